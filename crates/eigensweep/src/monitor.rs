//! The budget of sweeps, the observer and the notes of one solve, shared by every method in it.

use std::ops::ControlFlow;

use crate::settings::Tolerance;
use crate::{Complex64, Method, Note, Stop};

/// The state of a solve after an iteration.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// The method that is running.
    pub method: Method,
    /// The sweeps so far.
    pub sweeps: usize,
    /// The current values, best first. Those of a Hermitian problem are real.
    pub values: Vec<Complex64>,
    /// Their residuals, which may be estimates.
    pub residuals: Vec<f64>,
    /// The residual that the tolerance allows each of them.
    pub targets: Vec<f64>,
    /// The paper's criterion: the largest change of a value in one step of the last loop.
    /// [`Method::Relax`] only.
    pub largest_change: Option<f64>,
}

pub(crate) type Observer<'a> = Box<dyn FnMut(&Progress) -> ControlFlow<()> + 'a>;

pub(crate) struct Monitor<'a> {
    /// In the caller's units.
    pub tolerance: Tolerance,
    sweeps: usize,
    max_sweeps: usize,
    observer: Option<Observer<'a>>,
    cancelled: bool,
    notes: Vec<Note>,
}

impl<'a> Monitor<'a> {
    pub fn new(tolerance: Tolerance, limit: Option<usize>, observer: Option<Observer<'a>>) -> Self {
        let max_sweeps = limit.unwrap_or(usize::MAX);
        Self { tolerance, sweeps: 0, max_sweeps, observer, cancelled: false, notes: Vec::new() }
    }

    pub fn sweeps(&self) -> usize {
        self.sweeps
    }

    pub fn sweeps_left(&self) -> usize {
        self.max_sweeps.saturating_sub(self.sweeps)
    }

    pub fn spend(&mut self, sweeps: usize) {
        self.sweeps += sweeps;
    }

    /// Shows an iteration to the observer, in the caller's units, and says whether the method must
    /// stop there. A method whose pairs have converged finishes all the same.
    pub fn report<V: Copy + Into<Complex64>>(
        &mut self,
        method: Method,
        values: &[V],
        residuals: &[f64],
        largest_change: Option<f64>,
    ) -> Option<Stop> {
        if let Some(observer) = &mut self.observer {
            let values: Vec<Complex64> = values.iter().map(|&value| value.into()).collect();
            let targets = values.iter().map(|value| self.tolerance.bound(value.norm())).collect();
            let (sweeps, residuals) = (self.sweeps, residuals.to_vec());
            let progress = Progress { method, sweeps, values, residuals, targets, largest_change };
            self.cancelled |= observer(&progress).is_break();
        }
        if self.cancelled {
            Some(Stop::Cancelled)
        } else {
            (self.sweeps_left() == 0).then_some(Stop::MaxSweeps)
        }
    }

    pub fn note(&mut self, note: Note) {
        if !self.notes.contains(&note) {
            self.notes.push(note);
        }
    }

    pub fn into_notes(self) -> Vec<Note> {
        self.notes
    }
}

/// Tells slow convergence from none.
///
/// An iteration has stalled when its distance from the goal has not halved for `patience`
/// iterations, nor for as many as it took to get there.
pub(crate) struct StallWatch {
    patience: usize,
    iterations: usize,
    best: f64,
    best_at: usize,
}

impl StallWatch {
    pub fn new(patience: usize) -> Self {
        Self { patience, iterations: 0, best: f64::INFINITY, best_at: 0 }
    }

    /// The iterations since the distance last halved.
    pub fn idle(&self) -> usize {
        self.iterations - self.best_at
    }

    /// Records one iteration.
    pub fn stalled(&mut self, distance: f64) -> bool {
        self.iterations += 1;
        if distance < 0.5 * self.best {
            (self.best, self.best_at) = (distance, self.iterations);
        }
        self.idle() > self.patience.max(self.best_at)
    }
}
