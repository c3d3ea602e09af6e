//! Every eigenpair of a small problem, stored in full.

mod finite;
mod general;
mod hermitian;

pub(crate) use general::general;
pub(crate) use hermitian::hermitian;
