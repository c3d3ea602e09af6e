//! `eigensweep_options`, and how they set up the library's solvers.

use std::ffi::c_int;
use std::path::PathBuf;
use std::time::Duration;

use eigensweep::operator::Major;
use eigensweep::{Complex64, Error, Method, Scalar, Select, Solver, Start, SvdSolver, Transform};

use crate::callback::{Callback, Correction, PreconditionerFn, ProgressFn, RuleFn};
use crate::matrix::Matrix;
use crate::memory::Columns;
use crate::status::{invalid, size, unknown};

/// `None` keeps the library's default.
#[derive(Default)]
pub struct Options {
    pub mass: Option<Matrix>,
    pub target: Option<Complex64>,
    pub interval: Option<(f64, f64)>,
    pub rule: Option<Callback<RuleFn>>,
    pub tol: Option<f64>,
    pub atol: f64,
    pub method: Method,
    pub transform: Option<Transform>,
    pub inverse: Option<Matrix>,
    pub preconditioner: Option<(Callback<PreconditionerFn>, Major)>,
    pub start: Option<Origin>,
    pub constraints: Option<Columns>,
    pub near_null: Option<Columns>,
    pub certify: bool,
    pub left_vectors: bool,
    pub seed: u64,
    pub guard: Option<usize>,
    pub block: Option<usize>,
    pub max_sweeps: Option<usize>,
    pub threads: Option<usize>,
    pub memory: Option<u64>,
    pub scratch: Option<PathBuf>,
    pub checkpoint: Option<PathBuf>,
    pub checkpoint_every: Option<Duration>,
    pub progress: Option<Callback<ProgressFn>>,
}

/// A [`Start`] other than the random one.
#[derive(Clone, Copy)]
pub enum Origin {
    FirstLoop,
    Vectors(Columns),
    Guess(Columns),
}

impl Options {
    /// The selection for an `eigensweep_which`.
    pub fn select(&self, which: c_int, k: i64) -> Result<Select, Error> {
        let (mut target, mut interval, mut rule) = (self.target, self.interval, self.rule);
        let k = || size("k", k);
        let select = match which {
            1 => Select::Smallest(k()?),
            2 => Select::Largest(k()?),
            3 => Select::SmallestMagnitude(k()?),
            4 => Select::LargestMagnitude(k()?),
            5 => Select::BothEnds(k()?),
            6..=8 => match (which, needed("a target", &mut target)?) {
                (6, point) if point.im == 0.0 => Select::Nearest(k()?, point.re),
                (6, point) => Select::NearestComplex(k()?, point),
                (_, point) if point.im != 0.0 => {
                    return invalid("ABOVE and BELOW need a real target");
                }
                (7, point) => Select::Above(k()?, point.re),
                (_, point) => Select::Below(k()?, point.re),
            },
            9 => needed("an interval", &mut interval)
                .map(|(low, high)| Select::Interval(low, high))?,
            10 => Select::Overlap(k()?),
            11 => {
                let rule = needed("a rule", &mut rule)?;
                Select::by_rule(k()?, move |value| rule.score(value))
            }
            _ => return unknown("which", which),
        };
        // One who comes from ARPACK may expect a target to turn the largest magnitude into the nearest.
        match (target, interval, rule) {
            (Some(_), ..) => invalid("a target is set, but `which` is not NEAREST, ABOVE or BELOW"),
            (_, Some(_), _) => invalid("an interval is set, but `which` is not INTERVAL"),
            (.., Some(_)) => invalid("a rule is set, but `which` is not RULE"),
            _ => Ok(select),
        }
    }

    /// Calls `work` with the solver for an eigenproblem.
    ///
    /// # Safety
    /// The arrays and callbacks of the matrix and the options must be as they were described.
    pub unsafe fn with_solver<T: Scalar, R>(
        &self,
        matrix: &Matrix,
        select: Select,
        work: impl FnOnce(Solver<T>) -> R,
    ) -> Result<R, Error> {
        let given = match self.start {
            Some(Origin::Vectors(vectors) | Origin::Guess(vectors)) => Some(vectors),
            _ => None,
        };
        // SAFETY: passed on to the caller.
        let (matrix, mass, inverse, given, constraints, near_null) = unsafe {
            (
                matrix.operator::<T>("matrix")?,
                self.mass.as_ref().map(|own| own.operator("mass matrix")).transpose()?,
                self.inverse.as_ref().map(|own| own.operator("inverse")).transpose()?,
                given.map(|own| own.to_block("start vectors")).transpose()?,
                self.constraints.map(|own| own.to_block("constraint vectors")).transpose()?,
                self.near_null.map(|own| own.to_block("near-null vectors")).transpose()?,
            )
        };
        let correction = self.preconditioner.map(Correction::new);
        let start = match (self.start, &given) {
            (Some(Origin::Guess(_)), Some(vectors)) => Start::Guess(vectors),
            (_, Some(vectors)) => Start::Vectors(vectors),
            (Some(_), None) => Start::FirstLoop,
            (None, None) => Start::Random,
        };
        let mut solver = Solver::new(&*matrix, select)
            .atol(self.atol)
            .method(self.method)
            .start(start)
            .seed(self.seed)
            .certify(self.certify)
            .left_vectors(self.left_vectors);
        solver = mass.iter().fold(solver, |solver, own| solver.mass(&**own));
        solver = inverse.iter().fold(solver, |solver, own| solver.shift_invert(&**own));
        solver = correction.iter().fold(solver, |solver, own| solver.preconditioner(own));
        solver = constraints.iter().fold(solver, Solver::constraints);
        solver = near_null.iter().fold(solver, Solver::near_null);
        solver = self.tol.into_iter().fold(solver, Solver::tol);
        solver = self.transform.into_iter().fold(solver, Solver::transform);
        solver = self.guard.into_iter().fold(solver, Solver::guard);
        solver = self.block.into_iter().fold(solver, Solver::block);
        solver = self.max_sweeps.into_iter().fold(solver, Solver::max_sweeps);
        solver = self.threads.into_iter().fold(solver, Solver::threads);
        solver = self.memory.into_iter().fold(solver, Solver::memory);
        solver = self.scratch.iter().fold(solver, Solver::scratch);
        solver = self.checkpoint.iter().fold(solver, Solver::checkpoint);
        solver = self.checkpoint_every.into_iter().fold(solver, Solver::checkpoint_every);
        if let Some(progress) = self.progress {
            solver = solver.observer(move |state| progress.observe(state));
        }
        Ok(work(solver))
    }

    /// Sets up a solver for singular values, unless an option is set that it does not have.
    pub fn for_svd<'a, T: Scalar>(
        &self,
        solver: SvdSolver<'a, T>,
    ) -> Result<SvdSolver<'a, T>, Error> {
        let lacking = [
            ("mass", self.mass.is_some()),
            ("atol", self.atol != 0.0),
            ("method", self.method != Method::Auto),
            ("transform", self.transform.is_some()),
            ("inverse", self.inverse.is_some()),
            ("preconditioner", self.preconditioner.is_some()),
            ("start", self.start.is_some()),
            ("constraints", self.constraints.is_some()),
            ("near_null", self.near_null.is_some()),
            ("certify", self.certify),
            ("guard", self.guard.is_some()),
            ("block", self.block.is_some()),
            ("memory", self.memory.is_some()),
            ("scratch", self.scratch.is_some()),
            ("checkpoint", self.checkpoint.is_some()),
        ];
        if let Some((name, _)) = lacking.iter().find(|(_, is_set)| *is_set) {
            return invalid(format!("the option `{name}` does not apply to singular values"));
        }
        let mut solver = self.tol.into_iter().fold(solver.seed(self.seed), SvdSolver::tol);
        solver = self.max_sweeps.into_iter().fold(solver, SvdSolver::max_sweeps);
        solver = self.threads.into_iter().fold(solver, SvdSolver::threads);
        if let Some(progress) = self.progress {
            solver = solver.observer(move |state| progress.observe(state));
        }
        Ok(solver)
    }
}

/// Takes the option that a selection needs.
fn needed<V>(name: &str, option: &mut Option<V>) -> Result<V, Error> {
    option.take().map_or_else(|| invalid(format!("this `which` needs {name} in the options")), Ok)
}
