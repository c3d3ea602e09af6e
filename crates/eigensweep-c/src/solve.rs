//! The functions that solve.

use std::ffi::c_int;

use eigensweep::{
    Complex32, Complex64, Error, Scalar, Solution, SolveError, Solver, Stop, SvdError, SvdSolver,
};

use crate::codes::{ROW_MAJOR, Type};
use crate::matrix::Matrix;
use crate::memory::{Pointer, Slot, cleared};
use crate::options::Options;
use crate::result::Answer;
use crate::status::{Status, guard, invalid, required, size};

#[derive(Clone, Copy)]
enum Job {
    Hermitian,
    General,
    Singular,
    Preview,
}

/// A result, and why it is unfinished if it is.
type Outcome = Result<(Answer, Option<Stop>), Error>;

impl Job {
    /// # Safety
    /// The arrays and callbacks of the matrix and the options must be as they were described.
    unsafe fn run<T: Scalar>(
        self,
        matrix: &Matrix,
        (which, k): (c_int, i64),
        options: &Options,
    ) -> Outcome {
        let select = options.select(which, k)?;
        let work: fn(Solver<T>) -> Outcome = match self {
            Self::Hermitian => |solver| pairs(solver.solve()),
            Self::General => |solver| pairs(solver.solve_general()),
            Self::Preview => |solver| match solver.preview()? {
                preview if preview.refusal.is_none() => Ok((preview.into(), None)),
                refused => invalid(refused.refusal.unwrap_or_default()),
            },
            // SAFETY: passed on to the caller.
            Self::Singular => unsafe {
                return matrix.with_rectangular::<T, _>(|matrix| {
                    triplets(options.for_svd(SvdSolver::new(matrix, select))?)
                })?;
            },
        };
        // SAFETY: passed on to the caller.
        unsafe { options.with_solver(matrix, select, work) }?
    }
}

fn pairs<T: Scalar, V: Into<Complex64>>(
    outcome: Result<Solution<T, V>, SolveError<T, V>>,
) -> Outcome {
    match outcome {
        Ok(solution) => Ok((solution.into(), None)),
        Err(SolveError::Unfinished { reason, best }) => Ok(((*best).into(), Some(reason))),
        Err(SolveError::Failed(error)) => Err(error),
        Err(other) => invalid(other.to_string()),
    }
}

fn triplets<T: Scalar>(solver: SvdSolver<T>) -> Outcome {
    match solver.solve() {
        Ok(svd) => Ok((svd.into(), None)),
        Err(SvdError::Unfinished { reason, best }) => Ok(((*best).into(), Some(reason))),
        Err(SvdError::Failed(error)) => Err(error),
        Err(other) => invalid(other.to_string()),
    }
}

/// Defines the functions that differ only in their job.
macro_rules! jobs {
    ($($name:ident: $job:ident,)*) => {$(
        #[unsafe(no_mangle)]
        unsafe extern "C" fn $name(
            matrix: Option<&Matrix>,
            which: c_int,
            k: i64,
            options: Option<&Options>,
            result: Slot<Answer>,
        ) -> Status {
            guard(|| {
                let (result, defaults) = (cleared("result", result)?, Options::default());
                let (matrix, options) = (required("matrix", matrix)?, options.unwrap_or(&defaults));
                let run = match matrix.scalar {
                    Type::Float => Job::run::<f32>,
                    Type::Double => Job::run::<f64>,
                    Type::ComplexFloat => Job::run::<Complex32>,
                    Type::ComplexDouble => Job::run::<Complex64>,
                };
                // SAFETY: the header asks the same of the matrix and the options.
                let (answer, stop) = unsafe { run(Job::$job, matrix, (which, k), options) }?;
                *result = Some(Box::new(answer));
                stop.map_or(Ok(()), |stop| Err(stop.into()))
            })
        }
    )*};
}

jobs! {
    eigensweep_solve: Hermitian,
    eigensweep_solve_general: General,
    eigensweep_svd: Singular,
    eigensweep_preview: Preview,
}

#[unsafe(no_mangle)]
unsafe extern "C" fn eigensweep_solve_csr(
    n: i32,
    offsets: Pointer,
    columns: Pointer,
    values: Pointer,
    which: c_int,
    k: i32,
    eigenvalues: Pointer,
    eigenvectors: Pointer,
) -> Status {
    guard(|| {
        let (order, wanted) = (size("n", n.into())?, size("k", k.into())?);
        eigenvalues.require("eigenvalues", 1)?;
        // SAFETY: the header asks for an offset for each row, and one more.
        let entries = unsafe { offsets.slice::<i32>("offsets", order + 1) }?[order].max(0).into();
        let (kind, shape) = ((Type::Double as c_int, ROW_MAJOR), (n.into(), n.into()));
        let matrix = Matrix::sparse(kind, shape, entries, [offsets, columns, values])?;
        // SAFETY: the header asks for as many columns and values as the last offset says.
        let (answer, stop) =
            unsafe { Job::Hermitian.run::<f64>(&matrix, (which, k.into()), &Options::default()) }?;

        let found = answer.values.len().min(wanted);
        // SAFETY: the header asks for room for k values.
        let out = unsafe { eigenvalues.slice_mut("eigenvalues", wanted) }?;
        out[..found].copy_from_slice(&answer.values[..found]);
        out[found..].fill(f64::NAN);
        if let Some(vectors) = answer.vectors.filter(|_| !eigenvectors.0.is_null()) {
            // SAFETY: the header asks for room for k vectors.
            unsafe {
                vectors.copy(Type::Double, found, eigenvectors, order)?;
                eigenvectors.slice_mut("eigenvectors", order * wanted)?[order * found..]
                    .fill(f64::NAN);
            }
        }
        stop.map_or(Ok(()), |stop| Err(stop.into()))
    })
}
