//! Jacobi's rotations on a small Hermitian matrix.
//!
//! They suit a relaxation step better than a reduction to tridiagonal form: its matrix is nearly
//! diagonal, and a tiny coupling gives a tiny angle that is still correct to every digit.

use crate::Element;
use crate::isa::{Isa, Kernel};

/// The rows of a table are a multiple of this long.
pub const ROTATION_LANES: usize = 4;
/// Convergence is quadratic, so only a matrix that is not finite takes this many cycles.
const MOST_CYCLES: usize = 40;
/// Below this angle the cosine is 1 to rounding.
const SMALL_ANGLE: f64 = 1e-8;

pub(crate) fn rotate<T: Element>(
    isa: Isa,
    table: (&mut [T], usize),
    members: &[usize],
    weights: &[f64],
) {
    let (table, width) = table;
    assert!(width.is_multiple_of(ROTATION_LANES) && table.len() == weights.len() * width);
    isa.run(Rotate { table, width, members, weights });
}

struct Rotate<'a, T> {
    table: &'a mut [T],
    width: usize,
    members: &'a [usize],
    weights: &'a [f64],
}

impl<T: Element> Kernel for Rotate<'_, T> {
    type Output = ();

    #[inline(always)]
    fn run<const FUSED: bool>(mut self, _: usize) {
        let members = self.members;
        for _ in 0..MOST_CYCLES {
            let mut done = true;
            // Neighbouring pairs of one diagonal share no row, so their rotations overlap in time.
            for distance in (1..members.len()).rev() {
                for (&p, &q) in members.iter().zip(&members[distance..]) {
                    let limit = self.weights[p] * self.weights[q];
                    if self.table[p * self.width + q].abs2() > limit * limit + T::MIN_POSITIVE {
                        self.annihilate::<FUSED>(p, q);
                        done = false;
                    }
                }
            }
            if done {
                return;
            }
        }
    }
}

impl<T: Element> Rotate<'_, T> {
    /// Makes entry `(p, q)` zero by the smaller of the two angles that do.
    #[inline(always)]
    fn annihilate<const FUSED: bool>(&mut self, p: usize, q: usize) {
        let (width, order) = (self.width, self.weights.len());
        let (above, rest) = self.table.split_at_mut(p * width);
        let (row_p, rest) = rest.split_at_mut(width);
        let (between, rest) = rest.split_at_mut((q - p - 1) * width);
        let (row_q, below) = rest.split_at_mut(width);

        let (coupling, first, second) = (row_p[q], row_p[p].re(), row_q[q].re());
        let (gap, square) = (second - first, coupling.abs2());
        // The tangent is `ratio` times the modulus of the coupling.
        let (ratio, cosine) = if square < SMALL_ANGLE * SMALL_ANGLE * gap * gap {
            (gap.recip(), 1.0)
        } else {
            let root = (gap * gap + 4.0 * square).sqrt();
            let sum = gap.abs() + root;
            (2f64.copysign(gap) / sum, (0.5 * sum / root).sqrt())
        };
        let (sine, cosine) = (coupling.scale(ratio * cosine), T::Real::from_f64(cosine));
        let tiles = row_p.as_chunks_mut::<ROTATION_LANES>().0.iter_mut();
        for (x, y) in tiles.zip(row_q.as_chunks_mut::<ROTATION_LANES>().0) {
            let (old_x, old_y) = (*x, *y);
            for lane in 0..ROTATION_LANES {
                x[lane] = (-sine).mul_add::<FUSED>(old_y[lane], old_x[lane].mul_real(cosine));
                y[lane] = sine.conj().mul_add::<FUSED>(old_x[lane], old_y[lane].mul_real(cosine));
            }
        }
        (row_p[p], row_p[q]) = (T::from_f64(first - ratio * square), T::ZERO);
        (row_q[p], row_q[q]) = (T::ZERO, T::from_f64(second + ratio * square));

        for (others, rows) in [(above, 0..p), (between, p + 1..q), (below, q + 1..order)] {
            for (at, k) in rows.enumerate() {
                others[at * width + p] = row_p[k].conj();
                others[at * width + q] = row_q[k].conj();
            }
        }
    }
}
