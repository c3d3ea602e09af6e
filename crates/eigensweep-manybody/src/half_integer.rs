//! Angular momenta and their projections.

use std::fmt;
use std::str::FromStr;

/// A multiple of one half. It is parsed from `2`, `3/2` or `1.5`, and displayed as `2` or `3/2`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct HalfInteger {
    /// Twice the number.
    pub twice: i32,
}

/// No space that can be solved reaches so far, and sums of such numbers cannot overflow.
const LARGEST: f64 = 1e6;

impl HalfInteger {
    /// The multiple of one half that is within `tolerance` of `value`, if there is one.
    pub fn near(value: f64, tolerance: f64) -> Option<Self> {
        let twice = (2.0 * value).round();
        let is_near = (value - twice / 2.0).abs() <= tolerance && value.abs() <= LARGEST;
        is_near.then_some(Self { twice: twice as i32 })
    }
}

impl FromStr for HalfInteger {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let plain = text.trim().replace('−', "-");
        let (number, divisor) = plain.strip_suffix("/2").map_or((&*plain, 1.0), |top| (top, 2.0));
        let parsed = number.parse().ok().and_then(|value: f64| Self::near(value / divisor, 0.0));
        parsed.ok_or_else(|| format!("`{text}` is not an integer or a half-integer, such as 3/2"))
    }
}

impl fmt::Display for HalfInteger {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.twice % 2 {
            0 => (self.twice / 2).fmt(formatter),
            _ => self.twice.fmt(formatter).and_then(|()| formatter.write_str("/2")),
        }
    }
}
