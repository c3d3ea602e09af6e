//! The one place that chooses a method.

mod budget;
mod general;
mod hermitian;
pub(crate) mod memory;
pub(crate) mod preview;
mod ranks;
mod relaxation;

pub(crate) use budget::within_budget;
pub(crate) use general::general;
pub(crate) use hermitian::hermitian;
pub(crate) use ranks::admit;
