//! The elements of versions 5 to 7: each is a type, a length, and data that is padded to 8 bytes.

use super::sparse_count;
use crate::arrays::Values;
use crate::binary::{Binary, Element, Kind};
use crate::entries::Contents;
use crate::error::{Result, fault};
use crate::formats::Reading;

/// The types of elements.
pub(super) mod tag {
    pub const INT8: u32 = 1;
    pub const UINT8: u32 = 2;
    pub const INT32: u32 = 5;
    pub const UINT32: u32 = 6;
    pub const DOUBLE: u32 = 9;
    pub const ARRAY: u32 = 14;
    pub const COMPRESSED: u32 = 15;
}

/// The classes of arrays, which are the low byte of their flags, and the other flags.
pub(super) mod class {
    pub const STRUCT: u32 = 2;
    pub const SPARSE: u32 = 5;
    pub const DOUBLE: u32 = 6;
    /// The last of the numeric classes, of which `DOUBLE` is the first.
    pub const UINT64: u32 = 15;
    pub const LOGICAL: u32 = 0x200;
    pub const COMPLEX: u32 = 0x800;
}

pub(super) const ALIGNMENT: u64 = 8;
/// The most bytes of a name, or of all the names of a struct's fields.
const LONGEST_NAMES: u64 = 1 << 24;

/// The start of an element.
#[derive(Clone, Copy)]
pub(super) struct Tag {
    pub kind: u32,
    pub bytes: u64,
    /// The offset of the next element.
    pub end: u64,
}

/// The elements that come next.
pub(super) struct Elements<'e, 'f> {
    pub file: &'e mut Binary<'f>,
    pub big_endian: bool,
}

impl Elements<'_, '_> {
    pub fn tag(&mut self) -> Result<Tag> {
        let start = self.file.offset();
        let (kind, bytes) = match self.file.words(self.big_endian)? {
            // Up to four bytes of data share the tag's eight.
            [small @ 0x1_0000..=0x4_ffff] => (small & 0xffff, small >> 16),
            [kind] => (kind, self.file.words::<1>(self.big_endian)?[0]),
        };
        let bytes = self.file.check_claim(bytes.into(), 1)?;
        let end = start + (self.file.offset() - start + bytes).next_multiple_of(ALIGNMENT);
        Ok(Tag { kind, bytes, end })
    }

    pub fn array_tag(&mut self) -> Result<Tag> {
        match self.tag()? {
            tag @ Tag { kind: tag::ARRAY, .. } => Ok(tag),
            Tag { kind, .. } => {
                Err(fault!(Malformed, "expected an array, and found an element of type {kind}"))
            }
        }
    }

    /// The type of an element's numbers, and how many it has.
    fn numbers(&self, tag: Tag) -> Result<(Element, u64)> {
        let (kind, bytes) = match tag.kind {
            kind @ tag::INT8..=tag::UINT32 => {
                ([Kind::Unsigned, Kind::Signed][kind as usize % 2], 1 << ((kind - 1) / 2))
            }
            7 => (Kind::Float, 4),
            tag::DOUBLE => (Kind::Float, 8),
            12 => (Kind::Signed, 8),
            13 => (Kind::Unsigned, 8),
            _ => (Kind::Float, 0),
        };
        let element = Element::new(kind, bytes, self.big_endian).ok_or_else(|| {
            fault!(Malformed, "expected numbers, and found an element of type {}", tag.kind)
        })?;
        Ok((element, tag.bytes / bytes as u64))
    }

    pub fn text(&mut self) -> Result<Vec<u8>> {
        let tag = self.tag()?;
        if tag.bytes > LONGEST_NAMES {
            return Err(fault!(TooLarge, "names exceed the limit of {} MiB", LONGEST_NAMES >> 20));
        }
        let text = self.file.bytes(tag.bytes as usize)?;
        self.file.skip_to(tag.end).map(|()| text)
    }

    pub fn indices(&mut self) -> Result<Vec<u32>> {
        let tag = self.tag()?;
        let (element, count) = self.numbers(tag)?;
        let indices = self.file.indices(element, count)?;
        self.file.skip_to(tag.end).map(|()| indices)
    }

    /// The numbers of the element whose tag has been read. Its type may be narrower than the class.
    fn reals(&mut self, tag: Tag) -> Result<Vec<f64>> {
        let (element, count) = self.numbers(tag)?;
        let reals = self.file.reals(element, count)?;
        self.file.skip_to(tag.end).map(|()| reals)
    }

    /// The real parts, whose tag has been read, and the imaginary ones if the flags announce them.
    pub fn values(&mut self, tag: Tag, flags: u32) -> Result<Values> {
        let real = self.reals(tag)?;
        let imaginary =
            (flags & class::COMPLEX != 0).then(|| self.tag().and_then(|tag| self.reals(tag)));
        Values::from_parts(real, imaginary.transpose()?)
    }

    pub fn sparse(
        &mut self,
        shape: (usize, usize),
        flags: u32,
        reading: &Reading<'_>,
    ) -> Result<Contents> {
        let indices = self.indices()?;
        let pointers = self.tag().and_then(|tag| self.reals(tag))?;
        let mut tag = self.tag()?;
        // MATLAB tags logical values as doubles, and gives each one byte.
        let is_short =
            tag.bytes < 8 * sparse_count(&pointers, shape.1)? || tag.bytes == indices.len() as u64;
        if flags & class::LOGICAL != 0 && tag.kind == tag::DOUBLE && is_short {
            tag.kind = tag::UINT8;
        }
        super::sparse(shape, &pointers, indices, self.values(tag, flags)?, reading)
    }
}
