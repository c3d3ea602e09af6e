//! Cutting a line into cells.

use crate::Decimal;
use crate::text::{is_remark, number};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Separator {
    Tab,
    Semicolon,
    Bar,
    Comma,
    Blanks,
}

impl Separator {
    /// Those that mean less in a number or a label come first.
    pub const ALL: [Self; 5] = [Self::Tab, Self::Semicolon, Self::Bar, Self::Comma, Self::Blanks];

    pub fn name(self) -> &'static str {
        match self {
            Self::Tab => "tabs",
            Self::Semicolon => "semicolons",
            Self::Bar => "bars",
            Self::Comma => "commas",
            Self::Blanks => "blanks",
        }
    }

    /// The cells up to the last that is not empty, without blanks and quotes around them.
    pub fn cells(self, line: &[u8]) -> impl Iterator<Item = &[u8]> {
        let mut rest = content(line);
        std::iter::from_fn(move || {
            while let [blank, after @ ..] = rest
                && (*blank == b' ' || *blank == b'\t' && self != Self::Tab)
            {
                rest = after;
            }
            // A comment may follow the numbers.
            if matches!(rest, [] | [b'#' | b'%', b' ', ..]) {
                return None;
            }
            let from = Self::enclosed(rest);
            let end = from + self.find(&rest[from..]).unwrap_or(rest.len() - from);
            let cell = rest[..end].trim_ascii_end();
            rest = rest.get(end + 1..).unwrap_or_default();
            Some(match cell {
                [b'"', inner @ .., b'"'] | [b'\'', inner @ .., b'\''] => inner.trim_ascii(),
                _ => cell,
            })
        })
    }

    fn find(self, text: &[u8]) -> Option<usize> {
        let (one, other) = match self {
            Self::Tab => (b'\t', b'\t'),
            Self::Semicolon => (b';', b';'),
            Self::Bar => (b'|', b'|'),
            Self::Comma => (b',', b','),
            Self::Blanks => (b' ', b'\t'),
        };
        text.iter().position(|&byte| byte == one || byte == other)
    }

    /// How far the quotes or parentheses reach that open a cell; no separator counts inside them.
    /// Those that never close take the rest of the line, which keeps the work linear.
    fn enclosed(cell: &[u8]) -> usize {
        let (close, mut length) = match cell {
            [b'"', ..] => (b'"', 0),
            [b'(', ..] => (b')', 0),
            _ => return 0,
        };
        // A doubled quote stands for one.
        while cell.get(length) == Some(&cell[0]) {
            let closing = cell[length + 1..].iter().position(|&byte| byte == close);
            length = closing.map_or(cell.len(), |offset| length + offset + 2);
        }
        length
    }
}

/// A line without the brackets of a printed array, and without empty cells at its end.
fn content(mut line: &[u8]) -> &[u8] {
    while let [b' ' | b'[', rest @ ..] = line {
        line = rest;
    }
    while let [rest @ .., b' ' | b'\t' | b',' | b';' | b'|' | b']']
    | [rest @ .., b',' | b';' | b'\t', b'"', b'"'] = line
    {
        line = rest;
    }
    line
}

/// Whether a line has no cells. A spreadsheet's `#N/A` or `#DIV/0!` is a cell, and no comment.
pub(in crate::formats) fn is_void(line: &[u8]) -> bool {
    const FAILURES: [&[u8]; 6] = [b"#N/A", b"#DIV/0!", b"#VALUE!", b"#REF!", b"#NUM!", b"#NAME?"];
    let line = content(line);
    let is_failure = || FAILURES.iter().any(|failure| line.starts_with(failure));
    line == b"\"\"" || is_markup(line) || is_remark(line) && !is_failure()
}

/// Whether a line is a Markdown fence, or a rule such as `|---|---|`.
fn is_markup(line: &[u8]) -> bool {
    let is_rule = line.iter().all(|byte| b"-=+|: ".contains(byte));
    line.starts_with(b"```") || is_rule && line.windows(3).any(|w| matches!(w, b"---" | b"==="))
}

/// Whether a cell is a number with either decimal mark.
pub(super) fn is_number(cell: &[u8]) -> bool {
    [Decimal::Point, Decimal::Comma].into_iter().any(|mark| reads_with(cell, mark))
}

pub(super) fn reads_with(cell: &[u8], mark: Decimal) -> bool {
    number::spelled(cell, Some(mark)).is_some() || number::complex(cell, Some(mark)).is_some()
}
