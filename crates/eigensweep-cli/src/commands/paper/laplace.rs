//! The five-point Laplacian: the paper's figure, and its degenerate roots.

use std::f64::consts::PI;

use eigensweep::{Method, Select, Solver};

use super::Lab;
use super::lanczos::{Lanczos, VECTOR_WORK};
use super::run::{Cost, Run, as_published, model};
use crate::failure::Failure;
use crate::output::write_text;
use crate::plot::{LinePlot, Series};
use crate::units::{counted, grouped};

const SIDES: (usize, usize) = (20, 15);
const STATES: [usize; 5] = [1, 2, 5, 10, 20];
const ACCURACY: f64 = 1e-12;
/// The paper's count of the operations in a step, beside its row.
const STEP_WORK: usize = 15;
/// More than any run needs.
const MOST_LOOPS: usize = 1000;
const LANCZOS_ITERATIONS: usize = 120;
const ROOTS: usize = 7;

/// The eigenvalues of a grid, ascending.
fn spectrum((nx, ny): (usize, usize)) -> Vec<f64> {
    let chain =
        |n: usize| (1..=n).map(move |k| 4.0 * (k as f64 * PI / (2 * n + 2) as f64).sin().powi(2));
    let mut values: Vec<f64> = chain(nx).flat_map(|x| chain(ny).map(move |y| x + y)).collect();
    values.sort_by(f64::total_cmp);
    values
}

pub(super) fn run(lab: &mut Lab) -> Result<(), Failure> {
    figure(lab)?;
    degenerate_roots(lab)
}

fn figure(lab: &mut Lab) -> Result<(), Failure> {
    let (folder, (nx, ny)) = (&lab.args.out, SIDES);
    std::fs::create_dir_all(folder)
        .map_err(|error| Failure::usage(error.to_string()).about(&folder.to_string_lossy()))?;
    let (matrix, exact) = (model(&format!("laplace2d:nx={nx},ny={ny}"))?, spectrum(SIDES)[0]);
    let (order, entries) = (nx * ny, 5 * nx * ny - 2 * (nx + ny));

    let (mut series, mut rows) = (Vec::new(), Vec::new());
    let mut record = |name: String, run: &Run, work: usize| {
        let mut row = vec![name.clone()];
        row.extend([1e-4, 1e-8, ACCURACY].map(|error| run.cell(exact, error)));
        row.extend([grouped((run.sweeps * work) as u64), run.cost.elapsed()]);
        rows.push(row);
        let errors =
            run.history.iter().map(|&(sweeps, value)| (sweeps as f64, (value - exact).abs()));
        Series::new(name, errors.collect())
    };
    for states in STATES {
        let name = format!("relax, {}", counted(states, "state"));
        let solver = as_published(&*matrix, states).tol(0.0).max_sweeps(MOST_LOOPS);
        let run = lab.solve(&name, solver, Some(exact + ACCURACY))?;
        // The value that ended the run has since been measured anew, which moves it by rounding.
        lab.require(&name, run.error(exact), 1.01 * ACCURACY);
        series.push(record(name, &run, states * (entries + STEP_WORK * order)));
    }

    let (lanczos, mut history) = (Lanczos::run(&*matrix, LANCZOS_ITERATIONS)?, Vec::new());
    let mut lowest = f64::INFINITY;
    while history.len() < LANCZOS_ITERATIONS && lowest > exact + ACCURACY {
        lowest = lanczos.lowest(history.len() + 1)?;
        history.push((history.len() + 1, lowest));
    }
    let sweeps = history.len();
    let (timed, cost) = Cost::of(|| Lanczos::run(&*matrix, sweeps)?.lowest(sweeps));
    let run = Run { values: vec![timed?], vectors: None, sweeps, history, cost };
    lab.require("Lanczos", run.error(exact), ACCURACY);
    series.push(record("Lanczos".into(), &run, entries + VECTOR_WORK * order).dashed());

    let title = format!("The lowest eigenvalue of the {ny} x {nx} Laplacian");
    let plot = LinePlot { title: &title, x_label: "iterations", y_label: "error", series: &series };
    let file = folder.join("paper-laplace.svg");
    write_text(&file, &plot.svg()?)?;
    let caption = format!(
        "{ny} x {nx}: iterations until the lowest value is within each error, plotted in {}.\n\
         The operations of relax are the paper's count, which leaves out the small eigenproblems.",
        file.display()
    );
    lab.table(&caption, &["method", "1e-4", "1e-8", "1e-12", "operations", "time"], &rows)
}

fn degenerate_roots(lab: &mut Lab) -> Result<(), Failure> {
    let side = lab.size(40, 80);
    let (matrix, exact) = (model(&format!("laplace2d:nx={side}"))?, spectrum((side, side)));
    let mut runs = Vec::new();
    for method in [Method::Relax, Method::Sweep] {
        let solver = Solver::new(&*matrix, Select::Smallest(ROOTS)).method(method).tol(1e-6);
        runs.push(lab.solve(method.name(), solver, None)?);
    }
    let mut rows = Vec::new();
    for (k, exact) in exact[..ROOTS].iter().enumerate() {
        let mut row = vec![format!("{exact:.15}")];
        for run in &runs {
            let error = (run.values[k] - exact).abs();
            lab.require(&format!("root {}", k + 1), error, ACCURACY);
            row.push(format!("{error:.1e}"));
        }
        rows.push(row);
    }
    let line = |name: &str, cell: fn(&Run) -> String| {
        std::iter::once(name.into()).chain(runs.iter().map(cell)).collect()
    };
    rows.push(line("sweeps", |run| grouped(run.sweeps as u64)));
    rows.push(line("time", |run| run.cost.elapsed()));
    rows.push(line("CPU time", |run| run.cost.processor()));
    let caption =
        format!("{side} x {side}: the errors of the seven lowest roots, by default settings.");
    lab.table(&caption, &["exact", "relax", "sweep"], &rows)
}
