//! One solve, with the interpreter released.

use std::sync::Arc;

use eigensweep::{
    Block, Complex32, Complex64, Counts, Note, Scalar, Solution, SolveError, Solver, Stage, Stop,
};
use numpy::{Element, PyArray1, PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::exceptions::{PyRuntimeError, PyTypeError};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::arrays::{Value, into_array, row_major};
use crate::error::from_library;
use crate::operand::{Operand, View};
use crate::product::Correction;
use crate::request::{Settings, selection};
use crate::watch::{Raised, Watch};

/// A place for the ordering and the factors of a solve, which later solves use where they fit.
///
/// Pass it as `factors` to `solve`.
#[pyclass(frozen, module = "eigensweep")]
pub(crate) struct KeptFactors(eigensweep::KeptFactors);

#[pymethods]
impl KeptFactors {
    #[new]
    fn new() -> Self {
        Self(eigensweep::KeptFactors::default())
    }
}

/// `eigensweep._engine.Request`.
#[derive(FromPyObject)]
struct Request<'py, T: Value> {
    matrix: Operand<'py, T>,
    mass: Option<Operand<'py, T>>,
    inverse: Option<Operand<'py, T>>,
    start: Option<PyReadonlyArray2<'py, T>>,
    constraints: Option<PyReadonlyArray2<'py, T>>,
    near_null: Option<PyReadonlyArray2<'py, T>>,
    preconditioner: Option<Py<PyAny>>,
    callback: Option<Py<PyAny>>,
    factors: Option<Py<KeptFactors>>,
    hermitian: bool,
    wanted: Bound<'py, PyAny>,
    settings: Settings,
}

/// Solves a request whose arrays have the type with NumPy's character `code`. Returns the fields of
/// `eigensweep.Solution`, also if it did not converge.
#[pyfunction]
pub(crate) fn solve<'py>(code: char, request: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyDict>> {
    match code {
        'f' => run::<f32>(request.py(), request.extract()?),
        'd' => run::<f64>(request.py(), request.extract()?),
        'F' => run::<Complex32>(request.py(), request.extract()?),
        'D' => run::<Complex64>(request.py(), request.extract()?),
        _ => Err(PyTypeError::new_err(format!("no solver has the type `{code}`"))),
    }
}

enum Outcome<T: Scalar> {
    Hermitian(Result<Solution<T>, SolveError<T>>),
    General(Result<Solution<T::Complex, Complex64>, SolveError<T::Complex, Complex64>>),
}

fn run<'py, T: Value>(py: Python<'py>, request: Request<'py, T>) -> PyResult<Bound<'py, PyDict>> {
    let raised = Arc::new(Raised::default());
    let select = selection(&request.wanted, &raised)?;
    let matrix = request.matrix.view()?;
    let mass = request.mass.as_ref().map(Operand::view).transpose()?;
    let inverse = request.inverse.as_ref().map(Operand::view).transpose()?;
    let [start, constraints, near_null] =
        [&request.start, &request.constraints, &request.near_null].map(|vectors| {
            vectors
                .as_ref()
                .map(|all| row_major(all).map(|entries| (all.shape()[0], all.shape()[1], entries)))
        });
    let given = [start.transpose()?, constraints.transpose()?, near_null.transpose()?];
    let kept = request.factors.as_ref().map(|kept| &kept.get().0);
    let correction = request.preconditioner.as_ref().map(Correction);
    let (settings, hermitian) = (&request.settings, request.hermitian);
    let mut watch = Watch::new(request.callback.as_ref(), &raised);

    let outcome = py.detach(|| {
        let matrix = matrix.check()?;
        let mass = mass.map(View::check).transpose()?;
        let inverse = inverse.map(View::check).transpose()?;
        let copy = |(rows, columns, entries): (_, _, &[T])| {
            Block::from_fn(rows, columns, |i, j| entries[i * columns + j])
        };
        let [start, constraints, near_null] = given.map(|own| own.map(copy).transpose());
        let (start, constraints, near_null) = (start?, constraints?, near_null?);

        let mut solver = settings.apply(Solver::new(&*matrix, select), start.as_ref())?;
        solver = mass.as_deref().into_iter().fold(solver, |solver, mass| solver.mass(mass));
        solver = inverse.as_deref().into_iter().fold(solver, |solver, it| solver.shift_invert(it));
        solver = correction.iter().fold(solver, |solver, it| solver.preconditioner(it));
        solver = constraints.iter().fold(solver, Solver::constraints);
        solver = near_null.iter().fold(solver, Solver::near_null);
        solver = kept.into_iter().fold(solver, Solver::keep_factors);
        solver = solver.observer(|progress| watch.observe(progress));
        Ok(if hermitian {
            Outcome::<T>::Hermitian(solver.solve())
        } else {
            Outcome::General(solver.solve_general())
        })
    });

    raised.reraise()?;
    let fields = match outcome.map_err(from_library)? {
        Outcome::Hermitian(result) => fields(py, result),
        Outcome::General(result) => fields(py, result),
    }?;
    fields.set_item("history", watch.history)?;
    Ok(fields)
}

fn fields<T: Scalar + Element, V: Element>(
    py: Python<'_>,
    result: Result<Solution<T, V>, SolveError<T, V>>,
) -> PyResult<Bound<'_, PyDict>> {
    let (solution, stop) = match result {
        Ok(solution) => (solution, None),
        Err(SolveError::Unfinished { reason, best }) => (*best, Some(reason)),
        Err(SolveError::Failed(error)) => return Err(from_library(error)),
        Err(other) => return Err(PyRuntimeError::new_err(other.to_string())),
    };
    let left_vectors = solution.left_vectors.map(|block| into_array(py, block)).transpose()?;
    let is_doubt = |note: &&Note| matches!(note, Note::IllConditioned(_));
    let warning = solution.notes.iter().find(is_doubt).map(ToString::to_string);
    let notes = solution.notes.iter().map(ToString::to_string);
    let notes: Vec<_> = stop.iter().map(ToString::to_string).chain(notes).collect();
    let fields = PyDict::new(py);
    fields.set_item("values", PyArray1::from_vec(py, solution.values))?;
    fields.set_item("vectors", into_array(py, solution.vectors)?)?;
    fields.set_item("residuals", PyArray1::from_vec(py, solution.residuals))?;
    fields.set_item("converged", PyArray1::from_vec(py, solution.converged))?;
    fields.set_item("left_vectors", left_vectors)?;
    fields.set_item("conditions", solution.conditions.map(|all| PyArray1::from_vec(py, all)))?;
    fields.set_item("certified", solution.certified)?;
    fields.set_item("method", solution.method.name())?;
    fields.set_item("sweeps", solution.sweeps)?;
    fields.set_item("resumed_at", solution.resumed_at)?;
    let stage =
        |stage: Stage| (stage.method.name(), stage.algorithm, stage.reason, counts(stage.counts));
    fields.set_item("stages", solution.stages.into_iter().map(stage).collect::<Vec<_>>())?;
    fields.set_item("counts", counts(solution.counts))?;
    fields.set_item("notes", notes)?;
    fields.set_item("warning", warning)?;
    fields.set_item("stop", stop.map(stop_name))?;
    Ok(fields)
}

/// The fields of `eigensweep.Counts`.
fn counts(counts: Counts) -> [usize; 4] {
    [counts.sweeps, counts.products, counts.solves, counts.factorizations]
}

fn stop_name(stop: Stop) -> &'static str {
    match stop {
        Stop::MaxSweeps => "max-sweeps",
        Stop::Stalled => "stalled",
        Stop::Cancelled => "cancelled",
        Stop::NotCertified => "not-certified",
        _ => "breakdown",
    }
}
