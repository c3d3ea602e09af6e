//! `sweep`: relax every coordinate forward, then backward, at a frozen shift.

use super::shift::{Shift, ceiling};
use super::{Correction, Step, streamed};
use crate::problem::Problem;
use crate::{Block, Error, Method, Scalar};

/// How often the shift retreats from an overflow before the residuals are used as they are.
const RETREATS: usize = 6;

pub(crate) struct Sweep<'a, T> {
    problem: Problem<'a, T>,
    shift: Shift,
    omega: f64,
    work: f64,
}

impl<'a, T: Scalar> Sweep<'a, T> {
    /// Both matrices must have rows.
    pub fn new(problem: &Problem<'a, T>) -> Self {
        let a = problem.a.diagonal().unwrap_or_default();
        let b = problem.b.and_then(|b| b.diagonal());
        let least =
            ceiling(a.iter().enumerate().map(|(i, &a)| (a, b.as_ref().map_or(1.0, |b| b[i]))));
        let bound = match problem.b {
            None => problem.a.survey.bounds.0,
            Some(_) => f64::NEG_INFINITY,
        };
        Self { problem: *problem, shift: Shift::new(bound, least), omega: 1.0, work: 0.0 }
    }
}

impl<T: Scalar> Correction<T> for Sweep<'_, T> {
    fn method(&self) -> Method {
        Method::Sweep
    }

    fn apply(&mut self, step: &Step<T>, out: &mut Block<T>) -> Result<usize, Error> {
        let context = self.problem.context;
        self.shift.follow(step);
        self.work = 2.5 * (self.problem.a.row_work() * context.order() * step.active.len()) as f64;
        for _ in 0..RETREATS {
            step.copy_active(context, out);
            let smoothness = streamed::sweep(&self.problem, self.shift.value, self.omega, out);
            if out.as_slice().iter().all(|entry| entry.abs() < 1e15) {
                self.omega = smoothness.best_omega().unwrap_or(self.omega);
                return Ok(1);
            }
            self.shift.retreat(step);
            self.omega = 1.0;
        }
        step.copy_active(context, out);
        Ok(1)
    }

    fn work(&self) -> f64 {
        self.work
    }
}
