//! Stopping early, starting from given vectors, and seeds.

use std::ops::ControlFlow;

use eigensweep::{Block, Csr, Method, Select, SolveError, Solver, Start, Stop};

use crate::{assert_pairs, grid};

#[test]
fn spent_sweeps_are_an_error_that_carries_the_best_pairs() {
    let (matrix, exact) = grid(&[(60, 1.0), (60, 1.0)]);
    let outcome = Solver::new(&matrix, Select::Smallest(3)).max_sweeps(5).solve();
    let Err(SolveError::Unfinished { reason: Stop::MaxSweeps, best }) = outcome else {
        panic!("{outcome:?}");
    };
    assert_eq!((best.sweeps, &best.converged[..]), (5, &[false; 3][..]));
    assert!(best.values.iter().zip(exact).all(|(&value, exact)| exact < value && value < 0.5));
}

#[test]
fn an_observer_sees_falling_values_and_can_cancel() {
    let (matrix, _) = grid(&[(60, 1.0), (60, 1.0)]);
    let mut seen = Vec::new();
    let solver = Solver::new(&matrix, Select::Smallest(1)).observer(|progress| {
        seen.push(progress.values[0].re);
        if seen.len() < 4 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    });
    assert!(matches!(solver.solve(), Err(SolveError::Unfinished { reason: Stop::Cancelled, .. })));
    assert!(seen.len() == 4 && seen.is_sorted_by(|a, b| a > b), "{seen:?}");
}

#[test]
fn a_start_at_a_higher_eigenvector_still_finds_the_lowest() {
    let matrix = Csr::from_triplets(500, (0..500).map(|i| (i, i, 1.0 + i as f64))).unwrap();
    let start = Block::from_fn(500, 1, |i, _| f64::from(i == 7)).unwrap();
    let solver = Solver::new(&matrix, Select::Smallest(1)).start(Start::Vectors(&start));
    assert_pairs(&matrix, &solver.method(Method::Sweep).solve().unwrap(), &[1.0], 500.0);
}

#[test]
fn the_seed_decides_the_bits() {
    let (matrix, _) = grid(&[(30, 1.0), (30, 1.0)]);
    let vectors =
        |seed| Solver::new(&matrix, Select::Smallest(3)).seed(seed).solve().unwrap().vectors;
    assert_eq!(vectors(1).as_slice(), vectors(1).as_slice());
    assert_ne!(vectors(1).as_slice(), vectors(2).as_slice());
}
