//! Lanczos's method on a Chebyshev polynomial, and on a small or a dense matrix.

use eigensweep::{Complex32, Complex64, Csr, Dense, Method, Scalar, Select, Solver};

use crate::{assert_values, diagonal, grid};

const POLYNOMIAL: &str = "Chebyshev-accelerated Krylov-Schur";

#[test]
fn every_copy_is_found_at_either_end_and_at_both() {
    fn check<T: Scalar>(within: f64) {
        let (matrix, exact) = grid::<T>(30, 30, 3.99);
        let falling: Vec<f64> = exact.iter().rev().copied().collect();
        let mut by_modulus = exact.clone();
        by_modulus.sort_by(|a, b| b.abs().total_cmp(&a.abs()));
        for (select, exact) in [
            (Select::Smallest(13), exact[..13].to_vec()),
            (Select::Largest(13), falling[..13].to_vec()),
            (Select::LargestMagnitude(9), by_modulus[..9].to_vec()),
            (Select::BothEnds(7), [&exact[..3], &exact[896..]].concat()),
        ] {
            let solution = Solver::new(&matrix, select).tol(0.0).solve().unwrap();
            assert_eq!((&*solution.stages[0].algorithm, solution.stages.len()), (POLYNOMIAL, 1));
            assert_values(&solution.values, &exact, within);
        }
    }
    check::<f64>(1e-13);
    check::<Complex64>(1e-13);
    check::<f32>(1e-5);
    check::<Complex32>(1e-5);
}

#[test]
fn wanted_values_in_the_damped_interval_are_not_lost() {
    // A few values far out, and the rest of the wanted ones in a narrow band.
    let level = |i: usize| if i < 3 { 2.0 + i as f64 } else { 1.0 / (1.0 + 1e-4 * i as f64) };
    let mut exact: Vec<f64> =
        (0..3000).map(|i| level(i) * if i % 2 == 0 { 1.0 } else { -1.0 }).collect();
    let matrix = diagonal(exact.iter().copied());
    exact.sort_by(|a, b| b.abs().total_cmp(&a.abs()));
    let solution = eigensweep::solve(&matrix, Select::LargestMagnitude(8)).unwrap();
    assert_values(&solution.values, &exact[..8], 1e-10);
}

#[test]
fn a_limit_on_the_sweeps_keeps_the_method_that_needs_fewest() {
    let matrix = grid::<f64>(30, 31, 0.0).0;
    let solution = Solver::new(&matrix, Select::Smallest(12)).max_sweeps(100).solve().unwrap();
    assert_eq!(solution.method, Method::Sweep);
}

#[test]
fn a_small_matrix_on_which_lanczos_is_slow_is_decomposed() {
    let steep: Csr<f64> = diagonal((1..=250).map(|i| f64::from(i).powi(4)));
    let solution = eigensweep::solve(&steep, Select::Smallest(2)).unwrap();
    let methods: Vec<_> = solution.stages.iter().map(|stage| stage.method).collect();
    assert_eq!(methods, [Method::Krylov, Method::Dense]);
    assert_values(&solution.values, &[1.0, 16.0], 1e-14);
}

#[test]
fn a_dense_symmetric_matrix_gives_its_closed_form_on_any_number_of_threads() {
    // The inverse of the second difference with one fixed and one free end.
    let order = 1001;
    let entries = (0..order * order).map(|at| (1 + (at / order).min(at % order)) as f64);
    let matrix = Dense::new(order, entries.collect::<Vec<_>>()).unwrap();
    let angle = |j: usize| (2 * j + 1) as f64 * std::f64::consts::PI / (4 * order + 2) as f64;
    let exact: Vec<f64> = (0..5).map(|j| (2.0 * angle(j).sin()).powi(-2)).collect();
    for (threads, count) in [(1, 1), (1, 5), (3, 5)] {
        let solver = Solver::new(&matrix, Select::Largest(count)).tol(0.0).threads(threads);
        assert_values(&solver.solve().unwrap().values, &exact[..count], 1e-12);
    }
}

#[test]
fn a_dense_matrix_that_is_symmetric_only_to_rounding_gets_all_its_digits() {
    // The upper triangle is off by these epsilons. To first order, they move the value by their mean in a row.
    let order = 300;
    for epsilons in [1.0, 100.0] {
        let entry = |at: usize| match (at / order, at % order) {
            (i, j) if i < j => 1.0 + epsilons * f64::EPSILON,
            (i, j) => 1.0 + f64::from(i == j),
        };
        let matrix = Dense::new(order, (0..order * order).map(entry).collect::<Vec<_>>()).unwrap();
        let solution = Solver::new(&matrix, Select::Largest(1)).tol(0.0).solve().unwrap();
        let largest = 1.0 + order as f64 + (order - 1) as f64 * epsilons * f64::EPSILON / 2.0;
        assert_values(&solution.values, &[largest], 4e-15);
        assert!(solution.notes.contains(&eigensweep::Note::NearlyHermitian));
    }
}

#[test]
fn the_values_of_a_few_hubs_need_no_polynomial() {
    // Stars, two of them alike, have the roots of their sizes as values, with both signs.
    let (mut entries, mut order) = (Vec::new(), 0);
    for leaves in [900, 900, 625, 400, 225, 196, 169, 144].into_iter().chain([1; 2000]) {
        entries
            .extend((order + 1..=order + leaves).flat_map(|j| [(order, j, 1.0), (j, order, 1.0)]));
        order += leaves + 1;
    }
    let matrix = Csr::from_triplets(order, entries).unwrap();
    for (select, exact) in
        [(Select::Largest(3), [30.0, 30.0, 25.0]), (Select::Smallest(3), [-30.0, -30.0, -25.0])]
    {
        let solution = eigensweep::solve(&matrix, select).unwrap();
        assert_eq!((&*solution.stages[0].algorithm, solution.stages.len()), ("Krylov-Schur", 1));
        assert_values(&solution.values, &exact, 1e-13);
    }
}

#[test]
fn a_small_matrix_keeps_its_couplings_beside_a_penalty_of_1e150() {
    let beside = (1..20).flat_map(|i| [(i, i - 1, -1.0), (i - 1, i, -1.0)]);
    let diagonal = (0..20).map(|i| (i, i, if i == 0 { 1e150 } else { 2.0 }));
    let matrix = Csr::from_triplets(20, diagonal.chain(beside)).unwrap();
    let exact = [1.0, 2.0].map(|j| 2.0 - 2.0 * (j * std::f64::consts::PI / 20.0).cos());
    assert_values(&eigensweep::solve(&matrix, Select::Smallest(2)).unwrap().values, &exact, 1e-13);
}
