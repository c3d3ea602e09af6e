//! The shift that a sweep is frozen at, and the diagonal that it leaves.
//!
//! Relaxing `A - shift B` is stable only while that matrix is nearly definite. So the shift starts
//! at Gershgorin's bound, and then follows the lowest Ritz value from below.

use super::Step;
use crate::runtime::Context;
use crate::types::Scalar;

/// Iterations at Gershgorin's bound. Until then the lowest Ritz value says little.
const CAUTIOUS_ITERATIONS: usize = 2;
/// The shift stays unless it would move by this share of its distance below the lowest diagonal
/// entry.
const LEAST_MOVE: f64 = 0.05;
/// The share of the margin kept below Gershgorin's bound, which a diagonal entry can attain.
const BELOW_BOUND: f64 = 0.01;
/// The smallest diagonal entry, in working units. Its inverse, and products with that, must stay
/// finite in single precision.
const LEAST_PIVOT: f64 = 1e-24;

pub(super) struct Shift {
    pub value: f64,
    /// A lower bound on the eigenvalues, or minus infinity.
    bound: f64,
    /// The least `a_ii / b_ii`, which the lowest eigenvalue cannot exceed.
    ceiling: f64,
    previous_lowest: f64,
    /// The factor of the margin below the lowest value. It grows each time that a sweep overflows.
    caution: f64,
}

impl Shift {
    /// `diagonals` has `(a_ii, b_ii)` for the rows of this process.
    pub fn new(context: &Context, bound: f64, diagonals: impl Iterator<Item = (f64, f64)>) -> Self {
        let ratios = diagonals.filter(|(_, b)| *b > 0.0).map(|(a, b)| a / b);
        let mut negated = [-ratios.fold(f64::INFINITY, f64::min)];
        context.max(&mut negated);
        let ceiling = -negated[0];
        Self { value: f64::NAN, bound, ceiling, previous_lowest: f64::INFINITY, caution: 1.0 }
    }

    /// Moves the shift to just below the lowest Ritz value, unless it is near there already.
    pub fn follow<T: Scalar>(&mut self, step: &Step<T>) {
        let lowest = step.values[0];
        // The residual bounds the distance to an eigenvalue, but on a stiff matrix far too loosely;
        // the recent descent and the spread of the values are then the better guide.
        let descent = (self.previous_lowest - lowest).abs();
        let spread = step.values[step.values.len() - 1] - lowest;
        let margin =
            step.relative[0].min(4.0 * descent + spread).max(8.0 * T::EPSILON * lowest.abs());
        self.previous_lowest = lowest;
        let highest = lowest.min(self.ceiling);
        let close = highest - self.caution * margin;
        let wanted = match (step.trend.iterations < CAUTIOUS_ITERATIONS, self.bound.is_finite()) {
            (true, true) => (self.bound - BELOW_BOUND * margin).min(highest),
            // With no bound, a positive diagonal suggests a stiffness matrix.
            (true, false) if highest > 0.0 => close.min(0.0),
            _ => close.max(self.bound - BELOW_BOUND * margin),
        };
        let room = self.ceiling - wanted;
        let stays = (wanted - self.value).abs() <= LEAST_MOVE * room;
        if !stays {
            self.value = wanted;
        }
    }

    /// Lowers a shift that was so high that the sweep overflowed.
    pub fn retreat<T: Scalar>(&mut self, step: &Step<T>) {
        self.caution *= 4.0;
        let below = (step.values[0] - self.value).abs().max(step.relative[0]);
        self.value = (self.value - 4.0 * below).max(self.bound - below);
    }
}

/// The diagonal entry of `A - shift B` to divide by.
#[inline]
pub(super) fn pivot(a: f64, b: f64, shift: f64) -> f64 {
    (a - shift * b).abs().max(LEAST_PIVOT)
}
