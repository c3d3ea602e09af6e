//! One solve of an experiment, with its lowest value after each sweep.

use std::ops::ControlFlow;
use std::time::Instant;

use eigensweep::{Block, Method, Operator, Select, SolveError, Solver, Start};
use eigensweep_models::{Matrix, Model};

use super::Lab;
use crate::failure::Failure;
use crate::units::{grouped, seconds};

pub(super) fn model(text: &str) -> Result<Matrix, Failure> {
    Ok(text.parse::<Model>()?.into_matrix()?)
}

/// The paper's algorithm as it stands, with as many coordinates per step as states.
pub(super) fn as_published(matrix: &dyn Operator<f64>, states: usize) -> Solver<'_, f64> {
    let solver = Solver::new(matrix, Select::Smallest(states)).method(Method::Relax);
    solver.start(Start::FirstLoop).guard(0).block(states)
}

pub(super) struct Run {
    /// The final values, from a fresh product.
    pub values: Vec<f64>,
    pub vectors: Option<Block<f64>>,
    pub sweeps: usize,
    /// The sweeps so far and the lowest value, after each iteration.
    pub history: Vec<(usize, f64)>,
    pub cost: Cost,
}

impl Run {
    /// The error of the lowest value.
    pub fn error(&self, exact: f64) -> f64 {
        (self.values[0] - exact).abs()
    }

    /// The sweeps that brought the lowest value within `error` of `exact`.
    pub fn sweeps_to(&self, exact: f64, error: f64) -> Option<usize> {
        self.history.iter().find(|(_, value)| (value - exact).abs() <= error).map(|step| step.0)
    }

    /// The same for a table.
    pub fn cell(&self, exact: f64, error: f64) -> String {
        let spent = || format!("over {}", grouped(self.sweeps as u64));
        self.sweeps_to(exact, error).map_or_else(spent, |sweeps| grouped(sweeps as u64))
    }
}

impl Lab<'_> {
    /// Solves until the solver ends, or the lowest value is `enough` or less.
    pub(super) fn solve(
        &self,
        name: &str,
        solver: Solver<f64>,
        enough: Option<f64>,
    ) -> Result<Run, Failure> {
        let (activity, mut history) = (self.terminal.activity(name), Vec::new());
        let solver = match self.args.threads {
            Some(threads) => solver.threads(threads),
            None => solver,
        };
        let observed = solver.observer(|progress| {
            let Some(lowest) = progress.values.first().map(|value| value.re) else {
                return ControlFlow::Continue(());
            };
            let state = format!("{name}: sweep {}, lowest value {lowest:.13}", progress.sweeps);
            self.terminal.detail(&state);
            activity.set_message(state);
            history.push((progress.sweeps, lowest));
            match enough {
                Some(enough) if lowest <= enough => ControlFlow::Break(()),
                _ => ControlFlow::Continue(()),
            }
        });
        let (outcome, cost) = Cost::of(|| observed.solve());
        let solution = match outcome {
            Ok(solution) => solution,
            Err(SolveError::Unfinished { best, .. }) => *best,
            Err(SolveError::Failed(error)) => return Err(error.into()),
            Err(other) => return Err(Failure::system(other.to_string())),
        };
        Ok(Run {
            values: solution.values,
            vectors: Some(solution.vectors),
            sweeps: solution.sweeps,
            history,
            cost,
        })
    }
}

/// In seconds.
#[derive(Clone, Copy)]
pub(super) struct Cost {
    elapsed: f64,
    /// Of all threads together, where the system tells.
    processor: Option<f64>,
}

impl Cost {
    pub fn of<R>(work: impl FnOnce() -> R) -> (R, Self) {
        let (start, before) = (Instant::now(), processor_seconds());
        let result = work();
        let processor = processor_seconds().zip(before).map(|(after, before)| after - before);
        (result, Self { elapsed: start.elapsed().as_secs_f64(), processor })
    }

    pub fn elapsed(self) -> String {
        seconds(self.elapsed)
    }

    pub fn processor(self) -> String {
        self.processor.map_or_else(|| "-".into(), seconds)
    }
}

/// The time that this process has run for, in steps of 10 ms.
fn processor_seconds() -> Option<f64> {
    const TICKS_PER_SECOND: f64 = 100.0;
    let stat = std::fs::read_to_string("/proc/self/stat").ok()?;
    // The user and system times are the 12th and 13th fields after the program's name.
    let times = stat.rsplit_once(')')?.1.split_whitespace().skip(11).take(2);
    Some(times.map(|ticks| ticks.parse::<f64>().ok()).sum::<Option<f64>>()? / TICKS_PER_SECOND)
}

/// The most memory that this process has held, in bytes.
pub(super) fn peak_memory() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    Some(status.split_once("VmHWM:")?.1.split_whitespace().next()?.parse::<u64>().ok()? << 10)
}
