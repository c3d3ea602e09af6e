//! Building compressed sparse rows from entries in any order.
//!
//! It is a counting sort by row. Each thread owns a run of rows and picks their entries out of the
//! batches, so no two threads write to one place, and sums do not depend on the thread count.

use std::ops::Range;

use super::{Csr, RowBuffer, Rows, outside};
use crate::runtime::Threads;
use crate::types::{Error, Scalar};

impl<T: Scalar> Csr<'static, T> {
    /// The matrix of this order with the entries `(row, column, value)`, counted from 0 and in any
    /// order. Entries at one position are summed, and zeros are left out.
    ///
    /// # Errors
    /// [`Error::Malformed`] if an entry lies outside the matrix, or the order exceeds `u32::MAX`;
    /// [`Error::Memory`] if the matrix does not fit.
    pub fn from_triplets(
        order: usize,
        entries: impl IntoIterator<Item = (usize, usize, T)>,
    ) -> Result<Self, Error> {
        Self::from_batches(order, &[gather(order, entries)?], None, Some(1))
    }

    /// As [`Csr::from_triplets`], for entries that were gathered in batches, on this many threads
    /// (by default, all cores).
    ///
    /// With `mirror`, each entry `(i, j, value)` off the diagonal also stands for
    /// `(j, i, mirror(value))`, so one triangle of a symmetric matrix is enough.
    ///
    /// # Errors
    /// As [`Csr::from_triplets`].
    pub fn from_batches(
        order: usize,
        batches: &[Vec<(u32, u32, T)>],
        mirror: Option<fn(T) -> T>,
        threads: Option<usize>,
    ) -> Result<Self, Error> {
        let (offsets, columns, values) = assemble((order, order), batches, mirror, threads)?;
        Self::new(offsets, columns, values)
    }

    /// A stored copy of any matrix with rows, without its zeros.
    ///
    /// # Errors
    /// As [`Csr::from_triplets`].
    pub fn from_rows(matrix: &dyn Rows<T>) -> Result<Self, Error> {
        let order = matrix.dim();
        check_order(order)?;
        let (mut offsets, mut columns, mut values) = (vec![0], Vec::new(), Vec::new());
        reserve(&mut offsets, order)?;
        let mut buffer = RowBuffer::new();
        for i in 0..order {
            let row = matrix.row(i, &mut buffer);
            reserve(&mut columns, row.values().len())?;
            reserve(&mut values, row.values().len())?;
            for (column, value) in row.entries().filter(|entry| entry.1 != T::ZERO) {
                columns.push(u32::try_from(column).unwrap_or(u32::MAX));
                values.push(value);
            }
            if let Some(column) = buffer.stray() {
                return Err(Error::Malformed(outside(i, column, order)));
            }
            offsets.push(columns.len());
        }
        Self::new(offsets, columns, values)
    }
}

/// The entries as one batch, for a matrix of at most this order.
pub(super) fn gather<T>(
    order: usize,
    entries: impl IntoIterator<Item = (usize, usize, T)>,
) -> Result<Vec<(u32, u32, T)>, Error> {
    check_order(order)?;
    let mut batch = Vec::new();
    for (i, j, value) in entries {
        let (Ok(row), Ok(column)) = (u32::try_from(i), u32::try_from(j)) else {
            return Err(Error::Malformed(outside(i, j, order)));
        };
        reserve(&mut batch, 1)?;
        batch.push((row, column, value));
    }
    Ok(batch)
}

/// The offsets, columns and values of compressed sparse rows.
type Arrays<T> = (Vec<usize>, Vec<u32>, Vec<T>);

/// [`Csr::from_batches`] for any shape. Entries are checked against the longer side only.
pub(super) fn assemble<T: Scalar>(
    (height, width): (usize, usize),
    batches: &[Vec<(u32, u32, T)>],
    mirror: Option<fn(T) -> T>,
    threads: Option<usize>,
) -> Result<Arrays<T>, Error> {
    let order = height.max(width);
    check_order(order)?;
    let threads = Threads::new(threads)?;
    let count: usize = batches.iter().map(Vec::len).sum();
    let batches = batches.iter().collect();
    let batches = threads.map(batches, |entries| Batch::new(entries, order, mirror.is_some()));
    let source = Source { batches: batches.into_iter().collect::<Result<_, _>>()?, mirror };
    let runs = threads.split(0..height, count.div_ceil(height.max(1)));

    // `ends[i]` holds in turn the length of row i, its start in its run, and its end there.
    let mut offsets = zeros::<usize>(height + 1)?;
    let jobs = runs.iter().zip(cut(&mut offsets[1..], runs.iter().map(Range::len)));
    let sizes = threads.map(jobs.collect(), |(rows, ends)| {
        source.visit(rows, |i, _, _| ends[i] += 1);
        ends.iter_mut().fold(0, |start, end| start + std::mem::replace(end, start))
    });

    let total = sizes.iter().sum();
    let (mut columns, mut values) = (zeros::<u32>(total)?, zeros::<T>(total)?);
    let arrays = cut(&mut columns, sizes.clone()).zip(cut(&mut values, sizes.clone()));
    let jobs = runs.iter().zip(cut(&mut offsets[1..], runs.iter().map(Range::len))).zip(arrays);
    let kept = threads.map(jobs.collect(), |((rows, ends), (columns, values))| {
        source.visit(rows, |i, column, value| {
            (columns[ends[i]], values[ends[i]]) = (column, value);
            ends[i] += 1;
        });
        tidy_rows(width, ends, columns, values)
    });

    let (mut from, mut to) = (0, 0);
    for ((rows, size), kept) in runs.into_iter().zip(sizes).zip(kept) {
        if from != to {
            columns.copy_within(from..from + kept, to);
            values.copy_within(from..from + kept, to);
        }
        offsets[1..][rows].iter_mut().for_each(|end| *end += to);
        (from, to) = (from + size, to + kept);
    }
    columns.truncate(to);
    columns.shrink_to_fit();
    values.truncate(to);
    values.shrink_to_fit();
    Ok((offsets, columns, values))
}

/// Entries that lie inside the matrix, and the rows that they reach. Files are mostly sorted, so a
/// thread can skip most batches of the others.
struct Batch<'a, T> {
    entries: &'a [(u32, u32, T)],
    rows: Range<usize>,
}

impl<'a, T> Batch<'a, T> {
    fn new(entries: &'a [(u32, u32, T)], order: usize, mirrored: bool) -> Result<Self, Error> {
        let (mut first, mut last) = (u32::MAX, 0);
        for &(i, j, _) in entries {
            if i.max(j) as usize >= order {
                return Err(Error::Malformed(outside(i as usize, j as usize, order)));
            }
            let other = if mirrored { j } else { i };
            (first, last) = (first.min(i.min(other)), last.max(i.max(other)));
        }
        Ok(Self { entries, rows: first as usize..last as usize + 1 })
    }
}

struct Source<'a, T> {
    batches: Vec<Batch<'a, T>>,
    mirror: Option<fn(T) -> T>,
}

impl<T: Scalar> Source<'_, T> {
    /// Calls `each(i - rows.start, j, value)` for the entries in `rows`, in the order given.
    #[inline]
    fn visit(&self, rows: &Range<usize>, mut each: impl FnMut(usize, u32, T)) {
        let (first, count) = (rows.start, rows.len());
        let near = |batch: &&Batch<T>| batch.rows.start < rows.end && first < batch.rows.end;
        for batch in self.batches.iter().filter(near) {
            for &(i, j, value) in batch.entries {
                let [row, column] = [i, j].map(|index| (index as usize).wrapping_sub(first));
                if row < count {
                    each(row, j, value);
                }
                if let Some(mirror) = self.mirror.filter(|_| i != j && column < count) {
                    each(column, i, mirror(value));
                }
            }
        }
    }
}

/// Sorts each row, sums its repeats, drops its zeros and closes the gaps. Returns the entries left.
pub(super) fn tidy_rows<T: Scalar>(
    width: usize,
    ends: &mut [usize],
    columns: &mut [u32],
    values: &mut [T],
) -> usize {
    let mut buffer = RowBuffer::new();
    let (mut start, mut kept) = (0, 0);
    for end in ends {
        let row = std::mem::replace(&mut start, *end)..*end;
        let ascends = columns[row.clone()].is_sorted_by(|left, right| left < right);
        if ascends && kept == row.start && !values[row.clone()].contains(&T::ZERO) {
            kept = row.end;
            continue;
        }
        row.for_each(|k| buffer.push(columns[k] as usize, values[k]));
        for (column, value) in buffer.finish(width).entries().filter(|entry| entry.1 != T::ZERO) {
            (columns[kept], values[kept]) = (column as u32, value);
            kept += 1;
        }
        *end = kept;
    }
    kept
}

/// Consecutive pieces of `slice` with these lengths.
fn cut<T>(
    mut slice: &mut [T],
    lengths: impl IntoIterator<Item = usize>,
) -> impl Iterator<Item = &mut [T]> {
    lengths.into_iter().map_while(move |length| slice.split_off_mut(..length))
}

pub(super) fn check_order(order: usize) -> Result<(), Error> {
    match u32::try_from(order) {
        Ok(_) => Ok(()),
        Err(_) => Err(Error::Malformed(format!("a stored matrix has at most {} rows", u32::MAX))),
    }
}

/// Zeros whose pages are first touched by the thread that fills them.
pub(super) fn zeros<T: bytemuck::Zeroable>(length: usize) -> Result<Vec<T>, Error> {
    let bytes = (length as u64).saturating_mul(size_of::<T>() as u64);
    bytemuck::try_zeroed_vec(length).map_err(|()| Error::Memory { bytes })
}

fn reserve<T>(vector: &mut Vec<T>, more: usize) -> Result<(), Error> {
    let bytes = (vector.len() + more) as u64 * size_of::<T>() as u64;
    vector.try_reserve(more).map_err(|_| Error::Memory { bytes })
}
