//! Small dense eigenproblems that are not Hermitian.
//!
//! Krylov-Schur needs a Schur form that it can reorder, which `faer` does not expose, and the real
//! QZ iteration of `faer` 0.24.4 returns a wrong second member for most complex pairs. So the QR and
//! QZ iterations are here, written once for both fields (Golub and Van Loan, *Matrix Computations*,
//! sections 7.5 to 7.7).

mod balance;
mod elimination;
mod form;
mod reflector;
mod reorder;
mod vectors;

use eigensweep_kernels::Element;
use num_complex::Complex64;

use crate::Mat;
use balance::Balance;
use form::Form;

/// Eigenvalues in no particular order, and their eigenvectors as columns of length 1.
///
/// If the problem is real, a real value has real vectors, and the two members of a complex pair are
/// neighbours and exact conjugates.
#[derive(Clone, Debug)]
pub struct Eigen {
    /// The eigenvalues. A singular `B` gives infinite ones, and a singular pencil NaN.
    pub values: Vec<Complex64>,
    /// `x` with `A x = lambda B x`.
    pub right: Mat<Complex64>,
    /// On request, `y` with `y^H A = lambda y^H B`.
    pub left: Option<Mat<Complex64>>,
}

/// `A = basis triangle basis^H`, with a unitary basis.
#[derive(Clone, Debug)]
pub struct Schur<T> {
    /// Upper triangular, but for a 2 x 2 block for each complex pair of a real matrix.
    pub triangle: Mat<T>,
    /// The Schur vectors, as columns.
    pub basis: Mat<T>,
}

/// All eigenpairs of `A x = lambda B x`, where no `B` is the identity. `None` if a matrix is not
/// finite, or the iteration fails.
pub fn eigen<T: Element>(a: &Mat<T>, b: Option<&Mat<T>>, left: bool) -> Option<Eigen> {
    if T::IS_COMPLEX {
        eigen_complex(a.cast(), b.map(Mat::cast), left)
    } else {
        eigen_real(a.cast(), b.map(Mat::cast), left)
    }
}

/// The Schur form whose eigenvalues ascend by `score`; a complex pair of a real matrix has the
/// lower score of the two. Values too close to be exchanged stably stay as they are.
pub fn schur<T: Element>(matrix: &Mat<T>, score: &dyn Fn(Complex64) -> f64) -> Option<Schur<T>> {
    let (triangle, basis) = if T::IS_COMPLEX {
        schur_complex(matrix.cast(), score).map(|form| (form.s.cast(), form.q_adjoint.cast()))?
    } else {
        schur_real(matrix.cast(), score).map(|form| (form.s.cast(), form.q_adjoint.cast()))?
    };
    Some(Schur { triangle, basis: Mat::adjoint(&basis) })
}

/// The eigenpairs of a [`Schur::triangle`], in the order of its diagonal. Values that agree to
/// their `noise` get independent vectors, unless they are coupled by more than that.
pub fn triangle_eigen<T: Element>(triangle: &Mat<T>, noise: &[f64]) -> Option<Eigen> {
    let form = Form::new(triangle.cast(), None);
    vectors::eigenpairs(form, !T::IS_COMPLEX, noise, false).map(normalized)
}

/// `X` with `A X = right_sides`. A pivot of zero is replaced by a tiny one, so a singular `A` gives
/// large multiples of its null vectors.
pub fn solve<T: Element>(a: &Mat<T>, right_sides: &Mat<T>) -> Mat<T> {
    if T::IS_COMPLEX {
        solve_complex(a.cast(), right_sides.cast()).cast()
    } else {
        solve_real(a.cast(), right_sides.cast()).cast()
    }
}

macro_rules! instantiate {
    ($field:ty: $eigen:ident, $schur:ident, $solve:ident) => {
        #[inline(never)]
        fn $eigen(a: Mat<$field>, b: Option<Mat<$field>>, left: bool) -> Option<Eigen> {
            eigen_in(a, b, left)
        }

        #[inline(never)]
        fn $schur(a: Mat<$field>, score: &dyn Fn(Complex64) -> f64) -> Option<Form<$field>> {
            let mut form = Form::new(a, None).triangularized()?;
            form.sort(score);
            // Rounding in an exchange can leave a 2 x 2 block with real eigenvalues.
            form.iterate().then_some(form)
        }

        #[inline(never)]
        fn $solve(a: Mat<$field>, right_sides: Mat<$field>) -> Mat<$field> {
            elimination::solve(a, right_sides)
        }
    };
}

instantiate!(f64: eigen_real, schur_real, solve_real);
instantiate!(Complex64: eigen_complex, schur_complex, solve_complex);

fn eigen_in<T: Element>(mut a: Mat<T>, mut b: Option<Mat<T>>, left: bool) -> Option<Eigen> {
    /// Copies of a repeated value come out this many epsilons of the largest entry apart.
    const NOISE: f64 = 32.0;
    if !a.is_finite() || b.as_ref().is_some_and(|b| !b.is_finite()) {
        return None;
    }
    let balance = Balance::new(&mut a, b.as_mut());
    let form = Form::new(a, b).triangularized()?;
    let noise = vec![NOISE * f64::EPSILON * form.s.max_abs(); form.s.rows()];
    let eigen = vectors::eigenpairs(form.into_complex(), !T::IS_COMPLEX, &noise, left)?;
    Some(normalized(balance.undo(eigen)))
}

#[inline(never)]
fn normalized(mut eigen: Eigen) -> Eigen {
    for vectors in std::iter::once(&mut eigen.right).chain(&mut eigen.left) {
        for j in 0..vectors.columns() {
            let length = length((0..vectors.rows()).map(|i| vectors[(i, j)]));
            (0..vectors.rows()).for_each(|i| vectors[(i, j)] /= length);
        }
    }
    eigen
}

/// The Euclidean length, without overflow or underflow on the way.
#[inline]
pub fn length<T: Element>(entries: impl Iterator<Item = T> + Clone) -> f64 {
    let square: f64 = entries.clone().map(Element::abs2).sum();
    if square.is_finite() && square > f64::MIN_POSITIVE / f64::EPSILON {
        return square.sqrt();
    }
    entries.fold(0.0, |length, entry| length.hypot(entry.abs()))
}

/// A quotient that, unlike the operator of complex numbers, does not square the divisor.
#[inline]
fn divide<T: Element>(dividend: T, divisor: T) -> T {
    let inverse = divisor.abs().recip();
    if T::IS_COMPLEX {
        (dividend * divisor.conj().scale(inverse)).scale(inverse)
    } else {
        dividend / divisor
    }
}
