//! The budget of sweeps, the observer, the checkpoint, the stages and the notes of one solve, shared
//! by every method in it.

use std::any::Any;
use std::ops::ControlFlow;

use crate::basis::columns::side_by_side;
use crate::convergence::{Checkpoint, RitzValue};
use crate::problem::{Problem, Settings};
use crate::runtime::{Block, Context};
use crate::types::{Complex64, Error, Method, Note, Progress, Scalar, Stage, Stop, Tolerance};

pub(crate) type Observer<'a> = Box<dyn FnMut(&Progress) -> ControlFlow<()> + 'a>;

pub(crate) struct Monitor<'a> {
    pub checkpoint: Option<Checkpoint<'a>>,
    /// A working eigenvalue times this is the caller's,
    pub unit: f64,
    /// or its inverse, where the two matrices have changed places.
    pub is_reciprocal: bool,
    context: &'a Context<'a>,
    /// In the caller's units.
    tolerance: Tolerance,
    resumed_at: usize,
    max_sweeps: usize,
    observer: Option<Observer<'a>>,
    cancelled: bool,
    /// A block of finished vectors, which every checkpoint holds before those of the running search.
    finished: Option<Box<dyn Any>>,
    /// Each with the counts at its start.
    stages: Vec<Stage>,
    notes: Vec<Note>,
}

impl<'a> Monitor<'a> {
    /// The settings' sweeps are allowed after those that a checkpoint was `resumed_at`.
    pub fn new<T: Scalar>(
        problem: &Problem<'a, T>,
        settings: &Settings<T>,
        resumed_at: usize,
        observer: Option<Observer<'a>>,
    ) -> Self {
        Self {
            checkpoint: None,
            unit: problem.unit(),
            is_reciprocal: false,
            context: problem.context,
            tolerance: settings.tolerance,
            resumed_at,
            max_sweeps: settings.max_sweeps.unwrap_or(usize::MAX).saturating_add(resumed_at),
            observer,
            cancelled: false,
            finished: None,
            stages: Vec::new(),
            notes: Vec::new(),
        }
    }

    pub fn sweeps(&self) -> usize {
        self.resumed_at + self.context.count(|_| ()).sweeps
    }

    pub fn sweeps_left(&self) -> usize {
        self.max_sweeps.saturating_sub(self.sweeps())
    }

    pub fn spend(&mut self, sweeps: usize) {
        self.context.count(|counts| counts.sweeps += sweeps);
    }

    /// Starts a stage. The first also takes the work of planning.
    pub fn begin(&mut self, stage: Stage) {
        let counts = if self.stages.is_empty() { stage.counts } else { self.context.count(|_| ()) };
        self.stages.push(Stage { counts, ..stage });
    }

    /// The method of the stage that is running.
    pub fn method(&self) -> Method {
        self.stages.last().map_or(Method::Auto, |stage| stage.method)
    }

    /// A value and its residual in the caller's units.
    pub fn in_units(&self, ritz: &RitzValue) -> (Complex64, f64) {
        let (value, residual) = (ritz.value * self.unit, ritz.residual * self.unit);
        if !self.is_reciprocal {
            return (value, residual);
        }
        (value.re.recip().into(), residual / value.re.abs() / value.re.abs())
    }

    /// Shows an iteration to the observer, and says whether the method must stop there. A method
    /// whose pairs have converged finishes all the same.
    pub fn report(&mut self, values: &[RitzValue], largest_change: Option<f64>) -> Option<Stop> {
        if let Some(mut observer) = self.observer.take() {
            let (values, residuals): (Vec<_>, _) = values.iter().map(|z| self.in_units(z)).unzip();
            let targets = values.iter().map(|value| self.tolerance.bound(value.norm())).collect();
            let (method, sweeps) = (self.method(), self.sweeps());
            let largest_change = largest_change.map(|change| change * self.unit);
            let progress = Progress { method, sweeps, values, residuals, targets, largest_change };
            self.cancelled |= observer(&progress).is_break();
            self.observer = Some(observer);
        }
        self.cancelled = self.context.any(self.cancelled);
        self.stop()
    }

    /// Why no further iteration may start, if none may.
    pub fn stop(&self) -> Option<Stop> {
        self.cancelled
            .then_some(Stop::Cancelled)
            .or((self.sweeps_left() == 0).then_some(Stop::MaxSweeps))
    }

    /// Whether a checkpoint is due. The method then calls [`Monitor::save`].
    pub fn wants_vectors(&self) -> bool {
        self.checkpoint.as_ref().is_some_and(|checkpoint| checkpoint.is_due(self.sweeps()))
    }

    /// Saves vectors that the whole solve can start again from, and LOBPCG's last step.
    pub fn save<T: Scalar>(
        &mut self,
        vectors: &Block<T>,
        step: Option<&Block<T>>,
    ) -> Result<(), Error> {
        let sweeps = self.sweeps();
        let Some(checkpoint) = &mut self.checkpoint else { return Ok(()) };
        match self.finished.as_ref().and_then(|own| own.downcast_ref::<Block<T>>()) {
            Some(finished) => {
                checkpoint.save(sweeps, &side_by_side(self.context, &[finished, vectors])?, None)
            }
            None => checkpoint.save(sweeps, vectors, step),
        }
    }

    /// Runs a search whose checkpoints also hold the `finished` vectors, and gives those back.
    pub fn saving_too<T: Scalar, R>(
        &mut self,
        finished: Block<T>,
        search: impl FnOnce(&mut Self) -> R,
    ) -> (Block<T>, R) {
        self.finished = Some(Box::new(finished));
        let result = search(self);
        let finished = self.finished.take().and_then(|own| own.downcast().ok());
        (*finished.expect("searches that hold vectors do not nest"), result)
    }

    /// The same at the end of a solve, where a failure must not cost the results.
    pub fn save_last<T: Scalar>(&mut self, vectors: &Block<T>, step: Option<&Block<T>>) {
        if let Err(error) = self.save(vectors, step) {
            self.note(Note::Other(error.to_string()));
        }
    }

    /// Runs a search whose vectors are no state to resume from.
    pub fn without_checkpoint<R>(&mut self, search: impl FnOnce(&mut Self) -> R) -> R {
        let checkpoint = self.checkpoint.take();
        let result = search(self);
        self.checkpoint = checkpoint;
        result
    }

    pub fn note(&mut self, note: Note) {
        if !self.notes.contains(&note) {
            self.notes.push(note);
        }
    }

    /// The stages, each with its own work, and the notes.
    pub fn finish(mut self) -> (Vec<Stage>, Vec<Note>) {
        let mut end = self.context.count(|_| ());
        for stage in self.stages.iter_mut().rev() {
            (stage.counts, end) = (end - stage.counts, stage.counts);
        }
        (self.stages, self.notes)
    }
}
