//! A problem as it looks in another scalar type, or under constraints.
//!
//! Krylov bases and dense decompositions are in double precision whatever the matrix holds, and a
//! complex shift needs complex vectors of a real matrix. Products still run in the caller's type.

use std::sync::{Mutex, PoisonError};

use bytemuck::{cast_slice, cast_slice_mut};
use eigensweep_kernels::Element;

use crate::basis::Product;
use crate::operator::{Operator, Row, RowBuffer, Rows};
use crate::problem::{Constraints, Matrix, Problem, Role};
use crate::runtime::{Block, Context};
use crate::types::{Complex32, Complex64, Double, Error, Scalar};

/// A scalar type whose problems can be seen in double precision.
pub(crate) trait Precision: Scalar {
    type Double: Double;

    /// Calls `work` with the problem in double precision.
    fn in_double<R>(problem: &Problem<Self>, work: impl FnOnce(&Problem<Self::Double>) -> R) -> R;
}

macro_rules! precisions {
    ($($single:ty => $double:ty),*) => {$(
        impl Precision for $single {
            type Double = $double;

            fn in_double<R>(problem: &Problem<Self>, work: impl FnOnce(&Problem<$double>) -> R) -> R {
                problem.converted(work)
            }
        }

        impl Precision for $double {
            type Double = Self;

            fn in_double<R>(problem: &Problem<Self>, work: impl FnOnce(&Problem<Self>) -> R) -> R {
                work(problem)
            }
        }
    )*};
}

precisions!(f32 => f64, Complex32 => Complex64);

impl<T: Scalar> Problem<'_, T> {
    /// Calls `work` with the problem in the type `U`, which is complex if `T` is.
    pub fn converted<U: Scalar, R>(&self, work: impl FnOnce(&Problem<U>) -> R) -> R {
        let view = |matrix| View::new(self.context, matrix, None);
        let (a, b, inverse) = (view(self.a), self.b.map(view), self.inverse.map(view));
        work(&Problem {
            context: self.context,
            a: a.matrix(),
            b: b.as_ref().map(View::matrix),
            inverse: inverse.as_ref().map(View::matrix),
            constraints: None,
            epsilon: self.epsilon,
        })
    }

    /// Calls `work` with the problem under these constraints.
    pub fn constrained<R>(
        &self,
        constraints: &Constraints<T>,
        work: impl FnOnce(&Problem<T>) -> R,
    ) -> R {
        let view = View::<T, T>::new(self.context, self.a, Some(constraints));
        let a = self.a.by_products_of(&view, self.a.rows);
        work(&Problem { a, constraints: Some(constraints), ..*self })
    }
}

/// A matrix of `T`, in the caller's units, as an operator on vectors of `U`.
struct View<'a, T, U> {
    context: &'a Context<'a>,
    matrix: Matrix<'a, T>,
    constraints: Option<&'a Constraints<T>>,
    diagonal: Option<Vec<U>>,
    /// The last vectors and their products, for reuse.
    scratch: Mutex<Option<[Block<T>; 2]>>,
}

impl<'a, T: Scalar, U: Scalar> View<'a, T, U> {
    fn new(
        context: &'a Context<'a>,
        matrix: Matrix<'a, T>,
        constraints: Option<&'a Constraints<T>>,
    ) -> Self {
        let diagonal = matrix.operator.diagonal().map(|own| own.iter().map(|x| x.cast()).collect());
        Self { context, matrix, constraints, diagonal, scratch: Mutex::default() }
    }

    fn matrix(&self) -> Matrix<'_, U> {
        self.matrix.by_products_of(self, self.matrix.rows.map(|_| self as _))
    }

    /// `y = factor product(x)`. To a real matrix, a complex vector is two real ones.
    fn multiply(
        &self,
        (x, y): (&[U], &mut [U]),
        (width, factor): (usize, f64),
        product: &Product<T>,
    ) -> Result<(), Error> {
        let width = width * U::PARTS / T::PARTS;
        let mut scratch = self.scratch.lock().unwrap_or_else(PoisonError::into_inner);
        let [own_x, own_y] = match scratch.take().filter(|blocks| blocks[0].columns() == width) {
            Some(blocks) => scratch.insert(blocks),
            None => scratch.insert([self.context.block(width)?, self.context.block(width)?]),
        };
        convert(x, own_x.as_mut_slice(), 1.0);
        product(own_x, own_y)?;
        self.constraints.inspect(|constraints| constraints.project_image(self.context, own_y));
        convert(own_y.as_slice(), y, factor);
        Ok(())
    }
}

fn convert<X: Element, Y: Element>(from: &[X], to: &mut [Y], factor: f64) {
    let parts = cast_slice_mut::<Y, Y::Real>(to).iter_mut().zip(cast_slice::<X, X::Real>(from));
    parts.for_each(|(to, from)| *to = Y::Real::from_f64(from.re() * factor));
}

impl<T: Scalar, U: Scalar> Operator<U> for View<'_, T, U> {
    fn dim(&self) -> usize {
        self.context.rows
    }

    fn apply(&self, x: &[U], y: &mut [U], width: usize) -> Result<(), Error> {
        let matrix = Matrix { role: Role::Inner, ..self.matrix };
        self.multiply((x, y), (width, matrix.factor.recip()), &|x, y| {
            matrix.apply(self.context, x, y)
        })
    }

    fn apply_adjoint(&self, x: &[U], y: &mut [U], width: usize) -> Result<(), Error> {
        self.multiply((x, y), (width, 1.0), &|x, y| {
            self.matrix.operator.apply_adjoint(x.as_slice(), y.as_mut_slice(), x.columns())
        })
    }

    fn diagonal(&self) -> Option<&[U]> {
        self.diagonal.as_deref()
    }
}

impl<T: Scalar, U: Scalar> Rows<U> for View<'_, T, U> {
    fn row<'a>(&'a self, i: usize, buffer: &'a mut RowBuffer<U>) -> Row<'a, U> {
        let rows = self.matrix.rows.expect("only the view of a matrix with rows offers them");
        buffer.converted(rows.row(i, &mut RowBuffer::new()))
    }
}
