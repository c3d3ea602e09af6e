//! The bytes behind a block.

#![allow(unsafe_code)]

use std::fs::File;
use std::io;
use std::ops::Range;
use std::path::Path;

use memmap2::{Mmap, MmapMut, MmapOptions};

use super::system;
use crate::types::Error;

/// From this size on a block gets pages of its own, which can be huge and cost nothing until used.
const OWN_PAGES: usize = 1 << 18;
/// The bytes of a cache line. A vector register that straddles two loads at half the speed.
const LINE: usize = 64;

pub(super) enum Storage {
    /// Words, and the bytes among them that are used. Those start on a cache line.
    Heap(Vec<u64>, Range<usize>),
    Mapped(MmapMut),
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
        let pages = MmapMut::map_anon(bytes).map_err(|_| Error::Memory { bytes: bytes as u64 })?;
        // Only advice: small pages are slower to fault in, but no less correct.
        #[cfg(target_os = "linux")]
        let _ = pages.advise(memmap2::Advice::HugePage);
        Ok(Self::Mapped(pages))
    }

    /// Zeros in a file that has no name, so that it vanishes however the process ends.
    pub fn in_file(folder: &Path, bytes: usize) -> io::Result<Self> {
        let file = tempfile::tempfile_in(folder)?;
        system::reserve(&file, bytes as u64)?;
        // SAFETY: nothing else can open a file without a name, to change it or cut it short.
        unsafe { MmapMut::map_mut(&file) }.map(Self::Mapped)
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
            Self::Mapped(pages) => pages,
            Self::Saved(pages) => pages,
        }
    }

    #[inline]
    pub fn bytes_mut(&mut self) -> &mut [u8] {
        match self {
            Self::Heap(words, used) => &mut bytemuck::cast_slice_mut(words)[used.clone()],
            Self::Mapped(pages) => pages,
            Self::Saved(_) => unreachable!("saved vectors are only lent to be read"),
        }
    }
}
