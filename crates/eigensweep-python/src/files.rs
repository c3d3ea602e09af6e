//! The file readers. Each returns the contents, and notes on what it inferred.

use std::path::PathBuf;
use std::str::FromStr;

use eigensweep::Operator;
use eigensweep_io::{Matrix, Options, Stored, Vectors};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::arrays::{Value, into_array, to_array, to_triple};
use crate::error::{from_file, from_library};

type Read<'py> = PyResult<(Bound<'py, PyAny>, Vec<String>)>;

/// [`Options`], with names for its choices.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Choices {
    format: Option<String>,
    triangles: Option<String>,
    index_base: Option<String>,
    decimal: Option<String>,
    header: Option<bool>,
    labels: Option<bool>,
    order: Option<usize>,
    threads: Option<usize>,
}

impl Choices {
    fn options(self) -> PyResult<Options> {
        let mut options = Options::default();
        options.format = named("format", self.format)?;
        options.triangles = named("triangles", self.triangles)?;
        options.index_base = named("index_base", self.index_base)?;
        options.decimal = named("decimal", self.decimal)?;
        options.header = self.header;
        options.labels = self.labels;
        options.order = self.order;
        options.threads = self.threads;
        Ok(options)
    }
}

fn named<T: FromStr<Err = String>>(option: &str, name: Option<String>) -> PyResult<Option<T>> {
    let choice = name.as_deref().map(str::parse).transpose();
    choice.map_err(|fault| PyValueError::new_err(format!("{option}: {fault}")))
}

/// A dense file gives an array, and a sparse one its values, columns and row offsets.
#[pyfunction]
pub(crate) fn read_matrix(py: Python<'_>, path: PathBuf, choices: Choices) -> Read<'_> {
    let options = choices.options()?;
    let loaded = py.detach(|| eigensweep_io::read_matrix(path, &options)).map_err(from_file)?;
    let contents = match &loaded.contents {
        Matrix::Real(matrix) => stored(py, matrix),
        Matrix::Complex(matrix) => stored(py, matrix),
    };
    Ok((contents?, loaded.notes))
}

fn stored<'py, T: Value>(py: Python<'py>, matrix: &Stored<T>) -> PyResult<Bound<'py, PyAny>> {
    match matrix {
        Stored::Sparse(matrix) => to_triple(py, matrix),
        Stored::Dense(matrix) => Ok(to_array(py, matrix.entries(), [matrix.dim(); 2])?.into_any()),
        other => to_triple(py, &eigensweep::Csr::from_rows(other.as_rows()).map_err(from_library)?),
    }
}

/// The columns of a file, as an array.
#[pyfunction]
pub(crate) fn read_vectors(py: Python<'_>, path: PathBuf, choices: Choices) -> Read<'_> {
    let options = choices.options()?;
    let loaded = py.detach(|| eigensweep_io::read_vectors(path, &options)).map_err(from_file)?;
    let contents = match loaded.contents {
        Vectors::Real(block) => into_array(py, block)?.into_any(),
        Vectors::Complex(block) => into_array(py, block)?.into_any(),
    };
    Ok((contents, loaded.notes))
}
