//! The budget of sweeps, the observer, the checkpoint and the notes of one solve, shared by every
//! method in it.

use std::ops::ControlFlow;

use crate::checkpoint::Checkpoint;
use crate::context::Context;
use crate::settings::Tolerance;
use crate::{Block, Complex64, Error, Method, Note, Scalar, Stop};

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
    pub checkpoint: Option<Checkpoint<'a>>,
    /// While there is one, a method that is too slow is stopped as stalled.
    pub trial: Option<Trial>,
    context: &'a Context<'a>,
    sweeps: usize,
    max_sweeps: usize,
    observer: Option<Observer<'a>>,
    cancelled: bool,
    notes: Vec<Note>,
}

impl<'a> Monitor<'a> {
    /// `limit` more sweeps are allowed after the `sweeps` that a checkpoint has.
    pub fn new(
        context: &'a Context<'a>,
        tolerance: Tolerance,
        (sweeps, limit): (usize, Option<usize>),
        observer: Option<Observer<'a>>,
    ) -> Self {
        Self {
            tolerance,
            checkpoint: None,
            trial: None,
            context,
            sweeps,
            max_sweeps: limit.unwrap_or(usize::MAX).saturating_add(sweeps),
            observer,
            cancelled: false,
            notes: Vec::new(),
        }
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
        self.cancelled = self.context.any(self.cancelled);
        if self.cancelled {
            Some(Stop::Cancelled)
        } else if self.sweeps_left() == 0 {
            Some(Stop::MaxSweeps)
        } else {
            self.trial.as_mut()?.fails(self.sweeps, residuals).then_some(Stop::Stalled)
        }
    }

    /// Whether a checkpoint is due. The method then calls [`Monitor::save`].
    pub fn wants_vectors(&self) -> bool {
        self.checkpoint.as_ref().is_some_and(|checkpoint| checkpoint.is_due(self.sweeps))
    }

    /// Saves vectors that the whole solve can start again from, and the tuned loop's last step.
    pub fn save<T: Scalar>(
        &mut self,
        vectors: &Block<T>,
        step: Option<&Block<T>>,
    ) -> Result<(), Error> {
        self.checkpoint.as_mut().map_or(Ok(()), |to| to.save(self.sweeps, vectors, step))
    }

    /// The same at the end of a solve, where a failure must not cost the results.
    pub fn save_last<T: Scalar>(&mut self, vectors: &Block<T>, step: Option<&Block<T>>) {
        if let Err(error) = self.save(vectors, step) {
            self.note(Note::Other(error.to_string()));
        }
    }

    pub fn note(&mut self, note: Note) {
        if !self.notes.contains(&note) {
            self.notes.push(note);
        }
    }

    /// Takes back a note on a result that was only a step on the way. Says whether there was one.
    pub fn retract(&mut self, note: &Note) -> bool {
        self.notes.extract_if(.., |own| own == note).count() > 0
    }

    pub fn into_notes(self) -> Vec<Note> {
        self.notes
    }
}

/// Watches a method that is worth running only while it is fast.
pub(crate) struct Trial {
    /// The least fall, per sweep, of the logarithm of the residuals.
    least_gain: f64,
    /// The sweeps and that logarithm, at each iteration.
    history: Vec<(usize, f64)>,
}

impl Trial {
    /// From a random start the residuals can rise for some iterations.
    const PATIENCE: usize = 8;

    pub fn new(least_gain: f64) -> Self {
        Self { least_gain, history: Vec::new() }
    }

    /// Records an iteration, and judges by the later half of all so far.
    fn fails(&mut self, sweeps: usize, residuals: &[f64]) -> bool {
        let distance = residuals.iter().sum::<f64>().ln();
        self.history.push((sweeps, distance));
        let (sweeps_before, before) = self.history[self.history.len() / 2];
        self.least_gain > 0.0
            && self.history.len() > Self::PATIENCE
            && before - distance < self.least_gain * (sweeps - sweeps_before) as f64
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
