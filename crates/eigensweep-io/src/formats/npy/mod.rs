//! NumPy's `.npy`: a signature, a Python dictionary that describes the array, and its bytes.

mod element;
mod header;
mod write;

use std::io::{ErrorKind, Read};

use eigensweep::Scalar;

use super::{Reading, Wanted};
use crate::entries::{Contents, Entries, Layout};
use crate::error::{Result, fault};
use crate::source::Source;
use crate::text::number::as_whole;
use crate::{Error, limits};
use element::Element;
use header::Header;
pub(crate) use write::write_vectors;
pub(super) use write::{native_type, scalar_type, write_header};

pub(super) const SIGNATURE: &[u8] = b"\x93NUMPY";
/// Elements are converted in blocks that stay in the cache.
const BLOCK: u64 = 1 << 13;

/// An array of numbers whose header has been read.
pub(super) struct Array<'a> {
    pub shape: Vec<u64>,
    pub column_major: bool,
    /// The number of elements.
    pub length: u64,
    element: Element,
    source: Source<'a>,
}

pub(super) fn read(array: Array<'_>, reading: &Reading<'_>) -> Result<Contents> {
    let (rows, columns) = match (&array.shape[..], reading.wanted) {
        (&[rows, columns], _) => reading.shape(rows, columns)?,
        (&[rows], Wanted::Vectors) => reading.shape(rows, 1)?,
        (shape, _) => {
            return Err(fault!(Malformed, "the array has the shape {shape:?}, not two dimensions"));
        }
    };
    Ok(if array.is_complex() {
        Contents::Complex(Entries::general(rows, columns, Layout::Dense(array.row_major()?)))
    } else {
        Contents::Real(Entries::general(rows, columns, Layout::Dense(array.row_major()?)))
    })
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

impl<'a> Array<'a> {
    pub fn open(mut source: Source<'a>) -> Result<Self> {
        let Header { element, column_major, shape } = Header::read(&mut source)?;
        let element = Element::parse(&element)?;
        let length = shape.iter().fold(1u64, |length, &side| length.saturating_mul(side));
        if length.saturating_mul(element.bytes() as u64) >= source.most_bytes {
            let cause = format!("the header declares the shape {shape:?}");
            return Err(fault!(Malformed, "truncated: {cause}, more than the file holds"));
        }
        Ok(Self { shape, column_major, length, element, source })
    }

    pub fn is_complex(&self) -> bool {
        self.element.parts == 2
    }

    /// Calls `each` on the elements as they are stored.
    pub fn for_each<T: Scalar>(mut self, mut each: impl FnMut(T) -> Result<()>) -> Result<()> {
        let (mut bytes, mut parts, length) = (Vec::new(), Vec::new(), self.length);
        for done in (0..length).step_by(BLOCK as usize) {
            bytes.resize(BLOCK.min(length - done) as usize * self.element.bytes(), 0);
            self.source.read_exact(&mut bytes).map_err(|error| match error.kind() {
                ErrorKind::UnexpectedEof => {
                    fault!(Malformed, "truncated: it ends before the {length} entries it declares")
                }
                _ => Error::reading(error),
            })?;
            self.element.convert(&mut bytes, &mut parts);
            for part in parts.chunks_exact(self.element.parts) {
                each(T::from_parts(part[0], part.get(1).copied().unwrap_or(0.0)))?;
            }
        }
        // Reaching the end also makes a container compare its checksum.
        match self.source.read(&mut [0]).map_err(Error::reading)? {
            0 => Ok(()),
            _ => Err(fault!(Malformed, "more data follows the {length} entries that it declares")),
        }
    }

    /// Calls `each` on the elements of an array of sizes or indices.
    pub fn for_each_whole(self, mut each: impl FnMut(u64) -> Result<()>) -> Result<()> {
        self.for_each(|value| each(as_whole(value)?))
    }

    /// The elements, with the last index running fastest.
    pub fn row_major<T: Scalar>(self) -> Result<Vec<T>> {
        limits::check_memory(u128::from(self.length) * size_of::<T>() as u128)?;
        let (shape, column_major, mut values) = (self.shape.clone(), self.column_major, Vec::new());
        self.for_each(|value| limits::push(&mut values, value))?;
        match shape[..] {
            _ if !column_major => {}
            [rows, columns] if rows == columns => {
                let order = rows as usize;
                (0..order)
                    .for_each(|i| (0..i).for_each(|j| values.swap(i * order + j, j * order + i)));
            }
            _ => {
                // The digits of a column-major position are those of a row-major one, reversed.
                let stored = |k: usize| {
                    let digits = shape.iter().rev().map(|&side| side as usize);
                    digits.fold((k, 0), |(k, to), side| (k / side, to * side + k % side)).1
                };
                let mut reordered = Vec::new();
                limits::reserve(&mut reordered, values.len())?;
                reordered.extend((0..values.len()).map(|k| values[stored(k)]));
                values = reordered;
            }
        }
        Ok(values)
    }
}
