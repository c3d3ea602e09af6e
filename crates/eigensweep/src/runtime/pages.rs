//! Anonymous pages for one block or for several.
//!
//! Faulting in small pages costs as much as dozens of passes over them. The vectors of a Krylov basis
//! may each be smaller than a huge page, so they are cut from one mapping.

#![allow(unsafe_code)]

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use memmap2::{MmapMut, MmapRaw};
#[cfg(target_os = "linux")]
use rustix::param::page_size;

use crate::types::Error;

/// The bytes of a cache line. A vector register that straddles two loads at half the speed.
pub(super) const LINE: usize = 64;
pub(super) const HUGE_PAGE: usize = 2 << 20;
/// Addresses that differ by a multiple of this share a set of the first level of the cache.
const SET_PERIOD: usize = 4096;
/// Each part starts this much further into its page than the last. The same rows of many vectors would
/// otherwise evict each other.
const STAGGER: usize = 13 * LINE;

/// Bytes of a mapping, in pages that no other part uses.
pub(super) struct Part {
    mapping: Arc<MmapRaw>,
    used: Range<usize>,
    #[cfg_attr(not(target_os = "linux"), expect(dead_code))]
    pages: Range<usize>,
}

impl Part {
    /// `count` parts of this many zeros. They cost nothing until they are used.
    pub fn several(bytes: usize, count: usize) -> Result<Vec<Self>, Error> {
        static MADE: AtomicUsize = AtomicUsize::new(0);
        let refusal = || Error::Memory { bytes: (bytes as u64).saturating_mul(count as u64) };
        let stride =
            bytes.checked_add(SET_PERIOD).and_then(|own| own.checked_next_multiple_of(page_size()));
        let length = stride.and_then(|stride| stride.checked_mul(count)).ok_or_else(refusal)?;
        // Only whole and aligned huge pages are granted.
        let alignment = if length >= HUGE_PAGE { HUGE_PAGE } else { 0 };
        let mapping = MmapMut::map_anon(length.saturating_add(alignment)).map_err(|_| refusal())?;
        let first = mapping.as_ptr().addr().wrapping_neg() % alignment.max(1);
        // Only advice: small pages are slower to fault in, but no less correct.
        #[cfg(target_os = "linux")]
        let _ = mapping.advise_range(memmap2::Advice::HugePage, first, length);
        let (mapping, stride) = (Arc::new(MmapRaw::from(mapping)), length / count);
        let part = |page: usize| {
            let start = page + MADE.fetch_add(STAGGER, Relaxed) % SET_PERIOD;
            Self {
                mapping: mapping.clone(),
                used: start..start + bytes,
                pages: page..page + stride,
            }
        };
        Ok((first..first + length).step_by(stride).map(part).collect())
    }

    #[inline]
    pub fn bytes(&self) -> &[u8] {
        // SAFETY: the bytes lie within the mapping, which this part keeps alive, and no other part has them.
        unsafe {
            std::slice::from_raw_parts(self.mapping.as_ptr().add(self.used.start), self.used.len())
        }
    }

    #[inline]
    pub fn bytes_mut(&mut self) -> &mut [u8] {
        let start = self.mapping.as_mut_ptr().wrapping_add(self.used.start);
        // SAFETY: as for `bytes`, and the part is borrowed mutably.
        unsafe { std::slice::from_raw_parts_mut(start, self.used.len()) }
    }
}

/// Gives the pages back at once, though other parts keep the mapping.
#[cfg(target_os = "linux")]
impl Drop for Part {
    fn drop(&mut self) {
        if Arc::strong_count(&self.mapping) > 1 {
            let (advice, pages) = (memmap2::UncheckedAdvice::DontNeed, &self.pages);
            // SAFETY: these are whole pages, which nothing else uses or will use.
            let _ =
                unsafe { self.mapping.unchecked_advise_range(advice, pages.start, pages.len()) };
        }
    }
}

/// No pages are given back except on Linux, so parts need not end on one.
#[cfg(not(target_os = "linux"))]
fn page_size() -> usize {
    SET_PERIOD
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn parts_start_as_aligned_zeros_and_outlive_their_neighbours() {
        let mut parts = Part::several(100_003, 40).unwrap();
        for (part, mark) in parts.iter_mut().zip(1..) {
            assert!(part.bytes().as_ptr().addr().is_multiple_of(LINE));
            assert_eq!(part.bytes(), [0; 100_003]);
            part.bytes_mut().fill(mark);
        }
        let kept: Vec<_> = parts.into_iter().zip(1..).step_by(3).collect();
        assert!(kept.iter().all(|(part, mark)| part.bytes() == [*mark; 100_003]));
        assert!(Part::several(usize::MAX / 2, 3).is_err());
    }
}
