//! ZIP archives of stored and deflated members. `rawzip` knows the records.

use std::collections::HashMap;
use std::io::{self, BufReader, BufWriter, Read, Write};

use flate2::bufread::DeflateDecoder;
use flate2::write::DeflateEncoder;
use flate2::{Compression, CrcReader};
use rawzip::{
    CompressionMethod, RECOMMENDED_BUFFER_SIZE, ZipArchive, ZipArchiveEntryWayfinder,
    ZipArchiveWriter, ZipLocator,
};

use super::check_count;
use crate::Error;
use crate::error::{Result, complaint, fault};
use crate::limits::BEST_COMPRESSION;
use crate::source::{Allowance, Seekable, Source, Stream, Unpacked};

pub(super) const SIGNATURE: &[u8] = b"PK\x03\x04";

pub(crate) struct Zip {
    archive: ZipArchive<Seekable>,
    /// The names of the files, in the order of the directory.
    names: Vec<String>,
    members: HashMap<String, Member>,
    allowance: Allowance,
}

struct Member {
    place: ZipArchiveEntryWayfinder,
    /// None if it is encrypted.
    method: Option<CompressionMethod>,
    checksum: u32,
}

fn damaged(error: rawzip::Error) -> Error {
    fault!(Malformed, "the ZIP archive is truncated or damaged: {}", complaint(error))
}

impl Zip {
    /// Reads the directory, which is at the end.
    pub fn open(source: Source<'_>) -> Result<Self> {
        let (allowance, bytes) = (source.allowance.clone(), source.into_seekable()?);
        let (length, mut buffer) = (bytes.length(), vec![0; RECOMMENDED_BUFFER_SIZE]);
        let archive = ZipLocator::new().locate_in_reader(bytes, &mut buffer, length);
        let archive = archive.map_err(|(_, error)| damaged(error))?;
        let (mut names, mut members) = (Vec::new(), HashMap::new());
        let mut entries = archive.entries(&mut buffer);
        while let Some(entry) = entries.next_entry().map_err(damaged)? {
            check_count(names.len())?;
            if !entry.is_dir() {
                let name = String::from_utf8_lossy(entry.file_path().as_bytes()).into_owned();
                let method = (!entry.flags().is_encrypted()).then(|| entry.compression_method());
                let member = Member { place: entry.wayfinder(), method, checksum: entry.crc32() };
                members.entry(name.clone()).or_insert(member);
                names.push(name);
            }
        }
        Ok(Self { archive, names, members, allowance })
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.names.iter().map(String::as_str)
    }

    /// The contents of a member. Its checksum is compared when the end is reached.
    pub fn member(&self, name: &str) -> Result<Source<'_>> {
        let missing = || fault!(Malformed, "it is missing from the archive");
        let &Member { place, method, checksum } = self.members.get(name).ok_or_else(missing)?;
        let packed = self.archive.get_entry(place).map_err(damaged)?.reader();
        let stream: Stream = match method {
            Some(CompressionMethod::STORE) => Box::new(packed),
            Some(CompressionMethod::DEFLATE) => {
                Box::new(DeflateDecoder::new(BufReader::new(packed)))
            }
            _ => return Err(fault!(Unsupported, "it is encrypted, or packed in an unusual way")),
        };
        let stored = place.compressed_size_hint().min(self.archive.get_ref().length());
        let most_bytes =
            place.uncompressed_size_hint().min(stored.saturating_mul(BEST_COMPRESSION));
        let checked = Box::new(Checked(CrcReader::new(stream), checksum));
        Unpacked::source(checked, "ZIP", most_bytes, self.allowance.clone())?.unpacked()
    }
}

/// Compares a checksum at the end. `rawzip` can too, but without the processor's instructions.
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

/// Writes deflated members from front to back. They have no date, so equal contents give equal files.
pub(crate) struct ZipWriter<'a>(ZipArchiveWriter<&'a mut dyn Write>);

/// The error of the output, if that is what `rawzip` reports.
fn unwritten(error: rawzip::Error) -> io::Error {
    match error.kind() {
        rawzip::ErrorKind::IO(cause) => cause.raw_os_error().map_or_else(
            || io::Error::new(cause.kind(), cause.to_string()),
            io::Error::from_raw_os_error,
        ),
        _ => io::Error::other(error),
    }
}

impl<'a> ZipWriter<'a> {
    pub fn new(out: &'a mut dyn Write) -> Self {
        Self(ZipArchiveWriter::new(out))
    }

    pub fn add(
        &mut self,
        name: &str,
        contents: &mut dyn FnMut(&mut dyn Write) -> io::Result<()>,
    ) -> io::Result<()> {
        let member = self.0.new_file(name).compression_method(CompressionMethod::DEFLATE);
        let (mut entry, checksum) = member.start().map_err(unwritten)?;
        let packer = DeflateEncoder::new(&mut entry, Compression::fast());
        let mut buffered = BufWriter::new(checksum.wrap(packer));
        contents(&mut buffered)?;
        let summed = buffered.into_inner().map_err(io::IntoInnerError::into_error)?;
        let (packer, descriptor) = summed.finish().map_err(unwritten)?;
        packer.finish()?;
        entry.finish(descriptor).map(drop).map_err(unwritten)
    }

    pub fn finish(self) -> io::Result<()> {
        self.0.finish().map(drop).map_err(unwritten)
    }
}
