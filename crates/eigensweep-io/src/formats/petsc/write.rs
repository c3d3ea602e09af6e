//! Writing a sparse matrix in double precision, for `MatLoad`.

use std::io::{self, Write};

use eigensweep::Scalar;
use eigensweep::operator::Rows;

use super::MATRIX;
use crate::nonzeros;

/// Writes the entries that are not zero, with indices of 32 bits where those suffice, as in PETSc's
/// default build. The rows are walked four times, and never stored.
pub(crate) fn write_matrix<T: Scalar>(out: &mut dyn Write, matrix: &dyn Rows<T>) -> io::Result<()> {
    let (order, count) = (matrix.dim(), nonzeros::lengths(matrix).sum());
    let unused = if i32::try_from(order.max(count)).is_ok() { 4 } else { 0 };
    let mut integer = |value: usize| out.write_all(&(value as u64).to_be_bytes()[unused..]);
    [MATRIX as usize, order, order, count].into_iter().try_for_each(&mut integer)?;
    nonzeros::lengths(matrix).try_for_each(&mut integer)?;
    nonzeros::for_each(matrix, |_, j, _| integer(j))?;
    nonzeros::for_each(matrix, |_, _, value| {
        let parts = [value.re(), value.im()].map(f64::to_be_bytes);
        out.write_all(parts[..T::PARTS].as_flattened())
    })
}
