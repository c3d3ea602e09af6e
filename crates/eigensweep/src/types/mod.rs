//! Scalars, selections, tolerances, reports and errors: the words that every layer shares.

mod error;
mod method;
mod report;
mod scalar;
mod select;
mod tolerance;

pub(crate) use error::format_bytes;
pub use error::{Error, Stop};
pub use method::Method;
pub use num_complex::{Complex32, Complex64};
pub use report::{Counts, Note, Progress, Stage};
pub(crate) use scalar::Double;
pub use scalar::Scalar;
pub use select::{Select, Transform};
pub(crate) use tolerance::Tolerance;
