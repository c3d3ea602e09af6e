//! When the steps of one state are lengthened, for an operator that asks for it.
//!
//! With a factor `omega` no loop reduces the residual by more than `omega - 1`. So the plain steps
//! stay for as long as they do better than that.

use crate::problem::{Problem, Settings, Start};
use crate::types::Scalar;

/// At 2 a step gains nothing.
const LARGEST_OMEGA: f64 = 1.95;
/// The residuals of the first loops tell of the start and its random part, and not of the rate.
const UNSETTLED_LOOPS: usize = 2;

pub(super) struct OverRelaxation {
    /// The factor of the next loop's steps.
    pub omega: f64,
    /// The factor that the operator asks for.
    offered: f64,
    loops: usize,
    last_residual: f64,
}

impl OverRelaxation {
    /// The loops of the paper, which start from [`Start::FirstLoop`], are never over-relaxed.
    pub fn new<T: Scalar>(problem: &Problem<T>, settings: &Settings<T>) -> Self {
        let rows = problem.a.rows.filter(|_| !matches!(settings.start, Start::FirstLoop));
        let offered = rows.and_then(|rows| rows.summary()).map(|summary| summary.over_relaxation);
        let offered = offered.filter(|&omega| omega > 1.0).map_or(1.0, |it| it.min(LARGEST_OMEGA));
        Self { omega: 1.0, offered, loops: 0, last_residual: f64::INFINITY }
    }

    /// Takes in the residual that a loop has seen.
    pub fn record(&mut self, residual: f64) {
        self.loops += 1;
        if self.loops > UNSETTLED_LOOPS && residual > (self.offered - 1.0) * self.last_residual {
            self.omega = self.offered;
        }
        self.last_residual = residual;
    }
}
