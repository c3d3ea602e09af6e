//! The problem that the planner gets to see: constrained, with its matrices exchanged, or reduced to
//! its diagonal blocks. A preview and a solve take the same way through this.

use crate::basis::columns::{lengths, normalize};
use crate::convergence::{Monitor, Outcome, Pairs, RitzValue};
use crate::plan::{Forecast, Planner, back_substitute};
use crate::problem::{
    ALL, Components, Constraints, Precision, Problem, Reordered, Settings, Symmetry, Target,
};
use crate::types::{Complex64, Error, Method, Note, Select, Tolerance, Transform};

/// What is to be solved, once the input has been checked.
#[derive(Clone, Copy)]
pub(super) struct Task<'a, T> {
    pub problem: &'a Problem<'a, T>,
    pub select: &'a Select,
    pub settings: &'a Settings<'a, T>,
}

/// Plans or solves a Hermitian task, and is told whether its matrices have changed places.
type Work<'a, T, R> = dyn FnMut(Task<T>, bool) -> Result<R, Error> + 'a;

impl<T: Precision> Task<'_, T> {
    fn planner(&self, is_hermitian: bool) -> Planner<'_, T> {
        Planner::new(self.problem, self.settings, is_hermitian)
    }

    /// Calls `work` under the constraints, or with the matrices exchanged for buckling. Only the
    /// matrix is definite there, so it becomes the mass.
    fn posed<R>(self, work: &mut Work<T, R>) -> Result<R, Error> {
        let Self { problem, select, settings } = self;
        let outcome = match (settings.transform, settings.constraints) {
            (Some(_), Some(_)) => {
                Err(Error::Invalid("constraint vectors do not go with a transformation".into()))
            }
            (Some(Transform::Buckling(shift)), _) => self.exchanged(shift, work),
            (_, Some(vectors)) if vectors.columns() > 0 => problem
                .constrained(&Constraints::new(problem, vectors)?, |problem| {
                    work(Task { problem, ..self }, false)
                }),
            _ => work(self, false),
        };
        let is_plain = settings.transform.is_none()
            && settings.constraints.is_none()
            && problem.inverse.is_none();
        let point = select.point().filter(|point| point.im == 0.0 && is_plain);
        let (Err(Error::IndefiniteMass(_)), Some(point), Some(count)) =
            (&outcome, point, select.count())
        else {
            return outcome;
        };
        // The values nearest to a point are among as many on each side of it.
        let (select, transform) = match point.re {
            0.0 => (&Select::LargestMagnitude(count), None),
            shift => (
                &Select::BothEnds(problem.context.order().min(2 * count)),
                Some(Transform::Buckling(shift)),
            ),
        };
        match (Task { select, settings: &Settings { transform, ..*settings }, ..self })
            .exchanged(point.re, work)
        {
            Err(error) if error.is_bad_input() => outcome,
            exchanged => exchanged,
        }
    }

    fn exchanged<R>(self, shift: f64, work: &mut Work<T, R>) -> Result<R, Error> {
        let no_mass = || Error::Invalid("buckling needs a mass: the geometric stiffness".into());
        let problem = &self.problem.exchanged(shift).ok_or_else(no_mass)?;
        // An absolute residual does not carry over to the inverse values.
        let settings = &Settings {
            tolerance: Tolerance { absolute: 0.0, ..self.settings.tolerance },
            ..*self.settings
        };
        work(Task { problem, settings, ..self }, true).map_err(|error| match error {
            Error::IndefiniteMass(why) => {
                Error::Invalid(format!("buckling needs a positive definite matrix, but {why}"))
            }
            error => error,
        })
    }

    /// Whether [`Task::general`] hands the problem to the Hermitian methods.
    fn is_hermitian(&self) -> bool {
        let Self { problem, select, settings } = self;
        let by_value = matches!(select, Select::Rule(..) | Select::NearestComplex(..));
        let is_real_only = settings.transform.is_some() || matches!(select, Select::BothEnds(_));
        let is_named = matches!(settings.method, Method::Krylov | Method::Relax) && !is_real_only;
        problem.require_hermitian().is_ok() && !by_value && !is_named
    }

    /// The components of a problem that is not Hermitian, if it is to be solved block by block.
    fn components(&self) -> Option<Components<T>> {
        let Self {
            problem,
            select,
            settings: Settings { method, certify, left_vectors, transform, constraints, .. },
        } = self;
        let is_plain = !certify
            && !left_vectors
            && transform.is_none()
            && constraints.is_none()
            && problem.inverse.is_none();
        let by_value = !matches!(
            select,
            Select::Above(..)
                | Select::Below(..)
                | Select::Interval(..)
                | Select::Overlap(_)
                | Select::BothEnds(_)
        );
        let may = is_plain
            && by_value
            && matches!(method, Method::Auto | Method::Krylov | Method::Factor | Method::Dense);
        let fits = || problem.context.has_room(Reordered::bytes(problem));
        (may && problem.has_rows() && problem.require_hermitian().is_err() && fits())
            .then(|| Components::new(problem))?
    }

    /// The plan of [`Task::hermitian`] for a Hermitian problem, and else of [`Task::general`].
    pub fn forecast(self) -> Result<Forecast, Error> {
        let as_hermitian = |task: Task<T>| {
            task.posed(&mut |task, _| task.planner(true).forecast_hermitian(task.select))
        };
        if self.problem.require_hermitian().is_ok() {
            return as_hermitian(self);
        }
        let components = self.components();
        let problem = &components
            .as_ref()
            .map_or(Ok(*self.problem), |components| components.problem(self.problem))?;
        match (Task { problem, ..self }) {
            task if task.is_hermitian()
                && let Ok(forecast) = as_hermitian(task) =>
            {
                Ok(forecast)
            }
            task => task.planner(false).forecast_general(self.select),
        }
    }

    /// The pairs of a Hermitian problem, orthonormal in the caller's mass.
    pub fn hermitian(self, monitor: &mut Monitor) -> Result<Outcome<T>, Error> {
        let count = self.select.count().unwrap_or(ALL);
        let mut outcome = self.posed(&mut |task, is_exchanged| {
            (monitor.unit, monitor.is_reciprocal) = (task.problem.unit(), is_exchanged);
            let mut outcome = task.planner(true).solve_hermitian(task.select, monitor)?;
            if let (true, Some(point)) = (is_exchanged, self.select.point()) {
                outcome.pairs.sort_by(count, |ritz| (monitor.in_units(ritz).0 - point).norm());
                let note = "the mass matrix is indefinite, so the vectors are orthonormal in the matrix";
                monitor.note(Note::Other(note.into()));
            }
            let zero = Target::new(task.problem, task.select, task.settings.tolerance).tie(Complex64::ZERO);
            let is_infinite = |ritz: &RitzValue| is_exchanged && ritz.converged && ritz.value.norm() <= zero;
            if let Some(finite) = outcome.pairs.values.iter().position(is_infinite) {
                return Err(Error::Invalid(format!(
                    "k = {count} reaches the infinite eigenvalues of a singular mass matrix: only {finite} match better"
                )));
            }
            task.problem.b.filter(|b| b.factor != 1.0).inspect(|b| outcome.pairs.vectors.scale(b.factor.sqrt()));
            Ok(outcome)
        })?;
        if let Select::BothEnds(_) = self.select {
            outcome.pairs.sort_by(count, |ritz| monitor.in_units(ritz).0.re);
        }
        if self.problem.require_hermitian()? == Symmetry::Rounded {
            monitor.note(Note::NearlyHermitian);
        }
        Ok(outcome)
    }

    /// The pairs of any problem: from its diagonal blocks if it is block triangular.
    pub fn general(self, monitor: &mut Monitor) -> Result<Outcome<T::Complex>, Error> {
        let Some(components) = self.components() else { return self.irreducible(monitor) };
        let (context, blocks) = (self.problem.context, components.problem(self.problem)?);
        let task = Task { problem: &blocks, ..self };
        let Outcome { pairs, stop, method, splits_cluster, doubtful, .. } =
            match task.irreducible(monitor) {
                // A Hermitian method refuses a k above the number of finite values.
                Err(Error::Invalid(_)) if task.is_hermitian() => {
                    task.planner(false).solve_general(self.select, monitor)?
                }
                outcome => outcome?,
            };
        let (tolerance, mut pairs) = (
            Target::new(self.problem, self.select, self.settings.tolerance).tolerance,
            pairs.convert(context)?,
        );
        if std::mem::take(&mut monitor.is_reciprocal) {
            let in_units = |ritz: &mut RitzValue| {
                ritz.value = (ritz.value * monitor.unit).finv() / self.problem.unit()
            };
            pairs.values.iter_mut().for_each(in_units);
            monitor.unit = self.problem.unit();
        }
        let pairs = back_substitute(self.problem, &components, pairs, tolerance)?;
        Outcome { method, splits_cluster, doubtful, ..Outcome::new(pairs, stop) }.convert(context)
    }

    /// The pairs of a problem as a whole. A Hermitian one is solved as such, where the selection allows.
    fn irreducible(self, monitor: &mut Monitor) -> Result<Outcome<T::Complex>, Error> {
        match self.is_hermitian().then(|| self.hermitian(monitor)) {
            // Such a pencil is a general one, whose values can be complex.
            None | Some(Err(Error::IndefiniteMass(_))) => {
                (monitor.unit, monitor.is_reciprocal) = (self.problem.unit(), false)
            }
            Some(outcome) => return self.in_general_form(outcome?, monitor),
        }
        let mut outcome = self.planner(false).solve_general(self.select, monitor)?;
        let conditions = outcome.left.iter_mut().flat_map(|left| &mut left.1);
        conditions.for_each(|condition| *condition *= self.problem.b.map_or(1.0, |b| b.factor));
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
            conditions = lengths(context, vectors).iter().map(|length| length * length).collect();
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
