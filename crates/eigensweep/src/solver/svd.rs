//! The front door for singular triplets.

use std::fmt;
use std::ops::ControlFlow;

use crate::convergence::{Observer, Triplets};
use crate::operator::Rectangular;
use crate::plan::{SingularOutcome, singular_triplets};
use crate::problem::{Multiplier, Precision, Settings};
use crate::runtime::{Block, Context};
use crate::types::{Counts, Error, Note, Progress, Scalar, Select, Stage, Stop};

/// Finds the [`Select::Largest`] or the [`Select::Smallest`] singular triplets, with the default
/// settings.
///
/// ```
/// use eigensweep::{Rectangular, Select};
///
/// let matrix = Rectangular::dense(3, 2, vec![3.0, 0.0, 4.0, 0.0, 0.0, 2.0])?;
/// let svd = eigensweep::svd::<f64>(&matrix, Select::Largest(1))?;
///
/// assert!((svd.values[0] - 5.0).abs() < 1e-14);
/// assert_eq!((svd.left_vectors.rows(), svd.right_vectors.rows()), (3, 2));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
/// As [`SvdSolver::solve`].
pub fn svd<T: Scalar>(matrix: &Rectangular<T>, select: Select) -> Result<Svd<T>, SvdError<T>> {
    SvdSolver::new(matrix, select).solve()
}

/// A singular value problem `A v = s u`, `A^H u = s v`, and how to solve it.
///
/// The same input, seed and number of threads give the same bits.
#[must_use = "nothing happens until `solve` is called"]
pub struct SvdSolver<'a, T: Scalar> {
    matrix: &'a Rectangular<'a, T>,
    select: Select,
    settings: Settings<'a, T>,
    observer: Option<Observer<'a>>,
}

impl<'a, T: Scalar> SvdSolver<'a, T> {
    /// The [`Select::Largest`] or the [`Select::Smallest`] of the `min(rows, columns)` triplets.
    pub fn new(matrix: &'a Rectangular<'a, T>, select: Select) -> Self {
        Self { matrix, select, settings: Settings::new(), observer: None }
    }

    /// The largest residual, relative to the singular value: by default 1e-8, or 1e-4 in single
    /// precision. A residual that is down to the rounding error of the largest value always counts as
    /// converged, so 0 asks for all the digits that there are.
    pub fn tol(mut self, relative: f64) -> Self {
        self.settings.tolerance.relative = relative;
        self
    }

    /// The seed of the random start: by default 0.
    pub fn seed(mut self, seed: u64) -> Self {
        self.settings.seed = seed;
        self
    }

    /// Stop after this many sweeps, each a product of a block with the matrix and with its adjoint.
    /// By default a solve goes on while it makes progress.
    pub fn max_sweeps(mut self, sweeps: usize) -> Self {
        self.settings.max_sweeps = Some(sweeps);
        self
    }

    /// The number of threads: by default one per core.
    pub fn threads(mut self, threads: usize) -> Self {
        self.settings.threads = Some(threads);
        self
    }

    /// Calls `observer` after each iteration, on the calling thread, with the singular values that
    /// are being sought. `Break` ends the solve with [`Stop::Cancelled`].
    pub fn observer(mut self, observer: impl FnMut(&Progress) -> ControlFlow<()> + 'a) -> Self {
        self.observer = Some(Box::new(observer));
        self
    }

    /// Finds the triplets.
    ///
    /// # Errors
    /// [`SvdError::Failed`] for bad input, and [`SvdError::Unfinished`] with the best triplets so far
    /// if not all of them converged.
    pub fn solve(self) -> Result<Svd<T>, SvdError<T>> {
        T::solve_svd(self)
    }

    /// How many triplets are wanted, and whether they are the smallest.
    fn wanted(&self) -> Result<(usize, bool), Error> {
        let (rows, columns) = self.matrix.shape();
        let (count, wants_smallest) = match self.select {
            Select::Largest(count) | Select::LargestMagnitude(count) => (count, false),
            Select::Smallest(count) | Select::SmallestMagnitude(count) => (count, true),
            _ => {
                return Err(Error::Invalid(
                    "select the largest or the smallest singular values".into(),
                ));
            }
        };
        match rows.min(columns) {
            0 => Err(Error::Malformed(format!(
                "the matrix is empty: its shape is {rows} x {columns}"
            ))),
            most if (1..=most).contains(&count) => Ok((count, wants_smallest)),
            most => Err(Error::Invalid(format!(
                "k = {count} is out of range: for a {rows} x {columns} matrix it must be from 1 to {most}"
            ))),
        }
    }

    pub(crate) fn run(self) -> Result<Svd<T>, SvdError<T>>
    where
        T: Precision<Double: Precision>,
    {
        let (wanted, (rows, columns)) = (self.wanted()?, self.matrix.shape());
        self.settings.validate(rows.min(columns))?;
        let Settings { tolerance, seed, max_sweeps, threads, .. } = self.settings;
        let settings = Settings { tolerance, seed, max_sweeps, threads, ..Settings::new() };
        let short = Context::new(rows.min(columns), None, threads, None)?;
        let long = Context::new(rows.max(columns), None, threads, None)?;
        let multiplier = Multiplier::new(self.matrix);
        let matrix = multiplier.tall([&short, &long])?;
        let scale = matrix.scale;
        let observer = self.observer.map(|mut own| {
            Box::new(move |progress: &Progress| own(&square_roots(progress, scale))) as Observer
        });

        let SingularOutcome { triplets, converged, stop, stages, notes } =
            singular_triplets(matrix, wanted, &settings, observer)?;

        let Triplets { values, left, right, residuals } = triplets;
        let [values, residuals] =
            [values, residuals].map(|all| all.iter().map(|own| own / scale).collect());
        let (left, right) = (long.convert(left)?, short.convert(right)?);
        let (left_vectors, right_vectors) =
            if multiplier.is_wide() { (right, left) } else { (left, right) };
        let counts = short.count(|_| ());
        let best = Svd {
            values,
            left_vectors,
            right_vectors,
            residuals,
            converged,
            notes,
            stages,
            counts,
        };
        match stop {
            None => Ok(best),
            Some(reason) => Err(SvdError::Unfinished { reason, best: Box::new(best) }),
        }
    }
}

/// The progress of the singular values, from that of the eigenvalues of `scale^2 A^H A`.
fn square_roots(squared: &Progress, scale: f64) -> Progress {
    let roots = squared.values.iter().map(|value| value.re.max(f64::MIN_POSITIVE).sqrt());
    let divided =
        |all: &[f64]| all.iter().zip(roots.clone()).map(|(own, root)| own / root / scale).collect();
    let (residuals, targets) = (divided(&squared.residuals), divided(&squared.targets));
    Progress {
        values: roots.map(|root| (root / scale).into()).collect(),
        residuals,
        targets,
        ..*squared
    }
}

/// Singular triplets, best match first.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(
    feature = "serde",
    serde(bound(
        serialize = "T: Scalar + serde::Serialize",
        deserialize = "T: Scalar + serde::Deserialize<'de>"
    ))
)]
#[non_exhaustive]
pub struct Svd<T> {
    /// The singular values.
    pub values: Vec<f64>,
    /// The orthonormal vectors `u`, one per column.
    pub left_vectors: Block<T>,
    /// The orthonormal vectors `v`, one per column.
    pub right_vectors: Block<T>,
    /// The larger of `||A v - s u||` and `||A^H u - s v||` for each triplet, from fresh products.
    pub residuals: Vec<f64>,
    /// Whether each triplet meets the tolerance. All do, unless the solve was unfinished.
    pub converged: Vec<bool>,
    /// What the caller should know about this result.
    pub notes: Vec<Note>,
    /// The stages that ran, each with its reason and its work.
    pub stages: Vec<Stage>,
    /// The work of all the stages. Products with the matrix and with its adjoint each count.
    pub counts: Counts,
}

/// Why a solve gave no finished [`Svd`].
#[derive(thiserror::Error)]
#[non_exhaustive]
pub enum SvdError<T> {
    /// Nothing could be computed.
    #[error(transparent)]
    Failed(#[from] Error),
    /// The solve ended before every triplet had converged, or before it could rule out a missed one.
    #[error("{reason}")]
    Unfinished {
        /// Why it ended.
        reason: Stop,
        /// The best triplets so far. [`Svd::converged`] marks those that are done.
        best: Box<Svd<T>>,
    },
}

impl<T> fmt::Debug for SvdError<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Failed(error) => formatter.debug_tuple("Failed").field(error).finish(),
            Self::Unfinished { reason, best } => formatter
                .debug_struct("Unfinished")
                .field("reason", reason)
                .field("values", &best.values)
                .field("residuals", &best.residuals)
                .field("stages", &best.stages)
                .finish(),
        }
    }
}
