//! tar archives, read from front to back and never held in memory.

use std::io::{self, Read};

use super::check_count;
use super::search::Search;
use crate::Error;
use crate::binary::Binary;
use crate::error::{Result, complaint, fault};
use crate::source::Source;

/// Headers and contents are padded to this length.
const BLOCK: u64 = 512;
/// The most bytes of a header, with its long name and extensions.
const LONGEST_HEADER: u64 = 1 << 20;

pub(super) fn recognises(head: &[u8]) -> bool {
    matches!(head.get(257..263), Some(b"ustar\0" | b"ustar "))
}

/// Offers each file to the search.
pub(super) fn walk(source: Source<'_>, search: &mut Search<'_, '_>) -> Result<()> {
    let mut archive = Binary::new(source);
    for count in 0.. {
        check_count(count)?;
        let start = archive.offset();
        let Some(header) = header(&mut archive).map_err(|error| error.at_byte(start))? else {
            break;
        };
        let length = archive.check_claim(header.length, 1).map_err(|error| error.at_byte(start))?;
        let end = archive.offset().saturating_add(length.div_ceil(BLOCK).saturating_mul(BLOCK));
        if let Some(name) = header.file {
            let allowance = archive.allowance();
            let contents = Box::new(archive.by_ref().take(length));
            search.offer(&name, || Source::new(contents, length, allowance)?.unpacked())?;
        }
        archive.skip_to(end).map_err(|error| error.at_byte(start))?;
    }
    // A compression around the archive has its checksum at the end.
    io::copy(&mut archive, &mut io::sink()).map(drop).map_err(Error::reading)
}

struct Header {
    /// The name, unless this is a folder, a link or the like.
    file: Option<String>,
    length: u64,
}

/// The next header. The crate's own reader of the contents cannot pass between the threads that
/// parse a text, so it is given one header at a time.
fn header(archive: &mut Binary<'_>) -> Result<Option<Header>> {
    let mut rest = tar::Archive::new(archive.take(LONGEST_HEADER));
    let entry = rest.entries().and_then(|mut entries| entries.next().transpose());
    let entry = entry.map_err(|error| match error.downcast::<Error>() {
        Ok(beneath) => beneath,
        Err(error) if error.raw_os_error().is_some() => Error::reading(error),
        Err(error) => {
            fault!(Malformed, "the tar archive is truncated or damaged: {}", complaint(error))
        }
    })?;
    let Some(entry) = entry else { return Ok(None) };
    let (kind, name) =
        (entry.header().entry_type(), String::from_utf8_lossy(&entry.path_bytes()).into_owned());
    if kind.is_gnu_sparse() {
        return Err(
            fault!(Unsupported, "it is stored with holes; unpack it first").in_member(&name)
        );
    }
    Ok(Some(Header { file: kind.is_file().then_some(name), length: entry.size() }))
}
