//! Running the plan of a problem that is not Hermitian.

use super::step::{Algorithm, Operand, Step, cause};
use super::{cost, memory};
use crate::basis::columns::{normalize, scale_rows};
use crate::convergence::{Candidates, Monitor, Newton, Outcome, Pairs, Trend};
use crate::method::krylov_schur::{Request, Search};
use crate::method::{dense, krylov_schur};
use crate::problem::{Balanced, Problem, SlicedCopy, Target};
use crate::runtime::Block;
use crate::transform::{Factorizer, SpectralTransform};
use crate::types::{Complex64, Double, Error, Method, Note, Scalar, Stage, Stop};

/// The steps that a round always gets before a shift sequence is considered, beyond 10 for each
/// wanted value.
const LEAST_STEPS: usize = 300;
/// A round that seems about to end gets this many times those steps.
const PATIENT: f64 = 3.0;
/// A balanced problem converges this much further, as the check is of the original one.
const BALANCED: f64 = 1e-3;
/// Left and right vectors share a value, whose error is its condition times their residuals. So
/// they converge this much further.
const TWO_SIDED: f64 = 1e-5;
/// In place of a singular `B^-1 A`, an inverse at this many times the scale of the spectrum is
/// nearly linear on it. A point beyond the same distance is no use as a shift.
pub(super) const FAR: f64 = 11.3;
/// An error of this share of a value reaches its leading digits.
const LEADING_DIGITS: f64 = 1e-3;

/// One run through a plan, for the problem or for its adjoint.
#[derive(Clone, Copy)]
pub(super) struct GeneralRun<'a> {
    pub stage: &'a dyn Fn(&Step, &str) -> Stage,
    pub factorizer: &'a Factorizer,
    pub seed: u64,
    pub wants_left: bool,
    pub trusts_start: bool,
}

impl<'a> GeneralRun<'a> {
    /// The same run for another problem, which this factorizer serves.
    pub fn with_factorizer(&self, factorizer: &'a Factorizer) -> Self {
        Self { factorizer, ..*self }
    }

    /// Runs the dense step and the iterations in their order, until either finishes.
    pub fn solve<W: Double>(
        &self,
        problem: &Problem<W>,
        (steps, target): (&[Step], &Target),
        start: &Block<Complex64>,
        monitor: &mut Monitor,
    ) -> Result<Outcome<Complex64>, Error> {
        let is_dense = |step: &Step| matches!(step.algorithm, Algorithm::Dense);
        let (mut first, mut reason) = (None, steps[0].reason);
        for steps in steps.chunk_by(|one, next| is_dense(one) == is_dense(next)) {
            let outcome = match self.attempt(problem, (steps, reason), target, start, monitor) {
                Err(Error::Unsuitable { .. }) if is_trial(steps) => {
                    reason = cause(Stop::Breakdown);
                    continue;
                }
                outcome => Outcome { method: monitor.method(), ..outcome? },
            };
            let Some(stop) = outcome.failure() else { return Ok(outcome) };
            reason = cause(stop);
            if is_trial(steps) && stop != Stop::Cancelled {
                continue;
            }
            first = first.or(Some(outcome));
            if !matches!(stop, Stop::Stalled | Stop::NotCertified) {
                break;
            }
        }
        Ok(first.expect("a plan has a step"))
    }

    /// The checked pairs from some steps, with their left vectors on request.
    fn attempt<W: Double>(
        &self,
        problem: &Problem<W>,
        (steps, reason): (&[Step], &str),
        target: &Target,
        start: &Block<Complex64>,
        monitor: &mut Monitor,
    ) -> Result<Outcome<Complex64>, Error> {
        let share = match self.wants_left {
            true => TWO_SIDED,
            // With fewer digits than a decomposition gives, a point far from any eigenvalue could pass.
            false => f64::from(!is_trial(steps)),
        };
        let strict = Target { tolerance: target.tolerance.times(share), ..*target };
        let (mut balanced, mut left) = (None, None);
        let (found, transform) = if let Algorithm::Dense = steps[0].algorithm {
            monitor.begin((self.stage)(&steps[0], reason));
            let (right, own) = dense::general(problem, &strict)?;
            left = Some(own);
            (right, SpectralTransform::NONE)
        } else {
            self.search(problem, &mut balanced, (steps, reason), &strict, start, monitor)?
        };
        let Candidates { values, vectors, errors, mut stop } = found;
        // Values that are sensitive to rounding are left to the decomposition in full.
        if is_trial(steps) && errors.iter().any(|&error| error > 0.0) {
            stop = stop.or(Some(Stop::NotCertified));
        }
        let (wanted, others) = values.split_at(vectors.columns());
        let mut outcome = Outcome::new(
            Pairs::checked(problem, target.tolerance, wanted.iter().copied(), vectors)?,
            stop,
        );
        if stop.is_some() {
            return Ok(outcome);
        }
        self.refine(problem, target, &mut outcome.pairs, transform, false)?;
        outcome.splits_cluster = remark::<W>(target, &outcome.pairs.eigenvalues(), others, monitor);
        let is_doubtful = |&j: &usize| {
            errors[j] > LEADING_DIGITS * wanted[j].norm().max(target.tie(Complex64::ZERO))
        };
        outcome.doubtful = (0..wanted.len()).filter(is_doubtful).collect();
        if self.wants_left && !wanted.is_empty() {
            self.add_left_vectors(
                problem,
                (steps, left),
                [target, &strict],
                &mut outcome,
                monitor,
            )?;
        }
        Ok(outcome)
    }

    /// Takes the pairs that fail the check the rest of the way.
    pub fn refine<W: Double>(
        &self,
        problem: &Problem<W>,
        &Target { tolerance, .. }: &Target,
        pairs: &mut Pairs<Complex64>,
        transform: SpectralTransform,
        keeps_values: bool,
    ) -> Result<(), Error> {
        if pairs.converged() == pairs.len() {
            return Ok(());
        }
        problem.converted(|problem| {
            Newton::new(problem, self.factorizer, tolerance, keeps_values).refine(pairs, transform)
        })
    }

    /// Runs Krylov-Schur's steps, on a `balanced` copy if that is worth making, and in complex
    /// arithmetic if the shift is complex. Returns the last transform too.
    pub fn search<'b, W: Double>(
        &self,
        problem: &Problem<W>,
        balanced: &'b mut Option<Balanced<W>>,
        (steps, reason): (&[Step], &str),
        target: &Target,
        start: &Block<Complex64>,
        monitor: &mut Monitor,
    ) -> Result<(Candidates, SpectralTransform<'b>), Error> {
        let may_copy = problem.has_rows()
            && problem.inverse.is_none()
            && problem.context.has_room(Factorizer::ordering_bytes(problem));
        *balanced = may_copy.then(|| Balanced::new(problem)).flatten();
        let copy = balanced.as_ref().and_then(|copy| Some((copy.problem(problem)?, &copy.scales)));
        let (problem, scales) =
            copy.as_ref().map_or((problem, &[][..]), |(copy, scales)| (copy, &scales.columns));
        let tolerance = target.tolerance.times(if copy.is_some() { BALANCED } else { 1.0 });
        let target = Target { tolerance, ..target.rescaled(problem) };
        let is_complex = matches!(steps[0].algorithm, Algorithm::KrylovSchur(Operand::Factors))
            && target.point().is_some_and(|z| z.im != 0.0);
        let (found, transform) = match is_complex && !W::IS_COMPLEX {
            true => problem.converted::<Complex64, _>(|problem| {
                self.iterate((problem, scales), (steps, reason), target, start, monitor)
            })?,
            false => {
                let sliced = sliced_copy(problem, steps, &target);
                let problem = &problem.multiplied_by(sliced.as_ref());
                self.iterate((problem, scales), (steps, reason), target, start, monitor)?
            }
        };
        Ok((
            found,
            if let Some((_, scales)) = copy { transform.unbalanced(scales) } else { transform },
        ))
    }

    fn iterate<W: Double>(
        &self,
        (problem, scales): (&Problem<W>, &[f64]),
        (steps, mut reason): (&[Step], &str),
        target: Target,
        start: &Block<Complex64>,
        monitor: &mut Monitor,
    ) -> Result<(Candidates, SpectralTransform<'static>), Error> {
        let (context, factorizer, least) =
            (problem.context, self.factorizer, (LEAST_STEPS + 10 * target.count) as f64);
        let mut start = context.copy(start)?;
        scale_rows(
            context,
            &mut start,
            &scales.iter().map(|scale| scale.recip()).collect::<Vec<_>>(),
        );
        normalize(context, &mut start);
        let mut search = Search::general((problem, scales), target.tolerance, start, self.seed)?;
        let is_plain = matches!(steps[0].algorithm, Algorithm::KrylovSchur(Operand::Matrix));
        let mut plain = is_plain.then(|| SpectralTransform::general(problem)).flatten();
        let target = if plain.is_some() { target } else { target.finite(problem) };
        for step in steps {
            let outward = search.outward(&target);
            if matches!(step.algorithm, Algorithm::ShiftSequence) && outward.is_none() {
                continue;
            }
            monitor.begin((self.stage)(
                step,
                std::mem::replace(&mut reason, "the stage before had used up its turn"),
            ));
            let is_over = |trend: &Trend, turn: f64| {
                step.effort.is_finite() && trend.spent > step.effort * turn
            };
            let is_slow = |trend: &Trend| is_over(trend, least);
            let sequence_pays = |trend: &Trend| {
                let cost = || {
                    factorizer
                        .analysis(problem)
                        .map(|analysis| cost::shift_sequence_steps(problem, analysis, target.count))
                };
                // Even the ordering is wasted on a run that is about to end.
                let is_long = trend.remaining > least || is_over(trend, PATIENT * least);
                match is_trial(steps) {
                    true => is_over(trend, context.order() as f64),
                    false => {
                        is_slow(trend) && is_long && cost().is_some_and(|cost| is_over(trend, cost))
                    }
                }
            };
            let request = Request::new(target, 1, &sequence_pays);
            let (end, transform) = match (step.algorithm, outward, target.point()) {
                (Algorithm::ShiftSequence, Some(outward), _) => search.run_shift_sequence(
                    factorizer,
                    outward,
                    Request { leave: &is_slow, ..request },
                    monitor,
                )?,
                (Algorithm::KrylovSchur(Operand::Factors), _, Some(point)) => {
                    search.run_near(factorizer, point, request, monitor)?
                }
                _ => {
                    let transform = match plain.take() {
                        Some(plain) => plain,
                        None if is_plain => SpectralTransform::general(problem)
                            .map_or_else(|| far(problem, factorizer), Ok)?,
                        None => SpectralTransform::given(problem, None)?,
                    };
                    let proves = !(self.trusts_start && is_plain && std::ptr::eq(step, &steps[0]));
                    (search.run(&transform, Request { proves, ..request }, monitor)?, transform)
                }
            };
            if end != krylov_schur::End::Slow {
                return Ok((search.into_candidates(&target, end.stop())?, transform));
            }
            search.unlock();
        }
        Ok((search.into_candidates(&target, Some(Stop::Stalled))?, SpectralTransform::NONE))
    }
}

/// A copy of the matrix for the first of these steps, if that multiplies with it and the copy fits.
pub(super) fn sliced_copy<T: Scalar>(
    problem: &Problem<T>,
    steps: &[Step],
    target: &Target,
) -> Option<SlicedCopy<T>> {
    let is_plain = matches!(steps[0].algorithm, Algorithm::KrylovSchur(Operand::Matrix));
    is_plain.then(|| SlicedCopy::new(problem, memory::krylov(problem, target.count, 1, false)))?
}

/// Whether these steps are the one turn that Krylov-Schur gets before a decomposition in full.
fn is_trial(steps: &[Step]) -> bool {
    matches!(steps, [step] if step.effort.is_finite())
}

/// What stands in for `B^-1 A` where the mass is singular.
fn far<W: Double>(
    problem: &Problem<W>,
    factorizer: &Factorizer,
) -> Result<SpectralTransform<'static>, Error> {
    if factorizer.analysis(problem).is_none() {
        let reason = "the mass matrix is singular, and the shifted matrix cannot be factorized; \
                      give a target and a shifted inverse";
        return Err(Error::unsuitable(Method::Krylov, reason));
    }
    SpectralTransform::near(problem, factorizer, (FAR * problem.spectral_scale()).into())
}

/// Notes what the caller should know about where the list of `values` ends. Says whether one of the
/// `others` is a copy of the last.
fn remark<W: Double>(
    target: &Target,
    values: &[Complex64],
    others: &[Complex64],
    monitor: &mut Monitor,
) -> bool {
    let Some(&last) = values.get(target.count - 1) else {
        let count = values.len();
        monitor.note(Note::Other(format!(
            "the mass matrix is singular: only {count} eigenvalues are finite"
        )));
        return false;
    };
    let tie = target.tie(last);
    let copies = |among: &[Complex64], of: Complex64| {
        among.iter().filter(|&z| (z - of).norm() <= tie).count()
    };
    let is_as_good =
        Target { count: 1, ..*target }.cutoff(&[last.conj()], &|_| tie).score <= target.rank(last);
    if !W::IS_COMPLEX
        && last.im.abs() > tie
        && is_as_good
        && copies(values, last) > copies(values, last.conj())
    {
        monitor.note(Note::SplitConjugatePair);
    }
    copies(others, last) > 0
}
