//! Writing, in one stream.

use std::io::{self, Write};

use eigensweep::Scalar;
use eigensweep::operator::{RowBuffer, Rows};

use super::layout::{CHUNK, Layout};

/// Passes bytes on, and keeps the checksum of each chunk.
struct Summing<'a> {
    out: &'a mut dyn Write,
    chunk: Vec<u8>,
    checksums: Vec<u8>,
}

impl Summing<'_> {
    #[inline]
    fn push(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.chunk.extend_from_slice(bytes);
        if self.chunk.len() < CHUNK { Ok(()) } else { self.pass_on() }
    }

    fn pass_on(&mut self) -> io::Result<()> {
        let length = self.chunk.len().min(CHUNK);
        self.checksums.extend(crc32fast::hash(&self.chunk[..length]).to_le_bytes());
        self.out.write_all(&self.chunk[..length])?;
        self.chunk.drain(..length);
        Ok(())
    }
}

/// Writes the entries that are not zero, in double precision. The rows are walked four times, and
/// never stored.
pub(crate) fn write_matrix<T: Scalar>(out: &mut dyn Write, matrix: &dyn Rows<T>) -> io::Result<()> {
    let (order, mut buffer) = (matrix.dim(), RowBuffer::new());
    let is_stored = |entry: &(usize, T)| entry.1 != T::ZERO;
    let mut length = |i: usize| matrix.row(i, &mut buffer).entries().filter(is_stored).count();
    let mut file = Summing { out, chunk: Vec::new(), checksums: Vec::new() };
    file.push(&Layout::holding::<T>(order, (0..order).map(&mut length).sum()).header())?;
    let mut offset = 0u64;
    for i in 0..order {
        file.push(&offset.to_le_bytes())?;
        offset += length(i) as u64;
    }
    file.push(&offset.to_le_bytes())?;
    for i in 0..order {
        for (_, value) in matrix.row(i, &mut buffer).entries().filter(is_stored) {
            file.push(&value.re().to_le_bytes())?;
            if T::IS_COMPLEX {
                file.push(&value.im().to_le_bytes())?;
            }
        }
    }
    for i in 0..order {
        for (column, _) in matrix.row(i, &mut buffer).entries().filter(is_stored) {
            file.push(&(column as u32).to_le_bytes())?;
        }
    }
    if !file.chunk.is_empty() {
        file.pass_on()?;
    }
    file.out.write_all(&file.checksums)
}
