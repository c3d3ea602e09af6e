//! Writing arrays, in this machine's byte order.

use std::io::{self, Write};

use eigensweep::Scalar;

use super::SIGNATURE;
use crate::write::Runs;

/// NumPy pads the header so that the data is aligned for any type.
const ALIGNMENT: usize = 64;

pub(crate) fn write_vectors<T: Scalar>(
    out: &mut dyn Write,
    (rows, columns): (usize, usize),
    runs: &Runs<T>,
) -> io::Result<()> {
    write_header(out, &scalar_type::<T>(), &[rows, columns])?;
    runs(&mut |run| out.write_all(bytemuck::cast_slice(run)))
}

/// NumPy's name for a type of this kind and size in this machine's byte order, such as `<f8`.
pub(crate) fn native_type(kind: char, bytes: usize) -> String {
    format!("{}{kind}{bytes}", if cfg!(target_endian = "big") { '>' } else { '<' })
}

pub(crate) fn scalar_type<T: Scalar>() -> String {
    native_type(if T::IS_COMPLEX { 'c' } else { 'f' }, size_of::<T>())
}

/// Writes all that precedes the data of a row-major array.
pub(crate) fn write_header(out: &mut dyn Write, element: &str, shape: &[usize]) -> io::Result<()> {
    let shape: String = shape.iter().map(|length| format!("{length},")).collect();
    let text = format!("{{'descr': '{element}', 'fortran_order': False, 'shape': ({shape})}}");
    let before = SIGNATURE.len() + 4;
    let length = (before + text.len() + 1).next_multiple_of(ALIGNMENT) - before;
    out.write_all(&[SIGNATURE, &[1, 0], &(length as u16).to_le_bytes()].concat())?;
    writeln!(out, "{text:0$}", length - 1)
}
