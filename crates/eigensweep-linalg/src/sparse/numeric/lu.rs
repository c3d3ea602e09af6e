//! Threshold partial pivoting in a general front.

use eigensweep_kernels::Element;

use super::front::{Front, NEGLIGIBLE, origin};
use crate::sparse::Fault;

/// No entry of `L` exceeds the inverse of this. A larger one delays more pivots, and so adds fill.
const THRESHOLD: f64 = 0.1;
/// A pivot is at least this share of the largest fully summed entry of its column. Waiting for such
/// a row to enter the window adds no fill, so this can be stricter than [`THRESHOLD`].
const SUMMED_THRESHOLD: f64 = 0.5;
/// A pivot that is not the largest of its column may add at most this to an entry of the equilibrated
/// matrix. Thresholds alone let entries grow exponentially, as along a cycle.
const MAX_UPDATE: f64 = 100.0;

impl<T: Element> Front<'_, T> {
    /// Eliminates a column of the window with its largest entry there, if that is stable.
    pub fn try_row_pivot(&mut self, column: usize) -> Result<(), Fault> {
        let (k, summed) = (self.state.done(), self.state.summed);
        let in_summed = self.largest(k..summed, column);
        let in_rest = self.largest(summed..self.state.order(), column);
        if in_summed.max(in_rest) < NEGLIGIBLE {
            return Err(Fault::Singular);
        }
        let size = |i: usize| self.get(i, column).abs2();
        let larger = |best: usize, i: usize| if size(i) > size(best) { i } else { best };
        let row = (k..self.state.tried).fold(column, larger);
        let pivot = self.get(row, column);
        let multiplier = in_summed.max(in_rest) / pivot.abs();
        let in_row =
            || (k..self.state.order()).map(|j| self.get(row, j).abs2()).fold(0.0, f64::max).sqrt();
        if pivot.abs() >= (SUMMED_THRESHOLD * in_summed).max(THRESHOLD * in_rest)
            && (multiplier <= 1.0 + 4.0 * f64::EPSILON || multiplier * in_row() <= MAX_UPDATE)
        {
            self.swap_lines(0, k, row);
            self.swap_lines(1, k, column);
            self.eliminate_single(T::ONE / pivot);
        }
        Ok(())
    }

    /// Exchanges `p <= q`: two rows if `side` is 0, and two columns if it is 1.
    fn swap_lines(&mut self, side: usize, p: usize, q: usize) {
        if p == q {
            return;
        }
        let order = self.state.order();
        let at = |i: usize, j: usize| origin(order, j) + i;
        self.state.rows[side].swap(p, q);
        let [lower, upper] = &mut self.sides;
        // For the exchange, the diagonal is on the side that is exchanged.
        let (own, other) = if side == 0 { (lower, upper) } else { (upper, lower) };
        let diagonal = [at(p, p), at(q, q)];
        if side == 1 {
            diagonal.into_iter().for_each(|at| own[at] = other[at].conj());
        }
        (0..=p).for_each(|j| own.swap(at(p, j), at(q, j)));
        for j in p + 1..=q {
            (other[at(j, p)], own[at(q, j)]) = (own[at(q, j)].conj(), other[at(j, p)].conj());
        }
        (q + 1..order).for_each(|j| other.swap(at(j, p), at(j, q)));
        if side == 1 {
            diagonal.into_iter().for_each(|at| other[at] = own[at].conj());
        }
    }
}
