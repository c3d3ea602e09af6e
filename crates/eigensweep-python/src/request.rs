//! Which pairs are wanted, and the library's settings.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use eigensweep::{Block, Complex64, Error, Scalar, Select, Solver, Start, Transform};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::watch::Raised;

/// The library's [`Select`], from `(kind, count, argument)`.
pub(crate) fn selection(wanted: &Bound<PyAny>, raised: &Arc<Raised>) -> PyResult<Select> {
    let (kind, count, argument): (String, usize, Bound<PyAny>) = wanted.extract()?;
    Ok(match kind.as_str() {
        "smallest" => Select::Smallest(count),
        "largest" => Select::Largest(count),
        "smallest-magnitude" => Select::SmallestMagnitude(count),
        "largest-magnitude" => Select::LargestMagnitude(count),
        "both-ends" => Select::BothEnds(count),
        "overlap" => Select::Overlap(count),
        "near" => match argument.extract::<Complex64>()? {
            target if target.im == 0.0 => Select::Nearest(count, target.re),
            target => Select::NearestComplex(count, target),
        },
        "above" => Select::Above(count, argument.extract()?),
        "below" => Select::Below(count, argument.extract()?),
        "interval" => argument.extract().map(|(low, high)| Select::Interval(low, high))?,
        "rule" => {
            let (rule, raised) = (argument.unbind(), Arc::clone(raised));
            Select::by_rule(count, move |value| {
                let score = raised.guard(|py| rule.bind(py).call1((value,))?.extract());
                score.filter(|score: &f64| !score.is_nan()).unwrap_or(f64::INFINITY)
            })
        }
        _ => return Err(PyValueError::new_err(format!("no selection is called `{kind}`"))),
    })
}

/// The plain fields of `eigensweep._engine.Settings`. `None` keeps the library's default.
#[derive(FromPyObject)]
pub(crate) struct Settings {
    method: String,
    tol: Option<f64>,
    atol: f64,
    first_loop: bool,
    /// Whether the start is a guess at the answer.
    guess: bool,
    seed: u64,
    guard: Option<usize>,
    block: Option<usize>,
    max_sweeps: Option<usize>,
    threads: Option<usize>,
    certify: bool,
    left_vectors: bool,
    /// The name of a transformation, and its shift.
    transform: Option<(String, f64)>,
    memory: Option<u64>,
    scratch: Option<PathBuf>,
    checkpoint: Option<PathBuf>,
    checkpoint_every: Option<f64>,
}

impl Settings {
    pub fn apply<'a, T: Scalar>(
        &self,
        solver: Solver<'a, T>,
        start: Option<&'a Block<T>>,
    ) -> Result<Solver<'a, T>, Error> {
        let otherwise = if self.first_loop { Start::FirstLoop } else { Start::Random };
        let mut solver = solver
            .method(self.method.parse()?)
            .atol(self.atol)
            .start(start.map_or(otherwise, if self.guess { Start::Guess } else { Start::Vectors }))
            .seed(self.seed)
            .certify(self.certify)
            .left_vectors(self.left_vectors);
        solver = self.tol.into_iter().fold(solver, Solver::tol);
        solver = self.guard.into_iter().fold(solver, Solver::guard);
        solver = self.block.into_iter().fold(solver, Solver::block);
        solver = self.max_sweeps.into_iter().fold(solver, Solver::max_sweeps);
        solver = self.memory.into_iter().fold(solver, Solver::memory);
        solver = self.scratch.iter().fold(solver, Solver::scratch);
        solver = self.checkpoint.iter().fold(solver, Solver::checkpoint);
        if let Some((name, shift)) = &self.transform {
            solver = solver.transform(match name.as_str() {
                "shift-invert" => Transform::ShiftInvert(*shift),
                "buckling" => Transform::Buckling(*shift),
                "cayley" => Transform::Cayley(*shift),
                _ => return Err(Error::Invalid(format!("no transformation is called `{name}`"))),
            });
        }
        if let Some(seconds) = self.checkpoint_every {
            let fault = |_| Error::Invalid(format!("checkpoint_every cannot be {seconds} seconds"));
            solver = solver.checkpoint_every(Duration::try_from_secs_f64(seconds).map_err(fault)?);
        }
        Ok(self.threads.into_iter().fold(solver, Solver::threads))
    }
}
