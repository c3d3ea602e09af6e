//! PETSc binary: big-endian objects, one after another, without names.
//!
//! A matrix is its class, rows, columns and entries, then each row's length, the column indices and
//! the values. The type of the values is not recorded: their width follows from where the next
//! object starts, or the file ends.

mod write;

use std::io::Read;
use std::ops::RangeInclusive;

use super::catalogue::{Catalogue, Variable};
use super::{Reading, Wanted};
use crate::Error;
use crate::arrays::{Arrays, Compressed, Pointers, Positions, Values, check_indices};
use crate::binary::{Binary, Element, Kind};
use crate::entries::Contents;
use crate::error::{Result, fault};
use crate::source::{Allowance, Seekable, Source};
use crate::text::number::as_whole;
pub(crate) use write::write_matrix;

const MATRIX: u32 = 1_211_216;
const VECTOR: u32 = 1_211_214;
const INDEX_SET: u32 = 1_211_218;
/// The numbers that start an object of any class.
const CLASSES: RangeInclusive<u32> = 1_211_211..=1_211_230;
/// The number of entries that stands for a dense matrix.
const DENSE: f64 = -1.0;
/// The bytes of a value, the likeliest first: real double, complex double, and real single.
const WIDTHS: [usize; 3] = [8, 16, 4];

/// The class of the object that starts with these bytes, and the bytes of its integers.
fn class(head: &[u8]) -> Option<(u32, usize)> {
    let found = match head.as_chunks::<4>().0 {
        [[0, 0, 0, 0], low, ..] => (u32::from_be_bytes(*low), 8),
        [word, ..] => (u32::from_be_bytes(*word), 4),
        [] => return None,
    };
    CLASSES.contains(&found.0).then_some(found)
}

pub(super) fn recognises(head: &[u8]) -> bool {
    matches!(class(head), Some((MATRIX | VECTOR | INDEX_SET, _)))
}

pub(super) fn read(source: Source<'_>, reading: &mut Reading<'_>) -> Result<Contents> {
    let file = File { allowance: source.allowance.clone(), bytes: source.into_seekable()? };
    let (mut catalogue, mut offset, mut count) = (Catalogue::new(reading), 0, 0);
    while offset < file.bytes.length() {
        let Some(object) = file.object(offset).map_err(|error| error.at_byte(offset))? else {
            reading.notes.push(format!(
                "the objects from byte {offset} on are of another class, and were passed over"
            ));
            break;
        };
        if object.class == MATRIX || object.class == VECTOR && reading.wanted == Wanted::Vectors {
            count += 1;
            let variable = Variable::sparse(&count.to_string(), object.rows, object.columns);
            let read = || Ok((file.contents(&object, reading)?, object.width));
            catalogue.offer(variable, read).map_err(|error| error.at_byte(offset))?;
        }
        offset = object.end;
    }
    let (contents, width) = catalogue.choose(reading)?;
    reading.notes.push(match width {
        8 => "values of 8 bytes were taken as real doubles; complex singles would look the same",
        16 => "values of 16 bytes were taken as complex doubles; real quadruples would look the same",
        _ => "values of 4 bytes were taken as real singles",
    }.into());
    Ok(contents)
}

struct File {
    bytes: Seekable,
    allowance: Allowance,
}

/// A matrix, a vector or an index set.
struct Object {
    class: u32,
    integer: Element,
    rows: u64,
    columns: u64,
    /// `None` if it is dense.
    nonzeros: Option<u64>,
    /// The bytes of a value.
    width: usize,
    /// Where its arrays start, and where they end.
    start: u64,
    end: u64,
}

fn big_endian(kind: Kind, bytes: usize) -> Result<Element> {
    Element::new(kind, bytes, true).ok_or_else(|| fault!(Malformed, "no number has {bytes} bytes"))
}

impl File {
    fn at(&self, offset: u64) -> Result<Binary<'_>> {
        let left = self.bytes.length().saturating_sub(offset);
        Source::new(self.bytes.stream(offset), left, self.allowance.clone()).map(Binary::new)
    }

    fn class_at(&self, offset: u64) -> Result<Option<(u32, usize)>> {
        let mut head = Vec::new();
        self.bytes.stream(offset).take(8).read_to_end(&mut head).map_err(Error::reading)?;
        Ok(class(&head))
    }

    /// The object at an offset, or `None` if its class is one whose length is not known here.
    fn object(&self, offset: u64) -> Result<Option<Object>> {
        let (class, integer_bytes) = self
            .class_at(offset)?
            .ok_or_else(|| fault!(Malformed, "no PETSc object starts here"))?;
        let (integer, mut file) = (big_endian(Kind::Signed, integer_bytes)?, self.at(offset)?);
        let (rows, columns, nonzeros) = match class {
            MATRIX => {
                let header = file.reals(integer, 4)?;
                let nonzeros = (header[3] != DENSE).then(|| as_whole(header[3])).transpose()?;
                (as_whole(header[1])?, as_whole(header[2])?, nonzeros)
            }
            VECTOR | INDEX_SET => (as_whole(file.reals(integer, 2)?[1])?, 1, None),
            _ => return Ok(None),
        };
        let start = offset + file.offset();
        let values =
            start + file.check_claim(nonzeros.map_or(0, |count| rows + count), integer_bytes)?;
        let count = nonzeros.unwrap_or(rows.saturating_mul(columns));
        let widths = if class == INDEX_SET { &[integer_bytes][..] } else { &WIDTHS };
        for &width in widths {
            let end = values.saturating_add(count.saturating_mul(width as u64));
            if end == self.bytes.length() || self.class_at(end)?.is_some() {
                return Ok(Some(Object {
                    class,
                    integer,
                    rows,
                    columns,
                    nonzeros,
                    width,
                    start,
                    end,
                }));
            }
        }
        Err(fault!(
            Malformed,
            "truncated or damaged: neither the end of the file nor an object follows {count} values of 4, 8 or 16 bytes"
        ))
    }

    fn contents(&self, object: &Object, reading: &Reading<'_>) -> Result<Contents> {
        let &Object { integer, rows, columns, nonzeros, width, start, .. } = object;
        let (shape, mut file) = (reading.shape(rows, columns)?, self.at(start)?);
        let positions = match nonzeros {
            None => Positions::ByRows,
            Some(count) => {
                let starts = Pointers::from_lengths(&file.reals(integer, rows)?, count)?;
                let indices = file.indices(integer, count)?;
                check_indices(&indices, shape.1, "column")?;
                Positions::CompressedRows(Compressed { starts, indices })
            }
        };
        let (count, complex) = (nonzeros.unwrap_or(rows * columns), width == 16);
        let parts =
            file.reals(big_endian(Kind::Float, width.min(8))?, count << u8::from(complex))?;
        Arrays { shape, positions, values: Values::interleaved(parts, complex) }
            .into_contents(reading.threads)
    }
}
