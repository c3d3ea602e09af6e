//! Running the plan of a Hermitian problem.

use std::cell::Cell;

use super::hermitian::EXTENT_STEPS;
use super::step::{Algorithm, FEW_OF_SMALL, Operand, Step, cause};
use super::{Plan, Planner, cost, memory};
use crate::convergence::{Monitor, Outcome, Pairs, RitzValue, Trend};
use crate::method::chebyshev::FilteredIteration;
use crate::method::krylov_schur::{Request, Search, Slicing};
use crate::method::{dense, relax};
use crate::problem::{ALL, Aim, Precision, Problem, Settings, Start, Target};
use crate::runtime::Block;
use crate::transform::{Extent, Factorizer, SpectralTransform};
use crate::types::{Error, Method, Note, Stop};

/// The widest block of the Chebyshev filter, beyond four vectors for each wanted pair.
const FILTER_WIDTH: usize = 2048;
/// The pairs to start with where the target names no count.
pub(super) const FIRST_COUNT: usize = 8;
/// The share of the target's scale that stands in for the size of a point near 0.
const OFFSET: f64 = 1e-2;

/// One run through a plan.
pub(super) struct Run<'a, T> {
    pub planner: &'a Planner<'a, T>,
    pub plan: &'a Plan<'a>,
    pub seed: u64,
    /// Why a cost model had the last stage give way, if one did.
    pub handover: Cell<Option<&'static str>>,
}

impl<T: Precision> Run<'_, T> {
    /// Goes through the steps until one finishes, and then to the certificate.
    pub fn solve(&self, monitor: &mut Monitor) -> Result<Outcome<T>, Error> {
        let (steps, certify) = (&self.plan.steps, self.planner.settings.certify);
        let is_lobpcg = |step: &Step| matches!(step.algorithm, Algorithm::Lobpcg(..));
        let (mut best, mut refusal, mut reason) =
            (None::<Outcome<T>>, None, steps[0].reason.to_owned());
        for steps in steps.chunk_by(|one, next| is_lobpcg(one) && is_lobpcg(next)) {
            match steps[0].algorithm {
                Algorithm::Certificate => break,
                Algorithm::Slicing if !self.planner.has_factors() => continue,
                _ => {}
            }
            match self.stage(steps, reason, best.as_ref().map(|best| &best.pairs), monitor) {
                Ok(outcome) => {
                    let failure =
                        best.insert(Outcome { method: monitor.method(), ..outcome }).failure();
                    let is_lanczos = matches!(steps[0].algorithm, Algorithm::KrylovSchur(_));
                    let goes_on = |stop: &Stop| {
                        matches!(stop, Stop::Stalled | Stop::Breakdown)
                            || is_lanczos && *stop == Stop::NotCertified
                            || steps[0].reason == FEW_OF_SMALL && *stop == Stop::MaxSweeps
                    };
                    let Some(stop) = failure.filter(goes_on) else { break };
                    reason = self.handover.take().unwrap_or(cause(stop)).into();
                }
                Err(error @ Error::Unsuitable { .. }) => {
                    (reason, refusal) = (error.to_string(), Some(error))
                }
                Err(error) => return Err(error),
            }
        }
        match best {
            Some(best) if certify && best.certified.is_none() => self.certificate(best, monitor),
            Some(best) => Ok(best),
            None => Err(refusal.expect("the first step of a plan runs, or is refused")),
        }
    }

    pub fn begin(&self, step: &Step, reason: impl Into<String>, monitor: &mut Monitor) {
        monitor.begin(step.stage(self.planner, reason.into()));
    }

    /// Runs one step, or consecutive ones of LOBPCG, from the pairs of the stage `before`.
    fn stage(
        &self,
        steps: &[Step],
        reason: String,
        before: Option<&Pairs<T>>,
        monitor: &mut Monitor,
    ) -> Result<Outcome<T>, Error> {
        let (Planner { problem, settings, .. }, target) = (self.planner, &self.plan.target);
        // Lanczos's pairs from two ends would fill LOBPCG's block for one, and leave no random vector.
        let start = before
            .filter(|_| target.end().is_some())
            .map(|pairs| &pairs.vectors)
            .or(settings.start_vectors());
        match steps[0].algorithm {
            Algorithm::Lobpcg(_, reach) => self.by_lobpcg(steps, (reason, reach), start, monitor),
            Algorithm::Relax => self.by_relaxation(&steps[0], reason, monitor),
            algorithm => {
                self.begin(&steps[0], reason, monitor);
                let context = problem.context;
                let is_lanczos = matches!(
                    algorithm,
                    Algorithm::KrylovSchur(Operand::Matrix | Operand::Polynomial(_))
                );
                let sliced = is_lanczos.then(|| self.planner.sliced_copy(target)).flatten();
                let outcome = T::in_double(&problem.multiplied_by(sliced.as_ref()), |problem| {
                    let copy = |vectors| context.copy(vectors);
                    let followed = || {
                        settings
                            .start_vectors()
                            .filter(|_| matches!(target.aim, Aim::Overlap))
                            .map(copy)
                            .transpose()
                    };
                    match algorithm {
                        Algorithm::Dense => self.by_dense(problem, followed()?),
                        Algorithm::Chebyshev => self.by_filter(problem, monitor),
                        _ => self.by_krylov_schur(
                            problem,
                            algorithm,
                            self.start_pairs(problem, before)?,
                            monitor,
                        ),
                    }
                });
                outcome?.convert(context)
            }
        }
    }

    fn by_dense(
        &self,
        problem: &Problem<T::Double>,
        followed: Option<Block<T::Double>>,
    ) -> Result<Outcome<T::Double>, Error> {
        let outcome = dense::hermitian(problem, &self.plan.target, followed)?;
        Ok(Outcome {
            certified: self.planner.settings.certify.then(|| outcome.failure().is_none()),
            ..outcome
        })
    }

    fn by_relaxation(
        &self,
        step: &Step,
        reason: String,
        monitor: &mut Monitor,
    ) -> Result<Outcome<T>, Error> {
        let (Planner { problem, settings, .. }, Plan { target, fit, .. }) =
            (self.planner, self.plan);
        let settings = Settings { guard: fit.relax_guard, seed: self.seed, ..**settings };
        self.note_guard(fit.relax_guard, monitor);
        let leave = |trend: &Trend| {
            let lags = trend.is_settled
                && fit.relax_while.is_some_and(|least| least > 0.0 && trend.rate < least);
            self.gives_way(lags, "LOBPCG on vectors in files was predicted to finish sooner")
        };
        let end = target.point().and_then(|_| target.adjoining_end(problem.enclosure()));
        let mut reason = Some(reason);
        let fresh = if settings.start_vectors().is_some() { Start::Random } else { settings.start };
        let mut solve = |target: &Target, start: Option<&Block<T>>, monitor: &mut Monitor| {
            let settings = Settings { start: start.map_or(fresh, Start::Vectors), ..settings };
            self.begin(
                step,
                reason.take().unwrap_or_else(|| super::ends::OTHER_END.into()),
                monitor,
            );
            relax::hermitian(problem, target, &settings, &leave, monitor)
        };
        match target.aim {
            Aim::BothEnds => self.both_ends(&mut solve, settings.start_vectors(), monitor),
            _ => solve(
                &end.map_or(*target, |end| target.aimed(end, target.count)),
                settings.start_vectors(),
                monitor,
            ),
        }
    }

    /// Records why a stage gives way, if it `does`.
    pub fn gives_way(&self, does: bool, reason: &'static str) -> bool {
        self.handover.set(does.then_some(reason));
        does
    }

    pub fn note_guard(&self, guard: Option<usize>, monitor: &mut Monitor) {
        if guard != self.planner.settings.guard {
            monitor.note(Note::Other("fewer guard vectors were carried, to save memory".into()));
        }
    }

    fn by_filter(
        &self,
        problem: &Problem<T::Double>,
        monitor: &mut Monitor,
    ) -> Result<Outcome<T::Double>, Error> {
        let (context, target) = (problem.context, &self.plan.target);
        let (wanted, count) = if target.count == ALL {
            (1, FIRST_COUNT.min(context.order()))
        } else {
            (target.count, target.count)
        };
        let affordable =
            context.budget.allowed() / memory::vectors::<T::Double>(context, memory::FILTER_BLOCKS);
        let widest = (affordable as usize).clamp(2 * wanted + 16, 4 * wanted + FILTER_WIDTH);
        let mass = self.planner.mass()?;
        let bounds = Extent::new(problem, mass, EXTENT_STEPS, self.planner.settings.seed)?.outer;
        FilteredIteration::new((problem, mass), target, bounds, (count, widest), self.seed).solve(
            self.planner.settings.start_vectors().map(|start| context.copy(start)).transpose()?,
            monitor,
        )
    }

    /// Whether Lanczos's method is to go on from the caller's guess, and look no further.
    fn trusts_start(&self) -> bool {
        self.planner.settings.trusts_start
            && matches!(self.plan.steps[0].algorithm, Algorithm::KrylovSchur(Operand::Matrix))
    }

    /// The pairs of the stage before, or the Ritz pairs of the caller's start vectors, or none.
    fn start_pairs(
        &self,
        problem: &Problem<T::Double>,
        before: Option<&Pairs<T>>,
    ) -> Result<Pairs<T::Double>, Error> {
        let context = problem.context;
        match (before, self.planner.settings.start_vectors()) {
            (Some(before), _) => {
                let mut pairs =
                    Pairs::new(problem, before.values.clone(), context.copy(&before.vectors)?);
                pairs.measure_rounding(problem).map(|()| pairs)
            }
            (None, Some(start)) if self.trusts_start() => {
                Ok(Pairs::new(problem, vec![RitzValue::default()], context.copy(start)?))
            }
            (None, Some(start)) => Pairs::none(problem)?.complement(
                problem,
                self.plan.target.tolerance,
                context.copy(start)?,
            ),
            (None, None) => Pairs::none(problem),
        }
    }

    fn by_krylov_schur(
        &self,
        problem: &Problem<T::Double>,
        algorithm: Algorithm,
        start: Pairs<T::Double>,
        monitor: &mut Monitor,
    ) -> Result<Outcome<T::Double>, Error> {
        let (planner, target, mass) = (self.planner, self.plan.target, self.planner.mass()?);
        let mut search = Search::hermitian((problem, mass), target.tolerance, start, self.seed)?;
        search.is_checked_later = planner.settings.is_checked_later;
        let (transform, width) = match algorithm {
            Algorithm::KrylovSchur(Operand::Matrix) => {
                (SpectralTransform::hermitian(mass), planner.lanczos_width(&target))
            }
            Algorithm::KrylovSchur(Operand::Polynomial(polynomial)) => {
                (SpectralTransform::accelerated(polynomial), planner.lanczos_width(&target))
            }
            // The caller's solves may cost the same for each vector, so a block would only add to them.
            Algorithm::KrylovSchur(Operand::GivenInverse) => {
                (SpectralTransform::given(problem, target.shift)?, 1)
            }
            Algorithm::KrylovSchur(_) => (
                SpectralTransform::by_iteration(problem, shift_beside(&target, problem.epsilon)),
                4,
            ),
            _ => {
                let (certify, patience) = (planner.settings.certify, planner.slicing_patience());
                let concurrency = |count| planner.concurrent_slices(problem, count);
                return Slicing::new(
                    search,
                    &planner.factorizer,
                    target,
                    certify,
                    (patience, &concurrency),
                )
                .solve(monitor);
            }
        };
        let may_leave = planner.settings.method == Method::Auto && transform.shift.is_none();
        let leave = |trend: &Trend| match self.plan.steps.get(1).map(|next| next.algorithm) {
            Some(Algorithm::Dense) => self.gives_way(
                may_leave && trend.spent * width as f64 > problem.context.order() as f64,
                "a decomposition in full was predicted to be cheaper",
            ),
            _ => self.gives_way(
                may_leave && problem.a.rows.is_some() && cost::lanczos_lags(trend, target.digits()),
                "a preconditioner was predicted to pay",
            ),
        };
        // A value on a bound is wanted, on whichever side rounding puts its estimate.
        let (low, high) = target.span;
        let widened =
            Target { span: (low - target.margin(low), high + target.margin(high)), ..target };
        let end = search.run(
            &transform,
            Request { proves: !self.trusts_start(), ..Request::new(widened, width, &leave) },
            monitor,
        )?;
        search.into_outcome(&target, end.stop())
    }

    /// Counts eigenvalues, and fetches any that a finished result skipped.
    fn certificate(&self, outcome: Outcome<T>, monitor: &mut Monitor) -> Result<Outcome<T>, Error> {
        let obstacle = match self.plan.target.aim {
            _ if outcome.failure().is_some() => None,
            Aim::Rule(..) | Aim::Overlap => Some("a count cannot confirm a rule or an overlap"),
            _ if !self.planner.has_factors() => Some(Factorizer::obstacle(self.planner.problem)),
            _ => {
                let steps = &self.plan.steps[self.plan.steps.len() - 1..];
                let counted =
                    self.stage(steps, steps[0].reason.into(), Some(&outcome.pairs), monitor)?;
                let splits_cluster = counted.splits_cluster || outcome.splits_cluster;
                return Ok(Outcome { method: outcome.method, splits_cluster, ..counted });
            }
        };
        obstacle.inspect(|obstacle| {
            monitor.note(Note::Other(format!("there is no certificate: {obstacle}")))
        });
        Ok(Outcome { certified: Some(false), ..outcome })
    }
}

/// A shift for an iterative solve, which does not converge at an eigenvalue. A point that is asked
/// for often is one.
fn shift_beside(target: &Target, epsilon: f64) -> f64 {
    let (point, outward) = match (target.point(), target.span) {
        (Some(point), _) => (point.re, -1.0),
        (_, (low, high)) if low.is_finite() && high.is_finite() => (f64::midpoint(low, high), -1.0),
        (_, (low, _)) if low.is_finite() => (low, -1.0),
        (_, (_, high)) if high.is_finite() => (high, 1.0),
        _ => (0.0, -1.0),
    };
    point + outward * epsilon.cbrt() * point.abs().max(OFFSET * target.scale)
}
