//! The small dense problems and sparse factorizations inside eigensweep, on `faer`.
//!
//! This crate is an implementation detail with no stable interface. `faer` is generic and slow to
//! compile, so it is instantiated here alone, for `f64` and `Complex64`: each generic function
//! converts its arguments and calls one that is not generic.

mod bridge;
pub mod general;
pub mod hermitian;
mod mat;
pub mod sparse;

pub use mat::Mat;
