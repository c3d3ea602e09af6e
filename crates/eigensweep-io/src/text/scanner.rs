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
        let (mut index, mut length) = self.0.first_chunk().map_or((0, 0), leading_digits);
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

/// The value and the number of the digits that start eight bytes.
///
/// They are converted side by side in one word, since a loop would mispredict its end.
#[inline(always)]
fn leading_digits(bytes: &[u8; 8]) -> (u64, usize) {
    const EACH: u64 = u64::from_le_bytes([1; 8]);
    let digits = u64::from_le_bytes(*bytes) ^ (EACH * u64::from(b'0'));
    // A byte above 9 has its top bit set, or gets it. A carry spoils only the bytes after that one.
    let others = (digits | digits.wrapping_add(EACH * (0x7f - 9))) & (EACH * 0x80);
    let length = others.trailing_zeros() / 8;
    let digits = digits.unbounded_shl(64 - 8 * length);
    let pairs = (digits.wrapping_mul(10 << 8 | 1) >> 8) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_ffff_0000_ffff;
    (fours.wrapping_mul(10_000 << 32 | 1) >> 32, length as usize)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_index_of_any_length_is_all_digits_up_to_a_blank() {
        for length in 0..=MOST_DIGITS {
            let digits = &"9081726354"[..length];
            for end in (0..=u8::MAX).filter(|byte| !byte.is_ascii_digit()) {
                let expected = digits.parse().ok().filter(|_| b" \t\n".contains(&end));
                for rest in [&b""[..], b"x2345678\n"] {
                    let line = [digits.as_bytes(), &[end], rest].concat();
                    assert_eq!(Scanner::new(&line).index(), expected, "{line:?}");
                }
            }
        }
    }
}
