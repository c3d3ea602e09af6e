//! One allocation for a side's factor, front and stack of contribution blocks.
//!
//! ```text
//! | factor | front |   free   | stack |
//! ```
//!
//! The leading columns of a front become part of the factor where they are, and the rest moves to
//! the stack. The factor grows into the room that earlier stacks have left, so the arena is no
//! larger than what is held at the peak, and no page is faulted in twice.

use eigensweep_kernels::Element;

use crate::sparse::Fault;
use crate::sparse::allocate::{on_huge_pages, reserve};

/// Entries that are faulted in at a time, between two chances to interrupt.
const ENTRIES_PER_STEP: usize = 1 << 22;
/// When delayed pivots outgrow the arena, it grows by at least its size over this, so that the
/// stack is seldom moved.
const GROWTH_DIVISOR: usize = 32;
/// Address space is reserved for this many times the planned entries. It takes no memory until it
/// is written, and lets the arena grow without a copy.
const RESERVED: usize = 4;

#[derive(Default)]
pub(super) struct Arena<T> {
    entries: Vec<T>,
    planned: usize,
    /// The entries that it may still grow by.
    spare: usize,
    factor: usize,
    front: usize,
    stack: usize,
}

impl<T: Element> Arena<T> {
    pub fn new(planned: usize, spare: usize) -> Result<Self, Fault> {
        let roomy = planned.saturating_add(spare).min(planned.saturating_mul(RESERVED));
        let entries = on_huge_pages(roomy).or_else(|_| on_huge_pages(planned))?;
        Ok(Self { entries, planned, spare, ..Self::default() })
    }

    /// Faults in some more of the planned entries. False if there were none left.
    pub fn prepare(&mut self) -> bool {
        let missing = self.planned.saturating_sub(self.entries.len());
        self.entries.resize(self.entries.len() + missing.min(ENTRIES_PER_STEP), T::ZERO);
        missing > 0
    }

    /// The entries that it has beyond the plan.
    pub fn growth(&self) -> usize {
        self.entries.len() - self.planned
    }

    /// Starts a front of zeros.
    pub fn open_front(&mut self, entries: usize) -> Result<(), Fault> {
        let length = self.entries.len();
        let missing = (self.factor + entries + self.stack).saturating_sub(length);
        if missing > 0 {
            let more = missing.max(self.spare.min(length / GROWTH_DIVISOR));
            let copied = if length + more > self.entries.capacity() { length } else { 0 };
            if more + copied > self.spare {
                return Err(Fault::Delayed);
            }
            reserve(&mut self.entries, more)?;
            self.entries.resize(length + more, T::ZERO);
            self.entries.copy_within(length - self.stack..length, length + more - self.stack);
            self.spare -= more;
        }
        self.front = entries;
        self.front().fill(T::ZERO);
        Ok(())
    }

    pub fn front(&mut self) -> &mut [T] {
        &mut self.entries[self.factor..][..self.front]
    }

    /// Takes `entries` off the stack, and returns the front and them.
    pub fn pop(&mut self, entries: usize) -> (&mut [T], &[T]) {
        let top = self.entries.len() - self.stack;
        let (below, stack) = self.entries.split_at_mut(top);
        self.stack -= entries;
        (&mut below[self.factor..][..self.front], &stack[..entries])
    }

    /// Moves the last `entries` of the front to the stack.
    pub fn push(&mut self, entries: usize) {
        self.stack += entries;
        let (end, top) = (self.factor + self.front, self.entries.len() - self.stack);
        self.entries.copy_within(end - entries..end, top);
    }

    /// Ends the front. All but its last `entries` join the factor.
    pub fn close_front(&mut self, entries: usize) {
        self.factor += std::mem::take(&mut self.front) - entries;
    }

    /// Releases all but the factor.
    pub fn into_factor(mut self) -> Vec<T> {
        self.entries.truncate(self.factor);
        self.entries.shrink_to_fit();
        self.entries
    }
}
