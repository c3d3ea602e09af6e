//! Which eigenvalues are wanted.

use std::fmt;
use std::sync::Arc;

use num_complex::Complex64;

use crate::Error;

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
            | Self::Rule(count, _) => Some(count),
            Self::Interval(..) => None,
        }
    }

    /// Whether the wanted values are the lowest or the highest.
    pub(crate) fn is_an_end(&self) -> bool {
        matches!(self, Self::Smallest(_) | Self::Largest(_))
    }

    /// The point that the wanted values are nearest to, if there is one.
    pub(crate) fn target(&self) -> Option<Complex64> {
        match *self {
            Self::SmallestMagnitude(_) => Some(0.0.into()),
            Self::Nearest(_, target) => Some(target.into()),
            Self::NearestComplex(_, target) => Some(target),
            _ => None,
        }
    }

    /// How well a value matches: lower is better. An overlap does not depend on the value.
    pub(crate) fn score(&self, value: Complex64) -> f64 {
        match self {
            Self::Smallest(_) | Self::Interval(..) | Self::Overlap(_) => value.re,
            Self::Largest(_) => -value.re,
            Self::SmallestMagnitude(_) => value.norm(),
            Self::LargestMagnitude(_) => -value.norm(),
            Self::Nearest(_, target) => (value - target).norm(),
            Self::NearestComplex(_, target) => (value - target).norm(),
            Self::Above(_, point) if value.re >= *point => value.re - point,
            Self::Below(_, point) if value.re <= *point => point - value.re,
            Self::Above(..) | Self::Below(..) => f64::INFINITY,
            Self::Rule(_, score) => score(value),
        }
    }

    /// The indices of the wanted ones among `values`, best first.
    pub(crate) fn choose<V: Copy + Into<Complex64>>(&self, values: &[V]) -> Vec<usize> {
        let scores: Vec<f64> = values.iter().map(|&value| self.score(value.into())).collect();
        let mut order: Vec<usize> = (0..values.len()).collect();
        order.sort_by(|&i, &j| scores[i].total_cmp(&scores[j]));
        match *self {
            Self::Interval(low, high) => order.retain(|&i| (low..=high).contains(&scores[i])),
            Self::Above(..) | Self::Below(..) => order.retain(|&i| scores[i].is_finite()),
            _ => {}
        }
        order.truncate(self.count().unwrap_or(usize::MAX));
        order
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
            _ if self.target().is_some_and(|target| !target.is_finite()) => {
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
            Self::Overlap(k) => write!(formatter, "Overlap({k})"),
            Self::Rule(k, _) => write!(formatter, "Rule({k}, ..)"),
        }
    }
}
