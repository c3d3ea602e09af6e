//! Products with a stored matrix.

use eigensweep_kernels::{Element, Isa, Job, Sliced, Sparse, Splitting};
use num_complex::Complex64;

use crate::{WIDTHS, assert_close, for_types, matrix, noise, sharing, wide};

const ORDER: usize = 150;

/// Half of the product, with the diagonal as it is or as a splitting keeps it: real.
fn product<T: Element>(
    matrix: &Sparse<T>,
    x: &[T],
    n: usize,
    real_diagonal: bool,
) -> Vec<Complex64> {
    let x = wide(x);
    let entry = |at: usize| {
        let (columns, values) = matrix.row(at / n);
        let term = |(&j, value): (&u32, Complex64)| {
            let value = if real_diagonal && j as usize == at / n { value.re.into() } else { value };
            0.5 * value * x[j as usize * n + at % n]
        };
        columns.iter().zip(wide(values)).map(term).sum()
    };
    (0..ORDER * n).map(entry).collect()
}

fn in_turn(jobs: Vec<Job>) {
    jobs.into_iter().for_each(|job| job());
}

#[test]
fn compressed_rows_multiply_any_run_of_rows() {
    fn check<T: Element>(isa: Isa) {
        let matrix = matrix::<T>(ORDER, 1000);
        for n in WIDTHS {
            let (x, mut out) = (noise::<T>(1, ORDER * n), noise::<T>(2, 100 * n));
            (T::kernels().sparse_product)(isa, &matrix, 7..107, 0.5, (&x, n), &mut out);
            assert_close::<T, _>(isa, &out, &product(&matrix, &x, n, false)[7 * n..107 * n], 7);
        }
    }
    for_types!(check);
}

#[test]
fn a_splitting_with_few_values_multiplies_in_full_precision() {
    fn check<T: Element>(isa: Isa) {
        let matrix = matrix::<T>(ORDER, 255);
        for (threads, n) in [1, 3].into_iter().flat_map(|threads| WIDTHS.map(|n| (threads, n))) {
            let (splitting, diagonal) = Splitting::new(&matrix, 0.5, sharing(threads), &in_turn);
            let x = noise::<T>(1, ORDER * n);
            for rows in [0..ORDER, 7..107] {
                let mut out = noise::<T>(2, rows.len() * n);
                (T::kernels().split_product)(
                    isa,
                    (&splitting, &diagonal),
                    rows.clone(),
                    (&x, n),
                    &mut out,
                );
                let expected = &product(&matrix, &x, n, true)[rows.start * n..rows.end * n];
                assert_close::<T, _>(isa, &out, expected, 7);
            }
        }
    }
    for_types!(check);
}

#[test]
fn a_splitting_with_many_values_is_rounded() {
    let (splitting, _) =
        Splitting::<f32>::new(&matrix::<f64>(ORDER, 1000), 1.0, sharing(1), &in_turn);
    assert!(!splitting.is_exact());
}

/// A matrix with rows of every length up to its width, hubs among short rows, and `kinds` values.
fn ragged<T: Element>((height, width): (usize, usize), kinds: usize) -> Sparse<'static, T> {
    let choice = noise::<T>(9, kinds);
    let (mut offsets, mut columns, mut values) = (vec![0], Vec::new(), Vec::new());
    for i in 0..height {
        let step = if i % 97 == 5 { 1 } else { 10 + 7 * i % 300 };
        // One window has no entry at all.
        for j in (i % step..width).step_by(step).filter(|_| !(256..512).contains(&i) && i % 11 > 0)
        {
            columns.push(j as u32);
            values.push(choice[columns.len() % kinds]);
        }
        offsets.push(columns.len());
    }
    Sparse::new(width, offsets.into(), columns.into(), values.into()).unwrap()
}

#[test]
fn a_sliced_matrix_and_its_adjoint_multiply_any_run_of_rows() {
    fn check<T: Element>(isa: Isa) {
        let shapes = [(601, 601), (530, 1100), (3, 2), (1, 1)];
        for (shape, kinds) in shapes.into_iter().flat_map(|shape| [(shape, 255), (shape, 1000)]) {
            let matrix = ragged::<T>(shape, kinds);
            let cases = [1, 2, 3, 4, 21].into_iter().flat_map(|n| [(n, false), (n, true)]);
            for (n, is_adjoint) in cases {
                let sliced =
                    if is_adjoint { Sliced::adjoint(&matrix) } else { Sliced::new(&matrix) };
                let (height, width) = if is_adjoint { (shape.1, shape.0) } else { shape };
                let (x, mut expected) =
                    (noise::<T>(1, width * n), vec![Complex64::ZERO; height * n]);
                for i in 0..shape.0 {
                    for (&j, value) in matrix.row(i).0.iter().zip(wide(matrix.row(i).1)) {
                        let j = j as usize;
                        let (i, j, value) =
                            if is_adjoint { (j, i, value.conj()) } else { (i, j, value) };
                        let terms = wide(&x[j * n..][..n]);
                        (0..n).for_each(|c| expected[i * n + c] += 0.5 * value * terms[c]);
                    }
                }
                for rows in [0..height, height / 9..height - height / 8, height..height] {
                    let mut out = noise::<T>(2, rows.len() * n);
                    (T::kernels().sliced_product)(
                        isa,
                        &sliced,
                        rows.clone(),
                        0.5,
                        (&x, n),
                        &mut out,
                    );
                    assert_close::<T, _>(isa, &out, &expected[rows.start * n..rows.end * n], width);
                }
            }
        }
    }
    for_types!(check);
}

#[test]
fn the_errors_in_a_long_sliced_row_of_like_terms_do_not_add_up() {
    const LENGTH: usize = 1 << 20;
    let columns: Vec<u32> = (0..LENGTH as u32).collect();
    let row =
        Sparse::new(LENGTH, vec![0, LENGTH].into(), columns.into(), vec![0.1f32; LENGTH].into());
    let (sliced, mut sum) = (Sliced::new(&row.unwrap()), [0.0]);
    (f32::kernels().sliced_product)(
        Isa::best(),
        &sliced,
        0..1,
        1.0,
        (&vec![1.0; LENGTH], 1),
        &mut sum,
    );
    assert!((sum[0] / LENGTH as f32 / 0.1 - 1.0).abs() < 32.0 * f32::EPSILON, "{sum:?}");
}
