//! The scalar types, and the one place where the solver is compiled for each.

use eigensweep_kernels::Element;
use num_complex::{Complex32, Complex64};

use crate::{Solution, SolveError, Solver};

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
}

pub(crate) type Hermitian<T> = Result<Solution<T>, SolveError<T>>;
pub(crate) type General<C> = Result<Solution<C, Complex64>, SolveError<C, Complex64>>;

macro_rules! scalars {
    ($($scalar:ty => $complex:ty),*) => {$(
        impl Scalar for $scalar {
            type Complex = $complex;

            #[inline(never)]
            fn solve_hermitian(solver: Solver<'_, Self>) -> Hermitian<Self> {
                solver.run_hermitian()
            }

            #[inline(never)]
            fn solve_general(solver: Solver<'_, Self>) -> General<$complex> {
                solver.run_general()
            }
        }
    )*};
}

scalars!(f64 => Complex64, f32 => Complex32, Complex64 => Complex64, Complex32 => Complex32);
