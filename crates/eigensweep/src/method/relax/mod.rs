//! `relax`: the method of Andreozzi, Porrino and Lo Iudice, "A simple iterative algorithm for
//! generating selected eigenspaces of large matrices".
//!
//! A step solves the eigenproblem in the span of the `m` present states and `t` basis vectors, and
//! selects `m` of its solutions. A loop takes such steps through all the rows. Nothing long is kept
//! but the states themselves.

mod adjoint;
mod discs;
mod estimates;
mod hermitian;
mod limits;
mod local;
mod loops;
mod nonzero_rows;
mod oblique;
mod over_relaxation;
mod overlap;
mod scheme;
mod similarity;
mod single;
mod small;
mod states;
mod two_sided;
mod walk;

use hermitian::Hermitian;
use loops::{Loops, Relaxation};
use scheme::Scheme;
pub(crate) use scheme::carried_states;
use two_sided::TwoSided;

use crate::convergence::{Leave, Monitor, Outcome, rounding_ceiling};
use crate::problem::{Problem, Settings, Target};
use crate::types::{Complex64, Error, Note, Scalar, Stop};

const LOCAL_CHOICE: &str = "`relax` applies the selection to each step, which does not prove that \
                            no other eigenvalue matches it better";
const WEAK_DIAGONAL: &str = "the diagonal does not dominate enough for `relax` to follow this \
                             selection; use another method";

/// Doubts the selection of converged loops whose values were not monotone, if the diagonal suggests
/// better values than `last`, the worst wanted one in working units.
fn review_selection<T: Scalar>(
    problem: &Problem<T>,
    scheme: Scheme,
    last: Complex64,
    monitor: &mut Monitor,
) -> Option<Stop> {
    // A value within the tolerance of the last one is no better.
    let resolution = scheme.target.tolerance.bound(last.norm());
    let resolution = resolution.max(rounding_ceiling(problem, last.norm()));
    let nearby = discs::DIRECTIONS.map(|way| scheme.score(last + way * resolution));
    let score = nearby.into_iter().fold(f64::INFINITY, f64::min);
    let doubtful = scheme.end.is_none() && discs::outnumber(problem, scheme, score);
    monitor.note(Note::Other(if doubtful { WEAK_DIAGONAL } else { LOCAL_CHOICE }.into()));
    doubtful.then_some(Stop::NotCertified)
}

/// Relaxes a Hermitian problem. It must have rows, and the target a count.
pub(crate) fn hermitian<T: Scalar>(
    problem: &Problem<T>,
    target: &Target,
    settings: &Settings<T>,
    leave: Leave,
    monitor: &mut Monitor,
) -> Result<Outcome<T>, Error> {
    let scheme = Scheme::new(problem.context.rows, target, settings)?;
    let mut relaxation = Hermitian::new(problem, scheme, settings)?;
    let monotone = scheme.end.is_some();
    let loops = Loops::new(problem, scheme, settings, monotone, &mut relaxation, monitor);
    let mut end = loops.run(leave)?;
    // A certificate, which counts the eigenvalues, settles the selection for good.
    if end.stop.is_none() && !monotone && !scheme.follows() && !settings.certify {
        let last = relaxation.values()[target.count - 1];
        end.stop = review_selection(problem, scheme, last, monitor);
    }
    monitor.save_last(&relaxation.states.rows, None);
    Ok(end.outcome(problem, relaxation.states.rows))
}

/// Relaxes a problem that is not Hermitian. It must have rows, and the target must select a count
/// of pairs by value.
pub(crate) fn general<T: Scalar>(
    problem: &Problem<T>,
    target: &Target,
    settings: &Settings<T>,
    monitor: &mut Monitor,
) -> Result<Outcome<T::Complex>, Error> {
    let scheme = Scheme::new(problem.context.rows, target, settings)?;
    let mut relaxation = TwoSided::new(problem, scheme, settings)?;
    let loops = Loops::new(problem, scheme, settings, false, &mut relaxation, monitor);
    let mut end = loops.run(&|_| false)?;
    let last = relaxation.values()[target.count - 1];
    end.stop = end.stop.or_else(|| review_selection(problem, scheme, last, monitor));
    Ok(relaxation.finish(end, monitor))
}
