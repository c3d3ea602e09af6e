//! The one tuned loop: the lowest eigenpairs from a basis of Ritz vectors `X`, their previous step
//! `P`, and corrections `W` of their residuals.
//!
//! It has the shape of Knyazev's LOBPCG. What makes it fast is the [`Correction`] plugged into it.

mod basis;
mod judge;
mod ritz;

pub(crate) use basis::carries_products;
pub(crate) use judge::Trend;

use crate::check::{Check, Pairs, check};
use crate::correction::{Correction, Step};
use crate::monitor::Monitor;
use crate::plan::memory;
use crate::problem::{Matrix, Problem};
use crate::settings::Settings;
use crate::{Block, Error, Method, Note, Scalar, Stop};
use basis::{Basis, Residuals};
use judge::Judge;

/// Blocks are this many columns wide, or a multiple, so that they fill vector registers.
const LANES: usize = 4;
/// A run that takes this many iterations, or twice or four times as many, gets more guard vectors:
/// a cluster wider than the block is the usual cause.
const WIDEN_AFTER: usize = 80;
/// What is still skewed after this many renewals is the rounding error of an ill-conditioned mass.
const RENEWALS: usize = 3;
/// In epsilons of the norm. Each iteration adds at least one.
const TOLERABLE_DRIFT: f64 = 32.0;

/// Why [`Subspace::run`] returned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Outcome {
    Converged,
    Stopped(Stop),
    /// The caller's `leave` said so, or the correction gave way.
    Left,
}

pub(crate) struct Subspace<'a, T: Scalar> {
    problem: Problem<'a, T>,
    basis: Basis<T>,
    wanted: usize,
    seed: u64,
    /// The widest that the block may grow.
    widest: usize,
    /// The verdict on the present vectors, once they have passed.
    passed: Option<Check>,
    split_cluster: bool,
    renewals: usize,
}

/// How many vectors to carry for `wanted` pairs. The rate of the last wanted pair depends on its gap
/// to the first state that is not carried.
pub(crate) fn default_width(wanted: usize) -> usize {
    if wanted == 1 { 1 } else { (wanted + (wanted / 5).max(2)).next_multiple_of(LANES) }
}

/// The problem for the loop's own products. The final check uses the caller's matrix.
fn faster<'a, T: Scalar>(
    problem: &Problem<'a, T>,
    correction: &'a dyn Correction<T>,
) -> Problem<'a, T> {
    Problem { a: Matrix { shortcut: correction.shortcut(), ..problem.a }, ..*problem }
}

impl<'a, T: Scalar> Subspace<'a, T> {
    /// Starts towards the `wanted` lowest pairs, from `start` and random vectors.
    pub fn new(
        problem: &Problem<'a, T>,
        wanted: usize,
        settings: &Settings<T>,
        start: Option<&Block<T>>,
    ) -> Result<Self, Error> {
        let order = problem.context.order();
        let resumed = start.zip(settings.resumed(start));
        let (width, widest) = match settings.guard {
            Some(guard) => (wanted.saturating_add(guard), 0),
            None if let Some((saved, _)) = resumed => {
                (saved.columns().max(default_width(wanted)), order)
            }
            // A given vector may be an eigenvector, but not the lowest: a random one must look on.
            None if start.is_some() && wanted == 1 => (2, order),
            None => (default_width(wanted), order),
        };
        let mut basis = Basis::new(problem, width.min(order), wanted, start, settings.seed)?;
        if let Some((saved, step)) = resumed
            && saved.columns() == basis.values.len()
            && step.columns() <= saved.columns()
        {
            basis.resume(problem, step)?;
        }
        let (problem, seed) = (*problem, settings.seed);
        Ok(Self {
            problem,
            basis,
            wanted,
            seed,
            widest,
            passed: None,
            split_cluster: false,
            renewals: 0,
        })
    }

    /// Iterates until the wanted pairs have converged, the monitor stops it, or `leave` says so. It
    /// can then run again, with another correction.
    pub fn run(
        &mut self,
        correction: &mut dyn Correction<T>,
        monitor: &mut Monitor,
        leave: &mut dyn FnMut(&Trend) -> bool,
    ) -> Result<Outcome, Error> {
        let problem = self.problem;
        let mut judge = Judge::new(self.wanted, problem.working(monitor.tolerance));
        self.passed = None;
        loop {
            let measure = judge.wants_measurement(&self.basis);
            let residuals = self.basis.residuals(&faster(&problem, correction), measure)?;
            judge.update(&problem, &self.basis, &residuals)?;
            let stop = self.report(correction.method(), &residuals, monitor);
            // The lone vector may have lost the best of the cluster for good, so it is dropped.
            if stop.is_none() && judge.sees_cluster(&self.basis) && self.widen(false)? {
                continue;
            }
            if judge.is_satisfied() && self.renew_if_drifted()? {
                continue;
            }
            if judge.is_satisfied() && self.confirm(&mut judge, monitor)? {
                return Ok(Outcome::Converged);
            }
            if let Some(stop) = stop.or(judge.stalled()) {
                return Ok(Outcome::Stopped(stop));
            }
            if monitor.wants_vectors() {
                monitor.save(&self.basis.x, Some(&self.basis.p))?;
            }
            if correction.gives_way() || leave(&judge.trend()) {
                return Ok(Outcome::Left);
            }
            let is_slow = [1, 2, 4].map(|n| n * WIDEN_AFTER).contains(&judge.trend().iterations);
            if is_slow && self.widen(true)? {
                continue;
            }

            let active = judge.active(LANES);
            let overhead = self.basis.work(&problem, active.len());
            let step = Step {
                values: &self.basis.values,
                next: self.basis.next,
                vectors: &self.basis.x,
                residuals: &self.basis.r,
                norms: &residuals.norms,
                relative: &residuals.relative,
                active: &active,
                wanted: self.wanted,
                overhead,
                trend: judge.trend(),
                sweeps_left: monitor.sweeps_left(),
            };
            self.basis.w.reshape(active.len());
            monitor.spend(correction.apply(&step, &mut self.basis.w)?);
            judge.spend(overhead + correction.work());
            self.basis.rayleigh_ritz(&faster(&problem, correction), &active)?;
        }
    }

    /// The wanted pairs, checked, in the caller's units.
    pub fn finish(
        self,
        method: Method,
        stop: Option<Stop>,
        monitor: &mut Monitor,
    ) -> Result<Pairs<T>, Error> {
        monitor.save_last(&self.basis.x, Some(&self.basis.p));
        let (mut values, mut vectors) = self.basis.into_pairs();
        values.truncate(self.wanted);
        vectors.truncate(self.wanted);
        let check = match self.passed {
            Some(check) => check,
            None => check(&self.problem, monitor.tolerance, &values, &vectors)?,
        };
        if self.split_cluster {
            monitor.note(Note::SplitCluster);
        }
        self.problem.restore_vectors(&mut vectors);
        values.iter_mut().for_each(|value| *value *= self.problem.unit());
        Ok(Pairs { stop, ..Pairs::new(method, values, vectors, check) })
    }

    fn report(&self, method: Method, residuals: &Residuals, monitor: &mut Monitor) -> Option<Stop> {
        let in_units = |numbers: &[f64], unit: f64| -> Vec<f64> {
            numbers[..self.wanted].iter().map(|number| number * unit).collect()
        };
        let unit = self.problem.unit();
        let values = in_units(&self.basis.values, unit);
        monitor.report(method, &values, &in_units(&residuals.relative, unit.abs()), None)
    }

    /// The errors of the projected pencil can add up unseen by any residual. They would cost the
    /// values their last digits, and leave a cluster's vectors skewed. Such a basis is measured and
    /// solved anew, which this reports.
    fn renew_if_drifted(&mut self) -> Result<bool, Error> {
        let (problem, basis) = (&self.problem, &mut self.basis);
        let is_due = self.renewals < RENEWALS
            && (basis.drift > TOLERABLE_DRIFT * T::EPSILON * problem.a.survey.norm
                || basis.skew(problem) > T::EPSILON.powf(2.0 / 3.0));
        if is_due {
            basis.renew(problem)?;
            self.renewals += 1;
        }
        Ok(is_due)
    }

    /// Puts pairs that look converged to the test of a fresh product.
    fn confirm(&mut self, judge: &mut Judge, monitor: &Monitor) -> Result<bool, Error> {
        let values = &self.basis.values[..self.wanted];
        let check = check(&self.problem, monitor.tolerance, values, &self.basis.x)?;
        if check.all_converged() {
            self.split_cluster = judge.splits_cluster(&self.basis.values);
            self.passed = Some(check);
        } else {
            judge.tighten();
        }
        Ok(self.passed.is_some())
    }

    /// Goes on with more vectors if it may, and `keeps` the present ones among them.
    fn widen(&mut self, keeps: bool) -> Result<bool, Error> {
        let width = self.basis.values.len();
        let wider = (width + (width / 2).max(1)).next_multiple_of(LANES).min(self.widest);
        let may = wider > width && memory::has_room_for_blocks(&self.problem, wider);
        if may {
            let start = keeps.then_some(&self.basis.x);
            self.basis = Basis::new(&self.problem, wider, self.wanted, start, !self.seed)?;
            // A mass of low rank allows no more, however often it is tried.
            self.widest = if self.basis.values.len() > width { self.widest } else { 0 };
        }
        Ok(may)
    }
}
