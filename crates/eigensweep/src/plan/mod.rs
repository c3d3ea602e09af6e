//! The only place that chooses what runs.
//!
//! A [`Plan`] is a value: a list of steps, each an algorithm with the condition on which it runs. A
//! preview shows that list, and a solve goes through it until a step finishes.

mod budget;
mod cost;
mod ends;
mod general;
mod general_run;
mod hermitian;
mod lanczos;
mod left;
mod memory;
mod reducible;
mod run;
mod singular;
mod step;
mod transformed;

use std::cell::{Cell, OnceCell};

use budget::Fit;
pub(crate) use budget::admit_size;
pub(crate) use reducible::back_substitute;
pub(crate) use singular::{SingularOutcome, singular_triplets};
use step::{Algorithm, Step};

use crate::problem::graph::Shape;
use crate::problem::{ALL, Matrix, Precision, Problem, Settings, SlicedCopy, Target};
use crate::transform::{Factorizer, Mass};
use crate::types::{Error, Method, Scalar, Select, Stage};

/// Up to this order, all eigenpairs take a few milliseconds.
const DENSE_ORDER: usize = 256;
/// From one pair in this many on, the `N k^2` of each iteration adds up to more than `N^3`.
const DENSE_SHARE: usize = 12;

/// Krylov-Schur beats a decomposition in full from an order on, plus a number for each value: of a
/// Hermitian matrix with rows, and of any other.
const KRYLOV_ORDER: [(usize, usize); 2] = [(80, 20), (32, DENSE_SHARE)];

/// How one target is to be solved.
pub(crate) struct Plan<'a> {
    target: Target<'a>,
    steps: Vec<Step<'a>>,
    fit: Fit,
}

/// A problem with the caller's settings, and what its plans learn of it on demand.
pub(crate) struct Planner<'a, T> {
    problem: &'a Problem<'a, T>,
    settings: &'a Settings<'a, T>,
    /// Which of the two kinds of plan it makes.
    is_hermitian: bool,
    mass: OnceCell<Mass>,
    factorizer: Factorizer,
    /// A rough guide to the work of a factorization, far cheaper to find than an ordering.
    shape: OnceCell<Shape>,
    /// The copy that planning has made for Lanczos's method, until that takes it.
    sliced: Cell<Option<SlicedCopy<T>>>,
}

/// How a solve would start.
pub(crate) struct Forecast {
    pub stages: Vec<Stage>,
    /// The bytes that the first stage needs.
    pub memory: f64,
}

impl<'a, T: Precision> Planner<'a, T> {
    pub fn new(
        problem: &'a Problem<'a, T>,
        settings: &'a Settings<'a, T>,
        is_hermitian: bool,
    ) -> Self {
        let factorizer = if is_hermitian { Factorizer::hermitian() } else { Factorizer::general() };
        Self {
            problem,
            settings,
            is_hermitian,
            mass: OnceCell::new(),
            factorizer: factorizer.keeping(settings.kept),
            shape: OnceCell::new(),
            sliced: Cell::new(None),
        }
    }

    fn target<'s>(&self, select: &'s Select) -> Target<'s> {
        Target::new(self.problem, select, self.settings.tolerance)
    }

    /// The kind of mass of a Hermitian problem, unless it is indefinite.
    fn mass(&self) -> Result<&Mass, Error> {
        match self.mass.get() {
            Some(mass) => Ok(mass),
            None => {
                T::in_double(self.problem, Mass::examine).map(|mass| self.mass.get_or_init(|| mass))
            }
        }
    }

    fn has_factors(&self) -> bool {
        self.factorizer.analysis(self.problem).is_some()
    }

    /// Whether the problem has at most this order, and fits in memory in full.
    fn fits_in_full(&self, most: usize) -> bool {
        let (problem, context) = (self.problem, self.problem.context);
        context.partition.is_none()
            && problem.constraints.is_none()
            && context.order() <= most
            && memory::dense(problem) <= context.budget.allowed()
    }

    /// The step that stores and solves the problem in full, if that is named or best.
    fn dense_step(&self, target: &Target) -> Option<Step<'static>> {
        let (problem, order) = (self.problem, self.problem.context.order());
        let is_whole = problem.context.partition.is_none() && problem.constraints.is_none();
        let is_many = target.count != ALL && target.count >= order.div_ceil(DENSE_SHARE);
        let reason = match self.settings.method {
            Method::Dense => step::NAMED,
            Method::Auto if is_whole && order <= DENSE_ORDER => "the matrix is small",
            Method::Auto if is_many && self.fits_in_full(usize::MAX) => {
                "much of the spectrum is wanted"
            }
            _ => return None,
        };
        Some(Step::new(Algorithm::Dense, reason))
    }

    /// Whether a short run of Krylov-Schur is likely to spare a small matrix its decomposition.
    fn wants_few_of_small(&self, target: &Target) -> bool {
        let (problem, Settings { certify, left_vectors, .. }) = (self.problem, self.settings);
        // Without rows, the decomposition starts with a product for each column.
        let (least, each) = KRYLOV_ORDER[usize::from(!self.is_hermitian || !problem.has_rows())];
        hermitian::is_at_ends(target)
            && problem.context.order() > least + each * target.count
            && !certify
            && (self.is_hermitian || !left_vectors && problem.inverse.is_none())
            && self.may_run_lanczos(target)
    }

    /// Refuses what `relax` cannot do.
    fn relax_step(&self, target: &Target, reason: &'static str) -> Result<Step<'static>, Error> {
        let fault = match target.count {
            _ if !self.problem.has_rows() => "it needs the rows of the matrix; use `auto`",
            ALL => "it cannot count the eigenvalues in an interval; use `auto`",
            _ => return Ok(Step::new(Algorithm::Relax, reason)),
        };
        Err(Error::unsuitable(Method::Relax, fault))
    }

    fn forecast(&self, plan: &Plan) -> Forecast {
        let stages = plan.steps.iter().map(|step| step.stage(self, step.reason.into()));
        Forecast { stages: stages.collect(), memory: memory::of_first_step(self, plan) }
    }
}

/// Refuses by name what cannot be solved when the rows are shared among processes.
pub(crate) fn admit_across_ranks<T: Scalar>(
    problem: &Problem<T>,
    (select, hermitian): (&Select, bool),
    settings: &Settings<T>,
) -> Result<(), Error> {
    let Some(partition) = problem.context.partition else { return Ok(()) };
    let selection = match select {
        _ if settings.transform.is_some() => Some("by a transformation"),
        Select::Smallest(_) | Select::Largest(_) => None,
        Select::BothEnds(_) => Some("of both ends"),
        Select::SmallestMagnitude(_) | Select::LargestMagnitude(_) => Some("by magnitude"),
        Select::Interval(..) => Some("by an interval"),
        Select::Overlap(_) | Select::Rule(..) => Some("by overlap or by a rule"),
        _ => Some("near a point"),
    };
    let is_like_a = |b: &Matrix<T>| {
        b.operator.partition().is_some_and(|own| own.first_row == partition.first_row)
    };
    let refused = if !hermitian {
        "a problem that is not symmetric (Hermitian)".into()
    } else if let Some(selection) = selection {
        format!("a selection {selection}, and not of the smallest or the largest values,")
    } else if !matches!(settings.method, Method::Auto | Method::Sweep | Method::Davidson) {
        format!("the method `{}`", settings.method)
    } else if settings.certify {
        "the count that would certify the result".into()
    } else if problem.inverse.is_some() {
        "a shifted inverse".into()
    } else if settings.constraints.is_some() {
        "a problem with constraint vectors".into()
    } else if problem.a.rows.is_some() || !problem.b.iter().all(is_like_a) {
        "an operator with `rows`, or a mass matrix with another partition,".into()
    } else {
        return Ok(());
    };
    Err(Error::Invalid(format!("{refused} cannot run across ranks")))
}
