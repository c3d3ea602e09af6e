//! What a solve returns.

use std::fmt;

use crate::{Block, Method};

/// Eigenpairs, best match first. `V` is `f64` for a Hermitian problem and
/// [`Complex64`](crate::Complex64) for a general one.
#[derive(Debug)]
#[non_exhaustive]
pub struct Solution<T, V = f64> {
    /// The eigenvalues.
    pub values: Vec<V>,
    /// One eigenvector per column. Those of a Hermitian problem are orthonormal, in the inner
    /// product of the mass matrix if there is one; others have length 1.
    pub vectors: Block<T>,
    /// `||A x - lambda B x|| / ||B x||` for each pair, from a fresh product.
    pub residuals: Vec<f64>,
    /// Whether each pair meets the tolerance. All do, unless the solve was unfinished.
    pub converged: Vec<bool>,
    /// On request, for a general problem: `y` with `y^H A = lambda y^H B`, of length 1.
    pub left_vectors: Option<Block<T>>,
    /// With the left vectors: `1 / |y^H B x|`, by which a value's error can exceed its residual.
    pub conditions: Option<Vec<f64>>,
    /// On request: whether a count of the eigenvalues shows that none was skipped.
    pub certified: Option<bool>,
    /// The method that finished the solve.
    pub method: Method,
    /// The passes over the matrix that it took: relaxations, or products where none is made.
    pub sweeps: usize,
    /// How many of those were taken before the checkpoint that the solve resumed from, or 0.
    pub resumed_at: usize,
    /// What the caller should know about this result.
    pub notes: Vec<Note>,
}

/// A fact about a result that does not make it wrong.
#[derive(Clone, Debug, PartialEq)]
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
        })
    }
}
