//! A Hermitian problem in the `B`-orthogonal complement of some vectors `Y`.
//!
//! With `Y^H B Y = I` and the projector `P = I - Y Y^H B`, its pairs solve `P^H A x = lambda B x`
//! with `P x = x`.

use eigensweep_kernels::Element;

use crate::basis::algebra::remove;
use crate::basis::columns::normalize;
use crate::problem::Problem;
use crate::runtime::{Block, Context};
use crate::types::{Error, Scalar};

/// A vector that keeps at most this many epsilons of its length depends on those before it.
const DEPENDENT: f64 = 100.0;

pub(crate) struct Constraints<T> {
    /// `Y`.
    pub vectors: Block<T>,
    /// `B Y`, if there is a mass.
    images: Option<Block<T>>,
}

impl<T: Scalar> Constraints<T> {
    pub fn new(problem: &Problem<T>, given: &Block<T>) -> Result<Self, Error> {
        let (context, count) = (problem.context, given.columns());
        let mut vectors = context.copy(given)?;
        normalize(context, &mut vectors);
        let triangle =
            problem.space(&[], 0).orthonormalize(&[], std::slice::from_mut(&mut vectors))?;
        let length = |j: usize| (0..=j).fold(0.0, |sum, i| triangle[(i, j)].abs().hypot(sum));
        if let Some(j) =
            (0..count).find(|&j| triangle[(j, j)].re() <= DEPENDENT * T::EPSILON * length(j))
        {
            let fault = format!(
                "Linearly dependent constraints: vector {} depends on those before it",
                j + 1
            );
            return Err(Error::Invalid(fault));
        }
        let images = problem.b.map(|b| b.times(context, &vectors)).transpose()?;
        Ok(Self { vectors, images })
    }

    /// `x = P x`.
    pub fn project(&self, context: &Context, x: &mut Block<T>) {
        remove(context, &self.vectors, self.images.as_ref().unwrap_or(&self.vectors), x);
    }

    /// `x = P^H x`.
    pub(super) fn project_image(&self, context: &Context, x: &mut Block<T>) {
        remove(context, self.images.as_ref().unwrap_or(&self.vectors), &self.vectors, x);
    }
}
