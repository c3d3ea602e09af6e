//! Bytes that can be read from any offset, for the formats that are not read from front to back.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::sync::Mutex;

use rawzip::{RangeReader, ReaderAt};

use super::Stream;
use crate::threads::lock;

pub(crate) enum Seekable {
    /// With its length.
    File(Mutex<File>, u64),
    Held(Vec<u8>),
}

impl Seekable {
    pub fn length(&self) -> u64 {
        match self {
            Self::File(_, length) => *length,
            Self::Held(bytes) => bytes.len() as u64,
        }
    }

    /// The bytes from `offset` on.
    pub fn stream(&self, offset: u64) -> Stream<'_> {
        Box::new(RangeReader::new(self, offset.min(self.length())..self.length()))
    }
}

impl ReaderAt for Seekable {
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        match self {
            _ if offset >= self.length() => Ok(0),
            Self::Held(bytes) => (&bytes[offset as usize..]).read(buffer),
            Self::File(file, _) => {
                let mut file = lock(file);
                file.seek(SeekFrom::Start(offset))?;
                file.read(buffer)
            }
        }
    }
}
