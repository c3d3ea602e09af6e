//! The bytes behind a block.

#![allow(unsafe_code)]

use std::fs::File;
use std::io;
use std::path::Path;

use memmap2::{Mmap, MmapMut, MmapOptions};

use super::system;
use crate::types::Error;

/// From this size on a block gets pages of its own, which can be huge and cost nothing until used.
const OWN_PAGES: usize = 1 << 18;

pub(super) enum Storage {
    Heap(Vec<u64>),
    Mapped(MmapMut),
    /// A part of a checkpoint, which is only ever lent to be read.
    Saved(Mmap),
}

impl Storage {
    pub fn zeros(bytes: usize) -> Result<Self, Error> {
        if bytes < OWN_PAGES {
            return Ok(Self::Heap(vec![0; bytes.div_ceil(size_of::<u64>())]));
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
            return Ok(Self::Heap(Vec::new()));
        }
        // SAFETY: a checkpoint is replaced by another file, and never written in place.
        unsafe { MmapOptions::new().offset(offset).len(bytes).map(file) }.map(Self::Saved)
    }

    #[inline]
    pub fn bytes(&self) -> &[u8] {
        match self {
            Self::Heap(words) => bytemuck::cast_slice(words),
            Self::Mapped(pages) => pages,
            Self::Saved(pages) => pages,
        }
    }

    #[inline]
    pub fn bytes_mut(&mut self) -> &mut [u8] {
        match self {
            Self::Heap(words) => bytemuck::cast_slice_mut(words),
            Self::Mapped(pages) => pages,
            Self::Saved(_) => unreachable!("saved vectors are only lent to be read"),
        }
    }
}
