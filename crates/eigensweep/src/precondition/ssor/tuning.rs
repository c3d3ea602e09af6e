//! The over-relaxation factor of a sweep, and how many sweeps to take per Rayleigh-Ritz step.
//!
//! A forward and a backward sweep invert `M = (E + L) K^-1 (E + U)`, where `E = D / omega` and
//! `K = 2 E - D`. `M` is never below the shifted matrix, and the sweeps reduce an error `w` fastest
//! where `w^H M w` is least. The last correction stands in for that error.

use eigensweep_kernels::Element;

use crate::precondition::Step;
use crate::runtime::Context;

/// Beyond this the sweep's margin of stability, `K`, is too thin.
const LARGEST_OMEGA: f64 = 1.985;
/// Over-relaxing a little more than the last correction suggests saves about a tenth of the sweeps.
const ROUGHNESS_SHARE: f64 = 0.85;
/// The squared degree times the spread of the carried values, where a sweep costs as much as the
/// rest of an iteration. Below a column's own value the polynomial grows, so a higher degree would
/// drown its correction in the lower states.
const DEGREE_FACTOR: f64 = 2.0;
/// The most sweeps for each Rayleigh-Ritz step.
pub(crate) const LARGEST_DEGREE: usize = 16;
/// The lower end of the damped interval, times the squared degree.
const DAMPED_FROM: f64 = 2.0;

/// How smooth a correction `w` is, as three sums. The backward pass forms `U w` anyway, so this is free.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Smoothness {
    /// `||(D + 2 U) w||^2` in the norm of `D^-1`.
    rough: f64,
    /// `w^H D w`.
    whole: f64,
    /// `w^H B w`, by the diagonal of `B`.
    mass: f64,
}

impl Smoothness {
    /// Adds a row, with its entries of `D` and `B`, of `w` and of `U w`.
    #[inline]
    pub fn add<T: Element>(&mut self, (diagonal, mass): (f64, f64), w: T, upper_w: T) {
        let (w, upper_w) = (w.cast::<T::Wide>(), upper_w.cast::<T::Wide>());
        self.rough += (w.scale(diagonal) + upper_w.scale(2.0)).abs2() / diagonal;
        self.whole += w.abs2() * diagonal;
        self.mass += w.abs2() * mass;
    }

    /// Adds the rows of another thread.
    pub fn merge(self, other: Self) -> Self {
        let Self { rough, whole, mass } = other;
        Self { rough: self.rough + rough, whole: self.whole + whole, mass: self.mass + mass }
    }

    /// Adds the rows of the other processes.
    pub fn over_all_rows(self, context: &Context) -> Self {
        let mut sums = [self.rough, self.whole, self.mass];
        context.sum(&mut sums);
        Self { rough: sums[0], whole: sums[1], mass: sums[2] }
    }

    /// Near 0 for a vector that varies slowly over a grid, and near 1 for noise.
    pub fn roughness(self) -> f64 {
        let roughness = ROUGHNESS_SHARE * (self.rough / self.whole).sqrt();
        if roughness.is_finite() { roughness } else { 1.0 }
    }

    /// The over-relaxation factor at which `w^H M w` is least.
    pub fn best_omega(self) -> f64 {
        (2.0 / (1.0 + self.roughness())).clamp(1.0, LARGEST_OMEGA)
    }

    /// About `w^H M w / w^H B w` at the best factor. A sweep reduces the error along an
    /// eigenvector by its eigenvalue's distance over this.
    pub fn stiffness(self) -> f64 {
        let stiffness = 0.5 * self.roughness() * self.whole / self.mass;
        if stiffness.is_finite() { stiffness } else { 0.0 }
    }
}

/// Chebyshev's iteration of `degree` sweeps, which damps the spectrum of `M^-1 (A - value B)` from
/// `low` to 1.
#[derive(Clone, Copy, Debug)]
pub(super) struct Chebyshev {
    pub degree: usize,
    low: f64,
}

impl Chebyshev {
    /// The polynomial for this step, where a sweep costs `sweep_work`.
    pub fn choose<T>(step: &Step<T>, stiffness: f64, sweep_work: f64, most: usize) -> Self {
        let spread = (step.next - step.values[0]) / stiffness;
        let ratio = step.overhead / sweep_work;
        let ideal = (DEGREE_FACTOR * ratio.cbrt() / spread).sqrt().round() as usize;
        let degree = ideal.min(most).min(step.sweeps_left).clamp(1, LARGEST_DEGREE);
        Self { degree, low: (DAMPED_FROM / (degree * degree) as f64).min(0.5) }
    }

    /// The factor of the first sweep.
    pub fn first_weight(self) -> f64 {
        2.0 / (1.0 + self.low)
    }

    /// The factors of the last step and of the new direction, for each sweep after the first.
    pub fn steps(self) -> impl Iterator<Item = (f64, f64)> {
        let (centre, radius) = ((1.0 + self.low) / 2.0, (1.0 - self.low) / 2.0);
        (1..self.degree).scan(radius / centre, move |ratio, _| {
            let last = std::mem::replace(ratio, 1.0 / (2.0 * centre / radius - *ratio));
            Some((last * *ratio, 2.0 * *ratio / radius))
        })
    }
}
