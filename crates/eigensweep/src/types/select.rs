//! Which eigenvalues are wanted.

use std::fmt;
use std::sync::Arc;

use num_complex::Complex64;

use super::Error;

/// Which eigenpairs to find. Repeated values count once per copy, and results come best first.
#[derive(Clone)]
#[non_exhaustive]
pub enum Select {
    /// This many, with the smallest real part.
    Smallest(usize),
    /// This many, with the largest real part.
    Largest(usize),
    /// This many, with the smallest modulus.
    SmallestMagnitude(usize),
    /// This many, with the largest modulus.
    LargestMagnitude(usize),
    /// This many, nearest to a point.
    Nearest(usize, f64),
    /// This many, nearest to a point of the complex plane.
    NearestComplex(usize, Complex64),
    /// This many, the first from a point upward, or all if there are fewer. Hermitian problems only.
    Above(usize, f64),
    /// This many, the first from a point downward, or all if there are fewer. Hermitian problems
    /// only.
    Below(usize, f64),
    /// All between two bounds, which are included, in ascending order. Hermitian problems only.
    Interval(f64, f64),
    /// This many, whose vectors overlap most with the start vectors: it follows states as a matrix
    /// changes.
    Overlap(usize),
    /// This many, on which a function of the caller's is smallest; see [`Select::by_rule`].
    Rule(usize, Arc<dyn Fn(Complex64) -> f64 + Send + Sync>),
    /// This many, half from each end with the odd one from the top, in ascending order. Hermitian
    /// problems only.
    BothEnds(usize),
}

impl Select {
    /// The `count` eigenvalues on which `score` is smallest.
    ///
    /// Nothing is known of the rule, so it may not converge; the solve then says so.
    pub fn by_rule(count: usize, score: impl Fn(Complex64) -> f64 + Send + Sync + 'static) -> Self {
        Self::Rule(count, Arc::new(score))
    }

    /// How many pairs are wanted; an interval does not say.
    pub fn count(&self) -> Option<usize> {
        match *self {
            Self::Smallest(count)
            | Self::Largest(count)
            | Self::SmallestMagnitude(count)
            | Self::LargestMagnitude(count)
            | Self::Nearest(count, _)
            | Self::NearestComplex(count, _)
            | Self::Above(count, _)
            | Self::Below(count, _)
            | Self::Overlap(count)
            | Self::BothEnds(count)
            | Self::Rule(count, _) => Some(count),
            Self::Interval(..) => None,
        }
    }

    /// The point that the wanted values are nearest to, if there is one.
    pub(crate) fn point(&self) -> Option<Complex64> {
        match *self {
            Self::SmallestMagnitude(_) => Some(0.0.into()),
            Self::Nearest(_, target) => Some(target.into()),
            Self::NearestComplex(_, target) => Some(target),
            _ => None,
        }
    }

    pub(crate) fn validate(&self, order: usize) -> Result<(), Error> {
        let fault = match (self, self.count()) {
            (_, Some(0)) => "k must be at least 1".into(),
            (_, Some(k)) if k > order => {
                format!("k = {k} exceeds the order of the matrix: it can be at most {order}")
            }
            (&Self::Interval(low, high), _) if low.is_nan() || high.is_nan() || low > high => {
                format!("the interval from {low} to {high} is empty; give its lower bound first")
            }
            (Self::Above(_, point) | Self::Below(_, point), _) if !point.is_finite() => {
                "the point must be a finite number".into()
            }
            _ if self.point().is_some_and(|target| !target.is_finite()) => {
                "the target must be a finite number".into()
            }
            _ => return Ok(()),
        };
        Err(Error::Invalid(fault))
    }
}

impl fmt::Debug for Select {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Smallest(k) => write!(formatter, "Smallest({k})"),
            Self::Largest(k) => write!(formatter, "Largest({k})"),
            Self::SmallestMagnitude(k) => write!(formatter, "SmallestMagnitude({k})"),
            Self::LargestMagnitude(k) => write!(formatter, "LargestMagnitude({k})"),
            Self::Nearest(k, target) => write!(formatter, "Nearest({k}, {target})"),
            Self::NearestComplex(k, target) => write!(formatter, "NearestComplex({k}, {target})"),
            Self::Interval(low, high) => write!(formatter, "Interval({low}, {high})"),
            Self::Above(k, point) => write!(formatter, "Above({k}, {point})"),
            Self::Below(k, point) => write!(formatter, "Below({k}, {point})"),
            Self::BothEnds(k) => write!(formatter, "BothEnds({k})"),
            Self::Overlap(k) => write!(formatter, "Overlap({k})"),
            Self::Rule(k, _) => write!(formatter, "Rule({k}, ..)"),
        }
    }
}

/// A spectral transformation with its shift `s`; see [`Solver::transform`](crate::Solver::transform).
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Transform {
    /// `1 / (lambda - s)`.
    ShiftInvert(f64),
    /// `lambda / (lambda - s)`, for a positive definite matrix and a mass that may be indefinite.
    /// The vectors are orthonormal in the inner product of the matrix.
    Buckling(f64),
    /// `(lambda + s) / (lambda - s)`.
    Cayley(f64),
}

impl Transform {
    pub(crate) fn shift(self) -> f64 {
        let (Self::ShiftInvert(shift) | Self::Buckling(shift) | Self::Cayley(shift)) = self;
        shift
    }

    pub(crate) fn validate(self, select: &Select) -> Result<(), Error> {
        use Select::{BothEnds, Largest, LargestMagnitude, Smallest, SmallestMagnitude};
        let fault = match (self, select) {
            _ if !self.shift().is_finite() => "the shift must be a finite number",
            (Self::Buckling(0.0) | Self::Cayley(0.0), _) => {
                "the buckling and Cayley transformations need a shift other than 0"
            }
            (_, Smallest(_) | Largest(_) | BothEnds(_)) => return Ok(()),
            (_, SmallestMagnitude(_) | LargestMagnitude(_)) => return Ok(()),
            _ => "a transformation needs a selection by value, by magnitude or of both ends",
        };
        Err(Error::Invalid(fault.into()))
    }
}
