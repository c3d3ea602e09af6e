//! Sparse factorizations.

pub mod ldl;
pub mod lu;
