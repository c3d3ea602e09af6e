//! One search for singular triplets, with the interpreter released.

use eigensweep::{Complex32, Complex64, Error, Rectangular, Select, SvdError, SvdSolver};
use numpy::{PyArray1, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::exceptions::{PyRuntimeError, PyTypeError};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::arrays::{Value, into_array, row_major, to_array};
use crate::error::{from_callback, from_library};
use crate::product::copy_result;
use crate::watch::{Raised, Watch};

/// `eigensweep._dropin.singular.Request`.
#[derive(FromPyObject)]
struct Request<'py, T: Value> {
    matrix: Operand<'py, T>,
    shape: (usize, usize),
    k: usize,
    /// Whether the caller's matrix is the transpose of this one.
    transposed: bool,
    smallest: bool,
    tol: f64,
    seed: u64,
    max_sweeps: Option<usize>,
    callback: Option<Py<PyAny>>,
}

#[derive(FromPyObject)]
enum Operand<'py, T: Value> {
    Compressed {
        offsets: PyReadonlyArray1<'py, usize>,
        columns: PyReadonlyArray1<'py, u32>,
        values: PyReadonlyArray1<'py, T>,
    },
    Full(PyReadonlyArray2<'py, T>),
    /// With the matrix, and with its adjoint.
    Products(Py<PyAny>, Py<PyAny>),
}

/// Solves a request whose arrays have the type with NumPy's character `code`. Returns the triplets,
/// also if they did not converge.
#[pyfunction]
pub(crate) fn svd<'py>(code: char, request: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyDict>> {
    match code {
        'f' => run::<f32>(request.py(), &request.extract()?),
        'd' => run::<f64>(request.py(), &request.extract()?),
        'F' => run::<Complex32>(request.py(), &request.extract()?),
        'D' => run::<Complex64>(request.py(), &request.extract()?),
        _ => Err(PyTypeError::new_err(format!("no solver has the type `{code}`"))),
    }
}

fn run<'py, T: Value>(py: Python<'py>, request: &Request<'py, T>) -> PyResult<Bound<'py, PyDict>> {
    let &Request { shape: (rows, width), k, smallest, tol, seed, max_sweeps, .. } = request;
    let matrix = match &request.matrix {
        Operand::Compressed { offsets, columns, values } => {
            Rectangular::sparse(width, offsets.as_slice()?, columns.as_slice()?, values.as_slice()?)
        }
        Operand::Full(entries) => Rectangular::dense(rows, width, row_major(entries)?),
        Operand::Products(product, adjoint) => {
            Ok(Rectangular::from_products(rows, width, calling(product), calling(adjoint)))
        }
    };
    let (matrix, raised) = (matrix.map_err(from_library)?, Raised::default());
    let mut watch = Watch::new(request.callback.as_ref(), &raised);
    let outcome = py.detach(|| {
        let select = if smallest { Select::Smallest(k) } else { Select::Largest(k) };
        let solver = SvdSolver::new(&matrix, select).tol(tol).seed(seed);
        let solver = max_sweeps.into_iter().fold(solver, SvdSolver::max_sweeps);
        solver.observer(|progress| watch.observe(progress)).solve()
    });
    raised.reraise()?;
    let (svd, stop) = match outcome {
        Ok(svd) => (svd, None),
        Err(SvdError::Unfinished { reason, best }) => (*best, Some(reason.to_string())),
        Err(SvdError::Failed(Error::NotFinite { matrix, row, column })) if request.transposed => {
            return Err(from_library(Error::NotFinite { matrix, row: column, column: row }));
        }
        Err(SvdError::Failed(error)) => return Err(from_library(error)),
        Err(other) => return Err(PyRuntimeError::new_err(other.to_string())),
    };
    let fields = PyDict::new(py);
    fields.set_item("values", PyArray1::from_vec(py, svd.values))?;
    fields.set_item("left", into_array(py, svd.left_vectors)?)?;
    fields.set_item("right", into_array(py, svd.right_vectors)?)?;
    fields.set_item("converged", PyArray1::from_vec(py, svd.converged))?;
    fields.set_item("stop", stop)?;
    Ok(fields)
}

/// A Python function of a block, as a product.
fn calling<T: Value>(function: &Py<PyAny>) -> impl Fn(&[T], &mut [T], usize) -> Result<(), Error> {
    move |x, y, width| {
        Python::attach(|py| {
            let block = to_array(py, x, [x.len() / width, width])?;
            copy_result(&function.bind(py).call1((block,))?, y)
        })
        .map_err(from_callback)
    }
}
