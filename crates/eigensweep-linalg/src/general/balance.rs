//! Exact transformations that make eigenvalues less sensitive to rounding: a permutation that
//! isolates those of a triangular part, and scalings by powers of two.

use eigensweep_kernels::Element;
use num_complex::Complex64;

use super::{Eigen, length};
use crate::Mat;

/// Passes of scaling. A reducible matrix has no best scaling, and would go on for ever.
const PASSES: usize = 32;

/// Entry `i, j` of the balanced matrix is `rows[i] A[order[i], order[j]] columns[j]`, and an
/// eigenvalue of it times `unit` is one of the original.
pub(super) struct Balance {
    order: Vec<usize>,
    rows: Vec<f64>,
    columns: Vec<f64>,
    unit: f64,
}

impl Balance {
    pub fn new<T: Element>(a: &mut Mat<T>, mut b: Option<&mut Mat<T>>) -> Self {
        let n = a.rows();
        let couples =
            |i, j| a[(i, j)] != T::ZERO || b.as_ref().is_some_and(|b| b[(i, j)] != T::ZERO);
        let order = isolating_order(n, &couples);
        let prepare = |matrix: &mut Mat<T>| {
            let unit = power_of_two(matrix.max_abs());
            *matrix = Mat::from_fn(n, n, |i, j| matrix[(order[i], order[j])].scale(unit.recip()));
            unit
        };
        let unit = prepare(a) / b.as_deref_mut().map_or(1.0, prepare);
        let mut balance = Self { order, rows: vec![1.0; n], columns: vec![1.0; n], unit };
        for _ in 0..PASSES {
            let changed = match &mut b {
                None => balance.equalize(a),
                Some(b) => balance.equilibrate(a, b),
            };
            if !changed {
                break;
            }
        }
        balance
    }

    /// One pass of a similarity that makes each row as long as its column (Parlett and Reinsch).
    /// The diagonal counts, or small entries would be scaled up at the cost of the vectors.
    fn equalize<T: Element>(&mut self, a: &mut Mat<T>) -> bool {
        let mut changed = false;
        for i in 0..a.rows() {
            let factor = power_of_two((row_length(a, i) / column_length(a, i)).sqrt());
            changed |= factor != 1.0;
            scale(a, i, factor.recip(), factor);
            self.rows[i] /= factor;
            self.columns[i] *= factor;
        }
        changed
    }

    /// One pass that brings the rows and columns of both matrices together towards length 1.
    fn equilibrate<T: Element>(&mut self, a: &mut Mat<T>, b: &mut Mat<T>) -> bool {
        let factor = |one: f64, other: f64| power_of_two(one.hypot(other).sqrt().recip());
        let factors = |i| {
            let row = factor(row_length(a, i), row_length(b, i));
            (row, factor(column_length(a, i), column_length(b, i)))
        };
        let factors: Vec<_> = (0..a.rows()).map(factors).collect();
        for (i, &(row, column)) in factors.iter().enumerate() {
            scale(a, i, row, column);
            scale(b, i, row, column);
            self.rows[i] *= row;
            self.columns[i] *= column;
        }
        factors.iter().any(|&factors| factors != (1.0, 1.0))
    }

    pub fn undo(&self, Eigen { values, right, left }: Eigen) -> Eigen {
        let restore = |balanced: Mat<Complex64>, factors: &[f64]| {
            let mut vectors = balanced.clone();
            for (i, (&row, factor)) in self.order.iter().zip(factors).enumerate() {
                (0..values.len()).for_each(|j| vectors[(row, j)] = balanced[(i, j)] * factor);
            }
            vectors
        };
        Eigen {
            right: restore(right, &self.columns),
            left: left.map(|left| restore(left, &self.rows)),
            values: values.iter().map(|value| value * self.unit).collect(),
        }
    }
}

/// An order with the triangular columns first and the triangular rows last.
fn isolating_order(n: usize, couples: &dyn Fn(usize, usize) -> bool) -> Vec<usize> {
    let (mut first, mut rest, mut last) = (Vec::new(), (0..n).collect::<Vec<_>>(), Vec::new());
    loop {
        let empty_column = |&j: &usize| rest.iter().all(|&i| i == j || !couples(i, j));
        let empty_row = |&i: &usize| rest.iter().all(|&j| i == j || !couples(i, j));
        if let Some(at) = rest.iter().position(empty_column) {
            first.push(rest.remove(at));
        } else if let Some(at) = rest.iter().position(empty_row) {
            last.push(rest.remove(at));
        } else {
            return first.into_iter().chain(rest).chain(last.into_iter().rev()).collect();
        }
    }
}

/// The power of two next to `size` on the side of 1; 1 if there is none.
fn power_of_two(size: f64) -> f64 {
    if size.is_normal() { size.log2().trunc().min(f64::from(f64::MAX_EXP - 2)).exp2() } else { 1.0 }
}

fn row_length<T: Element>(matrix: &Mat<T>, i: usize) -> f64 {
    length(matrix.row(i).iter().copied())
}

fn column_length<T: Element>(matrix: &Mat<T>, j: usize) -> f64 {
    length((0..matrix.rows()).map(|i| matrix[(i, j)]))
}

/// Scales row `i` and column `i`.
fn scale<T: Element>(matrix: &mut Mat<T>, i: usize, row: f64, column: f64) {
    for j in 0..matrix.rows() {
        matrix[(i, j)] = matrix[(i, j)].scale(row);
        matrix[(j, i)] = matrix[(j, i)].scale(column);
    }
}
