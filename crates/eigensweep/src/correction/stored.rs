//! Sweeps on a compact copy of a sparse matrix, several at a time.
//!
//! Where rows are short, the dense work of a Rayleigh-Ritz step costs many sweeps. So a correction
//! is a few steps of Chebyshev's iteration on `(A - value B) w = r`, each column with its own Ritz
//! value, and with the symmetric sweep as the preconditioner. That needs no inner products, and no
//! estimate of the spectrum's top: a symmetric sweep puts it at 1.

use eigensweep_kernels::{Element, Pass};

use super::Step;
use super::lanes::{Lanes, lane_width};
use super::level::Level;
use super::shift::pivot;
use super::tuning::{Polynomial, Smoothness};
use crate::problem::Problem;
use crate::{Block, Error, Scalar};

/// About this many rows tell the smoothness of a correction.
const SAMPLED_ROWS: usize = 4096;

pub(super) struct Stored<T: Scalar> {
    level: Level<T::Single>,
    /// The diagonal of `A - base B`.
    diagonal: Vec<f64>,
    base: f64,
    shift: f64,
    /// The diagonal of `B`, unless that is the identity.
    mass: Option<Vec<<T::Single as Element>::Real>>,
    /// Whether `B` has entries off its diagonal. The copy then holds the shift in all of its own.
    coupled: bool,
    /// The right-hand sides, the corrections `w`, and `(E + U) w` now and a step ago.
    blocks: [Block<T::Single>; 4],
}

impl<T: Scalar> Stored<T> {
    /// A copy for blocks of up to `width` columns. `shift` matters only if the mass is not diagonal.
    pub fn new(problem: &Problem<T>, shift: f64, width: usize) -> Result<Self, Error> {
        let context = problem.context;
        let mass = problem.b.map(|b| b.diagonal_entries().map(Element::from_f64).collect());
        let coupled = problem.b.is_some_and(|b| !b.survey.is_diagonal);
        let base = if coupled { shift } else { 0.0 };
        let (level, diagonal) = match problem.a.rows.and_then(|rows| rows.as_csr()) {
            Some(csr) if base == 0.0 => Level::new(&context.threads, &csr.0, problem.a.factor),
            _ => Level::new(&context.threads, &problem.shifted::<T>(base.into())?.0, 1.0),
        };
        let block = || context.block(lane_width(width));
        let blocks = [block()?, block()?, block()?, block()?];
        Ok(Self { level, diagonal, base, shift: f64::NAN, mass, coupled, blocks })
    }

    /// Whether the copy can serve this shift and this many columns.
    pub fn serves(&self, shift: f64, width: usize) -> bool {
        (self.base == shift || !self.coupled) && self.blocks[0].capacity() >= lane_width(width)
    }

    /// The multiply-adds, as the loop counts them, that a sweep of `active` columns is worth.
    pub fn work(&self, active: usize) -> f64 {
        let lanes: f64 = Lanes::groups(active).map(|lanes| 2.0 + 0.4 * lanes.width as f64).sum();
        let per_lane = self.level.entries() + 6 * self.diagonal.len();
        lanes * (per_lane * T::PARTS * T::PARTS) as f64
    }

    /// Corrects the active columns. `None` if the sweeps were unstable.
    pub fn correct(
        &mut self,
        problem: &Problem<T>,
        step: &Step<T>,
        (shift, omega): (f64, f64),
        polynomial: Polynomial,
        out: &mut Block<T>,
    ) -> Option<Smoothness> {
        let (context, threads) = (problem.context, &problem.context.threads);
        let mass = self.mass.as_deref();
        let b = |i: usize| mass.map_or(1.0, |mass| mass[i].re());
        if shift != self.shift {
            let pivots = self.diagonal.iter().enumerate();
            self.level.set_pivots(pivots.map(|(i, &a)| pivot(a, b(i), shift - self.base)));
            self.shift = shift;
        }
        let mut smoothness = Smoothness::default();
        for lanes in Lanes::groups(step.active.len()) {
            self.blocks.iter_mut().for_each(|block| block.reshape(lanes.width));
            let [rhs, w, current, previous] = &mut self.blocks;
            lanes.load(context, step, rhs);
            let own = |j: usize| {
                let highest =
                    step.values[j.min(step.wanted - 1)].min(step.values[0] + polynomial.reach);
                if self.coupled { 0.0 } else { highest - shift }
            };
            let shifts: Vec<f64> = lanes.columns(step).into_iter().map(own).collect();
            let (rhs, shifts, pass) = (rhs.as_slice(), &shifts[..], |pass: Pass<_>, w: &mut _| {
                self.level.pass(threads, omega, pass, w);
            });

            pass(Pass::Forward { rhs }, w);
            pass(
                Pass::Turn { weight: polynomial.first_weight(), turned: current.as_mut_slice() },
                w,
            );
            for (index, (momentum, weight)) in polynomial.steps().enumerate() {
                let (now, next, fresh) = (current.as_slice(), previous.as_mut_slice(), index == 0);
                pass(
                    Pass::Iterate {
                        rhs,
                        current: now,
                        previous: next,
                        fresh,
                        momentum,
                        weight,
                        shifts,
                        mass,
                    },
                    w,
                );
                std::mem::swap(current, previous);
                pass(Pass::Backward { rhs: current.as_slice() }, w);
            }

            if !lanes.store(context, w, out) {
                return None;
            }
            // An odd stride does not fall in step with a grid whose side is a power of two.
            let stride = (w.rows() / SAMPLED_ROWS) | 1;
            let lane = lanes.positions.len() - 1;
            for i in (0..w.rows()).step_by(stride) {
                let (diagonal, w) = (self.level.pivots[i].re(), w[(i, lane)]);
                smoothness.add((diagonal, b(i)), w, current[(i, lane)] - w.scale(diagonal / omega));
            }
        }
        Some(smoothness)
    }
}
