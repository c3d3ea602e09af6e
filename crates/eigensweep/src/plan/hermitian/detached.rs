//! Rows that hold next to nothing beside their diagonal, such as the identity rows with which finite
//! element codes fix a boundary.
//!
//! A correction solves such a row exactly. Its unit vector can then converge at once, and push out of
//! the basis a coupled state that would have ended lower. So where a result ends on such a row, the
//! coupled rows are searched on their own, with the detached ones lifted out of the way.

use super::Plan;
use crate::check::Pairs;
use crate::interior::goal::{Aim, Goal};
use crate::monitor::Monitor;
use crate::operator::{Row, RowBuffer, Rows};
use crate::problem::{DETACHED, Matrix, Problem};
use crate::settings::Settings;
use crate::{Error, Method, Note, Operator, Scalar, Start};

/// The share of its squared length that a vector must have on detached rows to cast doubt.
const DOUBTFUL_SHARE: f64 = 0.01;

impl<T: Scalar> Plan<'_, T> {
    /// `pairs`, or better ones if detached rows have hidden any.
    pub(super) fn past_detached_rows(
        &self,
        goal: &Goal,
        pairs: Pairs<T>,
        certify: bool,
        monitor: &mut Monitor,
    ) -> Result<Pairs<T>, Error> {
        let problem = if goal.aim == Aim::Highest { self.problem.negated() } else { *self.problem };
        let is_counted = pairs.method == Method::Factor;
        let lifted = (pairs.stop.is_none() && !is_counted).then(|| Lifted::new(&problem, &pairs));
        let Some(lifted) = lifted.flatten() else { return Ok(pairs) };

        let a = Matrix::new(problem.context, &lifted, problem.a.name)?;
        let (apart, mass) = (&Problem { a, ..*self.problem }, self.mass);
        let settings = &Settings { start: Start::Random, ..*self.settings };
        let plan = Plan::new(apart, settings, mass);
        // Its vectors are no state to resume from, and its notes are not on the result.
        let (checkpoint, cuts) = (monitor.checkpoint.take(), monitor.retract(&Note::SplitCluster));
        let coupled =
            plan.sought_end(&Goal::new(apart, goal.aim, goal.count), None, false, monitor);
        monitor.checkpoint = checkpoint;
        monitor.retract(&Note::SplitCluster);
        let coupled = coupled?;
        let last = pairs.values[pairs.values.len() - 1];
        let is_hidden =
            |(value, residual): (&f64, &f64)| (last - value) * problem.unit().signum() > *residual;
        if coupled.stop.is_some()
            || !coupled.values.iter().zip(&coupled.check.residuals).any(is_hidden)
        {
            if cuts {
                monitor.note(Note::SplitCluster);
            }
            return Ok(Pairs { stop: coupled.stop, ..pairs });
        }

        let (first, second) = (pairs.vectors, coupled.vectors);
        let width = first.columns() + second.columns();
        let mut both = problem.context.block(width)?;
        for (i, row) in both.as_mut_slice().chunks_exact_mut(width).enumerate() {
            let (left, right) = row.split_at_mut(first.columns());
            left.copy_from_slice(first.panel(i..i + 1));
            right.copy_from_slice(second.panel(i..i + 1));
        }
        drop((first, second));
        let settings = &Settings { guard: Some(width - goal.count), ..*settings };
        let plan = Plan::new(self.problem, settings, mass);
        plan.sought_end(goal, Some(&both), certify, monitor)
    }
}

/// A matrix with something added to a few diagonal entries.
struct Lifted<'a, T> {
    rows: &'a dyn Rows<T>,
    /// By ascending row.
    lifts: Vec<(usize, f64)>,
}

impl<'a, T: Scalar> Lifted<'a, T> {
    /// Lifts the detached rows above all coupled ones, unless they cannot have hidden anything from
    /// the lowest `pairs` of `problem`.
    fn new(problem: &Problem<'a, T>, pairs: &Pairs<T>) -> Option<Self> {
        let is_whole = problem.has_rows() && problem.context.partition.is_none();
        let rows = problem.a.rows.filter(|_| is_whole && problem.a.survey.has_detached_rows)?;
        let (last, column) = (pairs.values.last()? / problem.unit(), pairs.values.len() - 1);
        let mut buffer = RowBuffer::new();
        let mut disc = |matrix: Matrix<T>, i: usize| {
            let row = matrix.rows.expect("both have rows").row(i, &mut buffer);
            let radius: f64 =
                row.entries().filter(|entry| entry.0 != i).map(|entry| entry.1.abs()).sum();
            (row.get(i).re() * matrix.factor, radius * matrix.factor.abs())
        };
        let (mut detached, mut weight, mut length) = (Vec::new(), 0.0, 0.0);
        let (mut bottom, mut top) = (f64::INFINITY, last.abs());
        for (i, entry) in pairs.vectors.column(column).enumerate() {
            let (a, b) = (disc(problem.a, i), problem.b.map_or((1.0, 0.0), |b| disc(b, i)));
            length += entry.abs2();
            if [a, b].iter().all(|(centre, radius)| *radius <= DETACHED * centre.abs()) {
                detached.push((i, a.0, b.0));
                weight += entry.abs2();
            } else if b.0 > 0.0 {
                // Gershgorin's bound on `A - last B`, which is semidefinite if nothing lies below.
                bottom = bottom.min(a.0 - last * b.0 - a.1 - last.abs() * b.1);
                top = top.max((a.0.abs() + a.1) / b.0);
            }
        }
        if weight < DOUBTFUL_SHARE * length
            || bottom >= -4.0 * T::EPSILON * problem.a.survey.least_norm
        {
            return None;
        }
        let lift =
            |(i, a, b): (usize, f64, f64)| (i, (2.0 * top * b - a).max(0.0) / problem.a.factor);
        Some(Self { rows, lifts: detached.into_iter().map(lift).collect() })
    }
}

impl<T: Scalar> Operator<T> for Lifted<'_, T> {
    fn dim(&self) -> usize {
        self.rows.dim()
    }

    fn apply(&self, x: &[T], y: &mut [T], width: usize) -> Result<(), Error> {
        self.apply_by_rows(x, y, width)
    }

    fn rows(&self) -> Option<&dyn Rows<T>> {
        Some(self)
    }
}

impl<T: Scalar> Rows<T> for Lifted<'_, T> {
    fn row<'a>(&'a self, i: usize, buffer: &'a mut RowBuffer<T>) -> Row<'a, T> {
        let Ok(at) = self.lifts.binary_search_by_key(&i, |lift| lift.0) else {
            return self.rows.row(i, buffer);
        };
        buffer.push(i, T::from_f64(self.lifts[at].1));
        self.rows
            .row(i, &mut RowBuffer::new())
            .entries()
            .for_each(|(j, value)| buffer.push(j, value));
        buffer.finish(self.dim())
    }
}
