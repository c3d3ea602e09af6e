//! As much of ZIP as NumPy uses: stored and deflated members, with the 64-bit extensions.
//!
//! Offsets into records are those of PKWARE's APPNOTE, section 4.3.

use std::io::{self, BufReader, BufWriter, Read, Write};

use flate2::bufread::DeflateDecoder;
use flate2::write::DeflateEncoder;
use flate2::{Compression, CrcReader, CrcWriter};
use memchr::memmem;

use crate::error::{Result, fault};
use crate::limits::BEST_COMPRESSION;
use crate::source::{Seekable, Source, Stream, Unpacked};

pub(crate) const LOCAL_HEADER: &[u8] = b"PK\x03\x04";
const DESCRIPTOR: &[u8] = b"PK\x07\x08";
const DIRECTORY_ENTRY: &[u8] = b"PK\x01\x02";
const END: &[u8] = b"PK\x05\x06";
const END_64: &[u8] = b"PK\x06\x06";
const LOCATOR_64: &[u8] = b"PK\x06\x07";
/// A 32-bit field with this value has its real one in the 64-bit extension.
const SEE_64: u64 = 0xffff_ffff;
const EXTENSION_64: u64 = 1;
const VERSION_64: u64 = 45;
const STORED: u64 = 0;
const DEFLATED: u64 = 8;
const ENCRYPTED: u64 = 1;
const HAS_DESCRIPTOR: u64 = 8;
/// 1 January 1980, the first date there is, so that equal matrices give equal files.
const DATE: u64 = 0x21;

/// The last record may be followed by a comment of 64 KiB, and has a locator before it.
const TAIL: u64 = (1 << 16) + 64;
/// Room for the directory of many thousand arrays, where a matrix has five.
const LONGEST_DIRECTORY: u64 = 1 << 22;
/// Enough for the fixed fields of any record.
const RECORD: u64 = 64;

pub(super) struct Archive {
    bytes: Seekable,
    members: Vec<Member>,
}

struct Member {
    name: String,
    /// None if it is encrypted.
    method: Option<u64>,
    checksum: u32,
    size: u64,
    /// Where it lies in the archive.
    packed: std::ops::Range<u64>,
}

/// The little-endian number of `width` bytes at `offset`.
fn field(record: &[u8], offset: usize, width: usize) -> Option<u64> {
    let bytes = record.get(offset..)?.get(..width)?;
    Some(bytes.iter().rfold(0, |number, &byte| number << 8 | u64::from(byte)))
}

fn record_at<'a>(bytes: &'a [u8], offset: usize, signature: &[u8]) -> Option<&'a [u8]> {
    bytes.get(offset..).filter(|record| record.starts_with(signature))
}

fn fetch(bytes: &Seekable, offset: u64, most: u64) -> Option<Vec<u8>> {
    let mut part = Vec::new();
    bytes.part(offset, most).read_to_end(&mut part).ok().map(|_| part)
}

impl Archive {
    pub fn new(bytes: Seekable) -> Result<Self> {
        match Self::directory(&bytes) {
            Some(members) if !members.is_empty() => Ok(Self { bytes, members }),
            _ => Err(fault!(Malformed, "the ZIP archive is truncated or damaged")),
        }
    }

    fn directory(bytes: &Seekable) -> Option<Vec<Member>> {
        let tail = fetch(bytes, bytes.length().saturating_sub(TAIL), TAIL)?;
        let end = memmem::rfind(&tail, END)?;
        let start = match end.checked_sub(20).and_then(|at| record_at(&tail, at, LOCATOR_64)) {
            Some(locator) => {
                let end = fetch(bytes, field(locator, 8, 8)?, RECORD)?;
                field(record_at(&end, 0, END_64)?, 48, 8)?
            }
            None => field(&tail, end + 16, 4)?,
        };
        let directory = fetch(bytes, start, LONGEST_DIRECTORY)?;
        let (mut members, mut offset) = (Vec::new(), 0);
        while let Some(entry) = record_at(&directory, offset as usize, DIRECTORY_ENTRY) {
            members.push(Member::parse(bytes, entry)?);
            offset += 46 + field(entry, 28, 2)? + field(entry, 30, 2)? + field(entry, 32, 2)?;
        }
        Some(members)
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.members.iter().map(|member| &*member.name)
    }

    /// The contents of a member. Its checksum is compared when the end is reached.
    pub fn open(&self, name: &str) -> Result<Source<'_>> {
        let member = self.members.iter().find(|member| member.name == name);
        let member = member.ok_or_else(|| fault!(Malformed, "it is missing from the archive"))?;
        let length = member.packed.end - member.packed.start;
        let packed = self.bytes.part(member.packed.start, length);
        let stream: Stream = match member.method {
            Some(STORED) => packed,
            Some(DEFLATED) => Box::new(DeflateDecoder::new(BufReader::new(packed))),
            _ => return Err(fault!(Unsupported, "it is encrypted, or packed in an unusual way")),
        };
        let checked = Checked(CrcReader::new(stream), member.checksum);
        let most_bytes = member.size.min(length.saturating_mul(BEST_COMPRESSION));
        Source::new(Box::new(Unpacked::new(checked, "ZIP")), most_bytes)
    }
}

impl Member {
    fn parse(bytes: &Seekable, entry: &[u8]) -> Option<Self> {
        let (name, rest) = entry.get(46..)?.split_at_checked(field(entry, 28, 2)? as usize)?;
        let mut extension = rest.get(..field(entry, 30, 2)? as usize)?;
        while field(extension, 0, 2).is_some_and(|kind| kind != EXTENSION_64) {
            extension = extension.get(4 + field(extension, 2, 2)? as usize..)?;
        }
        let mut wide = (4..).step_by(8).map(|offset| field(extension, offset, 8));
        let mut number = |offset| match field(entry, offset, 4)? {
            SEE_64 => wide.next()?,
            narrow => Some(narrow),
        };
        let (size, packed_size, offset) = (number(24)?, number(20)?, number(42)?);
        let local = fetch(bytes, offset, RECORD)?;
        let local = record_at(&local, 0, LOCAL_HEADER)?;
        let start = offset + 30 + field(local, 26, 2)? + field(local, 28, 2)?;
        Some(Self {
            name: String::from_utf8_lossy(name).into_owned(),
            method: field(entry, 10, 2).filter(|_| u64::from(entry[8]) & ENCRYPTED == 0),
            checksum: field(entry, 16, 4)? as u32,
            size,
            packed: start..start.checked_add(packed_size).filter(|&end| end <= bytes.length())?,
        })
    }
}

struct Checked<R>(CrcReader<R>, u32);

impl<R: Read> Read for Checked<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self.0.read(buffer)? {
            0 if !buffer.is_empty() && self.0.crc().sum() != self.1 => {
                Err(io::Error::new(io::ErrorKind::InvalidData, "the checksum differs"))
            }
            count => Ok(count),
        }
    }
}

/// Writes an archive from front to back, always in the 64-bit form.
pub(super) struct Writer<'a> {
    out: &'a mut dyn Write,
    offset: u64,
    directory: Vec<u8>,
    members: u64,
}

/// A record from its start and its fields, each a value and a width.
fn record(start: &[u8], fields: &[(u64, usize)]) -> Vec<u8> {
    let fields =
        fields.iter().flat_map(|&(value, width)| value.to_le_bytes().into_iter().take(width));
    start.iter().copied().chain(fields).collect()
}

impl<'a> Writer<'a> {
    pub fn new(out: &'a mut dyn Write) -> Self {
        Self { out, offset: 0, directory: Vec::new(), members: 0 }
    }

    pub fn add(
        &mut self,
        name: &str,
        contents: &mut dyn FnMut(&mut dyn Write) -> io::Result<()>,
    ) -> io::Result<()> {
        // The local header and the directory's entry share these fields, and end alike.
        let shared = |checksum: u64, wide: &[(u64, usize)]| {
            let kind = [(VERSION_64, 2), (HAS_DESCRIPTOR, 2), (DEFLATED, 2), (0, 2), (DATE, 2)];
            let length = 8 * wide.len() as u64;
            let sizes = [(SEE_64, 4), (SEE_64, 4), (name.len() as u64, 2), (4 + length, 2)];
            let end = record(name.as_bytes(), &[&[(EXTENSION_64, 2), (length, 2)], wide].concat());
            (record(&[], &[&kind[..], &[(checksum, 4)], &sizes].concat()), end)
        };
        let start = self.offset;
        let (fields, end) = shared(0, &[(0, 8), (0, 8)]);
        self.put(&[LOCAL_HEADER, &fields, &end].concat())?;

        let packer = DeflateEncoder::new(&mut *self.out, Compression::fast());
        let mut buffered = BufWriter::new(CrcWriter::new(packer));
        contents(&mut buffered)?;
        let summed = buffered.into_inner().map_err(io::IntoInnerError::into_error)?;
        let (checksum, mut packer) = (u64::from(summed.crc().sum()), summed.into_inner());
        packer.try_finish()?;
        let (size, packed) = (packer.total_in(), packer.total_out());
        drop(packer);
        self.offset += packed;
        self.put(&record(DESCRIPTOR, &[(checksum, 4), (packed, 8), (size, 8)]))?;

        let (fields, end) = shared(checksum, &[(size, 8), (packed, 8), (start, 8)]);
        let place = record(&[], &[(0, 2), (0, 2), (0, 2), (0, 4), (SEE_64, 4)]);
        self.directory
            .extend([record(DIRECTORY_ENTRY, &[(VERSION_64, 2)]), fields, place, end].concat());
        self.members += 1;
        Ok(())
    }

    pub fn finish(mut self) -> io::Result<()> {
        let (directory, start, count) =
            (std::mem::take(&mut self.directory), self.offset, self.members);
        let size = directory.len() as u64;
        self.put(&directory)?;
        let head = record(END_64, &[(44, 8), (VERSION_64, 2), (VERSION_64, 2), (0, 4), (0, 4)]);
        self.put(&record(&head, &[(count, 8), (count, 8), (size, 8), (start, 8)]))?;
        self.put(&record(LOCATOR_64, &[(0, 4), (start + size, 8), (1, 4)]))?;
        self.put(&record(
            END,
            &[(0, 4), (count, 2), (count, 2), (size, 4), (start.min(SEE_64), 4), (0, 2)],
        ))
    }

    fn put(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.offset += bytes.len() as u64;
        self.out.write_all(bytes)
    }
}
