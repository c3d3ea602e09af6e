//! Rounds of Krylov-Schur, each from a new random vector, until one shows that nothing is missing.
//!
//! One Krylov space holds one copy of each eigenvalue, so a round that finds anything better than
//! the last wanted value locks it and calls for another. The locked vectors span an invariant
//! subspace of the pencil, and so stay valid when the shift changes.

use super::arnoldi::Arnoldi;
use super::basis::{Basis, Vector};
use super::goal::Goal;
use super::pencil::Pencil;
use super::standing::View;
use super::transform::Transform;
use crate::monitor::{Monitor, StallWatch};
use crate::{Complex64, Error, Method, Stop};

/// Restarts without progress after which the basis grows by half.
const GROW_AFTER: usize = 8;
/// The basis can grow to this many times its first size.
const MOST_GROWTH: usize = 5;
/// Restarts without progress after which a round has stalled.
const PATIENCE: usize = 80;

/// How a round ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Outcome {
    /// More values were locked, and another round must look for their copies.
    Locked,
    /// Nothing in the window beats the locked values.
    Clear,
    /// The shift should move away from the eigenvalue beside it.
    TooNear,
    /// Another transform will do better.
    Slow,
    Stopped(Stop),
}

/// What the last Ritz values say of the wanted part of the spectrum.
#[derive(Clone, Copy, Default)]
pub(super) struct Sighting {
    pub best: Complex64,
    /// The residual of the best value.
    pub doubt: f64,
    /// The last wanted value.
    pub last: Complex64,
    /// The value that follows it.
    pub next: Option<Complex64>,
    /// The largest modulus of a Ritz value of an operator that is not inverted.
    pub radius: Option<f64>,
}

/// Says, after so many steps of a round, whether to give it up as [`Outcome::Slow`].
pub(super) type Hurry<'a> = &'a dyn Fn(usize) -> bool;

pub(super) struct Search<'a> {
    pub pencil: &'a dyn Pencil,
    pub method: Method,
    /// The locked vectors.
    pub basis: Basis<'a>,
    /// Their values, and the residuals that they were locked with.
    pub locked: Vec<(Complex64, f64)>,
    pub sighting: Sighting,
    /// A start for the first round, which then proves nothing.
    pub start: Option<Vector>,
    pub seed: u64,
    /// How often a round may yet end in [`Outcome::TooNear`].
    pub moves_left: usize,
}

impl Search<'_> {
    /// Runs rounds until one ends in anything but [`Outcome::Locked`], or there are `enough` values.
    pub fn run(
        &mut self,
        transform: &Transform,
        (goal, enough): (&Goal, usize),
        hurry: Hurry,
        monitor: &mut Monitor,
    ) -> Result<Outcome, Error> {
        // Each round finds a wanted value, other than where rounding scatters a cluster at the cut.
        for _ in 0..2 * goal.count + 16 {
            match self.round(transform, goal, hurry, monitor)? {
                Outcome::Locked if self.locked.len() < enough => {}
                outcome => return Ok(outcome),
            }
        }
        Ok(Outcome::Stopped(Stop::NotCertified))
    }

    pub fn unlock(&mut self) {
        self.basis.remove(0..self.basis.len());
        self.locked.clear();
    }

    pub fn random(&mut self) -> Result<Vector, Error> {
        self.seed = self.seed.wrapping_add(0x9e37_79b9);
        self.basis.random(self.seed)
    }

    fn round(
        &mut self,
        transform: &Transform,
        goal: &Goal,
        hurry: Hurry,
        monitor: &mut Monitor,
    ) -> Result<Outcome, Error> {
        if self.basis.len() == self.basis.context.order() {
            return Ok(Outcome::Clear);
        }
        if monitor.sweeps_left() == 0 {
            return Ok(Outcome::Stopped(Stop::MaxSweeps));
        }
        let is_random = self.start.is_none();
        let start = self.start.take().map_or_else(|| self.random(), Ok)?;
        let mut arnoldi = Arnoldi::new(&mut self.basis, start)?;
        if arnoldi.is_exhausted {
            self.basis.remove(self.locked.len()..self.locked.len() + 1);
            return Ok(Outcome::Locked);
        }
        let first_size = basis_size(goal.count, transform);
        let (mut size, mut steps) = (first_size, 0);
        let mut watches = [(); 2].map(|()| StallWatch::new(PATIENCE));
        loop {
            let room = (size - arnoldi.len()).min(monitor.sweeps_left());
            let taken = arnoldi.expand(self.pencil, transform, room)?;
            monitor.spend(taken);
            steps += taken;
            let ritz = arnoldi.ritz(&|theta| goal.score(transform.value(theta)))?;
            let view = View::new(&ritz, transform, goal, arnoldi.scale);
            let standing = view.standing(&self.locked);
            self.sighting = view.sighting(&standing, &self.locked, self.sighting);
            let (values, residuals): (Vec<_>, Vec<_>) = (standing.leaders.iter())
                .map(|&(value, residual)| (value * goal.facts.unit, residual * goal.facts.unit))
                .unzip();
            let stop = monitor.report(self.method, &values, &residuals, None);

            let has_converged = standing.converged >= standing.needed;
            let is_new =
                view.values[..standing.needed].iter().any(|&z| goal.score(z) < standing.bar);
            let shortfall = (has_converged && is_random && !is_new).then(|| {
                view.with_region(&standing, |region| {
                    arnoldi.witness.shortfall(&ritz.thetas, region)
                })
            });
            let watch = &mut watches[usize::from(has_converged)];
            let distance = shortfall.flatten().map_or(standing.distance, f64::exp);
            let outcome = if self.moves_left > 0 && view.is_too_near(&standing) {
                Some(Outcome::TooNear)
            } else if has_converged && view.is_blurred(&standing) && hurry(usize::MAX) {
                Some(Outcome::Slow)
            } else if has_converged && shortfall.is_none() {
                Some(stop.map_or(Outcome::Locked, Outcome::Stopped))
            } else if shortfall == Some(None) {
                Some(Outcome::Clear)
            } else if let Some(stop) = stop {
                Some(Outcome::Stopped(stop))
            } else if watch.stalled(distance) {
                let stop = if has_converged { Stop::NotCertified } else { Stop::Stalled };
                Some(if hurry(usize::MAX) { Outcome::Slow } else { Outcome::Stopped(stop) })
            } else {
                hurry(steps).then_some(Outcome::Slow)
            };

            if let Some(outcome) = outcome {
                let count = match outcome {
                    Outcome::Locked | Outcome::Clear => standing.converged,
                    Outcome::Stopped(_) => standing.needed,
                    Outcome::TooNear | Outcome::Slow => 0,
                };
                self.locked.extend((0..count).map(|i| (view.values[i], view.residual(i))));
                arnoldi.lock(&ritz, count, has_converged && transform.shift().is_some())?;
                return Ok(outcome);
            }
            let kept = standing.needed + (arnoldi.len() - standing.needed) / 2;
            arnoldi.restart(&ritz, ritz.whole(kept.min(arnoldi.len() - 2)));
            if !goal.conjugate && monitor.wants_vectors() {
                self.pencil.save(arnoldi.leading(standing.needed), monitor)?;
            }
            if watch.idle() % GROW_AFTER == GROW_AFTER - 1 {
                size = (size + size / 2).min(MOST_GROWTH * first_size.min(48)).max(size);
            }
        }
    }
}

/// An inverse separates the wanted values well, and its steps are costly.
pub(super) fn basis_size(count: usize, transform: &Transform) -> usize {
    2 * count + if transform.shift().is_some() { 18 } else { 28 }
}
