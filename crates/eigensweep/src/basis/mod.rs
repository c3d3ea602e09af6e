//! Long vectors: their products with small matrices, their orthogonalisation, and Krylov bases.
//!
//! A set of vectors is a list of blocks side by side. Small matrices are in double precision,
//! whatever the blocks hold.

pub(crate) mod algebra;
pub(crate) mod columns;
mod krylov;
pub(crate) mod panel;
pub(crate) mod random;
mod space;

pub(crate) use krylov::{Krylov, Product};
pub(crate) use space::{Metric, Space};
