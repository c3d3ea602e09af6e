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

    /// Calls `each` on the numbers of a line, and counts them. The section has `left` to go.
    ///
    /// Numbers that touch can only be told apart by their columns. Those that do not are taken as
    /// words, because some writers, SciPy among them, miss the widths that they declare.
    pub fn split(
        &self,
        line: &[u8],
        left: u64,
        each: &mut impl FnMut(&[u8], &Field) -> Result<()>,
    ) -> Result<u64> {
        let (fields, unused) = self.0.split_at(left.min(self.0.len() as u64) as usize);
        let count = words(line).count();
        let fits = |(word, field): (&[u8], &Field)| word.len() <= field.columns.len();
        let apart =
            count == fields.len() || count < fields.len() && words(line).zip(fields).all(fits);
        if apart && !words(line).any(|word| matches!(word, [_, .., b'E' | b'D' | b'e' | b'd'])) {
            words(line).zip(fields).try_for_each(|(word, field)| each(word, field))?;
            return Ok(count as u64);
        }
        for field in fields {
            match field.within(line) {
                [] => return Err(fault!(Malformed, "a number is missing from {}", quote(line))),
                word => each(word, field)?,
            }
        }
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

    /// The value of a field, and whether the format made it differ from what is written.
    pub fn real(&self, word: &[u8]) -> Result<(f64, bool)> {
        let (sign, digits) = word.split_at(usize::from(matches!(word, [b'+' | b'-', ..])));
        let (digits, rest) = split_while(digits, |&byte| byte.is_ascii_digit() || byte == b'.');
        let exponent = match rest {
            [] => Some(-self.scale),
            // Old compilers write a blank for the plus, and all drop the letter from 1.0E+100.
            [b'E' | b'D' | b'Q' | b'e' | b'd' | b'q', exponent @ ..]
            | exponent @ [b'+' | b'-', ..] => {
                str::from_utf8(exponent.trim_ascii()).ok().and_then(|text| text.parse().ok())
            }
            _ => None,
        };
        let implied = if digits.contains(&b'.') { 0 } else { self.decimals };
        let value = exponent.and_then(|exponent: i64| {
            let mut power = itoa::Buffer::new();
            let power = power.format(exponent.saturating_sub(implied)).as_bytes();
            fast_float2::parse::<f64, _>([sign, digits, b"e", power].concat()).ok()
        });
        match value {
            Some(value) if value.is_finite() => {
                Ok((value, value != 0.0 && (implied != 0 || rest.is_empty() && self.scale != 0)))
            }
            _ => Err(fault!(Malformed, "{} is not a finite number", quote(word))),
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
