//! The one binary decoder: arrays of numbers of any type and byte order, read from front to back.

mod element;

use std::io::{self, BufRead, BufReader, Read};

use crate::error::{Result, fault};
use crate::source::{Allowance, Source};
use crate::{Error, limits};
pub(crate) use element::{Element, Kind, NO_INDEX, index};

/// Numbers are converted in blocks of so many bytes, which stay in the cache.
const BLOCK: u64 = 1 << 18;
/// Less than a block, so that blocks bypass the buffer, and enough for a decoder's fast loop.
const BUFFER: usize = 1 << 16;

/// A place in a binary file.
pub(crate) struct Binary<'a> {
    source: BufReader<Source<'a>>,
    offset: u64,
}

impl<'a> Binary<'a> {
    pub fn new(source: Source<'a>) -> Self {
        Self { source: BufReader::with_capacity(BUFFER, source), offset: 0 }
    }

    /// How many bytes have been read or skipped.
    pub fn offset(&self) -> u64 {
        self.offset
    }

    pub fn allowance(&self) -> Allowance {
        self.source.get_ref().allowance.clone()
    }

    /// Whether nothing is left. Reaching the end also makes a container compare its checksum.
    pub fn is_at_end(&mut self) -> Result<bool> {
        Ok(self.fill_buf().map_err(Error::reading)?.is_empty())
    }

    /// Refuses a claim that `count` items of so many bytes follow, if they cannot. Returns their
    /// length.
    pub fn check_claim(&self, count: u64, bytes: usize) -> Result<u64> {
        let left = self.source.get_ref().most_bytes.saturating_sub(self.offset);
        count.checked_mul(bytes as u64).filter(|&length| length <= left).ok_or_else(|| {
            let claim = u128::from(count) * bytes as u128;
            fault!(Malformed, "truncated: it declares {claim} bytes, more than the file holds")
        })
    }

    /// The next bytes.
    pub fn bytes(&mut self, count: usize) -> Result<Vec<u8>> {
        let mut bytes = vec![0; count];
        self.fill(&mut bytes).map(|()| bytes)
    }

    /// Fills `bytes` with the next ones.
    pub fn fill(&mut self, bytes: &mut [u8]) -> Result<()> {
        self.read_exact(bytes).map_err(|error| match error.kind() {
            io::ErrorKind::UnexpectedEof => truncated(),
            _ => Error::reading(error),
        })
    }

    /// The next few integers of 32 bits.
    pub fn words<const N: usize>(&mut self, big_endian: bool) -> Result<[u32; N]> {
        let mut words = [[0; 4]; N];
        self.fill(words.as_flattened_mut())?;
        Ok(words.map(if big_endian { u32::from_be_bytes } else { u32::from_le_bytes }))
    }

    /// Moves forward to an offset.
    pub fn skip_to(&mut self, offset: u64) -> Result<()> {
        let overrun = || fault!(Malformed, "an array is longer than what holds it");
        let count = offset.checked_sub(self.offset).ok_or_else(overrun)?;
        let buffered = count.min(self.source.buffer().len() as u64);
        self.consume(buffered as usize);
        self.offset += self.source.get_mut().skip(count - buffered)?;
        if self.offset == offset { Ok(()) } else { Err(truncated()) }
    }

    /// The next `count` numbers.
    pub fn reals(&mut self, element: Element, count: u64) -> Result<Vec<f64>> {
        self.convert(element, count, element.to_reals)
    }

    /// The next `count` numbers, with [`NO_INDEX`] for any that is no index.
    pub fn indices(&mut self, element: Element, count: u64) -> Result<Vec<u32>> {
        self.convert(element, count, element.to_indices)
    }

    fn convert<T>(
        &mut self,
        element: Element,
        count: u64,
        append: fn(&[u8], &mut Vec<T>),
    ) -> Result<Vec<T>> {
        let length = self.check_claim(count, element.bytes)?;
        let (mut numbers, mut block) = (limits::with_capacity(count)?, Vec::new());
        for done in (0..length).step_by(BLOCK as usize) {
            block.resize(BLOCK.min(length - done) as usize, 0);
            self.fill(&mut block)?;
            element.reorder(&mut block);
            append(&block, &mut numbers);
        }
        Ok(numbers)
    }
}

fn truncated() -> Error {
    fault!(Malformed, "truncated: the file ends before all that it declares")
}

impl Read for Binary<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.source.read(buffer).inspect(|&count| self.offset += count as u64)
    }
}

impl BufRead for Binary<'_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.source.fill_buf()
    }

    fn consume(&mut self, count: usize) {
        self.source.consume(count);
        self.offset += count as u64;
    }
}
