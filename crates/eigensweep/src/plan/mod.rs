//! The one place that chooses a method.

mod general;
mod hermitian;

pub(crate) use general::general;
pub(crate) use hermitian::hermitian;
