//! `L D U`.

use eigensweep_kernels::Element;
use eigensweep_linalg::sparse::{Fault, Kind, Workers};
use eigensweep_linalg::{Mat, general};
use num_complex::Complex64;

use crate::Random;
use crate::matrix::{Matrix, largest, scattered};

fn assert_solves<T: Element<Wide = T>>(matrix: &Matrix<T>) {
    let factors = matrix.factorize(Kind::General).unwrap();
    matrix.assert_solves::<T>(&factors, 1, &Workers::SERIAL);
    matrix.assert_solves::<Complex64>(&factors, 5, &Workers::SERIAL);
}

/// Convection and diffusion on a grid. It is diagonally dominant, and so well conditioned.
fn flow(side: usize) -> Matrix<f64> {
    Matrix::grid(&[side, side], -5.0).map(|i, j, a| if i < j { 0.3 * a } else { a })
}

#[test]
fn random_matrices_are_solved() {
    fn check<T: Element<Wide = T>>(order: usize, per_row: usize, offset: usize) {
        let mut random = Random((order * per_row + offset) as u64);
        let mut entries = scattered::<T>(order, per_row, &mut random);
        entries.extend((0..order).map(|i| (i, (i + offset) % order, random.element())));
        assert_solves(&Matrix::new(order, entries));
    }
    let small = (1..70).flat_map(|order| [(order, 1), (order, 4)]);
    // The last two have fronts of several panels.
    for (order, per_row) in small.chain([(900, 3), (400, 100)]) {
        for offset in [0, 1, 17] {
            check::<f64>(order, per_row, offset);
            check::<Complex64>(order, per_row, offset);
        }
    }
}

#[test]
fn solutions_are_those_of_dense_elimination() {
    let matrix = flow(9);
    let given = Mat::from_fn(81, 2, |i, j| (i * j) as f64 - 3.0);
    let mut x = given.clone();
    matrix.factorize(Kind::General).unwrap().solve(x.as_mut_slice(), 2, &Workers::SERIAL);
    assert!((&x - &general::solve(&matrix.dense(), &given)).max_abs() < 1e-13);
}

#[test]
fn a_cyclic_permutation_is_inverted_exactly() {
    for order in [2, 3, 50, 30_000] {
        let matrix = Matrix::new(order, (0..order).map(|i| (i, (i + 1) % order, 1.0)));
        let mut x: Vec<f64> = (0..order).map(|i| ((i + 1) % order) as f64).collect();
        matrix.factorize(Kind::General).unwrap().solve(&mut x, 1, &Workers::SERIAL);
        assert!(x.iter().enumerate().all(|(i, &entry)| entry == i as f64));
    }
}

#[test]
fn entries_do_not_grow_along_a_shifted_cycle() {
    for shift in [0.2, 0.6, 0.9] {
        let entries = (0..400).flat_map(|i| [(i, (i + 1) % 400, 1.0), (i, i, -shift)]);
        assert_solves(&Matrix::new(400, entries));
    }
}

#[test]
fn zero_diagonals_are_solved() {
    let ties = (0..400)
        .flat_map(|k| [(900 + k, 2 * k, 1.0), (2 * k, 900 + k, -2.0), (900 + k, 2 * k + 31, 0.5)]);
    assert_solves(&Matrix::new(1300, flow(30).entries().chain(ties)));
    assert_solves(&Matrix::<Complex64>::grid(&[40, 31], 0.0));
}

#[test]
fn rows_or_columns_scaled_by_1e30_lose_no_accuracy() {
    let (plain, order) = (flow(20), 400);
    let expected: Vec<f64> = Random(1).elements(order);
    let uneven = |i: usize| [1.0, 1e30, 1.0, 1e-30, 1.0][i * i % 11 % 5];
    let (one_huge, even) = (|i: usize| if i == 210 { 1e30 } else { 1.0 }, |_: usize| 1.0);
    let cases: [[&dyn Fn(usize) -> f64; 2]; 4] =
        [[&uneven, &even], [&even, &uneven], [&one_huge, &even], [&even, &one_huge]];
    for [row, column] in cases {
        let factors = plain.map(|i, j, a| row(i) * a * column(j)).factorize(Kind::General).unwrap();
        let mut x = vec![0.0; order];
        plain.entries().for_each(|(i, j, a)| x[i] += row(i) * a * expected[j]);
        factors.solve(&mut x, 1, &Workers::SERIAL);
        assert!(largest((0..order).map(|j| (x[j] * column(j) - expected[j]).abs())) < 1e-13);
        assert!(factors.growth() < 100.0);
    }
}

#[test]
fn exactly_singular_matrices_are_reported() {
    let zero_row = flow(9).map(|i, _, a| if i == 40 { 0.0 } else { a });
    let zero_column = flow(9).map(|_, j, a| if j == 40 { 0.0 } else { a });
    let rank_one = Matrix::new(6, (0..36).map(|at| (at / 6, at % 6, 1.0)));
    let nilpotent = Matrix::new(30, (1..30).map(|i| (i - 1, i, 1.0)));
    let star = Matrix::hermitian(30, (1..30).map(|i| (i, 0, 1.0)));
    for matrix in [zero_row, zero_column, rank_one, nilpotent, star, Matrix::new(3, [])] {
        assert_eq!(matrix.factorize(Kind::General).err(), Some(Fault::Singular));
    }
}

#[test]
fn growth_follows_the_distance_to_an_eigenvalue() {
    // A path of three vertices has the eigenvalue 0.
    for distance in [1e-3, 1e-8, 1e-13] {
        let growth = Matrix::<f64>::grid(&[3], distance).factorize(Kind::General).unwrap().growth();
        assert!((0.1..2.0).contains(&(growth * distance)), "{growth}");
    }
}

#[test]
fn the_scale_of_the_whole_matrix_does_not_matter() {
    let growth = flow(12).factorize(Kind::General).unwrap().growth();
    for scale in [1e-150, 1e-9, 1e9, 1e150] {
        let matrix = flow(12).map(|_, _, a| scale * a);
        assert_solves(&matrix);
        let ratio = matrix.factorize(Kind::General).unwrap().growth() / growth;
        assert!((0.125..8.0).contains(&ratio), "{ratio}");
    }
}

#[test]
fn triangular_and_permuted_matrices_are_solved() {
    assert_solves(&Matrix::new(900, flow(30).entries().filter(|&(i, j, _)| i >= j)));
    assert_solves(&Matrix::new(900, flow(30).entries().map(|(i, j, a)| ((i + 315) % 900, j, a))));
}
