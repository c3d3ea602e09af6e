//! The pointers of compressed rows or columns, which Harwell-Boeing and SciPy share.

use crate::error::{Result, fault};
use crate::limits;

/// Where each row or column starts among the entries, checked as it is read.
pub(super) struct Pointers {
    starts: Vec<u64>,
    /// What the file calls the first entry.
    base: u64,
    entries: u64,
}

impl Pointers {
    pub fn new(base: u64, entries: u64) -> Self {
        Self { starts: Vec::new(), base, entries }
    }

    pub fn push(&mut self, pointer: u64) -> Result<()> {
        let (base, end) = (self.base, self.base + self.entries);
        match self.starts.last().map(|start| start + base) {
            None if pointer != base => {
                Err(fault!(Malformed, "the first pointer is {pointer}, and must be {base}"))
            }
            Some(previous) if pointer < previous => {
                Err(fault!(Malformed, "the pointers must ascend, but {pointer} follows {previous}"))
            }
            _ if pointer > end => {
                Err(fault!(Malformed, "pointer {pointer} is outside the range {base} to {end}"))
            }
            _ => limits::push(&mut self.starts, pointer - base),
        }
    }

    /// The pointers counted from 0, if they cover the entries.
    pub fn finish(self) -> Result<Vec<u64>> {
        let Self { starts, entries, .. } = self;
        let covered = starts.last().copied().unwrap_or(0);
        if covered != entries {
            return Err(fault!(Malformed, "the pointers cover {covered} of the {entries} entries"));
        }
        Ok(starts)
    }

    /// The row or column of each entry in turn.
    pub fn owners(self) -> Result<impl Iterator<Item = u32>> {
        let (entries, starts, mut owner) = (self.entries, self.finish()?, 0);
        Ok((0..entries).map(move |entry| {
            while starts[owner + 1] <= entry {
                owner += 1;
            }
            owner as u32
        }))
    }
}
