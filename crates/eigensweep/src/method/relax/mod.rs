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
mod overlap;
mod pencil;
mod projection;
mod rule;
mod similarity;
mod single;
mod small;
mod states;
mod two_sided;
mod walk;

use std::ops::Range;

use estimates::Estimates;
use hermitian::Hermitian;
use loops::{Loops, PERTURBATION, Relaxation};
use rule::Rule;
use two_sided::TwoSided;

use crate::convergence::{Leave, Monitor, Outcome, rounding_ceiling};
use crate::problem::{Problem, Settings, Start, Target};
use crate::types::{Complex64, Error, Method, Note, Scalar, Stop};

/// The largest order of a step's problem, which then takes minutes to solve.
const LARGEST_STEP: usize = 2048;
const LOCAL_CHOICE: &str = "`relax` applies the selection to each step, which does not prove that \
                            no other eigenvalue matches it better";
const WEAK_DIAGONAL: &str = "the diagonal does not dominate enough for `relax` to follow this selection; \
                      use another method";

/// How many states are carried for `wanted` pairs. The rate of the last wanted one depends on its
/// gap to the first state that is not carried. Inside the spectrum a guard state would only wander
/// among the wanted ones.
pub(crate) fn carried_states(target: &Target, guard: Option<usize>) -> usize {
    let (wanted, at_end) = (target.count, target.end().is_some());
    let default = if at_end && wanted > 1 { (wanted / 2).max(2) } else { 0 };
    wanted.saturating_add(guard.unwrap_or(default))
}

/// The sizes of a run: the paper's `m` and `t`.
#[derive(Clone, Copy)]
struct Shape {
    wanted: usize,
    states: usize,
    coordinates: usize,
}

impl Shape {
    fn new<T: Scalar>(
        problem: &Problem<T>,
        target: &Target,
        settings: &Settings<T>,
    ) -> Result<Self, Error> {
        let order = problem.context.rows;
        let states = carried_states(target, settings.guard).min(order);
        let coordinates = settings.block.unwrap_or(states).min(order);
        if states + coordinates > LARGEST_STEP {
            return Err(Error::unsuitable(
                Method::Relax,
                format!(
                    "{states} states and {coordinates} coordinates are more than the {LARGEST_STEP} \
                 that a step can take; lower k, the guard or the block"
                ),
            ));
        }
        Ok(Self { wanted: target.count, states, coordinates })
    }

    /// The rows of each step.
    fn steps(self, rows: Range<usize>) -> impl Iterator<Item = Range<usize>> {
        let t = self.coordinates;
        rows.clone().step_by(t).map(move |first| first..rows.end.min(first + t))
    }
}

fn loops<'a, T: Scalar>(
    problem: &Problem<T>,
    (rule, shape): (Rule<'a>, Shape),
    settings: &Settings<T>,
    monitor: &Monitor,
    (monotone, leave): (bool, Leave<'a>),
) -> Loops<'a> {
    let (first_row, given) = match settings.start {
        Start::Vectors(vectors) => (0, vectors.columns()),
        _ => (shape.states, 0),
    };
    // The caller's vectors may be eigenvectors, but not the wanted ones. Those of a solve that is
    // under way have had their random part.
    let of_given = match monitor.sweeps() {
        0 => rule.target.tolerance.relative.max(T::EPSILON).sqrt().min(PERTURBATION),
        1 => PERTURBATION,
        _ => 0.0,
    };
    let lengths: Vec<f64> =
        (0..shape.states).map(|k| if k < given { of_given } else { PERTURBATION }).collect();
    let exact = matches!(settings.start, Start::FirstLoop) || shape.states == problem.context.rows;
    let is_perturbed = !exact && !rule.follows() && lengths.iter().any(|&length| length > 0.0);
    Loops {
        rule,
        shape,
        estimates: Estimates::new(problem, shape.wanted, rule.target.tolerance, monotone),
        leave,
        first_row,
        perturb: is_perturbed.then_some(lengths),
        unperturbed: Vec::new(),
        seed: settings.seed,
    }
}

/// Tests the choice of converged loops whose values were not monotone. `last` is the worst wanted
/// value, in working units.
fn review_choice<T: Scalar>(
    problem: &Problem<T>,
    (rule, shape): (Rule, Shape),
    last: Complex64,
    monitor: &mut Monitor,
) -> Option<Stop> {
    // A value within the tolerance of the last one is no better.
    let resolution = rule.target.tolerance.bound(last.norm());
    let resolution = resolution.max(rounding_ceiling(problem, last.norm()));
    let nearby = [Complex64::ONE, Complex64::I].map(|way| way * resolution);
    let scores =
        nearby.iter().flat_map(|offset| [last + offset, last - offset]).map(|v| rule.score(v));
    let score = scores.fold(f64::INFINITY, f64::min);
    let doubtful = rule.end.is_none() && discs::outnumber(problem, rule, score, shape.wanted);
    monitor.note(Note::Other(if doubtful { WEAK_DIAGONAL } else { LOCAL_CHOICE }.into()));
    doubtful.then_some(Stop::NotCertified)
}

/// The problem must have rows, and the target a count.
pub(crate) fn hermitian<T: Scalar>(
    problem: &Problem<T>,
    target: &Target,
    settings: &Settings<T>,
    leave: Leave,
    monitor: &mut Monitor,
) -> Result<Outcome<T>, Error> {
    let (rule, shape) =
        (Rule { target, end: target.end() }, Shape::new(problem, target, settings)?);
    let mut relaxation = Hermitian::new(problem, rule, shape, settings)?;
    let loops = loops(problem, (rule, shape), settings, monitor, (rule.end.is_some(), leave));
    let mut end = loops.run(&mut relaxation, monitor)?;
    // A certificate, which counts the eigenvalues, settles the choice for good.
    if end.stop.is_none() && rule.end.is_none() && !rule.follows() && !settings.certify {
        let last = relaxation.values[shape.wanted - 1];
        end.stop = review_choice(problem, (rule, shape), last.into(), monitor);
    }
    monitor.save_last(&relaxation.states.rows, None);
    Ok(end.outcome(problem, relaxation.states.rows))
}

/// The same for a problem that is not Hermitian, and a target that goes by value.
pub(crate) fn general<T: Scalar>(
    problem: &Problem<T>,
    target: &Target,
    settings: &Settings<T>,
    monitor: &mut Monitor,
) -> Result<Outcome<T::Complex>, Error> {
    let (rule, shape) =
        (Rule { target, end: target.end() }, Shape::new(problem, target, settings)?);
    let mut relaxation = TwoSided::new(problem, rule, shape, settings)?;
    let loops = loops(problem, (rule, shape), settings, monitor, (false, &|_| false));
    let mut end = loops.run(&mut relaxation, monitor)?;
    let last = relaxation.values()[shape.wanted - 1];
    end.stop = end.stop.or_else(|| review_choice(problem, (rule, shape), last, monitor));
    Ok(relaxation.finish(end, monitor))
}
