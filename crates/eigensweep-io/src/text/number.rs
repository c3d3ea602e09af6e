//! Numbers as programs and people write them. Each is rounded correctly, and read whole or refused.

use eigensweep::Complex64;

use crate::error::{Result, fault, quote};
use crate::{Decimal, Error};

/// Beyond this, a double no longer holds every whole number.
const LARGEST_EXACT: f64 = (1u64 << f64::MANTISSA_DIGITS) as f64;

/// A finite real number. Without `decimal`, a comma is a decimal mark where it can be nothing else.
#[inline]
pub(crate) fn real(word: &[u8], decimal: Option<Decimal>) -> Result<f64> {
    match spelled(word, decimal) {
        Some(value) if value.is_finite() => Ok(value),
        Some(_) => Err(fault!(Malformed, "{} is not a finite number", quote(word))),
        None => Err(refusal(word, decimal)),
    }
}

#[cold]
fn refusal(word: &[u8], decimal: Option<Decimal>) -> Error {
    let reads = [Decimal::Point, Decimal::Comma].map(|mark| spelled(word, Some(mark)).is_some());
    match (decimal, reads) {
        (None, [true, true]) => ambiguous(word),
        (Some(mark), [true, _] | [_, true]) => {
            fault!(Malformed, "{} is not a number with a decimal {mark}", quote(word))
        }
        _ => fault!(Malformed, "{} is not a number", quote(word)),
    }
}

pub(crate) fn ambiguous(word: &[u8]) -> Error {
    let advice = "use --decimal comma or --decimal point";
    fault!(
        Ambiguous,
        "{} has either a decimal mark or a thousands separator; {advice}",
        quote(word)
    )
}

/// A real number, which may be infinite or NaN.
#[inline]
pub(crate) fn spelled(word: &[u8], decimal: Option<Decimal>) -> Option<f64> {
    if decimal != Some(Decimal::Comma)
        && let Ok(value) = fast_float2::parse(word)
    {
        return Some(value);
    }
    match decimal {
        Some(mark) => respelled(word, mark),
        None if !word.contains(&b',') => respelled(word, Decimal::Point),
        None => respelled(word, Decimal::Point).xor(respelled(word, Decimal::Comma)),
    }
}

/// Reads thousands separators, a decimal comma, and the exponents of Fortran and Mathematica.
fn respelled(word: &[u8], decimal: Decimal) -> Option<f64> {
    let (mark, separator) = if decimal == Decimal::Point { (b'.', b',') } else { (b',', b'.') };
    let (sign, rest) = word.split_at(usize::from(matches!(word, [b'+' | b'-', ..])));
    let is_separator = |byte: &u8| [separator, b' ', b'\''].contains(byte);
    let (whole, rest) = split_while(rest, |byte| byte.is_ascii_digit() || is_separator(byte));
    let mut groups = whole.split(is_separator);
    let leading = groups.next()?;
    let leads = matches!(leading, [b'1'..=b'9', ..]) && leading.len() <= 3;
    if !groups.all(|group| leads && group.len() == 3) {
        return None;
    }
    let after_mark = rest.strip_prefix(&[mark]);
    let (fraction, rest) = split_while(after_mark.unwrap_or(rest), u8::is_ascii_digit);
    let exponent = match rest {
        [] => b"0",
        [b'e' | b'E' | b'd' | b'D' | b'q' | b'Q', exponent @ ..] | [b'*', b'^', exponent @ ..] => {
            exponent
        }
        // Fortran drops the letter to make room for a third digit: 1.5-120.
        [b'+' | b'-', _, _, _] if !fraction.is_empty() => rest,
        _ => return None,
    };
    let mut plain = Vec::with_capacity(word.len() + 3);
    plain.extend(sign.iter().chain(whole.iter().filter(|byte| byte.is_ascii_digit())));
    [b".", fraction, b"e", exponent].iter().for_each(|part| plain.extend_from_slice(part));
    fast_float2::parse(plain).ok()
}

pub(crate) fn split_while(text: &[u8], belongs: impl Fn(&u8) -> bool) -> (&[u8], &[u8]) {
    text.split_at(text.iter().position(|byte| !belongs(byte)).unwrap_or(text.len()))
}

/// A number with an imaginary part, as NumPy, MATLAB, Julia, R or Fortran write it: `(1+2j)`,
/// `1+2i`, `1 + 2im`, `2i` or `(1,2)`. It may be infinite or NaN.
pub(crate) fn complex(word: &[u8], decimal: Option<Decimal>) -> Option<Complex64> {
    let part = |text: &[u8]| spelled(text.trim_ascii(), decimal);
    let inner = word.strip_prefix(b"(").and_then(|rest| rest.strip_suffix(b")"));
    let sum = match inner.unwrap_or(word).trim_ascii() {
        [sum @ .., b'i' | b'j' | b'I' | b'J'] | [sum @ .., b'i' | b'I', b'm' | b'M'] => sum,
        // Parentheses around one number mean a minus to an accountant, so they need the comma.
        pair => {
            let comma = inner.and(pair.iter().position(|&byte| byte == b','))?;
            return Some(Complex64::new(part(&pair[..comma])?, part(&pair[comma + 1..])?));
        }
    };
    let joins = |&k: &usize| b"+-".contains(&sum[k]) && !b"eEdD+".contains(&sum[k - 1]);
    let Some(sign) = (1..sum.len()).rfind(joins) else {
        return Some(Complex64::new(0.0, part(sum)?));
    };
    let size = part(&sum[sign + 1..])?;
    Some(Complex64::new(part(&sum[..sign])?, if sum[sign] == b'-' { -size } else { size }))
}

/// A finite number as Fortran reads it, and whether that differs from what is written. Without a
/// point it has so many `decimals`, and without an exponent it is divided by ten to the `scale`.
pub(crate) fn fortran(word: &[u8], decimals: i64, scale: i64) -> Result<(f64, bool)> {
    let (sign, digits) = word.split_at(usize::from(matches!(word, [b'+' | b'-', ..])));
    let (digits, rest) = split_while(digits, |&byte| byte.is_ascii_digit() || byte == b'.');
    let exponent = match rest {
        [] => Some(-scale),
        // Old compilers write a blank for the plus, and all drop the letter from 1.0E+100.
        [b'E' | b'D' | b'Q' | b'e' | b'd' | b'q', exponent @ ..] | exponent @ [b'+' | b'-', ..] => {
            str::from_utf8(exponent.trim_ascii()).ok().and_then(|text| text.parse().ok())
        }
        _ => None,
    };
    let implied = if digits.contains(&b'.') { 0 } else { decimals };
    let value = exponent.and_then(|exponent: i64| {
        let mut power = itoa::Buffer::new();
        let power = power.format(exponent.saturating_sub(implied)).as_bytes();
        fast_float2::parse::<f64, _>([sign, digits, b"e", power].concat()).ok()
    });
    match value {
        Some(value) if value.is_finite() => {
            Ok((value, value != 0.0 && (implied != 0 || rest.is_empty() && scale != 0)))
        }
        _ => Err(fault!(Malformed, "{} is not a finite number", quote(word))),
    }
}

/// A label or a code: digits, with or without a sign.
pub(crate) fn integer(word: &[u8]) -> Option<i64> {
    str::from_utf8(word).ok()?.parse().ok()
}

/// A count or an index. MATLAB and NumPy save them as `1.0000000e+00`.
pub(crate) fn whole(word: &[u8]) -> Result<u64> {
    let value = spelled(word, None);
    as_whole(value.ok_or_else(|| fault!(Malformed, "{} is not a whole number", quote(word)))?)
}

#[inline]
pub(crate) fn as_whole(value: f64) -> Result<u64> {
    if value > LARGEST_EXACT {
        Err(fault!(TooLarge, "{value:e} is too large for a size or an index"))
    } else if value < 0.0 {
        Err(fault!(Malformed, "{value:?} is out of range: a size or an index is not negative"))
    } else if value as u64 as f64 != value {
        Err(fault!(Malformed, "{value:?} is not a whole number"))
    } else {
        Ok(value as u64)
    }
}

/// Appends the shortest text that reads back as `value`.
pub(crate) fn push_real(text: &mut Vec<u8>, value: f64) {
    let mut buffer = zmij::Buffer::new();
    let digits = buffer.format(value);
    text.extend_from_slice(digits.strip_suffix(".0").unwrap_or(digits).as_bytes());
}
