//! Running LOBPCG, which finds the lowest pairs, for any target at the ends of a spectrum.

use super::budget::Fit;
use super::cost::MultigridModel;
use super::run::{FIRST_COUNT, Run};
use super::step::{Algorithm, Preconditioning, Reach, Step};
use super::{Planner, memory};
use crate::basis::columns::{dots, pick, side_by_side};
use crate::convergence::{Monitor, Outcome, RitzValue, Trend};
use crate::method::lobpcg;
use crate::method::lobpcg::Lobpcg;
use crate::precondition::{Jacobi, Multigrid, Precondition, Ssor, System, worth_copying};
use crate::problem::graph::{Order, local_order};
use crate::problem::{
    ALL, Aim, EVERYWHERE, Lifted, Precision, Problem, Reordered, Settings, Target,
};
use crate::runtime::Block;
use crate::transform::Extent;
use crate::types::{Error, Method, Stop};

/// Enough steps of the Lanczos process to place both ends within a fifth of the spectrum.
const EXTENT_STEPS: usize = 48;
pub(super) const OTHER_END: &str = "the other end of the spectrum is wanted too";

/// Finds the pairs of a target at one end, from some start vectors.
type SolveEnd<'a, T> =
    dyn FnMut(&Target, Option<&Block<T>>, &mut Monitor) -> Result<Outcome<T>, Error> + 'a;

pub(super) fn out_of_reach(method: Method) -> Error {
    Error::unsuitable(method, "it reaches only the ends of a spectrum; use `factor` or `davidson`")
}

/// The vectors whose Rayleigh quotients lie between `middle` and this end, if there are any. Exact
/// vectors of the other end could pass for the wanted ones.
fn on_side<T: Precision>(
    problem: &Problem<T>,
    vectors: &Block<T>,
    end: &Target,
    middle: f64,
) -> Result<Option<Block<T>>, Error> {
    let context = problem.context;
    let energies = dots(context, vectors, &problem.a.times(context, vectors)?);
    let masses = dots(context, vectors, &problem.weighted(vectors)?);
    let is_own = |&j: &usize| end.rank(energies[j] / masses[j]) < end.rank(middle);
    let own: Vec<usize> = (0..vectors.columns()).filter(is_own).collect();
    (!own.is_empty()).then(|| pick(context, vectors, &own)).transpose()
}

impl<T: Precision> Planner<'_, T> {
    /// The order for a copy that LOBPCG is to run on, if the rows are scattered and the copy fits.
    pub(super) fn local_order(&self, fit: &Fit, wanted: usize) -> Option<Order> {
        let (problem, context) = (self.problem, self.problem.context);
        // One vector on one thread gains least, and the copy would be most of its memory.
        let gains = wanted > 1 || context.threads.useful(usize::MAX) > 1;
        // A preconditioner and constraints hold to the caller's order.
        let may =
            fit.may_copy && self.settings.preconditioner.is_none() && problem.constraints.is_none();
        let order = local_order(&problem.a.rows.filter(|_| gains && may)?.as_csr()?.0)?;
        context
            .has_room(Reordered::bytes(problem) + fit.lobpcg_bytes(problem, wanted))
            .then_some(order)
    }

    /// The pairs of two searches together, of which `target` then chooses.
    pub(super) fn merged(
        &self,
        target: &Target,
        [one, other]: [Outcome<T>; 2],
    ) -> Result<Outcome<T>, Error> {
        let cut = |part: &Outcome<T>| {
            part.pairs.values.last().filter(|_| part.splits_cluster).map(|ritz| ritz.value)
        };
        let (context, cuts, stop) =
            (self.problem.context, [cut(&one), cut(&other)], one.stop.or(other.stop));
        let certified = one.certified.zip(other.certified).map(|(one, other)| one && other);
        let (method, one, other) =
            (other.method, one.pairs.convert(context)?, other.pairs.convert(context)?);
        let pairs =
            T::in_double(self.problem, |problem| one.union(problem, target.tolerance, other))?;
        let mut outcome = Outcome { method, certified, ..Outcome::of(target, pairs, stop) };
        let lasts = (0..outcome.pairs.len()).rev().take(target.halves().map_or(1, |_| 2));
        outcome.splits_cluster |= { lasts }
            .any(|j| cuts.into_iter().flatten().any(|cut| outcome.pairs.coincides(j, cut)));
        outcome.convert(context)
    }
}

impl<T: Precision> Run<'_, T> {
    /// Runs consecutive `steps` of LOBPCG on each end that the target needs.
    pub fn by_lobpcg(
        &self,
        steps: &[Step],
        (reason, reach): (String, Option<Reach>),
        start: Option<&Block<T>>,
        monitor: &mut Monitor,
    ) -> Result<Outcome<T>, Error> {
        let (target, fit, mut reason) = (&self.plan.target, &self.plan.fit, Some(reason));
        self.note_guard(fit.guard, monitor);
        let _resident = self.planner.problem.context.budget.set_aside(fit.resident as u64);
        // Exact vectors of another part of the spectrum could pass for the wanted ones.
        let start = start.filter(|_| self.planner.settings.transform.is_none());
        let again = if reach.is_some() { "more pairs from that end are needed" } else { OTHER_END };
        let mut solve = |target: &Target, start: Option<&Block<T>>, monitor: &mut Monitor| {
            self.begin(&steps[0], reason.take().unwrap_or_else(|| again.into()), monitor);
            self.end(steps, target, start, monitor)
        };
        match (reach, target.aim) {
            (Some(reach), _) => self.reach_from_end(&mut solve, reach, start, monitor),
            (_, Aim::Outermost | Aim::BothEnds) => self.both_ends(&mut solve, start, monitor),
            _ => solve(target, start, monitor),
        }
    }

    /// Solves one end, and then the other unless it can be ruled out.
    pub fn both_ends(
        &self,
        solve: &mut SolveEnd<T>,
        start: Option<&Block<T>>,
        monitor: &mut Monitor,
    ) -> Result<Outcome<T>, Error> {
        let (problem, mass, target) =
            (self.planner.problem, self.planner.mass()?, &self.plan.target);
        let mut extent = Extent { inner: problem.enclosure(), outer: problem.enclosure() };
        if (target.halves().is_none() || start.is_some()) && mass.is_invertible() {
            extent = T::in_double(problem, |problem| {
                Extent::new(problem, mass, EXTENT_STEPS, self.seed)
            })?;
        }
        // The largest moduli come first from the end that reaches further.
        let (aims, other_reach) = match extent.inner.1 >= -extent.inner.0 {
            true => ([Aim::Highest, Aim::Lowest], extent.outer.0),
            false => ([Aim::Lowest, Aim::Highest], extent.outer.1),
        };
        let ends = target.halves().unwrap_or(aims.map(|aim| target.aimed(aim, target.count)));
        let middle = f64::midpoint(extent.inner.0, extent.inner.1);
        let start_of =
            |end: &Target| start.map_or(Ok(None), |start| on_side(problem, start, end, middle));
        let mut first = solve(&ends[0], start_of(&ends[0])?.as_ref(), monitor)?;
        let last = first.pairs.values.last().map_or(0.0, |ritz| ends[0].rank(ritz.value));
        if first.stop.is_some() || target.halves().is_none() && last <= ends[1].rank(other_reach) {
            return Ok(first);
        }
        let start = start_of(&ends[1])?;
        let second;
        (first.pairs.vectors, second) = monitor
            .saving_too(first.pairs.vectors, |monitor| solve(&ends[1], start.as_ref(), monitor));
        let second = second?;
        let both = self.planner.merged(target, [first, second])?;
        Ok(Outcome {
            stop: both.stop.or((both.pairs.len() < target.count).then_some(Stop::Stalled)),
            ..both
        })
    }

    /// Computes more and more pairs from an end, until they include those of the target.
    fn reach_from_end(
        &self,
        solve: &mut SolveEnd<T>,
        reach: Reach,
        start: Option<&Block<T>>,
        monitor: &mut Monitor,
    ) -> Result<Outcome<T>, Error> {
        let (problem, target, order) =
            (self.planner.problem, &self.plan.target, self.planner.problem.context.order());
        let first = if target.count == ALL { order.min(FIRST_COUNT) } else { target.count };
        let (mut count, mut last) = (first, None);
        loop {
            let Outcome { mut pairs, stop, splits_cluster, .. } =
                solve(&target.aimed(reach.end, count), last.as_ref().or(start), monitor)?;
            pairs.measure_rounding(problem)?;
            let known = match (pairs.real_values().last(), reach.end) {
                (Some(&reached), Aim::Lowest) if count < order => (EVERYWHERE.0, reached),
                (Some(&reached), _) if count < order => (reached, EVERYWHERE.1),
                _ => EVERYWHERE,
            };
            if stop.is_some() || pairs.meet(target, known) {
                let is_cut = splits_cluster
                    && pairs.choose(target).get(target.count - 1) == Some(&(count - 1));
                let outcome = Outcome::of(target, pairs, stop);
                return Ok(Outcome { splits_cluster: outcome.splits_cluster || is_cut, ..outcome });
            } else if count >= first + reach.most_passed {
                return Err(out_of_reach(monitor.method()));
            }
            (count, last) =
                ((2 * count + 4).min(first + reach.most_passed).min(order), Some(pairs.vectors));
        }
    }

    /// The pairs at one end. Where they end on a decoupled row, the coupled rows are searched on their
    /// own too.
    fn end(
        &self,
        steps: &[Step],
        target: &Target,
        start: Option<&Block<T>>,
        monitor: &mut Monitor,
    ) -> Result<Outcome<T>, Error> {
        let (context, sign) =
            (self.planner.problem.context, target.end().expect("the target is an end"));
        let problem =
            if sign < 0.0 { self.planner.problem.negated() } else { *self.planner.problem };
        let seed =
            if sign < 0.0 && self.plan.target.halves().is_some() { !self.seed } else { self.seed };
        // One Ritz vector would not give the multigrid of a system its rotations.
        let is_system =
            matches!(steps[0].algorithm, Algorithm::Lobpcg(Preconditioning::Multigrid, _))
                && System::of(&problem, None).is_some();
        let widens = target.count == 1
            && is_system
            && context.has_room(self.plan.fit.lobpcg_bytes(&problem, 2) + memory::levels(&problem));
        let guard = self.plan.fit.guard.or(widens.then(|| lobpcg::default_width(2) - 1));
        let settings = Settings { guard, seed, ..*self.planner.settings };
        let outcome = self.lowest(steps, (&problem, target, &settings), start, monitor)?;
        let last = target.rank(outcome.pairs.values[target.count - 1].value);
        let lifted =
            outcome.stop.is_none().then(|| Lifted::new(&problem, last, &outcome.pairs.vectors));
        let Some(lifted) = lifted.flatten() else { return Ok(outcome) };

        self.begin(&steps[0], "decoupled rows may have hidden a state of the others", monitor);
        let apart = Problem { a: problem.a.replaced_by(context, &lifted)?, ..problem };
        let mut search = |apart: &Problem<T>| {
            monitor.without_checkpoint(|monitor| {
                self.lowest(steps, (apart, target, &settings), None, monitor)
            })
        };
        let coupled = match problem.constraints {
            Some(constraints) => apart.constrained(constraints, search)?,
            None => search(&apart)?,
        };
        let was_hidden = |ritz: &RitzValue| last - target.rank(ritz.value) > ritz.residual;
        if coupled.stop.is_some() || !coupled.pairs.values.iter().any(was_hidden) {
            return Ok(Outcome { stop: coupled.stop, ..outcome });
        }
        let both = side_by_side(context, &[&outcome.pairs.vectors, &coupled.pairs.vectors])?;
        drop((outcome, coupled));
        self.begin(&steps[0], "decoupled rows had hidden a state of the others", monitor);
        self.lowest(
            steps,
            (&problem, target, &Settings { guard: Some(target.count), ..settings }),
            Some(&both),
            monitor,
        )
    }

    /// The lowest pairs, by way of a reordered copy where that is faster.
    fn lowest(
        &self,
        steps: &[Step],
        (problem, target, settings): (&Problem<T>, &Target, &Settings<T>),
        start: Option<&Block<T>>,
        monitor: &mut Monitor,
    ) -> Result<Outcome<T>, Error> {
        // A checkpoint holds to the caller's order.
        let order = monitor
            .checkpoint
            .is_none()
            .then(|| self.planner.local_order(&self.plan.fit, target.count));
        let Some(copy) = order.flatten().and_then(|order| Reordered::new(problem, order)) else {
            return self.iterate(steps, (problem, target, settings), (start, None), monitor);
        };
        let start = start.map(|start| copy.enter(problem, start)).transpose()?;
        let mut outcome = self.iterate(
            steps,
            (&copy.problem(problem), target, settings),
            (start.as_ref(), Some(copy.rows())),
            monitor,
        )?;
        outcome.pairs.vectors = copy.leave(problem, &outcome.pairs.vectors)?;
        Ok(outcome)
    }

    /// Takes one basis through the steps' preconditioners, as the cost models say. `rows` are
    /// those of a reordered copy.
    fn iterate(
        &self,
        steps: &[Step],
        (problem, target, settings): (&Problem<T>, &Target, &Settings<T>),
        (start, rows): (Option<&Block<T>>, Option<&[u32]>),
        monitor: &mut Monitor,
    ) -> Result<Outcome<T>, Error> {
        let (mut lobpcg, mut model) =
            (Lobpcg::new(problem, target, settings, start)?, MultigridModel::new(problem.context));
        let may_slice =
            self.plan.steps.iter().any(|step| matches!(step.algorithm, Algorithm::Slicing));
        let slicing_pays = |trend: &Trend| {
            self.gives_way(
                may_slice && self.planner.slicing_pays(trend, target.count),
                "a factorization was predicted to be cheaper",
            )
        };
        let mut rest = steps;
        loop {
            let [Step { algorithm: Algorithm::Lobpcg(kind, _), .. }, later @ ..] = rest else {
                unreachable!("the steps are LOBPCG's")
            };
            let mut preconditioner: Box<dyn Precondition<T>> = match kind {
                Preconditioning::Ssor => {
                    Box::new(Ssor::new(problem, self.plan.fit.may_copy && worth_copying(problem)))
                }
                Preconditioning::Multigrid => {
                    let system = System::of(self.planner.problem, settings.near_null)
                        .filter(|_| target.end() == Some(1.0));
                    Box::new(Multigrid::new(problem, system.map(|system| system.reordered(rows))))
                }
                Preconditioning::Jacobi | Preconditioning::Given => {
                    Box::new(Jacobi::new(problem, settings.preconditioner))
                }
            };
            let end =
                lobpcg.run(&mut *preconditioner, monitor, &mut |step, sweeps| match sweeps {
                    _ if slicing_pays(&step.trend) => true,
                    _ if later.is_empty() => false,
                    // Factors may be cheaper still than the levels would be.
                    Some(sweeps) => {
                        model.forecast(step, sweeps).map(|trend| slicing_pays(&trend)).is_some()
                    }
                    None => model.lags(step),
                })?;
            drop(preconditioner);
            let reason = match (end, kind) {
                (lobpcg::End::Converged, _) => return lobpcg.finish(None, monitor),
                (lobpcg::End::Stopped(stop), _) => return lobpcg.finish(Some(stop), monitor),
                _ if self.handover.get().is_some() => {
                    return lobpcg.finish(Some(Stop::Stalled), monitor);
                }
                (_, Preconditioning::Multigrid) => {
                    "the coarse levels gained less than sweeps alone"
                }
                _ => "coarse levels were predicted to pay for their set-up",
            };
            rest = later;
            self.begin(&rest[0], reason, monitor);
        }
    }
}
