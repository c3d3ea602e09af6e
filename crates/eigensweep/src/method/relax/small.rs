//! What the small problems of all steps share. Once warm, nothing here allocates, unlike the
//! solvers of `eigensweep-linalg`.

use eigensweep_kernels::Element;
use eigensweep_linalg::Mat;

/// What a step reads of the states `X`, and how it changes them. For the left states `Y` of a
/// two-sided step, read `Y`, `A^H` and `B^H`.
#[derive(Default)]
pub(super) struct Side<W> {
    /// `E^H A X`, for the step's basis vectors `E`.
    pub ax: Mat<W>,
    /// `E^H B X`.
    pub bx: Mat<W>,
    /// `E^H (A X - B X Lambda)`.
    pub residuals: Mat<W>,
    /// `E + X along` is the part of `E` outside the states.
    pub along: Mat<W>,
    /// The combinations of that part which are the step's new directions.
    pub basis: Mat<W>,
    /// `P` in the new states `X P + E Q`.
    pub p: Mat<W>,
    /// `Q` in the new states `X P + E Q`.
    pub q: Mat<W>,
}

impl<W: Element> Side<W> {
    /// Prepares a step with no states and `count` basis vectors: a Rayleigh-Ritz step on those.
    pub fn clear(&mut self, count: usize) {
        self.ax.reset(count, 0);
        self.bx.reset(count, 0);
    }

    /// Sets `P` and `Q` from `count` eigenvectors of the small problem, whose entries are
    /// `vector(row, column)`. It leaves `along Q` in the second matrix of `work`.
    pub fn extract(
        &mut self,
        count: usize,
        vector: impl Fn(usize, usize) -> W,
        work: &mut [Mat<W>; 2],
    ) {
        let (m, [new, subtracted]) = (self.along.rows(), work);
        new.assign(self.basis.columns(), count, |i, k| vector(m + i, k));
        self.q.assign_product(&self.basis, new);
        subtracted.assign_product(&self.along, &self.q);
        self.p.assign(m, count, |i, k| vector(i, k) + subtracted[(i, k)]);
    }

    pub fn is_finite(&self) -> bool {
        self.p.is_finite() && self.q.is_finite()
    }
}

pub(super) fn assign_identity<W: Element>(matrix: &mut Mat<W>, order: usize) {
    matrix.reset(order, order);
    (0..order).for_each(|i| matrix[(i, i)] = W::ONE);
}

/// A matrix under elimination, and the one that its row operations are repeated on.
type Augmented<'a, W> = [&'a mut Mat<W>; 2];

/// Subtracts `factor` times row `pivot` from another row `i`.
#[inline]
pub(super) fn subtract_row<W: Element>(both: Augmented<W>, i: usize, factor: W, pivot: usize) {
    for matrix in both {
        let width = matrix.columns();
        let rows = [i, pivot].map(|row| row * width..(row + 1) * width);
        if let Ok([target, source]) = matrix.as_mut_slice().get_disjoint_mut(rows) {
            target.iter_mut().zip(source).for_each(|(target, source)| *target -= factor * *source);
        }
    }
}

/// A Gauss-Jordan step on the pivot at `(row, column)`.
#[inline]
pub(super) fn eliminate<W: Element>([matrix, inverse]: Augmented<W>, row: usize, column: usize) {
    let reciprocal = W::ONE / matrix[(row, column)];
    for side in [&mut *matrix, &mut *inverse] {
        side.row_mut(row).iter_mut().for_each(|entry| *entry *= reciprocal);
    }
    for i in (0..matrix.rows()).filter(|&i| i != row) {
        let factor = matrix[(i, column)];
        subtract_row([matrix, inverse], i, factor, row);
    }
}

/// Gauss-Jordan elimination with row pivoting, which overwrites `matrix`. False if it is singular.
pub(super) fn invert<W: Element>(matrix: &mut Mat<W>, inverse: &mut Mat<W>) -> bool {
    let order = matrix.rows();
    assign_identity(inverse, order);
    for k in 0..order {
        let larger =
            |best, i| if matrix[(i, k)].abs2() > matrix[(best, k)].abs2() { i } else { best };
        let pivot_row = (k + 1..order).fold(k, larger);
        if !matrix[(pivot_row, k)].abs2().is_normal() {
            return false;
        }
        for j in 0..if pivot_row == k { 0 } else { order } {
            matrix.as_mut_slice().swap(k * order + j, pivot_row * order + j);
            inverse.as_mut_slice().swap(k * order + j, pivot_row * order + j);
        }
        eliminate([matrix, inverse], k, k);
    }
    inverse.is_finite()
}
