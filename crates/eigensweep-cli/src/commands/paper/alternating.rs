//! The full matrix with alternating signs, which is never stored.
//!
//! At full size each product generates 1e10 entries, so the runs on the entries are cut short. The
//! sweeps are counted on interpolated products, and their result is tested on the entries.

use eigensweep::{Method, Operator, Select, Solver};

use super::Lab;
use super::interpolated::Interpolated;
use super::run::{Run, as_published, model};
use crate::failure::Failure;
use crate::units::grouped;

/// The paper does not give its coupling.
const COUPLING: f64 = 0.1;
const ACCURACIES: [f64; 4] = [1e-5, 1e-6, 1e-7, 1e-8];
/// The error of a value is about the square of this.
const TOLERANCE: f64 = 1e-6;
const CAPPED_SWEEPS: usize = 2;
/// More than any run needs.
const MOST_SWEEPS: usize = 5000;
/// How closely two runs must agree, where they should.
const AGREEMENT: f64 = 1e-10;

fn tuned(matrix: &dyn Operator<f64>) -> Solver<'_, f64> {
    Solver::new(matrix, Select::Smallest(1)).method(Method::Sweep).guard(0)
}

/// The residual of a run's vector, which has length 1.
fn residual(matrix: &dyn Operator<f64>, run: &Run) -> Result<f64, Failure> {
    let vector = run.vectors.as_ref().map_or(&[][..], |vectors| vectors.as_slice());
    let mut image = vec![0.0; vector.len()];
    matrix.apply(vector, &mut image, 1)?;
    let squares = image.iter().zip(vector).map(|(y, x)| (y - run.values[0] * x).powi(2));
    Ok(squares.sum::<f64>().sqrt())
}

pub(super) fn run(lab: &mut Lab) -> Result<(), Failure> {
    let (order, cap) = lab.size((5000, MOST_SWEEPS), (100_000, CAPPED_SWEEPS));
    let matrix = model(&format!("alternating:n={order},a={COUPLING}"))?;
    let interpolated = Interpolated::new(&*matrix, COUPLING);
    let mut runs = Vec::new();
    for (name, solver, limit) in [
        ("relax, interpolated", as_published(&interpolated, 1), MOST_SWEEPS),
        ("sweep, interpolated", tuned(&interpolated), MOST_SWEEPS),
        ("relax", as_published(&*matrix, 1), cap),
        ("sweep", tuned(&*matrix), cap),
    ] {
        runs.push((name, lab.solve(name, solver.tol(TOLERANCE).max_sweeps(limit), None)?));
    }

    let (counted, exact) = (&runs[0].1, &runs[2].1);
    let (lowest, residual) = (counted.values[0], residual(&*matrix, counted)?);
    let differences = counted.history.iter().zip(&exact.history).map(|(a, b)| (a.1 - b.1).abs());
    let difference = differences.fold(0.0, f64::max);
    lab.require("the interpolated loops", difference, AGREEMENT);
    lab.require("the residual on the entries", residual, TOLERANCE * lowest + AGREEMENT);
    lab.require("sweep against relax", runs[1].1.error(lowest), AGREEMENT);

    let row = |(name, run): &(&str, Run)| {
        let mut row = vec![name.to_string()];
        row.extend(ACCURACIES.map(|error| run.cell(lowest, error)));
        row.extend([grouped(run.sweeps as u64), format!("{:.13}", run.values[0])]);
        row.extend([run.cost.elapsed(), run.cost.processor()]);
        row
    };
    let caption = format!(
        "N = {}, a = {COUPLING}: sweeps until the lowest value is within each error.\n\
         The values of relax on interpolated products and on the entries differ by {difference:.0e}.\n\
         On the entries, the first run's result has the residual {residual:.1e}.",
        grouped(order)
    );
    let header = ["method", "1e-5", "1e-6", "1e-7", "1e-8", "in all", "lowest", "time", "CPU time"];
    lab.table(&caption, &header, &runs.iter().map(row).collect::<Vec<_>>())
}
