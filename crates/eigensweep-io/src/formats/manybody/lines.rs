//! Lines of fields as Fortran programs read them, where `!` or `#` starts a comment.

use memchr::memchr2;

use crate::error::{Result, fault, quote};
use crate::text::{self, Sample, Text, number};
use crate::{Decimal, Error};

fn without_comment(line: &[u8]) -> &[u8] {
    line[..memchr2(b'!', b'#', line).unwrap_or(line.len())].trim_ascii()
}

/// The fields of a line. Blanks part them, and so do commas, unless a line that has blanks has one
/// between two digits: that may be a decimal mark.
fn fields(line: &[u8]) -> Vec<&[u8]> {
    let has_blanks = line.iter().any(u8::is_ascii_whitespace);
    let parts = text::words(line).flat_map(|word| word.split(|&byte| byte == b',' && !has_blanks));
    let trimmed = parts.map(|word| word.strip_suffix(b",").unwrap_or(word));
    trimmed.filter(|word| !word.is_empty()).collect()
}

/// The fields of the first lines that have any.
pub(super) fn first_lines(start: Sample<'_>) -> impl Iterator<Item = Vec<&[u8]>> {
    text::lines(start.text).map(without_comment).map(fields).filter(|fields| !fields.is_empty())
}

pub(super) struct Lines<'t, 'a> {
    text: &'t mut Text<'a>,
    decimal: Option<Decimal>,
    current: Vec<u8>,
}

impl<'t, 'a> Lines<'t, 'a> {
    pub fn new(text: &'t mut Text<'a>, decimal: Option<Decimal>) -> Self {
        Self { text, decimal, current: Vec::new() }
    }

    /// The number of the last line that was read.
    pub fn number(&self) -> u64 {
        self.text.line()
    }

    /// The next line that has a field.
    pub fn next(&mut self) -> Result<Option<Line<'_>>> {
        while let Some((number, line)) = self.text.next_line()? {
            let line = without_comment(line);
            if line.iter().any(|&byte| byte != b',' && !byte.is_ascii_whitespace()) {
                line.clone_into(&mut self.current);
                let text = &self.current;
                return Ok(Some(Line {
                    number,
                    text,
                    fields: fields(text),
                    decimal: self.decimal,
                }));
            }
        }
        Ok(None)
    }

    /// The next line, which must be there and have so many fields. `what` it is goes into errors.
    pub fn expect(&mut self, fields: usize, what: &str) -> Result<Line<'_>> {
        let last = self.number();
        match self.next()? {
            Some(line) => line.with_fields(fields, what),
            None => Err(fault!(Malformed, "the file is cut short: it ends before {what}").at(last)),
        }
    }
}

pub(super) struct Line<'a> {
    pub number: u64,
    /// Without its comment.
    pub text: &'a [u8],
    pub fields: Vec<&'a [u8]>,
    decimal: Option<Decimal>,
}

impl Line<'_> {
    /// Refuses a line with fewer fields.
    pub fn with_fields(self, count: usize, what: &str) -> Result<Self> {
        if self.fields.len() >= count {
            return Ok(self);
        }
        Err(self.malformed(format!("{} is too short for {what}", quote(self.text))))
    }

    pub fn malformed(&self, cause: String) -> Error {
        fault!(Malformed, "{cause}").at(self.number)
    }

    pub fn unsupported(&self, cause: &str) -> Error {
        fault!(Unsupported, "{cause}").at(self.number)
    }

    /// Puts a refusal of the line's values at the line.
    pub fn check<T>(&self, outcome: Result<T, eigensweep::Error>) -> Result<T> {
        outcome.map_err(|error| Error::library(error).at(self.number))
    }

    pub fn real(&self, field: usize) -> Result<f64> {
        number::real(self.fields[field], self.decimal).map_err(|error| error.at(self.number))
    }

    pub fn integer(&self, field: usize) -> Result<i32> {
        let value = self.real(field)?;
        if f64::from(value as i32) == value {
            return Ok(value as i32);
        }
        Err(self.malformed(format!("{} is not a whole number", quote(self.fields[field]))))
    }

    pub fn whole(&self, field: usize) -> Result<u32> {
        let value = self.integer(field)?;
        value.try_into().map_err(|_| self.malformed(format!("{value} cannot be negative here")))
    }

    /// The first `N` fields, which number some of `count` orbits from 1, counted from 0.
    pub fn orbits<const N: usize>(&self, count: usize) -> Result<[usize; N]> {
        let mut orbits = [0; N];
        for (field, orbit) in orbits.iter_mut().enumerate() {
            let number = self.whole(field)? as usize;
            if !(1..=count).contains(&number) {
                let cause = format!("there is no orbit {number}: the orbits are 1 to {count}");
                return Err(self.malformed(cause));
            }
            *orbit = number - 1;
        }
        Ok(orbits)
    }

    /// Refuses a line of an orbit whose first field is not its number.
    pub fn check_numbered(&self, expected: usize) -> Result<()> {
        match self.whole(0)? as usize {
            found if found == expected => Ok(()),
            found => Err(self.malformed(format!("orbit {expected} should be here, not {found}"))),
        }
    }
}
