//! The choice of method for a Hermitian problem.

mod detached;
mod ends;
mod inside;
mod reordered;

use std::cell::OnceCell;

use super::memory::{self, allowed};
use crate::certify::Slicer;
use crate::check::Pairs;
use crate::interior::factorization::Factorizer;
use crate::interior::found::Found;
use crate::interior::goal::{Aim, EVERYWHERE, Goal};
use crate::interior::mass::Mass;
use crate::interior::search::Search;
use crate::monitor::Monitor;
use crate::problem::Problem;
use crate::settings::Settings;
use crate::{Block, Error, Method, Note, Scalar, Select, Start, Stop, dense, relax};

/// Up to this order, all eigenpairs take a few milliseconds.
const DENSE_ORDER: usize = 256;
/// From one pair in this many on, the `N k^2` of each iteration adds up to more than `N^3`.
const DENSE_SHARE: usize = 12;
/// Up to this order they take seconds, which is better than no answer.
const LAST_RESORT_ORDER: usize = 3000;

/// Whether a problem is best stored and solved in full.
pub(super) fn suits_dense<T: Scalar>(problem: &Problem<T>, select: &Select) -> bool {
    let order = problem.context.order();
    let many = select.count().is_some_and(|count| count >= order.div_ceil(DENSE_SHARE));
    problem.context.partition.is_none()
        && (order <= DENSE_ORDER || many && memory::dense(problem) <= allowed(problem))
}

pub(crate) fn hermitian<T: Scalar>(
    problem: &Problem<T>,
    select: &Select,
    settings: &Settings<T>,
    monitor: &mut Monitor,
) -> Result<Pairs<T>, Error> {
    let is_auto = settings.method == Method::Auto;
    if settings.method == Method::Dense || is_auto && suits_dense(problem, select) {
        return dense::solve(problem, select, settings, monitor);
    }
    let mass = &Mass::examine(problem, &|| allowed(problem))?;
    let plan = Plan::new(problem, settings, mass);
    let goal = Goal::of(problem, select);
    let outcome = plan.solve(select, goal, monitor);
    let is_stuck = match &outcome {
        Ok(pairs) => matches!(pairs.stop, Some(Stop::Stalled | Stop::Breakdown)),
        Err(error) => matches!(error, Error::Unsuitable { .. }),
    };
    if is_auto && is_stuck && fits_in_full(problem) {
        return dense::solve(problem, select, settings, monitor);
    }
    match outcome? {
        pairs if settings.certify && pairs.certified.is_none() => {
            plan.certify(goal, pairs, monitor)
        }
        pairs => Ok(pairs),
    }
}

fn fits_in_full<T: Scalar>(problem: &Problem<T>) -> bool {
    problem.context.partition.is_none()
        && problem.context.order() <= LAST_RESORT_ORDER
        && memory::dense(problem) <= allowed(problem)
}

/// What the methods of one solve share.
struct Plan<'a, T> {
    problem: &'a Problem<'a, T>,
    settings: &'a Settings<'a, T>,
    mass: &'a Mass,
    /// The ordering, once something has asked for it; none if the factors would not fit.
    factorizer: OnceCell<Option<Factorizer>>,
    /// A far cheaper guess at the work of a factorization.
    guessed_work: OnceCell<f64>,
}

impl<'a, T: Scalar> Plan<'a, T> {
    fn new(problem: &'a Problem<'a, T>, settings: &'a Settings<'a, T>, mass: &'a Mass) -> Self {
        Self { problem, settings, mass, factorizer: OnceCell::new(), guessed_work: OnceCell::new() }
    }

    fn solve(
        &self,
        select: &Select,
        goal: Option<Goal>,
        monitor: &mut Monitor,
    ) -> Result<Pairs<T>, Error> {
        let Settings { method, inverse, certify, .. } = *self.settings;
        let refuse = |reason| Err(Error::unsuitable(method, reason));
        match (method, goal) {
            (Method::Krylov, _) => refuse("it is for problems that are not Hermitian; use `auto`"),
            (Method::Relax, _) => relax::hermitian(self.problem, select, self.settings, monitor),
            (Method::Auto, None) if fits_in_full(self.problem) => {
                dense::solve(self.problem, select, self.settings, monitor)
            }
            (Method::Auto, None) => relax::hermitian(self.problem, select, self.settings, monitor),
            (_, None) => refuse("it cannot select by a rule or an overlap; use `relax` or `dense`"),
            (Method::Auto | Method::Factor, Some(goal)) if let Some(inverse) = inverse => {
                self.by_given_inverse(select, &goal, inverse, monitor)
            }
            (_, Some(goal)) => match goal.aim {
                Aim::Outermost => self.outermost(&goal, monitor),
                Aim::Lowest | Aim::Highest
                    if goal.span == EVERYWHERE && select.count().is_some() =>
                {
                    self.end(&goal, self.start(), certify, monitor)
                }
                _ => self.inside(&goal, monitor),
            },
        }
    }

    fn start(&self) -> Option<&Block<T>> {
        match self.settings.start {
            Start::Vectors(vectors) => Some(vectors),
            _ => None,
        }
    }

    fn factorizer(&self) -> Option<&Factorizer> {
        self.factorizer
            .get_or_init(|| Factorizer::new(self.problem, allowed(self.problem)))
            .as_ref()
    }

    /// Whether the plan is free to factorize.
    fn may_factorize(&self) -> bool {
        self.settings.method == Method::Auto && self.settings.preconditioner.is_none()
    }

    /// `factor`, from the pairs so far.
    fn by_factors(
        &self,
        goal: &Goal,
        start: Found<T>,
        certify: bool,
        monitor: &mut Monitor,
    ) -> Result<Pairs<T>, Error> {
        let Some(factorizer) = self.factorizer() else {
            return Err(Error::unsuitable(Method::Factor, self.why_no_factors()));
        };
        let search = Search::new(self.problem, self.mass, start, self.settings.seed)?;
        Slicer::new(search, factorizer, *goal, certify).solve(monitor)
    }

    fn why_no_factors(&self) -> &'static str {
        if self.problem.context.partition.is_some() {
            "a matrix that is spread over processes cannot be factorized"
        } else if self.problem.has_rows() {
            "the factors would not fit in memory"
        } else {
            "a factorization needs the rows of the matrix"
        }
    }

    /// Counts eigenvalues, and fetches any that `pairs` skipped.
    fn certify(
        &self,
        goal: Option<Goal>,
        pairs: Pairs<T>,
        monitor: &mut Monitor,
    ) -> Result<Pairs<T>, Error> {
        let obstacle = match goal {
            _ if pairs.stop.is_some() || !pairs.check.all_converged() => None,
            None => Some("a count cannot confirm a rule or an overlap"),
            Some(_) if self.factorizer().is_none() => Some(self.why_no_factors()),
            Some(goal) => {
                let (method, found) = (pairs.method, Found::adopt(self.problem, pairs)?);
                return Ok(Pairs { method, ..self.by_factors(&goal, found, true, monitor)? });
            }
        };
        if let Some(obstacle) = obstacle {
            monitor.note(Note::Other(format!("there is no certificate: {obstacle}")));
        }
        Ok(Pairs { certified: Some(false), ..pairs })
    }
}
