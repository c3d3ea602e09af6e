//! What a solve tells of itself, while it runs and afterwards.

use std::borrow::Cow;
use std::fmt;
use std::ops::Sub;

use super::{Complex64, Method};

/// The state of a solve after an iteration.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Progress {
    /// The method that is running.
    pub method: Method,
    /// The sweeps so far.
    pub sweeps: usize,
    /// The current values, best first. Those of a Hermitian problem are real.
    pub values: Vec<Complex64>,
    /// Their residuals, which may be estimates.
    pub residuals: Vec<f64>,
    /// The residual that the tolerance allows each of them.
    pub targets: Vec<f64>,
    /// The paper's criterion: the largest change of a value in one step of the last loop.
    /// [`Method::Relax`] only.
    pub largest_change: Option<f64>,
}

/// The work of a solve, or of one stage of it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Counts {
    /// Passes over the matrix: relaxations, or steps of a method that makes none.
    pub sweeps: usize,
    /// Vectors that were multiplied by the matrix, apart from relaxations.
    pub products: usize,
    /// Vectors that were multiplied by an inverse: by factors, or by the caller's.
    pub solves: usize,
    /// Sparse factorizations.
    pub factorizations: usize,
}

impl Counts {
    /// Adds the work of a part of a solve that kept its own counts.
    pub(crate) fn add(&mut self, part: Self) {
        self.sweeps += part.sweeps;
        self.products += part.products;
        self.solves += part.solves;
        self.factorizations += part.factorizations;
    }
}

impl Sub for Counts {
    type Output = Self;

    /// The work between two counts.
    fn sub(self, earlier: Self) -> Self {
        Self {
            sweeps: self.sweeps - earlier.sweeps,
            products: self.products - earlier.products,
            solves: self.solves - earlier.solves,
            factorizations: self.factorizations - earlier.factorizations,
        }
    }
}

/// One stage of a plan, or of a solve that has run.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Stage {
    /// The method.
    pub method: Method,
    /// The algorithm, with its transformation or preconditioner, as the field calls it.
    pub algorithm: Cow<'static, str>,
    /// In a solution, why the stage ran. In a preview, what would make it run.
    pub reason: String,
    /// Its work, which is none in a preview.
    pub counts: Counts,
}

impl fmt::Display for Stage {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{} ({}): {}", self.method, self.algorithm, self.reason)
    }
}

/// A fact about a result that the caller should know.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "kebab-case"))]
#[non_exhaustive]
pub enum Note {
    /// The matrix was symmetric only up to rounding, and was treated as symmetric.
    NearlyHermitian,
    /// The next eigenvalue cannot be told apart from the last one returned.
    SplitCluster,
    /// The last value's complex conjugate is an eigenvalue too, and was not returned.
    SplitConjugatePair,
    /// Anything else, in words.
    Other(String),
    /// The values at these indices are so sensitive that their leading digits may be wrong, although
    /// their residuals are small: the matrix is far from normal.
    IllConditioned(Vec<usize>),
}

impl fmt::Display for Note {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::NearlyHermitian => {
                "the matrix is symmetric only up to rounding; it was treated as symmetric"
            }
            Self::SplitCluster => {
                "k cuts through a cluster of equal eigenvalues; raise k to get all of its copies"
            }
            Self::SplitConjugatePair => {
                "k splits a conjugate pair; the conjugate of the last value is an eigenvalue too"
            }
            Self::Other(text) => text,
            Self::IllConditioned(_) => {
                "the matrix is far from normal: a small residual does not make a value accurate, and \
                 the leading digits of some may be wrong; left vectors give the condition numbers"
            }
        })
    }
}
