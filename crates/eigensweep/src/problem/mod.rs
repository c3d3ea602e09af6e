//! A checked eigenproblem, in working units.
//!
//! Methods see each matrix times a power of two that brings its norm near 1. That rounds nothing,
//! and keeps squares in range for entries near 1e-168 or 1e160. They convert back, with
//! [`Problem::unit`] and [`Problem::restore_vectors`], whatever they report or return.

mod matrix;
mod shifted;
mod survey;

pub(crate) use matrix::{Matrix, Shortcut};
pub(crate) use survey::{DETACHED, Symmetry};

use crate::context::Context;
use crate::settings::Tolerance;
use crate::{Block, Error, Operator, Scalar};

/// `A x = lambda B x`, where `B` is the identity if there is none.
#[derive(Clone, Copy)]
pub(crate) struct Problem<'a, T> {
    pub context: &'a Context<'a>,
    pub a: Matrix<'a, T>,
    pub b: Option<Matrix<'a, T>>,
}

impl<'a, T: Scalar> Problem<'a, T> {
    pub fn new(
        context: &'a Context<'a>,
        matrix: &'a dyn Operator<T>,
        mass: Option<&'a dyn Operator<T>>,
    ) -> Result<Self, Error> {
        if context.order() == 0 {
            return Err(Error::Malformed("the matrix has no rows".into()));
        }
        if let Some(mass) = mass.filter(|mass| mass.dim() != matrix.dim()) {
            let (order, other) = (matrix.dim(), mass.dim());
            return Err(Error::Invalid(format!(
                "the mass matrix has size {other} x {other}, but the matrix {order} x {order}"
            )));
        }
        let a = Matrix::new(context, matrix, "matrix")?;
        let b = mass.map(|mass| Matrix::new(context, mass, "mass matrix")).transpose()?;
        Ok(Self { context, a, b })
    }

    /// The lesser symmetry of the two matrices, if both are Hermitian.
    pub fn require_hermitian(&self) -> Result<Symmetry, Error> {
        let mut least = Symmetry::Exact;
        for matrix in std::iter::once(&self.a).chain(&self.b) {
            match matrix.survey.symmetry {
                Symmetry::None => return Err(Error::NotHermitian { matrix: matrix.name }),
                Symmetry::Rounded => least = Symmetry::Rounded,
                Symmetry::Exact => {}
            }
        }
        Ok(least)
    }

    /// The problem of `-A`, whose lowest eigenvalues are the highest of this one.
    pub fn negated(&self) -> Self {
        Self { a: self.a.negated(), ..*self }
    }

    /// A working eigenvalue times this is the caller's. It is negative for a negated problem.
    pub fn unit(&self) -> f64 {
        self.b.map_or(1.0, |b| b.factor) / self.a.factor
    }

    /// The caller's tolerance in working units.
    pub fn working(&self, tolerance: Tolerance) -> Tolerance {
        Tolerance { absolute: tolerance.absolute / self.unit().abs(), ..tolerance }
    }

    /// Makes vectors that are normalised by the working mass normalised by the caller's.
    pub fn restore_vectors(&self, vectors: &mut Block<T>) {
        if let Some(b) = self.b.filter(|b| b.factor != 1.0) {
            let factor = b.factor.sqrt();
            vectors.as_mut_slice().iter_mut().for_each(|entry| *entry = entry.scale(factor));
        }
    }

    /// Whether both matrices offer their rows.
    pub fn has_rows(&self) -> bool {
        self.a.rows.is_some() && self.b.is_none_or(|b| b.rows.is_some())
    }
}
