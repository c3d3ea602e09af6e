//! The caller's memory: checked slices of it, and vectors in its column-major order.

use std::ffi::{c_int, c_void};
use std::mem::MaybeUninit;
use std::{ptr, slice};

use eigensweep::{Block, Error, Scalar};

use crate::codes::Type;
use crate::status::{Status, guard, invalid, required, size};

/// The rows that are transposed at a time, so that they stay in the cache.
const PANEL: usize = 256;

/// An address that the caller gave: of an array, or the context of a callback.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Pointer(pub *mut c_void);

// SAFETY: arrays are only read while they are shared, and the header says which callbacks must allow
// for other threads.
unsafe impl Send for Pointer {}
// SAFETY: as above.
unsafe impl Sync for Pointer {}

impl Pointer {
    /// Refuses a null pointer, unless the array is empty.
    pub fn require(self, name: &str, length: usize) -> Result<Self, Error> {
        required(name, (length == 0 || !self.0.is_null()).then_some(self))
    }

    /// The array of this name.
    ///
    /// # Safety
    /// Unless it is null, it must have `length` elements, which nobody changes during `'a`.
    pub unsafe fn slice<'a, T>(self, name: &str, length: usize) -> Result<&'a [T], Error> {
        // SAFETY: `start` checked all that the caller does not vouch for.
        self.start(name, length).map(|start| unsafe { slice::from_raw_parts(start, length) })
    }

    /// The array of this name, to be written.
    ///
    /// # Safety
    /// Unless it is null, it must have `length` elements, which nobody else uses during `'a`.
    pub unsafe fn slice_mut<'a, T>(self, name: &str, length: usize) -> Result<&'a mut [T], Error> {
        // SAFETY: `start` checked all that the caller does not vouch for.
        self.start(name, length).map(|start| unsafe { slice::from_raw_parts_mut(start, length) })
    }

    fn start<T>(self, name: &str, length: usize) -> Result<*mut T, Error> {
        let start = self.require(name, length)?.0.cast::<T>();
        if length == 0 {
            Ok(ptr::dangling_mut())
        } else if !start.is_aligned() {
            invalid(format!("`{name}` is not aligned for its type"))
        } else if length > isize::MAX as usize / size_of::<T>() {
            invalid(format!("`{name}` would be larger than any array can be"))
        } else {
            Ok(start)
        }
    }
}

/// Where the caller wants a new handle.
pub type Slot<'a, H> = Option<&'a mut MaybeUninit<Option<Box<H>>>>;

/// Sets the slot of this name to null, and returns it to be filled.
pub fn cleared<'a, H>(name: &str, slot: Slot<'a, H>) -> Result<&'a mut Option<Box<H>>, Error> {
    Ok(required(name, slot)?.write(None))
}

/// The whole of a function that makes a handle.
pub fn create<H>(name: &str, slot: Slot<H>, make: impl FnOnce() -> Result<H, Error>) -> Status {
    guard(|| {
        let slot = cleared(name, slot)?;
        *slot = Some(Box::new(make()?));
        Ok(())
    })
}

/// The elements from the start of the first of `count` lines to the end of the last.
pub fn extent((count, length): (usize, usize), leading: usize) -> Result<usize, Error> {
    match count.checked_sub(1) {
        _ if leading < length => {
            invalid(format!("the leading dimension is {leading}, and must be {length} or more"))
        }
        Some(before) => Ok(before.saturating_mul(leading).saturating_add(length)),
        None => Ok(0),
    }
}

/// Makes `buffer` at least this long.
pub fn grow<T: bytemuck::Zeroable>(buffer: &mut Vec<T>, length: usize) -> Result<(), Error> {
    if buffer.len() < length {
        let bytes = (length as u64).saturating_mul(size_of::<T>() as u64);
        *buffer = bytemuck::try_zeroed_vec(length).map_err(|()| Error::Memory { bytes })?;
    }
    Ok(())
}

/// Copies the first vectors of a row-major block of this `width` to `columns`, which start `leading`
/// apart: as many as it has room for.
pub fn to_columns<T: Copy>(block: &[T], width: usize, columns: &mut [T], leading: usize) {
    for (panel, rows) in block.chunks(PANEL * width).enumerate() {
        for (j, column) in columns.chunks_mut(leading).enumerate() {
            let pairs = column[panel * PANEL..].iter_mut().zip(rows.chunks_exact(width));
            pairs.for_each(|(entry, row)| *entry = row[j]);
        }
    }
}

/// Fills a row-major block of this `width` from `columns`, which start `leading` apart.
pub fn from_columns<T: Copy>(columns: &[T], leading: usize, block: &mut [T], width: usize) {
    for (panel, rows) in block.chunks_mut(PANEL * width).enumerate() {
        for (j, column) in columns.chunks(leading).enumerate() {
            let pairs = column[panel * PANEL..].iter().zip(rows.chunks_exact_mut(width));
            pairs.for_each(|(&entry, row)| row[j] = entry);
        }
    }
}

/// Vectors that the caller gives as the columns of an array.
#[derive(Clone, Copy)]
pub struct Columns {
    scalar: Type,
    shape: (usize, usize),
    leading: usize,
    entries: Pointer,
}

impl Columns {
    pub fn new(
        scalar: c_int,
        (rows, columns): (i64, i64),
        entries: Pointer,
        leading: i64,
    ) -> Result<Self, Error> {
        let (rows, columns) = (size("rows", rows)?, size("columns", columns)?);
        let leading = size("leading", leading)?;
        let entries = entries.require("vectors", extent((columns, rows), leading)?)?;
        Ok(Self { scalar: Type::new(scalar)?, shape: (rows, columns), leading, entries })
    }

    /// A copy of the vectors of this name.
    ///
    /// # Safety
    /// The array must still be as it was described.
    pub unsafe fn to_block<T: Scalar>(self, name: &str) -> Result<Block<T>, Error> {
        let Self { scalar, shape: (rows, columns), leading, entries } = self;
        scalar.require::<T>(name)?;
        // SAFETY: the caller vouches for the extent, and the type was just checked.
        let entries: &[T] = unsafe { entries.slice(name, extent((columns, rows), leading)?) }?;
        Block::from_fn(rows, columns, |i, j| entries[j * leading + i])
    }
}
