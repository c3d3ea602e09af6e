//! MATLAB's `.mat`: three formats under one name. Versions 5, 6 and 7 share one.
//!
//! Every numeric array is offered to a [`Catalogue`], and so is every field of a struct. Text,
//! cells and objects are passed over.

mod elements;
mod v4;
mod v5;
mod v73;
mod write;

use super::Reading;
use super::catalogue::Catalogue;
use crate::arrays::{Arrays, Compressed, Pointers, Positions, Values, check_indices};
use crate::entries::Contents;
use crate::error::{Result, fault};
use crate::limits;
use crate::source::Source;
use crate::text::number::as_whole;
pub(crate) use write::{write_matrix, write_vectors};

/// The length of the header, from version 5 on. It ends with the version and the byte order.
const HEADER: usize = 128;

#[derive(Clone, Copy)]
enum Version {
    Four,
    Five { big_endian: bool },
    Hdf5,
}

fn version(head: &[u8]) -> Option<Version> {
    match head.get(HEADER - 4..HEADER) {
        _ if v4::recognises(head) => Some(Version::Four),
        Some(b"\0\x01IM") => Some(Version::Five { big_endian: false }),
        Some(b"\x01\0MI") => Some(Version::Five { big_endian: true }),
        Some(b"\0\x02IM" | b"\x02\0MI") => Some(Version::Hdf5),
        _ => None,
    }
}

pub(super) fn recognises(head: &[u8]) -> bool {
    let is_cut = head.len() < HEADER
        && head.get(6..14).is_some_and(|text| matches!(text, b" 5.0 MAT" | b" 7.3 MAT"));
    version(head).is_some() || is_cut
}

pub(super) fn read(source: Source<'_>, reading: &mut Reading<'_>) -> Result<Contents> {
    let mut catalogue = Catalogue::new(reading);
    match version(source.head()) {
        Some(Version::Four) => v4::walk(source, &mut catalogue, reading)?,
        Some(Version::Five { big_endian }) => {
            v5::walk(source, big_endian, &mut catalogue, reading)?
        }
        Some(Version::Hdf5) => v73::walk(source, &mut catalogue, reading)?,
        None => {
            return Err(fault!(Malformed, "the header of a MATLAB file is missing or truncated"));
        }
    }
    catalogue.choose(reading)
}

/// A sparse array from its column starts, row indices and values. The last two may have room for
/// more entries than the starts count.
fn sparse(
    shape @ (rows, columns): (usize, usize),
    pointers: &[f64],
    mut indices: Vec<u32>,
    mut values: Values,
    reading: &Reading<'_>,
) -> Result<Contents> {
    let count = sparse_count(pointers, columns)?;
    let stored = indices.len().min(values.len());
    if count > stored as u64 {
        return Err(fault!(Malformed, "it declares {count} entries, and holds {stored}"));
    }
    limits::check_sparse(rows as u64, count, 0)?;
    indices.truncate(count as usize);
    values.truncate(count as usize);
    check_indices(&indices, rows, "row")?;
    let positions = Positions::CompressedColumns(Compressed {
        starts: Pointers::starts(pointers, count)?,
        indices,
    });
    Arrays { shape, positions, values }.into_contents(reading.threads)
}

/// The number of entries, which is the last of the column starts.
fn sparse_count(pointers: &[f64], columns: usize) -> Result<u64> {
    match pointers.split_last() {
        Some((&count, starts)) if starts.len() == columns => as_whole(count),
        _ => Err(fault!(Malformed, "it has {columns} columns, but {} pointers", pointers.len())),
    }
}

/// A name, up to the zeros that pad it.
fn name(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes.split(|&byte| byte == 0).next().unwrap_or(bytes)).into()
}
