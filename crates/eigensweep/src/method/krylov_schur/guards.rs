//! Guard vectors: unwanted Ritz vectors of one round, which the next round deflates.
//!
//! That round looks for copies of the wanted values, and its length depends on the gap after them.
//! Deflating the next few vectors widens the gap, and they need not have converged. An eigenvalue of a
//! Hermitian problem then moves by at most the sum of `r^2 / d` over the guards, where `r` is a residual and
//! `d` the distance from its Ritz value. The round clears a region that is wider by such a slack.

use std::ops::Range;

use super::ranking::Ranking;
use crate::problem::{Aim, Cutoff, EVERYWHERE};
use crate::runtime::Block;
use crate::types::{Double, Error};

/// For a Hermitian problem: the most that a guard's residual may be of its distance from the wanted
/// region, and the slack in residuals, which is twice the bound.
const HERMITIAN: (f64, f64) = (0.05, 0.1);
/// The same for a general problem, whose eigenvalues move by their condition times the residuals. The
/// residuals count with the condition in the projected problem, which can be far below the true one.
const GENERAL: (f64, f64) = (1e-5, 1e3);

/// A value within this many ties of the cutoff may be a copy of the last wanted one.
const TIES: f64 = 4.0;

/// A Ritz value of a general problem is there to stay once its residual is below this share of it.
const SETTLED: f64 = 1e-4;

#[derive(Default)]
pub(super) struct Guards<W> {
    /// Orthonormal, and orthogonal to the locked vectors.
    pub vectors: Vec<Block<W>>,
    /// How far deflating them may have moved an eigenvalue.
    pub slack: f64,
    /// Whether a round with guards was in vain, so that the search does without them.
    pub is_given_up: bool,
}

impl<W> Guards<W> {
    pub fn give_up(&mut self) {
        (self.vectors, self.slack, self.is_given_up) = (Vec::new(), 0.0, true);
    }
}

impl<W: Double> Ranking<'_, W> {
    /// Which Schur vectors can be guards, and their slack. Those before them are to be locked.
    pub fn guards(&self) -> Result<(Range<usize>, f64), Error> {
        let (target, converged) = (&self.target, self.converged);
        let is_plain = target.span == EVERYWHERE
            && target.annulus.is_none()
            && !matches!(target.aim, Aim::Rule(..));
        let is_open =
            self.hides_others || self.wanted.len() < target.count || converged < self.needed;
        let Some(last) = self.wanted.last().filter(|_| is_plain && !is_open) else {
            return Ok((converged..converged, 0.0));
        };
        // A Hermitian pair takes a check to be locked. Only a copy of the last wanted value is worth that.
        let is_tied = |&j: &usize| {
            !self.is_hermitian
                || target
                    .beats(self.estimates[j].value, self.cutoff.loosened(TIES * self.tie(last)))
        };
        let first = self.needed + (self.needed..converged).take_while(is_tied).count();
        let (share, slack) = if self.is_hermitian { HERMITIAN } else { GENERAL };
        let candidates = usize::midpoint(converged, self.estimates.len());
        let condition = if self.is_hermitian {
            1.0
        } else {
            self.conditions()?[..candidates]
                .iter()
                .fold(1.0, |most: f64, own| most.max(own.min(f64::MAX)))
        };
        let residual = |j: usize| {
            let theta = self.schur.values[j];
            condition * self.estimates[j].residual * self.transform.residual_ratio(theta)
                / self.transform.slope(theta)
        };
        let is_apart = |&j: &usize| {
            let value = self.estimates[j].value;
            value.is_finite() && !target.beats(value, self.cutoff.loosened(residual(j) / share))
        };
        let end = first + (first..candidates).take_while(is_apart).count();
        // A conjugate pair is taken whole or not at all.
        let end = end - (self.schur.whole(end) - end);
        Ok((first..end, slack * (first..end).map(residual).sum::<f64>()))
    }

    /// The Ritz values that a round with guards of this `slack` cannot lock, and that are wanted or may be just
    /// outside the wanted region because of the guards. In a general problem, a wanted one has a part along
    /// them. Only the values that beat `open` are still in question.
    pub fn intruders(&self, open: Cutoff, slack: f64) -> impl Iterator<Item = usize> {
        let (sound, cutoff) = (
            if self.is_hermitian { self.needed } else { 0 },
            self.cutoff.and(open).loosened(slack),
        );
        (sound..self.estimates.len())
            .filter(move |&j| j < self.needed || self.target.beats(self.estimates[j].value, cutoff))
    }

    /// Whether one of the [intruders](Self::intruders) makes the round useless. Ritz values of a general problem
    /// may only be passing through.
    pub fn defeats_guards(&self, open: Cutoff, slack: f64) -> bool {
        let stays = |j: usize| {
            let residual =
                self.estimates[j].residual * self.transform.residual_ratio(self.schur.values[j]);
            self.is_hermitian
                || j < self.converged
                || residual <= SETTLED * self.schur.values[j].norm()
        };
        self.intruders(open, slack).any(stays)
    }
}
