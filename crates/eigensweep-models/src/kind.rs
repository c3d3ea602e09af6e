//! What describes a model: its name, its parameters, and how to build it from their values.

use eigensweep_manybody::HalfInteger;

use crate::Matrix;

/// The largest order: columns have 32-bit indices.
pub(crate) const MAX_ORDER: u64 = u32::MAX as u64;

/// A family of matrices.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Kind {
    /// The name that selects it.
    pub name: &'static str,
    /// The matrix, in one line. Indices count from 1.
    pub about: &'static str,
    /// Its parameters.
    pub parameters: &'static [Parameter],
    /// Takes one value for each parameter, within its range. An error is a sentence for the user.
    pub(crate) build: fn(&[f64]) -> Result<Generator, String>,
}

/// A model's rows.
pub(crate) struct Generator {
    pub rows: Matrix,
    /// A bound on the mean entries in a row, if the model is faster stored than generated.
    pub stored_row_length: Option<usize>,
}

/// A number that a model takes.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Parameter {
    /// The name before the `=`.
    pub key: &'static str,
    /// What it means.
    pub about: &'static str,
    /// The value when it is left out: a number, the key of an earlier parameter, or a word for none.
    pub default: &'static str,
    /// The least and the greatest value of a whole number.
    whole: Option<(u64, u64)>,
    /// Whether the default is a word, for which the model gets NaN.
    is_optional: bool,
}

impl Parameter {
    pub(crate) const fn real(
        key: &'static str,
        default: &'static str,
        about: &'static str,
    ) -> Self {
        Self { key, about, default, whole: None, is_optional: false }
    }

    pub(crate) const fn whole(
        key: &'static str,
        default: &'static str,
        range: (u64, u64),
        about: &'static str,
    ) -> Self {
        Self { key, about, default, whole: Some(range), is_optional: false }
    }

    pub(crate) const fn optional(self) -> Self {
        Self { is_optional: true, ..self }
    }

    pub(crate) fn parse(&self, text: &str) -> Result<f64, String> {
        let key = self.key;
        if self.is_optional && text == self.default {
            return Ok(f64::NAN);
        }
        let half = || Some(f64::from(text.parse::<HalfInteger>().ok()?.twice) / 2.0);
        let value = text.parse().ok().filter(|value: &f64| value.is_finite()).or_else(half);
        match (value, self.whole) {
            (Some(value), None) => Ok(value),
            (None, None) => Err(format!("{key} must be a finite number, not `{text}`")),
            (Some(value), Some((least, most)))
                if value.fract() == 0.0 && (least as f64..=most as f64).contains(&value) =>
            {
                Ok(value)
            }
            (_, Some((least, most))) => {
                Err(format!("{key} must be a whole number from {least} to {most}, not `{text}`"))
            }
        }
    }
}
