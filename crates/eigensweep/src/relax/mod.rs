//! `relax`: the method of Andreozzi, Porrino and Lo Iudice, "A simple iterative algorithm for
//! generating selected eigenspaces of large matrices".
//!
//! A step solves the eigenproblem in the span of the `m` present states and `t` basis vectors, and
//! selects `m` of its solutions. A loop takes such steps through all the rows. Nothing long is kept
//! but the states themselves.

mod adjoint;
mod hermitian;
mod judge;
mod limits;
mod live;
mod local;
mod loops;
mod oblique;
mod overlap;
mod pencil;
mod projection;
mod rivals;
mod rule;
mod similarity;
mod single;
mod small;
mod states;
mod two_sided;
mod walk;

use std::ops::Range;

use crate::check::{Pairs, rounding_ceiling};
use crate::monitor::Monitor;
use crate::problem::Problem;
use crate::settings::Settings;
use crate::{Complex64, Error, Method, Note, Scalar, Select, Start, Stop};
use hermitian::Hermitian;
use judge::Judge;
use loops::{Loops, Relaxation, SHAKE};
use rule::Rule;
use two_sided::TwoSided;

/// The largest order of a step's problem, which then takes minutes to solve.
const LARGEST_STEP: usize = 2048;
const LOCAL_CHOICE: &str = "`relax` applies the selection to each step, which does not prove that \
                            no other eigenvalue matches it better";
const RIVALS: &str = "the diagonal does not dominate enough for `relax` to follow this selection; \
                      use another method";

/// How many states are carried for `wanted` pairs. The rate of the last wanted one depends on its
/// gap to the first state that is not carried. Inside the spectrum a guard state would only wander
/// among the wanted ones.
pub(crate) fn carried_states(select: &Select, guard: Option<usize>) -> usize {
    let wanted = select.count().unwrap_or(1);
    let at_end = matches!(select, Select::Smallest(_) | Select::Largest(_));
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
        select: &Select,
        settings: &Settings<T>,
    ) -> Result<Self, Error> {
        let refuse = |reason: &str| Err(Error::unsuitable(Method::Relax, reason));
        if problem.context.partition.is_some() {
            return refuse("each step needs the one before it, so processes cannot share the rows");
        }
        if !problem.has_rows() {
            return refuse("it needs the rows of the matrix; use `auto`");
        }
        let Some(wanted) = select.count() else {
            return refuse("it cannot count the eigenvalues in an interval; use `auto`");
        };
        let given = matches!(settings.start, Start::Vectors(vectors) if vectors.columns() > 0);
        if matches!(select, Select::Overlap(_)) && !given {
            return Err(Error::Invalid("selecting by overlap needs start vectors".into()));
        }
        let order = problem.context.rows;
        let states = carried_states(select, settings.guard).min(order);
        let coordinates = settings.block.unwrap_or(states).min(order);
        if states + coordinates > LARGEST_STEP {
            return refuse(&format!(
                "{states} states and {coordinates} coordinates are more than the {LARGEST_STEP} \
                 that a step can take; lower k, the guard or the block"
            ));
        }
        Ok(Self { wanted, states, coordinates })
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
    monotone: bool,
) -> Loops<'a> {
    let (first_row, given) = match settings.start {
        Start::Vectors(vectors) => (0, vectors.columns()),
        _ => (shape.states, 0),
    };
    // The caller's vectors may be eigenvectors, but not the wanted ones. Those of a solve that is
    // under way have had their random part.
    let of_given = match monitor.sweeps() {
        0 => monitor.tolerance.relative.max(T::EPSILON).sqrt().min(SHAKE),
        1 => SHAKE,
        _ => 0.0,
    };
    let lengths: Vec<f64> =
        (0..shape.states).map(|k| if k < given { of_given } else { SHAKE }).collect();
    let exact = matches!(settings.start, Start::FirstLoop) || shape.states == problem.context.rows;
    let shaken = !exact && !rule.follows() && lengths.iter().any(|&length| length > 0.0);
    Loops {
        rule,
        shape,
        judge: Judge::new(problem, shape.wanted, monitor.tolerance, monotone),
        unit: problem.unit(),
        first_row,
        shake: shaken.then_some(lengths),
        unshaken: Vec::new(),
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
    let resolution = problem.working(monitor.tolerance).bound(last.norm());
    let resolution = resolution.max(rounding_ceiling(problem, last.norm()));
    let nearby = [Complex64::ONE, Complex64::I].map(|way| way * resolution);
    let scores =
        nearby.iter().flat_map(|offset| [last + offset, last - offset]).map(|v| rule.score(v));
    let score = scores.fold(f64::INFINITY, f64::min);
    let doubtful = rule.end.is_none() && rivals::outnumber(problem, rule, score, shape.wanted);
    monitor.note(Note::Other(if doubtful { RIVALS } else { LOCAL_CHOICE }.into()));
    doubtful.then_some(Stop::NotCertified)
}

pub(crate) fn hermitian<T: Scalar>(
    problem: &Problem<T>,
    select: &Select,
    settings: &Settings<T>,
    monitor: &mut Monitor,
) -> Result<Pairs<T>, Error> {
    let end = rule::as_end(problem, select);
    let select = end.as_ref().unwrap_or(select);
    let (rule, shape) = (Rule::new(problem, select), Shape::new(problem, select, settings)?);
    let mut relaxation = Hermitian::new(problem, rule, shape, settings)?;
    let loops = loops(problem, (rule, shape), settings, monitor, rule.end.is_some());
    let (check, mut stop) = loops.run(&mut relaxation, monitor)?;
    // A certificate, which counts the eigenvalues, settles the choice for good.
    if stop.is_none() && rule.end.is_none() && !rule.follows() && !settings.certify {
        let last = relaxation.values[shape.wanted - 1];
        stop = review_choice(problem, (rule, shape), last.into(), monitor);
    }
    let values = relaxation.values[..shape.wanted].iter().map(|value| value * problem.unit());
    let (values, mut vectors) = (values.collect(), relaxation.states.rows);
    monitor.save_last(&vectors, None);
    vectors.truncate(shape.wanted);
    problem.restore_vectors(&mut vectors);
    Ok(Pairs { stop, ..Pairs::new(Method::Relax, values, vectors, check) })
}

pub(crate) fn general<T: Scalar>(
    problem: &Problem<T>,
    select: &Select,
    settings: &Settings<T>,
    monitor: &mut Monitor,
) -> Result<Pairs<T::Complex, Complex64>, Error> {
    let (rule, shape) = (Rule::new(problem, select), Shape::new(problem, select, settings)?);
    if rule.follows() {
        return Err(Error::unsuitable(
            Method::Relax,
            "it follows states of Hermitian problems only",
        ));
    }
    let mut relaxation = TwoSided::new(problem, rule, shape, settings)?;
    let loops = loops(problem, (rule, shape), settings, monitor, false);
    let (check, stop) = loops.run(&mut relaxation, monitor)?;
    let last = relaxation.values()[shape.wanted - 1];
    let stop = stop.or_else(|| review_choice(problem, (rule, shape), last, monitor));
    Ok(relaxation.finish((check, stop), monitor))
}
