//! Readers and writers for matrix files.
//!
//! A file is recognised by its content, even when it is compressed or in an archive: Matrix Market,
//! Harwell-Boeing and Rutherford-Boeing, the files of NumPy, SciPy, MATLAB, Octave, PETSc, Abaqus,
//! Nastran and METIS, a dense table, `i j value` triplets, or an edge list. `FILE:NAME` picks one
//! matrix of several. A `.csr` file, which [`write_matrix`] makes, is [`Mapped`] and not read.
//! [`read_input`] also takes what defines a Hamiltonian: a shell-model interaction, or an FCIDUMP.
//!
//! ```
//! use eigensweep_io::{Matrix, Options, read_matrix_from};
//!
//! let file = "%%MatrixMarket matrix coordinate real symmetric\n2 2 2\n1 1 1.5D+03\n2 1 -1\n";
//! let loaded = read_matrix_from(file.as_bytes(), "stiffness.mtx", &Options::default())?;
//!
//! let Matrix::Real(matrix) = loaded.contents else { panic!("the file is real") };
//! let mut product = [0.0; 2];
//! matrix.as_rows().apply(&[1.0, 1.0], &mut product, 1)?;
//! assert_eq!(product, [1499.0, -1.0]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! What had to be inferred is told in [`Loaded::notes`]. What cannot be inferred is an
//! [`ErrorKind::Ambiguous`] that names the one of the [`Options`] that settles it.

mod archive;
mod arrays;
mod binary;
mod destination;
mod entries;
mod error;
mod formats;
mod laplacian;
mod limits;
mod matrix;
mod nonzeros;
mod options;
mod read;
mod rectangular;
mod share;
mod source;
mod structure;
mod system;
mod text;
mod threads;
mod write;

pub use destination::discard_unfinished;
pub use error::{Error, ErrorKind};
pub use formats::mapped::Mapped;
pub use limits::machine_memory;
pub use matrix::{Input, Loaded, Matrix, Stored, Vectors};
pub use options::{Decimal, Format, IndexBase, Laplacian, Options, Triangles};
pub use read::{
    defines_hamiltonian, read_any_shape, read_any_shape_from, read_input, read_input_from,
    read_matrix, read_matrix_from, read_share, read_vectors, read_vectors_from, split_name,
};
pub use rectangular::AnyShape;
pub use share::{Share, Strip};
pub use structure::{Dof, Frequency, frequencies, match_dofs};
pub use write::{
    Legend, check_matrix_output, check_output, check_vectors_output, write_bytes, write_lines,
    write_matrix, write_vectors, write_vectors_in_runs,
};
