//! Problems on which relaxation crawls, and those on which it does not.

use eigensweep::{Method, Select};

use crate::pencil::{Basis, Pencil, Random, chain_values, grid, hermitian};

/// The square of a chain's matrix, times `sign`, plus `offset`.
fn beam(order: usize, sign: f64, offset: f64) -> Pencil<f64> {
    let centre = |i: usize| sign * if i == 0 || i + 1 == order { 5.0 } else { 6.0 } + offset;
    let band = |reach: usize, value: f64| (reach..order).map(move |i| (i - reach, i, sign * value));
    let entries = (0..order).map(|i| (i, i, centre(i))).chain(band(1, -4.0)).chain(band(2, 1.0));
    Pencil::new(hermitian(order, entries), None, chain_values(order).map(|x| sign * x * x + offset))
}

#[test]
fn a_stiff_problem_goes_on_with_factors() {
    for (sign, select) in [(1.0, Select::Smallest(5)), (-1.0, Select::Largest(5))] {
        for offset in [0.0, -3e-3] {
            let solution = beam(2000, sign, offset).solved(select.clone(), Method::Auto);
            assert_eq!(solution.method, Method::Factor);
        }
    }
}

#[test]
fn a_named_method_does_not_switch() {
    let beam = beam(2000, 1.0, 0.0);
    let outcome = beam.solver(&Select::Smallest(1)).method(Method::Sweep).max_sweeps(600).solve();
    let Err(eigensweep::SolveError::Unfinished { best, .. }) = outcome else { panic!() };
    assert_eq!(best.method, Method::Sweep);
}

#[test]
fn a_problem_that_relaxes_well_is_not_factorized() {
    let grid = grid::<f64>(120);
    for select in [Select::Smallest(4), Select::SmallestMagnitude(1), Select::LargestMagnitude(1)] {
        assert_ne!(grid.solved(select, Method::Auto).method, Method::Factor);
    }
}

#[test]
fn a_huge_penalty_leaves_the_low_values_their_digits() {
    // Every 101st site is blocked, which leaves 5 chains of 100.
    let (order, is_blocked) = (505, |i: usize| i % 101 == 100);
    let diagonal = (0..order).map(|i| (i, i, if is_blocked(i) { 1e20 } else { 2.0 }));
    let a = hermitian(order, diagonal.chain((1..order).map(|i| (i - 1, i, -1.0))));
    let pencil = Pencil::new(a, None, chain_values(100).flat_map(|value| [value; 5]));
    for method in [Method::Auto, Method::Factor] {
        pencil.solved(Select::Smallest(7), method);
        pencil.solved(Select::Nearest(7, 1.0), method);
    }
}

#[test]
fn values_that_span_many_decades_are_all_found() {
    let values: Vec<f64> =
        (0..300).map(|i| 10f64.powi(i.min(14) - 14) * f64::from(i + 1)).collect();
    let basis = Basis::<f64>::unitary(300, 0, 0, &mut Random(0));
    let graded = Pencil { noise: 0.0, ..Pencil::new(basis.matrix(&values), None, values.clone()) };
    for method in [Method::Auto, Method::Factor, Method::Dense] {
        graded.solved(Select::Smallest(12), method);
    }
}
