//! The lowest eigenpairs by LOBPCG (Knyazev, 2001): Rayleigh-Ritz steps on the Ritz vectors `X`, their
//! previous step `P`, and their preconditioned residuals `W`.

mod basis;
mod locking;

use basis::{Basis, Residuals, carries_products};
use locking::SoftLocking;

use crate::convergence::{Monitor, Outcome, Pairs, RitzValue, check};
use crate::precondition::{Precondition, Step, SweepCost};
use crate::problem::{Matrix, Problem, Settings, Target};
use crate::runtime::Block;
use crate::types::{Error, Scalar, Stop, Tolerance};

/// Blocks are this many columns wide, or a multiple, so that they fill vector registers.
const LANES: usize = 4;
/// A run that takes this many iterations, or twice or four times as many, gets more guard vectors:
/// a cluster wider than the block is the usual cause.
const WIDEN_AFTER: usize = 80;
/// What is still skewed after this many renewals is the rounding error of an ill-conditioned mass.
const RENEWALS: usize = 3;
/// In epsilons of the norm. Each iteration adds at least one.
const TOLERABLE_DRIFT: f64 = 32.0;

/// Why [`Lobpcg::run`] returned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum End {
    Converged,
    Stopped(Stop),
    /// The plan's rule said to leave.
    Left,
}

/// What the residuals of an iteration call for.
enum Next {
    End(End),
    /// The basis has changed, and needs new residuals.
    Residuals,
    Step,
}

/// The plan's rule for leaving a run. It sees each step, and what sweeps cost in it.
pub(crate) type LeaveRule<'a, T> = dyn FnMut(&Step<T>, Option<SweepCost>) -> bool + 'a;

pub(crate) struct Lobpcg<'a, T: Scalar> {
    problem: Problem<'a, T>,
    basis: Basis<T>,
    wanted: usize,
    tolerance: Tolerance,
    seed: u64,
    /// The widest that the block may grow.
    widest: usize,
    /// The wanted values, once they have passed the check.
    passed: Option<Vec<RitzValue>>,
    splits_cluster: bool,
    renewals: usize,
}

/// How many vectors to carry for `wanted` pairs. The rate of the last wanted pair depends on its gap
/// to the first state that is not carried.
pub(crate) fn default_width(wanted: usize) -> usize {
    if wanted == 1 { 1 } else { (wanted + (wanted / 5).max(2)).next_multiple_of(LANES) }
}

/// The bytes of the blocks at this width.
pub(crate) fn bytes<T: Scalar>(problem: &Problem<T>, width: usize) -> f64 {
    let blocks =
        4 + usize::from(problem.b.is_some()) + 2 * usize::from(carries_products(problem, width));
    (blocks * size_of::<T>()) as f64 * width as f64 * problem.context.rows as f64
}

impl<'a, T: Scalar> Lobpcg<'a, T> {
    /// Starts towards the target's count of the lowest pairs, from `start` and random vectors.
    pub fn new(
        problem: &Problem<'a, T>,
        &Target { count: wanted, tolerance, .. }: &Target,
        settings: &Settings<T>,
        start: Option<&Block<T>>,
    ) -> Result<Self, Error> {
        let order =
            problem.context.order() - problem.constraints.map_or(0, |y| y.vectors.columns());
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
        let (problem, seed) = (*problem, settings.seed);
        let mut basis = Basis::new(&problem, width.min(order), wanted, start, seed)?;
        if let Some((saved, step)) = resumed
            && saved.columns() == basis.values.len()
            && step.columns() <= saved.columns()
        {
            basis.resume(&problem, step)?;
        }
        let (passed, splits_cluster, renewals) = (None, false, 0);
        Ok(Self {
            problem,
            basis,
            wanted,
            tolerance,
            seed,
            widest,
            passed,
            splits_cluster,
            renewals,
        })
    }

    /// Iterates until the wanted pairs have converged, the monitor stops it, or `leave` says so. It
    /// can then run again, with another preconditioner.
    pub fn run(
        &mut self,
        preconditioner: &mut dyn Precondition<T>,
        monitor: &mut Monitor,
        leave: &mut LeaveRule<T>,
    ) -> Result<End, Error> {
        let (problem, mut locking) = (self.problem, SoftLocking::new(self.wanted, self.tolerance));
        loop {
            let measure = locking.wants_measurement(&self.basis);
            let residuals = self.basis.residuals(&on_copy(&problem, preconditioner), measure)?;
            match self.test(&mut locking, &residuals, monitor)? {
                Next::End(end) => return Ok(end),
                Next::Residuals => continue,
                Next::Step => {}
            }
            let active = locking.active(if preconditioner.has_spare_lanes() { LANES } else { 1 });
            let (step, w) = self.basis.step(&problem, &residuals, &active, &locking, monitor);
            monitor.spend(preconditioner.apply(&step, w)?);
            locking.spend(step.overhead + preconditioner.work());
            let leaves = leave(&step, preconditioner.sweep_cost());
            self.basis.rayleigh_ritz(&on_copy(&problem, preconditioner), &active)?;
            if leaves && monitor.sweeps_left() > 0 {
                return Ok(End::Left);
            }
        }
    }

    /// The wanted pairs, checked. Those of a negated problem get their own sign back.
    pub fn finish(self, stop: Option<Stop>, monitor: &mut Monitor) -> Result<Outcome<T>, Error> {
        monitor.save_last(&self.basis.x, Some(&self.basis.p));
        let (problem, (values, vectors)) = (&self.problem, self.basis.into_pairs());
        let checked =
            || check(problem, self.tolerance, values[..self.wanted].iter().copied(), &vectors);
        let mut values = self.passed.map_or_else(checked, Ok)?;
        values.iter_mut().for_each(|ritz| ritz.value.re *= problem.unit().signum());
        let pairs = Pairs::new(problem, values, vectors);
        Ok(Outcome { splits_cluster: self.splits_cluster, ..Outcome::new(pairs, stop) })
    }

    /// Reports an iteration, and sees to convergence, stalling, drift, the width and the checkpoint.
    fn test(
        &mut self,
        locking: &mut SoftLocking,
        residuals: &Residuals,
        monitor: &mut Monitor,
    ) -> Result<Next, Error> {
        locking.update(&self.problem, &self.basis, residuals)?;
        let sign = self.problem.unit().signum();
        let estimate =
            |j: usize| RitzValue::estimate(sign * self.basis.values[j], residuals.relative[j]);
        let stop = monitor.report(&(0..self.wanted).map(estimate).collect::<Vec<_>>(), None);
        // The lone vector may have lost the best of the cluster for good, so it is dropped.
        if stop.is_none() && locking.sees_cluster(&self.basis) && self.widen(false)? {
            locking.is_in_cluster = true;
            return Ok(Next::Residuals);
        } else if locking.is_satisfied() && self.renew_if_drifted()? {
            return Ok(Next::Residuals);
        }
        if locking.is_satisfied() && self.confirm(locking)? {
            return Ok(Next::End(End::Converged));
        }
        if let Some(stop) = stop.or(locking.stalled()) {
            return Ok(Next::End(End::Stopped(stop)));
        }
        if monitor.wants_vectors() {
            monitor.save(&self.basis.x, Some(&self.basis.p))?;
        }
        let is_slow = [1, 2, 4].map(|n| n * WIDEN_AFTER).contains(&locking.trend().iterations);
        Ok(if is_slow && self.widen(true)? { Next::Residuals } else { Next::Step })
    }

    /// The errors of the projected pencil can add up unseen by any residual. They would cost the
    /// values their last digits, and leave a cluster's vectors skewed. Such a basis is measured and
    /// solved anew, which this reports.
    fn renew_if_drifted(&mut self) -> Result<bool, Error> {
        let (problem, basis) = (&self.problem, &mut self.basis);
        let is_due = self.renewals < RENEWALS
            && (basis.drift > TOLERABLE_DRIFT * T::EPSILON * problem.a.survey.norm
                || problem.constraints.is_some() && basis.steps_since_measured > 1
                || basis.skew(problem) > T::EPSILON.powf(2.0 / 3.0));
        if is_due {
            basis.renew(problem)?;
            self.renewals += 1;
        }
        Ok(is_due)
    }

    /// Puts pairs that look converged to the test of a fresh product.
    fn confirm(&mut self, locking: &mut SoftLocking) -> Result<bool, Error> {
        let values = self.basis.values[..self.wanted].iter().copied();
        let checked = check(&self.problem, self.tolerance, values, &self.basis.x)?;
        if checked.iter().all(|ritz| ritz.converged) {
            self.splits_cluster = locking.splits_cluster(&self.basis.values);
            self.passed = Some(checked);
        } else {
            locking.tighten();
        }
        Ok(self.passed.is_some())
    }

    /// Goes on with more vectors if it may, and `keeps` the present ones among them.
    fn widen(&mut self, keeps: bool) -> Result<bool, Error> {
        let width = self.basis.values.len();
        let wider = (width + (width / 2).max(1)).next_multiple_of(LANES).min(self.widest);
        let may = wider > width && self.problem.context.has_room(bytes(&self.problem, wider));
        if may {
            let start = keeps.then_some(&self.basis.x);
            self.basis = Basis::new(&self.problem, wider, self.wanted, start, !self.seed)?;
            // A mass of low rank allows no more, however often it is tried.
            self.widest = if self.basis.values.len() > width { self.widest } else { 0 };
        }
        Ok(may)
    }
}

/// The problem for the iteration's own products. The check uses the caller's matrix.
fn on_copy<'a, T: Scalar>(
    problem: &Problem<'a, T>,
    preconditioner: &'a dyn Precondition<T>,
) -> Problem<'a, T> {
    let compact = preconditioner.compact_copy().filter(|_| problem.constraints.is_none());
    Problem { a: Matrix { compact, ..problem.a }, ..*problem }
}
