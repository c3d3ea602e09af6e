//! The archives in which collections ship a matrix: tar and ZIP.

mod search;
mod tar;
mod zip;

use crate::Format;
use crate::entries::Contents;
use crate::error::{Result, fault};
use crate::formats::{Reading, npz};
use crate::source::Source;
use search::Search;
pub(crate) use zip::{Zip, ZipWriter};

/// Enough for an `.npz` in a tar archive in a ZIP archive.
const DEEPEST: usize = 3;
/// The most files in an archive.
const MOST_MEMBERS: usize = 100_000;

pub(crate) fn recognises(head: &[u8]) -> bool {
    head.starts_with(zip::SIGNATURE) || tar::recognises(head)
}

pub(crate) fn read(source: Source<'_>, reading: &mut Reading<'_>) -> Result<Contents> {
    if reading.depth == DEEPEST {
        return Err(fault!(TooLarge, "archives are nested beyond the limit of {DEEPEST} levels"));
    }
    if !source.head().starts_with(zip::SIGNATURE) {
        let mut search = Search::new(reading);
        tar::walk(source, &mut search)?;
        return search.finish();
    }
    let archive = Zip::open(source)?;
    if archive.names().any(|name| name.starts_with("xl/") || name == "content.xml") {
        return Err(fault!(Unsupported, "this is a spreadsheet; save it as CSV").unsuitable());
    }
    // An `.npz` has a sparse matrix, or nothing but arrays, or one array that needs no name.
    let arrays = npz::arrays(&archive);
    let is_numpy = arrays.contains(&"format") || arrays.len() == archive.names().count();
    let is_lone = arrays.len() == 1 && reading.name.is_none();
    if reading.named == Some(Format::Npz) || reading.named.is_none() && (is_numpy || is_lone) {
        reading.format = Format::Npz;
        return npz::read_zip(&archive, reading);
    }
    let mut search = Search::new(reading);
    archive.names().try_for_each(|name| search.offer(name, || archive.member(name)))?;
    search.finish()
}

/// Refuses a further member of an archive that has so many.
fn check_count(members: usize) -> Result<()> {
    if members < MOST_MEMBERS {
        return Ok(());
    }
    Err(fault!(TooLarge, "the archive exceeds the limit of {MOST_MEMBERS} files"))
}
