//! The choice of method for a Hermitian problem.

use super::{memory, relaxation};
use crate::check::Pairs;
use crate::monitor::Monitor;
use crate::problem::Problem;
use crate::settings::Settings;
use crate::subspace::{Outcome, Subspace};
use crate::{Error, Method, Scalar, Select, Start, dense, relax};

/// Up to this order, all eigenpairs take a few milliseconds.
const DENSE_ORDER: usize = 256;
/// From one pair in this many on, the `N k^2` of each iteration adds up to more than `N^3`.
const DENSE_SHARE: usize = 12;

/// Whether a problem is best stored and solved in full.
pub(super) fn suits_dense<T: Scalar>(problem: &Problem<T>, select: &Select) -> bool {
    let order = problem.context.order();
    let many = select.count().is_some_and(|count| count >= order.div_ceil(DENSE_SHARE));
    problem.context.partition.is_none()
        && (order <= DENSE_ORDER || many && memory::dense(problem) <= memory::allowed())
}

pub(crate) fn hermitian<T: Scalar>(
    problem: &Problem<T>,
    select: &Select,
    settings: &Settings<T>,
    monitor: &mut Monitor,
) -> Result<Pairs<T>, Error> {
    let (problem, wanted) = match (settings.method, select) {
        (Method::Relax, _) => return relax::hermitian(problem, select, settings, monitor),
        (Method::Dense, _) => return dense::solve(problem, select, monitor),
        (Method::Auto, _) if suits_dense(problem, select) => {
            return dense::solve(problem, select, monitor);
        }
        (_, &Select::Smallest(count)) => (*problem, count),
        (_, &Select::Largest(count)) => (problem.negated(), count),
        _ => return dense::solve(problem, select, monitor),
    };
    let start = match settings.start {
        Start::Vectors(vectors) => Some(vectors),
        _ => None,
    };
    let mut subspace = Subspace::new(&problem, wanted, settings, start)?;
    let (method, outcome) =
        relaxation::iterate(&mut subspace, &problem, settings, monitor, &mut |_| false)?;
    let stop = match outcome {
        Outcome::Stopped(stop) => Some(stop),
        _ => None,
    };
    subspace.finish(method, stop, monitor)
}
