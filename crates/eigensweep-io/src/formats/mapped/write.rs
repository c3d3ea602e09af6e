//! Writing, in one stream.

use std::io::{self, Write};

use eigensweep::Scalar;
use eigensweep::operator::Rows;

use super::layout::{CHUNK, Layout};
use crate::nonzeros;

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
    let mut file = Summing { out, chunk: Vec::new(), checksums: Vec::new() };
    file.push(&Layout::holding::<T>(matrix.dim(), nonzeros::lengths(matrix).sum()).header())?;
    let mut offset = 0u64;
    for length in [0].into_iter().chain(nonzeros::lengths(matrix)) {
        offset += length as u64;
        file.push(&offset.to_le_bytes())?;
    }
    nonzeros::for_each(matrix, |_, _, value| {
        let parts = [value.re(), value.im()].map(f64::to_le_bytes);
        file.push(parts[..T::PARTS].as_flattened())
    })?;
    nonzeros::for_each(matrix, |_, column, _| file.push(&(column as u32).to_le_bytes()))?;
    if !file.chunk.is_empty() {
        file.pass_on()?;
    }
    file.out.write_all(&file.checksums)
}
