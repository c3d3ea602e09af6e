//! The two forms of a stored entry: with its value, or with a code for it.
//!
//! Sweeps and products wait on memory. Lattice models and grids have only a few different values beside the
//! diagonal, so a column and a code fit in four bytes, and a table holds the values exactly.

use crate::Element;

/// The values that a [`Coded`] entry can stand for.
pub(crate) const CODES: usize = 256;
/// The indices that a [`Coded`] entry can hold.
pub(crate) const CODED_INDICES: usize = 1 << 24;
/// Slots of the hash table behind a [`Dictionary`]: enough to make collisions rare.
const SLOTS: usize = 8 * CODES;

/// An index and a value.
pub(crate) trait Entry<T>: Copy + Send + Sync {
    fn index(self) -> usize;
    fn value(self, table: &[T; CODES]) -> T;
}

#[derive(Clone, Copy)]
#[repr(C)]
pub(crate) struct Plain<T> {
    index: u32,
    value: T,
}

impl<T: Element> Plain<T> {
    #[inline]
    pub fn new(index: usize, value: T) -> Self {
        Self { index: index as u32, value }
    }
}

impl<T: Element> Entry<T> for Plain<T> {
    #[inline(always)]
    fn index(self) -> usize {
        self.index as usize
    }

    #[inline(always)]
    fn value(self, _: &[T; CODES]) -> T {
        self.value
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Coded(u32);

impl<T: Element> Entry<T> for Coded {
    #[inline(always)]
    fn index(self) -> usize {
        (self.0 >> 8) as usize
    }

    #[inline(always)]
    fn value(self, table: &[T; CODES]) -> T {
        table[usize::from(self.0 as u8)]
    }
}

/// The values seen so far, in the order of their codes.
pub(crate) struct Dictionary<T> {
    pub values: Vec<T>,
    /// A code, or a number that is none.
    slots: Box<[u16; SLOTS]>,
}

impl<T: Element> Dictionary<T> {
    pub fn new() -> Self {
        Self { values: Vec::new(), slots: Box::new([u16::MAX; SLOTS]) }
    }

    /// `None` once the codes have run out. `index` must be below [`CODED_INDICES`].
    #[inline]
    pub fn encode(&mut self, index: usize, value: T) -> Option<Coded> {
        let bits = value.re().to_bits() ^ value.im().to_bits().rotate_left(29);
        let hash = (bits ^ bits >> 32).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let mut slot = (hash >> (64 - SLOTS.ilog2())) as usize;
        loop {
            match self.values.get(usize::from(self.slots[slot])) {
                Some(&known) if known == value => break,
                Some(_) => slot = (slot + 1) % SLOTS,
                None if self.values.len() == CODES => return None,
                None => {
                    self.slots[slot] = self.values.len() as u16;
                    self.values.push(value);
                    break;
                }
            }
        }
        Some(Coded((index as u32) << 8 | u32::from(self.slots[slot])))
    }
}
