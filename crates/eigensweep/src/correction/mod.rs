//! Corrections.

pub(crate) mod factor;
