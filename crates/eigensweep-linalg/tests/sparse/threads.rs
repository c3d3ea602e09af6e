//! Factorizations and solves on several threads, progress and interruption.

use std::cell::Cell;

use eigensweep_kernels::{Element, Job};
use eigensweep_linalg::sparse::{Factors, Fault, Kind, Limits, Workers};
use num_complex::Complex64;

use crate::LIMITS;
use crate::matrix::{Matrix, grid_count};

fn at_once(jobs: Vec<Job>) {
    std::thread::scope(|scope| jobs.into_iter().for_each(|job| drop(scope.spawn(job))));
}

/// The factors, after checking that real threads and jobs run backward give the same bits.
fn assert_reproducible<T: Element<Wide = T>>(
    matrix: &Matrix<T>,
    kind: Kind,
    threads: usize,
) -> Factors {
    let batches = Cell::new(0);
    let backward = |jobs: Vec<Job>| {
        batches.set(batches.get() + 1);
        jobs.into_iter().rev().for_each(|job| job());
    };
    let [(_, first), (factors, second)] =
        [Workers { threads, run: &at_once }, Workers { threads, run: &backward }].map(|workers| {
            let factors = matrix.factorize_with(kind, LIMITS, &workers).unwrap();
            let solutions = matrix.assert_solves::<T>(&factors, 3, &workers);
            (factors, solutions)
        });
    assert!(first == second && batches.get() > 0);
    assert!(first == matrix.assert_solves::<T>(&factors, 3, &Workers::SERIAL));
    factors
}

#[test]
fn the_order_of_jobs_changes_no_bit() {
    for (sides, shift) in [(&[16, 17, 18][..], 0.01), (&[110, 121], 0.02), (&[900, 5, 4], -7.0)] {
        let (real, complex) =
            (Matrix::<f64>::grid(sides, shift), Matrix::<Complex64>::grid(sides, shift));
        let skewed = real.map(|i, j, a| if i < j { 1.01 * a } else { a });
        for threads in [2, 7] {
            let expected = grid_count(sides, shift);
            assert_eq!(assert_reproducible(&real, Kind::Hermitian, threads).negatives(), expected);
            assert_eq!(
                assert_reproducible(&complex, Kind::Hermitian, threads).negatives(),
                expected
            );
            assert_reproducible(&complex, Kind::General, threads);
            if shift < -6.0 {
                assert_reproducible(&skewed, Kind::General, threads);
            }
        }
    }
}

#[test]
fn a_forest_is_shared_among_threads() {
    let tree = Matrix::<f64>::grid(&[30, 31], 0.3);
    let copy = |k: usize| tree.entries().map(move |(i, j, a)| (20 * i + k, 20 * j + k, a));
    let forest = Matrix::new(20 * 930, (0..20).flat_map(copy));
    let negatives = assert_reproducible(&forest, Kind::Hermitian, 3).negatives();
    assert_eq!(negatives, 20 * grid_count(&[30, 31], 0.3));
}

#[test]
fn threads_need_no_spare_memory() {
    let (matrix, limits) =
        (Matrix::<f64>::grid(&[18, 18, 18], -7.0), Limits { spare_bytes: 0.0, ..LIMITS });
    let workers = Workers { threads: 4, run: &at_once };
    let factors = matrix.factorize_with(Kind::Hermitian, limits, &workers).unwrap();
    matrix.assert_solves::<f64>(&factors, 1, &workers);
}

#[test]
fn a_factorization_reports_its_progress_and_can_be_interrupted() {
    let matrix = Matrix::<f64>::grid(&[18, 18, 18], -7.0);
    // Each batch outlasts the interval between reports.
    let slow = |jobs: Vec<Job>| {
        std::thread::sleep(std::time::Duration::from_millis(300));
        at_once(jobs);
    };
    let (analysis, workers) = (matrix.analysis(), Workers { threads: 2, run: &slow });
    let mut shares = Vec::new();
    let mut proceed = |share: f64| {
        shares.push(share);
        share == 0.0
    };
    let (kind, pattern) = (Kind::Hermitian, matrix.pattern());
    let outcome =
        Factors::new(&analysis, kind, pattern, &matrix.values, LIMITS, &workers, &mut proceed);
    assert_eq!(outcome.err(), Some(Fault::Interrupted));
    assert!(shares[0] == 0.0 && shares[shares.len() - 1] < 1.0);
}
