//! The rows in which the states are not all zero.
//!
//! A state that moves along the diagonal is transformed often, but leaves zeros behind. Skipping
//! them keeps a loop linear in `N`, and the pages of a localised state untouched.

use std::ops::Range;

/// Rows are tracked in chunks of this many: few enough to transform in about the time of a step.
const CHUNK: usize = 256;

pub(super) struct NonzeroRows {
    rows: usize,
    chunks: Vec<usize>,
    listed: Vec<bool>,
}

impl NonzeroRows {
    pub fn none(rows: usize) -> Self {
        let chunks = rows.div_ceil(CHUNK);
        Self { rows, chunks: Vec::with_capacity(chunks), listed: vec![false; chunks] }
    }

    #[inline]
    pub fn mark(&mut self, row: usize) {
        if !std::mem::replace(&mut self.listed[row / CHUNK], true) {
            self.chunks.push(row / CHUNK);
        }
    }

    pub fn mark_all(&mut self) {
        (0..self.rows).step_by(CHUNK).for_each(|row| self.mark(row));
    }

    /// A range that holds every nonzero row.
    pub fn extent(&self) -> Range<usize> {
        let (first, last) = (self.chunks.iter().min(), self.chunks.iter().max());
        first.map_or(0, |first| first * CHUNK)
            ..last.map_or(0, |last| self.rows.min((last + 1) * CHUNK))
    }

    /// Visits the nonzero rows in ascending runs, and forgets those for which `visit` is false.
    pub fn retain(&mut self, visit: &mut dyn FnMut(Range<usize>) -> bool) {
        self.chunks.sort_unstable();
        self.chunks.retain(|&chunk| {
            self.listed[chunk] = visit(chunk * CHUNK..self.rows.min((chunk + 1) * CHUNK));
            self.listed[chunk]
        });
    }
}
