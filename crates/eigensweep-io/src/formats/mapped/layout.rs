//! Where the parts of a file lie. `docs/scale.md` has the format.

use std::ops::Range;

use eigensweep::Scalar;

use crate::error::{Result, fault};
use crate::limits::MOST_ROWS;

pub(crate) const SIGNATURE: &[u8] = b"\x89eigensweep csr\n";
const VERSION: u64 = 1;
pub(super) const HEADER: usize = 64;
/// Each run of this many bytes has a checksum of its own, so that some rows can be read alone.
pub(super) const CHUNK: usize = 1 << 20;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Layout {
    pub complex: bool,
    pub order: usize,
    pub entries: usize,
}

impl Layout {
    pub fn header(self) -> Vec<u8> {
        let words = [VERSION, self.complex.into(), self.order as u64, self.entries as u64, 0, 0];
        [SIGNATURE, &words.map(u64::to_le_bytes).concat()].concat()
    }

    /// The layout of a whole file, whose length must agree with its header.
    pub fn of(file: &[u8]) -> Result<Self> {
        if !file.starts_with(SIGNATURE) {
            return Err(fault!(
                Malformed,
                "this is not a .csr file; `eigensweep convert` makes one"
            ));
        }
        let Some(header) = file.get(SIGNATURE.len()..HEADER) else {
            return Err(fault!(Malformed, "truncated: the file ends within its header"));
        };
        let word = |k: usize| u64::from_le_bytes(header.as_chunks().0[k]);
        let [version, field, order, entries] = [0, 1, 2, 3].map(word);
        if version != VERSION {
            let cause = "the file is damaged, or of a later release";
            return Err(fault!(Unsupported, "{cause}: its format version is {version}"));
        }
        let length = file.len() as u64;
        if field > 1 || !(1..=MOST_ROWS).contains(&order) || entries > length {
            return Err(fault!(
                Malformed,
                "the file is damaged or truncated: its header is impossible"
            ));
        }
        let layout = Self { complex: field == 1, order: order as usize, entries: entries as usize };
        match layout.checksums().end {
            expected if expected == file.len() => Ok(layout),
            expected => Err(fault!(
                Malformed,
                "the file is damaged or truncated: it has {length} bytes, not {expected}"
            )),
        }
    }

    pub fn holding<T: Scalar>(order: usize, entries: usize) -> Self {
        Self { complex: T::IS_COMPLEX, order, entries }
    }

    /// The bytes of these row offsets.
    pub fn offsets(self, range: Range<usize>) -> Range<usize> {
        HEADER + 8 * range.start..HEADER + 8 * range.end
    }

    /// The bytes of these values.
    pub fn values(self, range: Range<usize>) -> Range<usize> {
        let (first, size) = (self.offsets(0..self.order + 1).end, 8 << usize::from(self.complex));
        first + size * range.start..first + size * range.end
    }

    /// The bytes of these columns.
    pub fn columns(self, range: Range<usize>) -> Range<usize> {
        let first = self.values(0..self.entries).end;
        first + 4 * range.start..first + 4 * range.end
    }

    pub fn checksums(self) -> Range<usize> {
        let first = self.columns(0..self.entries).end;
        first..first + 4 * first.div_ceil(CHUNK)
    }
}
