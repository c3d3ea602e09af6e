//! The small problem of a two-sided step, with right states `X`, left states `Y` and basis vectors
//! `E`, where `Y^H B X = I` and `Y^H A X = Lambda`.
//!
//! As in the Hermitian step, `E` is first taken out of the states, now once for each side:
//! `F = E - X L^H` and `G = E - Y K^H`, with `K = E^H B X` and `L = E^H B^H Y`. With `U` and `V`
//! such that `U G^H B F V = I` that leaves
//!
//! ```text
//! | Lambda      S^H V      |        R = E^H (A X - B X Lambda),
//! |  U R    U G^H A F V    |  ,     S = E^H (A^H Y - B^H Y Lambda^H).
//! ```

use eigensweep_kernels::Element;
use eigensweep_linalg::Mat;

use super::scheme::{Scheme, choose};
use super::similarity::Similarity;
use super::small::{Side, assign_identity, eliminate};
use crate::types::Complex64;

/// Two values count as a conjugate pair if they differ from one by less than this share of their
/// imaginary parts.
const PAIR_WIDTH: f64 = 0.1;

/// The problem, its solution, and the room to find it in.
#[derive(Default)]
pub(super) struct Oblique<W> {
    /// Whether the matrices are real, so that complex values come in pairs.
    is_real: bool,
    /// `E^H A E` and `E^H B E`.
    pub squares: [Mat<W>; 2],
    /// The right states, with the basis `V`.
    pub right: Side<W>,
    /// The left states, with the basis `U^H`.
    pub left: Side<W>,
    /// The new values, best first.
    pub values: Vec<W>,
    /// `U`.
    test: Mat<W>,
    matrix: Mat<W>,
    similarity: Similarity<W>,
    work: [Mat<W>; 2],
    /// Rows and columns, with the pivots first.
    pivots: [Vec<usize>; 2],
    scores: Vec<f64>,
    chosen: Vec<usize>,
}

impl<W: Element> Oblique<W> {
    pub fn new(is_real: bool) -> Self {
        Self { is_real, ..Self::default() }
    }

    /// Solves for states with these `values`, without the directions of a weight up to `floor`, and
    /// selects the new states. False if the problem is defective.
    pub fn solve(&mut self, values: &[W], scheme: Scheme, floor: f64) -> bool {
        let Self { right, left, .. } = self;
        let (t, m, count) = (right.bx.rows(), values.len(), scheme.states);
        right.along.assign(m, t, |k, i| -left.bx[(i, k)].conj());
        left.along.assign(m, t, |k, i| -right.bx[(i, k)].conj());
        right.residuals.assign(t, m, |i, k| right.ax[(i, k)] - right.bx[(i, k)] * values[k]);
        left.residuals.assign(t, m, |i, k| left.ax[(i, k)] - left.bx[(i, k)] * values[k].conj());
        self.biorthogonalize(floor);
        self.reduce(values);
        if !self.similarity.solve(&self.matrix, m) {
            return false;
        }

        let Similarity { values: all, right, left, .. } = &self.similarity;
        self.scores.clear();
        self.scores.extend(all.iter().map(|value| scheme.score(value.cast::<Complex64>())));
        choose(&self.scores, count + 1, &mut self.chosen);
        if let (true, Some(present), Some(&[last, next])) =
            (self.is_real, values.last(), self.chosen.get(count - 1..))
        {
            // Either member of a pair would do, so rounding would keep exchanging them.
            let [present, one, other] =
                [*present, all[last], all[next]].map(Element::cast::<Complex64>);
            let is_pair = (one - other.conj()).norm() < PAIR_WIDTH * one.im.abs();
            let has_side = present.im.abs() > PAIR_WIDTH * one.im.abs();
            let side = if has_side { present.im } else { 1.0 };
            if is_pair && scheme.score(one) == scheme.score(one.conj()) && one.im * side < 0.0 {
                self.chosen[count - 1] = next;
            }
        }
        self.chosen.truncate(count);
        let (chosen, work) = (&self.chosen, &mut self.work);
        self.values.clear();
        self.values.extend(chosen.iter().map(|&i| all[i]));
        self.right.extract(chosen.len(), |i, k| right[(i, chosen[k])], work);
        self.left.extract(chosen.len(), |i, k| left[(chosen[k], i)].conj(), work);
        self.right.is_finite() && self.left.is_finite()
    }

    /// Finds `U` and `V` by Gauss-Jordan elimination with full pivoting.
    fn biorthogonalize(&mut self, floor: f64) {
        let Self { squares: [_, b], work: [metric, inverse], pivots: [rows, columns], .. } = self;
        let t = b.rows();
        metric.assign(t, t, |i, j| b[(i, j)]);
        metric.add_product(&self.right.bx, &self.right.along);
        assign_identity(inverse, t);
        for order in [&mut *rows, &mut *columns] {
            order.clear();
            order.extend(0..t);
        }
        // The square of what a weight is measured against.
        let mass = |i: usize, j: usize| {
            let of_diagonal = (b[(i, i)].abs2() * b[(j, j)].abs2()).sqrt();
            of_diagonal.max(b[(i, j)].abs2()).max(f64::MIN_POSITIVE)
        };
        let mut rank = 0;
        while rank < t {
            let open = (rank..t).flat_map(|i| (rank..t).map(move |j| (i, j)));
            let weight = |i: usize, j: usize| metric[(i, j)].abs2() / mass(i, j);
            let weighed = open.map(|(i, j)| (weight(rows[i], columns[j]), i, j));
            let (heaviest, i, j) =
                weighed.fold((0.0, 0, 0), |best, next| if next.0 > best.0 { next } else { best });
            if heaviest <= floor * floor {
                break;
            }
            rows.swap(rank, i);
            columns.swap(rank, j);
            eliminate([metric, inverse], rows[rank], columns[rank]);
            rank += 1;
        }
        self.test.assign(rank, t, |k, i| inverse[(rows[k], i)]);
        self.left.basis.assign(t, rank, |i, k| inverse[(rows[k], i)].conj());
        self.right.basis.assign(t, rank, |i, k| if i == columns[k] { W::ONE } else { W::ZERO });
    }

    /// Forms the small matrix in the bases `[Y, G U^H]` and `[X, F V]`.
    fn reduce(&mut self, values: &[W]) {
        let Self { squares: [a, _], right, left, test, matrix, work: [first, second], .. } = self;
        let (t, m) = (a.rows(), values.len());
        matrix.reset(m + test.rows(), m + test.rows());
        (0..m).for_each(|k| matrix[(k, k)] = values[k]);
        first.assign_product(test, &right.residuals);
        matrix.set_part(m, 0, first);
        first.assign(m, t, |k, i| left.residuals[(i, k)].conj());
        second.assign_product(first, &right.basis);
        matrix.set_part(0, m, second);

        // `G^H A F = E^H A E - R L^H - K Y^H A E`.
        first.assign(t, t, |i, j| a[(i, j)]);
        first.add_product(&right.residuals, &right.along);
        second.assign(m, t, |k, i| -left.ax[(i, k)].conj());
        first.add_product(&right.bx, second);
        second.assign_product(first, &right.basis);
        first.assign_product(test, second);
        matrix.set_part(m, m, first);
    }
}
