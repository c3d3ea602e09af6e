//! The Ritz values of a round, best first, and what they mean for its target.

use eigensweep_linalg::Mat;
use eigensweep_linalg::general::{length, solve};

use super::{Request, Search};
use crate::basis::Krylov;
use crate::convergence::{RitzValue, sensitive_error};
use crate::problem::{ALL, Aim, Cutoff, Problem, Target};
use crate::projected::Schur;
use crate::transform::SpectralTransform;
use crate::types::{Complex64, Double, Error};

/// The share of the tolerance that Schur vectors converge to, as an eigenvector sums their errors.
const GENERAL_MARGIN: f64 = 0.02;
/// The same for a Hermitian problem's Ritz vectors, whose estimates are exact,
const HERMITIAN_MARGIN: f64 = 0.5;
/// and for those of its inverse or with a mass, whose estimates are in another norm.
const INVERTED_MARGIN: f64 = 0.05;
/// Epsilons of the longest product below which no estimate has to fall: with an inverse, and without.
/// The rounding errors of the Schur form keep the latter from coming lower in a large basis.
const FLOOR: (f64, f64) = (0.25, 2.0);
/// Epsilons of the longest product by which rounding moves a Ritz value.
const NOISE: f64 = 16.0;
/// Values that differ by this share of their distance from a shift are never a tie. A Ritz value is
/// at least this accurate before it is locked.
pub(super) const RESOLUTION: f64 = 1e-3;
/// A further eigenvalue can hide within this many residuals of a Ritz value.
const HIDING_DISTANCE: f64 = 1e4;
/// A shift that is this many times nearer to one value than to the last wanted costs too many
/// digits of that one.
const TOO_NEAR: f64 = 1e5;
/// Rounding may take this power of epsilon of a value, whatever the tolerance, before an inverse is
/// called for: 1e-9 in double precision.
const TOLERABLE_NOISE: f64 = 0.575;

pub(super) struct Ranking<'a, W> {
    pub problem: &'a Problem<'a, W>,
    pub is_hermitian: bool,
    pub transform: &'a SpectralTransform<'a>,
    pub target: Target<'a>,
    /// Of the operator's projection.
    pub schur: Schur<W>,
    /// `B Z`, whose columns are the residuals of the Schur vectors.
    pub coupling: Mat<W>,
    /// Its values as eigenvalues of the problem, with about the residual of each Schur vector.
    pub estimates: Vec<RitzValue>,
    /// The best of the locked values and those estimates.
    pub wanted: Vec<RitzValue>,
    /// What beats them.
    pub cutoff: Cutoff,
    /// How many Schur vectors it takes to include the wanted estimates.
    pub needed: usize,
    /// How many leading Schur vectors have converged.
    pub converged: usize,
    /// The factor by which the residuals of the needed ones have yet to fall.
    pub excess: f64,
    /// The values that beat the cutoff and whose cluster fills the block, so that they may have further
    /// copies. Each comes with the distance within which those would lie.
    pub crowded: Vec<(Complex64, f64)>,
    /// Whether the target is only the values beside the shift, whose rounding errors drown the rest
    /// until they are locked.
    pub hides_others: bool,
    /// The rounding error of the longest product.
    pub rounding: f64,
    /// See [`Request::floor_growth`].
    floor_growth: f64,
}

/// What the last Ritz values say of the wanted part of the spectrum.
#[derive(Clone, Default)]
pub(super) struct Outlook {
    /// Its residual is at least what rounding may have moved it by.
    pub best: RitzValue,
    /// The last wanted value.
    pub last: Complex64,
    /// The value that follows it.
    pub next: Option<Complex64>,
    /// The largest modulus of a Ritz value of an operator that is not inverted.
    pub radius: Option<f64>,
    /// The estimates that had not converged.
    pub open: Vec<RitzValue>,
}

impl<'a, W: Double> Ranking<'a, W> {
    pub fn new(
        search: &Search<'a, W>,
        transform: &'a SpectralTransform<'a>,
        request: &Request<'a>,
        krylov: &Krylov<W>,
    ) -> Result<Self, Error> {
        let rank = |target, locked| {
            Self::for_target(search, transform, &Request { target, ..*request }, locked, krylov)
        };
        let ranking = rank(request.target, &search.locked.values[request.settled..])?;
        let Some(shift) = transform.shift.filter(|_| ranking.is_hermitian) else {
            return Ok(ranking);
        };
        let sizes = || ranking.schur.values.iter().map(|theta| theta.norm());
        let visible = search.problem.epsilon.powf(0.25) * sizes().fold(0.0, f64::max);
        let hides = match ranking.wanted.last() {
            Some(last) => transform.theta(last.value).norm() < visible,
            None => sizes().any(|size| size < visible),
        };
        if !hides {
            return Ok(ranking);
        }
        let count = sizes().filter(|&size| size >= visible).count().min(2 * request.width);
        Ok(Self {
            hides_others: true,
            ..rank(request.target.aimed(Aim::Nearest(shift), count), &[])?
        })
    }

    fn for_target(
        &Search { problem, mass, .. }: &Search<'a, W>,
        transform: &'a SpectralTransform<'a>,
        &Request { target, width, open, floor_growth, .. }: &Request<'a>,
        locked: &[RitzValue],
        krylov: &Krylov<W>,
    ) -> Result<Self, Error> {
        let (size, projection) = (krylov.len(), krylov.projection());
        let square = projection.part(0..size, 0..size);
        let schur = match mass {
            Some(_) => {
                Schur::hermitian(&square, &|thetas| hermitian_order(thetas, transform, &target))?
            }
            None => Schur::general(&square, &|theta| target.score(transform.value(theta)))?,
        };
        let coupling = &projection.part(size..projection.rows(), 0..size) * &schur.rotation;
        let estimate = |(j, &theta): (usize, &Complex64)| {
            let residual = length((0..coupling.rows()).map(|i| coupling[(i, j)]));
            RitzValue::estimate(transform.value(theta), residual / transform.residual_ratio(theta))
        };
        // Factors are in double precision, whatever the matrix is in.
        let epsilon = if transform.is_factorized() { f64::EPSILON } else { problem.epsilon };
        let mut ranking = Self {
            problem,
            is_hermitian: mass.is_some(),
            transform,
            target,
            estimates: schur.values.iter().enumerate().map(estimate).collect(),
            schur,
            coupling,
            wanted: Vec::new(),
            cutoff: target.cutoff(&[], &|_| 0.0),
            needed: 0,
            converged: 0,
            excess: 0.0,
            crowded: Vec::new(),
            hides_others: false,
            rounding: epsilon * krylov.scale,
            floor_growth,
        };
        // An estimate must beat the locked values by more than a tie to be wanted.
        let mut pool: Vec<_> = locked.iter().map(|&ritz| (ritz, 0)).collect();
        ranking.choose(&mut pool);
        let better = ranking.estimates.iter().copied().zip(1..);
        // Ritz values of a general problem can stray to where an earlier round has excluded any eigenvalue.
        let cutoff = if mass.is_some() { ranking.cutoff } else { ranking.cutoff.and(open) };
        pool.extend(better.filter(|(ritz, _)| target.beats(ritz.value, cutoff)));
        ranking.choose(&mut pool);
        ranking.needed = ranking.schur.whole(pool.iter().map(|entry| entry.1).max().unwrap_or(0));
        ranking.assess(width);
        Ok(ranking)
    }

    /// Keeps the best of `pool`, and makes them the wanted values. One that an earlier search locked
    /// still counts, though it be outside the annulus.
    fn choose(&mut self, pool: &mut Vec<(RitzValue, usize)>) {
        let values = |pool: &[(RitzValue, usize)]| {
            pool.iter().map(|entry| entry.0.value).collect::<Vec<_>>()
        };
        let order = Target { annulus: None, ..self.target }.order(&values(pool), &|_| 0.0);
        *pool = order.into_iter().take(self.target.count).map(|j| pool[j]).collect();
        self.wanted = pool.iter().map(|entry| entry.0).collect();
        self.cutoff = self.target.cutoff(&values(pool), &|j| self.tie(&self.wanted[j]));
    }

    /// Finds how far the leading Schur vectors have converged.
    fn assess(&mut self, width: usize) {
        let (target, estimates, needed) = (&self.target, &self.estimates, self.needed);
        let excess = |j: usize| estimates[j].residual / self.allowed(j).max(f64::MIN_POSITIVE);
        let is_done =
            |&j: &usize| excess(j) <= 1.0 && (j < needed || target.admits(estimates[j].value, 0.0));
        let most = estimates.len().min(needed.saturating_add(target.count).saturating_add(1));
        let converged = (0..most).take_while(is_done).count();
        let with_reach = |ritz: &RitzValue| {
            (ritz.value, HIDING_DISTANCE * ritz.residual.max(self.noise(ritz.value)))
        };
        let fills_block = |&(value, reach): &(Complex64, f64)| {
            estimates.iter().filter(|other| (other.value - value).norm() <= reach).count() >= width
        };
        let better = estimates[..needed].iter().filter(|z| target.beats(z.value, self.cutoff));
        let crowded = better.map(with_reach).filter(fills_block).collect();
        (self.excess, self.crowded) = ((0..needed).map(excess).fold(0.0, f64::max), crowded);
        self.converged = converged - (self.schur.whole(converged) - converged);
    }

    /// The residual that estimate `j` must get down to.
    fn allowed(&self, j: usize) -> f64 {
        let (value, tolerance) = (self.estimates[j].value, self.target.tolerance);
        let distance = self.transform.shift.map(|shift| (value - shift).norm());
        let theta = self.schur.values[j];
        let ratio = self.transform.slope(theta).min(self.transform.residual_ratio(theta));
        let floor = if distance.is_some() { FLOOR.0 } else { FLOOR.1 * self.floor_growth }
            * self.rounding
            / ratio;
        if !self.is_hermitian {
            // An eigenvector takes on the errors of the Schur vectors before it, so the strictest
            // tolerance holds for all.
            let strictest = self
                .wanted
                .iter()
                .map(|z| tolerance.bound(z.value.norm()))
                .fold(f64::MAX, f64::min);
            let asked =
                distance.map_or(strictest, |distance| strictest.min(tolerance.relative * distance));
            return (GENERAL_MARGIN * asked).max(floor);
        }
        let (asked, Problem { b, epsilon, .. }) = (tolerance.bound(value.norm()), self.problem);
        let Some(distance) = distance else {
            return (if b.is_some() { INVERTED_MARGIN } else { HERMITIAN_MARGIN } * asked)
                .max(floor);
        };
        (INVERTED_MARGIN * asked)
            .max(self.unseen())
            .min(RESOLUTION * distance)
            .max(0.25 * epsilon * distance)
            .max(floor)
    }

    /// A residual that the check cannot see behind the rounding errors of a product with the matrix.
    fn unseen(&self) -> f64 {
        let Problem { a, b, .. } = self.problem;
        f64::EPSILON * a.survey.least_norm / b.map_or(1.0, |b| b.survey.norm)
    }

    /// How far rounding in the operator can move a value.
    fn noise(&self, value: Complex64) -> f64 {
        let noise = NOISE * self.rounding / self.transform.slope(self.transform.theta(value));
        self.transform.shift.map_or(noise, |shift| noise.min(RESOLUTION * (value - shift).norm()))
    }

    /// How far another value may be from this one and count as equal.
    pub fn tie(&self, ritz: &RitzValue) -> f64 {
        let own = match (self.is_hermitian, ritz.converged) {
            (false, _) => self.target.tie(ritz.value),
            (true, checked) => {
                let error = if checked { 2.0 * ritz.residual + 0.5 * ritz.rounding } else { 0.0 };
                self.target.tolerance.bound(ritz.value.norm()).max(error).max(self.unseen())
            }
        };
        own.max(self.noise(ritz.value)).max(HIDING_DISTANCE * f64::EPSILON * ritz.value.norm())
    }

    /// Whether a value that the transform's polynomial damps could be wanted.
    pub fn wants_damped(&self) -> bool {
        let windows = || self.target.windows(self.problem.enclosure(), self.cutoff);
        self.transform
            .acceleration
            .is_some_and(|own| windows().into_iter().any(|span| own.damps(span)))
    }

    /// Whether the shift is so near a value that the last wanted one loses too many digits.
    pub fn is_too_near(&self) -> bool {
        // A locked value can be the shift itself.
        let size = |theta: Complex64| theta.norm().min(f64::MAX);
        let thetas = self.wanted.iter().map(|ritz| self.transform.theta(ritz.value));
        let largest =
            thetas.clone().chain(self.schur.values.iter().copied()).map(size).fold(0.0, f64::max);
        thetas.map(size).next_back().is_some_and(|last| largest > TOO_NEAR * last)
    }

    /// Whether the far end of a general spectrum, or a far shift, has such rounding errors that they
    /// hide the wanted values. No check would tell.
    pub fn is_blurred(&self) -> bool {
        let Some(best) = self.wanted.first().filter(|_| !self.is_hermitian) else { return false };
        let (scale, largest) = (
            self.target.scale,
            self.wanted.iter().fold(0.0, |most, ritz| ritz.value.norm().max(most)),
        );
        // The later values can be those of penalties. A shift need come no nearer to a value of 0 than
        // the size of the rows.
        let size =
            largest.min(best.value.norm() + scale).max(self.transform.shift.map_or(0.0, |_| scale));
        let tolerable = self.problem.epsilon.powf(TOLERABLE_NOISE) * size;
        self.noise(best.value) > self.target.tolerance.bound(size).max(tolerable)
    }

    /// The first `count` values of a general problem, each with the [`sensitive_error`] that its
    /// condition in the projected problem suggests. That condition is at most the true one.
    pub fn errors(&self, count: usize) -> Result<Vec<(Complex64, f64)>, Error> {
        if self.is_hermitian || count == 0 {
            return Ok(Vec::new());
        }
        let conditions = self.conditions()?;
        let error = |(j, ritz): (usize, &RitzValue)| {
            let rounding = self.rounding / self.transform.slope(self.schur.values[j]);
            (ritz.value, sensitive_error(conditions[j], ritz.residual.max(rounding)))
        };
        Ok(self.estimates[..count].iter().enumerate().map(error).collect())
    }

    /// The condition of each value in the projected problem.
    pub fn conditions(&self) -> Result<Vec<f64>, Error> {
        let tie =
            |theta| self.target.tie(self.transform.value(theta)) * self.transform.slope(theta);
        let right = self.schur.eigenpairs(&tie)?.right;
        let left = solve(&right, &Mat::identity(right.rows()));
        Ok((0..left.rows()).map(|j| length(left.row(j).iter().copied())).collect())
    }

    pub fn outlook(&self, locked: &[RitzValue], before: &Outlook) -> Outlook {
        let open = self.estimates[self.converged..].to_vec();
        let (Some(&best), Some(&RitzValue { value: last, .. })) =
            (self.wanted.first(), self.wanted.last())
        else {
            return Outlook { open, ..before.clone() };
        };
        let all: Vec<_> = locked.iter().chain(&self.estimates).map(|ritz| ritz.value).collect();
        let mut rest =
            self.target.order(&all, &|_| 0.0).into_iter().skip(self.target.count).map(|j| all[j]);
        let next = rest.find(|next| next.conj() != last || last.im == 0.0);
        let radius = self.estimates.iter().fold(0.0, |most, ritz| ritz.value.norm().max(most));
        let radius = if self.transform.shift.is_some() { before.radius } else { Some(radius) };
        let noise = self.noise(best.value);
        let best = RitzValue { residual: best.residual.max(noise), ..best };
        if self.is_blurred() && noise > RESOLUTION * best.value.norm() {
            // With no digit of the best value known, its distance from the others says nothing.
            return Outlook { best, last: best.value, next: None, radius, open };
        }
        Outlook { best, last, next, radius, open }
    }
}

/// The wanted values first. After them come those that are worth most in a restart: the next best,
/// or for an inverse the dominant ones, on whichever side of the shift.
fn hermitian_order(thetas: &[f64], transform: &SpectralTransform, target: &Target) -> Vec<usize> {
    let values: Vec<Complex64> =
        thetas.iter().map(|&theta| transform.value(theta.into())).collect();
    let mut order = target.order(&values, &|_| 0.0);
    order.truncate(transform.shift.map_or(ALL, |_| target.count));
    let mut rest: Vec<usize> = (0..thetas.len()).filter(|j| !order.contains(j)).collect();
    rest.sort_by(|&i, &j| thetas[j].abs().total_cmp(&thetas[i].abs()));
    [order, rest].concat()
}
