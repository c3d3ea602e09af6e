//! A diagonal similarity that makes each row of a matrix as long as its column (Osborne, 1960).
//!
//! Where unknowns are in very different units, a small residual says little about a value. In the
//! balanced matrix it says more, and the norm, which sets the rounding errors, is smaller.

use crate::operator::{RowBuffer, Rows};
use crate::{Csr, Error, Scalar};

/// The passes over the matrix. Each about halves the exponent of an imbalance.
const PASSES: usize = 24;
/// A row and a column whose lengths are within this factor are balanced.
const EVEN: f64 = 2.0;
/// The factor by which the sum of the entries must fall to be worth a copy of the matrix.
const WORTHWHILE: f64 = 8.0;
/// The passes after which that gain must have begun to show.
const TRIAL: usize = 2;

/// The diagonal of `D`, in powers of two, if `D^-1 A D` is much smaller than `A`.
pub(super) fn scales<T: Scalar>(matrix: &dyn Rows<T>, factor: f64) -> Option<Vec<f64>> {
    let (order, mut buffer) = (matrix.dim(), RowBuffer::new());
    let (mut scales, mut totals) = (vec![1.0; order], Vec::new());
    for pass in 0..PASSES {
        // The diagonal counts, or a triangular matrix would be scaled for ever.
        let [mut rows, mut columns] = [(); 2].map(|()| vec![0.0; order]);
        for (i, row) in rows.iter_mut().enumerate() {
            for (j, value) in matrix.row(i, &mut buffer).entries() {
                let size = value.abs() * factor * scales[j] / scales[i];
                *row += size;
                columns[j] += size;
            }
        }
        totals.push(rows.iter().sum::<f64>());
        let ratios = rows.iter().zip(columns).map(|(row, column)| row / column);
        let is_uneven = |ratio: &f64| ratio.is_normal() && ratio.max(ratio.recip()) > EVEN;
        let mut has_changed = false;
        for (scale, ratio) in scales.iter_mut().zip(ratios).filter(|entry| is_uneven(&entry.1)) {
            // Half of the step that would even it, as its neighbours move too.
            *scale *= ratio.powf(0.25);
            has_changed = true;
        }
        if !has_changed || (pass == TRIAL && totals[pass] * EVEN > totals[0]) {
            break;
        }
    }
    let rounded = scales.iter().map(|scale| scale.log2().round().exp2());
    (totals[totals.len() - 1] * WORTHWHILE < totals[0]).then(|| rounded.collect())
}

/// `D^-1 A D`.
pub(super) fn apply<T: Scalar>(
    matrix: &dyn Rows<T>,
    scales: &[f64],
) -> Result<Csr<'static, T>, Error> {
    let (mut offsets, mut columns, mut values) = (vec![0], Vec::new(), Vec::new());
    let mut buffer = RowBuffer::new();
    for (i, scale) in scales.iter().enumerate() {
        for (j, value) in matrix.row(i, &mut buffer).entries() {
            columns.push(j as u32);
            values.push(value.scale(scales[j] / scale));
        }
        offsets.push(columns.len());
    }
    Csr::new(offsets, columns, values)
}
