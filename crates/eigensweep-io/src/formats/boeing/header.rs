//! The header: a title, counts of lines, the type and sizes, the formats, and perhaps a line on
//! right-hand sides.
//!
//! Many writers ignore the columns that the header should keep to, so it is read word by word.

use super::fortran::Record;
use crate::entries::Symmetry;
use crate::error::{Result, fault, quote};
use crate::formats::Reading;
use crate::text::{Sample, Text, is_remark, lines, number, words};

/// The type is on the third line; this leaves room for a longer title.
const TYPE_WITHIN_LINES: usize = 8;

pub(super) struct Header {
    pub complex: bool,
    pub symmetry: Symmetry,
    pub rows: usize,
    pub columns: usize,
    pub count: u64,
    pub sizes_line: u64,
    pub pointers: Record,
    pub indices: Record,
    /// None for a pattern.
    pub values: Option<Record>,
    /// The lines that the header announces for the values, and after the matrix.
    pub value_lines: u64,
    pub further_lines: u64,
}

/// Whether a text starts with such a header.
pub(crate) fn recognises(start: Sample<'_>) -> bool {
    let mut lines = lines(start.text).filter(|line| !is_remark(line)).take(TYPE_WITHIN_LINES + 1);
    lines.any(|line| type_and_sizes(line).is_some())
        && lines.next().is_none_or(|formats| formats.trim_ascii_start().starts_with(b"("))
}

/// The three letters of the type in lower case, and the rest of their line.
fn type_and_sizes(line: &[u8]) -> Option<([u8; 3], &[u8])> {
    let (letters, rest) = line.trim_ascii_start().split_first_chunk::<3>()?;
    let letters = letters.map(|letter| letter.to_ascii_lowercase());
    let known = b"rcipq".contains(&letters[0])
        && b"suhzr".contains(&letters[1])
        && b"ae".contains(&letters[2]);
    let sizes = words(rest).take(3).filter(|word| word.iter().all(u8::is_ascii_digit));
    (known && sizes.count() == 3).then_some((letters, rest))
}

impl Header {
    pub fn read(text: &mut Text<'_>, reading: &Reading<'_>) -> Result<Self> {
        let mut counts = Vec::new();
        for _ in 0..TYPE_WITHIN_LINES {
            let line = next_line(text)?;
            if let Some((letters, sizes)) = type_and_sizes(&line) {
                return Self::finish(text, &counts, letters, sizes, reading)
                    .map_err(|error| error.at(text.line()));
            }
            counts = line;
        }
        Err(fault!(Malformed, "the header lacks its type and sizes, such as `RSA 48 48 224`").at(3))
    }

    fn finish(
        text: &mut Text<'_>,
        counts: &[u8],
        [field, symmetry, storage]: [u8; 3],
        sizes: &[u8],
        reading: &Reading<'_>,
    ) -> Result<Self> {
        if storage == b'e' {
            return Err(fault!(Unsupported, "the matrix is in elemental form; assemble it first"));
        }
        if field == b'q' {
            return Err(fault!(Unsupported, "the matrix has its values in another file"));
        }
        let sizes = words(sizes).take(3).map(number::whole).collect::<Result<Vec<_>>>()?;
        let (rows, columns) = reading.shape(sizes[0], sizes[1])?;
        let symmetry = match symmetry {
            b's' => Symmetry::Symmetric,
            b'h' => Symmetry::Hermitian,
            b'z' => Symmetry::Skew,
            _ => Symmetry::General,
        };
        symmetry.check_shape(rows, columns)?;

        let sizes_line = text.line();
        let formats = next_line(text)?;
        let mut rest = &formats[..];
        let mut record = |what: &str| {
            Record::parse(&mut rest).ok_or_else(|| {
                fault!(Malformed, "{} lacks a Fortran format for the {what}", quote(&formats))
            })
        };
        let (pointers, indices) = (record("pointers")?, record("indices")?);
        let values = (field != b'p').then(|| record("values")).transpose()?;

        // The lines in all, and of pointers, indices, values and right-hand sides.
        let lines = |k| words(counts).nth(k).and_then(|n| number::whole(n).ok()).unwrap_or(0);
        if lines(4) > 0 {
            next_line(text)?;
        }
        let further_lines = lines(4) + if values.is_none() { lines(3) } else { 0 };
        let (complex, count) = (field == b'c', sizes[2]);
        Ok(Self {
            complex,
            symmetry,
            rows,
            columns,
            count,
            sizes_line,
            pointers,
            indices,
            values,
            value_lines: lines(3),
            further_lines,
        })
    }
}

fn next_line(text: &mut Text<'_>) -> Result<Vec<u8>> {
    while let Some((_, line)) = text.next_line()? {
        if !is_remark(line) {
            return Ok(line.to_vec());
        }
    }
    Err(fault!(Malformed, "truncated: the file ends inside its header").at(text.line()))
}
