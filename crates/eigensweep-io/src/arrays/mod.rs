//! A matrix as most programs store it: an array of values, and their positions apart from it.
//!
//! A parser that fills [`Arrays`] is written once for real and complex files.

mod compressed;
mod pointers;
mod transpose;
mod values;

use eigensweep::{Csr, Scalar};

use crate::entries::{Contents, Entries, Layout, Symmetry, entry_bytes};
use crate::error::{Result, fault};
use crate::{Error, limits, threads};
pub(crate) use compressed::{Compressed, check_indices};
pub(crate) use pointers::Pointers;
pub(crate) use values::Values;

/// Where the values lie. All indices have been checked against the shape.
pub(crate) enum Positions {
    ByRows,
    ByColumns,
    CompressedRows(Compressed),
    CompressedColumns(Compressed),
    /// The row and the column of each.
    Listed(Vec<(u32, u32)>),
}

impl Positions {
    /// The row and the column of each value, if the matrix is sparse.
    pub fn places(&self) -> Box<dyn Iterator<Item = (u32, u32)> + '_> {
        match self {
            Self::ByRows | Self::ByColumns => Box::new(std::iter::empty()),
            Self::CompressedRows(rows) => Box::new(rows.places()),
            Self::CompressedColumns(columns) => Box::new(columns.places().map(|(j, i)| (i, j))),
            Self::Listed(places) => Box::new(places.iter().copied()),
        }
    }

    /// The number of values, if the matrix is sparse.
    fn count(&self) -> Option<usize> {
        match self {
            Self::ByRows | Self::ByColumns => None,
            Self::CompressedRows(lines) | Self::CompressedColumns(lines) => {
                Some(lines.indices.len())
            }
            Self::Listed(places) => Some(places.len()),
        }
    }
}

pub(crate) struct Arrays {
    /// The rows and the columns.
    pub shape: (usize, usize),
    pub positions: Positions,
    pub values: Values,
}

impl Arrays {
    /// The entries of a general matrix.
    pub fn into_contents(self, threads: usize) -> Result<Contents> {
        let Self { shape, positions, values } = self;
        let (expected, found) = (positions.count().unwrap_or(shape.0 * shape.1), values.len());
        if found != expected {
            return Err(fault!(Malformed, "expected {expected} values, and there are {found}"));
        }
        Ok(match values {
            Values::Real(values) => Contents::Real(entries(shape, positions, values, threads)?),
            Values::Complex(values) => {
                Contents::Complex(entries(shape, positions, values, threads)?)
            }
        })
    }
}

fn entries<T: Scalar>(
    (rows, columns): (usize, usize),
    positions: Positions,
    values: Vec<T>,
    threads: usize,
) -> Result<Entries<T>> {
    // Sorted lines without zeros need no assembly, and less than half the memory of triplets.
    let is_canonical = |lines: &Compressed| lines.is_sorted() && !values.contains(&T::ZERO);
    let (is_canonical, asymmetry) = match &positions {
        Positions::CompressedRows(lines) if rows == columns => (is_canonical(lines), Ok(None)),
        Positions::CompressedColumns(lines) if rows == columns => {
            threads::both(threads, || is_canonical(lines), || lines.asymmetry(&values))
        }
        _ => (false, Ok(None)),
    };
    let as_rows = |lines: Compressed, values: Vec<T>| {
        Csr::new(lines.starts, lines.indices, values).map(Layout::Rows).map_err(Error::library)
    };
    let layout = match positions {
        Positions::ByRows => Layout::Dense(values),
        Positions::ByColumns => Layout::Dense(transpose::by_rows(values, rows, columns)?),
        Positions::CompressedRows(lines) if is_canonical => as_rows(lines, values)?,
        Positions::CompressedColumns(lines) if is_canonical => {
            let (lines, values) = match asymmetry? {
                None => (lines, values),
                Some(_) => lines.transposed(&values, threads)?,
            };
            as_rows(lines, values)?
        }
        sparse => {
            let count = values.len();
            limits::check_sparse(rows as u64, count as u64, entry_bytes::<T>(Symmetry::General))?;
            let triplets = sparse.places().zip(values).map(|((i, j), value)| (i, j, value));
            Layout::Sparse(vec![limits::collect(count, triplets)?])
        }
    };
    Ok(Entries::general(rows, columns, layout))
}
