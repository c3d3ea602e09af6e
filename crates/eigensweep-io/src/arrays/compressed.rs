//! The pattern of compressed rows or columns. Either is called a line.

use std::ops::Range;

use eigensweep::Scalar;

use crate::binary::NO_INDEX;
use crate::entries::position;
use crate::error::{Result, fault};
use crate::limits;

pub(crate) struct Compressed {
    /// Where each line starts among the entries, and where the last one ends.
    pub starts: Vec<usize>,
    /// The place of each entry in its line.
    pub indices: Vec<u32>,
}

/// Refuses an index that is not below `count`.
pub(crate) fn check_indices(indices: &[u32], count: usize, axis: &str) -> Result<()> {
    match indices.iter().copied().max() {
        Some(NO_INDEX) => Err(fault!(
            Malformed,
            "an index is out of range: negative, fractional or beyond 32 bits"
        )),
        Some(largest) => position(largest.into(), 0, count, axis).map(drop),
        None => Ok(()),
    }
}

impl Compressed {
    /// Where the entries of each line lie.
    pub fn lines(&self) -> impl Iterator<Item = Range<usize>> {
        self.starts.windows(2).map(|ends| ends[0]..ends[1])
    }

    /// The line and the index of each entry.
    pub fn places(&self) -> impl Iterator<Item = (u32, u32)> {
        let lines = self.lines().zip(0..=u32::MAX);
        lines.flat_map(|(entries, line)| self.indices[entries].iter().map(move |&at| (line, at)))
    }

    /// Whether the indices of each line ascend strictly.
    pub fn is_sorted(&self) -> bool {
        self.lines().all(|entries| self.indices[entries].is_sorted_by(|a, b| a < b))
    }

    /// In a square matrix with ascending lines, the line and the index of an entry whose mirror
    /// image is missing or differs.
    pub fn asymmetry<T: Scalar>(&self, values: &[T]) -> Result<Option<(usize, usize)>> {
        let Self { starts, indices } = self;
        // The first entry of each line whose mirror image has not been met.
        let mut next = limits::collect(starts.len(), starts.iter().copied())?;
        for (line, entries) in self.lines().enumerate() {
            for entry in next[line]..entries.end {
                let other = indices[entry] as usize;
                let mirror = Some(next[other]).filter(|&mirror| mirror < starts[other + 1]);
                match mirror.map(|mirror| (indices[mirror] as usize, values[mirror])) {
                    _ if other < line => return Ok(Some((line, other))),
                    Some(found) if found == (line, values[entry]) => next[other] += 1,
                    Some((earlier, _)) if earlier < line => return Ok(Some((other, earlier))),
                    _ => return Ok(Some((line, other))),
                }
            }
        }
        Ok(None)
    }
}
