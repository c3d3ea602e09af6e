//! The counts taken so far, and the gaps between them in which eigenvalues are missing.

use crate::convergence::Pairs;
use crate::problem::{Aim, Span, Target};
use crate::types::Scalar;

pub(super) struct Inertia {
    /// Points in ascending order, from minus to plus infinity, with the negative pivots at each.
    points: Vec<(f64, usize)>,
    /// Whether the count at each infinity is only a bound, as it is at first with a singular mass.
    unknown: [bool; 2],
    /// Where a search found every value, by its own account.
    believed: Vec<Span>,
}

/// The span between two neighbouring counts.
#[derive(Clone, Copy, Debug)]
pub(super) struct Gap {
    pub low: f64,
    pub high: f64,
    pub missing: usize,
    /// How many of those may be among the wanted.
    pub needed: usize,
    /// 1 if the lower end matches the target better, and -1 if the upper one does.
    pub direction: f64,
    /// Where to count next, if only a part of the gap matters.
    pub edge: Option<f64>,
    /// The best and the worst score in the part that does.
    scores: (f64, f64),
}

impl Gap {
    pub fn holds(&self, other: &Self) -> bool {
        self.low <= other.low && other.high <= self.high
    }

    pub fn is_bounded(&self) -> bool {
        self.low.is_finite() && self.high.is_finite()
    }
}

impl Inertia {
    pub fn new(order: usize, is_singular: bool) -> Self {
        let points = vec![(f64::NEG_INFINITY, 0), (f64::INFINITY, order)];
        Self { points, unknown: [is_singular; 2], believed: Vec::new() }
    }

    pub fn insert(&mut self, point: f64, negatives: usize) {
        let at = self.points.partition_point(|known| known.0 < point);
        if self.points[at].0 != point {
            self.points.insert(at, (point, negatives));
        }
    }

    /// The mean distance of the values between the count at `point` and the next in the `direction` 1 or -1.
    /// With no values there, it is their whole distance.
    pub fn spacing(&self, point: f64, direction: f64) -> Option<f64> {
        let at = self.points.iter().position(|known| known.0 == point)?;
        let (here, next) =
            (self.points[at], self.points.get(at.checked_add_signed(direction as isize)?)?);
        Some((here.0 - next.0).abs() / here.1.abs_diff(next.1).max(1) as f64)
            .filter(|own| own.is_finite())
    }

    pub fn believe(&mut self, span: Span) {
        self.believed.push(span);
    }

    /// The direction of an end whose count this gap depends on, and which has not been taken. The
    /// first search comes before that: it often makes the count needless.
    pub fn unknown_end(&self, gap: &Gap) -> Option<f64> {
        let ends = [(gap.low, self.unknown[0]), (gap.high, self.unknown[1])];
        let end = ends.into_iter().find(|&(end, unknown)| unknown && end.is_infinite());
        end.filter(|_| self.points.len() > 2 && gap.edge.is_none()).map(|(end, _)| end.signum())
    }

    pub fn set_end(&mut self, direction: f64, negatives: usize) {
        let (side, at) = if direction < 0.0 { (0, 0) } else { (1, self.points.len() - 1) };
        (self.unknown[side], self.points[at].1) = (false, negatives);
    }

    /// The gaps in which a missing value would change the result, best first. `None` if more values
    /// were found in one than it holds.
    pub fn open_gaps<T: Scalar>(&self, target: &Target, found: &Pairs<T>) -> Option<Vec<Gap>> {
        // A count at an eigenvalue may or may not include it.
        let usable: Vec<_> =
            self.points.iter().filter(|at| found.value_at(at.0).is_none()).collect();
        let (windows, mut gaps) = (found.windows(target), Vec::new());
        for (&&(low, below), &&(high, up_to)) in usable.iter().zip(&usable[1..]) {
            let known = found.values.iter().filter(|ritz| (low..high).contains(&ritz.value.re));
            let missing = up_to.checked_sub(below + known.count());
            for window in &windows {
                let (from, to) = (low.max(window.0), high.min(window.1));
                let is_believed = self.believed.iter().any(|span| span.0 <= from && to <= span.1);
                if from >= to || is_believed || missing? == 0 {
                    continue;
                }
                let (at_from, at_to) = (target.rank(from), target.rank(to));
                let holds_point =
                    matches!(target.aim, Aim::Nearest(at) if from < at.re && at.re < to);
                gaps.push(Gap {
                    low,
                    high,
                    missing: missing?,
                    needed: 0,
                    direction: if at_from <= at_to { 1.0 } else { -1.0 },
                    edge: (to < high).then_some(to).or((from > low).then_some(from)),
                    scores: (
                        if holds_point { 0.0 } else { at_from.min(at_to) },
                        at_from.max(at_to),
                    ),
                });
            }
        }
        gaps.sort_by(|a, b| a.scores.0.total_cmp(&b.scores.0));

        let chosen = found.choose(target);
        for at in 0..gaps.len() {
            let best = gaps[at].scores.0;
            let is_better = |gap: &&Gap| gap.edge.is_none() && gap.scores.1 <= best;
            let ahead: usize = gaps[..at].iter().filter(is_better).map(|gap| gap.missing).sum();
            let stays = |&&j: &&usize| {
                chosen.len() < target.count || target.rank(found.values[j].value) < best
            };
            let room = target.count.saturating_sub(ahead + chosen.iter().filter(stays).count());
            gaps[at].needed = gaps[at].missing.min(room).max(usize::from(at == 0));
        }
        gaps.retain(|gap| gap.needed > 0);
        Some(gaps)
    }
}
