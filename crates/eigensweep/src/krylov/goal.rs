//! Which values a search is after, and which of them cannot be told apart.

use super::pencil::Facts;
use crate::settings::Tolerance;
use crate::{Complex64, Select};

/// With a singular mass matrix, a value this many times the natural scale is an infinite one that
/// rounding has moved. One in a Jordan block of order 2 comes as near as `eps^-1/2`.
const HORIZON: f64 = 1e6;
/// Epsilons by which copies of a well conditioned value can differ.
const SCATTER: f64 = 64.0;
const COMPASS: [Complex64; 4] =
    [Complex64::ONE, Complex64::I, Complex64::new(-1.0, 0.0), Complex64::new(0.0, -1.0)];

/// A selection, in working units.
#[derive(Clone)]
pub(super) struct Goal {
    pub select: Select,
    pub count: usize,
    pub facts: Facts,
    /// In the caller's units.
    pub tolerance: Tolerance,
    /// Whether the problem is the adjoint of the one that `select` speaks of.
    pub conjugate: bool,
    /// Values outside it are left to another search.
    pub window: Window,
}

/// A ring in the complex plane.
#[derive(Clone, Copy)]
pub(super) struct Window {
    pub centre: Complex64,
    pub inner: f64,
    pub outer: f64,
}

impl Window {
    pub const ALL: Self = Self { centre: Complex64::ZERO, inner: 0.0, outer: f64::MAX };

    pub fn contains(&self, value: Complex64) -> bool {
        (self.inner..=self.outer).contains(&eigensweep_kernels::Element::abs(value - self.centre))
    }
}

impl Goal {
    /// The same goal, for a mass matrix that may be singular.
    pub fn finite(&self) -> Self {
        let size = self.facts.reach + self.target().map_or(0.0, Complex64::norm);
        let outer = if self.facts.has_mass { HORIZON * size } else { f64::MAX };
        Self { window: Window { outer, ..Window::ALL }, ..self.clone() }
    }

    /// The same goal, with the tolerance times `factor`.
    pub fn stricter(&self, factor: f64) -> Self {
        let Tolerance { relative, absolute } = self.tolerance;
        let tolerance = Tolerance { relative: relative * factor, absolute: absolute * factor };
        Self { tolerance, ..self.clone() }
    }

    /// The same number of values, nearest to a point.
    pub fn near(&self, point: Complex64) -> Self {
        let select = Select::NearestComplex(self.count, point * self.facts.unit);
        Self { select, conjugate: false, ..self.clone() }
    }

    pub fn target(&self) -> Option<Complex64> {
        self.select.target().map(|target| self.mirrored(target) / self.facts.unit)
    }

    fn mirrored(&self, value: Complex64) -> Complex64 {
        if self.conjugate { value.conj() } else { value }
    }

    /// Lower is better, and infinite outside the window.
    pub fn score(&self, value: Complex64) -> f64 {
        if !self.window.contains(value) {
            return f64::INFINITY;
        }
        self.rank(value)
    }

    /// The score, whatever the window.
    pub fn rank(&self, value: Complex64) -> f64 {
        // `min` also drops a NaN.
        self.select.score(self.mirrored(value) * self.facts.unit).min(f64::MAX)
    }

    /// The residual that the tolerance allows a value.
    pub fn allowed(&self, value: Complex64) -> f64 {
        (self.tolerance.relative * value.norm()).max(self.tolerance.absolute / self.facts.unit)
    }

    /// How far another value may be from this one and count as equal.
    pub fn tie(&self, value: Complex64) -> f64 {
        self.allowed(value).max(SCATTER * (self.facts.epsilon * value.norm() + self.facts.zero))
    }

    /// The score that a value must be below to beat `value` by more than `tie`.
    pub fn bar(&self, value: Complex64, tie: f64) -> f64 {
        if self.target().is_some_and(|target| (value - target).norm() <= tie) {
            return f64::NEG_INFINITY;
        }
        COMPASS.iter().map(|step| self.rank(value + step * tie)).fold(self.rank(value), f64::min)
    }

    /// The direction in which the score falls fastest, over a distance `step`.
    pub fn descent(&self, value: Complex64, step: f64) -> Complex64 {
        let fall = |step: Complex64| self.rank(value - step) - self.rank(value + step);
        let slope = Complex64::new(fall(step.into()), fall(Complex64::I * step));
        slope / slope.norm()
    }

    /// Points where a rule's score is below `bar`, found by walking downhill from some of `values`.
    /// A rule names no target, but may have one inside the spectrum.
    pub fn hollows(&self, values: &[Complex64], bar: f64) -> Vec<Complex64> {
        const WALKS: usize = 6;
        const MOVES: usize = 60;
        if !matches!(self.select, Select::Rule(..)) {
            return Vec::new();
        }
        let reach = values.iter().fold(0.0, |most, value| value.norm().max(most));
        let walk = |&start: &Complex64| {
            let (mut best, mut step) = ((self.rank(start), start), reach / 4.0);
            for _ in 0..MOVES {
                let around = COMPASS.iter().map(|direction| best.1 + direction * step);
                let scored = around.filter(|z| z.norm() <= 2.0 * reach).map(|z| (self.rank(z), z));
                match scored.min_by(|a, b| a.0.total_cmp(&b.0)) {
                    Some(next) if next.0 < best.0 => best = next,
                    _ => step /= 2.0,
                }
            }
            (best.0 < bar).then_some(best.1)
        };
        values.iter().step_by(values.len().div_ceil(WALKS).max(1)).filter_map(walk).collect()
    }

    /// The indices of the values in the window, best first. Of a conjugate pair, the upper one
    /// leads.
    pub fn order(&self, values: &[Complex64]) -> Vec<usize> {
        let scores: Vec<f64> = values.iter().map(|&value| self.score(value)).collect();
        let height = |i: usize| self.mirrored(values[i]).im;
        let mut order: Vec<usize> =
            (0..values.len()).filter(|&i| scores[i] < f64::INFINITY).collect();
        order.sort_by(|&i, &j| {
            let by_score = (scores[i] + 0.0).total_cmp(&(scores[j] + 0.0));
            by_score
                .then(height(i).abs().total_cmp(&height(j).abs()))
                .then(height(j).total_cmp(&height(i)))
        });
        order
    }
}
