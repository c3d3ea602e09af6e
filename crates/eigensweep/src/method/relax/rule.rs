//! The selection rule, as a step applies it.

use crate::problem::{Aim, Target};
use crate::types::Complex64;

/// Ranks the solutions of a step's small problem.
#[derive(Clone, Copy)]
pub(super) struct Rule<'a> {
    pub target: &'a Target<'a>,
    /// The target's [`Target::end`], which every step asks for.
    pub end: Option<f64>,
}

impl Rule<'_> {
    /// Whether states are ranked by their overlap with the start vectors, and not by value.
    pub fn follows(&self) -> bool {
        matches!(self.target.aim, Aim::Overlap)
    }

    /// Lower is better. A value that the rule excludes scores infinity.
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
    chosen
        .sort_unstable_by(|&i, &j| (scores[i] + 0.0).total_cmp(&(scores[j] + 0.0)).then(i.cmp(&j)));
    chosen.truncate(count);
}
