//! The system calls that the standard library lacks. Each does nothing where it does not exist.

#![allow(unsafe_code)]

use std::io;
use std::mem::MaybeUninit;
use std::path::Path;

/// The most bytes that `ulimit -f` allows a file.
pub(crate) fn file_size_limit() -> Option<u64> {
    #[cfg(unix)]
    return rustix::process::getrlimit(rustix::process::Resource::Fsize).current;
    #[cfg(not(unix))]
    None
}

/// Writes the names in a folder to the disk, so that a renamed file survives a crash.
pub(crate) fn sync_folder(folder: &Path) -> io::Result<()> {
    use io::ErrorKind::{InvalidInput, PermissionDenied, Unsupported};
    match std::fs::File::open(folder).and_then(|folder| folder.sync_all()) {
        // Windows opens no folder, and some file systems sync none.
        Err(error) if matches!(error.kind(), InvalidInput | PermissionDenied | Unsupported) => {
            Ok(())
        }
        outcome => outcome,
    }
}

/// Asks for huge pages behind a large array that is yet to be written. Faulting in small pages
/// takes longer than copying a file into them.
pub(crate) fn prefer_huge_pages<T>(room: &mut [MaybeUninit<T>]) {
    #[cfg(target_os = "linux")]
    {
        const HUGE_PAGE: usize = 2 << 20;
        let start = room.as_mut_ptr().cast::<u8>();
        let before = start.align_offset(HUGE_PAGE);
        let length = size_of_val(room).saturating_sub(before) / HUGE_PAGE * HUGE_PAGE;
        if length > 0 {
            let advice = rustix::mm::Advice::LinuxHugepage;
            // SAFETY: the range lies inside `room`, and this advice changes none of its contents.
            let _ = unsafe { rustix::mm::madvise(start.add(before).cast(), length, advice) };
        }
    }
    #[cfg(not(target_os = "linux"))]
    let _ = room;
}
