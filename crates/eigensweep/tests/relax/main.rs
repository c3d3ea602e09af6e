//! The paper's method, against a transcription of the paper, closed forms and dense solutions.

mod cost;
mod paper;
mod rules;
mod states;
mod two_sided;

use std::f64::consts::PI;

use eigensweep::{Csr, Method, Operator, Scalar, Select, Solution, SolveError, Solver, Stop};
use eigensweep_linalg::{Mat, hermitian};

fn relax<T: Scalar>(matrix: &dyn Operator<T>, select: Select) -> Solver<'_, T> {
    Solver::new(matrix, select).method(Method::Relax)
}

fn sparse<T: Scalar>(order: usize, entry: impl Fn(usize, usize) -> T) -> Csr<'static, T> {
    let all = (0..order).flat_map(|i| (0..order).map(move |j| (i, j)));
    let entries = all.map(|(i, j)| (i, j, entry(i, j))).filter(|entry| entry.2 != T::ZERO);
    Csr::from_triplets(order, entries).unwrap()
}

fn in_full<T: Scalar>(matrix: &dyn Operator<T>) -> Mat<T> {
    let order = matrix.dim();
    let mut full = Mat::zeros(order, order);
    matrix.apply(Mat::identity(order).as_slice(), full.as_mut_slice(), order).unwrap();
    full
}

/// A number in [-1, 1) that looks random.
fn noise(seed: usize, i: usize, j: usize) -> f64 {
    let place = (seed * 1_000_003 + i * 1009 + j + 1) as f64;
    (place.sin() * 43_758.545_3).rem_euclid(2.0) - 1.0
}

/// A Hermitian band with this diagonal, and random entries of about this size beside it.
fn band<T: Scalar>(
    order: usize,
    seed: usize,
    size: f64,
    diagonal: fn(f64) -> f64,
) -> Csr<'static, T> {
    sparse(order, |i, j| {
        let (re, im) = (noise(seed, i.min(j), i.max(j)), noise(seed + 1, i.min(j), i.max(j)));
        match i.abs_diff(j) {
            0 => T::from_f64(diagonal(i as f64)),
            1 | 2 | 7 => T::from_parts(re, if i < j { im } else { -im }).scale(size),
            _ => T::ZERO,
        }
    })
}

/// The five-point Laplacian and its eigenvalues, ascending.
fn grid(nx: usize, ny: usize) -> (Csr<'static, f64>, Vec<f64>) {
    let distance = |i: usize, j: usize| (i % nx).abs_diff(j % nx) + (i / nx).abs_diff(j / nx);
    let matrix = sparse(nx * ny, |i, j| [4.0, -1.0, 0.0][distance(i, j).min(2)]);
    let chain = |n: usize| (1..=n).map(move |k| 2.0 - 2.0 * (k as f64 * PI / (n + 1) as f64).cos());
    let mut values: Vec<f64> = chain(nx).flat_map(|x| chain(ny).map(move |y| x + y)).collect();
    values.sort_by(f64::total_cmp);
    (matrix, values)
}

/// Every eigenpair of a Hermitian pencil, without the directions in which `b` vanishes.
fn eigenpairs<T: Scalar>(a: &Mat<T>, b: &Mat<T>) -> hermitian::Eigen<T> {
    let basis = hermitian::orthonormalize(b, &vec![1.0; b.rows()], 1e-11).unwrap().coefficients;
    let eigen = hermitian::eigen(&(&(&basis.adjoint() * a) * &basis)).unwrap();
    hermitian::Eigen { vectors: &basis * &eigen.vectors, ..eigen }
}

fn spectrum<T: Scalar>(matrix: &dyn Operator<T>) -> Vec<f64> {
    hermitian::eigen(&in_full(matrix)).unwrap().values
}

#[track_caller]
fn assert_close(found: &[f64], expected: &[f64], within: f64) {
    let close = found.iter().zip(expected).all(|(a, b)| (a - b).abs() <= within);
    assert!(close && found.len() == expected.len(), "found {found:?}, expected {expected:?}");
}

#[track_caller]
fn unfinished<T, V: std::fmt::Debug>(
    outcome: Result<Solution<T, V>, SolveError<T, V>>,
) -> (Stop, Solution<T, V>) {
    match outcome {
        Err(SolveError::Unfinished { reason, best }) => (reason, *best),
        Err(error) => panic!("failed: {error}"),
        Ok(solution) => panic!("finished at {:?}", solution.values),
    }
}
