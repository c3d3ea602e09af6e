//! Stored copies of a problem, for the methods that take it apart: `A - shift B`, and the adjoint.

use eigensweep_kernels::with_capacity;
use eigensweep_linalg::Mat;

use super::build::adjoint;
use crate::operator::{Csr, Operator, RowBuffer};
use crate::problem::{Matrix, Problem};
use crate::runtime::{Block, Context};
use crate::types::{Complex64, Error, Scalar};

impl<'a, T: Scalar> Problem<'a, T> {
    /// `A - shift B` in working units. Its pattern, which includes the whole diagonal, is the same
    /// for every shift. Both matrices must have rows, and `U` must be able to hold the result.
    pub fn shifted<U: Scalar>(&self, shift: Complex64) -> Result<Csr<'static, U>, Error> {
        let order = self.context.rows;
        let minus_shift = U::from_parts(-shift.re, -shift.im);
        let rows_of = |matrix: Matrix<'a, T>| {
            matrix.rows.expect("the plan sends only operators with rows here")
        };
        // Room that is never written takes no memory.
        let most = self.entries() as usize + order;
        let (mut offsets, mut columns, mut values) =
            (vec![0], with_capacity(most), with_capacity(most));
        let (mut buffers, mut of_mass) = ([RowBuffer::new(), RowBuffer::new()], Vec::new());
        for i in 0..order {
            let scaled = |(j, value): (usize, T), factor| (j, value.cast::<U>().scale(factor));
            of_mass.clear();
            if let Some(b) = self.b {
                let row =
                    rows_of(b).row(i, &mut buffers[1]).entries().filter(|entry| entry.1 != T::ZERO);
                of_mass.extend(row.map(|entry| scaled(entry, b.factor)));
            }
            if let Err(at) = of_mass.binary_search_by_key(&i, |entry| entry.0) {
                of_mass.insert(at, (i, if self.b.is_some() { U::ZERO } else { U::ONE }));
            }
            let mut push = |(j, value): (usize, U)| {
                columns.push(j as u32);
                values.push(value);
            };
            let mut rest = of_mass.iter().map(|&(j, value)| (j, value * minus_shift)).peekable();
            let row = rows_of(self.a)
                .row(i, &mut buffers[0])
                .entries()
                .filter(|entry| entry.1 != T::ZERO);
            for (j, value) in row.map(|entry| scaled(entry, self.a.factor)) {
                while let Some(before) = rest.next_if(|entry| entry.0 < j) {
                    push(before);
                }
                push((
                    j,
                    rest.next_if(|entry| entry.0 == j).map_or(value, |entry| entry.1 + value),
                ));
            }
            rest.for_each(push);
            offsets.push(columns.len());
        }
        Csr::new(offsets, columns, values)
    }
}

/// The conjugate transposes of a problem's matrix, mass and shifted inverse.
pub(crate) struct Adjoint<'a, T: Scalar>([Option<Box<dyn Operator<T> + 'a>>; 3]);

impl<'a, T: Scalar> Adjoint<'a, T> {
    pub fn new(problem: &Problem<'a, T>) -> Result<Self, Error> {
        let of = |matrix: Matrix<'a, T>| -> Result<Box<dyn Operator<T> + 'a>, Error> {
            if matrix.rows.is_none() {
                return Ok(Box::new(AdjointProducts(matrix.operator)));
            }
            Ok(Box::new(Csr(adjoint(&matrix.scaled_copy(&|_, _| 1.0)?.0))))
        };
        let [a, b, inverse] = [Some(problem.a), problem.b, problem.inverse].map(|m| m.map(of));
        Ok(Self([a.transpose()?, b.transpose()?, inverse.transpose()?]))
    }

    /// The problem whose eigenvectors are the left vectors of `problem`.
    pub fn problem<'b>(&'b self, problem: &Problem<'b, T>) -> Problem<'b, T> {
        let of =
            |at: usize, matrix: Option<Matrix<T>>| Some(matrix?.stored_as(self.0[at].as_deref()?));
        let a = of(0, Some(problem.a)).expect("every problem has a matrix");
        Problem { a, b: of(1, problem.b), inverse: of(2, problem.inverse), ..*problem }
    }
}

struct AdjointProducts<'a, T>(&'a dyn Operator<T>);

impl<T: Scalar> Operator<T> for AdjointProducts<'_, T> {
    fn dim(&self) -> usize {
        self.0.dim()
    }

    fn apply(&self, x: &[T], y: &mut [T], width: usize) -> Result<(), Error> {
        self.0.apply_adjoint(x, y, width)
    }
}

impl<T: Scalar> Matrix<'_, T> {
    /// The caller's entries, each times `scale(row, column)`. The operator must have rows.
    pub fn scaled_copy(
        &self,
        scale: &dyn Fn(usize, usize) -> f64,
    ) -> Result<Csr<'static, T>, Error> {
        let mut underflows = false;
        let copy = self.edited_copy(|i, j, value| {
            let scaled = value.scale(scale(i, j));
            underflows |= scaled == T::ZERO && value != T::ZERO;
            Some(scaled)
        });
        if underflows { Err(Error::overflow()) } else { copy }
    }

    /// What `edit(row, column, value)` makes of the caller's entries. The operator must have rows.
    pub fn edited_copy(
        &self,
        mut edit: impl FnMut(usize, usize, T) -> Option<T>,
    ) -> Result<Csr<'static, T>, Error> {
        let (rows, mut buffer) =
            (self.rows.expect("only a matrix with rows is copied"), RowBuffer::new());
        let most = (self.survey.row_length * rows.dim() as f64).ceil() as usize;
        let (mut offsets, mut columns, mut values) =
            (vec![0], with_capacity(most), with_capacity(most));
        for i in 0..rows.dim() {
            for (j, value) in rows.row(i, &mut buffer).entries() {
                if let Some(value) = edit(i, j, value) {
                    columns.push(j as u32);
                    values.push(value);
                }
            }
            offsets.push(columns.len());
        }
        Csr::new(offsets, columns, values)
    }

    /// The working matrix in full.
    pub fn in_full(&self, context: &Context) -> Result<Mat<T>, Error> {
        let (order, mut buffer) = (context.rows, RowBuffer::new());
        let Some(rows) = self.rows else {
            let identity = Block::from_fn(order, order, |i, j| T::from_f64(f64::from(i == j)))?;
            let full = self.times(context, &identity)?;
            return Ok(Mat::from_fn(order, order, |i, j| full[(i, j)]));
        };
        let mut full = Mat::zeros(order, order);
        for i in 0..order {
            let entries = rows.row(i, &mut buffer).entries();
            entries.for_each(|(j, value)| full[(i, j)] = value.scale(self.factor));
        }
        Ok(full)
    }
}
