//! The choices that a caller can make.

use crate::operator::Preconditioner;
use crate::problem::KeptFactors;
use crate::runtime::Block;
use crate::types::{Error, Method, Scalar, Tolerance, Transform};

/// The cost of a coarse level grows with the square of its near-null vectors. A solid has 12 linear motions.
const MOST_NEAR_NULL: usize = 12;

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
    /// From a guess at the first eigenvector, as from the last step of an outer iteration.
    ///
    /// A rough guess is ignored. A close one gets a random part in proportion to its residual. If one
    /// pair is wanted, Krylov-Schur then trusts it, and does not look for a better value that so small
    /// a random part did not bring out.
    Guess(&'a Block<T>),
}

/// What [`Solver`](crate::Solver) collects; its methods say what each field means.
#[derive(Clone, Copy)]
pub(crate) struct Settings<'a, T> {
    pub method: Method,
    pub kept: Option<&'a KeptFactors>,
    pub tolerance: Tolerance,
    pub start: Start<'a, T>,
    pub seed: u64,
    pub guard: Option<usize>,
    pub block: Option<usize>,
    pub max_sweeps: Option<usize>,
    pub threads: Option<usize>,
    pub memory: Option<u64>,
    /// On resuming LOBPCG, the step that led to the start vectors.
    pub last_step: Option<&'a Block<T>>,
    /// Whether the start is a close guess at the only pair that is wanted.
    pub trusts_start: bool,
    /// The vectors in a block of Lanczos's method, where the operator's cost is known from elsewhere.
    pub lanczos_width: Option<usize>,
    /// Whether the pairs only lead to others, which get the check. Lanczos's estimates then stand in for it.
    pub is_checked_later: bool,
    pub certify: bool,
    pub left_vectors: bool,
    pub transform: Option<Transform>,
    pub constraints: Option<&'a Block<T>>,
    pub near_null: Option<&'a Block<T>>,
    pub preconditioner: Option<&'a dyn Preconditioner<T>>,
}

impl<'a, T: Scalar> Settings<'a, T> {
    pub fn new() -> Self {
        // About half of the digits: the eigenvalue, whose error is the square, then has them all.
        let relative = if T::EPSILON > f64::EPSILON { 1e-4 } else { 1e-8 };
        Self {
            method: Method::Auto,
            kept: None,
            tolerance: Tolerance { relative, absolute: 0.0 },
            start: Start::Random,
            seed: 0,
            guard: None,
            block: None,
            max_sweeps: None,
            threads: None,
            memory: None,

            last_step: None,
            trusts_start: false,
            lanczos_width: None,
            is_checked_later: false,
            certify: false,
            left_vectors: false,
            transform: None,
            constraints: None,
            near_null: None,
            preconditioner: None,
        }
    }

    /// The caller's start vectors, if there are any.
    pub fn start_vectors(&self) -> Option<&'a Block<T>> {
        if let Start::Vectors(vectors) | Start::Guess(vectors) = self.start {
            Some(vectors)
        } else {
            None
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
        if self.near_null.is_some_and(|vectors| vectors.columns() > MOST_NEAR_NULL) {
            return invalid(format!("there can be at most {MOST_NEAR_NULL} near-null vectors"));
        }
        for (name, vectors) in [
            ("start", self.start_vectors()),
            ("constraint", self.constraints),
            ("near-null", self.near_null),
        ] {
            let Some(vectors) = vectors else { continue };
            if vectors.rows() != order {
                let rows = vectors.rows();
                return invalid(format!("the {name} vectors have {rows} rows, the matrix {order}"));
            }
            if !vectors.as_slice().iter().all(|entry| entry.is_finite()) {
                return invalid(format!("the {name} vectors have an entry that is not finite"));
            }
        }
        Ok(())
    }
}
