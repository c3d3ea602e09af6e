//! The bytes behind a block.

use memmap2::MmapMut;

use crate::Error;

/// From this size on a block gets pages of its own, which can be huge and cost nothing until used.
const OWN_PAGES: usize = 1 << 18;

pub(super) enum Storage {
    Heap(Vec<u64>),
    Mapped(MmapMut),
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

    #[inline]
    pub fn bytes(&self) -> &[u8] {
        match self {
            Self::Heap(words) => bytemuck::cast_slice(words),
            Self::Mapped(pages) => pages,
        }
    }

    #[inline]
    pub fn bytes_mut(&mut self) -> &mut [u8] {
        match self {
            Self::Heap(words) => bytemuck::cast_slice_mut(words),
            Self::Mapped(pages) => pages,
        }
    }
}
