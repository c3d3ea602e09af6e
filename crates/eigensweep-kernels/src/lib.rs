//! The scalar types and SIMD kernels inside eigensweep.
//!
//! This crate is an implementation detail with no stable interface. It stands apart so that each
//! kernel is compiled once, fully optimised, whatever the profile of the code that calls it.
//!
//! Kernels work on row-major blocks of vectors. Each is written once over fixed-size arrays, which
//! the compiler maps to the registers of the instruction set that [`Isa`] picks at run time.

mod columns;
mod combinations;
mod element;
mod entry;
mod isa;
mod jacobi;
mod memory;
mod panel;
mod row;
mod sliced;
mod sparse;
mod splitting;
mod supernodal;
mod survey;
mod symmetric;
mod table;
mod tridiagonal;
mod vectors;

pub use element::Element;
pub use isa::Isa;
pub use jacobi::ROTATION_LANES;
pub use memory::with_capacity;
pub use sliced::{LONGEST_RUN, Sliced, WINDOW};
pub use sparse::{Sparse, SparseFault};
pub use splitting::passes::{Diagonal, Pass, SWEEP_WIDTHS};
pub use splitting::{Job, Runner, Sharing, Splitting};
pub use supernodal::{
    BLOCK_ROWS, LINE, Product, STRIP, Supernodes, TILE_COLUMNS, substitute, subtract_multiple,
    subtract_product,
};
pub use survey::Tally;
pub use table::Kernels;
pub use tridiagonal::symmetric_eigen;
