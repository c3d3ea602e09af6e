//! The pointers of compressed rows or columns, checked as they are read.

use crate::error::{Result, fault};
use crate::limits;
use crate::text::number::as_whole;

/// Where each row or column starts among the entries.
pub(crate) struct Pointers {
    starts: Vec<usize>,
    /// What the file calls the first entry.
    base: u64,
    entries: u64,
}

impl Pointers {
    pub fn new(base: u64, entries: u64) -> Self {
        Self { starts: Vec::new(), base, entries }
    }

    /// The starts from an array of pointers that count from 0, if they cover the entries.
    pub fn starts(pointers: &[f64], entries: u64) -> Result<Vec<usize>> {
        let mut checked = Self::new(0, entries);
        pointers.iter().try_for_each(|&pointer| checked.push(as_whole(pointer)?))?;
        checked.finish()
    }

    /// The starts of lines of these lengths, if they cover the entries.
    pub fn from_lengths(lengths: &[f64], entries: u64) -> Result<Vec<usize>> {
        let (mut checked, mut start) = (Self::new(0, entries), 0);
        checked.push(start)?;
        for &length in lengths {
            start += as_whole(length)?;
            checked.push(start)?;
        }
        checked.finish()
    }

    pub fn push(&mut self, pointer: u64) -> Result<()> {
        let (base, end) = (self.base, self.base + self.entries);
        match self.starts.last().map(|&start| start as u64 + base) {
            None if pointer != base => {
                Err(fault!(Malformed, "the first pointer is {pointer}, and must be {base}"))
            }
            Some(previous) if pointer < previous => {
                Err(fault!(Malformed, "the pointers must ascend, but {pointer} follows {previous}"))
            }
            _ if pointer > end => {
                Err(fault!(Malformed, "pointer {pointer} is outside the range {base} to {end}"))
            }
            _ => limits::push(&mut self.starts, (pointer - base) as usize),
        }
    }

    /// The pointers counted from 0, if they cover the entries.
    fn finish(self) -> Result<Vec<usize>> {
        let Self { starts, entries, .. } = self;
        let covered = starts.last().copied().unwrap_or(0);
        if covered as u64 != entries {
            return Err(fault!(Malformed, "the pointers cover {covered} of the {entries} entries"));
        }
        Ok(starts)
    }

    /// The row or column of each entry in turn.
    pub fn owners(self) -> Result<impl Iterator<Item = u32>> {
        let (entries, starts, mut owner) = (self.entries, self.finish()?, 0);
        Ok((0..entries as usize).map(move |entry| {
            while starts[owner + 1] <= entry {
                owner += 1;
            }
            owner as u32
        }))
    }
}
