//! The small dense problems and sparse factorizations inside eigensweep.
//!
//! This crate is an implementation detail with no stable interface. Its code and `faer`'s are
//! generic and slow to compile, so they are instantiated here alone, for `f64` and `Complex64`:
//! each generic function converts its arguments and calls one that is not generic.

pub mod general;
pub mod hermitian;
mod mat;
pub mod sparse;

pub use mat::Mat;
