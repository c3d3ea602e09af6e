//! The biharmonic band, whose lowest eigenvalues are tiny and close together.

use std::f64::consts::PI;

use super::Lab;
use super::run::{as_published, model};
use crate::failure::Failure;
use crate::units::counted;

/// Some tens of roundings of the matrix's norm, which is 16.
const ACCURACY: f64 = 1e-13;
/// The paper's example: its order, the loops that it took, and the states that reproduce those.
const EXAMPLE: (usize, usize, usize) = (20, 8, 5);
const STATES: [usize; 4] = [5, 10, 20, 50];
const MOST_LOOPS: usize = 300;

fn lowest(order: usize) -> f64 {
    16.0 * (PI / (2 * order + 2) as f64).sin().powi(4)
}

pub(super) fn run(lab: &mut Lab) -> Result<(), Failure> {
    let (order, loops, states) = EXAMPLE;
    let matrix = model(&format!("biharmonic:n={order}"))?;
    let solver = as_published(&*matrix, states).tol(0.0).max_sweeps(loops);
    let run = lab.solve("N = 20", solver, None)?;
    lab.require("N = 20 after eight loops", run.error(lowest(order)), ACCURACY);
    let row = |&(sweeps, value): &(usize, f64)| {
        vec![sweeps.to_string(), format!("{:.1e}", (value - lowest(order)).abs())]
    };
    let caption = format!("N = {order}, {states} states: the error of the lowest value.");
    lab.table(&caption, &["loop", "error"], &run.history.iter().map(row).collect::<Vec<_>>())?;

    let mut rows = Vec::new();
    for &order in lab.size::<&[usize]>(&[50, 100, 200], &[50, 100, 200, 500]) {
        let (matrix, exact) = (model(&format!("biharmonic:n={order}"))?, lowest(order));
        let (mut row, mut least) = (vec![order.to_string(), format!("{exact:.3e}")], f64::INFINITY);
        for states in STATES {
            let solver = as_published(&*matrix, states).tol(0.0).max_sweeps(MOST_LOOPS);
            let name = format!("N = {order}, {}", counted(states, "state"));
            let run = lab.solve(&name, solver, Some(exact + ACCURACY))?;
            least = least.min(run.error(exact));
            row.push(run.cell(exact, ACCURACY));
        }
        lab.require(&format!("N = {order}"), least, ACCURACY);
        rows.push(row);
    }
    let titles = STATES.map(|states| counted(states, "state"));
    let header: Vec<&str> =
        ["N", "lowest"].into_iter().chain(titles.iter().map(|t| &**t)).collect();
    lab.table("Loops until the lowest value is within 1e-13.", &header, &rows)
}
