//! The bytes of a file or a stream, unpacked if they are gzipped.

use std::fs::File;
use std::io::{self, Cursor, Read, Seek, SeekFrom};
use std::path::Path;

use flate2::read::MultiGzDecoder;

use crate::Error;
use crate::error::{Result, fault};
use crate::limits::{self, BEST_COMPRESSION, MOST_UNPACKED_BYTES};

/// Enough for any signature, and to tell the encoding of text.
const HEAD: u64 = 1024;
const GZIP: &[u8] = b"\x1f\x8b";

pub(crate) type Stream<'a> = Box<dyn Read + Send + 'a>;

pub(crate) struct Source<'a> {
    head: Cursor<Vec<u8>>,
    rest: Stream<'a>,
    /// A bound on the length, against which the claims of a header are checked.
    pub most_bytes: u64,
    /// The file, if these are its bytes as they stand.
    file: Option<File>,
}

/// Bytes that can be read from any offset.
pub(crate) enum Seekable {
    /// With its length.
    File(File, u64),
    Held(Vec<u8>),
}

impl Seekable {
    pub fn length(&self) -> u64 {
        match self {
            Self::File(_, length) => *length,
            Self::Held(bytes) => bytes.len() as u64,
        }
    }

    /// Up to `most` bytes from `offset` on.
    pub fn part(&self, offset: u64, most: u64) -> Stream<'_> {
        let offset = offset.min(self.length());
        match self {
            Self::File(file, _) => Box::new(FileAt(file, offset).take(most)),
            Self::Held(bytes) => Box::new(bytes[offset as usize..].take(most)),
        }
    }
}

/// A reader with an offset of its own.
struct FileAt<'a>(&'a File, u64);

impl Read for FileAt<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.seek(SeekFrom::Start(self.1))?;
        self.0.read(buffer).inspect(|&count| self.1 += count as u64)
    }
}

impl<'a> Source<'a> {
    pub fn open(path: &Path) -> Result<Self> {
        let file = File::open(path).map_err(|error| Error::io("open it", error))?;
        let metadata = file.metadata().map_err(Error::reading)?;
        // Pipes and devices have no length.
        let length = Some(metadata.len()).filter(|&length| metadata.is_file() && length > 0);
        let copy = length.and_then(|_| file.try_clone().ok());
        Self { file: copy, ..Self::peek(Box::new(file), length.unwrap_or(u64::MAX))? }.unpacked()
    }

    pub fn new(stream: Stream<'a>, most_bytes: u64) -> Result<Self> {
        Self::peek(stream, most_bytes)?.unpacked()
    }

    fn unpacked(self) -> Result<Self> {
        let mut source = self;
        // A browser may gzip a download that was gzipped already.
        for _ in 0..2 {
            if source.head().starts_with(GZIP) {
                let most_bytes = source.most_bytes.saturating_mul(BEST_COMPRESSION);
                let unpacked = Unpacked::new(MultiGzDecoder::new(source), "gzip");
                source = Self::peek(Box::new(unpacked), most_bytes)?;
            }
        }
        Ok(source)
    }

    fn peek(mut rest: Stream<'a>, most_bytes: u64) -> Result<Self> {
        let mut head = Vec::new();
        rest.by_ref().take(HEAD).read_to_end(&mut head).map_err(Error::reading)?;
        Ok(Self { head: Cursor::new(head), rest, most_bytes, file: None })
    }

    /// All the bytes, unless they outgrow the memory.
    pub fn into_bytes(mut self) -> Result<Vec<u8>> {
        const PIECE: usize = 1 << 16;
        let mut bytes = Vec::new();
        loop {
            limits::reserve(&mut bytes, PIECE)?;
            let mut piece = self.by_ref().take(PIECE as u64);
            if piece.read_to_end(&mut bytes).map_err(Error::reading)? < PIECE {
                return Ok(bytes);
            }
        }
    }

    /// The file where it lies, or else all the bytes.
    pub fn into_seekable(mut self) -> Result<Seekable> {
        match self.file.take() {
            Some(file) => Ok(Seekable::File(file, self.most_bytes)),
            None => self.into_bytes().map(Seekable::Held),
        }
    }

    /// The first bytes.
    pub fn head(&self) -> &[u8] {
        self.head.get_ref()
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

/// A decompressor whose output is limited, and whose complaints count as faults of the file.
pub(crate) struct Unpacked<R> {
    decoder: R,
    container: &'static str,
    length: u64,
}

impl<R> Unpacked<R> {
    pub fn new(decoder: R, container: &'static str) -> Self {
        Self { decoder, container, length: 0 }
    }
}

impl<R: Read> Read for Unpacked<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let container = self.container;
        let count = self.decoder.read(buffer).map_err(|error| match error.kind() {
            io::ErrorKind::UnexpectedEof => {
                io::Error::other(fault!(Malformed, "the {container} data is truncated"))
            }
            io::ErrorKind::InvalidInput | io::ErrorKind::InvalidData => {
                io::Error::other(fault!(Malformed, "the {container} data is damaged: {error}"))
            }
            _ => error,
        })?;
        self.length += count as u64;
        if self.length > MOST_UNPACKED_BYTES {
            let limit = MOST_UNPACKED_BYTES >> 30;
            return Err(io::Error::other(fault!(
                TooLarge,
                "it unpacks beyond the limit, {limit} GiB"
            )));
        }
        Ok(count)
    }
}
