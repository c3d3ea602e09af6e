//! A block in `serde`'s data model: `rows`, `columns`, and the `entries` row by row.

use eigensweep_kernels::Element;
use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::Block;

#[derive(Serialize, Deserialize)]
#[serde(rename = "Block")]
struct Fields<Entries> {
    rows: usize,
    columns: usize,
    entries: Entries,
}

impl<T: Element + Serialize> Serialize for Block<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        Fields { rows: self.rows(), columns: self.columns(), entries: self.as_slice() }
            .serialize(serializer)
    }
}

/// ```
/// use eigensweep::{Dense, Select, Solution};
///
/// let matrix = Dense::new(2, vec![2.0, 0.0, 0.0, 3.0])?;
/// let text = serde_json::to_string(&eigensweep::solve(&matrix, Select::Largest(1))?)?;
/// let solution: Solution<f64> = serde_json::from_str(&text)?;
///
/// assert_eq!((solution.values[0], solution.vectors[(1, 0)].abs()), (3.0, 1.0));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
impl<'de, T: Element + Deserialize<'de>> Deserialize<'de> for Block<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let Fields::<Vec<T>> { rows, columns, entries } = Fields::deserialize(deserializer)?;
        if rows.checked_mul(columns) != Some(entries.len()) {
            let fault = format!("{} entries do not fill {rows} x {columns}", entries.len());
            return Err(D::Error::custom(fault));
        }
        Self::from_fn(rows, columns, |i, j| entries[i * columns + j]).map_err(D::Error::custom)
    }
}
