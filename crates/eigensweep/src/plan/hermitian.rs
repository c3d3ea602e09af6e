//! The choice of method for a Hermitian problem.

use crate::check::Pairs;
use crate::monitor::Monitor;
use crate::problem::Problem;
use crate::settings::Settings;
use crate::{Error, Method, Scalar, Select, dense, relax};

pub(crate) fn hermitian<T: Scalar>(
    problem: &Problem<T>,
    select: &Select,
    settings: &Settings<T>,
    monitor: &mut Monitor,
) -> Result<Pairs<T>, Error> {
    match settings.method {
        Method::Relax => relax::hermitian(problem, select, settings, monitor),
        _ => dense::solve(problem, select, monitor),
    }
}
