//! NumPy's `.npy`: a signature, a Python dictionary that describes the array, and its bytes.

mod header;
mod write;

use std::io::Read;

use super::{Reading, Wanted};
use crate::Error;
use crate::arrays::{Arrays, Positions, Values};
use crate::binary::{Binary, Element, Kind};
use crate::entries::Contents;
use crate::error::{Result, fault, quote};
use crate::source::Source;
use header::Header;
pub(crate) use write::write_vectors;
pub(super) use write::{native_type, scalar_type, write_header};

const SIGNATURE: &[u8] = b"\x93NUMPY";

/// An array of numbers whose header has been read.
pub(super) struct Array<'a> {
    pub shape: Vec<u64>,
    column_major: bool,
    /// The number of elements.
    pub length: u64,
    pub element: Element,
    complex: bool,
    data: Binary<'a>,
}

pub(super) fn recognises(head: &[u8]) -> bool {
    head.starts_with(SIGNATURE)
}

pub(super) fn read(source: Source<'_>, reading: &mut Reading<'_>) -> Result<Contents> {
    Array::open(source)?.into_contents(reading)
}

/// The text of an array that holds one short string, in bytes or in UTF-32.
pub(super) fn read_word(mut source: Source<'_>) -> Result<Vec<u8>> {
    const LONGEST: u64 = 64;
    Header::read(&mut source)?;
    let mut word = Vec::new();
    source.take(LONGEST).read_to_end(&mut word).map_err(Error::reading)?;
    word.retain(|&byte| byte != 0);
    Ok(word)
}

/// The type of a real part, and whether an imaginary one follows, from a name such as `<f8`: the
/// byte order, the kind and the size.
fn element(name: &str) -> Result<(Element, bool)> {
    if name == "|O" {
        let advice = "save a sparse matrix with scipy.sparse.save_npz";
        return Err(fault!(Unsupported, "the array holds pickled Python objects; {advice}"));
    }
    let big_endian = name.starts_with('>') || cfg!(target_endian = "big") && !name.starts_with('<');
    let parse = || {
        let (kind, size) = name.trim_start_matches(['<', '>', '|', '=']).split_at_checked(1)?;
        let (kind, bytes, complex) = match (kind, size.parse().ok()?) {
            ("b", bytes) => (Kind::Boolean, bytes, false),
            ("i", bytes) => (Kind::Signed, bytes, false),
            ("u", bytes) => (Kind::Unsigned, bytes, false),
            ("f", bytes) => (Kind::Float, bytes, false),
            ("c", bytes @ (8 | 16 | 32)) => (Kind::Float, bytes / 2, true),
            _ => return None,
        };
        Some((Element::new(kind, bytes, big_endian)?, complex))
    };
    parse().ok_or_else(|| {
        fault!(Unsupported, "the array's type, {}, is not numeric", quote(name.as_bytes()))
    })
}

impl<'a> Array<'a> {
    pub fn open(mut source: Source<'a>) -> Result<Self> {
        let Header { element: name, column_major, shape } = Header::read(&mut source)?;
        let (element, complex) = element(&name).map_err(Error::unsuitable)?;
        let length = shape.iter().fold(1u64, |length, &side| length.saturating_mul(side));
        if length.saturating_mul((element.bytes as u64) << u8::from(complex)) >= source.most_bytes {
            let cause = format!("the header declares the shape {shape:?}");
            return Err(fault!(Malformed, "truncated: {cause}, more than the file holds"));
        }
        Ok(Self { shape, column_major, length, element, complex, data: Binary::new(source) })
    }

    /// The array as a matrix, or as vectors.
    pub fn into_contents(self, reading: &Reading<'_>) -> Result<Contents> {
        let shape = match (&self.shape[..], reading.wanted) {
            (&[rows, columns], _) => reading.shape(rows, columns)?,
            (&[rows], Wanted::Vectors) => reading.shape(rows, 1)?,
            (shape, _) => {
                let cause =
                    fault!(Malformed, "the array has the shape {shape:?}, not two dimensions");
                return Err(cause.unsuitable());
            }
        };
        let positions = if self.column_major { Positions::ByColumns } else { Positions::ByRows };
        Arrays { shape, positions, values: self.into_stored()? }.into_contents(reading.threads)
    }

    fn into_stored(mut self) -> Result<Values> {
        let parts = self.data.reals(self.element, self.length << u8::from(self.complex))?;
        self.finish(Values::interleaved(parts, self.complex))
    }

    /// The elements, with the last index running fastest.
    pub fn row_major(self) -> Result<Values> {
        let (shape, column_major) = (self.shape.clone(), self.column_major);
        let values = self.into_stored()?;
        if !column_major {
            return Ok(values);
        }
        // The digits of a column-major position are those of a row-major one, reversed.
        let stored = |k: usize| {
            let digits = shape.iter().rev().map(|&side| side as usize);
            digits.fold((k, 0), |(k, to), side| (k / side, to * side + k % side)).1
        };
        let mut reordered = Values::new(values.is_complex());
        (0..values.len()).try_for_each(|k| reordered.push(values.get(stored(k))))?;
        Ok(reordered)
    }

    /// As [`Array::row_major`], for sizes, pointers or offsets.
    pub fn reals(self) -> Result<Vec<f64>> {
        match self.row_major()? {
            Values::Real(values) => Ok(values),
            Values::Complex(_) => Err(fault!(Malformed, "sizes and indices cannot be complex")),
        }
    }

    /// The elements of a one-dimensional array of indices.
    pub fn indices(mut self) -> Result<Vec<u32>> {
        let indices = self.data.indices(self.element, self.length)?;
        self.finish(indices)
    }

    /// Returns the elements that were read, unless more follow.
    fn finish<E>(&mut self, elements: E) -> Result<E> {
        if self.data.is_at_end()? {
            return Ok(elements);
        }
        Err(fault!(Malformed, "more data follows the {} entries that it declares", self.length))
    }
}
