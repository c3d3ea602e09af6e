//! The eigenvectors of a two-sided step's small matrix, which is not Hermitian.
//!
//! Near convergence that matrix is nearly diagonal. Solving its 2 x 2 submatrices in closed form,
//! one after another, then converges quadratically, allocates nothing and finds a tiny correction
//! to every digit. For one state and one coordinate it is the whole step. Any other matrix is left
//! to the QR iteration.

use eigensweep_kernels::Element;
use eigensweep_linalg::{Mat, general};

use super::small::{assign_identity, invert};
use crate::types::Complex64;

/// Cycles through the pairs before the matrix counts as too far from diagonal.
const MOST_CYCLES: usize = 10;
/// Eigenvectors this close to dependent cost the states half of their digits.
const WORST_CONDITION: f64 = 1e8;
/// The largest entry allowed in the transformation of one pair. Many of those are multiplied.
const LARGEST_ENTRY: f64 = 1e3;

/// `H = right diag(values) left`, where `left` is the inverse of `right`.
#[derive(Default)]
pub(super) struct Similarity<W> {
    pub values: Vec<W>,
    pub right: Mat<W>,
    pub left: Mat<W>,
    work: Mat<W>,
}

impl<W: Element> Similarity<W> {
    /// Diagonalises a matrix whose first `states` rows and columns hold the present values. False
    /// if it is defective, or nearly so.
    pub fn solve(&mut self, matrix: &Mat<W>, states: usize) -> bool {
        matrix.is_finite()
            && (self.by_pairs(matrix, states) && self.is_sound()
                || self.by_qr(matrix) && self.is_sound())
    }

    fn is_sound(&self) -> bool {
        self.right.max_abs() * self.left.max_abs() < WORST_CONDITION
            && self.values.iter().all(|value| value.is_finite())
    }

    fn by_qr(&mut self, matrix: &Mat<W>) -> bool {
        let Some(eigen) = general::eigen(matrix, None, false) else { return false };
        self.values = eigen.values.iter().map(|value| value.cast()).collect();
        self.right = eigen.right.cast();
        invert(&mut self.right.clone(), &mut self.left)
    }

    fn by_pairs(&mut self, matrix: &Mat<W>, states: usize) -> bool {
        let order = matrix.rows();
        self.work.assign(order, order, |i, j| matrix[(i, j)]);
        assign_identity(&mut self.right, order);
        assign_identity(&mut self.left, order);
        let crossing = (0..states).flat_map(|p| (states..order).map(move |q| (p, q)));
        let coupling =
            crossing.map(|(p, q)| size(matrix[(p, q)]) + size(matrix[(q, p)])).fold(0.0, f64::max);
        for _ in 0..MOST_CYCLES {
            let mut done = true;
            for (p, q) in (0..order).rev().flat_map(|p| (p + 1..order).map(move |q| (p, q))) {
                // Only between a state and a new direction does a coupling below rounding matter.
                let at = |i, j| size(self.work[(i, j)]);
                let values = if p < states && q >= states { 0.0 } else { at(p, p) + at(q, q) };
                if at(p, q) + at(q, p) > f64::EPSILON * (coupling + values) {
                    if !self.decouple(p, q) {
                        return false;
                    }
                    done = false;
                }
            }
            if done {
                self.values.clear();
                self.values.extend((0..order).map(|i| self.work[(i, i)]));
                return true;
            }
        }
        false
    }

    /// With `z = 2 / (g + sqrt(g^2 + 4 b c))` and `g = d - a`, the matrix `[a, b; c, d]` has the
    /// vector `(1, -z c)` at `a - z b c`, and `(z b, 1)` at `d + z b c`.
    fn decouple(&mut self, p: usize, q: usize) -> bool {
        let [a, b, c, d] =
            [(p, p), (p, q), (q, p), (q, q)].map(|at| self.work[at].cast::<Complex64>());
        let (gap, product) = (d - a, b * c);
        let (z, scale) = if 4.0 * size(product) < f64::EPSILON * gap.abs2() {
            (gap.inv(), Complex64::ONE)
        } else {
            let root = (gap * gap + 4.0 * product).sqrt();
            let z = 2.0 / if (root * gap.conj()).re < 0.0 { gap - root } else { gap + root };
            (z, (1.0 + z * z * product).sqrt().inv())
        };
        let [own, up, down] = [scale, scale * z * b, scale * z * c].map(Element::cast::<W>);
        if ![own, up, down].iter().all(|&entry| size(entry) < LARGEST_ENTRY) {
            return false;
        }
        for matrix in [&mut self.work, &mut self.right] {
            for i in 0..matrix.rows() {
                let (x, y) = (matrix[(i, p)], matrix[(i, q)]);
                (matrix[(i, p)], matrix[(i, q)]) = (own * x - down * y, up * x + own * y);
            }
        }
        for matrix in [&mut self.work, &mut self.left] {
            for j in 0..matrix.rows() {
                let (x, y) = (matrix[(p, j)], matrix[(q, j)]);
                (matrix[(p, j)], matrix[(q, j)]) = (own * x - up * y, down * x + own * y);
            }
        }
        (self.work[(p, p)], self.work[(p, q)]) = ((a - z * product).cast(), W::ZERO);
        (self.work[(q, p)], self.work[(q, q)]) = (W::ZERO, (d + z * product).cast());
        true
    }
}

/// A modulus without the square root, too large by at most `sqrt(2)`.
fn size<W: Element>(entry: W) -> f64 {
    entry.re().abs() + entry.im().abs()
}
