//! What describes a model: its name, its parameters, and how to build it from their values.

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
    /// The value when it is left out: a number, or the key of an earlier parameter.
    pub default: &'static str,
    /// The least and the greatest value of a whole number.
    whole: Option<(u64, u64)>,
}

impl Parameter {
    pub(crate) const fn real(
        key: &'static str,
        default: &'static str,
        about: &'static str,
    ) -> Self {
        Self { key, about, default, whole: None }
    }

    pub(crate) const fn whole(
        key: &'static str,
        default: &'static str,
        range: (u64, u64),
        about: &'static str,
    ) -> Self {
        Self { key, about, default, whole: Some(range) }
    }

    pub(crate) fn parse(&self, text: &str) -> Result<f64, String> {
        let key = self.key;
        let value = text.parse().ok().filter(|value: &f64| value.is_finite());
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
