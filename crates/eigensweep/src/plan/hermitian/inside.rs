//! Values near a point or in an interval: by a shifted inverse where there is one, from an end of
//! the spectrum where that is near, and else by a polynomial filter.

use eigensweep_linalg::sparse::ldl::LANES;

use super::{Plan, allowed};
use crate::check::Pairs;
use crate::interior::extent::extent;
use crate::interior::factorization::{Given, Inverse};
use crate::interior::filter::{FIRST_COUNT, Filter};
use crate::interior::found::Found;
use crate::interior::goal::{Aim, EVERYWHERE, Goal, Span, enclosure};
use crate::interior::minres::Minres;
use crate::interior::search::{Effort, End, Search};
use crate::interior::want::Want;
use crate::monitor::Monitor;
use crate::plan::memory;
use crate::{Error, Method, Note, Operator, Scalar, Select, Stop};

/// Enough steps of the Lanczos process to place both ends within a few hundredths of the spectrum.
const EXTENT_STEPS: usize = 100;
/// How many pairs beyond the wanted ones may be computed to reach them from an end.
const MOST_PASSED: usize = 120;
/// The blocks that the filter holds at once.
const FILTER_BLOCKS: usize = 8;
/// Its widest block, beyond four vectors for each wanted pair.
const FILTER_WIDTH: usize = 2048;
/// The steps that a search may take when there is no other shift to turn to.
const PATIENCE: usize = 1000;
/// The share of the goal's scale that stands in for the size of a point near 0.
const OFFSET: f64 = 1e-2;

impl<T: Scalar> Plan<'_, T> {
    pub(super) fn inside(&self, goal: &Goal, monitor: &mut Monitor) -> Result<Pairs<T>, Error> {
        let (problem, method) = (self.problem, self.settings.method);
        let by_factors = |monitor: &mut Monitor| {
            let start = Found::in_span(problem, self.start(), monitor.tolerance)?;
            self.by_factors(goal, start, self.settings.certify, monitor)
        };
        let has_factors = || self.may_factorize() && self.factorizer().is_some();
        let is_counted = goal.count != usize::MAX;
        if method == Method::Factor {
            return by_factors(monitor);
        }
        if let Some(aim) = end_at(goal, enclosure(problem), goal.margin(0.0)).filter(|_| is_counted)
            && let Some(pairs) = self.reach_from_end(goal, aim, 0, monitor)?
        {
            return Ok(pairs);
        }
        // The smallest moduli are mostly asked of a definite matrix, which may need no factors.
        let may_be_end = goal.aim == Aim::Nearest(0.0) && self.mass.is_invertible();
        if !may_be_end && has_factors() {
            return by_factors(monitor);
        }
        let only_ends = matches!(method, Method::Sweep | Method::Multilevel).then(|| {
            let reason = "it reaches only the ends of a spectrum; use `factor` or `davidson`";
            Error::unsuitable(method, reason)
        });
        if !self.mass.is_invertible() {
            return only_ends.map_or_else(|| self.by_inner_iteration(goal, monitor), Err);
        }
        let extent = extent((problem, self.mass), EXTENT_STEPS, self.settings.seed, monitor)?;
        if let Some(aim) = end_at(goal, extent.inner, goal.margin(0.0)) {
            let passed = if may_be_end && self.may_factorize() { 0 } else { MOST_PASSED };
            if let Some(pairs) = self.reach_from_end(goal, aim, passed, monitor)? {
                return Ok(pairs);
            }
        }
        if has_factors() {
            return by_factors(monitor);
        }
        if let Some(refusal) = only_ends {
            return Err(refusal);
        }
        let wanted = if is_counted { goal.count } else { 1 };
        let affordable = allowed(problem) / memory::relax(problem, FILTER_BLOCKS);
        let mut fewest = [-affordable];
        problem.context.max(&mut fewest);
        let widest = (-fewest[0] as usize).clamp(2 * wanted + 16, 4 * wanted + FILTER_WIDTH);
        let (mass, seed) = (self.mass, self.settings.seed);
        Filter { problem, mass, extent, widest, seed }.solve(goal, monitor)
    }

    /// Computes more and more pairs from an end, up to `passed` more than are wanted, until they
    /// include those of the goal.
    fn reach_from_end(
        &self,
        goal: &Goal,
        aim: Aim,
        passed: usize,
        monitor: &mut Monitor,
    ) -> Result<Option<Pairs<T>>, Error> {
        let (problem, order) = (self.problem, self.problem.context.order());
        let first = if goal.count == usize::MAX { order.min(FIRST_COUNT) } else { goal.count };
        let (mut count, mut last): (usize, Option<Found<T>>) = (first, None);
        loop {
            let start = last.as_ref().map(|found| &found.vectors).or(self.start());
            let pairs = self.end(&Goal::new(problem, aim, count), start, false, monitor)?;
            let (method, stop) = (pairs.method, pairs.stop);
            let found = Found::adopt(problem, pairs)?;
            let known = match found.values.last() {
                Some(&reached) if count < order && aim == Aim::Lowest => (EVERYWHERE.0, reached),
                Some(&reached) if count < order => (reached, EVERYWHERE.1),
                _ => EVERYWHERE,
            };
            let (is_split, chosen) = (monitor.retract(&Note::SplitCluster), goal.choose(&found));
            if stop.is_some() || goal.is_met(&found, known) {
                if is_split && chosen.len() == goal.count && chosen.contains(&(count - 1)) {
                    monitor.note(Note::SplitCluster);
                }
                return Ok(Some(Pairs {
                    stop,
                    ..found.into_pairs(problem, &chosen, method, monitor)
                }));
            }
            if count >= first + passed {
                return Ok(None);
            }
            (count, last) = ((2 * count + 4).min(first + passed).min(order), Some(found));
        }
    }

    /// `factor`, with the caller's inverse in place of a factorization.
    pub(super) fn by_given_inverse(
        &self,
        select: &Select,
        goal: &Goal,
        operator: &dyn Operator<T>,
        monitor: &mut Monitor,
    ) -> Result<Pairs<T>, Error> {
        let shift = match (select, select.target()) {
            (&Select::Above(_, point) | &Select::Below(_, point), _) => point,
            (_, Some(target)) if target.im == 0.0 => target.re,
            _ => {
                let fault = "a shifted inverse needs a selection that names its real shift";
                return Err(Error::Invalid(fault.into()));
            }
        };
        let (shift, factor) = (shift / self.problem.unit(), self.problem.a.factor);
        // The caller's solves may cost the same for each vector, so the blocks are narrow.
        self.by_inverse(goal, &Given { operator, shift, factor }, 2.max(goal.count / 12), monitor)
    }

    /// For a mass that the filter cannot divide by.
    fn by_inner_iteration(&self, goal: &Goal, monitor: &mut Monitor) -> Result<Pairs<T>, Error> {
        let (low, high) = goal.span;
        let (point, outward) = match goal.aim {
            Aim::Nearest(target) => (target, -1.0),
            _ if low.is_finite() && high.is_finite() => (0.5 * (low + high), -1.0),
            _ if low.is_finite() => (low, -1.0),
            _ if high.is_finite() => (high, 1.0),
            _ => (0.0, -1.0),
        };
        // An iteration does not converge at an eigenvalue, which a point that is asked for often is.
        let shift = point + outward * T::EPSILON.cbrt() * point.abs().max(OFFSET * goal.scale);
        self.by_inverse(goal, &Minres::new(self.problem, shift), LANES, monitor)
    }

    /// Searches from one shift, further and further out, until the goal is met.
    fn by_inverse(
        &self,
        goal: &Goal,
        inverse: &dyn Inverse<T>,
        width: usize,
        monitor: &mut Monitor,
    ) -> Result<Pairs<T>, Error> {
        let problem = self.problem;
        let start = Found::in_span(problem, self.start(), monitor.tolerance)?;
        let mut search = Search::new(problem, self.mass, start, self.settings.seed)?;
        let effort = Effort { width, patience: PATIENCE, warm: false };
        let is_counted = goal.count != usize::MAX;
        let total = if is_counted { goal.count } else { FIRST_COUNT };
        let is_upward = is_counted && goal.aim == Aim::Lowest;
        let below = if is_upward { 0 } else { total };
        let above = if goal.aim == Aim::Highest { 0 } else { total };
        let mut want = Want { below, above, total };
        let stop = loop {
            let before = search.found.len();
            let (low, high) = match search.around(inverse, want, effort, monitor)? {
                End::Complete(span) => span,
                End::Slow => break Some(Stop::Stalled),
                End::Stopped(stop) => break Some(stop),
            };
            // A search on one side starts at the bound, whatever margin a count would keep.
            let known = (
                if below == 0 { EVERYWHERE.0 } else { low },
                if above == 0 { EVERYWHERE.1 } else { high },
            );
            if goal.is_met(&search.found, known) {
                goal.require_finite(search.found.len())?;
                break None;
            }
            if search.found.len() == before {
                break Some(Stop::Stalled);
            }
            want.total = if is_counted { 1 } else { total };
        };
        Ok(Pairs { method: inverse.method(), ..search.finish(goal, stop, monitor)? })
    }
}

/// The end from which to reach the goal, if it lies at one of a spectrum with this extent.
fn end_at(goal: &Goal, (low, high): Span, slack: f64) -> Option<Aim> {
    let (from, to) = match goal.aim {
        Aim::Nearest(target) => (target, target),
        _ if goal.count == usize::MAX => goal.span,
        Aim::Lowest => (goal.span.0, goal.span.0),
        _ => (goal.span.1, goal.span.1),
    };
    let lowest = (from <= low + slack).then_some(Aim::Lowest);
    lowest.or((to >= high - slack).then_some(Aim::Highest))
}
