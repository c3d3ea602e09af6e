//! From a [`Solver`] to a task, and from its outcome to a [`Solution`] in the caller's units.

use super::task::Task;
use super::{Solution, SolveError, Solver};
use crate::convergence::{Checkpoint, Monitor, Outcome};
use crate::plan::{admit_across_ranks, admit_size};
use crate::problem::{Precision, Problem, Settings, Start};
use crate::runtime::Context;
use crate::types::{Complex64, Error, Scalar, Select, Stop};

pub(crate) type Hermitian<T> = Result<Solution<T>, SolveError<T>>;
pub(crate) type General<T> = Result<Solution<T, Complex64>, SolveError<T, Complex64>>;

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
        admit_size::<T>(&context, self.select.count().unwrap_or(1))?;
        let problem = &self.problem(&context)?;
        let Self { select, settings, observer, checkpoint, period, .. } = self;
        let mut settings: Settings<T> = settings;
        admit_across_ranks(problem, (&select, hermitian), &settings)?;
        hermitian.then(|| problem.require_hermitian()).transpose()?;
        let open = |file| Checkpoint::open((file, period), problem, &select);
        let (checkpoint, saved) = checkpoint.as_deref().map(open).transpose()?.unzip();
        let saved = saved.flatten().filter(|saved| saved.vectors.columns() > 0);
        let guess;
        if let (Start::Guess(given), None) = (settings.start, &saved) {
            guess = problem.perturbed_guess(given, settings.seed)?;
            settings.start = guess.as_ref().map_or(Start::Random, Start::Vectors);
            settings.trusts_start = guess.is_some() && select.count() == Some(1);
        }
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
