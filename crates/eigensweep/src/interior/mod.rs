//! Eigenvalues anywhere in the spectrum of a Hermitian problem.
//!
//! With a way to solve with `A - shift B`, a [`search`] finds those nearest to the shift, and
//! [`certify`](crate::certify) moves the shift until none is missing. With products alone, a
//! polynomial [`filter`] takes the place of the inverse.

pub(crate) mod extent;
pub(crate) mod factorization;
pub(crate) mod filter;
pub(crate) mod found;
pub(crate) mod goal;
mod harvest;
mod lanczos;
pub(crate) mod mass;
pub(crate) mod minres;
pub(crate) mod search;
pub(crate) mod vectors;
pub(crate) mod want;
