//! The front door: input is checked, handed to the plan, and comes back as a solution.

mod preview;
mod run;
mod solution;
mod stored;
mod svd;
mod task;

use std::ops::ControlFlow;
use std::path::PathBuf;
use std::time::Duration;

pub use preview::Preview;
pub(crate) use run::{General, Hermitian};
pub use solution::{Solution, SolveError};
pub use svd::{Svd, SvdError, SvdSolver, svd};

use crate::convergence::{DEFAULT_PERIOD, Observer};
use crate::operator::{Operator, Preconditioner};
use crate::problem::{KeptFactors, Settings, Start};
use crate::runtime::Block;
use crate::types::{Complex64, Error, Method, Progress, Scalar, Select, Transform};

/// Finds eigenpairs of a symmetric or Hermitian matrix, with the default settings.
///
/// # Errors
/// As [`Solver::solve`].
pub fn solve<T: Scalar>(
    matrix: &dyn Operator<T>,
    select: Select,
) -> Result<Solution<T>, SolveError<T>> {
    Solver::new(matrix, select).solve()
}

/// An eigenproblem `A x = lambda B x`, and how to solve it.
///
/// The same input, seed and number of threads give the same bits.
///
/// ```
/// use eigensweep::{FromRows, Select, Solver};
///
/// // A ring of 500 sites, never stored.
/// let n = 500;
/// let ring = FromRows::new(n, |i, row| {
///     row.push((i + 1) % n, -1.0);
///     row.push((i + n - 1) % n, -1.0);
/// });
///
/// let solution = Solver::<f64>::new(&ring, Select::Largest(3)).tol(1e-10).threads(1).solve()?;
///
/// assert!((solution.values[0] - 2.0).abs() < 1e-12);
/// assert!((solution.values[1] - solution.values[2]).abs() < 1e-12);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[must_use = "nothing happens until `solve` is called"]
pub struct Solver<'a, T> {
    matrix: &'a dyn Operator<T>,
    mass: Option<&'a dyn Operator<T>>,
    inverse: Option<&'a dyn Operator<T>>,
    select: Select,
    settings: Settings<'a, T>,
    observer: Option<Observer<'a>>,
    scratch: Option<PathBuf>,
    checkpoint: Option<PathBuf>,
    period: Duration,
}

impl<'a, T: Scalar> Solver<'a, T> {
    /// The problem `A x = lambda x`, with the default settings.
    pub fn new(matrix: &'a dyn Operator<T>, select: Select) -> Self {
        Self {
            matrix,
            mass: None,
            inverse: None,
            select,
            settings: Settings::new(),
            observer: None,
            scratch: None,
            checkpoint: None,
            period: DEFAULT_PERIOD,
        }
    }

    /// `B` in `A x = lambda B x`.
    pub fn mass(mut self, mass: &'a dyn Operator<T>) -> Self {
        self.mass = Some(mass);
        self
    }

    /// The largest residual, relative to the eigenvalue: by default 1e-8, or 1e-4 in single
    /// precision. A residual that is down to its own rounding error always counts as converged, so
    /// 0 asks for all the digits that there are.
    pub fn tol(mut self, relative: f64) -> Self {
        self.settings.tolerance.relative = relative;
        self
    }

    /// A residual that is small enough whatever the eigenvalue: by default 0.
    pub fn atol(mut self, absolute: f64) -> Self {
        self.settings.tolerance.absolute = absolute;
        self
    }

    /// The method: by default [`Method::Auto`].
    pub fn method(mut self, method: Method) -> Self {
        self.settings.method = method;
        self
    }

    /// Where to start: by default [`Start::Random`].
    pub fn start(mut self, start: Start<'a, T>) -> Self {
        self.settings.start = start;
        self
    }

    /// The seed of the random start: by default 0.
    pub fn seed(mut self, seed: u64) -> Self {
        self.settings.seed = seed;
        self
    }

    /// How many states to carry beyond those wanted. They cost memory and speed up convergence.
    pub fn guard(mut self, vectors: usize) -> Self {
        self.settings.guard = Some(vectors);
        self
    }

    /// How many coordinates [`Method::Relax`] relaxes in one step.
    pub fn block(mut self, coordinates: usize) -> Self {
        self.settings.block = Some(coordinates);
        self
    }

    /// Stop after this many sweeps, not counting those before a resume. By default a solve goes on
    /// while it makes progress.
    pub fn max_sweeps(mut self, sweeps: usize) -> Self {
        self.settings.max_sweeps = Some(sweeps);
        self
    }

    /// The number of threads: by default one per core, or just one where ranks share a machine.
    pub fn threads(mut self, threads: usize) -> Self {
        self.settings.threads = Some(threads);
        self
    }

    /// The bytes that the solve may allocate, beyond the matrix and in each process: by default
    /// nine tenths of what is free. To stay within them it carries fewer vectors, chooses a leaner
    /// method, or keeps vectors in scratch files; those of the solution may be among them.
    pub fn memory(mut self, bytes: u64) -> Self {
        self.settings.memory = Some(bytes);
        self
    }

    /// The folder for the vectors beyond [`Solver::memory`]: by default `TMPDIR`, or else
    /// `/var/tmp`. Their files have no name, and vanish however the process ends.
    pub fn scratch(mut self, folder: impl Into<PathBuf>) -> Self {
        self.scratch = Some(folder.into());
        self
    }

    /// Saves the state of the solve in this file, now and then and when it ends, and resumes from
    /// the file if it exists. Tolerances, threads and the method may have changed; a file that is
    /// damaged or of another problem is an error, and is left as it is.
    pub fn checkpoint(mut self, file: impl Into<PathBuf>) -> Self {
        self.checkpoint = Some(file.into());
        self
    }

    /// The time between two checkpoints: by default ten minutes. Zero saves after every iteration.
    pub fn checkpoint_every(mut self, period: Duration) -> Self {
        self.period = period;
        self
    }

    /// Count eigenvalues by inertia to show that none was skipped, and fetch any that was. This
    /// factorizes the matrix. Hermitian problems only.
    pub fn certify(mut self, certify: bool) -> Self {
        self.settings.certify = certify;
        self
    }

    /// Have [`Solver::solve_general`] find left vectors and condition numbers too.
    pub fn left_vectors(mut self, wanted: bool) -> Self {
        self.settings.left_vectors = wanted;
        self
    }

    /// The caller's own preconditioner, for [`Method::Davidson`], which [`Method::Auto`] then chooses.
    pub fn preconditioner(mut self, preconditioner: &'a dyn Preconditioner<T>) -> Self {
        self.settings.preconditioner = Some(preconditioner);
        self
    }

    /// The caller's own `(A - shift B)^-1`, for the shift that the selection or the transformation
    /// names, in place of a factorization.
    pub fn shift_invert(mut self, inverse: &'a dyn Operator<T>) -> Self {
        self.inverse = Some(inverse);
        self
    }

    /// Keeps the ordering and the first factors of this solve in `kept`, and uses those that it holds
    /// where they fit: the ordering for matrices of the same pattern, and the factors for the same
    /// matrices and shift. What is kept does not count towards [`Solver::memory`].
    ///
    /// ```
    /// use eigensweep::{Csr, KeptFactors, Select, Solver};
    ///
    /// let levels: Csr<f64> = Csr::from_triplets(500, (0..500).map(|i| (i, i, i as f64)))?;
    /// let kept = KeptFactors::default();
    /// let near = |k| Solver::new(&levels, Select::Nearest(k, 100.3)).keep_factors(&kept).solve();
    /// assert_eq!(near(2)?.counts.factorizations, 1);
    /// assert_eq!(near(5)?.counts.factorizations, 0);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn keep_factors(mut self, kept: &'a KeptFactors) -> Self {
        self.settings.kept = Some(kept);
        self
    }

    /// Has the selection go by the transformed eigenvalues, as ARPACK's modes do. The values that are
    /// returned are still those of the problem. Hermitian problems only.
    ///
    /// ```
    /// use eigensweep::{Csr, Select, Solver, Transform};
    ///
    /// // The least positive buckling load, of 1 / -1, 1 / 2 and 1 / 4.
    /// let stiffness: Csr<f64> = Csr::from_triplets(3, (0..3).map(|i| (i, i, 1.0)))?;
    /// let geometric = Csr::from_triplets(3, [(0, 0, -1.0), (1, 1, 2.0), (2, 2, 4.0)])?;
    /// let solver = Solver::new(&stiffness, Select::Largest(1)).mass(&geometric);
    /// assert!((solver.transform(Transform::Buckling(0.1)).solve()?.values[0] - 0.25).abs() < 1e-15);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn transform(mut self, transform: Transform) -> Self {
        self.settings.transform = Some(transform);
        self
    }

    /// Solves among the vectors that are orthogonal to these, in the inner product of the mass. They
    /// need not be eigenvectors, and residuals leave out the forces that hold a vector to them. For
    /// the smallest or the largest values of a Hermitian problem only.
    pub fn constraints(mut self, vectors: &'a Block<T>) -> Self {
        self.settings.constraints = Some(vectors);
        self
    }

    /// Vectors on which the matrix nearly vanishes, such as the rigid-body modes of a structure without
    /// its supports. [`Method::Multilevel`] carries them to its coarse levels, and without them finds its own.
    /// They change the time of a solve, and not its result. There can be 12.
    pub fn near_null(mut self, vectors: &'a Block<T>) -> Self {
        self.settings.near_null = Some(vectors).filter(|vectors| vectors.columns() > 0);
        self
    }

    /// Calls `observer` after each iteration, on the calling thread. `Break` ends the solve with
    /// [`Stop::Cancelled`](crate::Stop::Cancelled).
    pub fn observer(mut self, observer: impl FnMut(&Progress) -> ControlFlow<()> + 'a) -> Self {
        self.observer = Some(Box::new(observer));
        self
    }

    /// Solves a symmetric or Hermitian problem.
    ///
    /// # Errors
    /// [`SolveError::Failed`] for bad input, which includes a matrix that is not Hermitian, and
    /// [`SolveError::Unfinished`] with the best pairs so far if not all of them converged.
    pub fn solve(self) -> Result<Solution<T>, SolveError<T>> {
        T::solve_hermitian(self)
    }

    /// Solves a problem that need not be Hermitian. Values and vectors are complex.
    ///
    /// # Errors
    /// As [`Solver::solve`].
    pub fn solve_general(
        self,
    ) -> Result<Solution<T::Complex, Complex64>, SolveError<T::Complex, Complex64>> {
        T::solve_general(self)
    }

    /// Checks the input and makes the plan that a solve would run: by [`Solver::solve`] if the problem
    /// is Hermitian, and else by [`Solver::solve_general`].
    ///
    /// That takes a pass over the matrix. A mass may take some products more, and values inside the
    /// spectrum an ordering or a hundred products.
    ///
    /// # Errors
    /// Malformed matrices and options. What else a solve would refuse is in [`Preview::refusal`].
    pub fn preview(self) -> Result<Preview, Error> {
        T::preview(self)
    }
}
