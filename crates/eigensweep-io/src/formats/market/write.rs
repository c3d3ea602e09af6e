//! Writing, with the shortest digits that read back to the same bits.

use std::io::{self, Write};

use eigensweep::Scalar;
use eigensweep::operator::{RowBuffer, Rows};

use crate::nonzeros;
use crate::text::number::push_real;
use crate::write::Runs;

/// Writes the entries that are not zero. The rows are walked twice, and never stored.
pub(crate) fn write_matrix<T: Scalar>(out: &mut dyn Write, matrix: &dyn Rows<T>) -> io::Result<()> {
    let (order, mut buffer) = (matrix.dim(), RowBuffer::new());
    let count: usize = nonzeros::lengths(matrix).sum();
    writeln!(out, "%%MatrixMarket matrix coordinate {} general", field::<T>())?;
    writeln!(out, "{order} {order} {count}")?;
    let (mut text, mut digits) = (Vec::new(), itoa::Buffer::new());
    for i in 0..order {
        text.clear();
        for (j, value) in nonzeros::in_row(matrix, i, &mut buffer) {
            for index in [i, j] {
                text.extend_from_slice(digits.format(index + 1).as_bytes());
                text.push(b' ');
            }
            push_value(&mut text, value);
        }
        out.write_all(&text)?;
    }
    Ok(())
}

pub(crate) fn write_vectors<T: Scalar>(
    out: &mut dyn Write,
    (rows, columns): (usize, usize),
    runs: &Runs<T>,
) -> io::Result<()> {
    writeln!(out, "%%MatrixMarket matrix array {} general", field::<T>())?;
    writeln!(out, "{rows} {columns}")?;
    let mut text = Vec::new();
    (0..columns).try_for_each(|j| {
        runs(&mut |run| {
            run.chunks_exact(columns).try_for_each(|row| {
                text.clear();
                push_value(&mut text, row[j]);
                out.write_all(&text)
            })
        })
    })
}

fn field<T: Scalar>() -> &'static str {
    if T::IS_COMPLEX { "complex" } else { "real" }
}

fn push_value<T: Scalar>(text: &mut Vec<u8>, value: T) {
    push_real(text, value.re());
    if T::IS_COMPLEX {
        text.push(b' ');
        push_real(text, value.im());
    }
    text.push(b'\n');
}
