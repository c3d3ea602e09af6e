//! The dense kernels.

use eigensweep_kernels::{Element, Isa, Tally, symmetric_eigen};
use num_complex::Complex64;

use crate::{WIDTHS, assert_close, for_types, noise, wide};

const ROWS: usize = 39;

#[test]
fn gram_adds_inner_products() {
    fn check<R: Element<Real = R>>(isa: Isa) {
        for (m, n) in WIDTHS.into_iter().flat_map(|m| WIDTHS.map(|n| (m, n))) {
            let (a, b, mut sums) =
                (noise::<R>(1, ROWS * m), noise::<R>(2, ROWS * n), vec![1.0; m * n]);
            (R::kernels().gram)(isa, (&a, m), (&b, n), &mut sums);
            let (a, b) = (wide(&a), wide(&b));
            let dot = |at: usize| (0..ROWS).map(|i| a[i * m + at / n] * b[i * n + at % n]).sum();
            let expected: Vec<_> = (0..m * n).map(dot).map(|dot: Complex64| dot + 1.0).collect();
            assert_close::<R, _>(isa, &sums, &expected, ROWS);
        }
    }
    for_types!(check: f64, f32);
}

#[test]
fn combine_multiplies_panels_side_by_side() {
    fn check<R: Element<Real = R>>(isa: Isa) {
        for (m, n) in WIDTHS.into_iter().flat_map(|m| WIDTHS.map(|n| (m, n))) {
            let (a, b) = (noise::<R>(1, ROWS * m), noise::<R>(2, ROWS));
            let (factors, mut out) = (noise::<R>(3, (m + 1) * n), noise::<R>(4, ROWS * n));
            (R::kernels().combine)(isa, &[(&a, m), (&[], 0), (&b, 1)], &factors, (&mut out, n));
            let (a, b, factors) = (wide(&a), wide(&b), wide(&factors));
            let term = |i: usize, k: usize| if k < m { a[i * m + k] } else { b[i] };
            let entry =
                |at: usize| (0..=m).map(|k| term(at / n, k) * factors[k * n + at % n]).sum();
            assert_close::<R, _>(isa, &out, &(0..ROWS * n).map(entry).collect::<Vec<_>>(), m + 1);
        }
    }
    for_types!(check: f64, f32);
}

#[test]
fn column_kernels_treat_each_column_alone() {
    fn check<R: Element<Real = R>>(isa: Isa) {
        for n in WIDTHS {
            let (mut r, x, factors) =
                (noise::<R>(1, ROWS * n), noise::<R>(2, ROWS * n), noise::<R>(3, n));
            let (wide_r, wide_x, wide_factors) = (wide(&r), wide(&x), wide(&factors));
            (R::kernels().subtract_scaled)(isa, &mut r, &x, &factors);
            let entry = |at: usize| wide_r[at] - wide_x[at] * wide_factors[at % n];
            assert_close::<R, _>(isa, &r, &(0..ROWS * n).map(entry).collect::<Vec<_>>(), 2);

            let mut sums = vec![0.0; n];
            (R::kernels().add_squares)(isa, &x, &mut sums);
            let squares = |j: usize| wide_x.chunks(n).map(|row| row[j] * row[j]).sum();
            assert_close::<R, _>(isa, &sums, &(0..n).map(squares).collect::<Vec<_>>(), ROWS);
        }
    }
    for_types!(check: f64, f32);
}

#[test]
fn row_products_add_multiples_of_rows() {
    fn check<T: Element>(isa: Isa) {
        for n in WIDTHS {
            let (values, x, start) =
                (noise::<T>(1, ROWS), noise::<T>(2, ROWS * n), noise::<T>(3, n));
            let expected = |row: fn(usize) -> usize| -> Vec<Complex64> {
                let (values, x, start) = (wide(&values), wide(&x), wide(&start));
                let entry = |j: usize| {
                    (0..ROWS).fold(start[j], |sum, k| sum + values[k] * x[row(k) * n + j])
                };
                (0..n).map(entry).collect()
            };
            let mut out = start.clone();
            (T::kernels().run_product)(isa, &values, &x, &mut out);
            assert_close::<T, _>(isa, &out, &expected(|k| k), ROWS);

            let columns: Vec<u32> = (0..ROWS).map(|k| (k * k % ROWS) as u32).collect();
            let mut out = start.clone();
            (T::kernels().gather_product)(isa, &columns, &values, &x, &mut out);
            assert_close::<T, _>(isa, &out, &expected(|k| k * k % ROWS), ROWS);
        }
    }
    for_types!(check);
}

#[test]
fn lists_of_vectors_give_their_inner_products() {
    /// Wide lists take several runs.
    const ROWS: usize = 555;
    fn check<R: Element<Real = R>>(isa: Isa) {
        for (m, n) in WIDTHS.into_iter().flat_map(|m| WIDTHS.map(|n| (m, n))) {
            let (a, b) = (noise::<R>(1, ROWS * m), noise::<R>(2, ROWS * n));
            let (left, wide_a, wide_b) = (a.chunks(ROWS).collect::<Vec<_>>(), wide(&a), wide(&b));
            let mut sums = vec![1.0; m * n];
            (R::kernels().inner_products)(
                isa,
                &left,
                &b.chunks(ROWS).collect::<Vec<_>>(),
                &mut sums,
            );
            let term = |at: usize, i: usize| wide_a[at / n * ROWS + i] * wide_b[at % n * ROWS + i];
            let dot = |at| (0..ROWS).map(|i| term(at, i)).sum::<Complex64>() + 1.0;
            assert_close::<R, _>(isa, &sums, &(0..m * n).map(dot).collect::<Vec<_>>(), ROWS);
        }
    }
    for_types!(check: f64, f32);
}

#[test]
fn vectors_are_combined_in_place_with_or_without_their_old_entries() {
    /// It ends in every size of strip.
    const ROWS: usize = 155;
    fn check<T: Element>(isa: Isa) {
        let shapes = [0, 1, 5].into_iter().flat_map(|m| WIDTHS.map(|n| (m, n)));
        for ((m, n), old) in shapes.flat_map(|shape| [(shape, 0), (shape, shape.1)]) {
            let (sources, mut targets) = (noise::<T>(1, m * ROWS), noise::<T>(2, n * ROWS));
            let terms = wide(&[&targets[..old * ROWS], &sources].concat());
            let factors = noise::<T>(3, (old + m) * n);
            (T::kernels().combine_vectors)(
                isa,
                &mut targets.chunks_mut(ROWS).collect::<Vec<_>>(),
                &sources.chunks(ROWS).collect::<Vec<_>>(),
                &factors,
            );
            let factors = wide(&factors);
            let term =
                |at: usize, k: usize| terms[k * ROWS + at % ROWS] * factors[k * n + at / ROWS];
            let entry = |at| (0..old + m).map(|k| term(at, k)).sum::<Complex64>();
            let expected: Vec<_> = (0..ROWS * n).map(entry).collect();
            assert_close::<T, _>(isa, &targets, &expected, old + m);
        }
    }
    for_types!(check);
}

#[test]
fn a_symmetric_product_reads_only_the_lower_triangle() {
    fn check<R: Element<Real = R>>(isa: Isa) {
        for (order, width) in [1, 5, 70].into_iter().flat_map(|n| [1, 2, 3, 7].map(|w| (n, w))) {
            let (entries, x) = (noise::<R>(1, order * order), noise::<R>(2, order * width));
            let mut y = vec![R::ZERO; x.len()];
            let matrix: Vec<_> = entries.chunks(order).collect();
            for rows in [0..order / 3, order / 3..order] {
                (R::kernels().add_symmetric_product)(isa, &matrix, rows, &x, &mut y);
            }
            let (entries, x) = (wide(&entries), wide(&x));
            let entry = |at: usize| {
                let (i, x) = (at % order, &x[at - at % order..]);
                (0..order).map(|j| entries[i.max(j) * order + i.min(j)] * x[j]).sum()
            };
            assert_close::<R, _>(isa, &y, &(0..y.len()).map(entry).collect::<Vec<_>>(), order);
        }
    }
    for_types!(check: f64, f32);
}

#[test]
fn inner_products_of_long_vectors_are_summed_in_runs() {
    fn check<R: Element<Real = R>>(isa: Isa) {
        let (ones, eighths) = (vec![R::ONE; 100_003], vec![R::from_f64(0.125); 100_003]);
        let mut sums = [0.0; 5];
        (R::kernels().inner_products)(isa, &[&ones[..]; 5], &[&eighths], &mut sums);
        assert_eq!(sums, [100_003.0 / 8.0; 5]);
    }
    for_types!(check: f64, f32);
}

#[test]
fn a_tally_has_the_norms_and_the_asymmetry_of_each_row() {
    fn check<T: Element>(isa: Isa) {
        let (random, z) = (noise::<T>(1, ROWS * ROWS), noise::<f64>(2, ROWS));
        let mut entries: Vec<T> = (0..ROWS * ROWS)
            .map(|at| random[at] + random[at % ROWS * ROWS + at / ROWS].conj())
            .collect();
        entries[3 * ROWS + 37] += T::ONE;
        let (rows, mut tally) = (entries.chunks(ROWS).collect::<Vec<_>>(), Tally::new(ROWS));
        for share in [0..9, 9..ROWS] {
            (T::kernels().tally)(isa, (&rows[share.clone()], share.start), &z, &mut tally);
        }
        let norms = rows.iter().map(|row| row.iter().map(|entry| entry.abs()).sum::<f64>().into());
        assert_close::<f64, _>(isa, &tally.norms, &norms.collect::<Vec<_>>(), 8 * ROWS);
        let mut differences = [Complex64::ZERO; ROWS];
        (differences[3], differences[37]) = (z[37].into(), (-z[3]).into());
        assert_close::<T, _>(isa, &tally.differences, &differences, ROWS);
        assert!((0..ROWS).filter(|&i| tally.marks[i] != 0).eq([3, 37]));
    }
    for_types!(check);
}

#[test]
fn a_small_symmetric_matrix_gets_orthonormal_eigenvectors_however_it_is_graded() {
    let cases = [1, 2, 3, 8, 9, 33]
        .into_iter()
        .flat_map(|n| [1.0, 1e-3, 1e-20, 0.0].map(|grade| (n, grade)));
    for (isa, (n, grade)) in
        cases.flat_map(|case| Isa::all().into_iter().map(move |isa| (isa, case)))
    {
        for is_reversed in [false, true] {
            let (entries, place) =
                (noise::<f64>(4, n * n), |i: usize| if is_reversed { n - 1 - i } else { i });
            let entry = |i: usize, j: usize| {
                entries[i.max(j) * n + i.min(j)] * f64::powi(grade, (place(i) + place(j)) as i32)
            };
            let mut rows: Vec<f64> = (0..n * n).map(|at| entry(at / n, at % n)).collect();
            let values = symmetric_eigen(isa, &mut rows, n).unwrap();
            let sums = |term: &dyn Fn(usize, usize, usize) -> f64| -> Vec<f64> {
                (0..n * n).map(|at| (0..n).map(|k| term(at / n, at % n, k)).sum()).collect()
            };
            let expected = |entry: &dyn Fn(usize, usize) -> f64| -> Vec<Complex64> {
                (0..n * n).map(|at| entry(at / n, at % n).into()).collect()
            };
            let gram = sums(&|i, j, k| rows[i * n + k] * rows[j * n + k]);
            assert_close::<f64, _>(isa, &gram, &expected(&|i, j| f64::from(i == j)), n);
            let product = sums(&|i, j, k| rows[k * n + i] * values[k] * rows[k * n + j]);
            assert_close::<f64, _>(isa, &product, &expected(&entry), n);
        }
    }
}
