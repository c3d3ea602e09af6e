//! Sweeps on a compact copy of a sparse matrix, several at a time.
//!
//! Where rows are short, the dense work of a Rayleigh-Ritz step costs many sweeps. So a correction
//! is a few steps of Chebyshev's iteration on `(A - value B) w = r`, each column with its own Ritz
//! value, and with the symmetric sweep as the preconditioner. That needs no inner products, and no
//! estimate of the spectrum's top: a symmetric sweep puts it at 1.

use eigensweep_kernels::Element;
use eigensweep_kernels::Pass::{self, Backward, Forward, Iterate, Turn};

use super::super::lanes::{Lanes, lane_width, sweep_work};
use super::super::level::Level;
use super::super::shift::pivot;
use super::tuning::{Chebyshev, Smoothness};
use crate::precondition::Step;
use crate::problem::{CompactCopy, Problem};
use crate::runtime::{Block, Context};
use crate::types::{Error, Scalar};

/// The smoothness of a correction is estimated from about this many rows.
const SAMPLED_ROWS: usize = 4096;

pub(super) struct Compact<T: Scalar> {
    /// `A - base B`.
    level: Level<T::Single>,
    base: f64,
    /// The order of the whole matrix, so that all processes count the same work.
    order: usize,
    shift: f64,
    /// The diagonal of `B`, unless that is the identity.
    mass: Option<Vec<<T::Single as Element>::Real>>,
    /// Whether `B` has entries off its diagonal. The copy then serves one shift only.
    coupled: bool,
    /// The right-hand sides, the corrections `w`, and `(E + U) w` now and a step ago.
    blocks: [Block<T::Single>; 4],
}

impl<T: Scalar> Compact<T> {
    /// A copy for blocks of up to `width` columns. A mass that is not diagonal goes into it, times
    /// `shift`; any other shift then moves only the diagonal.
    pub fn new(problem: &Problem<T>, shift: f64, width: usize) -> Result<Self, Error> {
        let context = problem.context;
        let mass = problem.b.map(|b| b.diagonal_entries().map(Element::from_f64).collect());
        let coupled = problem.b.is_some_and(|b| !b.survey.is_diagonal);
        let base = if coupled { shift } else { 0.0 };
        let level = Level::shifted(problem, base)?;
        let block = || context.block(lane_width(width));
        let blocks = [block()?, block()?, block()?, block()?];
        Ok(Self { level, base, order: context.order(), shift: f64::NAN, mass, coupled, blocks })
    }

    pub fn compact_copy(&self) -> Option<&dyn CompactCopy<T>> {
        self.level.compact_copy().filter(|_| self.base == 0.0)
    }

    /// Whether the copy can serve this shift and this many columns.
    pub fn serves(&self, shift: f64, width: usize) -> bool {
        (self.base == shift || !self.coupled) && self.blocks[0].capacity() >= lane_width(width)
    }

    /// The multiply-adds, as LOBPCG counts them, that a sweep of `active` columns is worth.
    pub fn work(&self, active: usize) -> f64 {
        sweep_work::<T>((self.level.entries(), self.order), active)
    }

    /// Corrects the active columns. `None` if the sweeps were unstable.
    pub fn correct(
        &mut self,
        context: &Context,
        step: &Step<T>,
        (shift, omega): (f64, f64),
        polynomial: Chebyshev,
        out: &mut Block<T>,
    ) -> Option<Smoothness> {
        let mass = self.mass.as_deref();
        let b = |i: usize| mass.map_or(1.0, |mass| mass[i].re());
        if shift != self.shift {
            self.level.set_pivots(|i, a| pivot(a, b(i), shift - self.base));
            self.shift = shift;
        }
        let mut smoothness = Smoothness::default();
        for lanes in Lanes::groups(step.active.len()) {
            self.blocks.iter_mut().for_each(|block| block.reshape(lanes.width));
            let [rhs, w, now, before] = &mut self.blocks;
            lanes.load(context, step, rhs);
            let own = |j: usize| {
                if self.coupled { 0.0 } else { step.values[j.min(step.wanted - 1)] - shift }
            };
            let shifts: Vec<f64> = lanes.columns(step).into_iter().map(own).collect();
            let (rhs, shifts) = (rhs.as_slice(), &shifts[..]);
            let mut pass = |pass: Pass<_>| self.level.pass(context, omega, pass, w);

            pass(Forward { rhs });
            pass(Turn { weight: polynomial.first_weight(), turned: now.as_mut_slice() });
            for (k, (momentum, weight)) in polynomial.steps().enumerate() {
                let (current, previous, fresh) = (now.as_slice(), before.as_mut_slice(), k == 0);
                pass(Iterate { rhs, current, previous, fresh, momentum, weight, shifts, mass });
                std::mem::swap(now, before);
                pass(Backward { rhs: now.as_slice() });
            }

            if !lanes.store(context, w, out) {
                return None;
            }
            // An odd stride does not fall in step with a grid whose side is a power of two.
            let stride = (w.rows() / SAMPLED_ROWS) | 1;
            let lane = lanes.positions.len() - 1;
            for i in (0..w.rows()).step_by(stride).filter(|&i| !self.level.is_seam(context, i)) {
                let (diagonal, w) = (self.level.pivots[i].re(), w[(i, lane)]);
                smoothness.add((diagonal, b(i)), w, now[(i, lane)] - w.scale(diagonal / omega));
            }
        }
        Some(smoothness.over_all_rows(context))
    }
}
