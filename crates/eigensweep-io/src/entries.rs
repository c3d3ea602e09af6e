//! The entries of a file as every parser hands them over, and their way into a matrix.

use eigensweep::operator::RowBuffer;
use eigensweep::{Block, Complex64, Csr, Dense, Scalar};

use crate::error::{Result, fault};
use crate::formats::Reading;
use crate::{Error, Stored, Triangles, limits};

/// An imaginary part below this share of the real one is rounding left by the file's writer.
const ROUNDING: f64 = 64.0 * f64::EPSILON;

/// Row, column and value, counted from 0.
pub(crate) type Triplet<T> = (u32, u32, T);

pub(crate) enum Contents {
    Real(Entries<f64>),
    Complex(Entries<Complex64>),
}

impl Contents {
    /// Takes sparse entries as one of each pair of a symmetric matrix, unless some pair is given
    /// both ways. Returns whether it did.
    pub fn mirror_if_halved(&mut self) -> bool {
        fn mirror<T: Scalar>(entries: &mut Entries<T>) -> bool {
            let halved = matches!(&entries.layout, Layout::Sparse(all) if both_ways(all).is_none());
            entries.symmetry = if halved { Symmetry::Symmetric } else { entries.symmetry };
            halved
        }
        match self {
            Self::Real(entries) => mirror(entries),
            Self::Complex(entries) => mirror(entries),
        }
    }

    /// Sparse entries, under the symmetry that their file declares.
    pub fn with_symmetry(self, symmetry: Symmetry) -> Self {
        match self {
            Self::Real(entries) => Self::Real(Entries { symmetry, ..entries }),
            Self::Complex(entries) => Self::Complex(Entries { symmetry, ..entries }),
        }
    }
}

pub(crate) struct Entries<T: Scalar> {
    pub rows: usize,
    pub columns: usize,
    pub symmetry: Symmetry,
    pub layout: Layout<T>,
}

pub(crate) enum Layout<T: Scalar> {
    /// Batches of entries inside the matrix, which may leave a triangle to the symmetry.
    Sparse(Vec<Vec<Triplet<T>>>),
    /// A general matrix that needs no assembly.
    Rows(Csr<'static, T>),
    /// Every entry, row by row.
    Dense(Vec<T>),
}

/// The symmetry that a file declares.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Symmetry {
    General,
    Symmetric,
    Skew,
    Hermitian,
}

impl Symmetry {
    /// Entry `j,i` from entry `i,j`. A general file is mirrored only on request.
    pub fn mirror<T: Scalar>(self) -> fn(T) -> T {
        match self {
            Self::Symmetric => |value| value,
            Self::Skew => |value| -value,
            Self::Hermitian | Self::General => |value| value.conj(),
        }
    }

    pub fn check_shape(self, rows: usize, columns: usize) -> Result<()> {
        if self == Self::General || rows == columns {
            return Ok(());
        }
        Err(fault!(Malformed, "a {rows} x {columns} matrix cannot have a symmetry"))
    }

    /// Checks a diagonal entry against the symmetry.
    #[inline]
    pub fn diagonal<T: Scalar>(self, value: T) -> Result<T> {
        match self {
            Self::Skew if value != T::ZERO => Err(fault!(
                Malformed,
                "a skew-symmetric matrix has zeros on its diagonal, not {value}; check the header"
            )),
            Self::Hermitian if value.im().abs() > ROUNDING * value.re().abs() => Err(fault!(
                Malformed,
                "a Hermitian matrix has a real diagonal, not {value}; check the header"
            )),
            Self::Hermitian => Ok(T::from_f64(value.re())),
            _ => Ok(value),
        }
    }
}

/// An index counted from 0, from one that must lie among the `count` from `base` on.
pub(crate) fn position(index: u64, base: u64, count: usize, axis: &str) -> Result<u32> {
    match index.checked_sub(base) {
        Some(position) if position < count as u64 => Ok(position as u32),
        _ => {
            let last = (base + count as u64).saturating_sub(1);
            Err(fault!(Malformed, "{axis} {index} is outside the range {base} to {last}"))
        }
    }
}

/// The memory that an entry of a sparse file takes at the peak: as a triplet, and assembled.
pub(crate) fn entry_bytes<T>(symmetry: Symmetry) -> usize {
    let copies = if symmetry == Symmetry::General { 1 } else { 2 };
    size_of::<Triplet<T>>() + copies * (size_of::<u32>() + size_of::<T>())
}

impl<T: Scalar> Entries<T> {
    pub fn general(rows: usize, columns: usize, layout: Layout<T>) -> Self {
        Self { rows, columns, symmetry: Symmetry::General, layout }
    }

    pub fn into_matrix(self, reading: &mut Reading<'_>) -> Result<Stored<T>> {
        let (order, chosen, mirror) =
            (self.rows, reading.options.triangles, self.symmetry.mirror());
        match self.layout {
            Layout::Rows(matrix) if chosen.is_none() => finite(matrix),
            Layout::Rows(matrix) => Self { layout: triplets(&matrix), ..self }.into_matrix(reading),
            Layout::Sparse(mut batches) => {
                let triangles = match chosen {
                    Some(chosen) => chosen,
                    None if self.symmetry == Symmetry::General => Triangles::AsGiven,
                    None => one_of_each_pair(&batches)?,
                };
                for batch in &mut batches {
                    match triangles {
                        Triangles::Lower => batch.retain(|entry| entry.0 >= entry.1),
                        Triangles::Upper => batch.retain(|entry| entry.0 <= entry.1),
                        Triangles::AsGiven | Triangles::Mirror => {}
                    }
                }
                let mirror = (triangles != Triangles::AsGiven).then_some(mirror);
                let matrix = Csr::from_batches(order, &batches, mirror, Some(reading.threads));
                finite(matrix.map_err(Error::library)?)
            }
            Layout::Dense(mut values) => {
                if let Some(triangles) = chosen.filter(|_| self.symmetry == Symmetry::General) {
                    mirror_dense(&mut values, order, triangles);
                }
                check_finite(&values, |k| (k / order, k % order))?;
                Dense::new(order, values).map(Stored::Dense).map_err(Error::library)
            }
        }
    }

    pub fn into_vectors(self, reading: &mut Reading<'_>) -> Result<Block<T>> {
        let Self { rows, columns, .. } = self;
        match &self.layout {
            Layout::Sparse(batches) => {
                limits::check_spread(rows, columns, batches.iter().map(Vec::len).sum())?;
            }
            Layout::Rows(matrix) => {
                return Self { layout: triplets(matrix), ..self }.into_vectors(reading);
            }
            Layout::Dense(_) => {}
        }
        limits::check_memory(rows as u128 * columns as u128 * size_of::<T>() as u128)?;
        let mut block = Block::from_fn(rows, columns, |_, _| T::ZERO).map_err(Error::library)?;
        let values = block.as_mut_slice();
        match &self.layout {
            Layout::Dense(given) => values.copy_from_slice(given),
            Layout::Sparse(batches) if self.symmetry == Symmetry::General => {
                for &(i, j, value) in batches.iter().flatten() {
                    values[i as usize * columns + j as usize] += value;
                }
            }
            Layout::Sparse(_) | Layout::Rows(_) => {
                let (matrix, mut buffer) = (self.into_matrix(reading)?, RowBuffer::new());
                for (i, row) in values.chunks_exact_mut(columns).enumerate() {
                    matrix.as_rows().row(i, &mut buffer).entries().for_each(|(j, a)| row[j] = a);
                }
            }
        }
        check_finite(values, |k| (k / columns, k % columns))?;
        Ok(block)
    }
}

fn triplets<T: Scalar>(matrix: &Csr<T>) -> Layout<T> {
    let rows = matrix.offsets().windows(2).zip(0..);
    let places = rows.flat_map(|(ends, i)| (ends[0]..ends[1]).map(move |at| (i, at)));
    Layout::Sparse(vec![
        places.map(|(i, at)| (i, matrix.columns()[at], matrix.values()[at])).collect(),
    ])
}

pub(crate) fn finite<T: Scalar>(matrix: Csr<'static, T>) -> Result<Stored<T>> {
    check_finite(matrix.values(), |k| {
        let row = matrix.offsets().partition_point(|&offset| offset <= k) - 1;
        (row, matrix.columns()[k] as usize)
    })?;
    Ok(Stored::Sparse(matrix))
}

/// Whether any entry lies below the diagonal, and whether any lies above it.
pub(crate) fn sides<T>(batches: &[Vec<Triplet<T>>]) -> (bool, bool) {
    let entries = batches.iter().flatten();
    entries.fold((false, false), |(below, above), &(i, j, _)| (below | (i > j), above | (i < j)))
}

/// A position below the diagonal that has an entry, and whose mirror image has one too.
fn both_ways<T: Scalar>(batches: &[Vec<Triplet<T>>]) -> Option<(u32, u32)> {
    if sides(batches) != (true, true) {
        return None;
    }
    let positions = || batches.iter().flatten().filter(|e| e.2 != T::ZERO).map(|e| (e.0, e.1));
    let mut above: Vec<_> = positions().filter(|(i, j)| i < j).collect();
    above.sort_unstable();
    positions().find(|&(i, j)| i > j && above.binary_search(&(j, i)).is_ok())
}

/// Under a symmetric header an entry may lie on either side, but not on both.
fn one_of_each_pair<T: Scalar>(batches: &[Vec<Triplet<T>>]) -> Result<Triangles> {
    match both_ways(batches) {
        None => Ok(Triangles::Mirror),
        Some((i, j)) => Err(fault!(
            Ambiguous,
            "the header declares a symmetry, but both triangles are given (entries {0},{1} and \
             {1},{0}); use --triangles as-given if they are the whole matrix, lower or upper to \
             keep one side, or mirror to add the two",
            i + 1,
            j + 1
        )),
    }
}

pub(crate) fn mirror_dense<T: Scalar>(values: &mut [T], order: usize, triangles: Triangles) {
    for (i, j) in (0..order).flat_map(|i| (0..i).map(move |j| (i, j))) {
        let (below, above) = (values[i * order + j], values[j * order + i]);
        (values[i * order + j], values[j * order + i]) = match triangles {
            Triangles::Lower => (below, below.conj()),
            Triangles::Upper => (above.conj(), above),
            Triangles::AsGiven => return,
            Triangles::Mirror => (below + above.conj(), above + below.conj()),
        };
    }
}

/// Binary files can hold NaN, and a sum of repeated entries can overflow.
pub(crate) fn check_finite<T: Scalar>(
    values: &[T],
    position: impl Fn(usize) -> (usize, usize),
) -> Result<()> {
    let Some(k) = values.iter().position(|value| !value.is_finite()) else { return Ok(()) };
    let ((i, j), value) = (position(k), values[k]);
    Err(fault!(Malformed, "entry {},{} is {value}, not a finite number", i + 1, j + 1))
}
