//! The numeric types of binary files, and their conversion to double precision or to indices.

use crate::error::Result;
use crate::limits;

/// Stands for a number that is no index: negative, fractional, or beyond 32 bits.
pub(crate) const NO_INDEX: u32 = u32::MAX;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    Boolean,
    Signed,
    Unsigned,
    Float,
}

/// Appends the little-endian numbers in some bytes.
type Convert<T> = fn(&[u8], &mut Vec<T>);

/// How a file stores one real number.
#[derive(Clone, Copy)]
pub(crate) struct Element {
    pub kind: Kind,
    pub bytes: usize,
    big_endian: bool,
    pub(super) to_reals: Convert<f64>,
    pub(super) to_indices: Convert<u32>,
}

macro_rules! each {
    (|$bytes:ident| $value:expr) => {
        |bytes, out| out.extend(bytes.as_chunks().0.iter().map(|&$bytes| $value))
    };
}

macro_rules! integer {
    ($primitive:ty) => {
        (
            each!(|bytes| <$primitive>::from_le_bytes(bytes) as f64),
            each!(|bytes| <$primitive>::from_le_bytes(bytes).try_into().unwrap_or(NO_INDEX)),
        )
    };
}

macro_rules! float {
    (|$bytes:ident| $value:expr) => {
        (each!(|$bytes| $value), each!(|$bytes| index($value)))
    };
}

impl Element {
    /// `None` if there is no such type.
    pub fn new(kind: Kind, bytes: usize, big_endian: bool) -> Option<Self> {
        let (to_reals, to_indices): (Convert<f64>, Convert<u32>) = match (kind, bytes) {
            (Kind::Boolean, 1) => float!(|bytes| f64::from(bytes != [0])),
            (Kind::Signed, 1) => integer!(i8),
            (Kind::Signed, 2) => integer!(i16),
            (Kind::Signed, 4) => integer!(i32),
            (Kind::Signed, 8) => integer!(i64),
            (Kind::Unsigned, 1) => integer!(u8),
            (Kind::Unsigned, 2) => integer!(u16),
            (Kind::Unsigned, 4) => integer!(u32),
            (Kind::Unsigned, 8) => integer!(u64),
            (Kind::Float, 2) => float!(|bytes| binary(u16::from_le_bytes(bytes).into(), 5, 10)),
            (Kind::Float, 4) => float!(|bytes| f64::from(f32::from_le_bytes(bytes))),
            (Kind::Float, 8) => float!(|bytes| f64::from_le_bytes(bytes)),
            (Kind::Float, 16) => float!(|bytes| long_double(u128::from_le_bytes(bytes))),
            _ => return None,
        };
        Some(Self { kind, bytes, big_endian, to_reals, to_indices })
    }

    /// The numbers in `bytes`, which may be reordered.
    pub fn reals(self, bytes: &mut [u8]) -> Result<Vec<f64>> {
        self.convert(bytes, self.to_reals)
    }

    /// As [`Element::reals`], with [`NO_INDEX`] for any number that is no index.
    pub fn indices(self, bytes: &mut [u8]) -> Result<Vec<u32>> {
        self.convert(bytes, self.to_indices)
    }

    fn convert<T>(self, bytes: &mut [u8], append: Convert<T>) -> Result<Vec<T>> {
        let mut numbers = limits::with_capacity((bytes.len() / self.bytes) as u64)?;
        self.reorder(bytes);
        append(bytes, &mut numbers);
        Ok(numbers)
    }

    /// Puts the numbers in `bytes` into little-endian order.
    pub(super) fn reorder(self, bytes: &mut [u8]) {
        macro_rules! swap {
            ($word:ty) => {
                for word in bytes.as_chunks_mut().0 {
                    *word = <$word>::from_be_bytes(*word).to_le_bytes();
                }
            };
        }
        match self.bytes {
            2 if self.big_endian => swap!(u16),
            4 if self.big_endian => swap!(u32),
            8 if self.big_endian => swap!(u64),
            16 if self.big_endian => swap!(u128),
            _ => {}
        }
    }
}

/// A number as an index, or else [`NO_INDEX`].
pub(crate) fn index(value: f64) -> u32 {
    if f64::from(value as u32) == value { value as u32 } else { NO_INDEX }
}

/// The file does not say which `long double` it holds, so it is this machine's, as for NumPy.
fn long_double(bits: u128) -> f64 {
    if !cfg!(any(target_arch = "x86", target_arch = "x86_64")) {
        return binary(bits, 15, 112);
    }
    // The x87's 80 bits are an IEEE format but for the leading bit, which they spell out.
    let (sign_and_exponent, fraction) = ((bits >> 64) & 0xffff, bits & (u128::MAX >> 65));
    binary((sign_and_exponent << 63) | fraction, 15, 63)
}

/// The value of an IEEE 754 binary number whose fields have these widths.
fn binary(bits: u128, exponent_bits: i32, fraction_bits: i32) -> f64 {
    let (leading, top) = (1u128 << fraction_bits, (1 << exponent_bits) - 1);
    let (fraction, exponent) = (bits & (leading - 1), (bits >> fraction_bits) as i32 & top);
    let size = if exponent == top {
        if fraction == 0 { f64::INFINITY } else { f64::NAN }
    } else {
        let significand = if exponent == 0 { fraction } else { leading | fraction };
        let power = exponent.max(1) - top / 2 - fraction_bits;
        // In two halves, as the whole power may lie beyond a double when the product does not.
        significand as f64 * power_of_two(power / 2) * power_of_two(power - power / 2)
    };
    if bits >> (exponent_bits + fraction_bits) & 1 == 1 { -size } else { size }
}

/// Exact, and zero or infinite beyond the normal range.
fn power_of_two(power: i32) -> f64 {
    f64::from_bits(((power + 1023).clamp(0, 2047) as u64) << 52)
}
