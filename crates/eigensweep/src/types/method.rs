//! The methods that a caller can name.

use std::fmt;
use std::str::FromStr;

use super::Error;

/// How to solve. A method that is named runs or is refused; it never switches.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "kebab-case"))]
#[non_exhaustive]
pub enum Method {
    /// Chosen from the problem, and from the rate of convergence that it then shows.
    #[default]
    Auto,
    /// The paper's relaxation, with one vector of memory per state.
    Relax,
    /// LOBPCG, preconditioned by the relaxation in its SSOR form.
    Sweep,
    /// LOBPCG, preconditioned by smoothed aggregation multigrid.
    Multilevel,
    /// Krylov-Schur on the inverse of the shifted matrix, by a sparse factorization.
    Factor,
    /// Products only: LOBPCG with the diagonal or the caller's preconditioner, and a Chebyshev
    /// filter inside the spectrum.
    Davidson,
    /// Krylov-Schur, the restarted form of Lanczos's and Arnoldi's methods.
    Krylov,
    /// All eigenpairs of the matrix, stored in full.
    Dense,
}

impl Method {
    /// Every method.
    pub const ALL: &[Self] = &[
        Self::Auto,
        Self::Relax,
        Self::Sweep,
        Self::Multilevel,
        Self::Factor,
        Self::Davidson,
        Self::Krylov,
        Self::Dense,
    ];

    /// The name in lower case, as [`FromStr`] reads it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Relax => "relax",
            Self::Sweep => "sweep",
            Self::Multilevel => "multilevel",
            Self::Factor => "factor",
            Self::Davidson => "davidson",
            Self::Krylov => "krylov",
            Self::Dense => "dense",
        }
    }
}

impl fmt::Display for Method {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.name())
    }
}

impl FromStr for Method {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        Self::ALL.iter().copied().find(|method| method.name() == name).ok_or_else(|| {
            let names: Vec<_> = Self::ALL.iter().map(|method| method.name()).collect();
            Error::Invalid(format!("no method is called `{name}`; use {}", names.join(", ")))
        })
    }
}
