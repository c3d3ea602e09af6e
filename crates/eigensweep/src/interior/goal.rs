//! A selection in working units, and the parts of the spectrum that must be known to meet it.

use super::found::Found;
use crate::problem::Problem;
use crate::{Error, Scalar, Select};

/// A count is taken this many epsilons outside a bound, so that it includes a value on the bound.
const BOUND_MARGIN: f64 = 256.0;
/// No working eigenvalue is near this, and a matrix shifted by it stays in range.
const FARTHEST: f64 = 1e140;

/// A part of the real line, from its lower to its upper end.
pub(crate) type Span = (f64, f64);
pub(crate) const EVERYWHERE: Span = (f64::NEG_INFINITY, f64::INFINITY);

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Aim {
    /// The lowest values in the span.
    Lowest,
    /// The highest.
    Highest,
    /// Those of the largest modulus.
    Outermost,
    Nearest(f64),
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Goal {
    pub aim: Aim,
    /// How many are wanted; `usize::MAX` for all.
    pub count: usize,
    /// Where they may lie, its ends included.
    pub span: Span,
    /// The size of an eigenvalue that the softest rows suggest.
    pub scale: f64,
    epsilon: f64,
}

impl Goal {
    /// `None` if the selection does not go by position.
    pub fn of<T: Scalar>(problem: &Problem<T>, select: &Select) -> Option<Self> {
        let working = |point: f64| match point.is_finite() {
            true => (point / problem.unit()).clamp(-FARTHEST, FARTHEST),
            false => point,
        };
        // Beyond the spectrum, all targets rank alike, but a far one rounds the distances.
        let (low, high) = enclosure(problem);
        let (aim, span) = match *select {
            Select::Smallest(_) => (Aim::Lowest, EVERYWHERE),
            Select::Largest(_) => (Aim::Highest, EVERYWHERE),
            Select::LargestMagnitude(_) => (Aim::Outermost, EVERYWHERE),
            Select::Above(_, point) => (Aim::Lowest, (working(point), f64::INFINITY)),
            Select::Below(_, point) => (Aim::Highest, (f64::NEG_INFINITY, working(point))),
            Select::Interval(low, high) => (Aim::Lowest, (working(low), working(high))),
            _ => (Aim::Nearest(working(select.target()?.re).max(low).min(high)), EVERYWHERE),
        };
        Some(Self { span, ..Self::new(problem, aim, select.count().unwrap_or(usize::MAX)) })
    }

    pub fn new<T: Scalar>(problem: &Problem<T>, aim: Aim, count: usize) -> Self {
        let sizes = [problem.a.survey.least_norm, problem.a.survey.norm];
        let scale = sizes.into_iter().find(|&size| size > 0.0).unwrap_or(1.0);
        Self { aim, count, span: EVERYWHERE, scale, epsilon: T::EPSILON }
    }

    /// How well a value matches: lower is better.
    pub fn score(&self, value: f64) -> f64 {
        match self.aim {
            Aim::Lowest => value,
            Aim::Highest => -value,
            Aim::Outermost => -value.abs(),
            Aim::Nearest(target) => (value - target).abs(),
        }
    }

    /// The indices of the `values` that are in the span, give or take `slack(index)`, best first.
    pub fn rank(&self, values: &[f64], slack: impl Fn(usize) -> f64) -> Vec<usize> {
        let inside =
            |&j: &usize| self.span.0 <= values[j] + slack(j) && values[j] - slack(j) <= self.span.1;
        let mut order: Vec<usize> = (0..values.len()).filter(inside).collect();
        order.sort_by(|&i, &j| self.score(values[i]).total_cmp(&self.score(values[j])));
        order
    }

    /// The wanted ones among the pairs, best first.
    pub fn choose<T>(&self, found: &Found<T>) -> Vec<usize> {
        let mut order = self.rank(&found.values, |j| 0.5 * found.verdicts[j].rounding);
        order.truncate(self.count);
        order
    }

    /// A distance from `point` that rounding does not bridge.
    pub fn margin(&self, point: f64) -> f64 {
        BOUND_MARGIN * self.epsilon * (point.abs() + self.scale)
    }

    /// Where a value that is not among the pairs would change the choice. No end is near a known
    /// value. Each stops short of the last chosen one, since further copies of that change nothing.
    pub fn windows<T>(&self, found: &Found<T>) -> Vec<Span> {
        let outside = |bound: f64, direction: f64| match bound.is_finite() {
            true => found.clear_of(bound + direction * self.margin(bound), direction),
            false => bound,
        };
        let (low, high) = (outside(self.span.0, -1.0), outside(self.span.1, 1.0));
        let Some(&last) = self.choose(found).get(self.count - 1) else {
            return vec![(low, high)];
        };
        let cut = self.score(found.values[last]) - 2.0 * found.radius(last);
        let (up_to, from) = (|end| found.clear_of(end, -1.0), |start| found.clear_of(start, 1.0));
        let mut windows = match self.aim {
            Aim::Lowest => vec![(low, up_to(cut))],
            Aim::Highest => vec![(from(-cut), high)],
            Aim::Outermost => vec![(low, up_to(cut)), (from(-cut), high)],
            Aim::Nearest(target) => {
                let reach = cut - 4.0 * f64::EPSILON * target.abs();
                vec![(from(target - reach), up_to(target + reach))]
            }
        };
        windows.retain(|window| window.0 < window.1);
        windows
    }

    /// Whether the choice stands, given that the pairs hold every value inside `known`.
    pub fn is_met<T>(&self, found: &Found<T>, known: Span) -> bool {
        self.windows(found).iter().all(|window| known.0 <= window.0 && window.1 <= known.1)
    }

    /// Refuses to look for more values than the `finite` ones that the problem has.
    pub fn require_finite(&self, finite: usize) -> Result<(), Error> {
        if self.span == EVERYWHERE && self.count != usize::MAX && self.count > finite {
            return Err(Error::Invalid(format!(
                "k = {} exceeds the number of finite eigenvalues: the mass matrix is singular, \
                 and leaves only {finite}",
                self.count
            )));
        }
        Ok(())
    }
}

/// Bounds on the eigenvalues by Gershgorin's discs. With a mass they can only tell the sign, and
/// not even that of rounding errors.
pub(crate) fn enclosure<T: Scalar>(problem: &Problem<T>) -> Span {
    let survey = problem.a.survey;
    let ((low, high), rounding) = (survey.bounds, 4.0 * T::EPSILON * survey.norm);
    match problem.b {
        None => (low, high),
        Some(_) => (
            if low >= -rounding { 0.0 } else { f64::NEG_INFINITY },
            if high <= rounding { 0.0 } else { f64::INFINITY },
        ),
    }
}
