//! The model matrices.

use eigensweep::Csr;
use eigensweep::operator::Rows;
use eigensweep_models::{KINDS, Matrix};
use numpy::{PyArray2, PyArrayMethods, PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::arrays::{row_major, to_triple};
use crate::error::from_library;

/// A model's matrix, which is stored if that is faster and takes at most `room` bytes.
#[pyclass(frozen, module = "eigensweep._core")]
pub(crate) struct Model {
    /// The name with every parameter.
    #[pyo3(get)]
    name: String,
    matrix: Matrix,
}

impl Model {
    pub fn of(name: String, matrix: Matrix) -> Self {
        Self { name, matrix }
    }

    pub fn rows(&self) -> &dyn Rows<f64> {
        &*self.matrix
    }
}

#[pymethods]
impl Model {
    #[new]
    fn new(py: Python<'_>, name: &str, room: u64) -> PyResult<Self> {
        py.detach(|| {
            let model = name.parse::<eigensweep_models::Model>();
            let model = model.map_err(|error| PyValueError::new_err(error.to_string()))?;
            let name = model.to_string();
            let matrix = match model.stored_bytes() {
                Some(bytes) if bytes <= room => model.into_matrix().map_err(from_library)?,
                _ => model.into_generator(),
            };
            Ok(Self { name, matrix })
        })
    }

    #[getter]
    fn order(&self) -> usize {
        self.matrix.dim()
    }

    /// The product with a row-major block.
    fn apply<'py>(&self, x: PyReadonlyArray2<'py, f64>) -> PyResult<Bound<'py, PyArray2<f64>>> {
        let (py, shape, entries) = (x.py(), [x.shape()[0], x.shape()[1]], row_major(&x)?);
        let product = PyArray2::zeros(py, shape, false);
        let mut writable = product.readwrite();
        let y = writable.as_slice_mut()?;
        py.detach(|| self.matrix.apply(entries, y, shape[1])).map_err(from_library)?;
        Ok(product)
    }

    /// The values, the columns and the row offsets.
    fn compressed<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        to_triple(py, &py.detach(|| Csr::from_rows(self.rows())).map_err(from_library)?)
    }
}

/// `(key, default, meaning)`.
type Parameter = (&'static str, &'static str, &'static str);

/// The name, the description and the parameters of every model.
#[pyfunction]
pub(crate) fn model_kinds() -> Vec<(&'static str, &'static str, Vec<Parameter>)> {
    let describe = |kind: &eigensweep_models::Kind| {
        let parameters = kind.parameters.iter().map(|it| (it.key, it.default, it.about));
        (kind.name, kind.about, parameters.collect())
    };
    KINDS.iter().map(describe).collect()
}
