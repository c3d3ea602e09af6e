//! The bytes of a file or a stream, unpacked if they are compressed.

mod compression;
mod seekable;

use std::fs::File;
use std::io::{self, Cursor, Read, Seek};
use std::path::Path;

use crate::error::Result;
use crate::{Error, limits};
pub(crate) use compression::{Allowance, Unpacked};
pub(crate) use seekable::Seekable;

/// Enough for any signature, and to tell the encoding of text.
const HEAD: u64 = 1024;
/// A browser may gzip a download that was compressed already.
const MOST_COMPRESSIONS: usize = 2;

pub(crate) type Stream<'a> = Box<dyn Read + Send + 'a>;

pub(crate) struct Source<'a> {
    head: Cursor<Vec<u8>>,
    rest: Stream<'a>,
    /// A bound on the length, against which the claims of a header are checked.
    pub most_bytes: u64,
    /// What may still be unpacked from the file that these bytes come from.
    pub allowance: Allowance,
    /// The file, if these are its bytes as they stand.
    file: Option<File>,
}

impl<'a> Source<'a> {
    pub fn open(path: &Path) -> Result<Self> {
        let file = File::open(path).map_err(|error| Error::io("open it", error))?;
        let metadata = file.metadata().map_err(Error::reading)?;
        // Pipes and devices have no length.
        let length = metadata.len();
        if !metadata.is_file() || length == 0 {
            return Self::from_stream(Box::new(file));
        }
        let copy = file.try_clone().ok();
        Self { file: copy, ..Self::new(Box::new(file), length, Allowance::new(length))? }.unpacked()
    }

    pub fn from_stream(stream: Stream<'a>) -> Result<Self> {
        let allowance = Allowance::new(0);
        Self::new(Box::new(allowance.earned_by(stream)), u64::MAX, allowance)?.unpacked()
    }

    /// The bytes as they stand.
    pub fn new(mut rest: Stream<'a>, most_bytes: u64, allowance: Allowance) -> Result<Self> {
        let mut head = Vec::new();
        rest.by_ref().take(HEAD).read_to_end(&mut head).map_err(Error::reading)?;
        Ok(Self { head: Cursor::new(head), rest, most_bytes, allowance, file: None })
    }

    /// What is inside, if the bytes are compressed.
    pub fn unpacked(self) -> Result<Self> {
        (0..MOST_COMPRESSIONS).try_fold(self, |source, _| compression::unpack(source))
    }

    /// The file where it lies, or else all the bytes, unless they outgrow the memory.
    pub fn into_seekable(mut self) -> Result<Seekable> {
        const PIECE: usize = 1 << 16;
        if let Some(file) = self.file.take() {
            return Ok(Seekable::File(file.into(), self.most_bytes));
        }
        let mut bytes = Vec::new();
        loop {
            limits::reserve(&mut bytes, PIECE)?;
            let mut piece = self.by_ref().take(PIECE as u64);
            if piece.read_to_end(&mut bytes).map_err(Error::reading)? < PIECE {
                return Ok(Seekable::Held(bytes));
            }
        }
    }

    /// The first bytes.
    pub fn head(&self) -> &[u8] {
        self.head.get_ref()
    }

    /// Passes over `count` bytes, or as many as are left. Returns how many that were.
    pub fn skip(&mut self, count: u64) -> Result<u64> {
        let in_head = self.head().len() as u64 - self.head.position();
        let Some(file) = self.file.as_mut().filter(|_| count > in_head) else {
            return io::copy(&mut self.take(count), &mut io::sink()).map_err(Error::reading);
        };
        self.head.set_position(self.head.position() + in_head);
        // The clone shares its position with the stream.
        let left = self.most_bytes.saturating_sub(file.stream_position().map_err(Error::reading)?);
        let beyond = left.min(count - in_head);
        file.seek_relative(beyond as i64).map_err(Error::reading)?;
        Ok(in_head + beyond)
    }
}

impl Read for Source<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self.head.read(buffer)? {
            0 => self.rest.read(buffer),
            count => Ok(count),
        }
    }
}
