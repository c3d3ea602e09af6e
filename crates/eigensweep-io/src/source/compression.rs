//! gzip, bzip2, xz and zstd, and the limit on what a file may unpack to.

use std::io::{self, BufRead, BufReader, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use ruzstd::decoding::errors::{FrameDecoderError, ReadFrameHeaderError};
use ruzstd::decoding::{BlockDecodingStrategy, FrameDecoder};

use super::{Source, Stream};
use crate::Error;
use crate::error::{Result, complaint, fault};
use crate::limits::{self, BEST_COMPRESSION, FREE_UNPACKED_BYTES};

/// The most memory for the history of an xz stream. Its strongest preset needs 65 MiB.
const XZ_KIBIBYTES: u32 = 1 << 20;

/// What is inside one layer of compression, or the source itself if it has none. Each decoder goes
/// on through streams that were joined, as the parallel compressors write them.
pub(super) fn unpack(source: Source<'_>) -> Result<Source<'_>> {
    let (allowance, stored) = (source.allowance.clone(), source.most_bytes);
    let (name, decoder): (_, Stream<'_>) = match source.head() {
        [0x1f, 0x8b, ..] => ("gzip", Box::new(flate2::read::MultiGzDecoder::new(source))),
        [b'B', b'Z', b'h', b'1'..=b'9', ..] => {
            ("bzip2", Box::new(bzip2::read::MultiBzDecoder::new(source)))
        }
        [0xfd, b'7', b'z', b'X', b'Z', ..] => {
            let source = BufReader::new(source);
            ("xz", Box::new(lzma_rust2::XzReader::new_mem_limit(source, true, XZ_KIBIBYTES)))
        }
        [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => {
            ("zstd", Box::new(Zstd { source: BufReader::new(source), frame: FrameDecoder::new() }))
        }
        _ => return Ok(source),
    };
    let most_bytes = match name {
        "gzip" => stored.saturating_mul(BEST_COMPRESSION),
        _ => limits::most_unpacked(stored),
    };
    Unpacked::source(decoder, name, most_bytes, allowance)
}

/// What a file may unpack to, in all its layers and members together.
#[derive(Clone)]
pub(crate) struct Allowance {
    stored: Arc<AtomicU64>,
    unpacked: Arc<AtomicU64>,
}

impl Allowance {
    /// That of a file of so many bytes.
    pub fn new(stored: u64) -> Self {
        Self { stored: Arc::new(stored.into()), unpacked: Arc::default() }
    }

    /// A stream of unknown length, whose bytes raise the allowance as they are read.
    pub(super) fn earned_by<'a>(&self, stream: Stream<'a>) -> impl Read + Send + use<'a> {
        Counted(stream, self.stored.clone())
    }

    /// Refuses to unpack `bytes` more if they exceed the limit.
    pub fn spend(&self, bytes: u64) -> Result<()> {
        let unpacked = self.unpacked.fetch_add(bytes, Relaxed).saturating_add(bytes);
        if unpacked <= limits::most_unpacked(self.stored.load(Relaxed)) {
            return Ok(());
        }
        Err(fault!(
            TooLarge,
            "it unpacks beyond the limit, {} MiB plus {BEST_COMPRESSION} times its size; if it is \
             sound, unpack it first",
            FREE_UNPACKED_BYTES >> 20
        ))
    }
}

struct Counted<'a>(Stream<'a>, Arc<AtomicU64>);

impl Read for Counted<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.0.read(buffer)?;
        self.1.fetch_add(count as u64, Relaxed);
        Ok(count)
    }
}

/// A decoder whose output is limited, and whose complaints count as faults of the file.
pub(crate) struct Unpacked<'a> {
    decoder: Stream<'a>,
    container: &'static str,
    allowance: Allowance,
    length: u64,
}

impl<'a> Unpacked<'a> {
    /// The output of `decoder`, which is at most `most_bytes` long.
    pub fn source(
        decoder: Stream<'a>,
        container: &'static str,
        most_bytes: u64,
        allowance: Allowance,
    ) -> Result<Source<'a>> {
        let unpacked = Self { decoder, container, allowance: allowance.clone(), length: 0 };
        Source::new(Box::new(unpacked), most_bytes, allowance)
    }

    /// The decoder's error as a fault of the file, unless it comes from the source beneath.
    fn blame(&self, error: io::Error) -> io::Error {
        let Self { container, length, .. } = self;
        if error.raw_os_error().is_some() || error.get_ref().is_some_and(|e| e.is::<Error>()) {
            return error;
        }
        let state = match error.kind() {
            io::ErrorKind::Interrupted => return error,
            io::ErrorKind::UnexpectedEof => "truncated".into(),
            _ => format!("damaged: {}", complaint(error)),
        };
        io::Error::other(fault!(
            Malformed,
            "the {container} data is {state} ({length} bytes unpacked)"
        ))
    }
}

impl Read for Unpacked<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.decoder.read(buffer).map_err(|error| self.blame(error))?;
        self.length += count as u64;
        self.allowance.spend(count as u64).map_err(io::Error::other)?;
        Ok(count)
    }
}

/// All the frames of a zstd stream, with their checksums compared. The crate's own reader stops
/// after the first frame, and compares none.
struct Zstd<'a> {
    source: BufReader<Source<'a>>,
    frame: FrameDecoder,
}

impl Zstd<'_> {
    /// Decodes a block, or starts the next frame. Returns whether there was either.
    fn advance(&mut self) -> io::Result<bool> {
        let Self { source, frame } = self;
        let at_end = source.fill_buf()?.is_empty();
        let outcome = if !frame.is_finished() {
            frame.decode_blocks(&mut *source, BlockDecodingStrategy::UptoBlocks(1)).map(drop)
        } else if frame
            .get_checksum_from_data()
            .is_some_and(|sum| Some(sum) != frame.get_calculated_checksum())
        {
            return Err(io::Error::other("the checksum differs"));
        } else if at_end {
            return Ok(false);
        } else {
            frame.reset(&mut *source)
        };
        match outcome {
            Ok(()) => Ok(true),
            Err(FrameDecoderError::ReadFrameHeaderError(ReadFrameHeaderError::SkipFrame {
                length,
                ..
            })) => io::copy(&mut source.take(length.into()), &mut io::sink()).map(|_| true),
            Err(_) if source.fill_buf()?.is_empty() => Err(io::ErrorKind::UnexpectedEof.into()),
            Err(error) => Err(io::Error::other(error.to_string())),
        }
    }
}

impl Read for Zstd<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.frame.can_collect() == 0 {
            if !self.advance()? {
                return Ok(0);
            }
        }
        self.frame.read(buffer)
    }
}
