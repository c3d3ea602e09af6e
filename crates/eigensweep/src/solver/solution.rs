//! What a solve returns.

use std::fmt;

use crate::convergence::{Monitor, Outcome};
use crate::problem::Problem;
use crate::runtime::Block;
use crate::types::{Complex64, Counts, Error, Method, Note, Scalar, Stage, Stop, format_bytes};

/// Eigenpairs, best match first. `V` is `f64` for a Hermitian problem and
/// [`Complex64`](crate::Complex64) for a general one.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(
    feature = "serde",
    serde(bound(
        serialize = "T: Scalar + serde::Serialize, V: serde::Serialize",
        deserialize = "T: Scalar + serde::Deserialize<'de>, V: serde::Deserialize<'de>"
    ))
)]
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
    /// The stages that ran, each with its reason and its work.
    pub stages: Vec<Stage>,
    /// The work of all the stages. Its sweeps leave out those before a checkpoint.
    pub counts: Counts,
}

impl<T: Scalar, V> Solution<T, V> {
    /// Each eigenvalue with its vector, best match first.
    ///
    /// ```
    /// use eigensweep::{Dense, Select};
    ///
    /// let matrix = Dense::new(2, vec![2.0, 0.0, 0.0, 3.0])?;
    /// let solution = eigensweep::solve::<f64>(&matrix, Select::Largest(2))?;
    ///
    /// let (value, vector) = solution.clone().into_pairs().next().unwrap();
    /// assert_eq!((value, vector[0], vector[1].abs()), (3.0, 0.0, 1.0));
    ///
    /// // The fields can be moved out as well.
    /// let entries: Vec<f64> = solution.vectors.into_vec();
    /// assert_eq!(entries[1].abs(), 1.0);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn into_pairs(self) -> impl ExactSizeIterator<Item = (V, Vec<T>)> {
        let Self { values, vectors, .. } = self;
        values.into_iter().enumerate().map(move |(j, value)| (value, vectors.column(j).collect()))
    }

    /// An outcome in the caller's units, where `value` gives each eigenvalue its type.
    pub(super) fn new<U>(
        &Problem { context, .. }: &Problem<U>,
        Outcome { pairs, method, splits_cluster, doubtful, certified, left, .. }: Outcome<T>,
        mut monitor: Monitor,
        (resumed_at, value): (usize, fn(Complex64) -> V),
    ) -> Self {
        if splits_cluster {
            monitor.note(Note::SplitCluster);
        }
        if !doubtful.is_empty() {
            monitor.note(Note::IllConditioned(doubtful));
        }
        if let bytes @ 1.. = context.budget.most_in_files() {
            let (size, folder) = (format_bytes(bytes), context.budget.scratch().display());
            monitor.note(Note::Other(format!("{size} of vectors were kept in files in {folder}")));
        }
        let in_units = pairs.values.iter().map(|ritz| monitor.in_units(ritz));
        let (values, residuals) = in_units.map(|(own, residual)| (value(own), residual)).unzip();
        let (sweeps, (stages, notes), (left_vectors, conditions)) =
            (monitor.sweeps(), monitor.finish(), left.unzip());
        Self {
            values,
            converged: pairs.values.iter().map(|ritz| ritz.converged).collect(),
            vectors: pairs.vectors,
            residuals,
            left_vectors,
            conditions,
            certified,
            method,
            sweeps,
            resumed_at,
            notes,
            stages,
            counts: context.count(|_| ()),
        }
    }
}

/// Why a solve gave no finished [`Solution`].
#[derive(thiserror::Error)]
#[non_exhaustive]
pub enum SolveError<T, V = f64> {
    /// Nothing could be computed.
    #[error(transparent)]
    Failed(#[from] Error),
    /// The solve ended before every pair had converged, or been certified.
    #[error("{reason}")]
    Unfinished {
        /// Why it ended.
        reason: Stop,
        /// The best pairs so far. [`Solution::converged`] marks those that are done.
        best: Box<Solution<T, V>>,
    },
}

impl<T, V: fmt::Debug> fmt::Debug for SolveError<T, V> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Failed(error) => formatter.debug_tuple("Failed").field(error).finish(),
            Self::Unfinished { reason, best } => formatter
                .debug_struct("Unfinished")
                .field("reason", reason)
                .field("values", &best.values)
                .field("residuals", &best.residuals)
                .field("sweeps", &best.sweeps)
                .field("stages", &best.stages)
                .finish(),
        }
    }
}
