//! The bytes behind a block.

#![allow(unsafe_code)]

use std::fs::File;
use std::io;
use std::ops::Range;
use std::path::Path;

use memmap2::{Mmap, MmapMut, MmapOptions};

use super::pages::{HUGE_PAGE, LINE, Part};
use super::system;
use crate::types::Error;

/// From this size on a block gets pages of its own, which can be huge and cost nothing until used.
const OWN_PAGES: usize = 1 << 18;
/// From this size on, several blocks share pages.
const SHARED_PAGES: usize = 1 << 16;

pub(super) enum Storage {
    /// Words, and the bytes among them that are used. Those start on a cache line.
    Heap(Vec<u64>, Range<usize>),
    Pages(Part),
    File(MmapMut),
    /// A part of a checkpoint, which is only ever lent to be read.
    Saved(Mmap),
}

impl Storage {
    pub fn zeros(bytes: usize) -> Result<Self, Error> {
        if bytes < OWN_PAGES {
            let words = vec![0u64; (bytes + LINE).div_ceil(size_of::<u64>())];
            let start = words.as_ptr().addr().wrapping_neg() % LINE;
            return Ok(Self::Heap(words, start..start + bytes));
        }
        Ok(Self::Pages(Part::several(bytes, 1)?.remove(0)))
    }

    /// `count` times [`Storage::zeros`]. Where that makes huge pages possible, they share a mapping.
    pub fn several(bytes: usize, count: usize) -> Result<Vec<Self>, Error> {
        if bytes < SHARED_PAGES || bytes.saturating_mul(count) < HUGE_PAGE {
            return (0..count).map(|_| Self::zeros(bytes)).collect();
        }
        Ok(Part::several(bytes, count)?.into_iter().map(Self::Pages).collect())
    }

    /// Zeros in a file that has no name, so that it vanishes however the process ends.
    pub fn in_file(folder: &Path, bytes: usize) -> io::Result<Self> {
        let file = tempfile::tempfile_in(folder)?;
        system::reserve(&file, bytes as u64)?;
        // SAFETY: nothing else can open a file without a name, to change it or cut it short.
        unsafe { MmapMut::map_mut(&file) }.map(Self::File)
    }

    /// These bytes of a checkpoint, which must lie within it.
    pub fn saved(file: &File, offset: u64, bytes: usize) -> io::Result<Self> {
        if bytes == 0 {
            return Ok(Self::Heap(Vec::new(), 0..0));
        }
        // SAFETY: a checkpoint is replaced by another file, and never written in place.
        unsafe { MmapOptions::new().offset(offset).len(bytes).map(file) }.map(Self::Saved)
    }

    #[inline]
    pub fn bytes(&self) -> &[u8] {
        match self {
            Self::Heap(words, used) => &bytemuck::cast_slice(words)[used.clone()],
            Self::Pages(part) => part.bytes(),
            Self::File(pages) => pages,
            Self::Saved(pages) => pages,
        }
    }

    #[inline]
    pub fn bytes_mut(&mut self) -> &mut [u8] {
        match self {
            Self::Heap(words, used) => &mut bytemuck::cast_slice_mut(words)[used.clone()],
            Self::Pages(part) => part.bytes_mut(),
            Self::File(pages) => pages,
            Self::Saved(_) => unreachable!("saved vectors are only lent to be read"),
        }
    }
}
