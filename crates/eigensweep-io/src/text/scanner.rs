//! The fast way through lines of plain numbers, which looks at each byte once.

use memchr::memchr;

/// Enough for any index, and too few to overflow.
const MOST_DIGITS: usize = 10;

/// A place in a chunk. A method that returns `None` leaves it anywhere: scan a copy.
#[derive(Clone, Copy)]
pub(crate) struct Scanner<'a>(&'a [u8]);

impl<'a> Scanner<'a> {
    pub fn new(lines: &'a [u8]) -> Self {
        Self(lines)
    }

    /// The next word, if it is all digits.
    #[inline(always)]
    pub fn index(&mut self) -> Option<u64> {
        self.skip_blanks();
        let (mut index, mut length) = (0, 0);
        while let Some(&digit @ b'0'..=b'9') = self.0.get(length).filter(|_| length < MOST_DIGITS) {
            index = 10 * index + u64::from(digit - b'0');
            length += 1;
        }
        (length > 0 && self.end_of_word(length)).then_some(index)
    }

    /// The next word, if it is a finite number as C writes it.
    #[inline(always)]
    pub fn real(&mut self) -> Option<f64> {
        self.skip_blanks();
        let (value, length) = fast_float2::parse_partial::<f64, _>(self.0).ok()?;
        (value.is_finite() && self.end_of_word(length)).then_some(value)
    }

    /// Moves to the next line, if only blanks are left on this one.
    #[inline(always)]
    pub fn end_of_line(&mut self) -> bool {
        self.skip_blanks();
        self.0.split_off_first() == Some(&b'\n')
    }

    /// The rest of the line, without its end.
    pub fn line(&mut self) -> &'a [u8] {
        let (line, rest) = self.0.split_at(memchr(b'\n', self.0).unwrap_or(self.0.len()));
        self.0 = rest.get(1..).unwrap_or_default();
        line
    }

    #[inline(always)]
    fn end_of_word(&mut self, length: usize) -> bool {
        self.0 = &self.0[length..];
        matches!(self.0, [b' ' | b'\t' | b'\n', ..])
    }

    #[inline(always)]
    fn skip_blanks(&mut self) {
        while let [b' ' | b'\t', rest @ ..] = self.0 {
            self.0 = rest;
        }
    }
}
