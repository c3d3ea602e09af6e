//! Hermitian problems on which eigensolvers go wrong: stiff, generalized, interior and degenerate.
//!
//! All are too large for `dense`, or name another method, and have a spectrum that is known.

mod certificate;
mod degenerate;
mod interior;
mod pencil;
mod pencils;
mod properties;
mod stiff;
mod verdict;
