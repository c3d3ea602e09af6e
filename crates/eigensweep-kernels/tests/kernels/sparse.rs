//! Products with a stored matrix.

use eigensweep_kernels::{Element, Isa, Job, Sparse, Splitting};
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
