//! Elimination on the small matrices of a step, which allocates nothing.

use eigensweep_kernels::Element;
use eigensweep_linalg::Mat;

pub(super) fn assign_identity<W: Element>(matrix: &mut Mat<W>, order: usize) {
    matrix.reset(order, order);
    (0..order).for_each(|i| matrix[(i, i)] = W::ONE);
}

/// `row target -= factor * row source`, for two different rows.
#[inline]
pub(super) fn subtract_row<W: Element>(
    matrix: &mut Mat<W>,
    target: usize,
    factor: W,
    source: usize,
) {
    let width = matrix.columns();
    let rows = [target, source].map(|row| row * width..(row + 1) * width);
    if let Ok([target, source]) = matrix.as_mut_slice().get_disjoint_mut(rows) {
        target.iter_mut().zip(source).for_each(|(target, source)| *target -= factor * *source);
    }
}

/// Gauss-Jordan elimination with row pivoting, which uses up `matrix`. False if it is singular.
pub(super) fn invert<W: Element>(matrix: &mut Mat<W>, inverse: &mut Mat<W>) -> bool {
    let order = matrix.rows();
    assign_identity(inverse, order);
    for k in 0..order {
        let larger =
            |best, i| if matrix[(i, k)].abs2() > matrix[(best, k)].abs2() { i } else { best };
        let pivot_row = (k + 1..order).fold(k, larger);
        let pivot = matrix[(pivot_row, k)];
        if !pivot.abs2().is_normal() {
            return false;
        }
        let reciprocal = W::ONE / pivot;
        for side in [&mut *matrix, &mut *inverse] {
            for j in 0..if pivot_row == k { 0 } else { order } {
                side.as_mut_slice().swap(k * order + j, pivot_row * order + j);
            }
            side.row_mut(k).iter_mut().for_each(|entry| *entry *= reciprocal);
        }
        for i in (0..order).filter(|&i| i != k) {
            let factor = matrix[(i, k)];
            subtract_row(matrix, i, factor, k);
            subtract_row(inverse, i, factor, k);
        }
    }
    inverse.is_finite()
}
