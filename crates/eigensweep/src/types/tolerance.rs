//! How small a residual must be.

/// The largest residual that counts as converged: `max(relative |lambda|, absolute)`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tolerance {
    pub relative: f64,
    pub absolute: f64,
}

impl Tolerance {
    /// The residual that is allowed for a value of this modulus.
    pub fn bound(self, modulus: f64) -> f64 {
        (self.relative * modulus).max(self.absolute)
    }

    /// Both parts times `factor`.
    pub fn times(self, factor: f64) -> Self {
        Self { relative: self.relative * factor, absolute: self.absolute * factor }
    }
}
