//! Fortran's formatted input, such as `(16I5)`, `(1P,4D20.12)` or `(3(1X,ES24.16E3))`.

use std::ops::Range;

use crate::error::{Result, fault, quote};
use crate::text::number::{self, split_while};
use crate::text::words;

/// Far beyond the 80 columns of a card; it bounds what nested repeats expand to.
const WIDEST_RECORD: usize = 1 << 16;
const DEEPEST_NESTING: usize = 4;

/// The fields of a line. There is at least one.
pub(super) struct Record(Vec<Field>);

pub(super) struct Field {
    columns: Range<usize>,
    /// The digits after the point, in a number that is written without one.
    decimals: i64,
    /// The power of ten that divides a number that is written without an exponent.
    scale: i64,
    has_exponent: bool,
}

impl Record {
    /// Takes the next format off `text`.
    pub fn parse(text: &mut &[u8]) -> Option<Self> {
        let rest = text.trim_ascii_start().strip_prefix(b"(")?;
        let mut parser = Parser { rest, fields: Vec::new(), column: 0, scale: 0 };
        parser.group(0)?;
        *text = parser.rest;
        (!parser.fields.is_empty()).then_some(Self(parser.fields))
    }

    /// Whether all numbers are written with an exponent, and hence at one length.
    pub fn has_exponents(&self) -> bool {
        self.0.iter().all(|field| field.has_exponent)
    }

    /// The lines that `count` numbers take.
    pub fn lines_for(&self, count: u64) -> u64 {
        count.div_ceil(self.0.len() as u64)
    }

    /// Whether a line reaches the end of its last field. The section has `left` numbers to go.
    pub fn is_spanned_by(&self, line: &[u8], left: u64) -> bool {
        self.fields(left).0.last().is_some_and(|field| line.len() >= field.columns.end)
    }

    /// The fields of a line that hold numbers when `left` are to go, and the others.
    fn fields(&self, left: u64) -> (&[Field], &[Field]) {
        self.0.split_at(left.min(self.0.len() as u64) as usize)
    }

    /// Calls `each` on the numbers of a line, and counts them. The section has `left` to go. A
    /// blank field is handed over empty: one before a number, or any if the line is `full`.
    ///
    /// Numbers that touch can only be told apart by their columns. Those that do not are taken as
    /// words, because some writers, SciPy among them, miss the widths that they declare.
    pub fn split(
        &self,
        line: &[u8],
        left: u64,
        full: bool,
        each: &mut impl FnMut(&[u8], &Field) -> Result<()>,
    ) -> Result<u64> {
        let (fields, unused) = self.fields(left);
        let count = words(line).count();
        let contents = || fields.iter().map(|field| field.within(line));
        let has_blank_field = || {
            let keeps_columns = contents().filter(|word| !word.is_empty()).eq(words(line));
            keeps_columns && (full || contents().take(count).any(<[u8]>::is_empty))
        };
        let fits = |(word, field): (&[u8], &Field)| word.len() <= field.columns.len();
        let apart = count == fields.len()
            || count < fields.len() && words(line).zip(fields).all(fits) && !has_blank_field();
        if apart && !words(line).any(|word| matches!(word, [_, .., b'E' | b'D' | b'e' | b'd'])) {
            words(line).zip(fields).try_for_each(|(word, field)| each(word, field))?;
            return Ok(count as u64);
        }
        if !full && contents().next_back().is_some_and(<[u8]>::is_empty) {
            return Err(fault!(Malformed, "a number is missing from {}", quote(line)));
        }
        contents().zip(fields).try_for_each(|(word, field)| each(word, field))?;
        let is_padding = |word: &[u8]| word.is_empty() || number::spelled(word, None) == Some(0.0);
        match unused.iter().map(|field| field.within(line)).find(|word| !is_padding(word)) {
            Some(word) => {
                Err(fault!(Malformed, "{} is more than the header declares", quote(word)))
            }
            None => Ok(fields.len() as u64),
        }
    }
}

impl Field {
    fn within<'a>(&self, line: &'a [u8]) -> &'a [u8] {
        let Range { start, end } = self.columns;
        line.get(start..end.min(line.len())).unwrap_or_default().trim_ascii()
    }

    /// The value of a field, and whether the format made it differ from what is written. A blank
    /// field is zero.
    pub fn real(&self, word: &[u8]) -> Result<(f64, bool)> {
        if word.is_empty() {
            Ok((0.0, false))
        } else {
            number::fortran(word, self.decimals, self.scale)
        }
    }
}

struct Parser<'a> {
    rest: &'a [u8],
    fields: Vec<Field>,
    column: usize,
    scale: i64,
}

impl Parser<'_> {
    /// Reads the items up to a closing parenthesis.
    fn group(&mut self, depth: usize) -> Option<()> {
        while !self.eat(b')') {
            let negative = self.eat(b'-');
            self.eat(b'+');
            let count = self.number();
            let (first, start) = (self.fields.len(), self.column);
            match self.letter()? {
                b',' => continue,
                b'P' => {
                    self.scale = count? as i64 * if negative { -1 } else { 1 };
                    continue;
                }
                b'X' => self.column += 1,
                b'(' if depth < DEEPEST_NESTING => self.group(depth + 1)?,
                letter @ (b'I' | b'F' | b'E' | b'D' | b'G') => self.field(letter)?,
                _ => return None,
            }
            self.repeat(first, start, count.unwrap_or(1))?;
        }
        Some(())
    }

    fn field(&mut self, letter: u8) -> Option<()> {
        // `ES` and `EN` read as `E` does.
        let _ = letter == b'E' && (self.eat(b'S') || self.eat(b'N'));
        let width = self.number().filter(|&width| width > 0)?;
        let decimals = if self.eat(b'.') { self.number()? as i64 } else { 0 };
        if self.eat(b'E') {
            self.number()?;
        }
        let (decimals, scale) = if letter == b'I' { (0, 0) } else { (decimals, self.scale) };
        let (columns, has_exponent) = (self.column..self.column + width, b"ED".contains(&letter));
        self.fields.push(Field { columns, decimals, scale, has_exponent });
        self.column += width;
        Some(())
    }

    /// Makes `count` of the item that starts with field `first`, at column `start`.
    fn repeat(&mut self, first: usize, start: usize, count: usize) -> Option<()> {
        let (width, fields) = (self.column - start, self.fields.len() - first);
        self.column = start.checked_add(width.checked_mul(count)?)?;
        if count == 0 || self.column > WIDEST_RECORD {
            return None;
        }
        for k in first..first + fields * (count - 1) {
            let Range { start, end } = self.fields[k].columns;
            self.fields.push(Field { columns: start + width..end + width, ..self.fields[k] });
        }
        Some(())
    }

    fn letter(&mut self) -> Option<u8> {
        self.rest = self.rest.trim_ascii_start();
        self.rest.split_off_first().map(u8::to_ascii_uppercase)
    }

    fn eat(&mut self, letter: u8) -> bool {
        let next = self.rest.trim_ascii_start().first();
        next.is_some_and(|next| next.eq_ignore_ascii_case(&letter)) && self.letter().is_some()
    }

    fn number(&mut self) -> Option<usize> {
        let (digits, rest) = split_while(self.rest.trim_ascii_start(), u8::is_ascii_digit);
        let number: u16 = str::from_utf8(digits).ok()?.parse().ok()?;
        self.rest = rest;
        Some(number.into())
    }
}
