//! Singular triplets of matrices whose values are known in closed form.

use std::f64::consts::PI;
use std::ops::ControlFlow;

use eigensweep::{
    Block, Complex32, Complex64, Error, FromProduct, FromRows, Rectangular, Scalar, Select, Stop,
    Svd, SvdError, SvdSolver,
};

/// A dense matrix, row by row.
struct Known<T> {
    shape: (usize, usize),
    entries: Vec<T>,
    /// Descending.
    values: Vec<f64>,
}

impl<T: Scalar> Known<T> {
    /// `U diag(value(j)) V^H`, where `U` and `V` are sine transforms, with phases if they are complex.
    fn new((rows, columns): (usize, usize), value: impl Fn(usize) -> f64) -> Self {
        let mut values: Vec<f64> = (0..rows.min(columns)).map(value).collect();
        let sines = |n: usize| -> Vec<Vec<f64>> {
            let angle =
                |i: usize, j: usize| PI * ((i + 1) * (j + 1) % (2 * n + 2)) as f64 / (n + 1) as f64;
            let entry = |i, j| (2.0 / (n + 1) as f64).sqrt() * angle(i, j).sin();
            (0..n).map(|i| (0..values.len()).map(|j| entry(i, j)).collect()).collect()
        };
        let (left, right) = (sines(rows), sines(columns));
        let entry = |at: usize| {
            let (i, j) = (at / columns, at % columns);
            let sum: f64 =
                left[i].iter().zip(&right[j]).zip(&values).map(|((u, v), s)| u * s * v).sum();
            let phase = if T::IS_COMPLEX { (i + 2 * j) as f64 } else { 0.0 };
            T::from_parts(sum * phase.cos(), sum * phase.sin())
        };
        let entries = (0..rows * columns).map(entry).collect();
        values.sort_by(|a, b| b.total_cmp(a));
        Self { shape: (rows, columns), entries, values }
    }

    /// The differences of neighbours on a path of `n` vertices, or on a ring, whose values come in pairs.
    fn differences(n: usize, is_ring: bool) -> Self {
        let rows = if is_ring { n } else { n - 1 };
        let entry = |at: usize| {
            T::from_f64(f64::from(at % n == at / n) - f64::from(at % n == (at / n + 1) % n))
        };
        let value = |j: usize| 2.0 * (PI * j as f64 / if is_ring { n } else { 2 * n } as f64).sin();
        let mut values: Vec<f64> = (n - rows..n).map(value).collect();
        values.sort_by(|a, b| b.total_cmp(a));
        Self { shape: (rows, n), entries: (0..rows * n).map(entry).collect(), values }
    }

    fn dense(&self) -> Rectangular<'_, T> {
        Rectangular::dense(self.shape.0, self.shape.1, &self.entries[..]).unwrap()
    }

    fn sparse(&self) -> Rectangular<'_, T> {
        let (mut offsets, mut columns, mut values) = (vec![0], Vec::new(), Vec::new());
        for row in self.entries.chunks(self.shape.1) {
            for (&entry, j) in row.iter().zip(0..).filter(|own| *own.0 != T::ZERO) {
                columns.push(j);
                values.push(entry);
            }
            offsets.push(values.len());
        }
        Rectangular::sparse(self.shape.1, offsets, columns, values).unwrap()
    }

    fn products(&self) -> Rectangular<'_, T> {
        let product = |is_adjoint: bool| {
            move |x: &[T], y: &mut [T], width: usize| {
                y.fill(T::ZERO);
                for (at, &entry) in self.entries.iter().enumerate() {
                    let (i, j) = (at / self.shape.1, at % self.shape.1);
                    let (i, j, entry) =
                        if is_adjoint { (j, i, entry.conj()) } else { (i, j, entry) };
                    (0..width).for_each(|l| y[i * width + l] += entry * x[j * width + l]);
                }
                Ok(())
            }
        };
        Rectangular::from_products(self.shape.0, self.shape.1, product(false), product(true))
    }

    /// Solves to all digits, and checks values, residuals and orthogonality by plain loops.
    #[track_caller]
    fn check(&self, matrix: &Rectangular<T>, select: Select) -> Svd<T> {
        let svd = SvdSolver::new(matrix, select.clone()).tol(0.0).threads(2).solve().unwrap();
        let (count, mut exact) = (select.count().unwrap(), self.values.clone());
        if matches!(select, Select::Smallest(_)) {
            exact.reverse();
        }
        let (within, (rows, columns)) = (100.0 * T::EPSILON, self.shape);
        let unit = self.values[0].max(f64::MIN_POSITIVE);
        let wide = |entry: T, unit: f64| Complex64::new(entry.re() / unit, entry.im() / unit);
        let column =
            |x: &Block<T>, l| x.column(l).map(|entry| wide(entry, 1.0)).collect::<Vec<_>>();
        let a = |i: usize, j: usize| wide(self.entries[i * columns + j], unit);
        assert_eq!(svd.values.len(), count);
        for (l, (found, exact)) in svd.values.iter().zip(exact).enumerate() {
            assert!((found - exact).abs() <= within * unit, "{l}: {found:e} for {exact:e}");
            let (u, v, s) =
                (column(&svd.left_vectors, l), column(&svd.right_vectors, l), found / unit);
            let long =
                (0..rows).map(|i| (0..columns).fold(-s * u[i], |sum, j| sum + a(i, j) * v[j]));
            let short = (0..columns)
                .map(|j| (0..rows).fold(-s * v[j], |sum, i| sum + a(i, j).conj() * u[i]));
            let residual = long.chain(short).map(|entry| entry.norm_sqr()).sum::<f64>().sqrt();
            assert!(residual <= within, "{l}: the residual is {residual:e}");
            for (x, m) in [&svd.left_vectors, &svd.right_vectors]
                .into_iter()
                .flat_map(|x| (0..=l).map(move |m| (x, m)))
            {
                let dot: Complex64 =
                    column(x, l).iter().zip(column(x, m)).map(|(x, y)| x.conj() * y).sum();
                assert!((dot - f64::from(l == m)).norm() <= within, "{l}, {m}: {dot}");
            }
        }
        assert_eq!(
            svd.stages.iter().map(|stage| stage.counts.products).sum::<usize>(),
            svd.counts.products
        );
        svd
    }
}

fn was_decomposed_in_full<T>(svd: &Svd<T>) -> bool {
    svd.stages.iter().any(|stage| stage.algorithm == "one-sided Jacobi SVD")
}

#[test]
fn every_form_shape_and_type_gives_the_largest_triplets() {
    fn run<T: Scalar>() {
        // Only the first two dense matrices are narrow enough to have their Gram matrix formed.
        for shape in [(330, 70), (70, 530), (200, 70), (70, 200), (7, 5), (1, 4)] {
            let known = Known::<T>::new(shape, |j| 1.0 / (1 + j) as f64);
            for matrix in [known.dense(), known.sparse(), known.products()] {
                let svd = known.check(&matrix, Select::Largest(known.values.len().min(3)));
                assert_eq!(was_decomposed_in_full(&svd), shape.0 < 10, "{:?}", svd.stages);
            }
        }
    }
    run::<f64>();
    run::<f32>();
    run::<Complex64>();
    run::<Complex32>();
}

#[test]
fn every_copy_of_a_value_is_found() {
    let known = Known::<f64>::new((320, 280), |j| if j < 7 { 2.0 } else { 1.0 / (j - 6) as f64 });
    for matrix in [known.dense(), known.products()] {
        assert!(!was_decomposed_in_full(&known.check(&matrix, Select::Largest(9))));
    }
}

#[test]
fn values_that_squaring_would_lose_keep_their_accuracy() {
    let known = Known::<f64>::new((400, 300), |j| 0.1f64.powi(j.min(17) as i32));
    assert!(!was_decomposed_in_full(&known.check(&known.dense(), Select::Largest(20))));
    let loose = eigensweep::svd(&known.dense(), Select::Largest(12)).unwrap();
    assert!((loose.values[11] - 1e-11).abs() < 1e-15);
}

#[test]
fn a_matrix_of_low_rank_has_zeros_with_orthonormal_vectors() {
    for (shape, rank) in [((300, 280), 2), ((300, 280), 0), ((6, 5), 1), ((3, 4), 0)] {
        let known = Known::<f64>::new(shape, |j| f64::from(j < rank));
        known.check(&known.dense(), Select::Largest(3));
        known.check(&known.dense(), Select::Smallest(2));
    }
}

#[test]
fn the_smallest_values_of_differences_are_sines() {
    for is_ring in [false, true] {
        let known = Known::<f64>::differences(400, is_ring);
        let svd = known.check(&known.sparse(), Select::Smallest(5));
        assert!(!was_decomposed_in_full(&svd), "{:?}", svd.stages);
    }
}

#[test]
fn tiny_and_zero_values_get_their_left_vectors() {
    let tiny = [0.0, 1e-13, 1e-11, 1e-10, 1e-9, 1e-9, 1e-6];
    for shape in [(340, 280), (280, 280), (60, 90)] {
        let known = Known::<Complex64>::new(shape, |j| {
            tiny.get(j).copied().unwrap_or(1.0 + j as f64 / 300.0)
        });
        let svd = known.check(&known.dense(), Select::Smallest(3));
        assert_eq!(was_decomposed_in_full(&svd), shape.0 < 100, "{:?}", svd.stages);
    }
}

#[test]
fn entries_whose_squares_are_out_of_range_are_solved() {
    for unit in [1e-200, 1e200] {
        let known = Known::<f64>::new((120, 80), |j| unit / (1 + j) as f64);
        known.check(&known.dense(), Select::Largest(2));
        known.check(&known.sparse(), Select::Smallest(80));
        for shape in [(330, 70), (70, 330)] {
            let narrow = Known::<f64>::new(shape, |j| unit / (1 + j) as f64);
            narrow.check(&narrow.dense(), Select::Largest(2));
        }
    }
}

#[test]
fn a_square_operator_with_rows_needs_no_adjoint() {
    let shift = FromRows::new(500, |i, row| row.push((i + 1) % 500, 1.0 / (1 + i) as f64));
    let svd =
        eigensweep::svd::<f64>(&Rectangular::square(&shift).unwrap(), Select::Largest(2)).unwrap();
    assert!((svd.values[0] - 1.0).abs() < 1e-14 && (svd.values[1] - 0.5).abs() < 1e-14);
}

#[test]
fn an_early_end_returns_the_best_triplets_as_unconverged() {
    let known = Known::<f64>::differences(400, false);
    let matrix = known.sparse();
    let solver = || SvdSolver::new(&matrix, Select::Largest(3));
    let cancel = solver().observer(|progress| {
        // A random vector has differences of about the square root of 2 times its length.
        assert!((1.2..=2.0).contains(&progress.values[0].re));
        ControlFlow::Break(())
    });
    for (solver, stop) in [(solver().max_sweeps(5), Stop::MaxSweeps), (cancel, Stop::Cancelled)] {
        let Err(SvdError::Unfinished { reason, best }) = solver.solve() else {
            panic!("it ends early")
        };
        assert_eq!((reason, best.converged), (stop, vec![false; 3]));
    }
}

#[test]
fn bad_input_is_refused_by_name() {
    let refusal = |matrix: &Rectangular<f64>, select| {
        eigensweep::svd(matrix, select).unwrap_err().to_string()
    };
    let mut known = Known::<f64>::differences(4, false);
    assert!(refusal(&known.dense(), Select::Largest(0)).contains("from 1 to 3"));
    assert!(refusal(&known.dense(), Select::Smallest(4)).contains("from 1 to 3"));
    assert!(refusal(&known.dense(), Select::Nearest(1, 0.5)).contains("largest or the smallest"));
    known.entries[6] = f64::NAN;
    for matrix in [known.dense(), known.sparse()] {
        assert!(refusal(&matrix, Select::Largest(1)).contains("entry 2,3"));
    }
    assert!(refusal(&known.products(), Select::Largest(1)).contains("not finite"));
    let identity = FromProduct::new(3, |x: &[f64], y: &mut [f64], _| y.copy_from_slice(x));
    assert!(
        refusal(&Rectangular::square(&identity).unwrap(), Select::Largest(1)).contains("adjoint")
    );
    assert!(matches!(Rectangular::dense(2, 2, vec![1.0]), Err(Error::Malformed(_))));
    assert!(matches!(
        Rectangular::sparse(2, vec![0, 1], vec![2], vec![1.0]),
        Err(Error::Malformed(_))
    ));
}

#[test]
fn rounding_errors_of_a_long_column_cost_no_second_stage() {
    // Every row has a 1 in the first column, and a signed entry in one other. The columns are orthogonal.
    let (width, copies) = (300, 40);
    let entries = (copies..width * copies).flat_map(|i| {
        let sign = if i % 2 == 0 { 1.0 } else { -1.0 };
        [(0, 1.0), ((i / copies) as u32, sign * 3.0 / (i / copies) as f64)]
    });
    let (columns, values): (Vec<u32>, Vec<f64>) = entries.unzip();
    let (rows, offsets): (_, Vec<_>) = (values.len() / 2, (0..=values.len()).step_by(2).collect());
    let matrix = Rectangular::sparse(width, offsets, columns, values).unwrap();
    let svd = SvdSolver::new(&matrix, Select::Largest(2)).tol(0.0).solve().unwrap();
    for (found, exact) in svd.values.iter().zip([rows as f64, 9.0 * copies as f64].map(f64::sqrt)) {
        assert!((found - exact).abs() < 1e-13 * exact, "{found} for {exact}");
    }
    assert_eq!(svd.stages.len(), 1, "{:?}", svd.stages);
}
