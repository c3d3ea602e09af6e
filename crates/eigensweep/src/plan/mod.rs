//! The one place that chooses a method.

mod general;
mod hermitian;
pub(crate) mod memory;
pub(crate) mod preview;
mod relaxation;

pub(crate) use general::general;
pub(crate) use hermitian::hermitian;
