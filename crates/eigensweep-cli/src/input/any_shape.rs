//! A matrix of any shape, from a file or a model.

use std::ffi::OsStr;

use eigensweep::{Complex64, Rectangular};
use eigensweep_io::{AnyShape, Matrix, Options};

use super::{MODEL_PREFIX, STANDARD_INPUT, absent, file_name, named_model, read};
use crate::failure::Failure;
use crate::terminal::Terminal;

pub(crate) enum AnyRectangular<'a> {
    Real(Rectangular<'a, f64>),
    Complex(Rectangular<'a, Complex64>),
}

/// Calls `work` with the matrix that an argument names, and with its name.
pub(crate) fn with_any_shape<R>(
    argument: &OsStr,
    options: &Options,
    terminal: &Terminal,
    work: impl FnOnce(AnyRectangular, String) -> Result<R, Failure>,
) -> Result<R, Failure> {
    use AnyRectangular::{Complex, Real};
    if let Some(model) = named_model(argument, options)? {
        let (name, rows) = (format!("{MODEL_PREFIX}{model}"), model.into_matrix()?);
        return work(Real(Rectangular::square(&*rows)?), name);
    }
    absent::check(argument)?;
    let loaded = read(argument, terminal, |input| match input {
        Some(input) => eigensweep_io::read_any_shape_from(input, STANDARD_INPUT, options),
        None => eigensweep_io::read_any_shape(argument, options),
    })?;
    let name = file_name(argument);
    match loaded.contents {
        AnyShape::Real(matrix) => work(Real(matrix), name),
        AnyShape::Complex(matrix) => work(Complex(matrix), name),
        AnyShape::Square(Matrix::Real(own)) => {
            work(Real(Rectangular::square(own.as_rows())?), name)
        }
        AnyShape::Square(Matrix::Complex(own)) => {
            work(Complex(Rectangular::square(own.as_rows())?), name)
        }
    }
}
