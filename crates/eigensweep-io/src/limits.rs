//! The limits on what a file may hold or claim, and allocation that fails with an error.

use crate::error::{Result, fault};
use crate::system;

/// Columns are stored in 32 bits.
pub(crate) const MOST_ROWS: u64 = u32::MAX as u64;
/// 16 TiB of entries, before they are assembled.
const MOST_ENTRIES: u64 = 1 << 40;
/// Holds a row of a dense complex table of order a million.
pub(crate) const LONGEST_LINE: usize = 64 << 20;
/// The most text in a row that holds no data: blank lines, comments, and lines without a digit.
pub(crate) const LONGEST_FILLER: usize = 32 << 20;
/// How deep structs may lie in each other.
const DEEPEST_STRUCT: usize = 32;
/// What any file may unpack to, however small it is.
pub(crate) const FREE_UNPACKED_BYTES: u64 = 256 << 20;
/// Deflate spends at least two bits on a run of 258 bytes.
pub(crate) const BEST_COMPRESSION: u64 = 1032;
/// Empty rows take memory but no room in the file. Beyond this many, the entries must pay for them.
const FREE_ROWS: u64 = 10_000_000;
/// The same for the zeros of vectors that a file gives by their nonzeros.
const FREE_ELEMENTS: u64 = 100_000_000;
const ROWS_PER_ENTRY: u64 = 16;
/// A file this short is read to its end even if its header claims too much, to say where it ends.
const SHORT_FILE: u64 = 1 << 20;
/// Smaller claims are not worth asking the system about.
const SMALL_BYTES: u128 = 16 << 20;

/// Refuses a sparse matrix beyond the limits. Each entry takes `entry_bytes` while it is read.
pub(crate) fn check_sparse(rows: u64, entries: u64, entry_bytes: usize) -> Result<()> {
    if entries > MOST_ENTRIES {
        return Err(fault!(TooLarge, "{entries} entries exceed the limit of {MOST_ENTRIES}"));
    }
    if rows > FREE_ROWS + ROWS_PER_ENTRY * entries {
        return Err(fault!(
            TooLarge,
            "{rows} rows are too large a matrix for {entries} entries: \
             the limit is {FREE_ROWS} rows and {ROWS_PER_ENTRY} more for each entry"
        ));
    }
    check_memory(u128::from(entries) * entry_bytes as u128 + u128::from(rows) * 8)
}

/// Refuses to spread a few entries over vectors of very many elements.
pub(crate) fn check_spread(rows: usize, columns: usize, entries: usize) -> Result<()> {
    if rows as u64 * columns as u64 <= FREE_ELEMENTS + ROWS_PER_ENTRY * entries as u64 {
        return Ok(());
    }
    Err(fault!(
        TooLarge,
        "vectors of {rows} x {columns} are too large for {entries} entries: the limit is \
         {FREE_ELEMENTS} elements and {ROWS_PER_ENTRY} more for each entry; save them in full"
    ))
}

/// Refuses a claim of more entries than a text can hold, when each takes `width` characters.
pub(crate) fn check_claim(entries: u64, width: usize, most_bytes: u64) -> Result<()> {
    if entries.saturating_mul(width as u64) <= most_bytes.max(SHORT_FILE) {
        return Ok(());
    }
    Err(fault!(
        Malformed,
        "the header declares {entries} entries, more than a file of this size can hold; \
         it is truncated, or the count is wrong"
    ))
}

/// The most bytes that a file of this length may unpack to. One layer of deflate never exceeds it.
pub(crate) fn most_unpacked(stored: u64) -> u64 {
    stored.saturating_mul(BEST_COMPRESSION).saturating_add(FREE_UNPACKED_BYTES)
}

/// Refuses to enter a struct that lies inside so many others.
pub(crate) fn check_depth(depth: usize) -> Result<()> {
    if depth < DEEPEST_STRUCT {
        return Ok(());
    }
    Err(fault!(TooLarge, "structs are nested beyond the limit of {DEEPEST_STRUCT} levels"))
}

/// Refuses a need for more memory than is available.
pub(crate) fn check_memory(bytes: u128) -> Result<()> {
    if bytes <= SMALL_BYTES {
        return Ok(());
    }
    let memory = u128::from(machine_memory().unwrap_or(isize::MAX as u64));
    if bytes <= memory {
        return Ok(());
    }
    let (needed, memory) = (bytes >> 20, memory >> 20);
    Err(fault!(TooLarge, "too large: it needs {needed} MiB of memory, and {memory} MiB are free"))
}

/// The bytes that a file's claims are held against: [`eigensweep::available_memory`].
pub fn machine_memory() -> Option<u64> {
    eigensweep::available_memory()
}

/// Makes room for `more` elements.
pub(crate) fn reserve<T>(vector: &mut Vec<T>, more: usize) -> Result<()> {
    if more <= vector.capacity() - vector.len() {
        return Ok(());
    }
    let bytes = (vector.len() as u128 + more as u128) * size_of::<T>() as u128;
    check_memory(bytes)?;
    vector
        .try_reserve(more)
        .map_err(|_| fault!(System, "out of memory: {} MiB are needed", bytes.div_ceil(1 << 20)))
}

#[inline]
pub(crate) fn push<T>(vector: &mut Vec<T>, element: T) -> Result<()> {
    reserve(vector, 1)?;
    vector.push(element);
    Ok(())
}

/// An empty array with room for `length` elements, all of which are about to be written.
pub(crate) fn with_capacity<T>(length: u64) -> Result<Vec<T>> {
    check_memory(u128::from(length) * size_of::<T>() as u128)?;
    let mut vector = Vec::new();
    reserve(&mut vector, length as usize)?;
    system::prefer_huge_pages(vector.spare_capacity_mut());
    Ok(vector)
}

/// A dense array of zeros.
pub(crate) fn zeros<T: Copy + Default>(rows: usize, columns: usize) -> Result<Vec<T>> {
    let mut vector = with_capacity((rows as u64).saturating_mul(columns as u64))?;
    vector.resize(rows * columns, T::default());
    Ok(vector)
}

/// The elements of an iterator, of which there are `length`.
pub(crate) fn collect<T>(length: usize, elements: impl Iterator<Item = T>) -> Result<Vec<T>> {
    let mut vector = with_capacity(length as u64)?;
    vector.extend(elements);
    Ok(vector)
}
