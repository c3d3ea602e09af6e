//! Operands in the layouts of other libraries are put into ours, once for each solve.

use super::Solver;
use crate::operator::{MatrixView, Operator};
use crate::types::{Error, Scalar};

impl<T: Scalar> Solver<'_, T> {
    /// Calls `work` with each operand that has a [`MatrixView`] replaced by its conversion.
    pub(crate) fn with_stored<R, E: From<Error>>(
        self,
        work: impl FnOnce(Solver<T>) -> Result<R, E>,
    ) -> Result<R, E> {
        let matrix = converted(Some(self.matrix))?;
        let (mass, inverse) = (converted(self.mass)?, converted(self.inverse)?);
        work(Solver {
            matrix: matrix.as_deref().unwrap_or(self.matrix),
            mass: mass.as_deref().or(self.mass),
            inverse: inverse.as_deref().or(self.inverse),
            ..self
        })
    }
}

fn converted<'a, T: Scalar>(
    operand: Option<&'a dyn Operator<T>>,
) -> Result<Option<Box<dyn Operator<T> + 'a>>, Error> {
    let view = operand.map(Operator::matrix_view).transpose()?;
    view.flatten().map(MatrixView::into_operator).transpose()
}
