//! The ground state and gap of an Ising ring in a transverse field. The matrix is never stored: a
//! closure gives each row.

use std::ops::ControlFlow;

use eigensweep::{FromRows, Select, Solver};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (sites, field) = (14, 1.5);
    let hamiltonian = FromRows::new(1 << sites, |state: usize, row| {
        let turned = (state >> 1) | (state & 1) << (sites - 1);
        let walls = (state ^ turned).count_ones();
        row.push(state, f64::from(2 * walls) - f64::from(sites));
        for site in 0..sites {
            row.push(state ^ (1 << site), -field);
        }
    });

    let solution = Solver::<f64>::new(&hamiltonian, Select::Smallest(2))
        .tol(1e-10)
        .observer(|progress| {
            eprintln!("sweep {:3}: residual {:.1e}", progress.sweeps, progress.residuals[0]);
            ControlFlow::Continue(())
        })
        .solve()?;

    println!("energy per site {:.10}", solution.values[0] / f64::from(sites));
    println!("gap             {:.10}", solution.values[1] - solution.values[0]);
    Ok(())
}
