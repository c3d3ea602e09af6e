//! Large vectors on huge pages.

#![allow(unsafe_code)]

/// An empty vector with room for `capacity` elements, on huge pages where the system has them.
///
/// Faulting in small pages costs as much as several sweeps over them. Room that is never written
/// takes no memory.
pub fn with_capacity<T>(capacity: usize) -> Vec<T> {
    let vector = Vec::with_capacity(capacity);
    #[cfg(target_os = "linux")]
    {
        const HUGE_PAGE: usize = 2 << 20;
        let start: *const T = vector.as_ptr();
        let skipped = start.addr().next_multiple_of(HUGE_PAGE) - start.addr();
        let length = (capacity * size_of::<T>()).saturating_sub(skipped) / HUGE_PAGE * HUGE_PAGE;
        if length > 0 {
            // SAFETY: the range lies within the allocation, and the advice changes no contents.
            unsafe {
                let first = start.cast_mut().cast::<libc::c_void>().byte_add(skipped);
                libc::madvise(first, length, libc::MADV_HUGEPAGE);
            }
        }
    }
    vector
}
