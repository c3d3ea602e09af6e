//! The ends of a spectrum: relaxation first, and a factorization once that would be cheaper.

use super::Plan;
use super::reordered::Reordered;
use crate::check::Pairs;
use crate::interior::extent::extent;
use crate::interior::factorization::Factorizer;
use crate::interior::found::Found;
use crate::interior::goal::{Aim, Goal, enclosure};
use crate::monitor::Monitor;
use crate::plan::{memory, relaxation};
use crate::problem::Problem;
use crate::subspace::{Outcome, Subspace, Trend};
use crate::{Block, Error, Method, Note, Scalar, Stop};

/// Ordering an entry takes as long as this many multiply-adds of the tuned loop.
const ORDERING_COST: f64 = 800.0;
/// On a graph with no small separator, such as a many-body Hamiltonian's, it takes this many times
/// as long.
const WORST_ORDERING: f64 = 40.0;
/// An ordering may be wasted, so the whole loop must be heading for this many times its own.
const WORTH_ORDERING: f64 = 10.0;
/// The solves that `factor` takes for each pair, and the factorizations in all.
const SOLVES_PER_PAIR: usize = 8;
const FACTORIZATIONS: f64 = 2.0;
/// A slow phase may pass, so the loop first spends this share of what `factor` would cost.
const LEAST_SPENT: f64 = 0.25;
/// Enough steps of the Lanczos process to place both ends within a fifth of the spectrum.
const GLIMPSE: usize = 48;

impl<T: Scalar> Plan<'_, T> {
    /// The lowest or the highest pairs.
    pub(super) fn end(
        &self,
        goal: &Goal,
        start: Option<&Block<T>>,
        certify: bool,
        monitor: &mut Monitor,
    ) -> Result<Pairs<T>, Error> {
        let pairs = self.sought_end(goal, start, certify, monitor)?;
        self.past_detached_rows(goal, pairs, certify, monitor)
    }

    /// The same from one search.
    pub(super) fn sought_end(
        &self,
        goal: &Goal,
        start: Option<&Block<T>>,
        certify: bool,
        monitor: &mut Monitor,
    ) -> Result<Pairs<T>, Error> {
        // With a singular mass the Rayleigh quotient may have no bound for relaxation to reach.
        let is_unbounded = self.may_factorize() && self.mass.is_singular();
        if self.settings.method == Method::Factor || is_unbounded && self.factorizer().is_some() {
            let start = Found::in_span(self.problem, start, monitor.tolerance)?;
            return self.by_factors(goal, start, certify, monitor);
        }
        let problem = if goal.aim == Aim::Highest { self.problem.negated() } else { *self.problem };
        // A checkpoint and a preconditioner both hold to the caller's order.
        let may_reorder = self.settings.copies
            && self.settings.preconditioner.is_none()
            && monitor.checkpoint.is_none();
        let pairs = match may_reorder.then(|| Reordered::new(&problem, goal.count)).flatten() {
            None => self.lowest(&problem, goal.count, start, monitor)?,
            Some(copy) => {
                let start = start.map(|start| copy.enter(&problem, start)).transpose()?;
                let pairs =
                    self.lowest(&copy.problem(&problem), goal.count, start.as_ref(), monitor)?;
                Pairs { vectors: copy.leave(&problem, &pairs.vectors)?, ..pairs }
            }
        };
        if pairs.stop == Some(Stop::Stalled) && self.may_factorize() && self.factorizer().is_some()
        {
            return self.by_factors(goal, Found::adopt(self.problem, pairs)?, certify, monitor);
        }
        Ok(pairs)
    }

    /// Runs the tuned loop, which counts as stalled once a factorization would be cheaper.
    fn lowest(
        &self,
        problem: &Problem<T>,
        count: usize,
        start: Option<&Block<T>>,
        monitor: &mut Monitor,
    ) -> Result<Pairs<T>, Error> {
        let mut subspace = Subspace::new(problem, count, self.settings, start)?;
        let mut leave = |trend: &Trend| self.factors_pay(trend, count);
        let (method, outcome) =
            relaxation::iterate(&mut subspace, problem, self.settings, monitor, &mut leave)?;
        let stop = match outcome {
            Outcome::Converged => None,
            Outcome::Stopped(stop) => Some(stop),
            Outcome::Left => Some(Stop::Stalled),
        };
        subspace.finish(method, stop, monitor)
    }

    fn factors_pay(&self, trend: &Trend, count: usize) -> bool {
        let ordering = ORDERING_COST * memory::entries(self.problem);
        let is_slow = trend.is_settled
            && trend.spent >= ordering
            && trend.spent + trend.remaining >= WORTH_ORDERING * ordering
            && trend.remaining >= 0.5 * trend.spent;
        if !(is_slow && self.may_factorize()) {
            return false;
        }
        let guess = *self.guessed_work.get_or_init(|| Factorizer::guess_work(self.problem));
        if trend.spent < (LEAST_SPENT * guess).min(WORST_ORDERING * WORTH_ORDERING * ordering) {
            return false;
        }
        self.factorizer().is_some_and(|factorizer| {
            let solves = factorizer.solve_work::<T>(SOLVES_PER_PAIR * (count + 4));
            let work = FACTORIZATIONS * factorizer.work::<T>() + solves;
            trend.remaining > work && trend.spent >= LEAST_SPENT * work
        })
    }

    /// The pairs of the largest modulus: from the end that reaches further, and from the other one
    /// unless that can be ruled out.
    pub(super) fn outermost(&self, goal: &Goal, monitor: &mut Monitor) -> Result<Pairs<T>, Error> {
        let (problem, mut outer) = (self.problem, enclosure(self.problem));
        let mut inner = outer;
        if outer.0 < 0.0 && outer.1 > 0.0 && self.mass.is_invertible() {
            let extent = extent((problem, self.mass), GLIMPSE, self.settings.seed, monitor)?;
            (inner, outer) = (extent.inner, extent.outer);
        }
        let (sign, aims, other_reach) = match inner.1 >= -inner.0 {
            true => (1.0, [Aim::Highest, Aim::Lowest], -outer.0),
            false => (-1.0, [Aim::Lowest, Aim::Highest], outer.1),
        };
        let first =
            self.end(&Goal::new(problem, aims[0], goal.count), self.start(), false, monitor)?;
        let least = first.values.last().map_or(0.0, |value| sign * value / problem.unit());
        if first.stop.is_some() || least >= other_reach {
            return Ok(first);
        }
        let mut cuts = vec![monitor.retract(&Note::SplitCluster).then_some(sign * least)];
        let method = first.method;
        let mut found = Found::adopt(problem, first)?;
        // A resumed solve starts at the first end, so the checkpoint keeps the vectors of that.
        let checkpoint = monitor.checkpoint.take();
        let second = self.end(&Goal::new(problem, aims[1], goal.count), None, false, monitor)?;
        monitor.checkpoint = checkpoint;
        let (stop, method) =
            (second.stop, if method == Method::Factor { method } else { second.method });
        let mut other = Found::adopt(problem, second)?;
        cuts.push(other.values.last().copied().filter(|_| monitor.retract(&Note::SplitCluster)));

        // Both ends may hold copies of one value, with vectors that are not orthogonal. So each
        // keeps its own sign, and the first keeps the zeros.
        for (pairs, is_first) in [(&mut found, true), (&mut other, false)] {
            let is_own = |&j: &usize| (sign * pairs.values[j] >= -pairs.radius(j)) == is_first;
            pairs.keep(&(0..pairs.len()).filter(is_own).collect::<Vec<_>>());
        }
        match found.settled_with(problem, &other, monitor.tolerance)? {
            Some(all) if all.converged() == all.len() => found = all,
            _ => found.append(problem, other)?,
        }
        let chosen = goal.choose(&found);
        let mut cuts = cuts.into_iter().flatten();
        if chosen.last().is_some_and(|&last| cuts.any(|cut| found.coincides(last, cut))) {
            monitor.note(Note::SplitCluster);
        }
        let stop = stop.or((chosen.len() < goal.count).then_some(Stop::Stalled));
        Ok(Pairs { stop, ..found.into_pairs(problem, &chosen, method, monitor) })
    }
}
