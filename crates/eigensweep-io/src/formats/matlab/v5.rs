//! Versions 5 to 7: a variable is an array, alone or in a zlib stream. An array is an element of
//! elements: flags, dimensions, a name, and what its class calls for.

use std::io::{self, Read};

use flate2::bufread::ZlibDecoder;

use super::HEADER;
use super::elements::{Elements, Tag, class, tag};
use crate::Error;
use crate::arrays::{Arrays, Positions};
use crate::binary::Binary;
use crate::error::{Result, fault};
use crate::formats::Reading;
use crate::formats::catalogue::{Catalogue, Variable, field_name};
use crate::limits::{self, BEST_COMPRESSION};
use crate::source::{Source, Unpacked};

pub(super) fn walk(
    source: Source<'_>,
    big_endian: bool,
    catalogue: &mut Catalogue<'_>,
    reading: &Reading<'_>,
) -> Result<()> {
    let mut file = Binary::new(source);
    file.skip_to(HEADER as u64)?;
    while !file.is_at_end()? {
        let start = file.offset();
        let mut walk = Walk { file: &mut file, big_endian, catalogue, reading };
        walk.variable().map_err(|error| error.at_byte(start))?;
    }
    Ok(())
}

struct Walk<'w, 'f, 'c, 'r> {
    file: &'w mut Binary<'f>,
    big_endian: bool,
    catalogue: &'w mut Catalogue<'c>,
    reading: &'w Reading<'r>,
}

impl Walk<'_, '_, '_, '_> {
    /// Offers the next variable of the file, and moves past it.
    fn variable(&mut self) -> Result<()> {
        let mut elements = Elements { file: self.file, big_endian: self.big_endian };
        let tag = elements.tag()?;
        match tag.kind {
            tag::ARRAY => self.array(tag, None, 0).and_then(|_| self.file.skip_to(tag.end)),
            tag::COMPRESSED => {
                // It has no padding.
                let end = self.file.offset() + tag.bytes;
                self.compressed(tag.bytes).and_then(|()| self.file.skip_to(end))
            }
            kind => {
                Err(fault!(Malformed, "expected a variable, and found an element of type {kind}"))
            }
        }
    }

    /// Offers the array in a zlib stream, and unpacks no more of it than that takes.
    fn compressed(&mut self, bytes: u64) -> Result<()> {
        let Self { big_endian, reading, .. } = *self;
        let allowance = self.file.allowance();
        let decoder = Box::new(ZlibDecoder::new(self.file.by_ref().take(bytes)));
        let file = &mut Binary::new(Unpacked::source(
            decoder,
            "zlib",
            bytes * BEST_COMPRESSION,
            allowance,
        )?);
        let tag = Elements { file, big_endian }.array_tag()?;
        let was_read =
            Walk { file, big_endian, catalogue: self.catalogue, reading }.array(tag, None, 0)?;
        if was_read {
            // The checksum is at the end.
            io::copy(file, &mut io::sink()).map_err(Error::reading)?;
        }
        Ok(())
    }

    /// Offers an array, or the fields of a struct. A field has its `name` from the struct. Returns
    /// whether any values were read.
    fn array(&mut self, tag: Tag, name: Option<String>, depth: usize) -> Result<bool> {
        if tag.bytes == 0 {
            return Ok(false);
        }
        let Self { big_endian, reading, .. } = *self;
        let mut elements = Elements { file: self.file, big_endian };
        let flags = elements.indices()?.first().copied().unwrap_or(0);
        let class = flags & 0xff;
        if !matches!(class, class::STRUCT | class::SPARSE..=class::UINT64) {
            return Ok(false);
        }
        let sides: Vec<u64> = elements.indices()?.into_iter().map(u64::from).collect();
        let own_name = super::name(&elements.text()?);
        let name = name.unwrap_or(own_name);
        match (class, &sides[..]) {
            // MATLAB keeps the data of objects in a nameless array.
            _ if name.is_empty() => Ok(false),
            (class::STRUCT, _) => self.fields(&name, &sides, depth),
            (class::SPARSE, &[rows, columns]) => {
                self.catalogue.offer(Variable::sparse(&name, rows, columns), || {
                    elements.sparse(reading.shape(rows, columns)?, flags, reading)
                })
            }
            (_, &[rows, columns]) => {
                self.catalogue.offer(Variable::dense(&name, rows, columns), || {
                    let shape = reading.shape(rows, columns)?;
                    let tag = elements.tag()?;
                    let values = elements.values(tag, flags)?;
                    Arrays { shape, positions: Positions::ByColumns, values }
                        .into_contents(reading.threads)
                })
            }
            _ => Ok(false),
        }
    }

    /// Offers the fields of a struct as `name.field`, or of several as `name(k).field`.
    fn fields(&mut self, name: &str, sides: &[u64], depth: usize) -> Result<bool> {
        limits::check_depth(depth)?;
        let big_endian = self.big_endian;
        let mut elements = Elements { file: self.file, big_endian };
        let width = elements.indices()?.first().map_or(1, |&width| width.max(1) as usize);
        let names = elements.text()?;
        let count = sides
            .iter()
            .fold(u64::from(!names.is_empty()), |count, &side| count.saturating_mul(side));
        let mut was_read = false;
        for k in 0..count {
            let owner = if count == 1 { name.into() } else { format!("{name}({})", k + 1) };
            for field in names.chunks(width) {
                let tag = Elements { file: self.file, big_endian }.array_tag()?;
                let name = field_name(&owner, &super::name(field))?;
                was_read |= self.array(tag, Some(name), depth + 1)?;
                self.file.skip_to(tag.end)?;
            }
        }
        Ok(was_read)
    }
}
