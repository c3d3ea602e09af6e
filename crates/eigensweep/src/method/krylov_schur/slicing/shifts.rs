//! Where in a gap to factorize next.
//!
//! Positions here are multiplied by the gap's direction, so that its better end is the lower one.

use super::super::Search;
use super::super::ranking::RESOLUTION;
use super::SLICE;
use super::inertia::Gap;
use crate::convergence::RitzValue;
use crate::problem::{Aim, EVERYWHERE, Target};
use crate::types::{Complex64, Double};

/// A step into the unknown is this many times the last one, and one into a crowded gap at least
/// the inverse of this share of it.
const GROWTH: f64 = 16.0;

#[derive(Default)]
pub(super) struct Shifts {
    searched: Vec<f64>,
    /// Shifts from which the last search, which was slow, would be faster.
    hints: Vec<f64>,
    /// The last step out towards each end of the spectrum.
    strides: [f64; 2],
    is_started: bool,
}

impl Shifts {
    /// Records a search from `shift`, which left these estimates `open`. On each side, a shift just short
    /// of the nearest would be better.
    pub fn searched(&mut self, shift: f64, open: &[RitzValue]) {
        let hint = |side: f64| {
            let beyond = open.iter().map(|ritz| (side * (ritz.value.re - shift), ritz.residual));
            let (distance, residual) =
                beyond.filter(|open| open.0 > 0.0).min_by(|a, b| a.0.total_cmp(&b.0))?;
            Some(shift + side * distance / (1.0 + RESOLUTION.max(residual / distance)))
        };
        self.searched.push(shift);
        self.hints = [-1.0, 1.0].into_iter().filter_map(hint).collect();
    }

    pub fn next<W: Double>(&mut self, search: &Search<W>, target: &Target, gap: &Gap) -> f64 {
        let is_first = !std::mem::replace(&mut self.is_started, true);
        if let (Aim::Nearest(Complex64 { re: point, .. }), EVERYWHERE) =
            (target.aim, (gap.low, gap.high))
        {
            let is_clear = is_first && search.locked.value_at(point).is_none();
            return if is_clear {
                point
            } else {
                search.locked.clear_of(point + target.margin(point), 1.0)
            };
        }
        let sign = gap.direction;
        let (near, far) = if sign > 0.0 { (gap.low, gap.high) } else { (-gap.high, -gap.low) };
        let is_inside = |point: f64| near < point && point < far;
        let known: Vec<f64> = search
            .locked
            .real_values()
            .iter()
            .map(|v| sign * v)
            .filter(|&v| is_inside(v))
            .collect();
        let last = known.iter().copied().fold(near, f64::max);
        let ahead = 0.5 * gap.needed.min(SLICE) as f64;

        let point = if let Some(at) = self.hints.iter().position(|hint| is_inside(sign * hint)) {
            sign * self.hints.swap_remove(at)
        } else if near.is_infinite() {
            let top = known.iter().copied().fold(far, f64::min);
            return sign * self.before_all(search, target, sign, top);
        } else if gap.missing <= gap.needed.min(SLICE) && far.is_finite() {
            0.5 * (near + far)
        } else if !self.searched.contains(&(sign * near)) && known.is_empty() {
            return sign * near;
        } else if far.is_finite() {
            let from = if last - near < 0.9 * (far - near) { last } else { near };
            from + (far - from) * (ahead / gap.missing as f64).clamp(GROWTH.recip(), 0.5)
        } else if known.is_empty() {
            near + near.abs().max(target.scale)
        } else {
            last + (last - near) * ahead / known.len() as f64
        };
        let point = sign * search.locked.clear_of(sign * point, sign);
        sign * [point, near].into_iter().find(|&at| at.is_finite() && at < far).unwrap_or(far)
    }

    /// A point that is likely to be below the whole spectrum, but not far, given that the lowest
    /// value is below `top`.
    fn before_all<W: Double>(
        &mut self,
        search: &Search<W>,
        target: &Target,
        sign: f64,
        top: f64,
    ) -> f64 {
        let (problem, pending) = (search.problem, &search.pending);
        let tiny = |point: f64| target.margin(point).max(1e-12 * target.scale);
        let bounds = problem.enclosure();
        let bound = if sign > 0.0 { bounds.0 } else { -bounds.1 };
        let floor = if bound < top { bound - tiny(bound) } else { f64::NEG_INFINITY };

        let estimates = pending.values.iter().map(|ritz| (sign * ritz.value.re, ritz.residual));
        let masses =
            problem.b.iter().flat_map(|b| b.diagonal_entries()).chain(std::iter::repeat(1.0));
        let diagonal = problem.a.diagonal_entries().zip(masses).filter(|(_, b)| *b > 0.0);
        let (top, error) = estimates
            .chain(diagonal.map(|(a, b)| (sign * a / b, f64::INFINITY)))
            .fold((top, f64::INFINITY), |least, next| if next.0 < least.0 { next } else { least });
        let top = if top.is_finite() { top } else { 0.0 };

        let stride = &mut self.strides[usize::from(sign < 0.0)];
        *stride = if *stride > 0.0 {
            (GROWTH * *stride).max((*stride * target.scale).sqrt())
        } else if top > 0.0 || error.is_finite() {
            // Positive values suggest a stiffness matrix, which has none below zero.
            error.min(top.abs()) + tiny(top.min(error))
        } else {
            top.abs().max(problem.a.survey.norm).max(target.scale)
        };
        search.locked.clear_of(sign * (top - *stride).max(floor), -sign) * sign
    }
}
