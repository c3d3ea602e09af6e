//! Moving a few residual columns into single precision, and their corrections back.
//!
//! A correction only proposes a direction, which the Rayleigh-Ritz step then weighs in full
//! precision. Single precision halves its memory traffic and doubles its vector lanes.

use std::ops::Range;

use eigensweep_kernels::{Element, SWEEP_WIDTHS};

use super::{Step, longest_correction};
use crate::runtime::{Block, Context};
use crate::types::Scalar;

/// Added to every residual entry. It is far below the rounding error of a vector of length 1, and
/// keeps the tails of localised vectors out of the denormals, which are very slow.
const DENORMAL_GUARD: f64 = 1e-18;

/// A lane's column among the residuals, and the factor that gives it length 1.
type Lane = (usize, f64);

/// Active columns that are corrected together.
pub(super) struct Lanes {
    /// Their positions among the active columns.
    pub positions: Range<usize>,
    /// The width of their blocks, at least their number.
    pub width: usize,
}

/// The width of the widest group among this many columns.
pub(super) fn lane_width(columns: usize) -> usize {
    let widest = SWEEP_WIDTHS[SWEEP_WIDTHS.len() - 1];
    SWEEP_WIDTHS.into_iter().find(|&width| width >= columns).unwrap_or(widest)
}

/// The cost, in LOBPCG's multiply-adds, of taking `active` columns through this many entries and
/// rows of a compact copy.
pub(super) fn sweep_work<T: Scalar>((entries, rows): (usize, usize), active: usize) -> f64 {
    let lanes: f64 = Lanes::groups(active).map(|lanes| 2.0 + 0.4 * lanes.width as f64).sum();
    lanes * ((entries + 6 * rows) * T::PARTS * T::PARTS) as f64
}

impl Lanes {
    /// Groups `active` columns.
    pub fn groups(active: usize) -> impl Iterator<Item = Self> {
        let step = lane_width(active);
        (0..active).step_by(step).map(move |first| {
            let positions = first..active.min(first + step);
            Self { width: lane_width(positions.len()), positions }
        })
    }

    /// The column of each lane. Spare lanes repeat the last.
    pub fn columns<T>(&self, step: &Step<T>) -> Vec<usize> {
        let active = &step.active[self.positions.clone()];
        (0..self.width).map(|lane| active[lane.min(active.len() - 1)]).collect()
    }

    /// Sets `rhs` to these residuals, of length 1.
    pub fn load<T: Scalar>(&self, context: &Context, step: &Step<T>, rhs: &mut Block<T::Single>) {
        fn load<T: Scalar, const W: usize>(from: &[T], lanes: &[Lane], to: &mut [T::Single]) {
            let lanes: [Lane; W] = std::array::from_fn(|lane| lanes[lane]);
            let (to, guard) = (to.as_chunks_mut::<W>().0, T::Wide::from_f64(DENORMAL_GUARD));
            let width = from.len() / to.len().max(1);
            for (to, from) in to.iter_mut().zip(from.chunks_exact(width.max(1))) {
                for (to, &(j, scale)) in to.iter_mut().zip(&lanes) {
                    *to = (from[j].cast::<T::Wide>().scale(scale) + guard).cast();
                }
            }
        }
        let lanes: Vec<_> = self.columns(step).into_iter().map(|j| (j, step.scale(j))).collect();
        let load = [load::<T, 1>, load::<T, 4>, load::<T, 8>][self.width / 4];
        rhs.reshape(self.width);
        context.pass([rhs], 4 * self.width, 0, &|share| {
            let [to] = share.outputs;
            load(step.residuals.panel(share.rows), &lanes, to);
        });
    }

    /// Copies `corrections` to their columns of `out`, and says whether the sweep was stable.
    pub fn store<T: Scalar>(
        &self,
        context: &Context,
        corrections: &Block<T::Single>,
        out: &mut Block<T>,
    ) -> bool {
        fn store<T: Scalar, const W: usize>(
            from: &[T::Single],
            at: Range<usize>,
            to: &mut [T],
        ) -> f64 {
            let from = from.as_chunks::<W>().0;
            let mut sizes = [0.0; W];
            for (to, from) in to.chunks_exact_mut((to.len() / from.len().max(1)).max(1)).zip(from) {
                let mut row = [T::ZERO; W];
                row.iter_mut().zip(from).for_each(|(entry, from)| *entry = from.cast());
                sizes.iter_mut().zip(row).for_each(|(size, entry)| *size += entry.abs2());
                match <&mut [T; W]>::try_from(&mut to[at.clone()]) {
                    Ok(to) => *to = row,
                    Err(_) => to[at.clone()].copy_from_slice(&row[..at.len()]),
                }
            }
            sizes.iter().sum()
        }
        let store = [store::<T, 1>, store::<T, 4>, store::<T, 8>][self.width / 4];
        let squares = context.pass([out], 4 * self.width, 1, &|share| {
            let [to] = share.outputs;
            share.sums[0] = store(corrections.panel(share.rows), self.positions.clone(), to);
        });
        squares[0].sqrt() < longest_correction::<T>()
    }
}
