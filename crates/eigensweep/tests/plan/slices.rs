//! Hundreds of values, in slices that are searched apart.

use std::ops::ControlFlow;

use eigensweep::{Csr, Method, Select, SolveError, Solver, Stop};

use crate::{assert_values, deviation, diagonal, grid};

fn sliced<'a>(matrix: &'a Csr<f64>, select: Select, threads: usize) -> Solver<'a, f64> {
    Solver::new(matrix, select).method(Method::Factor).threads(threads)
}

#[test]
fn slices_give_every_copy_and_orthonormal_vectors() {
    // Most values of a square are double, and 4 has 36 copies.
    let (matrix, exact) = grid::<f64>(36, 36, 0.0);
    let identity = diagonal(std::iter::repeat_n(1.0, exact.len()));
    let inside: Vec<f64> = exact.iter().copied().filter(|z| (3.4..4.7).contains(z)).collect();
    let (mut nearest, falling) = (exact.clone(), exact.iter().rev().copied().collect::<Vec<_>>());
    nearest.sort_by(|a, b| (a - 2.345).abs().total_cmp(&(b - 2.345).abs()));
    for (select, threads, exact) in [
        (Select::Smallest(300), 1, &exact[..300]),
        (Select::Smallest(150), 3, &exact[..150]),
        (Select::Largest(150), 2, &falling[..150]),
        (Select::Interval(3.4, 4.7), 2, &inside),
        (Select::Nearest(200, 2.345), 2, &nearest[..200]),
    ] {
        let solution = sliced(&matrix, select, threads).certify(true).solve().unwrap();
        assert_values(&solution.values, exact, 1e-12);
        assert!(deviation(&solution.vectors, &identity, &solution.vectors, 1.0) < 1e-13);
        assert!(solution.counts.solves < 10 * exact.len(), "{:?}", solution.counts);
    }
}

#[test]
fn a_cluster_that_no_count_can_cut_is_found_whole() {
    let level = |i: usize| if (80..170).contains(&i) { 80.0 } else { i as f64 };
    let solution =
        sliced(&diagonal((0..900).map(level)), Select::Smallest(230), 2).solve().unwrap();
    assert_values(&solution.values, &(0..230).map(level).collect::<Vec<_>>(), 1e-12);
}

#[test]
fn slices_keep_to_the_sweeps_and_stop_when_told() {
    let matrix = grid::<f64>(36, 37, 0.0).0;
    let limited = sliced(&matrix, Select::Smallest(250), 2).max_sweeps(80);
    let Err(SolveError::Unfinished { reason, best }) = limited.solve() else {
        panic!("it finished")
    };
    assert_eq!((reason, best.sweeps), (Stop::MaxSweeps, 80));
    assert!(
        best.converged.iter().filter(|&&own| own).count() >= 48,
        "the sweeps were spread too thin"
    );
    let caller = std::thread::current().id();
    let cancelled = sliced(&matrix, Select::Smallest(600), 1).observer(|progress| {
        assert_eq!(std::thread::current().id(), caller);
        if progress.values.len() > 48 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
    assert!(matches!(
        cancelled.solve(),
        Err(SolveError::Unfinished { reason: Stop::Cancelled, .. })
    ));
}
