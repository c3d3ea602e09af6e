//! Diagonal scalings that undo a choice of units, and leave the eigenvalues as they are.
//!
//! Where unknowns are in very different units, a small residual says little about a value. In the
//! balanced matrix it says more, and the norm, which sets the rounding errors, is smaller.

use crate::operator::{Csr, RowBuffer};
use crate::problem::{Matrix, Problem};
use crate::types::Scalar;

/// The passes over the matrix. Each about halves the exponent of an imbalance.
const PASSES: usize = 24;
/// A row and a column whose lengths are within this factor are balanced.
const EVEN: f64 = 2.0;
/// The factor by which the sum of the entries must fall to be worth a copy of the matrix.
const WORTHWHILE: f64 = 8.0;
/// The passes after which that gain must have begun to show.
const TRIAL: usize = 2;

/// A mass matrix whose rows differ in size by this factor is in mixed units.
const MIXED: f64 = 1e3;

/// The diagonals of `R` and `C` in `R A C`, in powers of two.
pub(crate) struct Scales {
    pub rows: Vec<f64>,
    pub columns: Vec<f64>,
}

/// Brings the largest entry of each row and column of a mass in mixed units near 1 (Ruiz, 2001).
fn of_mass<T: Scalar>(mass: &Matrix<T>) -> Option<Scales> {
    let is_mixed = mass.survey.norm > MIXED * mass.survey.least_norm;
    let (matrix, mut buffer) = (mass.rows.filter(|_| is_mixed)?, RowBuffer::new());
    let [mut rows, mut columns] = [(); 2].map(|()| vec![1.0; matrix.dim()]);
    for _ in 0..PASSES {
        let [mut of_rows, mut of_columns] = [(); 2].map(|()| vec![0.0; matrix.dim()]);
        for (i, largest) in of_rows.iter_mut().enumerate() {
            for (j, value) in matrix.row(i, &mut buffer).entries() {
                let size: f64 = value.abs() * mass.factor * rows[i] * columns[j];
                (*largest, of_columns[j]) = (size.max(*largest), size.max(of_columns[j]));
            }
        }
        let mut has_changed = false;
        let scales = rows.iter_mut().chain(&mut columns).zip(of_rows.into_iter().chain(of_columns));
        for (scale, size) in scales.filter(|entry| entry.1.is_normal()) {
            let exponent = (-size.log2() / 2.0).trunc();
            *scale *= exponent.exp2();
            has_changed |= exponent != 0.0;
        }
        if !has_changed {
            break;
        }
    }
    Some(Scales { rows, columns })
}

/// The similarity that makes each row as long as its column (Osborne, 1960), if that makes the
/// matrix much smaller.
fn of_matrix<T: Scalar>(matrix: &Matrix<T>) -> Option<Scales> {
    let (matrix, factor) = (matrix.rows?, matrix.factor);
    let (order, mut buffer) = (matrix.dim(), RowBuffer::new());
    let (mut scales, mut totals) = (vec![1.0; order], Vec::new());
    for pass in 0..PASSES {
        // The diagonal counts, or a triangular matrix would be scaled for ever.
        let [mut rows, mut columns] = [(); 2].map(|()| vec![0.0; order]);
        for (i, row) in rows.iter_mut().enumerate() {
            let (weight, mut sum) = (factor / scales[i], 0.0);
            for (j, value) in matrix.row(i, &mut buffer).entries() {
                let size = value.abs() * weight * scales[j];
                sum += size;
                columns[j] += size;
            }
            *row = sum;
        }
        totals.push(rows.iter().sum::<f64>());
        let ratios = rows.iter().zip(columns).map(|(row, column)| row / column);
        let is_uneven = |ratio: &f64| ratio.is_normal() && ratio.max(ratio.recip()) > EVEN;
        let mut has_changed = false;
        for (scale, ratio) in scales.iter_mut().zip(ratios).filter(|entry| is_uneven(&entry.1)) {
            // Half of the step that would even it, as its neighbours move too.
            *scale *= ratio.sqrt().sqrt();
            has_changed = true;
        }
        if !has_changed || (pass == TRIAL && totals[pass] * EVEN > totals[0]) {
            break;
        }
    }
    let rounded = |sign: f64| scales.iter().map(|s| (sign * s.log2().round()).exp2()).collect();
    (totals[totals.len() - 1] * WORTHWHILE < totals[0])
        .then(|| Scales { rows: rounded(-1.0), columns: rounded(1.0) })
}

/// The copy `R (A, B) C` of a problem that is not Hermitian.
pub(crate) struct Balanced<T: Scalar> {
    pub scales: Scales,
    a: Csr<'static, T>,
    b: Option<Csr<'static, T>>,
}

impl<T: Scalar> Balanced<T> {
    /// The copy, if the problem is worth balancing.
    pub fn new(problem: &Problem<T>) -> Option<Self> {
        let scales = problem.b.as_ref().map_or_else(|| of_matrix(&problem.a), of_mass)?;
        let copy =
            |matrix: Matrix<T>| matrix.scaled_copy(&|i, j| scales.rows[i] * scales.columns[j]);
        let (a, b) = (copy(problem.a).ok()?, problem.b.map(copy).transpose().ok()?);
        Some(Self { scales, a, b })
    }

    /// The balanced problem in the working units of `problem`, unless its entries are out of range.
    pub fn problem<'a>(&'a self, problem: &Problem<'a, T>) -> Option<Problem<'a, T>> {
        let on =
            |(matrix, copy): (Matrix<T>, &'a Csr<T>)| matrix.replaced_by(problem.context, copy);
        let b = problem.b.zip(self.b.as_ref()).map(on).transpose().ok()?;
        Some(Problem { a: on((problem.a, &self.a)).ok()?, b, ..*problem })
    }
}
