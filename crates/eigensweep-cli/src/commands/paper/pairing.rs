//! The pairing band, of which one vector is all that need be stored.

use eigensweep::{Method, Select, Solver};

use super::Lab;
use super::run::{as_published, model, peak_memory};
use crate::failure::Failure;
use crate::units::{bytes, grouped};

const ACCURACY: f64 = 1e-8;
/// The paper does not give its coupling.
const COUPLINGS: [f64; 4] = [0.01, 0.1, 0.3, 1.0];
const COUPLING: f64 = 0.1;
/// The lowest state is below rounding long before this row, so its value is that of any order.
const SMALL_ORDER: usize = 20_000;

/// The lowest value, by another method.
fn reference(lab: &Lab, coupling: f64) -> Result<f64, Failure> {
    let matrix = model(&format!("pairing:n={SMALL_ORDER},a={coupling}"))?;
    let solver = Solver::new(&*matrix, Select::Smallest(1)).method(Method::Sweep).tol(1e-10);
    Ok(lab.solve("sweep", solver, None)?.values[0])
}

pub(super) fn run(lab: &mut Lab) -> Result<(), Failure> {
    let mut rows = Vec::new();
    for coupling in COUPLINGS {
        let exact = reference(lab, coupling)?;
        let matrix = model(&format!("pairing:n={SMALL_ORDER},a={coupling}"))?;
        let run = lab.solve(&format!("a = {coupling}"), as_published(&*matrix, 1), None)?;
        lab.require(&format!("a = {coupling}"), run.error(exact), ACCURACY);
        rows.push(vec![coupling.to_string(), format!("{exact:.11}"), run.cell(exact, ACCURACY)]);
    }
    let caption = format!("N = {}, L = 400, one state.", grouped(SMALL_ORDER as u64));
    lab.table(&caption, &["a", "lowest", "loops to 1e-8"], &rows)?;

    // The solver ends this run by its own test, which knows nothing of the reference.
    let (order, exact) = (lab.size(10_000_000, 100_000_000), reference(lab, COUPLING)?);
    let matrix = model(&format!("pairing:n={order},a={COUPLING}"))?;
    let run = lab.solve("relax", as_published(&*matrix, 1).tol(1e-5), None)?;
    lab.require("the large band", run.error(exact), ACCURACY);
    let facts = [
        ("lowest", format!("{:.12}", run.values[0])),
        ("error", format!("{:.1e}", run.error(exact))),
        ("loops to 1e-8", run.cell(exact, ACCURACY)),
        ("loops in all", run.sweeps.to_string()),
        ("rows relaxed", grouped(run.sweeps as u64 * order)),
        ("time", run.cost.elapsed()),
        ("CPU time", run.cost.processor()),
        ("size of the vector", bytes(order * size_of::<f64>() as u64)),
        ("peak memory", peak_memory().map_or("-".into(), bytes)),
    ];
    let caption = format!("N = {}, L = 400, a = {COUPLING}, one state.", grouped(order));
    lab.table(&caption, &["", "relax"], &facts.map(|(name, value)| vec![name.into(), value]))
}
