//! The selection rule and the sizes of a step.

use std::ops::Range;

use crate::problem::{Aim, Settings, Start, Target};
use crate::types::{Complex64, Error, Method, Scalar};

/// The largest order of a step's problem, which then takes minutes to solve.
const LARGEST_STEP: usize = 2048;
/// The slack of a step, unless the paper's loops are to be reproduced. It saves rotations, and
/// costs no loop.
const SLACK: f64 = 1e-2;

/// How many states are carried for the wanted pairs. The rate of the last wanted one depends on its
/// gap to the first state that is not carried. Inside the spectrum a guard state would only wander
/// among the wanted ones.
pub(crate) fn carried_states(target: &Target, guard: Option<usize>) -> usize {
    let (wanted, at_end) = (target.count, target.end().is_some());
    let default = if at_end && wanted > 1 { (wanted / 2).max(2) } else { 0 };
    wanted.saturating_add(guard.unwrap_or(default))
}

/// How large a step's problem is, and how its solutions are ranked.
#[derive(Clone, Copy)]
pub(super) struct Scheme<'a> {
    pub target: &'a Target<'a>,
    /// [`Target::end`], kept because every step asks for it.
    pub end: Option<f64>,
    /// The paper's `m`: the wanted states, and then the guard states.
    pub states: usize,
    /// The paper's `t`: the basis vectors of a step.
    pub coordinates: usize,
    /// The share of the best Hermitian step that may be left untaken. The states stay orthonormal,
    /// and their values exact, whatever it is.
    pub slack: f64,
}

impl<'a> Scheme<'a> {
    pub fn new<T: Scalar>(
        order: usize,
        target: &'a Target,
        settings: &Settings<T>,
    ) -> Result<Self, Error> {
        let states = carried_states(target, settings.guard).min(order);
        let coordinates = settings.block.unwrap_or(states).min(order);
        if states + coordinates > LARGEST_STEP {
            let fault = format!(
                "{states} states and {coordinates} coordinates are more than the {LARGEST_STEP} \
                 that a step can take; lower k, the guard or the block"
            );
            return Err(Error::unsuitable(Method::Relax, fault));
        }
        let slack = if matches!(settings.start, Start::FirstLoop) { f64::EPSILON } else { SLACK };
        Ok(Self { target, end: target.end(), states, coordinates, slack })
    }

    /// Cuts `rows` into the rows of each step.
    pub fn steps(self, rows: Range<usize>) -> impl Iterator<Item = Range<usize>> {
        let t = self.coordinates;
        rows.clone().step_by(t).map(move |first| first..rows.end.min(first + t))
    }

    /// Whether states are ranked by their overlap with the start vectors, and not by value.
    pub fn follows(&self) -> bool {
        matches!(self.target.aim, Aim::Overlap)
    }

    /// The rank of a value: lower is better. A value that the selection excludes scores infinity.
    #[inline]
    pub fn score(&self, value: impl Into<Complex64>) -> f64 {
        let value = value.into();
        let score = self.end.map_or_else(|| self.target.score(value), |sign| sign * value.re);
        if score < f64::MAX { score } else { f64::INFINITY }
    }
}

/// Sets `chosen` to the indices of the `count` lowest scores, best first. A tie goes to the lower
/// index, which is a present state if any is.
pub(super) fn choose(scores: &[f64], count: usize, chosen: &mut Vec<usize>) {
    chosen.clear();
    chosen.extend(0..scores.len());
    let score = |i: usize| scores[i] + 0.0;
    chosen.sort_unstable_by(|&i, &j| score(i).total_cmp(&score(j)).then(i.cmp(&j)));
    chosen.truncate(count);
}
