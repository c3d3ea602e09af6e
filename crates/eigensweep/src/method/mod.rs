//! The eigensolvers. None of them knows another, or the plan.

pub(crate) mod chebyshev;
pub(crate) mod dense;
pub(crate) mod krylov_schur;
pub(crate) mod lobpcg;
pub(crate) mod relax;
pub(crate) mod triplet_correction;
