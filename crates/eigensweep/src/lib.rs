//! Selected eigenvalues and eigenvectors of very large matrices, by relaxation.
//!
//! The simple call is one line, with no subspace size to choose:
//!
//! ```
//! use eigensweep::{Csr, Select};
//!
//! // A chain of 1000 masses: 2 on the diagonal, -1 beside it.
//! let n = 1000;
//! let diagonal = (0..n).map(|i| (i, i, 2.0));
//! let beside = (1..n).flat_map(|i| [(i, i - 1, -1.0), (i - 1, i, -1.0)]);
//! let matrix: Csr<f64> = Csr::from_triplets(n, diagonal.chain(beside))?;
//!
//! let solution = eigensweep::solve(&matrix, Select::Smallest(3))?;
//!
//! let exact = 2.0 - 2.0 * (std::f64::consts::PI / 1001.0).cos();
//! assert!((solution.values[0] - exact).abs() < 1e-14);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! [`Solver`] adds a mass matrix, tolerances, a start, threads and an observer. A matrix is a
//! [`Csr`], a [`Dense`] or a [`Banded`], or is never stored: [`FromRows`] generates its rows, and
//! [`FromProduct`] only multiplies. Your own type can be one too; see [`Operator`].
//!
//! [`svd`] finds singular triplets of a [`Rectangular`] matrix.
//!
//! # Cargo features
//!
//! | Feature | What it adds |
//! |---|---|
//! | `faer`, `nalgebra`, `nalgebra-sparse`, `ndarray`, `sprs` | That crate's matrices are an [`Operator`] and convert to a [`Rectangular`]. A [`Block`] converts to its dense type. |
//! | `serde` | `Serialize` and `Deserialize` for [`Solution`], [`Svd`], [`Preview`], [`Progress`] and their parts. |
//!
//! For arrays in any other layout there is [`operator::MatrixView`].
//!
//! # Errors
//!
//! A solve that does not converge is a [`SolveError::Unfinished`], which carries the best pairs so
//! far.

// The layers, from the bottom up. Each imports only from those before it.
mod types;

mod runtime;

mod basis;

pub mod operator;

mod problem;

mod projected;

mod transform;

mod convergence;

mod precondition;

mod method;

mod plan;

mod solver;

pub use operator::{Banded, Csr, Dense, FromProduct, FromRows, Operator, Rectangular};
pub use problem::{KeptFactors, Start};
pub use runtime::Block;
pub use runtime::system::available_memory;
pub use solver::{Preview, Solution, SolveError, Solver, Svd, SvdError, SvdSolver, solve, svd};
pub use types::{
    Complex32, Complex64, Counts, Error, Method, Note, Progress, Scalar, Select, Stage, Stop,
    Transform,
};
