//! `L D L^H`, and its inertia.

use eigensweep_kernels::Element;
use eigensweep_linalg::hermitian;
use eigensweep_linalg::sparse::{Fault, Kind, Limits, Workers};
use num_complex::Complex64;

use crate::matrix::{Matrix, grid_count, largest, scattered};
use crate::{LIMITS, Random};

fn assert_inertia<T: Element<Wide = T>>(matrix: &Matrix<T>, negatives: usize) {
    let factors = matrix.factorize(Kind::Hermitian).unwrap();
    assert_eq!((factors.negatives(), factors.is_complex()), (negatives, T::IS_COMPLEX));
    matrix.assert_solves::<T>(&factors, 3, &Workers::SERIAL);
}

#[test]
fn grids_have_the_inertia_of_their_closed_form() {
    for sides in [&[1][..], &[200], &[40, 31], &[12, 11, 10]] {
        for shift in [-7.0, -1.9, -1e-7, 0.013, 0.7, 7.0] {
            assert_inertia(&Matrix::<f64>::grid(sides, shift), grid_count(sides, shift));
            assert_inertia(&Matrix::<Complex64>::grid(sides, shift), grid_count(sides, shift));
        }
    }
}

#[test]
fn random_matrices_have_the_inertia_of_the_dense_solver() {
    fn check<T: Element<Wide = T>>(order: usize, per_row: usize, diagonal: f64) {
        let mut random = Random((order * per_row) as u64);
        let mut entries = scattered::<T>(order, per_row, &mut random);
        entries.retain(|&(i, j, _)| i != j);
        entries.extend((0..order).map(|i| (i, i, T::from_f64(diagonal * random.real()))));
        // Pairs of rows keep a matrix with a zero diagonal regular.
        entries.extend((1..order).step_by(2).map(|i| (i, i - 1, random.element())));
        let matrix = Matrix::hermitian(order, entries);
        let values = hermitian::eigen(&matrix.dense()).unwrap().values;
        assert_inertia(&matrix, values.iter().filter(|&&value| value < 0.0).count());
    }
    let small = (2..80).step_by(2).flat_map(|order| [(order, 1), (order, 4)]);
    // The last has a front of several panels.
    for (order, per_row) in small.chain([(330, 40)]) {
        for diagonal in [0.0, 1e-3, 1.0] {
            check::<f64>(order, per_row, diagonal);
            check::<Complex64>(order, per_row, diagonal);
        }
    }
}

#[test]
fn a_saddle_point_has_a_negative_eigenvalue_for_each_constraint() {
    let (stiffness, constraints) = (Matrix::<f64>::grid(&[30, 30], -5.0), 400);
    let ties = (0..constraints).flat_map(|k| [(900 + k, 2 * k, 1.0), (900 + k, 2 * k + 31, -1.0)]);
    assert_inertia(&Matrix::hermitian(1300, stiffness.entries().chain(ties)), constraints);
}

#[test]
fn scaling_rows_and_columns_alike_keeps_the_inertia() {
    let scale = |i: usize| 10.0_f64.powi((i * i % 7 * 10) as i32 - 30);
    for shift in [-4.5, 0.7] {
        let matrix = Matrix::<f64>::grid(&[20, 21], shift).map(|i, j, a| a * (scale(i) * scale(j)));
        let negatives = matrix.factorize(Kind::Hermitian).unwrap().negatives();
        assert_eq!(negatives, grid_count(&[20, 21], shift));
    }
}

#[test]
fn every_width_is_solved() {
    let (real, complex) =
        (Matrix::<f64>::grid(&[9, 14], 0.3), Matrix::<Complex64>::grid(&[9, 14], 0.3));
    let [of_real, of_complex] =
        [real.factorize(Kind::Hermitian), complex.factorize(Kind::Hermitian)];
    let (of_real, of_complex) = (of_real.unwrap(), of_complex.unwrap());
    for width in 0..=19 {
        real.assert_solves::<f64>(&of_real, width, &Workers::SERIAL);
        real.assert_solves::<Complex64>(&of_real, width, &Workers::SERIAL);
        complex.assert_solves::<Complex64>(&of_complex, width, &Workers::SERIAL);
    }
}

#[test]
fn a_singular_matrix_gives_a_large_multiple_of_its_null_vector() {
    let springs = (1..50).flat_map(|i| [(i, i, 0.5), (i - 1, i - 1, 0.5), (i, i - 1, -1.0)]);
    let factors = Matrix::hermitian(50, springs).factorize(Kind::Hermitian).unwrap();
    let mut x = vec![1.0; 50];
    factors.solve(&mut x, 1, &Workers::SERIAL);
    assert!(x[0].is_finite() && x[0].abs() > 1e14);
    assert!(largest(x.iter().map(|entry| entry / x[0] - 1.0).map(f64::abs)) < 1e-10);
}

#[test]
fn empty_and_zero_matrices_have_no_negative_eigenvalues() {
    for order in [0, 1, 5] {
        let factors = Matrix::<f64>::new(order, []).factorize(Kind::Hermitian).unwrap();
        let mut x = vec![1.0; order];
        factors.solve(&mut x, 1, &Workers::SERIAL);
        assert_eq!((factors.negatives(), x), (0, vec![LIMITS.least_pivot.recip(); order]));
    }
}

#[test]
fn an_entry_without_a_mirror_image_is_rounding_noise() {
    let (sides, noise) = ([15, 16], (0..100).map(|k| (k * 7 % 240, k * k % 240, 1e-18)));
    let matrix = Matrix::new(240, Matrix::<f64>::grid(&sides, 0.4).entries().chain(noise));
    assert_inertia(&matrix, grid_count(&sides, 0.4));
}

#[test]
fn entries_that_are_not_finite_are_refused() {
    for (kind, entry) in [(Kind::Hermitian, f64::NAN), (Kind::General, f64::INFINITY)] {
        let mut matrix = Matrix::<f64>::grid(&[5, 5], 0.3);
        matrix.values[17] = entry;
        assert_eq!(matrix.factorize(kind).err(), Some(Fault::NotFinite));
    }
}

#[test]
fn delays_beyond_the_spare_memory_are_refused() {
    let (matrix, limits) =
        (Matrix::<f64>::grid(&[40, 40], 1e-7), Limits { spare_bytes: 0.0, ..LIMITS });
    let outcome = matrix.factorize_with(Kind::Hermitian, limits, &Workers::SERIAL);
    assert_eq!(outcome.err(), Some(Fault::Delayed));
}

#[test]
fn a_star_is_refused_beside_its_cluster() {
    let rays = (1..20_000).flat_map(|i| [(i, 0, 1.0), (i, i, 1e-9)]);
    let outcome = Matrix::hermitian(20_000, rays).factorize(Kind::Hermitian);
    assert_eq!(outcome.err(), Some(Fault::Delayed));
}

#[test]
fn the_smallest_pivot_shows_a_singular_matrix() {
    let smallest =
        |matrix: Matrix<f64>| matrix.factorize(Kind::Hermitian).unwrap().smallest_pivot();
    // A path of three vertices has the eigenvalue 0.
    assert!(smallest(Matrix::grid(&[3], 0.0)) < f64::EPSILON);
    // One pivot of order 2, with the eigenvalues -1.01 and 0.99.
    assert!((smallest(Matrix::grid(&[2], 0.01)) - 0.99).abs() < 1e-15);
    // No pivot of a definite matrix is below its least eigenvalue, which is above 0.5 here.
    assert!(smallest(Matrix::grid(&[30], -2.5)) > 0.5);
}
