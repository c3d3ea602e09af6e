//! The selection rule, as a step applies it.

use crate::problem::Problem;
use crate::{Complex64, Scalar, Select};

/// Ranks the solutions of a step's small problem, whose values are in working units.
#[derive(Clone, Copy)]
pub(super) struct Rule<'a> {
    select: &'a Select,
    unit: f64,
    /// 1 for the lowest values and -1 for the highest.
    pub end: Option<f64>,
}

impl<'a> Rule<'a> {
    pub fn new<T: Scalar>(problem: &Problem<T>, select: &'a Select) -> Self {
        let unit = problem.unit();
        let end = match select {
            Select::Smallest(_) => Some(unit.signum()),
            Select::Largest(_) => Some(-unit.signum()),
            _ => None,
        };
        Self { select, unit, end }
    }

    /// Whether states are ranked by their overlap with the start vectors, and not by value.
    pub fn follows(&self) -> bool {
        matches!(self.select, Select::Overlap(_))
    }

    /// Lower is better. A value that the rule excludes scores infinity.
    #[inline]
    pub fn score(&self, value: impl Into<Complex64>) -> f64 {
        let value = value.into();
        let score = match self.end {
            Some(sign) => sign * value.re,
            None => self.select.score(value * self.unit),
        };
        if score.is_nan() { f64::INFINITY } else { score }
    }
}

/// Sets `chosen` to the indices of the `count` lowest scores, best first. A tie goes to the lower
/// index, which is a present state if any is.
pub(super) fn choose(scores: &[f64], count: usize, chosen: &mut Vec<usize>) {
    chosen.clear();
    chosen.extend(0..scores.len());
    chosen
        .sort_unstable_by(|&i, &j| (scores[i] + 0.0).total_cmp(&(scores[j] + 0.0)).then(i.cmp(&j)));
    chosen.truncate(count);
}

/// The end of a Hermitian spectrum that `select` amounts to, where Gershgorin's bounds show it.
/// The loops are monotone there.
pub(super) fn as_end<T: Scalar>(problem: &Problem<T>, select: &Select) -> Option<Select> {
    let (count, (low, high)) = (select.count()?, problem.a.survey.times(problem.unit()).bounds);
    // A mass matrix leaves only the signs of the bounds.
    let (low, high) = match problem.b {
        Some(_) => (
            if low >= 0.0 { 0.0 } else { f64::NEG_INFINITY },
            if high <= 0.0 { 0.0 } else { f64::INFINITY },
        ),
        None => (low, high),
    };
    let (lowest, highest) = match (select, select.target()) {
        (Select::LargestMagnitude(_), _) => (high <= 0.0, low >= 0.0),
        (_, Some(target)) => (target.re <= low, target.re >= high),
        _ => return None,
    };
    lowest.then_some(Select::Smallest(count)).or(highest.then_some(Select::Largest(count)))
}
