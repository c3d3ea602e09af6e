//! The ends of a Hermitian spectrum.

use eigensweep::{Block, Complex32, Complex64, Csr, Dense, Error, FromProduct, Method, Note};
use eigensweep::{Scalar, Select, Solution, SolveError, Start};
use eigensweep_linalg::Mat;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use crate::{assert_close, band, eigenpairs, grid, in_full, noise, relax, sparse, spectrum};

#[track_caller]
fn assert_orthonormal<T: Scalar>(solution: &Solution<T>, mass: &Mat<T>, within: f64) {
    let vectors = &solution.vectors;
    let x = Mat::from_fn(vectors.rows(), vectors.columns(), |i, j| vectors[(i, j)]);
    let gram = &x.adjoint() * &(mass * &x);
    assert!((&gram - &Mat::identity(x.columns())).max_abs() < within, "{gram:?}");
}

#[test]
fn finds_both_copies_of_each_double_eigenvalue() {
    let (matrix, exact) = grid(12, 12);
    let solution = relax(&matrix, Select::Smallest(6)).solve().unwrap();
    assert_close(&solution.values, &exact[..6], 1e-14);
    assert_orthonormal(&solution, &Mat::identity(144), 1e-14);
    assert_eq!((solution.method, &solution.notes[..]), (Method::Relax, &[][..]));
}

#[test]
fn says_when_k_cuts_through_a_double_eigenvalue() {
    let solution = relax(&grid(8, 8).0, Select::Largest(2)).solve().unwrap();
    assert_eq!(solution.notes, [Note::SplitCluster]);
}

fn solves_a_pencil<T: Scalar>(within: f64) {
    let (a, b) = (band::<T>(60, 1, 1.0, |i| 0.2 * i), band::<T>(60, 4, 3.0, |i| 40.0 + i));
    let exact = eigenpairs::<Complex64>(&in_full(&a).cast(), &in_full(&b).cast()).values;
    for k in [1, 4] {
        let solution = relax(&a, Select::Smallest(k)).mass(&b).solve().unwrap();
        assert_close(&solution.values, &exact[..k], within);
        assert_orthonormal(&solution, &in_full(&b), 30.0 * T::EPSILON);
    }
}

#[test]
fn solves_a_pencil_in_every_scalar_type() {
    solves_a_pencil::<f64>(1e-14);
    solves_a_pencil::<Complex64>(1e-14);
    solves_a_pencil::<f32>(1e-7);
    solves_a_pencil::<Complex32>(1e-7);
}

#[test]
fn rows_without_mass_are_relaxed_too() {
    // Every other node of a chain is massless, which leaves a chain of half the stiffness.
    let chain = sparse(21, |i, j| [2.0, -1.0, 0.0][i.abs_diff(j).min(2)]);
    let mass = sparse(21, |i, j| f64::from(i == j && i % 2 == 1));
    let exact: Vec<f64> = grid(10, 1).1.iter().map(|value| (value - 2.0) / 2.0).collect();
    for k in [1, 3] {
        let solution = relax(&chain, Select::Smallest(k)).mass(&mass).solve().unwrap();
        assert_close(&solution.values, &exact[..k], 1e-13);
    }
}

#[test]
fn basis_vectors_that_are_eigenvectors_do_not_hide_a_lower_state() {
    // Ten empty rows, and then a grid whose diagonal is positive and whose lowest values are not.
    let (plane, values) = grid(9, 7);
    let (plane, shift) = (in_full(&plane), 0.7);
    let matrix = sparse(73, |i, j| match i.min(j) {
        ..10 => 0.0,
        _ => plane[(i - 10, j - 10)] - shift * f64::from(i == j),
    });
    let exact = [values[0] - shift, values[1] - shift];
    for (seed, (k, t)) in (0..20).zip([(1, 1), (1, 3), (2, 1), (2, 4)].into_iter().cycle()) {
        let solution = relax(&matrix, Select::Smallest(k)).block(t).seed(seed).solve().unwrap();
        assert_close(&solution.values, &exact[..k], 1e-13);
    }
}

#[test]
fn a_start_that_is_another_eigenvector_is_left() {
    let (matrix, exact) = grid(15, 1);
    let second = |i: usize, _| (std::f64::consts::TAU * (i + 1) as f64 / 16.0).sin();
    let start = Block::from_fn(15, 1, second).unwrap();
    let solution = relax(&matrix, Select::Smallest(1)).start(Start::Vectors(&start)).solve();
    assert_close(&solution.unwrap().values, &exact[..1], 1e-13);
}

#[test]
fn a_good_start_saves_loops_and_a_useless_one_does_no_harm() {
    let (matrix, exact) = grid(11, 9);
    let from = |start| relax(&matrix, Select::Smallest(2)).guard(0).start(start).solve().unwrap();
    let cold = from(Start::Random);
    assert!(3 * from(Start::Vectors(&cold.vectors)).sweeps < 2 * cold.sweeps);
    let useless = [0.0, 1e300, 1e-300].map(|entry| Block::from_fn(99, 2, |_, _| entry).unwrap());
    for start in &useless {
        assert_close(&from(Start::Vectors(start)).values, &exact[..2], 1e-13);
    }
}

#[test]
fn a_tolerance_of_zero_ends_at_rounding_even_for_an_eigenvalue_of_zero() {
    let ring = sparse(24, |i, j| [2.0, -1.0, 0.0][i.abs_diff(j).min(24 - i.abs_diff(j)).min(2)]);
    for k in [1, 3] {
        let solution = relax(&ring, Select::Smallest(k)).tol(0.0).solve().unwrap();
        assert!(solution.values[0].abs() < 1e-15 && solution.residuals.iter().all(|&r| r < 2e-14));
    }
}

#[test]
fn threads_share_long_rows_and_take_the_same_steps() {
    let order = 1500;
    let entry = |i: usize, j: usize| {
        noise(0, i.min(j), i.max(j)) * 0.05 - f64::from(i == j) * (i as f64).sqrt()
    };
    let entries = Mat::from_fn(order, order, entry);
    let matrix = Dense::new(order, entries.as_slice()).unwrap();
    for (k, t) in [(1, 1), (2, 3)] {
        let [alone, shared] = [1, 3].map(|threads| {
            let solver =
                relax(&matrix, Select::Smallest(k)).guard(0).block(t).start(Start::FirstLoop);
            crate::unfinished(solver.max_sweeps(2).threads(threads).solve()).1.values
        });
        assert_close(&shared, &alone, 1e-11);
    }
}

#[test]
fn refuses_what_it_cannot_do() {
    let refusal = |outcome: Result<Solution<f64>, SolveError<f64>>| match outcome {
        Err(SolveError::Failed(error)) if error.is_bad_input() => error,
        other => panic!("{other:?}"),
    };
    let matrix = grid(5, 5).0;
    let product = FromProduct::new(25, |x: &[f64], y: &mut [f64], _| y.copy_from_slice(x));
    let large = Csr::from_triplets(5000, (0..5000).map(|i| (i, i, 1.0))).unwrap();
    for (outcome, cause) in [
        (relax(&product, Select::Smallest(1)).solve(), "rows"),
        (relax(&matrix, Select::Interval(0.0, 1.0)).solve(), "interval"),
        (relax(&matrix, Select::Overlap(1)).solve(), "start vectors"),
        (relax(&large, Select::Smallest(1)).block(usize::MAX).solve(), "block"),
    ] {
        assert!(refusal(outcome).to_string().contains(cause), "{cause}");
    }
    let indefinite =
        sparse(25, |i, j| if i == j { [1.0, -1.0][usize::from(i == 20)] } else { 0.0 });
    for k in [1, 2] {
        let outcome = relax(&matrix, Select::Smallest(k)).mass(&indefinite).solve();
        assert!(matches!(refusal(outcome), Error::IndefiniteMass(_)));
    }
}

proptest! {
    #![proptest_config(Config {
        cases: 400,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    })]

    /// Small whole entries make ties, empty rows, separate blocks and repeated values common.
    #[test]
    fn any_shape_of_step_finds_the_end_of_any_small_matrix(
        (order, seed, density) in (1..24usize, 0..1000usize, 0.0..1.0),
        (k, guard, t, highest) in (1..7usize, 0..4usize, 1..9usize, any::<bool>()),
    ) {
        let matrix = sparse(order, |i, j| {
            let [kept, entry] = [0, 1].map(|part| noise(seed + part, i.min(j), i.max(j)));
            if kept.abs() < density * density { (3.0 * entry).round() } else { 0.0 }
        });
        let (k, mut exact) = (k.min(order), spectrum(&matrix));
        if highest {
            exact.reverse();
        }
        let select = if highest { Select::Largest(k) } else { Select::Smallest(k) };
        let solution = relax(&matrix, select).guard(guard).block(t).solve().unwrap();
        assert_close(&solution.values, &exact[..k], 1e-10);
        assert_orthonormal(&solution, &Mat::identity(order), 1e-13);
    }
}
