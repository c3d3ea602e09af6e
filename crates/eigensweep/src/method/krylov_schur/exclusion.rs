//! The residual polynomial as evidence that a region holds no further eigenvalue.
//!
//! However it was restarted, the newest Arnoldi vector is `p(M) v` for the start `v`. The roots of
//! `p` are the Ritz values, present and discarded, and its leading coefficient is one over the
//! product of the subdiagonal entries. A left eigenvector `y` of length 1 with the value `z` has
//! `|p(z)| |y^H v| = |y^H p(M) v| <= 1`, whether or not `M` is normal. For a random `v`, `|y^H v|`
//! is below `d / sqrt(N)` with probability about `d`. So where `|p| > sqrt(N) / d`, an eigenvalue
//! could have stayed hidden only with that probability.
//!
//! For a block of `b` vectors, `p` is a matrix, and its least singular value must reach
//! `sqrt(N) / d^(1/b)`. Its determinant would not do, since `p` depends on the start. The inverse of
//! `p(z)` is the product over the restarts of `B (z - H)^-1 E`, where `E` picks the block that each
//! restart went on from.
//!
//! Away from the converged roots inside a region, `|p|` is least on the boundary, and there it is
//! least beside a Ritz value. Those are the points that are tested.

use std::f64::consts::TAU;
use std::ops::Range;

use eigensweep_linalg::Mat;

use super::ranking::Ranking;
use crate::convergence::RitzValue;
use crate::problem::{Aim, Cutoff};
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

pub(super) struct Exclusion<W> {
    /// The roots that restarts have discarded.
    discarded: Vec<Complex64>,
    /// For a block, which only a Hermitian problem has: the resolvent at each restart.
    resolvents: Vec<Resolvent<W>>,
    /// The columns of the basis that the present expansion started from.
    start: Range<usize>,
    width: usize,
    /// The logarithm of the size that `p` must reach.
    threshold: f64,
}

/// `B (z - H)^-1 E = coupling (z - roots)^-1 start`.
struct Resolvent<W> {
    coupling: Mat<W>,
    roots: Vec<Complex64>,
    start: Mat<W>,
}

impl<W: Double> Exclusion<W> {
    pub fn new(order: usize, width: usize) -> Self {
        let threshold = 0.5 * (order as f64).ln() - RISK.ln() / width as f64;
        Self { discarded: Vec::new(), resolvents: Vec::new(), start: 0..width, width, threshold }
    }

    /// Records a restart that keeps this many Schur vectors.
    pub fn restart(&mut self, ranking: &Ranking<W>, kept: usize) {
        self.discarded.extend(&ranking.schur.values[kept..]);
        self.resolvents.extend((self.width > 1).then(|| self.resolvent(ranking)));
        self.start = kept..kept + ranking.coupling.rows();
    }

    fn resolvent(&self, Ranking { coupling, schur, .. }: &Ranking<W>) -> Resolvent<W> {
        let start = schur.rotation.part(self.start.clone(), 0..schur.values.len()).adjoint();
        Resolvent { coupling: coupling.clone(), roots: schur.values.clone(), start }
    }

    /// The logarithm of `|p(z)|`, or for a block of a lower bound on its least singular value.
    fn log_size(&self, z: Complex64, log_subdiagonal: f64, ranking: &Ranking<W>) -> f64 {
        if self.width == 1 {
            let roots = ranking.schur.values.iter().chain(&self.discarded);
            return roots.map(|root| (z - root).norm_sqr().ln() / 2.0).sum::<f64>()
                - log_subdiagonal;
        }
        let times = |product: Mat<W>, Resolvent { coupling, roots, start }: &Resolvent<W>| {
            let poles: Vec<f64> = roots.iter().map(|root| (z - root).re.recip()).collect();
            coupling * &(&Mat::diagonal(&poles) * &(start * &product))
        };
        let inverse = self
            .resolvents
            .iter()
            .chain([&self.resolvent(ranking)])
            .fold(Mat::identity(self.width), times);
        -inverse.as_slice().iter().map(|entry| entry.abs2()).sum::<f64>().ln() / 2.0
    }

    /// The logarithm of the factor by which `p` has yet to grow, at the first points found to need
    /// it. `None` if no value that beats the cutoff can be hidden.
    pub fn shortfall(
        &self,
        log_subdiagonal: f64,
        ranking: &Ranking<W>,
        cutoff: Cutoff,
    ) -> Option<f64> {
        let (transform, target, roots) =
            (ranking.transform, &ranking.target, &ranking.schur.values);
        let shortfall = |z: Complex64| {
            // `min` makes a NaN, from a root at `z`, a shortfall.
            Some((self.threshold - self.log_size(z, log_subdiagonal, ranking)).min(f64::MAX))
                .filter(|&factor| factor > 0.0)
        };
        if ranking.is_hermitian {
            let (low, high) = ranking.problem.enclosure();
            let clearance = CLEARANCE * (high - low) + target.margin(0.0);
            let span = (target.span.0.max(low - clearance), target.span.1.min(high + clearance));
            let ends = target.windows(span, cutoff).into_iter().flat_map(|(from, to)| [from, to]);
            let points =
                ends.map(|end| transform.theta(end.into())).filter(|theta| theta.is_finite());
            return points.filter_map(shortfall).reduce(f64::max);
        }
        let contains = |theta: Complex64| target.beats(transform.value(theta), cutoff);
        let inside =
            ranking.wanted.iter().rev().map(|ritz| ritz.value).filter(|&z| target.beats(z, cutoff));
        let landmarks = inside.take(LANDMARKS).chain(target.point()).chain(local_minima(ranking));
        let landmarks: Vec<_> =
            landmarks.map(|z| transform.theta(z)).filter(|theta| theta.is_finite()).collect();
        let of_tie = |last: &RitzValue| {
            ranking.tie(last) * transform.slope(transform.theta(last.value)) / 2.0
        };
        let resolution = ranking.wanted.last().map_or(0.0, of_tie).max(ranking.rounding);
        let known = ranking
            .wanted
            .iter()
            .map(|ritz| transform.theta(ritz.value))
            .chain(roots.iter().copied());
        let reach =
            4.0 * known.map(Complex64::norm).filter(|size| size.is_finite()).fold(0.0, f64::max);
        let boundary = |&root: &Complex64| -> Vec<Complex64> {
            let around = (0..DIRECTIONS)
                .map(|i| root + Complex64::from_polar(reach, TAU * i as f64 / DIRECTIONS as f64));
            around
                .chain(landmarks.iter().copied())
                .filter_map(|end| entrance(&contains, (root, end), resolution))
                .collect()
        };
        let mut points = roots
            .iter()
            .filter(|&&root| !contains(root))
            .map(boundary)
            .filter(|all| !all.is_empty())
            .peekable();
        // The first few Ritz values can lie too far from the region for a ray to reach it.
        if points.peek().is_none()
            && self.discarded.is_empty()
            && ranking.needed == 0
            && log_subdiagonal.is_finite()
        {
            return Some(self.threshold);
        }
        points.find_map(|points| points.into_iter().filter_map(shortfall).reduce(f64::max))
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
    // The end may be a root, where the polynomial says nothing, so the halvings go on until they leave it.
    for halving in 0..f64::MANTISSA_DIGITS as usize {
        if halving >= BISECTIONS && inside < 1.0 {
            break;
        }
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
