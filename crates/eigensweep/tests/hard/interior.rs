//! Values near a point and in an interval, with and without a factorization.

use std::ops::ControlFlow;

use eigensweep::{
    Block, Complex32, Complex64, Error, FromProduct, Method, Scalar, Select, SolveError, Solver,
    Start, Stop,
};

use crate::pencil::{Pencil, chain, grid, hermitian, products};

fn selections() -> [Select; 5] {
    [
        Select::Nearest(7, 1.3),
        Select::Above(5, 2.71),
        Select::Below(5, 6.1),
        Select::Interval(0.9, 1.2),
        Select::SmallestMagnitude(3),
    ]
}

fn finds_all_selections<T: Scalar>(method: Method) {
    let grid = grid::<T>(20);
    selections().into_iter().for_each(|select| drop(grid.solved(select, method)));
}

#[test]
fn every_scalar_finds_values_inside_by_factors() {
    finds_all_selections::<f64>(Method::Auto);
    finds_all_selections::<f32>(Method::Auto);
    finds_all_selections::<Complex64>(Method::Auto);
    finds_all_selections::<Complex32>(Method::Auto);
}

#[test]
fn every_scalar_finds_values_inside_by_the_filter() {
    finds_all_selections::<f64>(Method::Davidson);
    finds_all_selections::<f32>(Method::Davidson);
    finds_all_selections::<Complex64>(Method::Davidson);
}

#[test]
fn an_operator_without_rows_finds_values_inside() {
    let (grid, select) = (grid::<f64>(24), Select::Nearest(6, 3.1));
    let solution = grid.confirm(&select, Solver::new(&products(&grid.a), select.clone()));
    assert_eq!(solution.method, Method::Davidson);
}

#[test]
fn a_shift_may_be_an_eigenvalue_with_many_copies() {
    let grid = grid::<f64>(30);
    for method in [Method::Auto, Method::Davidson] {
        for count in [3, 30, 36] {
            grid.solved(Select::Nearest(count, 4.0), method);
        }
    }
}

#[test]
fn a_shift_may_be_an_eigenvalue_of_a_large_matrix() {
    chain(100_001).solved(Select::Nearest(5, 2.0), Method::Auto);
}

#[test]
fn bounds_that_are_eigenvalues_are_included() {
    let values: Vec<f64> = (0..600).map(|i| f64::from(i / 3)).collect();
    let pencil = Pencil::<f64>::planted(&values, 1);
    for method in [Method::Auto, Method::Davidson] {
        assert_eq!(pencil.solved(Select::Interval(40.0, 42.0), method).values.len(), 9);
        assert_eq!(pencil.solved(Select::Interval(7.0, 7.0), method).values.len(), 3);
        pencil.solved(Select::Above(4, 100.0), method);
        pencil.solved(Select::Below(4, 100.0), method);
    }
}

#[test]
fn a_wide_interval_is_sliced_without_loss() {
    assert!(grid::<f64>(36).solved(Select::Interval(3.5, 4.3), Method::Auto).values.len() > 200);
}

#[test]
fn a_side_with_too_few_values_gives_those_that_it_has() {
    let chain = chain(400);
    assert!(chain.solved(Select::Interval(4.5, 9.0), Method::Auto).values.is_empty());
    assert!(chain.solved(Select::Interval(2.0001, 2.0002), Method::Auto).values.is_empty());
    assert_eq!(chain.solved(Select::Above(9, 3.9995), Method::Auto).values.len(), 2);
    assert_eq!(
        chain.solved(Select::Interval(f64::NEG_INFINITY, 3e-4), Method::Auto).values.len(),
        2
    );
}

#[test]
fn a_target_in_a_gap_or_far_outside_is_reached() {
    let band = |i: i32| f64::from(i % 2) * 1000.0 + f64::from(i) * 1e-4;
    let pencil = Pencil::<f64>::planted(&(0..2000).map(band).collect::<Vec<_>>(), 2);
    for target in [400.0, 500.1, -1e4, 1e4] {
        pencil.solved(Select::Nearest(6, target), Method::Auto);
    }
}

#[test]
fn the_largest_moduli_come_from_both_ends() {
    let values: Vec<f64> = (0..500).map(|i| f64::from(i) - 249.7).collect();
    for method in [Method::Auto, Method::Factor, Method::Davidson] {
        Pencil::<f64>::planted(&values, 3).solved(Select::LargestMagnitude(7), method);
    }
}

#[test]
fn the_filter_parts_mirror_images_with_more_copies_than_its_block() {
    let values: Vec<f64> = (0..400).map(|i| [-1.0, 1.0, 3.0, -4.0][i % 4]).collect();
    Pencil::<f64>::planted(&values, 4).solved(Select::SmallestMagnitude(3), Method::Davidson);
}

#[test]
fn the_callers_inverse_replaces_the_factorization() {
    let values: Vec<f64> = (0..900).map(|i| 1e5 * f64::from(i / 5)).collect();
    let (pencil, shift) = (Pencil::<f64>::planted(&values, 5), 40.3e5);
    let inverted: Vec<f64> = values.iter().map(|value| (value - shift).recip()).collect();
    let (matrix, inverse) = (products(&pencil.a), Pencil::<f64>::planted(&inverted, 5).a);
    for select in [Select::Nearest(12, shift), Select::Above(7, shift), Select::Below(1, shift)] {
        let solver = Solver::new(&matrix, select.clone()).shift_invert(&inverse);
        assert_eq!(pencil.confirm(&select, solver).method, Method::Factor);
    }
}

#[test]
fn a_wrong_inverse_gives_no_answer() {
    let (chain, wrong) = (chain(300), hermitian(300, (0..300).map(|i| (i, i, (i * i) as f64))));
    let solver = chain.solver(&Select::Nearest(2, 1.0)).method(Method::Factor);
    assert!(matches!(solver.shift_invert(&wrong).solve(), Err(SolveError::Unfinished { .. })));
    let broken = FromProduct::new(300, |_: &[f64], y: &mut [f64], _| y.fill(f64::NAN));
    let outcome = chain.solver(&Select::Nearest(2, 1.0)).shift_invert(&broken).solve();
    assert!(matches!(outcome, Err(SolveError::Failed(Error::Invalid(_)))));
}

#[test]
fn a_named_method_that_cannot_reach_inside_is_refused() {
    for method in [Method::Sweep, Method::Krylov] {
        let outcome = chain(300).solver(&Select::Nearest(2, 1.0)).method(method).solve();
        assert!(matches!(outcome, Err(SolveError::Failed(Error::Unsuitable { .. }))), "{method}");
    }
}

#[test]
fn a_search_that_is_cut_short_returns_its_best_pairs() {
    let (grid, select) = (grid::<f64>(30), Select::Nearest(9, 1.7));
    for method in [Method::Factor, Method::Davidson] {
        let solver = || grid.solver(&select).method(method);
        let limited = (solver().max_sweeps(2), Stop::MaxSweeps);
        let cancelled = (solver().observer(|_| ControlFlow::Break(())), Stop::Cancelled);
        for (solver, stop) in [limited, cancelled] {
            let Err(SolveError::Unfinished { reason, best }) = solver.solve() else { panic!() };
            assert_eq!((reason, best.values.len()), (stop, 9), "{method}");
            assert!(best.sweeps <= 2 || stop == Stop::Cancelled);
            assert!(best.converged.contains(&false));
        }
    }
}

#[test]
fn start_vectors_of_other_values_do_not_mislead() {
    let (grid, select) = (grid::<f64>(20), Select::Nearest(4, 2.2));
    let others: Block<f64> = grid.solved(Select::Nearest(4, 2.5), Method::Auto).vectors;
    for method in [Method::Auto, Method::Davidson] {
        grid.confirm(&select, grid.solver(&select).method(method).start(Start::Vectors(&others)));
    }
}

#[test]
fn the_same_seed_gives_the_same_bits() {
    let grid = grid::<f64>(20);
    let [first, second] = [(); 2].map(|()| grid.solved(Select::Interval(1.0, 2.0), Method::Auto));
    assert_eq!(first.vectors.as_slice(), second.vectors.as_slice());
}
