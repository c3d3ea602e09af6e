//! NumPy's numeric types, and their conversion to double precision.

use crate::error::{Result, fault, quote};

/// Appends the little-endian numbers in some bytes.
type Convert = fn(&[u8], &mut Vec<f64>);

pub(super) struct Element {
    /// Real numbers in an element: 1 or 2.
    pub parts: usize,
    part_bytes: usize,
    big_endian: bool,
    convert: Convert,
}

macro_rules! each {
    (|$bytes:ident| $value:expr) => {
        |bytes, out| out.extend(bytes.as_chunks().0.iter().map(|&$bytes| $value))
    };
    ($primitive:ty) => {
        each!(|bytes| <$primitive>::from_le_bytes(bytes) as f64)
    };
}

impl Element {
    /// From NumPy's name, such as `<f8`: the byte order, the kind and the size.
    pub fn parse(name: &str) -> Result<Self> {
        if name == "|O" {
            let advice = "save a sparse matrix with scipy.sparse.save_npz";
            return Err(fault!(Unsupported, "the array holds pickled Python objects; {advice}"));
        }
        let unknown =
            || fault!(Unsupported, "the array's type, {}, is not numeric", quote(name.as_bytes()));
        let big_endian =
            name.starts_with('>') || cfg!(target_endian = "big") && !name.starts_with('<');
        let (kind, size) = name
            .trim_start_matches(['<', '>', '|', '='])
            .split_at_checked(1)
            .ok_or_else(unknown)?;
        let parts = if kind == "c" { 2 } else { 1 };
        let size = size.parse().ok().filter(|size: &usize| size.is_multiple_of(parts));
        let part_bytes = size.ok_or_else(unknown)? / parts;
        let convert: Convert = match (kind, part_bytes) {
            ("b", 1) => each!(|bytes| f64::from(bytes != [0])),
            ("i", 1) => each!(i8),
            ("i", 2) => each!(i16),
            ("i", 4) => each!(i32),
            ("i", 8) => each!(i64),
            ("u", 1) => each!(u8),
            ("u", 2) => each!(u16),
            ("u", 4) => each!(u32),
            ("u", 8) => each!(u64),
            ("f", 2) => each!(|bytes| binary(u16::from_le_bytes(bytes).into(), 5, 10)),
            ("f" | "c", 4) => each!(f32),
            ("f" | "c", 8) => each!(f64),
            ("f" | "c", 16) => each!(|bytes| long_double(u128::from_le_bytes(bytes))),
            _ => return Err(unknown()),
        };
        Ok(Self { parts, part_bytes, big_endian, convert })
    }

    pub fn bytes(&self) -> usize {
        self.parts * self.part_bytes
    }

    /// Replaces `parts` by the real numbers in `bytes`, which may be reordered.
    pub fn convert(&self, bytes: &mut [u8], parts: &mut Vec<f64>) {
        if self.big_endian {
            bytes.chunks_exact_mut(self.part_bytes).for_each(<[u8]>::reverse);
        }
        parts.clear();
        (self.convert)(bytes, parts);
    }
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
