//! A matrix from a file or a model, and its promotion from real to complex.

use eigensweep::operator::{RowBuffer, Rows};
use eigensweep::{Complex64, Csr, Error, FromRows, Scalar};
use eigensweep_io::Stored;

pub(crate) enum Matrix<T: Scalar> {
    Read(Stored<T>),
    Built(Box<dyn Rows<T>>),
    /// Generated from tables of so many bytes.
    Tabulated(Box<dyn Rows<T>>, u64),
}

impl<T: Scalar> Matrix<T> {
    pub fn rows(&self) -> &dyn Rows<T> {
        match self {
            Self::Read(stored) => stored.as_rows(),
            Self::Built(rows) | Self::Tabulated(rows, _) => &**rows,
        }
    }

    /// The memory that was taken by choice, to store a model or the tables of a Hamiltonian.
    pub fn built_bytes(&self) -> u64 {
        let bytes = |csr: &Csr<T>| {
            size_of_val(csr.offsets()) + size_of_val(csr.columns()) + size_of_val(csr.values())
        };
        match self {
            Self::Read(_) => 0,
            Self::Built(rows) => rows.as_csr().map_or(0, bytes) as u64,
            Self::Tabulated(_, bytes) => *bytes,
        }
    }
}

pub(crate) enum AnyMatrix {
    Real(Matrix<f64>),
    Complex(Matrix<Complex64>),
}

impl AnyMatrix {
    pub fn order(&self) -> usize {
        match self {
            Self::Real(matrix) => matrix.rows().dim(),
            Self::Complex(matrix) => matrix.rows().dim(),
        }
    }

    /// A real matrix that is stored is copied, and one that is generated stays generated.
    pub fn into_complex(self) -> Result<Matrix<Complex64>, Error> {
        let real = match self {
            Self::Complex(matrix) => return Ok(matrix),
            Self::Real(matrix) => matrix,
        };
        let stored = matches!(real, Matrix::Read(_)) || real.rows().as_csr().is_some();
        let promoted = FromRows::new(real.rows().dim(), move |i, row| {
            for (j, value) in real.rows().row(i, &mut RowBuffer::new()).entries() {
                row.push(j, Complex64::from(value));
            }
        });
        Ok(Matrix::Built(if stored {
            Box::new(Csr::from_rows(&promoted)?)
        } else {
            Box::new(promoted)
        }))
    }
}
