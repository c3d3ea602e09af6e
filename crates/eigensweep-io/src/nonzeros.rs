//! The entries of a matrix that a sparse file holds: those that are not zero.

use std::io;

use eigensweep::Scalar;
use eigensweep::operator::{RowBuffer, Rows};

/// The columns and values in a row.
pub(crate) fn in_row<'a, T: Scalar>(
    matrix: &'a dyn Rows<T>,
    row: usize,
    buffer: &'a mut RowBuffer<T>,
) -> impl Iterator<Item = (usize, T)> + 'a {
    matrix.row(row, buffer).entries().filter(|entry| entry.1 != T::ZERO)
}

/// How many each row has.
pub(crate) fn lengths<T: Scalar>(matrix: &dyn Rows<T>) -> impl Iterator<Item = usize> {
    let mut buffer = RowBuffer::new();
    (0..matrix.dim()).map(move |i| in_row(matrix, i, &mut buffer).count())
}

/// Calls `each` on the row, the column and the value of all, row by row.
pub(crate) fn for_each<T: Scalar>(
    matrix: &dyn Rows<T>,
    mut each: impl FnMut(usize, usize, T) -> io::Result<()>,
) -> io::Result<()> {
    let mut buffer = RowBuffer::new();
    (0..matrix.dim())
        .try_for_each(|i| in_row(matrix, i, &mut buffer).try_for_each(|(j, a)| each(i, j, a)))
}
