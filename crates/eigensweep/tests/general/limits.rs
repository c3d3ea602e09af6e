//! Degenerate input, budgets and refusals.

use std::ops::ControlFlow;

use eigensweep::{Block, Complex64, Method, Select, SolveError, Start, Stop};

use crate::matrices::*;

#[test]
fn any_scale_gives_the_same_digits() {
    let exact = flow_values(70, 0.02);
    for scale in [1e-168, 1e160] {
        let entries = flow(70, 0.02).into_iter().map(|(i, j, x)| (i, j, x * scale)).collect();
        let matrix = stored::<f64>(70, &entries);
        for (select, first) in [(Select::Smallest(2), 0), (Select::Nearest(2, 2.0 * scale), 34)] {
            let values = krylov(&matrix, select).solve_general().unwrap().values;
            let values: Vec<_> = values.iter().map(|value| value / scale).collect();
            assert_values(&values, &exact[first..first + 2], 1e-8);
        }
    }
}

#[test]
fn the_zero_matrix_and_a_projector_have_independent_vectors() {
    let projector: Entries = (0..90).map(|i| (i, 0, 1.0)).collect();
    for (entries, largest) in [(Vec::new(), 0.0), (projector, 1.0)] {
        let matrix = stored::<f64>(90, &entries);
        let solution = krylov(&matrix, Select::LargestMagnitude(4)).solve_general().unwrap();
        assert_values(&solution.values, &[largest, 0.0, 0.0, 0.0].map(Complex64::from), 1e-13);
        assert!(volume(&solution) > 0.01);
    }
}

#[test]
fn k_can_be_the_order() {
    for order in [1, 2, 7] {
        let matrix = stored::<f64>(order, &cycle(order));
        let exact: Vec<_> = (0..order as i32).map(|j| root_of_unity(j, order)).collect();
        let solution = krylov(&matrix, Select::Smallest(order)).solve_general().unwrap();
        assert_values(&solution.values, &exact, 1e-14);
    }
}

#[test]
fn a_start_in_an_invariant_subspace_hides_nothing() {
    let mut entries = flow(80, 0.02);
    entries.push((80, 80, 9.0));
    let matrix = stored::<f64>(81, &entries);
    for value in [0.0, 1.0] {
        let start = Block::from_fn(81, 1, |i, _| if i < 80 { value } else { 0.0 }).unwrap();
        let solver = krylov(&matrix, Select::Largest(1)).start(Start::Vectors(&start));
        assert_values(&solver.solve_general().unwrap().values, &[9.0.into()], 1e-8);
    }
}

#[test]
fn an_early_stop_returns_k_pairs_that_are_marked() {
    let matrix = stored::<f64>(500, &flow(500, 0.001));
    let solver = || krylov(&matrix, Select::Smallest(4));
    let runs = [
        (solver().max_sweeps(1), Stop::MaxSweeps, 1),
        (solver().max_sweeps(50), Stop::MaxSweeps, 50),
        (solver().observer(|_| ControlFlow::Break(())), Stop::Cancelled, 50),
    ];
    for (solver, stop, most) in runs {
        let Err(SolveError::Unfinished { reason, best }) = solver.solve_general() else { panic!() };
        assert_eq!((reason, best.converged), (stop, vec![false; 4]));
        assert!(best.sweeps <= most);
    }
}

#[test]
fn what_needs_a_hermitian_problem_is_refused() {
    let matrix = stored::<f64>(30, &cycle(30));
    let solver = |select| krylov(&matrix, select);
    for solver in [
        solver(Select::Interval(0.0, 1.0)),
        solver(Select::Above(1, 0.0)),
        solver(Select::Largest(1)).certify(true),
        solver(Select::Largest(1)).method(Method::Sweep),
    ] {
        let Err(SolveError::Failed(error)) = solver.solve_general() else { panic!() };
        assert!(error.is_bad_input() && error.to_string().contains("Hermitian"));
    }
}

#[test]
fn threads_give_the_same_bits_twice() {
    let matrix = stored::<f64>(30_000, &cycle(30_000));
    let solve = || krylov(&matrix, Select::Nearest(3, 1.0001)).threads(2).solve_general().unwrap();
    let (one, other) = (solve(), solve());
    assert_values(&one.values, &[-1, 0, 1].map(|j| root_of_unity(j, 30_000)), 1e-9);
    assert_eq!(one.vectors.as_slice(), other.vectors.as_slice());
}

#[test]
fn unknowns_in_very_different_units_cost_no_digits() {
    let unit = |i: usize| 10f64.powi((i * i % 11) as i32);
    let entries = flow(120, 0.01).into_iter().map(|(i, j, x)| (i, j, x * unit(i) / unit(j)));
    let matrix = stored::<f64>(120, &entries.collect());
    let solution = krylov(&matrix, Select::Largest(3)).solve_general().unwrap();
    assert_values(&solution.values, &flow_values(120, 0.01)[117..], 1e-9);
}

#[test]
fn a_long_jordan_block_is_not_taken_for_a_singular_pencil() {
    let matrix = stored::<f64>(200, &(1..200).map(|i| (i - 1, i, 1.0)).collect());
    let result = krylov(&matrix, Select::SmallestMagnitude(1)).max_sweeps(100).solve_general();
    assert!(!matches!(result, Err(SolveError::Failed(_))), "{result:?}");
}
