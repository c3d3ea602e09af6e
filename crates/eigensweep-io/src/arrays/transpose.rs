//! From columns to rows, in steps that stay in the cache.

use std::sync::Mutex;

use eigensweep::Scalar;

use super::Compressed;
use crate::error::Result;
use crate::limits;
use crate::threads::{self, lock};

/// The side of a tile of a dense transposition. Two tiles stay in the cache.
const TILE: usize = 32;
/// The bands of lines that are written side by side. The ends of so many stay in the cache.
const BANDS: usize = 256;
/// The entries that pay for starting a thread.
const ENTRIES_PER_THREAD: usize = 1 << 17;

/// The rows of an array that is given column by column. A square one stays in its place.
pub(super) fn by_rows<T: Copy>(mut values: Vec<T>, rows: usize, columns: usize) -> Result<Vec<T>> {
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

/// Some consecutive lines of a transpose, whose entries are not yet sorted by line.
struct Band<'a, T> {
    /// The offset of its first entry.
    start: usize,
    /// The offset of the end of each line, once it is sorted.
    ends: &'a mut [usize],
    /// The line of each entry, within the band.
    lines: &'a [u16],
    indices: &'a mut [u32],
    values: &'a mut [T],
}

impl<T: Copy> Band<'_, T> {
    /// A stable counting sort, through `copy`.
    fn sort(self, copy: &mut Vec<(u32, T)>) -> Result<()> {
        let Self { start, ends, lines, indices, values } = self;
        copy.clear();
        limits::reserve(copy, lines.len())?;
        copy.extend(indices.iter().copied().zip(values.iter().copied()));
        // Each slot holds in turn the length of its line, its start, and its end.
        lines.iter().for_each(|&line| ends[usize::from(line)] += 1);
        ends.iter_mut().fold(start, |start, slot| start + std::mem::replace(slot, start));
        for (&line, &entry) in lines.iter().zip(&*copy) {
            let slot = &mut ends[usize::from(line)];
            (indices[*slot - start], values[*slot - start]) = entry;
            *slot += 1;
        }
        Ok(())
    }
}

impl Compressed {
    /// The transpose of a square matrix, with ascending lines. The entries are dealt to bands of
    /// lines first, since moving each straight to its line would miss the cache every time.
    pub fn transposed<T: Scalar>(&self, values: &[T], threads: usize) -> Result<(Self, Vec<T>)> {
        let (order, count) = (self.starts.len() - 1, values.len());
        let shift = order.div_ceil(BANDS).next_power_of_two().ilog2().min(u16::BITS);
        // Each slot holds in turn the length of its band, its start, and its end.
        let mut next = vec![0; order.div_ceil(1 << shift)];
        self.indices.iter().for_each(|&index| next[index as usize >> shift] += 1);
        next.iter_mut().fold(0, |start, slot| start + std::mem::replace(slot, start));

        let threads = threads.min(count / ENTRIES_PER_THREAD).max(1);
        let pattern = || Ok((limits::zeros(count, 1)?, limits::zeros(count, 1)?));
        let (pattern, moved): (Result<_>, _) =
            threads::both(threads, pattern, || limits::zeros(count, 1));
        let ((mut lines, mut indices), mut moved) = (pattern?, moved?);
        for (entries, line) in self.lines().zip(0..=u32::MAX) {
            for (&index, &value) in self.indices[entries.clone()].iter().zip(&values[entries]) {
                let slot = &mut next[index as usize >> shift];
                let within = (index % (1 << shift)) as u16;
                (lines[*slot], indices[*slot], moved[*slot]) = (within, line, value);
                *slot += 1;
            }
        }

        let mut starts = limits::zeros(order + 1, 1)?;
        let (mut start, mut rest) = (0, (&mut indices[..], &mut moved[..]));
        let bands = starts[1..].chunks_mut(1 << shift).zip(next).filter_map(|(ends, end)| {
            let start = std::mem::replace(&mut start, end);
            let indices = rest.0.split_off_mut(..end - start)?;
            let values = rest.1.split_off_mut(..end - start)?;
            Some(Band { start, ends, lines: &lines[start..end], indices, values })
        });
        let (bands, outcome) = (Mutex::new(bands), Mutex::new(Ok(())));
        threads::together(threads - 1, &|| {
            let (mut own, mut copy) = (std::iter::from_fn(|| lock(&bands).next()), Vec::new());
            if let Err(error) = own.try_for_each(|band| band.sort(&mut copy)) {
                *lock(&outcome) = Err(error);
            }
        });
        std::mem::replace(&mut *lock(&outcome), Ok(()))?;
        Ok((Self { starts, indices }, moved))
    }
}
