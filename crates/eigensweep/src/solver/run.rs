//! From a [`Solver`] to a planner, and from its outcome to a [`Solution`] in the caller's units.

use eigensweep_kernels::Element;

use super::{Solution, SolveError, Solver};
use crate::basis::columns::{lengths, normalize};
use crate::convergence::{Checkpoint, Monitor, Outcome, Pairs};
use crate::plan::{Planner, admit_across_ranks};
use crate::problem::{Constraints, Precision, Problem, Settings, Start, Symmetry};
use crate::runtime::Context;
use crate::types::{Complex64, Error, Method, Note, Scalar, Select, Stop, Tolerance, Transform};

pub(crate) type Hermitian<T> = Result<Solution<T>, SolveError<T>>;
pub(crate) type General<T> = Result<Solution<T, Complex64>, SolveError<T, Complex64>>;

/// What is to be solved, once the input has been checked.
struct Task<'a, T> {
    problem: &'a Problem<'a, T>,
    select: &'a Select,
    settings: &'a Settings<'a, T>,
}

impl<'a, T: Scalar> Solver<'a, T> {
    pub(super) fn context(&self) -> Result<Context<'a>, Error> {
        let Settings { threads, memory, .. } = self.settings;
        let mut context =
            Context::new(self.matrix.dim(), self.matrix.partition(), threads, memory)?;
        let tried = self.scratch.as_ref().map(|folder| context.budget.set_scratch(folder));
        context.agree(tried.transpose())?;
        Ok(context)
    }

    pub(super) fn problem<'c>(&self, context: &'c Context<'c>) -> Result<Problem<'c, T>, Error>
    where
        'a: 'c,
    {
        context.agree(self.settings.validate(self.matrix.dim()))?;
        let problem = Problem::new(context, self.matrix, self.mass, self.inverse)?;
        self.select.validate(context.order())?;
        self.settings.transform.map(|transform| transform.validate(&self.select)).transpose()?;
        if self.checkpoint.is_some()
            && (self.settings.transform.is_some() || self.settings.constraints.is_some())
        {
            return Err(Error::Invalid(
                "a checkpoint cannot record a transformation or constraint vectors".into(),
            ));
        }
        Ok(problem)
    }

    pub(crate) fn run_hermitian(self) -> Hermitian<T>
    where
        T: Precision,
    {
        self.run(true, |value| value.re, |task, monitor| task.hermitian(monitor))
    }

    pub(crate) fn run_general(self) -> General<T::Complex>
    where
        T: Precision,
    {
        self.run(false, |value| value, |task, monitor| task.general(monitor))
    }

    fn run<U: Scalar, V>(
        self,
        hermitian: bool,
        value: fn(Complex64) -> V,
        solve: fn(&Task<T>, &mut Monitor) -> Result<Outcome<U>, Error>,
    ) -> Result<Solution<U, V>, SolveError<U, V>> {
        let context = self.context()?;
        let problem = &self.problem(&context)?;
        let Self { select, settings, observer, checkpoint, period, .. } = self;
        admit_across_ranks(problem, (&select, hermitian), &settings)?;
        hermitian.then(|| problem.require_hermitian()).transpose()?;
        let open = |file| Checkpoint::open((file, period), problem, &select);
        let (checkpoint, saved) = checkpoint.as_deref().map(open).transpose()?.unzip();
        let saved = saved.flatten().filter(|saved| saved.vectors.columns() > 0);
        let is_an_end = matches!(select, Select::Smallest(_) | Select::Largest(_));
        let settings = &saved.as_ref().map_or(settings, |saved| Settings {
            start: Start::Vectors(&saved.vectors),
            last_step: Some(&saved.step).filter(|step| step.columns() > 0 && is_an_end),
            ..settings
        });
        let resumed_at = saved.as_ref().map_or(0, |saved| saved.sweeps);
        let mut monitor = Monitor::new(problem, settings, resumed_at, observer.map(|own| own as _));
        monitor.checkpoint = checkpoint;

        let outcome = solve(&Task { problem, select: &select, settings }, &mut monitor)?;

        monitor.save_last(&outcome.pairs.vectors, None);
        let reason =
            outcome.failure().or((outcome.certified == Some(false)).then_some(Stop::NotCertified));
        let solution = Solution::new(problem, outcome, monitor, (resumed_at, value));
        match reason {
            None => Ok(solution),
            Some(reason) => Err(SolveError::Unfinished { reason, best: Box::new(solution) }),
        }
    }
}

/// Calls `work` with the planner for a Hermitian problem, under the settings' constraints, and with
/// the matrices exchanged for buckling. Only the matrix is definite there, so it becomes the mass.
pub(super) fn with_hermitian_planner<T: Precision, R>(
    problem: &Problem<T>,
    settings: &Settings<T>,
    work: impl FnOnce(&Problem<T>, &Planner<T>) -> Result<R, Error>,
) -> Result<R, Error> {
    let plan = |problem: &Problem<T>, settings: &Settings<T>| {
        work(problem, &Planner::new(problem, settings, true))
    };
    match (settings.transform, settings.constraints) {
        (Some(_), Some(_)) => {
            Err(Error::Invalid("constraint vectors do not go with a transformation".into()))
        }
        (Some(Transform::Buckling(shift)), _) => {
            let swapped = problem
                .exchanged(shift)
                .ok_or(Error::Invalid("buckling needs a mass: the geometric stiffness".into()))?;
            // An absolute residual does not carry over to the inverse values.
            let tolerance = Tolerance { absolute: 0.0, ..settings.tolerance };
            plan(&swapped, &Settings { tolerance, ..*settings }).map_err(|error| match error {
                Error::IndefiniteMass(why) => {
                    Error::Invalid(format!("buckling needs a positive definite matrix, but {why}"))
                }
                error => error,
            })
        }
        (_, Some(vectors)) if vectors.columns() > 0 => problem
            .constrained(&Constraints::new(problem, vectors)?, |problem| plan(problem, settings)),
        _ => plan(problem, settings),
    }
}

impl<T: Precision> Task<'_, T> {
    /// The pairs of a Hermitian problem, orthonormal in the caller's mass.
    fn hermitian(&self, monitor: &mut Monitor) -> Result<Outcome<T>, Error> {
        let mut outcome =
            with_hermitian_planner(self.problem, self.settings, |problem, planner| {
                monitor.unit = problem.unit();
                monitor.is_reciprocal =
                    matches!(self.settings.transform, Some(Transform::Buckling(_)));
                let mut outcome = planner.solve_hermitian(self.select, monitor)?;
                problem
                    .b
                    .filter(|b| b.factor != 1.0)
                    .inspect(|b| outcome.pairs.vectors.scale(b.factor.sqrt()));
                Ok(outcome)
            })?;
        if let Select::BothEnds(_) = self.select {
            let values: Vec<f64> =
                outcome.pairs.values.iter().map(|ritz| monitor.in_units(ritz).0.re).collect();
            let mut order: Vec<usize> = (0..values.len()).collect();
            order.sort_by(|&i, &j| values[i].total_cmp(&values[j]));
            outcome.pairs.keep(&order);
        }
        if self.problem.require_hermitian()? == Symmetry::Rounded {
            monitor.note(Note::NearlyHermitian);
        }
        Ok(outcome)
    }

    /// The pairs of any problem. A Hermitian one is solved as such, where the selection allows.
    fn general(&self, monitor: &mut Monitor) -> Result<Outcome<T::Complex>, Error> {
        let Self { problem, select, settings } = *self;
        let by_value = matches!(select, Select::Rule(..) | Select::NearestComplex(..));
        let is_named = matches!(settings.method, Method::Krylov | Method::Relax)
            && settings.transform.is_none()
            && !matches!(select, Select::BothEnds(_));
        if problem.require_hermitian().is_ok() && !by_value && !is_named {
            match self.hermitian(monitor) {
                // Such a pencil is a general one, whose values can be complex.
                Err(Error::IndefiniteMass(_)) => {}
                outcome => return self.in_general_form(outcome?, monitor),
            }
        }
        let mut outcome = Planner::new(problem, settings, false).solve_general(select, monitor)?;
        let conditions = outcome.left.iter_mut().flat_map(|left| &mut left.1);
        conditions.for_each(|condition| *condition *= problem.b.map_or(1.0, |b| b.factor));
        Ok(outcome)
    }

    /// Makes the vectors of a Hermitian problem complex, and of length 1. Each is its own left vector.
    fn in_general_form(
        &self,
        outcome: Outcome<T>,
        monitor: &Monitor,
    ) -> Result<Outcome<T::Complex>, Error> {
        let context = self.problem.context;
        let mut outcome = outcome.convert::<T::Complex>(context)?;
        let Pairs { values, vectors, .. } = &mut outcome.pairs;
        // With `x^H B x = 1`, the condition of a value is the squared length of its vector.
        let mut conditions = vec![1.0; values.len()];
        if self.problem.b.is_some() {
            conditions = lengths(context, vectors).iter().map(|length| length.abs2()).collect();
            normalize(context, vectors);
        }
        // For buckling it is `x^H A x` that is 1.
        for (condition, ritz) in conditions.iter_mut().zip(values).filter(|_| monitor.is_reciprocal)
        {
            *condition *= monitor.in_units(ritz).0.norm();
        }
        outcome.left = self
            .settings
            .left_vectors
            .then(|| context.copy(vectors).map(|left| (left, conditions)))
            .transpose()?;
        Ok(outcome)
    }
}
