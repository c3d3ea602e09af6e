//! The preconditioner for operators without rows. It is the caller's own, or divides by the shifted
//! diagonal as Davidson's method does, or leaves the residual as it is.

use super::shift::{Shift, pivot};
use super::{Precondition, Step};
use crate::operator::Preconditioner;
use crate::problem::{Matrix, Problem};
use crate::runtime::Block;
use crate::types::{Error, Scalar};

pub(crate) struct Jacobi<'a, T> {
    problem: Problem<'a, T>,
    kind: Kind<'a, T>,
}

enum Kind<'a, T> {
    Plain,
    /// `(a_ii, b_ii)` of each row.
    Diagonal(Vec<(f64, f64)>, Shift),
    /// The caller's, with room for the residuals that it is given.
    Given(&'a dyn Preconditioner<T>, Option<Block<T>>),
}

impl<'a, T: Scalar> Jacobi<'a, T> {
    pub fn new(problem: &Problem<'a, T>, given: Option<&'a dyn Preconditioner<T>>) -> Self {
        let ones = || Some(vec![1.0; problem.context.rows]);
        let diagonals = || {
            Some((problem.a.diagonal()?, problem.b.as_ref().map_or_else(ones, Matrix::diagonal)?))
        };
        let kind = if let Some(given) = given {
            Kind::Given(given, None)
        } else if let Some((a, b)) = diagonals() {
            let diagonals: Vec<_> = a.into_iter().zip(b).collect();
            let shift = Shift::new(problem.context, f64::NEG_INFINITY, diagonals.iter().copied());
            Kind::Diagonal(diagonals, shift)
        } else {
            Kind::Plain
        };
        Self { problem: *problem, kind }
    }
}

impl<T: Scalar> Precondition<T> for Jacobi<'_, T> {
    fn has_spare_lanes(&self) -> bool {
        !matches!(self.kind, Kind::Given(..))
    }

    fn apply(&mut self, step: &Step<T>, out: &mut Block<T>) -> Result<usize, Error> {
        let (context, width) = (self.problem.context, step.active.len());
        match &mut self.kind {
            Kind::Plain => step.copy_active(context, out),
            Kind::Diagonal(diagonals, shift) => {
                shift.follow(step);
                step.copy_active(context, out);
                for (row, &(a, b)) in out.as_mut_slice().chunks_exact_mut(width).zip(&*diagonals) {
                    let inverse = pivot(a, b, shift.value).max(T::EPSILON.powi(2)).recip();
                    row.iter_mut().for_each(|entry| *entry = entry.scale(inverse));
                }
            }
            Kind::Given(given, scratch) => {
                let kept = scratch.take().filter(|block| block.columns() == width);
                let residuals = scratch.insert(kept.map_or_else(|| context.block(width), Ok)?);
                step.copy_active(context, residuals);
                let unit = self.problem.unit();
                let values: Vec<f64> = step.active.iter().map(|&j| step.values[j] * unit).collect();
                given.apply(residuals.as_slice(), out.as_mut_slice(), &values)?;
                // The caller works in units of any size, whose squares might leave the range.
                let size = |entry: &T| if entry.is_finite() { entry.abs() } else { f64::INFINITY };
                let mut largest =
                    [out.as_slice().iter().map(size).fold(f64::MIN_POSITIVE, f64::max)];
                context.max(&mut largest);
                if !largest[0].is_finite() {
                    return Err(Error::Invalid("the preconditioner's result is not finite".into()));
                }
                out.scale(largest[0].recip());
            }
        }
        Ok(1)
    }
}
