//! The small problems that long vectors are projected on.

mod jacobi;
mod pencil;
mod schur;
mod svd;

pub(crate) use jacobi::refine;
pub(crate) use pencil::{Frame, Pencil, beside};
pub(crate) use schur::Schur;
pub(crate) use svd::one_sided_jacobi;
