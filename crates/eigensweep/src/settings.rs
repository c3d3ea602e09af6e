//! The choices that a caller can make.

use std::fmt;
use std::str::FromStr;

use crate::operator::Preconditioner;
use crate::{Block, Error, Operator};

/// How to solve. A method that is named runs or is refused; it never switches.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Chosen from the problem, and from the rate of convergence that it then shows.
    #[default]
    Auto,
    /// The paper's relaxation, with one vector of memory per state.
    Relax,
    /// Relaxation sweeps at a frozen shift, with one Rayleigh-Ritz step after them.
    Sweep,
    /// The same sweeps, also on coarser copies of the matrix.
    Multilevel,
    /// A sparse factorization of the shifted matrix in place of the sweeps.
    Factor,
    /// Products only, with the diagonal or the caller's preconditioner if there is one.
    Davidson,
    /// Krylov-Schur, for problems that are not Hermitian.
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

/// Where the iteration starts.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub enum Start<'a, T> {
    /// From seeded random vectors, which overlap with every eigenvector.
    #[default]
    Random,
    /// From the leading block of the matrix, as the paper's first loop does. [`Method::Relax`]
    /// only. It can miss a state that the leading rows are not coupled to.
    FirstLoop,
    /// From these vectors, and random ones where more are needed.
    Vectors(&'a Block<T>),
}

/// The largest residual that counts as converged: `max(relative |lambda|, absolute)`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tolerance {
    pub relative: f64,
    pub absolute: f64,
}

impl Tolerance {
    pub fn bound(self, modulus: f64) -> f64 {
        (self.relative * modulus).max(self.absolute)
    }
}

/// What [`Solver`](crate::Solver) collects; its methods say what each field means.
#[derive(Clone, Copy)]
pub(crate) struct Settings<'a, T> {
    pub method: Method,
    pub tolerance: Tolerance,
    pub start: Start<'a, T>,
    pub seed: u64,
    pub guard: Option<usize>,
    pub block: Option<usize>,
    pub max_sweeps: Option<usize>,
    pub threads: Option<usize>,
    pub memory: Option<u64>,
    /// Whether the budget has room for a compact copy of the matrices.
    pub copies: bool,
    /// On resuming the tuned loop, the step that led to the start vectors.
    pub last_step: Option<&'a Block<T>>,
    pub certify: bool,
    pub left_vectors: bool,
    pub inverse: Option<&'a dyn Operator<T>>,
    pub preconditioner: Option<&'a dyn Preconditioner<T>>,
}

impl<T: crate::Scalar> Settings<'_, T> {
    pub fn new() -> Self {
        // About half of the digits: the eigenvalue, whose error is the square, then has them all.
        let relative = if T::EPSILON > f64::EPSILON { 1e-4 } else { 1e-8 };
        Self {
            method: Method::Auto,
            tolerance: Tolerance { relative, absolute: 0.0 },
            start: Start::Random,
            seed: 0,
            guard: None,
            block: None,
            max_sweeps: None,
            threads: None,
            memory: None,
            copies: true,
            last_step: None,
            certify: false,
            left_vectors: false,
            inverse: None,
            preconditioner: None,
        }
    }

    /// The last step, if `start` is what a checkpoint saved.
    pub fn resumed(&self, start: Option<&Block<T>>) -> Option<&Block<T>> {
        let Start::Vectors(saved) = self.start else { return None };
        self.last_step.filter(|_| start.is_some_and(|start| std::ptr::eq(start, saved)))
    }

    pub fn validate(&self, order: usize) -> Result<(), Error> {
        let invalid = |fault: String| Err(Error::Invalid(fault));
        for (name, value) in [("tol", self.tolerance.relative), ("atol", self.tolerance.absolute)] {
            if !(value.is_finite() && value >= 0.0) {
                return invalid(format!("{name} must be a finite number, 0 or more, not {value}"));
            }
        }
        let counts =
            [("block", self.block), ("max sweeps", self.max_sweeps), ("threads", self.threads)];
        if let Some((name, _)) = counts.iter().find(|(_, count)| *count == Some(0)) {
            return invalid(format!("{name} must be at least 1"));
        }
        if let Some(size) = self.inverse.map(Operator::dim).filter(|&size| size != order) {
            return invalid(format!("the shifted inverse has {size} rows, the matrix {order}"));
        }
        if let Start::Vectors(vectors) = self.start {
            if vectors.rows() != order {
                let rows = vectors.rows();
                return invalid(format!("the start vectors have {rows} rows, the matrix {order}"));
            }
            if !vectors.as_slice().iter().all(|entry| entry.is_finite()) {
                return invalid("the start vectors have an entry that is not finite".into());
            }
        }
        Ok(())
    }
}
