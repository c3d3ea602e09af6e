//! The plan for a problem that is not Hermitian.

use super::budget::Fit;
use super::general_run::{FAR, GeneralRun, sliced_copy};
use super::step::{Algorithm, FEW_OF_SMALL, IF_UNFINISHED, NAMED, Operand, Step};
use super::{Forecast, Plan, Planner};
use crate::convergence::{Monitor, Outcome};
use crate::method::relax;
use crate::problem::{ALL, Aim, EVERYWHERE, Precision, Settings, Start, Target};
use crate::types::{Complex64, Error, Method, Select};

/// Up to this order, all eigenpairs take seconds: a last resort where the iteration has stalled.
const LAST_RESORT_ORDER: usize = 1200;
/// Up to this order, a dense solve costs less than a second turn of the iterations.
const SOON_DENSE_ORDER: usize = 500;
/// The lengths of the turns that Krylov-Schur and a shift sequence get. Then the first goes on alone.
const EFFORTS: [f64; 2] = [1.0, 12.0];

impl<T: Precision> Planner<'_, T> {
    fn general_plan<'s>(&self, select: &'s Select) -> Result<Plan<'s>, Error> {
        let (settings, target) = (self.settings, self.target(select));
        self.admit_general(&target)?;
        let (is_auto, dense) = (settings.method == Method::Auto, self.dense_step(&target));
        let steps = match dense {
            _ if settings.method == Method::Relax => vec![self.relax_step(&target, NAMED)?],
            Some(dense) if !is_auto => vec![dense],
            Some(_) if self.wants_few_of_small(&target) => {
                let trial = Step {
                    effort: 1.0,
                    ..Step::new(Algorithm::KrylovSchur(Operand::Matrix), FEW_OF_SMALL)
                };
                [
                    vec![trial, Step::new(Algorithm::Dense, IF_UNFINISHED)],
                    self.krylov_steps(&target, IF_UNFINISHED),
                ]
                .concat()
            }
            Some(dense) => [vec![dense], self.krylov_steps(&target, IF_UNFINISHED)].concat(),
            None if is_auto => {
                let mut steps = self.krylov_steps(&target, "the matrix is not Hermitian");
                if self.fits_in_full(LAST_RESORT_ORDER) {
                    let turns =
                        if self.fits_in_full(SOON_DENSE_ORDER) { 2 } else { 2 * EFFORTS.len() };
                    steps
                        .insert(turns.min(steps.len()), Step::new(Algorithm::Dense, IF_UNFINISHED));
                }
                steps
            }
            None => self.krylov_steps(&target, NAMED),
        };
        Ok(Plan { target, steps, fit: Fit { relax_guard: settings.guard, ..Fit::default() } })
    }

    fn admit_general(&self, target: &Target) -> Result<(), Error> {
        let Settings { method, certify, start, transform, constraints, .. } = *self.settings;
        let (invalid, refuse) = (
            |fault: &str| Err(Error::Invalid(fault.into())),
            |why| Err(Error::unsuitable(method, why)),
        );
        let is_real_only = target.span != EVERYWHERE
            || target.count == ALL
            || matches!(target.aim, Aim::Overlap | Aim::BothEnds);
        match method {
            _ if certify => {
                invalid("a certificate counts by inertia, which needs a Hermitian problem")
            }
            _ if transform.is_some() || constraints.is_some() => {
                invalid("a transformation or constraint vectors need a Hermitian problem")
            }
            Method::Sweep | Method::Multilevel | Method::Davidson => {
                refuse("it needs a Hermitian problem; use `krylov`")
            }
            Method::Relax if matches!(target.aim, Aim::Overlap) => {
                refuse("it follows states of Hermitian problems only")
            }
            Method::Relax if !matches!(target.aim, Aim::BothEnds) => Ok(()),
            _ if is_real_only => invalid(
                "an interval, a side of a point, both ends or an overlap needs a Hermitian problem; \
                 ask for the values nearest to a point instead",
            ),
            _ if matches!(start, Start::FirstLoop) => {
                refuse("only `relax` starts from the first loop")
            }
            Method::Dense if !self.fits_in_full(usize::MAX) => {
                refuse("the matrix does not fit in full; use `krylov`")
            }
            Method::Factor if !self.has_factors() => {
                refuse("it needs the rows of the matrix, and memory for its factors; use `krylov`")
            }
            _ => Ok(()),
        }
    }

    /// Krylov-Schur, in turns with a shift sequence: neither is known to be the faster.
    fn krylov_steps(&self, target: &Target, reason: &'static str) -> Vec<Step<'static>> {
        let problem = self.problem;
        let is_useful =
            |point: Complex64| problem.b.is_some() || point.norm() < FAR * problem.spectral_scale();
        let operand = match target.aim {
            Aim::Nearest(_) | Aim::Rule(..) if problem.inverse.is_some() => Operand::GivenInverse,
            Aim::Nearest(point) if is_useful(point) && self.has_factors() => Operand::Factors,
            _ => Operand::Matrix,
        };
        // Named, `factor` takes only its first estimates from the matrix.
        let efforts: &[[f64; 2]] = match (self.settings.method, operand) {
            (_, Operand::GivenInverse) => &[],
            _ if !problem.has_rows() => &[],
            (Method::Factor, Operand::Matrix) => &[[0.0, f64::INFINITY]],
            _ => &EFFORTS.map(|effort| [effort; 2]),
        };
        let step = |algorithm, effort| Step { effort, ..Step::new(algorithm, IF_UNFINISHED) };
        let krylov_schur = Algorithm::KrylovSchur(operand);
        let turns = efforts.iter().flat_map(|&[own, other]| {
            [step(krylov_schur, own), step(Algorithm::ShiftSequence, other)]
        });
        let mut steps: Vec<_> = turns.chain([step(krylov_schur, f64::INFINITY)]).collect();
        steps[0].reason = reason;
        steps
    }

    pub fn forecast_general(&self, select: &Select) -> Result<Forecast, Error> {
        Ok(self.forecast(&self.general_plan(select)?))
    }

    pub fn solve_general(
        &self,
        select: &Select,
        monitor: &mut Monitor,
    ) -> Result<Outcome<T::Complex>, Error> {
        let (problem, settings, Plan { target, steps, .. }) =
            (self.problem, self.settings, &self.general_plan(select)?);
        let stage = |step: &Step, reason: &str| step.stage(self, reason.into());
        if let Algorithm::Relax = steps[0].algorithm {
            monitor.begin(stage(&steps[0], steps[0].reason));
            return Ok(Outcome {
                method: Method::Relax,
                ..relax::general(problem, target, settings, monitor)?
            });
        }
        let start = settings
            .start_vectors()
            .map_or_else(|| problem.context.block(0), |start| problem.context.copy(start))?;
        let run = GeneralRun {
            stage: &stage,
            factorizer: &self.factorizer,
            seed: settings.seed,
            wants_left: settings.left_vectors,
            trusts_start: settings.trusts_start && !settings.left_vectors,
        };
        // In double precision the search makes its own copy, once it knows whether to balance the matrix.
        let is_single = size_of::<T>() < size_of::<T::Double>();
        let sliced = is_single.then(|| sliced_copy(problem, steps, target)).flatten();
        T::in_double(&problem.multiplied_by(sliced.as_ref()), |problem| {
            run.solve(problem, (steps, target), &start, monitor)
        })?
        .convert(problem.context)
    }
}
