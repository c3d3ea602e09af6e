//! The directions that a step leaves out.
//!
//! A basis vector `e` enters a step through its part outside the states, whose squared length is
//! its *weight*. Two kinds of direction are left out:
//!
//! - Those of a weight so small that it is mostly rounding error: `e` lies in the span of the states.
//! - Those that would discard the random part of the start for no gain. That part is how a state
//!   is found which the first loop never reached. A basis vector that is itself an eigenvector
//!   would remove it in one step, and the loops would then stay there for ever.

use crate::types::{Error, Scalar};

/// A direction of less weight than this is *weak*: to take it can rescale all of a state but the
/// step's own rows. The random part of a start has a weight well below this.
pub(super) const WEAK: f64 = 0.05;
/// A step that rescales the other rows by more than this share can discard the random part.
const RESCALING: f64 = 0.25;
/// Up to this growth of rounding errors, a negative weight is the fault of the mass matrix.
const TRUSTED_GROWTH: f64 = 1e3;

/// The bounds on the directions that a step may take.
pub(super) struct Limits {
    /// The least weight that can be trusted just after a Rayleigh-Ritz step.
    fresh_floor: f64,
    /// By how much weak directions have magnified rounding errors since the last Rayleigh-Ritz step.
    pub growth: f64,
    /// The score of the last state before the random part was added: a step gains if it gets below.
    pub cutoff: Option<f64>,
}

impl Limits {
    pub fn new<T: Scalar>() -> Self {
        Self { fresh_floor: T::EPSILON.sqrt(), growth: 1.0, cutoff: None }
    }

    /// The weight, as a share of `e^H B e`, up to which a direction is dropped.
    #[inline]
    pub fn floor(&self) -> f64 {
        (self.fresh_floor * self.growth).min(WEAK)
    }

    /// Records a step that subtracts this multiple of the states from its basis vectors.
    #[inline]
    pub fn record(&mut self, rescaling: f64) {
        if rescaling > 1.0 {
            self.growth *= rescaling * rescaling;
        }
    }

    /// Whether a weak direction must not take the last state to `score` at this rescaling.
    #[inline]
    pub fn forbids_rescaling(&self, rescaling: f64, score: f64) -> bool {
        rescaling > RESCALING && self.cutoff.is_some_and(|cutoff| score >= cutoff)
    }

    /// Whether a direction that scores `newcomer` would replace the last state for no gain. Its
    /// part in the states can make it look worse than they are, by the inverse of its weight.
    #[inline]
    pub fn forbids_exchange(&self, newcomer: f64, last: f64) -> bool {
        self.cutoff
            .is_some_and(|cutoff| (cutoff..cutoff + (last - cutoff) / WEAK).contains(&newcomer))
    }

    /// Refuses a direction near `row` whose weight shows that the mass matrix is indefinite.
    #[cold]
    pub fn require_definite(&self, row: usize, weight: f64, mass: f64) -> Result<(), Error> {
        if mass < 0.0 || (self.growth < TRUSTED_GROWTH && weight < -self.floor().sqrt() * mass) {
            let place = format!("a vector has a negative length at row {}", row + 1);
            return Err(Error::IndefiniteMass(place));
        }
        Ok(())
    }
}

/// The mass that a step assumes for a row without any. Its eigenvalue is then huge and not
/// infinite, and the row is relaxed like any other.
pub(super) const LEAST_MASS: f64 = 1e-30;
