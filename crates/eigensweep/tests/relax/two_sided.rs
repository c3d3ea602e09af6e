//! Problems that are not Hermitian.

use eigensweep::{Complex64, Csr, Note, Scalar, Select, Solution, Start, Stop};
use eigensweep_linalg::{Mat, general};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use crate::{in_full, noise, relax, sparse, unfinished};

const ORDER: usize = 50;

fn dominant<T: Scalar>(seed: usize, size: f64, diagonal: fn(f64) -> f64) -> Csr<'static, T> {
    sparse(ORDER, |i, j| match i.abs_diff(j) {
        0 => T::from_f64(diagonal(i as f64)),
        1 | 3 | 8 => T::from_parts(noise(seed, i, j), noise(seed + 1, i, j)).scale(size),
        _ => T::ZERO,
    })
}

/// Each value is one of the `count` leftmost, none twice, and they come in order.
#[track_caller]
fn assert_leftmost(found: &[Complex64], mut exact: Vec<Complex64>, within: f64) {
    exact.sort_by(|a, b| a.re.total_cmp(&b.re));
    let parts: Vec<f64> = exact.iter().map(|value| value.re).collect();
    for (value, part) in found.iter().zip(parts) {
        let at = exact.iter().position(|exact| (exact - value).norm() <= within);
        assert!(
            at.is_some() && (value.re - part).abs() <= within,
            "{value} in {found:?}, not {part}"
        );
        exact.remove(at.unwrap());
    }
}

fn spectrum<T: Scalar>(a: &Csr<T>, b: Option<&Csr<T>>) -> Vec<Complex64> {
    general::eigen(&in_full(a), b.map(|b| in_full(b)).as_ref(), false).unwrap().values
}

fn finds_the_leftmost<T: Scalar>(within: f64) {
    let matrix = dominant::<T>(1, 0.2, |i| 1.0 + i);
    for (k, t) in [(1, 1), (1, 3), (4, 1), (4, 6)] {
        let solution = relax(&matrix, Select::Smallest(k)).block(t).solve_general().unwrap();
        assert_leftmost(&solution.values, spectrum(&matrix, None), within);
        assert!(T::IS_COMPLEX || solution.values.iter().all(|value| value.im == 0.0));
    }
}

#[test]
fn finds_the_leftmost_values_in_every_scalar_type() {
    finds_the_leftmost::<f64>(1e-12);
    finds_the_leftmost::<Complex64>(1e-12);
    finds_the_leftmost::<f32>(1e-5);
    finds_the_leftmost::<eigensweep::Complex32>(1e-5);
}

/// A right and a left vector then share almost no rows, and their product says little of either.
#[test]
fn a_pattern_without_symmetry_converges_as_fast_as_its_diagonal_allows() {
    let scattered = |i, j| if noise(7, i, j) > 0.96 { 0.3 * noise(8, i, j) } else { 0.0 };
    let matrix = sparse(150, |i, j| if i == j { 1.0 + i as f64 } else { scattered(i, j) });
    let solution = relax(&matrix, Select::Smallest(4)).max_sweeps(15).solve_general().unwrap();
    assert_leftmost(&solution.values, spectrum(&matrix, None), 1e-10);
}

#[test]
fn finds_complex_pairs_and_says_when_k_splits_one() {
    let coupling = in_full(&dominant::<f64>(3, 0.05, |i| (i / 2.0).floor()));
    let rotation =
        |i: usize, j: usize| if i / 2 == j / 2 { 0.6 * (j as f64 - i as f64) } else { 0.0 };
    let matrix = sparse(ORDER, |i, j| coupling[(i, j)] + rotation(i, j));
    for k in 1..=4 {
        let solution = relax(&matrix, Select::Smallest(k)).solve_general().unwrap();
        assert_leftmost(&solution.values, spectrum(&matrix, None), 1e-12);
        assert!(solution.values.iter().all(|value| value.im.abs() > 0.5));
        assert_eq!(solution.notes.contains(&Note::SplitConjugatePair), k % 2 == 1);
    }
}

#[test]
fn left_vectors_and_conditions_of_a_pencil_meet_their_definitions() {
    let a = dominant::<Complex64>(1, 0.4, |i| 1.0 + i);
    let b = dominant::<Complex64>(5, 1.0, |_| 100.0);
    let solver = relax(&a, Select::Smallest(3)).mass(&b).left_vectors(true).tol(1e-11);
    let Solution { values, vectors, left_vectors, conditions, .. } =
        solver.solve_general().unwrap();
    assert_leftmost(&values, spectrum(&a, Some(&b)), 1e-14);

    let [x, y] = [vectors, left_vectors.unwrap()].map(|v| Mat::from_fn(ORDER, 3, |i, j| v[(i, j)]));
    let [ya, yb] = [&a, &b].map(|matrix| &y.adjoint() * &in_full(matrix));
    for (k, condition) in conditions.unwrap().into_iter().enumerate() {
        assert!((0..ORDER).all(|j| (ya[(k, j)] - values[k] * yb[(k, j)]).norm() < 1e-10));
        assert!([&x, &y].iter().all(|v| ((&v.adjoint() * v)[(k, k)].re - 1.0).abs() < 1e-14));
        assert!((condition * (&yb * &x)[(k, k)].norm() - 1.0).abs() < 1e-12);
    }
}

#[test]
fn finds_the_lowest_modes_of_convection_and_diffusion() {
    let order = 30;
    let matrix = sparse(order, |i, j| {
        if i == j { 2.0 } else { -1.1 * f64::from(i == j + 1) - 0.9 * f64::from(j == i + 1) }
    });
    let angle = |k| k as f64 * std::f64::consts::PI / (order + 1) as f64;
    let exact =
        || (1..=order).map(|k| (2.0 - 2.0 * 0.99f64.sqrt() * angle(k).cos()).into()).collect();
    for k in [1, 3] {
        let solution = relax(&matrix, Select::Smallest(k)).solve_general().unwrap();
        assert_leftmost(&solution.values, exact(), 1e-12);
    }
}

#[test]
fn finds_the_value_nearest_a_complex_target() {
    let matrix = dominant::<Complex64>(1, 0.1, |i| i);
    let target = Complex64::new(20.1, 0.3);
    let solution = relax(&matrix, Select::NearestComplex(1, target)).solve_general().unwrap();
    let distance = |value: &Complex64| (value - target).norm();
    let nearest =
        spectrum(&matrix, None).into_iter().min_by(|a, b| distance(a).total_cmp(&distance(b)));
    assert!((solution.values[0] - nearest.unwrap()).norm() < 1e-12);
}

#[test]
fn reports_a_matrix_on_which_no_step_can_be_taken() {
    // Every 2 x 2 submatrix of a cyclic shift is zero or defective.
    let shift = sparse(12, |i, j| f64::from(j == (i + 1) % 12));
    let outcome = relax(&shift, Select::Largest(1)).start(Start::FirstLoop).solve_general();
    let (reason, best) = unfinished(outcome);
    assert_eq!((reason, best.converged[0]), (Stop::Breakdown, false));
}

proptest! {
    #![proptest_config(Config {
        cases: 40,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    })]

    #[test]
    fn a_pair_marked_as_converged_is_one_whatever_the_matrix(
        (order, seed, spread) in (1..14usize, 0..1000usize, 0.0..2.0),
        (k, t) in (1..4usize, 1..4usize),
    ) {
        let entry = |i, j| (1.4 * noise(seed, i, j)).round() + spread * (i * usize::from(i == j)) as f64;
        let matrix = sparse(order, entry);
        let solver = relax(&matrix, Select::Smallest(k.min(order))).block(t).max_sweeps(100);
        let best = solver.solve_general().unwrap_or_else(|error| unfinished(Err(error)).1);
        for (j, value) in best.values.iter().enumerate().filter(|(j, _)| best.converged[*j]) {
            let x = Mat::from_fn(order, 1, |i, _| best.vectors[(i, j)]);
            let image = &in_full(&matrix).cast() * &x;
            let residual = Mat::from_fn(order, 1, |i, _| image[(i, 0)] - value * x[(i, 0)]);
            prop_assert!(x.max_abs() > 0.1 && residual.max_abs() <= 1e-8 * value.norm() + 1e-13);
        }
    }
}
