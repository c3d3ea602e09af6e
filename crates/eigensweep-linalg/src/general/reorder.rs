//! Reordering a Schur form by exchanging neighbouring blocks (Bai and Demmel, 1993).

use eigensweep_kernels::Element;
use num_complex::Complex64;

use super::elimination;
use super::form::{Form, eigenvalues};
use super::reflector::Reflector;
use crate::Mat;

/// The most epsilons of the two blocks that an exchange may leave below them.
const STABLE: f64 = 20.0;

impl<T: Element> Form<T> {
    /// Sorts the blocks of a matrix's Schur form by insertion, which keeps the order of equals.
    pub fn sort(&mut self, score: &dyn Fn(Complex64) -> f64) {
        let order = self.s.rows();
        let mut sorted: Vec<(usize, f64)> = Vec::new();
        let mut next = 0;
        while next < order {
            let (size, key) = if next + 1 < order && self.s[(next + 1, next)] != T::ZERO {
                let [one, other] = eigenvalues(self.quotient(next)).0;
                (2, score(one).min(score(other)))
            } else {
                (1, score(self.s[(next, next)].cast()))
            };
            let (mut at, mut rank) = (next, sorted.len());
            while let Some(&(above, _)) = sorted[..rank].last().filter(|above| key < above.1) {
                if !self.exchange(at - above, above, size) {
                    break;
                }
                (at, rank) = (at - above, rank - 1);
            }
            sorted.insert(rank, (size, key));
            next += size;
        }
    }

    /// Exchanges the block of size `p` at `at` with the next, of size `q`, if that is stable.
    fn exchange(&mut self, at: usize, p: usize, q: usize) -> bool {
        let end = at + p + q;
        let mut both = self.s.part(at..end, at..end);
        if p + q == 2 {
            let mut eigenvector = [both[(0, 1)], both[(1, 1)] - both[(0, 0)]];
            self.reflect(&Reflector::new(&mut eigenvector, 0, at), at, end);
            (self.s[(at, at)], self.s[(at + 1, at + 1)]) = (both[(1, 1)], both[(0, 0)]);
        } else {
            let mut span = invariant_span(&both, p, q);
            let mut columns = Vec::new();
            for j in 0..q {
                let mut column: Vec<T> = (j..p + q).map(|i| span[(i, j)]).collect();
                columns.push(column.clone());
                let reflector = Reflector::new(&mut column, 0, j);
                reflector.on_left(&mut span, 0);
                reflector.on_left(&mut both, 0);
                reflector.on_right(&mut both, p + q);
            }
            let left_below = both.part(q..p + q, 0..q).max_abs();
            if !both.is_finite() || left_below > STABLE * f64::EPSILON * both.max_abs() {
                return false;
            }
            for (j, column) in columns.iter_mut().enumerate() {
                self.reflect(&Reflector::new(column, 0, at + j), at, end);
            }
        }
        self.s.set_part(at + q, at, &Mat::zeros(p, q));
        true
    }
}

/// `[X; I]`, which spans the invariant subspace of `B` in `[A C; 0 B]` if `X B - A X = C`.
fn invariant_span<T: Element>(both: &Mat<T>, p: usize, q: usize) -> Mat<T> {
    let sylvester = Mat::from_fn(p * q, p * q, |equation, unknown| {
        let ((i, j), (k, l)) = ((equation / q, equation % q), (unknown / q, unknown % q));
        let of_b = if i == k { both[(p + l, p + j)] } else { T::ZERO };
        of_b - if j == l { both[(i, k)] } else { T::ZERO }
    });
    let coupling = Mat::from_fn(p * q, 1, |equation, _| both[(equation / q, p + equation % q)]);
    let x = elimination::solve(sylvester, coupling);
    let mut span = Mat::from_fn(p + q, q, |i, j| if i < p { x[(i * q + j, 0)] } else { T::ZERO });
    span.set_part(p, 0, &Mat::identity(q));
    span
}
