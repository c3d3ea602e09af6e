//! Problems that are not Hermitian, with spectra known in closed form. The iterative method runs
//! unless a test says otherwise.

mod left;
mod limits;
mod matrices;
mod operators;
mod pencils;
mod plan;
mod reducible;
mod selections;
mod traps;
