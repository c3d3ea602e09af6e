//! What can go wrong.

use std::fmt;

use super::Method;

/// A fault in the input or the machine. Rows and columns in messages count from 1, as in matrix
/// files; in fields they count from 0.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The arrays or entries given do not form a matrix.
    #[error("{0}")]
    Malformed(String),
    /// An entry is NaN or infinite.
    #[error("entry {},{} of the {matrix} is not a finite number", .row + 1, .column + 1)]
    NotFinite {
        /// "matrix" or "mass matrix".
        matrix: &'static str,
        /// The row.
        row: usize,
        /// The column.
        column: usize,
    },
    /// [`Solver::solve`](crate::Solver::solve) got a problem that is not Hermitian.
    #[error("the {matrix} is not symmetric (Hermitian); use `solve_general`")]
    NotHermitian {
        /// "matrix" or "mass matrix".
        matrix: &'static str,
    },
    /// The mass matrix of a Hermitian problem has a negative eigenvalue.
    #[error(
        "the mass matrix is not positive definite or semidefinite ({0}); \
         check the order of the two matrices"
    )]
    IndefiniteMass(String),
    /// An option is out of range, or does not fit the matrix.
    #[error("{0}")]
    Invalid(String),
    /// The method that was named cannot solve this problem.
    #[error("the method `{method}` cannot run: {reason}")]
    Unsuitable {
        /// The method.
        method: Method,
        /// Why not, and what to use instead.
        reason: String,
    },
    /// There is too little memory.
    #[error("out of memory: {} MiB are needed", .bytes.div_ceil(1 << 20))]
    Memory {
        /// The size of what did not fit.
        bytes: u64,
    },
    /// The memory budget is too small, even with the vectors in files.
    #[error(
        "too little memory: at least {} are needed, and the budget is {}",
        format_bytes(*.needed), format_bytes(*.allowed)
    )]
    Budget {
        /// The bytes that must be in memory.
        needed: u64,
        /// The budget that was given, or else what is free.
        allowed: u64,
    },
    /// An operator or correction of the caller's failed, with this error.
    #[error(transparent)]
    Callback(Box<dyn std::error::Error + Send + Sync>),
    /// The operating system refused something.
    #[error("{action}: {source}")]
    System {
        /// What was being done.
        action: String,
        /// The refusal.
        source: std::io::Error,
    },
}

/// A size in words, rounded up.
pub(crate) fn format_bytes(bytes: u64) -> String {
    let (shift, unit) = match bytes >> 20 {
        ..2 => (10, "KiB"),
        2..100_000 => (20, "MiB"),
        _ => (30, "GiB"),
    };
    format!("{} {unit}", bytes.div_ceil(1 << shift))
}

impl Error {
    /// Whether the input is at fault, and not the machine or a callback.
    pub fn is_bad_input(&self) -> bool {
        !matches!(
            self,
            Self::Memory { .. } | Self::Budget { .. } | Self::Callback(_) | Self::System { .. }
        )
    }

    pub(crate) fn unsuitable(method: Method, reason: impl Into<String>) -> Self {
        Self::Unsuitable { method, reason: reason.into() }
    }

    pub(crate) fn overflow() -> Self {
        Self::Invalid("a product with the matrix is not finite".into())
    }
}

/// Why a solve ended early.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "kebab-case"))]
#[non_exhaustive]
pub enum Stop {
    /// The allowed sweeps were spent.
    MaxSweeps,
    /// The residuals stopped falling.
    Stalled,
    /// The method could not take another step.
    Breakdown,
    /// The observer asked to stop.
    Cancelled,
    /// The pairs converged, but the count of eigenvalues could not confirm that none was skipped.
    NotCertified,
}

impl fmt::Display for Stop {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::MaxSweeps => "not converged: the allowed sweeps were spent",
            Self::Stalled => "not converged: the residuals stopped falling",
            Self::Breakdown => "not converged: the method broke down",
            Self::Cancelled => "not converged: the solve was interrupted",
            Self::NotCertified => "not certified: an eigenvalue may have been skipped",
        })
    }
}
