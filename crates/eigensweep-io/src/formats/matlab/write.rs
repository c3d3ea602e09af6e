//! Writing version 5, uncompressed and little-endian, which MATLAB, Octave and SciPy all load.

use std::io::{self, Write};

use eigensweep::operator::Rows;
use eigensweep::{Complex64, Csr, Scalar};

use super::HEADER;
use super::elements::{ALIGNMENT, class, tag};
use crate::arrays::Compressed;
use crate::error::fault;
use crate::formats::catalogue::VECTORS;
use crate::write::Runs;
use crate::{Error, Legend, nonzeros};

/// MATLAB loads no larger variable from this version.
const LARGEST_VARIABLE: u64 = i32::MAX as u64;

/// Writes one part of each value, in the order in which the file holds them.
type Part<'a> = dyn Fn(&mut dyn Write, fn(Complex64) -> f64) -> io::Result<()> + 'a;

/// Writes the sparse variable `A`. The file holds columns, so the matrix is copied.
pub(crate) fn write_matrix<T: Scalar>(out: &mut dyn Write, matrix: &dyn Rows<T>) -> io::Result<()> {
    let (order, count) = (matrix.dim(), nonzeros::lengths(matrix).sum());
    let array =
        Array { name: "A", shape: (order, order), nonzeros: Some(count), complex: T::IS_COMPLEX };
    write_header(out)?;
    array.write_start(out)?;

    let rows = Csr::from_rows(matrix).map_err(|error| io::Error::other(Error::library(error)))?;
    let pattern = Compressed { starts: rows.offsets().into(), indices: rows.columns().into() };
    let (columns, values) = pattern.transposed(rows.values(), 1).map_err(io::Error::other)?;
    write_element(out, tag::INT32, 4 * count, &|out| {
        write_words(out, columns.indices.iter().copied())
    })?;
    write_element(out, tag::INT32, 4 * (order + 1), &|out| {
        write_words(out, columns.starts.iter().map(|&start| start as u32))
    })?;
    array.write_values(out, &|out, part| write_parts(out, values.iter().copied(), part))
}

/// Writes `vectors`, and from the legend the column `values` and the two columns of `dofs`.
pub(crate) fn write_vectors<T: Scalar>(
    out: &mut dyn Write,
    shape @ (_, columns): (usize, usize),
    runs: &Runs<T>,
    Legend { values, dofs }: Legend<'_>,
) -> io::Result<()> {
    write_header(out)?;
    write_dense(out, VECTORS, shape, T::IS_COMPLEX, &|out, part| {
        (0..columns).try_for_each(|j| {
            runs(&mut |run| write_parts(out, run.chunks_exact(columns).map(|row| row[j]), part))
        })
    })?;
    if !values.is_empty() {
        let complex = values.iter().any(|value| value.im != 0.0);
        write_dense(out, "values", (values.len(), 1), complex, &|out, part| {
            write_parts(out, values.iter().copied(), part)
        })?;
    }
    if !dofs.is_empty() {
        write_dense(out, "dofs", (dofs.len(), 2), false, &|out, part| {
            let nodes = dofs.iter().map(|dof| dof.node as f64);
            write_parts(out, nodes.chain(dofs.iter().map(|dof| dof.component.into())), part)
        })?;
    }
    Ok(())
}

fn write_header(out: &mut dyn Write) -> io::Result<()> {
    // The text is followed by the offset of the objects' data, the version and the byte order.
    let end = b"\0\0\0\0\0\0\0\0\0\x01IM";
    write!(out, "{:1$}", "MATLAB 5.0 MAT-file, written by eigensweep", HEADER - end.len())?;
    out.write_all(end)
}

fn write_dense(
    out: &mut dyn Write,
    name: &str,
    shape: (usize, usize),
    complex: bool,
    part: &Part,
) -> io::Result<()> {
    let array = Array { name, shape, nonzeros: None, complex };
    array.write_start(out)?;
    array.write_values(out, part)
}

/// An array of doubles.
struct Array<'a> {
    name: &'a str,
    shape: (usize, usize),
    /// `None` if it is dense.
    nonzeros: Option<usize>,
    complex: bool,
}

impl Array<'_> {
    fn count(&self) -> usize {
        self.nonzeros.unwrap_or(self.shape.0 * self.shape.1)
    }

    /// Writes the tag, the flags, the dimensions and the name.
    fn write_start(&self, out: &mut dyn Write) -> io::Result<()> {
        let &Self { name, shape: (rows, columns), nonzeros, complex } = self;
        let element = |bytes: usize| ALIGNMENT + (bytes as u64).next_multiple_of(ALIGNMENT);
        let pattern = nonzeros.map_or(0, |count| element(4 * count) + element(4 * (columns + 1)));
        let values = element(8 * self.count()) << u8::from(complex);
        let bytes = 2 * element(8) + element(name.len()) + pattern + values;
        if bytes.max(rows as u64) > LARGEST_VARIABLE {
            let cause = "a .mat file holds at most 2 GiB in a variable; choose another format";
            return Err(io::Error::other(fault!(TooLarge, "{cause}")));
        }
        // Even a sparse array without entries has room for one.
        let (class, room) =
            nonzeros.map_or((class::DOUBLE, 0), |count| (class::SPARSE, count.max(1)));
        let flags = [tag::UINT32, 8, class | if complex { class::COMPLEX } else { 0 }, room as u32];
        let sides = [tag::INT32, 8, rows as u32, columns as u32];
        write_words(out, [tag::ARRAY, bytes as u32].into_iter().chain(flags).chain(sides))?;
        write_element(out, tag::INT8, name.len(), &|out| out.write_all(name.as_bytes()))
    }

    fn write_values(&self, out: &mut dyn Write, write: &Part) -> io::Result<()> {
        let parts: [fn(Complex64) -> f64; 2] = [|z| z.re, |z| z.im];
        parts.into_iter().take(1 + usize::from(self.complex)).try_for_each(|part| {
            write_element(out, tag::DOUBLE, 8 * self.count(), &|out| write(out, part))
        })
    }
}

fn write_element(
    out: &mut dyn Write,
    kind: u32,
    bytes: usize,
    data: &dyn Fn(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    write_words(out, [kind, bytes as u32].into_iter())?;
    data(out)?;
    let padding = bytes.next_multiple_of(ALIGNMENT as usize) - bytes;
    out.write_all(&[0; ALIGNMENT as usize][..padding])
}

fn write_words(out: &mut dyn Write, mut words: impl Iterator<Item = u32>) -> io::Result<()> {
    words.try_for_each(|word| out.write_all(&word.to_le_bytes()))
}

fn write_parts<T: Scalar>(
    out: &mut dyn Write,
    mut values: impl Iterator<Item = T>,
    part: fn(Complex64) -> f64,
) -> io::Result<()> {
    values.try_for_each(|value| {
        out.write_all(&part(Complex64::new(value.re(), value.im())).to_le_bytes())
    })
}
