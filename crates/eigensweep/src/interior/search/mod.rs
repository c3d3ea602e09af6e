//! The search for the eigenpairs nearest to a shift, by runs of the Lanczos process.
//!
//! Each run stays orthogonal to the pairs found before it. Two things call for another run. A block
//! of `b` vectors sees only `b` copies of a value, so a cluster that fills it may have more. And a
//! value very near the shift hides the others behind its rounding errors until it is out of the way.

mod run;

use super::factorization::Inverse;
use super::found::Found;
use super::goal::{Goal, Span};
use super::mass::Mass;
use super::vectors::{orthonormalize, rayleigh_ritz};
use super::want::Want;
use crate::check::Pairs;
use crate::monitor::Monitor;
use crate::problem::Problem;
use crate::settings::Tolerance;
use crate::{Block, Error, Method, Scalar, Stop};
use run::{Run, RunEnd};

/// The widest block that clusters lead to.
const WIDEST: usize = 32;
/// The runs in a row that may bring no wanted pair.
const IDLE_RUNS: usize = 4;
/// Values within this many times their uncertainty may hide further copies from a run.
const CLUSTER: f64 = 100.0;

pub(crate) struct Search<'a, T> {
    pub problem: &'a Problem<'a, T>,
    pub mass: &'a Mass,
    /// The pairs that have converged.
    pub found: Found<T>,
    /// The latest that have not.
    pub pending: Found<T>,
    /// Shifts from which a search that was slow would be faster.
    pub hints: Vec<f64>,
    seed: u64,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum End {
    /// The wanted pairs were found, and with them every value in this span.
    Complete(Span),
    /// Not all were, from this shift.
    Slow,
    Stopped(Stop),
}

/// How to go about a search.
#[derive(Clone, Copy)]
pub(crate) struct Effort {
    /// The vectors in a block, at first.
    pub width: usize,
    /// The steps of a run before it counts as slow, beyond those that fill its basis a few times.
    pub patience: usize,
    /// Whether to start from the pending pairs. That favours them, so that a count must follow.
    pub warm: bool,
}

impl<'a, T: Scalar> Search<'a, T> {
    /// A search that goes on from `start`, whose vectors are orthonormal.
    pub fn new(
        problem: &'a Problem<'a, T>,
        mass: &'a Mass,
        start: Found<T>,
        seed: u64,
    ) -> Result<Self, Error> {
        let (found, pending) = start.split(problem)?;
        Ok(Self { problem, mass, found, pending, hints: Vec::new(), seed })
    }

    /// Finds the wanted ones among the pairs that have not been found yet.
    pub fn around(
        &mut self,
        inverse: &dyn Inverse<T>,
        want: Want,
        mut effort: Effort,
        monitor: &mut Monitor,
    ) -> Result<End, Error> {
        let (shift, first) = (inverse.shift(), self.found.len());
        let thetas = |found: &Found<T>| -> Vec<f64> {
            found.values[first..].iter().map(|value| (value - shift).recip()).collect()
        };
        let (mut idle, mut is_repeat) = (0, false);
        while idle < IDLE_RUNS {
            let (before, known) = (self.found.len(), thetas(&self.found));
            let end = Run { inverse, want, known, effort }.on(self, monitor)?;
            let thetas = thetas(&self.found);
            let chosen: Vec<usize> = want.select(&thetas).iter().map(|j| first + j).collect();
            let mut new = chosen.iter().copied().filter(|&j| j >= before).peekable();
            idle = if new.peek().is_some() { 0 } else { idle + 1 };
            // More copies of the last value change no value, and one tells that they exist.
            let is_last = |j| self.found.coincides(chosen[chosen.len() - 1], self.found.values[j]);
            let crowded =
                new.any(|j| self.copies(j, before) >= effort.width && !(is_repeat && is_last(j)));
            match end {
                RunEnd::Stopped(stop) => return Ok(End::Stopped(stop)),
                RunEnd::Slow => break,
                RunEnd::Partial => {}
                RunEnd::Done if crowded => is_repeat = true,
                RunEnd::Done | RunEnd::Exhausted => {
                    let [below, above] = want.thresholds(&thetas);
                    return Ok(End::Complete((shift - below.recip(), shift + above.recip())));
                }
            }
            effort.width = if crowded { WIDEST.min(2 * effort.width) } else { effort.width };
            effort.warm = false;
        }
        Ok(End::Slow)
    }

    /// How many of the pairs from `first` on are in a cluster with pair `j`.
    fn copies(&self, j: usize, first: usize) -> usize {
        let (found, value) = (&self.found, self.found.values[j]);
        let is_near = |&i: &usize| {
            (found.values[i] - value).abs() <= CLUSTER * found.radius(i).max(found.radius(j))
        };
        (first..found.len()).filter(is_near).count()
    }

    fn next_seed(&mut self) -> u64 {
        self.seed = self.seed.wrapping_add(1 << 32);
        self.seed
    }

    /// The pairs that meet the goal. After a `stop`, the best there are.
    pub fn finish(
        mut self,
        goal: &Goal,
        stop: Option<Stop>,
        monitor: &mut Monitor,
    ) -> Result<Pairs<T>, Error> {
        let problem = self.problem;
        if stop.is_some() {
            let pending = std::mem::replace(&mut self.pending, Found::none(problem)?);
            self.add_span(&pending.vectors, monitor.tolerance)?;
            if goal.count != usize::MAX && self.found.len() < goal.count {
                let seed = self.next_seed();
                let random = self.mass.random(problem, goal.count - self.found.len(), seed)?;
                self.add_span(&random, monitor.tolerance)?;
            }
        }
        let chosen = goal.choose(&self.found);
        Ok(Pairs { stop, ..self.found.into_pairs(problem, &chosen, Method::Factor, monitor) })
    }

    /// Adds the Ritz pairs of what `vectors` add to those found, converged or not.
    fn add_span(&mut self, vectors: &Block<T>, tolerance: Tolerance) -> Result<(), Error> {
        let new = orthonormalize(self.problem, &[&self.found.vectors], vectors)?;
        let (values, new) = rayleigh_ritz(self.problem, &new, tolerance.relative)?;
        self.found.append(self.problem, Found::measure(self.problem, tolerance, values, new)?)
    }
}
