//! `sweep`: relax every coordinate forward, then backward, at a frozen shift.

use super::multilevel::worth::{Pace, forecast, gap};
use super::shift::{Shift, ceiling, lower_bound};
use super::stored::Stored;
use super::tuning::{Polynomial, Smoothness};
use super::{Correction, SPARSE_COST, Step, streamed};
use crate::problem::{Matrix, Problem, Shortcut};
use crate::subspace::Trend;
use crate::{Block, Error, Method, Scalar};

/// How often the shift retreats from an overflow before the residuals are used as they are.
const RETREATS: usize = 6;
/// Generated rows up to this long are copied for the sweeps: the copy then takes no more memory than
/// the vectors of a few states.
const LONGEST_COPIED_ROW: f64 = 64.0;
/// The ratio of row norms that a copy in single precision can hold, with room for its products.
const SINGLE_RANGE: f64 = 1e20;

pub(crate) struct Sweep<'a, T: Scalar> {
    problem: Problem<'a, T>,
    shift: Shift,
    /// Whether to sweep a compact copy, and not the operator's own rows.
    copies: bool,
    stored: Option<Stored<T>>,
    smoothness: Smoothness,
    degree: usize,
    work: f64,
    /// The gap an iteration ago, if the sweep is to watch whether coarse levels would pay.
    last_gap: Option<f64>,
    /// Set once they would, with how the run would then go on.
    pace: Option<(Pace, Trend)>,
}

/// Whether the sweeps gain from a compact copy of the problem's matrices.
pub(crate) fn worth_copying<T: Scalar>(problem: &Problem<T>) -> bool {
    let sparse = |matrix: &Matrix<T>| {
        let short = matrix.survey.row_length <= LONGEST_COPIED_ROW && !matrix.has_cursor();
        let least = matrix.survey.least_norm;
        (short
            || matrix.operator.as_distributed().is_some()
            || matrix.rows.is_some_and(|rows| rows.as_csr().is_some()))
            && (least == 0.0 || least * SINGLE_RANGE > matrix.survey.norm)
    };
    u32::try_from(problem.context.rows).is_ok()
        && sparse(&problem.a)
        && problem.b.iter().all(sparse)
}

impl<'a, T: Scalar> Sweep<'a, T> {
    /// Both matrices must have rows. Unless it `copies` them, the sweep takes no memory.
    pub fn new(problem: &Problem<'a, T>, copies: bool) -> Self {
        let a = problem.a.diagonal_entries();
        let least = match (problem.b, problem.a.survey.diagonal_bounds) {
            (None, Some((least, _))) => least,
            (None, None) => ceiling(a.map(|a| (a, 1.0))),
            (Some(b), _) => ceiling(a.zip(b.diagonal_entries())),
        };
        let mut negated = [-least];
        problem.context.max(&mut negated);
        let shift = Shift::new(lower_bound(problem), -negated[0]);
        let smoothness = Smoothness::default();
        Self {
            problem: *problem,
            shift,
            copies,
            stored: None,
            smoothness,
            degree: 0,
            work: 0.0,
            last_gap: None,
            pace: None,
        }
    }

    /// The same sweep, which gives way once coarse levels would pay for their set-up.
    pub fn until_levels_pay(self) -> Self {
        Self { last_gap: Some(f64::INFINITY), ..self }
    }

    /// If it gave way: how fast it was going, and how the levels are expected to.
    pub fn into_pace(self) -> Option<(Pace, Trend)> {
        self.pace
    }

    /// `None` if the sweep was unstable.
    fn attempt(&mut self, step: &Step<T>, out: &mut Block<T>) -> Result<Option<Smoothness>, Error> {
        let (problem, shift, omega) =
            (&self.problem, self.shift.value, self.smoothness.best_omega());
        let (width, active) = (step.values.len(), step.active.len());
        if !self.copies {
            let entries = problem.a.row_work() + problem.b.map_or(0, |b| b.row_work());
            self.work = SPARSE_COST * (entries * active) as f64 * problem.context.rows as f64;
            self.degree = 1;
            step.copy_active(problem.context, out);
            return Ok(streamed::sweep(problem, shift, omega, out));
        }
        // Below a stiffness matrix the mass's diagonal does as well as all of it, and saves a copy.
        let base = if shift <= 0.0 && step.values[0] > 0.0 { 0.0 } else { shift };
        let stored = match self.stored.take().filter(|stored| stored.serves(base, width)) {
            Some(stored) => self.stored.insert(stored),
            None => self.stored.insert(Stored::new(problem, base, width)?),
        };
        // The estimates behind the degree improve with each iteration, so it grows by steps.
        let most = self.degree + 1 + self.degree / 2;
        let polynomial =
            Polynomial::choose(step, self.smoothness.stiffness(), stored.work(active), most);
        self.degree = polynomial.degree;
        self.work = stored.work(active) * self.degree as f64;
        if let Some(last_gap) = &mut self.last_gap {
            let pace = Pace {
                stiffness: self.smoothness.stiffness(),
                sweep_work: stored.work(active),
                column_work: stored.work(1),
                threads: problem.context.threads.useful(problem.context.rows),
            };
            let last_gap = std::mem::replace(last_gap, gap(step));
            self.pace = forecast(step, last_gap, pace).map(|trend| (pace, trend));
        }
        Ok(stored.correct(problem, step, (shift, omega), polynomial, out))
    }
}

impl<T: Scalar> Correction<T> for Sweep<'_, T> {
    fn method(&self) -> Method {
        Method::Sweep
    }

    fn apply(&mut self, step: &Step<T>, out: &mut Block<T>) -> Result<usize, Error> {
        self.shift.follow(step);
        for _ in 0..RETREATS {
            if let Some(smoothness) = self.attempt(step, out)? {
                self.smoothness = smoothness;
                return Ok(self.degree);
            }
            self.shift.retreat(step);
            self.smoothness = Smoothness::default();
        }
        step.copy_active(self.problem.context, out);
        Ok(1)
    }

    fn work(&self) -> f64 {
        self.work
    }

    fn gives_way(&self) -> bool {
        self.pace.is_some()
    }

    fn shortcut(&self) -> Option<&dyn Shortcut<T>> {
        self.stored.as_ref()?.shortcut()
    }
}
