//! The lowest mode of a chain of masses, of which each rank holds 500.

use eigensweep::Select;
use eigensweep::operator::{Communicator, Distributed};
use eigensweep_mpi::{Ranks, mpi};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (universe, _) =
        mpi::initialize_with_threading(mpi::Threading::Funneled).ok_or("MPI is running already")?;
    let ranks = Ranks::new(&universe.world());

    let order = 500 * ranks.size();
    let chain = Distributed::new(&ranks, 500, |i, row| {
        row.push((i, 2.0));
        row.extend((i > 0).then(|| (i - 1, -1.0)));
        row.extend((i + 1 < order).then(|| (i + 1, -1.0)));
    })?;
    let solution = eigensweep::solve::<f64>(&chain, Select::Smallest(1))?;

    let exact = 2.0 - 2.0 * (std::f64::consts::PI / (order + 1) as f64).cos();
    assert!((solution.values[0] - exact).abs() < 1e-14);
    assert_eq!(solution.vectors.rows(), 500);
    if ranks.rank() == 0 {
        println!("{}", solution.values[0]);
    }
    Ok(())
}
