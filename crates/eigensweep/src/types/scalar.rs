//! The scalar types, and the one place where the solver is compiled for each.
//!
//! The hidden entry points are the only imports in the library that point to a higher layer.

use eigensweep_kernels::Element;
use num_complex::{Complex32, Complex64};

use super::Error;
use crate::solver::{General, Hermitian, Preview, Solver, Svd, SvdError, SvdSolver};

/// The type of a matrix entry: `f64`, `f32`, [`Complex64`] or [`Complex32`].
///
/// The trait is sealed. Generic code can use the arithmetic operators, `ZERO`, `ONE`,
/// `IS_COMPLEX`, `from_f64`, `from_parts`, `re`, `im`, `conj`, `abs` and `is_finite`.
pub trait Scalar: Element {
    /// The complex type of the same precision.
    type Complex: Scalar<Complex = Self::Complex, Real = Self::Real>;

    // Calling the solver through these keeps it out of every dependent crate's build.
    #[doc(hidden)]
    fn solve_hermitian(solver: Solver<'_, Self>) -> Hermitian<Self>;
    #[doc(hidden)]
    fn solve_general(solver: Solver<'_, Self>) -> General<Self::Complex>;
    #[doc(hidden)]
    fn preview(solver: Solver<'_, Self>) -> Result<Preview, Error>;
    #[doc(hidden)]
    fn solve_svd(solver: SvdSolver<'_, Self>) -> Result<Svd<Self>, SvdError<Self>>;
}

/// `f64` or [`Complex64`]. The methods that work in double precision whatever the matrix holds are
/// compiled for these two alone.
pub(crate) trait Double: Scalar<Wide = Self, Real = f64, Complex = Complex64> {}

impl Double for f64 {}
impl Double for Complex64 {}

macro_rules! scalars {
    ($($scalar:ty => $complex:ty),*) => {$(
        impl Scalar for $scalar {
            type Complex = $complex;

            #[inline(never)]
            fn solve_hermitian(solver: Solver<'_, Self>) -> Hermitian<Self> {
                solver.with_stored(|solver| solver.run_hermitian())
            }

            #[inline(never)]
            fn solve_general(solver: Solver<'_, Self>) -> General<$complex> {
                solver.with_stored(|solver| solver.run_general())
            }

            #[inline(never)]
            fn preview(solver: Solver<'_, Self>) -> Result<Preview, Error> {
                solver.with_stored(|solver| solver.run_preview())
            }

            #[inline(never)]
            fn solve_svd(solver: SvdSolver<'_, Self>) -> Result<Svd<Self>, SvdError<Self>> {
                solver.run()
            }
        }
    )*};
}

scalars!(f64 => Complex64, f32 => Complex32, Complex64 => Complex64, Complex32 => Complex32);
