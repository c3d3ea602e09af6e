//! The residual polynomial as evidence that a region holds no further eigenvalue.
//!
//! However it was restarted, the newest Arnoldi vector is `p(M) v` for the start `v`. The roots of
//! `p` are the Ritz values, present and discarded, and its leading coefficient is one over the
//! product of the subdiagonal entries. A left eigenvector `y` of length 1 with the value `z` has
//! `|p(z)| |y^H v| = |y^H p(M) v| <= 1`, whether or not `M` is normal. For a random `v`, `|y^H v|`
//! is below `d / sqrt(N)` with probability about `d`. So where `|p| > sqrt(N) / d`, an eigenvalue
//! could have stayed hidden only with that probability. For a block of `b` vectors, `p` is the
//! determinant of a matrix polynomial, and the bound is `N^(b/2) / d`.
//!
//! Away from the converged roots inside a region, `|p|` is least on the boundary, and there it is
//! least beside a Ritz value. Those are the points that are tested.

use std::f64::consts::TAU;

use super::ranking::Ranking;
use crate::convergence::RitzValue;
use crate::problem::Aim;
use crate::types::{Complex64, Double};

/// The chance of overlooking an eigenvalue that lies just on the boundary. It falls exponentially
/// with the distance from there.
const RISK: f64 = 1e-4;
/// The directions in which the boundary is looked for, from each Ritz value.
const DIRECTIONS: usize = 8;
/// Halvings that locate the boundary between two points.
const BISECTIONS: usize = 8;
/// The boundary is also looked for towards this many of the last wanted values.
const LANDMARKS: usize = 3;
/// Gershgorin's bounds are widened by this share of their distance, to be clear of any root.
const CLEARANCE: f64 = 0.01;

pub(super) struct Exclusion {
    discarded: Vec<Complex64>,
    /// The logarithm of the size that `|p|` must reach.
    threshold: f64,
}

impl Exclusion {
    pub fn new(order: usize, width: usize) -> Self {
        Self {
            discarded: Vec::new(),
            threshold: 0.5 * width as f64 * (order as f64).ln() - RISK.ln(),
        }
    }

    pub fn discard(&mut self, roots: &[Complex64]) {
        self.discarded.extend(roots);
    }

    /// The logarithm of the factor by which `|p|` has yet to grow, at the first points found to need
    /// it. `None` if no value that beats the cutoff can be hidden.
    pub fn shortfall<W: Double>(&self, log_subdiagonal: f64, ranking: &Ranking<W>) -> Option<f64> {
        let (transform, target, roots) =
            (ranking.transform, &ranking.target, &ranking.schur.values);
        let log_distance = |z: Complex64, root: &Complex64| (z - root).norm_sqr().ln() / 2.0;
        let shortfall = |z: Complex64| {
            let log_product: f64 =
                roots.iter().chain(&self.discarded).map(|root| log_distance(z, root)).sum();
            Some(self.threshold + log_subdiagonal - log_product).filter(|&factor| factor > 0.0)
        };
        if ranking.is_hermitian {
            let (low, high) = ranking.problem.enclosure();
            let clearance = CLEARANCE * (high - low) + target.margin(0.0);
            let span = (target.span.0.max(low - clearance), target.span.1.min(high + clearance));
            let ends =
                target.windows(span, ranking.cutoff).into_iter().flat_map(|(from, to)| [from, to]);
            let points =
                ends.map(|end| transform.theta(end.into())).filter(|theta| theta.is_finite());
            return points.filter_map(shortfall).reduce(f64::max);
        }
        let contains = |theta: Complex64| target.beats(transform.value(theta), ranking.cutoff);
        let inside = ranking
            .wanted
            .iter()
            .rev()
            .map(|ritz| ritz.value)
            .filter(|&z| target.beats(z, ranking.cutoff));
        let landmarks = inside.take(LANDMARKS).chain(target.point()).chain(local_minima(ranking));
        let landmarks: Vec<_> =
            landmarks.map(|z| transform.theta(z)).filter(|theta| theta.is_finite()).collect();
        let of_tie = |last: &RitzValue| {
            ranking.tie(last) * transform.slope(transform.theta(last.value)) / 2.0
        };
        let resolution = ranking.wanted.last().map_or(0.0, of_tie).max(ranking.rounding);
        let reach = 4.0 * roots.iter().fold(0.0, |most, root| root.norm().max(most));
        roots.iter().filter(|&&root| !contains(root)).find_map(|&root| {
            let around = (0..DIRECTIONS)
                .map(|i| root + Complex64::from_polar(reach, TAU * i as f64 / DIRECTIONS as f64));
            let ends = around.chain(landmarks.iter().copied());
            ends.filter_map(|end| shortfall(entrance(&contains, (root, end), resolution)?))
                .reduce(f64::max)
        })
    }
}

/// The first point of a region on the way from `start` to `end`, as far as steps that double from
/// `resolution` can find one.
fn entrance(
    contains: &dyn Fn(Complex64) -> bool,
    (start, end): (Complex64, Complex64),
    resolution: f64,
) -> Option<Complex64> {
    let at = |share: f64| start + (end - start) * share;
    let least = (resolution / (end - start).norm()).clamp(f64::EPSILON.powi(2), 1.0);
    let mut shares = (least.log2() as i32..=0).map(|exponent| 2f64.powi(exponent));
    let mut inside = shares.find(|&share| contains(at(share)))?;
    let mut outside = inside / 2.0;
    for _ in 0..BISECTIONS {
        let middle = f64::midpoint(inside, outside);
        *if contains(at(middle)) { &mut inside } else { &mut outside } = middle;
    }
    Some(at(inside))
}

/// Points where a rule beats the cutoff, found by walking downhill from some of the estimates. A rule
/// names no point, but may have one inside the spectrum.
fn local_minima<W>(Ranking { target, estimates, cutoff, .. }: &Ranking<W>) -> Vec<Complex64> {
    const WALKS: usize = 6;
    const MOVES: usize = 60;
    let reach = estimates.iter().fold(0.0, |most, ritz| ritz.value.norm().max(most));
    let scored = |z: Complex64| (target.rank(z).min(f64::MAX), z);
    let walk = |start: &RitzValue| {
        let (mut best, mut step) = (scored(start.value), reach / 4.0);
        for _ in 0..MOVES {
            let around = (0..4).map(|turns| best.1 + Complex64::I.powi(turns) * step);
            match around
                .filter(|z| z.norm() <= 2.0 * reach)
                .map(scored)
                .min_by(|a, b| a.0.total_cmp(&b.0))
            {
                Some(next) if next.0 < best.0 => best = next,
                _ => step /= 2.0,
            }
        }
        (best.0 < cutoff.score).then_some(best.1)
    };
    let starts = estimates.iter().step_by(estimates.len().div_ceil(WALKS).max(1));
    starts.filter(|_| matches!(target.aim, Aim::Rule(..))).filter_map(walk).collect()
}
