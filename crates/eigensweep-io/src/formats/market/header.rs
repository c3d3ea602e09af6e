//! The banner and the line of sizes.

use crate::entries::Symmetry;
use crate::error::{Result, fault, quote};
use crate::formats::Reading;
use crate::text::{Text, is_remark, number, words};

const EXAMPLE: &str = "`%%MatrixMarket matrix coordinate real general`";

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Field {
    Real,
    Complex,
    Pattern,
}

impl Field {
    /// The numbers in a value.
    pub fn width(self) -> usize {
        match self {
            Self::Pattern => 0,
            Self::Real => 1,
            Self::Complex => 2,
        }
    }
}

pub(super) struct Header {
    /// Whether the banner starts with both its `%`.
    pub is_proper: bool,
    /// Whether entries come with their indices, or else all in turn, column by column.
    pub coordinate: bool,
    pub field: Field,
    pub symmetry: Symmetry,
    pub rows: usize,
    pub columns: usize,
    /// How many entries follow.
    pub count: u64,
}

/// The words after `%%MatrixMarket`, if this line is the banner.
pub(super) fn banner(line: &[u8]) -> Option<&[u8]> {
    const NAME: &[u8] = b"matrixmarket";
    let line = line.trim_ascii_start();
    let marks = line.iter().take_while(|&&byte| byte == b'%').count();
    let (name, rest) = line[marks..].trim_ascii_start().split_at_checked(NAME.len())?;
    // A comment may start with the name too.
    let is_banner = marks > 1 || words(rest).next()?.eq_ignore_ascii_case(b"matrix");
    (name.eq_ignore_ascii_case(NAME) && is_banner).then_some(rest)
}

impl Header {
    /// Reads up to the banner. The sizes are still 0.
    pub fn read_banner(text: &mut Text<'_>) -> Result<Self> {
        while let Some((number, line)) = text.next_line()? {
            if let Some(words) = banner(line) {
                let is_proper = line.trim_ascii_start().starts_with(b"%%");
                return Self::from_banner(words, is_proper).map_err(|error| error.at(number));
            }
        }
        Err(fault!(Malformed, "there is no banner, such as {EXAMPLE}"))
    }

    pub fn read_sizes(&mut self, text: &mut Text<'_>, reading: &Reading<'_>) -> Result<()> {
        while let Some((number, line)) = text.next_line()? {
            if !is_remark(line) {
                return self.set_sizes(line, reading).map_err(|error| error.at(number));
            }
        }
        Err(fault!(Malformed, "truncated: the file ends before its sizes").at(text.line()))
    }

    fn from_banner(line: &[u8], is_proper: bool) -> Result<Self> {
        let line = line.to_ascii_lowercase();
        let mut words = words(&line);
        let unknown = |word: Option<&[u8]>, expected: &str| match word {
            Some(word) => fault!(Malformed, "the banner has {} for {expected}", quote(word)),
            None => fault!(Malformed, "the banner ends before {expected}; write it as {EXAMPLE}"),
        };
        match words.next() {
            Some(b"matrix") => {}
            other => return Err(unknown(other, "the word `matrix`")),
        }
        let coordinate = match words.next() {
            Some(b"coordinate") => true,
            Some(b"array") => false,
            other => return Err(unknown(other, "the format (coordinate or array)")),
        };
        let field = match words.next() {
            Some(b"real" | b"double" | b"integer" | b"unsigned-integer") => Field::Real,
            Some(b"complex") => Field::Complex,
            Some(b"pattern") if coordinate => Field::Pattern,
            Some(b"pattern") => return Err(fault!(Malformed, "an array cannot be a pattern")),
            other => return Err(unknown(other, "the field (real, integer, complex or pattern)")),
        };
        let symmetry = match words.next() {
            Some(b"general") => Symmetry::General,
            Some(b"symmetric") => Symmetry::Symmetric,
            Some(b"skew-symmetric") => Symmetry::Skew,
            Some(b"hermitian") => Symmetry::Hermitian,
            other => {
                let expected = "the symmetry (general, symmetric, skew-symmetric or hermitian)";
                return Err(unknown(other, expected));
            }
        };
        Ok(Self { is_proper, coordinate, field, symmetry, rows: 0, columns: 0, count: 0 })
    }

    fn set_sizes(&mut self, line: &[u8], reading: &Reading<'_>) -> Result<()> {
        let sizes = words(line).take_while(|word| !is_remark(word)).take(4).map(number::whole);
        let (rows, columns, count) =
            match (&sizes.collect::<Result<Vec<_>>>()?[..], self.coordinate) {
                (&[rows, columns, count], true) => (rows, columns, Some(count)),
                (&[rows, columns], false) => (rows, columns, None),
                (_, coordinate) => {
                    let expected = if coordinate { "rows columns entries" } else { "rows columns" };
                    return Err(fault!(
                        Malformed,
                        "expected the sizes `{expected}`, not {}",
                        quote(line)
                    ));
                }
            };
        (self.rows, self.columns) = reading.shape(rows, columns)?;
        self.symmetry.check_shape(self.rows, self.columns)?;
        self.count = count.unwrap_or(match self.symmetry {
            Symmetry::General => rows * columns,
            Symmetry::Skew => rows * (rows - 1) / 2,
            Symmetry::Symmetric | Symmetry::Hermitian => rows * (rows + 1) / 2,
        });
        Ok(())
    }
}
