//! What reading gives.

use eigensweep::operator::Rows;
use eigensweep::{Block, Complex64, Csr, Dense, Scalar};
use eigensweep_manybody::{Integrals, Interaction};

use crate::{Dof, Format, Mapped};

/// The contents of a file, and how it was read.
#[derive(Debug)]
#[non_exhaustive]
pub struct Loaded<C> {
    /// The [`Matrix`] or the [`Vectors`].
    pub contents: C,
    /// The format that the file was read in.
    pub format: Format,
    /// What was inferred, in sentences to show to the user. They do not name the file.
    pub notes: Vec<String>,
    /// The label of each row, ascending, in a file of Abaqus or Nastran. See
    /// [`match_dofs`](crate::match_dofs).
    pub dofs: Option<Vec<Dof>>,
}

/// A square matrix of finite numbers, in double precision.
#[derive(Clone, Debug, PartialEq)]
pub enum Matrix {
    /// The file holds real numbers, integers or a pattern.
    Real(Stored<f64>),
    /// The file holds complex numbers.
    Complex(Stored<Complex64>),
}

impl Matrix {
    /// The number of rows, and of columns.
    pub fn order(&self) -> usize {
        match self {
            Self::Real(matrix) => matrix.as_rows().dim(),
            Self::Complex(matrix) => matrix.as_rows().dim(),
        }
    }
}

/// A matrix, stored as its file stores it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Stored<T: Scalar> {
    /// The entries that are not zero, of both triangles.
    Sparse(Csr<'static, T>),
    /// All entries.
    Dense(Dense<'static, T>),
    /// As [`Stored::Sparse`], but left in the file.
    Mapped(Mapped<T>),
}

impl<T: Scalar> Stored<T> {
    /// The matrix, to solve or to write.
    pub fn as_rows(&self) -> &dyn Rows<T> {
        match self {
            Self::Sparse(matrix) => matrix,
            Self::Dense(matrix) => matrix,
            Self::Mapped(matrix) => matrix.as_rows(),
        }
    }
}

/// Vectors of finite numbers, in double precision: the columns of a file.
#[derive(Debug)]
pub enum Vectors {
    /// The file holds real numbers, integers or a pattern.
    Real(Block<f64>),
    /// The file holds complex numbers.
    Complex(Block<Complex64>),
}

impl<C> Loaded<C> {
    /// The same file, with its contents in another form.
    ///
    /// # Errors
    /// That of `change`.
    pub fn try_map<D, E>(self, change: impl FnOnce(C) -> Result<D, E>) -> Result<Loaded<D>, E> {
        let Self { contents, format, notes, dofs } = self;
        Ok(Loaded { contents: change(contents)?, format, notes, dofs })
    }

    pub(crate) fn map<D>(self, change: impl FnOnce(C) -> D) -> Loaded<D> {
        let Ok(loaded) =
            self.try_map(|contents| Ok::<_, std::convert::Infallible>(change(contents)));
        loaded
    }
}

/// A square matrix, or what defines the Hamiltonian of some particles.
#[derive(Debug)]
pub enum Input {
    /// A matrix.
    Matrix(Matrix),
    /// A shell-model interaction.
    Interaction(Interaction),
    /// The integrals of a molecule.
    Integrals(Integrals),
}
