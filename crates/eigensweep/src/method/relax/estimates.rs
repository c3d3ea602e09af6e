//! When to test the states, and when to give up.
//!
//! The paper stops when no step changes a value by much. A stalled iteration does that too, so
//! here only a residual ends the loops. Each loop sees every row of the residual as it relaxes it,
//! which gives an estimate for nothing; a fresh product is spent when that looks good enough.

use super::loops::LoopSums;
use crate::convergence::{History, ROUNDING, RitzValue, Trend, rounding_ceiling};
use crate::problem::{Problem, Target};
use crate::types::{Complex64, Scalar, Stop, Tolerance};

/// Loops without the residual halving before a run counts as stalled, at the least.
const PATIENCE: usize = 300;
/// A monotone run can be slow, but cannot cycle: it may idle for this many times as long as it
/// took to get there.
const MONOTONE_PATIENCE: usize = 8;
/// An estimate within this factor of the rounding error may be as small as it will get.
const NEAR_FLOOR: f64 = 30.0;
/// Most loops between two Rayleigh-Ritz steps, which undo the drift of the updated values.
const CHECK_EVERY: usize = 64;
/// A Rayleigh-Ritz step is due once weak directions have magnified rounding errors by this much.
const MOST_GROWTH: f64 = 100.0;
/// The bounds on the ratio of a true residual to its estimate.
const CALIBRATION: (f64, f64) = (0.25, 16.0);
/// A guard state must have a residual below this share of its distance from the wanted values: it
/// may otherwise be on its way to a better one.
const GUARD_SHARE: f64 = 0.1;
/// Guard states are waited for this many loops, plus a quarter of those that the wanted ones took.
const GUARD_WAIT: usize = 30;
/// A guard state in a cluster with the wanted ones must be within this factor of converged.
const GUARD_SLACK: f64 = 1e3;
/// A run whose residual is this many times the norm of the matrix has lost its states.
const DIVERGED: f64 = 1e12;

/// The estimated residuals of the states and their history, in working units.
pub(super) struct Estimates {
    wanted: usize,
    tolerance: Tolerance,
    /// The rounding error of a residual at a value of 0, and its growth with the value.
    ceiling: (f64, f64),
    epsilon: f64,
    monotone: bool,
    values: Vec<Complex64>,
    estimates: Vec<f64>,
    /// A true residual over its estimate, when last both were known.
    ratios: Vec<f64>,
    loops: usize,
    checked_at: usize,
    /// The last loop after which a wanted state was clearly not converged.
    open_at: usize,
    history: History,
    stalled: bool,
    /// Whether a step of the last loop could not be taken.
    refused: bool,
}

impl Estimates {
    pub fn new<T: Scalar>(problem: &Problem<T>, target: &Target, monotone: bool) -> Self {
        let [at_zero, at_one] = [0.0, 1.0].map(|value| rounding_ceiling(problem, value));
        Self {
            wanted: target.count,
            tolerance: target.tolerance,
            ceiling: (at_zero, at_one - at_zero),
            epsilon: T::EPSILON,
            monotone,
            values: Vec::new(),
            estimates: Vec::new(),
            ratios: Vec::new(),
            loops: 0,
            checked_at: 0,
            open_at: 0,
            history: History::new(PATIENCE),
            stalled: false,
            refused: false,
        }
    }

    /// A bound below `value` that rounding errors cannot reach, even after the value has moved away
    /// by `excursion` and returned.
    pub fn clearly_below(&self, value: f64, excursion: f64) -> f64 {
        value - ROUNDING * self.epsilon * value.abs() - self.epsilon.sqrt() * excursion.abs()
    }

    /// Takes in the values and the residual sums of a loop.
    pub fn record(&mut self, values: Vec<Complex64>, sums: &LoopSums) {
        // The first loop meets each row before the states have reached it.
        let relative = |(residual, image): (&f64, &f64)| {
            (residual / if self.loops > 0 && *image > 0.0 { *image } else { 1.0 }).sqrt()
        };
        self.estimates = sums.residuals.iter().zip(&sums.images).map(relative).collect();
        self.ratios.resize(values.len(), 1.0);
        self.values = values;
        self.loops += 1;
        self.refused = sums.refused;

        if !self.is_near_floor() {
            self.open_at = self.loops;
        }
        let open = (0..self.wanted).filter(|&k| !self.passes(k));
        let distance = open.map(|k| self.estimates[k]).fold(f64::MIN_POSITIVE, f64::max);
        let sum = (0..self.wanted).map(|k| self.residual(k)).sum();
        let error = if self.loops > 1 { distance } else { f64::INFINITY };
        self.history.record(self.loops as f64, sum, error);
        let stalled = self.history.has_stalled();
        let (idle, slow) = (self.history.idle(), self.monotone && !self.is_near_floor());
        self.stalled = stalled && !(slow && idle <= MONOTONE_PATIENCE * (self.loops - idle));
    }

    /// Forgets the history, which is no measure of progress once random vectors have been added.
    pub fn start_over(&mut self) {
        self.history = History::new(PATIENCE);
    }

    /// How the residuals fall from loop to loop. The goal is taken to be 1.
    pub fn trend(&self) -> Trend {
        self.history.trend()
    }

    /// The estimated residual of a state.
    pub fn residual(&self, k: usize) -> f64 {
        self.estimates[k] * self.ratios[k]
    }

    fn allowed(&self, k: usize) -> f64 {
        self.tolerance.bound(self.values[k].norm())
    }

    fn floor(&self, k: usize) -> f64 {
        self.ceiling.0 + self.ceiling.1 * self.values[k].norm()
    }

    fn passes(&self, k: usize) -> bool {
        self.residual(k) <= self.allowed(k)
    }

    fn is_near_floor(&self) -> bool {
        (0..self.wanted).all(|k| self.passes(k) || self.residual(k) <= NEAR_FLOOR * self.floor(k))
    }

    /// Whether to find the true residuals after this loop.
    pub fn wants_check(&self, growth: f64) -> bool {
        let since = self.loops - self.checked_at;
        let passes = (0..self.wanted).all(|k| self.passes(k));
        since >= CHECK_EVERY
            || growth > MOST_GROWTH
            || self.stalled
            || (self.guards_allow_end()
                && (passes || self.is_near_floor() && since > self.loops / 16))
    }

    /// Takes in the values of a Rayleigh-Ritz step, and scales the estimates to its true residuals.
    pub fn calibrate(&mut self, values: Vec<Complex64>, checked: &[RitzValue]) {
        (self.values, self.checked_at) = (values, self.loops);
        for (k, &RitzValue { residual, .. }) in checked.iter().enumerate() {
            if residual > 0.0 && residual.is_finite() {
                self.ratios[k] = (residual / self.estimates[k]).clamp(CALIBRATION.0, CALIBRATION.1);
            }
            self.estimates[k] = residual / self.ratios[k];
        }
    }

    /// Whether no guard state is likely to overtake a wanted one, or waiting for that is futile.
    pub fn guards_allow_end(&self) -> bool {
        let settled = |k: usize| {
            let distance = (self.values[k] - self.values[self.wanted - 1]).norm();
            let converged = self.allowed(k).max(self.floor(k));
            self.residual(k) <= (GUARD_SHARE * distance).max(GUARD_SLACK * converged)
        };
        // Where the values are not monotone, a guard state need never settle.
        let waited = self.loops - self.open_at > GUARD_WAIT + self.open_at / 4;
        !self.monotone || waited || self.stalled || (self.wanted..self.values.len()).all(settled)
    }

    /// Why the loops must end unconverged, if they must.
    pub fn stop(&self) -> Option<Stop> {
        let limit = |k: usize| DIVERGED * self.values[k].norm().max(1.0);
        let lost = |k| self.residual(k).is_nan() || self.residual(k) > limit(k);
        if (0..self.wanted).any(lost) || self.stalled && self.refused {
            return Some(Stop::Breakdown);
        }
        self.stalled.then_some(Stop::Stalled)
    }

    /// Whether the random part brought in a better state, while the last wanted one is still one of
    /// the `unperturbed`. That can have used up the random part, with more states yet to be found.
    pub fn may_hide_more(&self, unperturbed: &[Complex64]) -> bool {
        let mut pairs = unperturbed.chunks(1).take(self.wanted).enumerate();
        let has_gained = pairs.any(|(k, old)| !self.is_among(k, old));
        self.monotone && has_gained && self.is_among(self.wanted - 1, unperturbed)
    }

    /// Whether the value of state `k` is one of these, to the tolerance.
    pub fn is_among(&self, k: usize, values: &[Complex64]) -> bool {
        let resolution = self.allowed(k) + self.floor(k);
        values.iter().any(|value| (self.values[k] - value).norm() <= resolution)
    }

    /// Whether the first guard value cannot be told apart from the last wanted one.
    pub fn splits_cluster(&self, values: &[Complex64]) -> bool {
        let last = self.wanted - 1;
        let resolution = 2.0 * self.allowed(last).max(self.residual(last));
        values.get(self.wanted).is_some_and(|guard| (guard - values[last]).norm() <= resolution)
    }
}
