//! The plan for a Hermitian problem.

use super::budget::Fit;

use super::lanczos::SHORT;
use super::step::{
    Algorithm, FEW_OF_SMALL, IF_UNFINISHED, NAMED, Operand, Preconditioning, Reach, Step,
};
use super::{Plan, Planner, memory};
use crate::precondition::{System, worth_copying};

use crate::problem::{ALL, Aim, Precision, Problem, Settings, Target};
use crate::transform::{Extent, Factorizer};
use crate::types::{Complex64, Error, Method};

/// Up to this order all eigenpairs take seconds, which is better than no answer.
const LAST_RESORT_ORDER: usize = 3000;
/// Enough steps of the Lanczos process to place both ends within a few hundredths of the spectrum.
pub(super) const EXTENT_STEPS: usize = 100;
/// Enough to find a negative value of a matrix that is no stiffness.
const SIGN_STEPS: usize = 24;
/// How many pairs beyond the wanted ones may be computed to reach them from an end.
const MOST_PASSED: usize = 120;
/// Gershgorin's discs of a stiffness that reach this share of its norm below 0 are no scalar field's.
const NOT_DOMINANT: f64 = 0.15;
/// From this many modes on, cheap factors beat multigrid on any structure.
const MANY_MODES: usize = 10;

impl<T: Precision> Planner<'_, T> {
    pub(super) fn hermitian_plan<'s>(&self, target: Target<'s>) -> Result<Plan<'s>, Error> {
        let (problem, settings) = (self.problem, self.settings);
        let target = target.simplified(problem.enclosure());
        self.admit(&target)?;
        if let Some(dense) = self.dense_step(&target) {
            let steps = match self.wants_few_of_small(&target) {
                true => vec![
                    Step::new(Algorithm::KrylovSchur(Operand::Matrix), FEW_OF_SMALL),
                    Step::new(Algorithm::Dense, IF_UNFINISHED),
                ],
                false => vec![dense],
            };
            return Ok(Plan {
                target,
                steps,
                fit: Fit::plain(problem, settings, memory::dense(problem))?,
            });
        }
        let fit = Fit::new(problem, &target, settings)?;
        let mut steps = self.iterations(&target, &fit)?;
        let ends_dense = matches!(steps[..], [Step { algorithm: Algorithm::Dense, .. }]);
        if settings.method == Method::Auto && !ends_dense && self.fits_in_full(LAST_RESORT_ORDER) {
            steps.push(Step::new(Algorithm::Dense, IF_UNFINISHED));
        }
        if settings.certify && !matches!(steps[0].algorithm, Algorithm::Dense | Algorithm::Slicing)
        {
            steps.push(Step::new(Algorithm::Certificate, "a certificate was asked for"));
        }
        Ok(Plan { target, steps, fit })
    }

    /// Refuses a target that does not go with the settings.
    fn admit(&self, target: &Target) -> Result<(), Error> {
        let Settings { method, certify, .. } = *self.settings;
        let constraints = self.problem.constraints.map(|constraints| constraints.vectors.columns());
        let is_lobpcg =
            matches!(method, Method::Auto | Method::Sweep | Method::Multilevel | Method::Davidson);
        let fault = match (target.aim, constraints) {
            (Aim::Overlap, _) if self.settings.start_vectors().is_none_or(|start| start.columns() == 0) => {
                "selecting by overlap needs start vectors".into()
            }
            (_, Some(_)) if target.end().is_none() || !is_lobpcg || certify || self.problem.inverse.is_some() => {
                "constraint vectors go with the smallest or the largest values, by `auto`, `sweep`, \
                 `multilevel` or `davidson`, and with no certificate or shifted inverse".into()
            }
            (_, Some(count)) if count + target.count > self.problem.context.order() => {
                format!("k = {} and {count} constraint vectors exceed the order of the matrix", target.count)
            }
            _ => return Ok(()),
        };
        Err(Error::Invalid(fault))
    }

    /// The steps before the last resort.
    fn iterations<'s>(&self, target: &Target<'s>, fit: &Fit) -> Result<Vec<Step<'s>>, Error> {
        let (method, mass) = (self.settings.method, self.mass()?);
        let (refuse, only) = (
            |reason| Err(Error::unsuitable(method, reason)),
            |algorithm, why| Ok(vec![Step::new(algorithm, why)]),
        );
        let by_rule = "only it can select by a rule or an overlap";
        match (method, target.aim) {
            (Method::Relax, _) => Ok(vec![self.relax_step(target, NAMED)?]),
            (Method::Auto, Aim::Rule(..) | Aim::Overlap)
                if self.fits_in_full(LAST_RESORT_ORDER) =>
            {
                only(Algorithm::Dense, by_rule)
            }
            (Method::Auto, Aim::Rule(..) | Aim::Overlap) => {
                Ok(vec![self.relax_step(target, by_rule)?])
            }
            (_, Aim::Rule(..) | Aim::Overlap) => {
                refuse("it cannot select by a rule or an overlap; use `relax` or `dense`")
            }
            (Method::Auto | Method::Factor | Method::Krylov, _)
                if self.problem.inverse.is_some() =>
            {
                if target.shift.is_none_or(|shift| shift.im != 0.0) {
                    return Err(Error::Invalid(
                        "a shifted inverse needs a selection that names its real shift".into(),
                    ));
                }
                only(Algorithm::KrylovSchur(Operand::GivenInverse), "a shifted inverse was given")
            }
            (Method::Krylov, _) if !mass.is_invertible() => {
                refuse("it cannot divide by this mass matrix; use `auto`")
            }
            (Method::Krylov, _) if !is_at_ends(target) => {
                refuse("it reaches only the ends of a spectrum; use `factor`")
            }
            (Method::Krylov, _) => only(Algorithm::KrylovSchur(Operand::Matrix), NAMED),
            (Method::Factor, _) if self.has_factors() => only(Algorithm::Slicing, NAMED),
            (Method::Factor, _) => refuse(Factorizer::obstacle(self.problem)),
            _ if is_at_ends(target) => self.at_ends(target, fit),
            _ => self.inside(target, fit),
        }
    }

    /// Whether the plan is free to factorize.
    fn may_factorize(&self) -> bool {
        let (problem, settings) = (self.problem, self.settings);
        settings.method == Method::Auto
            && settings.preconditioner.is_none()
            && problem.has_rows()
            && problem.constraints.is_none()
    }

    /// Whether these are the lowest modes of a stiffness and a mass on which multigrid should be slow:
    /// many of them, or of a stiffness that is far from diagonally dominant, as in elasticity.
    fn is_hard_structure(&self, target: &Target) -> bool {
        let (low, high) = self.problem.a.survey.bounds;
        self.is_stiffness()
            && target.end() == Some(1.0)
            && self.settings.start_vectors().is_none()
            && (low < -NOT_DOMINANT * high || target.count >= MANY_MODES)
    }

    /// Whether many of the lowest modes of a large membrane are wanted, or of any Laplacian in the plane.
    fn is_many_in_plane(&self, target: &Target) -> bool {
        let (context, (low, _)) = (self.problem.context, self.problem.enclosure());
        let is_free = self.settings.start_vectors().is_none()
            && self.settings.guard.is_none()
            && !context.budget.is_given();
        is_free
            && target.count >= MANY_MODES
            && context.order() > SHORT
            && low.abs() <= target.margin(0.0)
            && self.shape().looks_planar
    }

    /// Whether the problem looks like a stiffness and a mass.
    fn is_stiffness(&self) -> bool {
        self.problem.b.is_some()
            && self.problem.a.survey.diagonal_bounds.is_some_and(|own| own.0 > 0.0)
    }

    /// The ends of a spectrum: iteration first, and a factorization once that would be cheaper.
    fn at_ends<'s>(&self, target: &Target<'s>, fit: &Fit) -> Result<Vec<Step<'s>>, Error> {
        // With a singular mass the Rayleigh quotient may have no bound for relaxation to reach.
        if self.may_factorize() && self.mass()?.is_singular() && self.has_factors() {
            return Ok(vec![Step::new(Algorithm::Slicing, "the mass matrix is singular")]);
        } else if self.may_factorize()
            && (self.is_hard_structure(target)
                || target.end() == Some(1.0) && self.is_many_in_plane(target))
            && self.factors_look_cheap(target)
            && self.has_factors()
        {
            return Ok(vec![Step::new(
                Algorithm::Slicing,
                "the lowest modes of a structure are wanted, and its factors are cheap",
            )]);
        }
        let mut steps = Vec::new();
        if let Some(least_gain) = fit.relax_while {
            steps.push(self.relax_step(target, "only one vector for each state fits in memory")?);
            if least_gain == 0.0 {
                return Ok(steps);
            }
        } else {
            steps.extend(self.lanczos_step(target)?);
        }
        let reason =
            if steps.is_empty() { "an end of the spectrum is wanted" } else { IF_UNFINISHED };
        steps.extend(self.lobpcg_steps(fit, (None, target.end() == Some(1.0)), reason)?);
        steps.extend(self.may_factorize().then(|| Step::new(Algorithm::Slicing, IF_UNFINISHED)));
        Ok(steps)
    }

    /// LOBPCG with the preconditioner that is named, or else with those that may serve in turn.
    fn lobpcg_steps<'s>(
        &self,
        fit: &Fit,
        (reach, is_lowest): (Option<Reach<'s>>, bool),
        reason: &'static str,
    ) -> Result<Vec<Step<'s>>, Error> {
        use Preconditioning::{Given, Jacobi, Multigrid, Ssor};
        let (problem, Settings { method, preconditioner, .. }) = (self.problem, *self.settings);
        let can_sweep = problem.has_rows() || problem.is_distributed() && worth_copying(problem);
        let reason = if method == Method::Auto { reason } else { NAMED };
        let step =
            |preconditioning, reason| Step::new(Algorithm::Lobpcg(preconditioning, reach), reason);
        let refuse = |reason| Err(Error::unsuitable(method, reason));
        let is_system =
            || System::of(problem, self.settings.near_null).is_some_and(|own| own.is_known);
        let may_coarsen = || {
            fit.copies
                && problem.has_rows()
                && problem.context.has_room(fit.lobpcg_bytes(problem, 1) + memory::levels(problem))
        };
        Ok(match method {
            Method::Sweep | Method::Multilevel if !can_sweep => {
                return refuse("it needs the rows of the matrix; use `davidson`");
            }
            Method::Multilevel if !(fit.may_copy && worth_copying(problem)) => {
                return refuse(
                    "it needs a sparse matrix, and the memory for a copy of it; use `sweep`",
                );
            }
            Method::Multilevel => vec![step(Multigrid, reason)],
            Method::Sweep => vec![step(Ssor, reason)],
            _ if preconditioner.is_some() => vec![step(Given, reason)],
            _ if method == Method::Davidson || !can_sweep => vec![step(Jacobi, reason)],
            _ if may_coarsen() && is_lowest && is_system() => {
                vec![step(Multigrid, reason)]
            }
            _ if may_coarsen() => vec![
                step(Ssor, reason),
                step(Multigrid, "if coarse levels would pay for their set-up"),
                step(Ssor, "if the coarse levels gain less than sweeps alone"),
            ],
            _ => vec![step(Ssor, reason)],
        })
    }

    /// Values near a point or in an interval: by factors, from an end of the spectrum where that is
    /// near, and else from products.
    fn inside<'s>(&self, target: &Target<'s>, fit: &Fit) -> Result<Vec<Step<'s>>, Error> {
        let (problem, method, mass) = (self.problem, self.settings.method, self.mass()?);
        let by_factors = || {
            let slicing = Step::new(
                Algorithm::Slicing,
                "values near a point or in an interval are wanted, and the factors fit",
            );
            (self.may_factorize() && self.has_factors()).then(|| vec![slicing])
        };
        let mut end = target.adjoining_end(problem.enclosure()).filter(|_| target.count != ALL);
        // The smallest moduli are mostly asked of a definite matrix, which may need no factors.
        let is_below = self.is_stiffness() && target.point().is_some_and(|point| point.re <= 0.0);
        let has_both_signs =
            problem.a.survey.diagonal_bounds.is_some_and(|own| own.0 < 0.0 && 0.0 < own.1);
        let is_zero = target.point() == Some(Complex64::ZERO) && !has_both_signs;
        let may_be_end = end.is_some() || (is_below || is_zero) && mass.is_invertible();
        let is_cheap = || {
            let is_hard =
                end.is_none_or(|end| matches!(end, Aim::Lowest) && self.is_many_in_plane(target));
            mass.is_singular() || is_hard && self.factors_look_cheap(target)
        };
        if let Some(steps) = (!may_be_end || is_cheap()).then(by_factors).flatten() {
            return Ok(steps);
        }
        let only_ends = matches!(method, Method::Sweep | Method::Multilevel);
        let is_placed = end.is_some() && target.point().is_some();
        if end.is_none() && mass.is_invertible() {
            // The stiffness alone has as many negative eigenvalues, and needs no solve with the mass.
            let (alone, steps) = match is_below {
                true => (Problem { b: None, ..*problem }, SIGN_STEPS),
                false => (*problem, EXTENT_STEPS),
            };
            let extent =
                T::in_double(&alone, |own| Extent::new(own, mass, steps, self.settings.seed))?;
            end = match is_below {
                true => (extent.inner.0 >= -target.margin(0.0)).then_some(Aim::Lowest),
                false => target.adjoining_end(extent.inner),
            };
        }

        let mut steps = Vec::new();
        if let Some(end) = end {
            let reach = Reach {
                end,
                most_passed: if self.may_factorize() && may_be_end { 0 } else { MOST_PASSED },
            };
            steps = self.lobpcg_steps(
                fit,
                (Some(reach), matches!(end, Aim::Lowest)),
                "the wanted values are at an end of the spectrum",
            )?;
            steps
                .extend(self.may_factorize().then(|| Step::new(Algorithm::Slicing, IF_UNFINISHED)));
        } else if let Some(steps) = by_factors() {
            return Ok(steps);
        } else if only_ends {
            return Err(super::ends::out_of_reach(method));
        }
        let reason = match method {
            _ if !steps.is_empty() => IF_UNFINISHED,
            Method::Auto => "values inside the spectrum are wanted, and there are no factors",
            _ => NAMED,
        };
        let by_products = match mass.is_invertible() {
            true => (!is_placed).then_some(Algorithm::Chebyshev),
            false => Some(Algorithm::KrylovSchur(Operand::IteratedInverse)),
        };
        steps.extend(
            by_products.filter(|_| !only_ends).map(|algorithm| Step::new(algorithm, reason)),
        );
        Ok(steps)
    }
}

/// Whether the wanted values are at one end of the spectrum, or at both.
pub(super) fn is_at_ends(target: &Target) -> bool {
    target.end().is_some() || matches!(target.aim, Aim::Outermost | Aim::BothEnds)
}
