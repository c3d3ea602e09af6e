//! A matrix as most programs store it: an array of values, and their positions apart from it.
//!
//! A parser that fills [`Arrays`] is written once for real and complex files.

mod compressed;
mod pointers;
mod values;

use eigensweep::{Csr, Scalar};

use crate::entries::{Contents, Entries, Layout, Symmetry, entry_bytes};
use crate::error::{Result, fault};
use crate::{Error, limits};
pub(crate) use compressed::{Compressed, check_indices};
pub(crate) use pointers::Pointers;
pub(crate) use values::Values;

/// The side of a tile of a dense transposition. Two tiles stay in the cache.
const TILE: usize = 32;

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
    // Such lines need no assembly, and less than half the memory that triplets would take.
    let is_canonical =
        |lines: &Compressed| rows == columns && lines.is_sorted() && !values.contains(&T::ZERO);
    let as_rows = |lines: Compressed, values: Vec<T>| {
        Csr::new(lines.starts, lines.indices, values).map(Layout::Rows).map_err(Error::library)
    };
    let layout = match positions {
        Positions::ByRows => Layout::Dense(values),
        Positions::ByColumns => Layout::Dense(by_rows(values, rows, columns)?),
        Positions::CompressedRows(lines) if is_canonical(&lines) => as_rows(lines, values)?,
        Positions::CompressedColumns(lines) if is_canonical(&lines) => {
            let (lines, values) = match lines.asymmetry(&values)? {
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

/// The rows of an array that is given column by column. A square one stays in its place.
fn by_rows<T: Copy>(mut values: Vec<T>, rows: usize, columns: usize) -> Result<Vec<T>> {
    if rows != columns {
        let moved = (0..values.len()).map(|k| values[k % columns * rows + k / columns]);
        return limits::collect(values.len(), moved);
    }
    for top in (0..rows).step_by(TILE) {
        for left in (0..=top).step_by(TILE) {
            for i in top..rows.min(top + TILE) {
                (left..i.min(left + TILE)).for_each(|j| values.swap(i * rows + j, j * rows + i));
            }
        }
    }
    Ok(values)
}
