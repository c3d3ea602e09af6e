//! What happens between iterations: the history, the caller's callback, and Ctrl-C.

use std::ops::ControlFlow;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use eigensweep::Progress;
use numpy::PyArray1;
use pyo3::prelude::*;

/// How often signals are looked for. Each look takes the interpreter's lock, for which a busy
/// thread makes us wait 5 ms.
const SIGNAL_PERIOD: Duration = Duration::from_millis(50);

/// The first exception from a callback that cannot fail the solve by its return value.
#[derive(Default)]
pub(crate) struct Raised(Mutex<Option<PyErr>>);

impl Raised {
    /// Runs Python code and keeps what it raises. Once something was raised, it runs nothing.
    pub fn guard<R>(&self, code: impl FnOnce(Python) -> PyResult<R>) -> Option<R> {
        if self.happened() {
            return None;
        }
        Python::attach(|py| code(py).map_err(|exception| *self.slot() = Some(exception)).ok())
    }

    pub fn happened(&self) -> bool {
        self.slot().is_some()
    }

    pub fn reraise(&self) -> PyResult<()> {
        self.slot().take().map_or(Ok(()), Err)
    }

    fn slot(&self) -> MutexGuard<'_, Option<PyErr>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

pub(crate) struct Watch<'a> {
    callback: Option<&'a Py<PyAny>>,
    raised: &'a Raised,
    last_look: Instant,
    /// The sweeps and the residuals after each iteration.
    pub history: Vec<(usize, Vec<f64>)>,
}

impl<'a> Watch<'a> {
    pub fn new(callback: Option<&'a Py<PyAny>>, raised: &'a Raised) -> Self {
        Self { callback, raised, last_look: Instant::now(), history: Vec::new() }
    }

    pub fn observe(&mut self, progress: &Progress) -> ControlFlow<()> {
        self.history.push((progress.sweeps, progress.residuals.clone()));
        let mut stop = false;
        if self.callback.is_some() || self.last_look.elapsed() >= SIGNAL_PERIOD {
            stop = self.raised.guard(|py| self.ask(py, progress)).unwrap_or(true);
            self.last_look = Instant::now();
        }
        if stop || self.raised.happened() {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    }

    /// Whether the callback wants to stop.
    fn ask(&self, py: Python, progress: &Progress) -> PyResult<bool> {
        py.check_signals()?;
        let Some(callback) = self.callback else { return Ok(false) };
        let arguments = (
            progress.method.name(),
            progress.sweeps,
            PyArray1::from_slice(py, &progress.values),
            PyArray1::from_slice(py, &progress.residuals),
            PyArray1::from_slice(py, &progress.targets),
            progress.largest_change,
        );
        callback.bind(py).call1(arguments)?.is_truthy()
    }
}
