//! The choice among the corrections that need no factorization.

use super::memory;
use crate::correction::Correction;
use crate::correction::davidson::Davidson;
use crate::correction::multilevel::Multilevel;
use crate::correction::ranks::is_distributed;
use crate::correction::sweep::{Sweep, worth_copying};
use crate::monitor::Monitor;
use crate::problem::Problem;
use crate::settings::Settings;
use crate::subspace::{Outcome, Subspace, Trend};
use crate::{Error, Method, Scalar};

/// Runs `subspace` with `sweep`, `multilevel` or `davidson`: the one that is named, or else the one
/// that fits. Returns the method that ran last, and how it ended.
pub(crate) fn iterate<T: Scalar>(
    subspace: &mut Subspace<T>,
    problem: &Problem<T>,
    settings: &Settings<T>,
    monitor: &mut Monitor,
    leave: &mut dyn FnMut(&Trend) -> bool,
) -> Result<(Method, Outcome), Error> {
    let named = matches!(settings.method, Method::Sweep | Method::Multilevel);
    let can_sweep = problem.has_rows() || is_distributed(problem) && worth_copying(problem);
    if named && !can_sweep {
        let reason = "it needs the rows of the matrix; use `davidson`";
        return Err(Error::unsuitable(settings.method, reason));
    }
    let by_products = settings.preconditioner.is_some() || !can_sweep;
    if settings.method == Method::Davidson || (by_products && !named) {
        let mut davidson = Davidson::new(problem, settings.preconditioner);
        return Ok((Method::Davidson, subspace.run(&mut davidson, monitor, leave)?));
    }

    let copies = settings.copies && worth_copying(problem);
    match settings.method {
        Method::Multilevel if !copies => {
            let reason = "it needs a sparse matrix, and the memory for a copy of it; use `sweep`";
            return Err(Error::unsuitable(settings.method, reason));
        }
        Method::Multilevel => {
            let outcome = subspace.run(&mut Multilevel::new(problem, None), monitor, leave)?;
            return Ok((Method::Multilevel, outcome));
        }
        Method::Auto if copies && problem.has_rows() && memory::has_room_for_levels(problem) => {
            let mut sweep = Sweep::new(problem, true).until_levels_pay();
            let outcome = subspace.run(&mut sweep, monitor, leave)?;
            let (Outcome::Left, Some((pace, forecast))) = (outcome, sweep.into_pace()) else {
                return Ok((Method::Sweep, outcome));
            };
            if leave(&forecast) {
                return Ok((Method::Sweep, Outcome::Left));
            }
            let mut multilevel = Multilevel::new(problem, Some(pace));
            let outcome = subspace.run(&mut multilevel, monitor, leave)?;
            if outcome != Outcome::Left || !multilevel.gives_way() {
                return Ok((Method::Multilevel, outcome));
            }
        }
        _ => {}
    }
    Ok((Method::Sweep, subspace.run(&mut Sweep::new(problem, copies), monitor, leave)?))
}
