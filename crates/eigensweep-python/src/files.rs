//! The file readers and writers. A reader returns the contents, and notes on what it inferred.

use std::path::PathBuf;
use std::str::FromStr;

use eigensweep::operator::Rows;
use eigensweep::{Complex64, Operator};
use eigensweep_io::{Dof, Legend, Loaded, Matrix, Options, Stored, Vectors};
use numpy::{PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;

use crate::arrays::{Value, into_array, row_major, to_array, to_triple};
use crate::error::{from_file, from_library};
use crate::operand::Operand;

type Read<'py> = (Bound<'py, PyAny>, Vec<String>);
/// The node and the component of each row.
type Labels = Vec<(i64, u32)>;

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
    times: Option<bool>,
    name: Option<String>,
    laplacian: Option<String>,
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
        options.times = self.times;
        options.name = self.name;
        options.laplacian = named("laplacian", self.laplacian)?;
        options.threads = self.threads;
        Ok(options)
    }
}

fn named<T: FromStr<Err = String>>(option: &str, name: Option<String>) -> PyResult<Option<T>> {
    let choice = name.as_deref().map(str::parse).transpose();
    choice.map_err(|fault| PyValueError::new_err(format!("{option}: {fault}")))
}

/// The matrix in a file.
#[pyfunction]
pub(crate) fn read_matrix(py: Python<'_>, path: PathBuf, choices: Choices) -> PyResult<Read<'_>> {
    let options = choices.options()?;
    matrix(py, py.detach(|| eigensweep_io::read_matrix(path, &options)).map_err(from_file)?)
}

/// A matrix and its mass with their rows matched, and the labels of those.
#[pyfunction]
pub(crate) fn read_pencil(
    py: Python<'_>,
    path: PathBuf,
    mass: Option<PathBuf>,
    choices: Choices,
) -> PyResult<(Read<'_>, Option<Read<'_>>, Option<Labels>)> {
    let mut options = choices.options()?;
    let read = || {
        let mut stiffness = eigensweep_io::read_matrix(path, &options)?;
        options.laplacian = None;
        let mut mass = mass.map(|path| eigensweep_io::read_matrix(path, &options)).transpose()?;
        mass.iter_mut().try_for_each(|mass| eigensweep_io::match_dofs(&mut stiffness, mass))?;
        Ok((stiffness, mass))
    };
    let (stiffness, mass) = py.detach(read).map_err(from_file)?;
    let labels = stiffness
        .dofs
        .as_ref()
        .map(|dofs| dofs.iter().map(|dof| (dof.node, dof.component)).collect());
    Ok((matrix(py, stiffness)?, mass.map(|mass| matrix(py, mass)).transpose()?, labels))
}

/// A dense file gives an array, and a sparse one its values, columns and row offsets.
fn matrix(py: Python<'_>, loaded: Loaded<Matrix>) -> PyResult<Read<'_>> {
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
pub(crate) fn read_vectors(py: Python<'_>, path: PathBuf, choices: Choices) -> PyResult<Read<'_>> {
    let options = choices.options()?;
    let loaded = py.detach(|| eigensweep_io::read_vectors(path, &options)).map_err(from_file)?;
    let contents = match loaded.contents {
        Vectors::Real(block) => into_array(py, block)?.into_any(),
        Vectors::Complex(block) => into_array(py, block)?.into_any(),
    };
    Ok((contents, loaded.notes))
}

/// A matrix in double precision.
#[derive(FromPyObject)]
pub(crate) enum AnyOperand<'py> {
    Real(Operand<'py, f64>),
    Complex(Operand<'py, Complex64>),
}

/// Vectors in double precision, as the columns of a row-major array.
#[derive(FromPyObject)]
pub(crate) enum AnyVectors<'py> {
    Real(PyReadonlyArray2<'py, f64>),
    Complex(PyReadonlyArray2<'py, Complex64>),
}

/// Calls `work` on the rows of a matrix, without the interpreter.
fn with_rows<T: Value, R: Send>(
    py: Python<'_>,
    operand: &Operand<'_, T>,
    work: impl FnOnce(&dyn Rows<T>) -> PyResult<R> + Send,
) -> PyResult<R> {
    let view = operand.view()?;
    py.detach(|| {
        let matrix = view.check().map_err(from_library)?;
        work(
            matrix
                .rows()
                .ok_or_else(|| PyTypeError::new_err("a LinearOperator has no entries to read"))?,
        )
    })
}

/// Writes a matrix in the format of the path's extension.
#[pyfunction]
pub(crate) fn write_matrix(py: Python<'_>, path: PathBuf, matrix: AnyOperand<'_>) -> PyResult<()> {
    fn write<T: Value>(py: Python<'_>, path: PathBuf, matrix: &Operand<'_, T>) -> PyResult<()> {
        with_rows(py, matrix, |rows| eigensweep_io::write_matrix(path, rows).map_err(from_file))
    }
    match &matrix {
        AnyOperand::Real(matrix) => write(py, path, matrix),
        AnyOperand::Complex(matrix) => write(py, path, matrix),
    }
}

/// Writes vectors, with their eigenvalues and labels unless those are empty.
#[pyfunction]
pub(crate) fn write_vectors(
    path: PathBuf,
    vectors: AnyVectors<'_>,
    values: Vec<(f64, f64)>,
    labels: Labels,
) -> PyResult<()> {
    fn write<T: Value>(
        path: PathBuf,
        vectors: &PyReadonlyArray2<T>,
        legend: Legend,
    ) -> PyResult<()> {
        let (shape, rows) = ((vectors.shape()[0], vectors.shape()[1]), row_major(vectors)?);
        let write = || legend.write_vectors_in_runs(path, shape, &|take| take(rows));
        vectors.py().detach(write).map_err(from_file)
    }
    let values: Vec<_> = values.into_iter().map(|(re, im)| Complex64::new(re, im)).collect();
    let dofs: Vec<_> =
        labels.into_iter().map(|(node, component)| Dof { node, component }).collect();
    let mut legend = Legend::default();
    (legend.values, legend.dofs) = (&values, &dofs);
    match &vectors {
        AnyVectors::Real(vectors) => write(path, vectors, legend),
        AnyVectors::Complex(vectors) => write(path, vectors, legend),
    }
}

/// The frequency of each mode, and whether it moves a rigid body.
#[pyfunction]
pub(crate) fn frequencies(
    stiffness: AnyOperand<'_>,
    values: Vec<f64>,
    vectors: &Bound<'_, PyAny>,
) -> PyResult<(Vec<f64>, Vec<bool>)> {
    fn of<T: Value>(
        stiffness: &Operand<'_, T>,
        values: &[f64],
        vectors: &Bound<'_, PyAny>,
    ) -> PyResult<(Vec<f64>, Vec<bool>)> {
        let array: PyReadonlyArray2<T> = vectors.extract()?;
        let modes = row_major(&array)?;
        let found = with_rows(vectors.py(), stiffness, |rows| {
            Ok(eigensweep_io::frequencies(rows, values, modes))
        })?;
        Ok(found.iter().map(|mode| (mode.hertz, mode.rigid_body)).unzip())
    }
    match &stiffness {
        AnyOperand::Real(stiffness) => of(stiffness, &values, vectors),
        AnyOperand::Complex(stiffness) => of(stiffness, &values, vectors),
    }
}
