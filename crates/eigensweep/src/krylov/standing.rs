//! What the Ritz values of a round mean for its goal.

use super::arnoldi::Ritz;
use super::goal::Goal;
use super::search::Sighting;
use super::transform::Transform;
use super::witness::Region;
use crate::Complex64;

/// Schur vectors converge to this share of the tolerance, as an eigenvector sums their errors.
const MARGIN: f64 = 0.02;
/// Epsilons of the longest product by which rounding moves a Ritz value.
const NOISE: f64 = 16.0;
/// A shift that is this many times nearer to one value than to the last wanted costs too many
/// digits of that one.
const TOO_NEAR: f64 = 1e5;
/// Rounding never makes a tie of values that differ by this share of their distance from a shift.
const WIDEST_TIE: f64 = 1e-3;
/// Rounding may take this share of a value, whatever the tolerance, before an inverse is called for.
const BLUR: f64 = 1e-9;

/// The state of a round at a restart.
pub(super) struct Standing {
    /// The best of the locked and the Ritz values, with their residuals.
    pub leaders: Vec<(Complex64, f64)>,
    /// How many Schur vectors it takes to include the leaders that are Ritz values.
    pub needed: usize,
    /// How many leading Schur vectors have converged.
    pub converged: usize,
    /// The factor by which the residuals of the needed ones have yet to fall.
    pub distance: f64,
    /// The score that beats the leaders.
    pub bar: f64,
    /// The distance within which a value ties with the last leader.
    pub tie: f64,
}

pub(super) struct View<'a> {
    ritz: &'a Ritz,
    transform: &'a Transform,
    goal: &'a Goal,
    /// The Ritz values, as eigenvalues of the pencil.
    pub values: Vec<Complex64>,
    /// The rounding error of the longest product.
    rounding: f64,
}

impl<'a> View<'a> {
    pub fn new(ritz: &'a Ritz, transform: &'a Transform, goal: &'a Goal, scale: f64) -> Self {
        let values = ritz.thetas.iter().map(|&theta| transform.value(theta)).collect();
        // Factors are in double precision, whatever the matrix is in.
        let epsilon = if transform.is_own() { f64::EPSILON } else { goal.facts.epsilon };
        Self { ritz, transform, goal, values, rounding: epsilon * scale }
    }

    /// About the residual in the pencil of a Schur vector.
    pub fn residual(&self, index: usize) -> f64 {
        self.ritz.residual(index) / self.transform.slope(self.ritz.thetas[index])
    }

    /// How far rounding in the operator can move a value.
    fn noise(&self, value: Complex64) -> f64 {
        let noise = NOISE * self.rounding / self.transform.slope(self.transform.image(value));
        self.transform.shift().map_or(noise, |shift| noise.min(WIDEST_TIE * (value - shift).norm()))
    }

    /// The bar and the tie of the last of some leaders. Any value will do while there are too few.
    fn bar(&self, leaders: &[(Complex64, f64)]) -> (f64, f64) {
        leaders.get(self.goal.count - 1).map_or((f64::INFINITY, 0.0), |&(value, _)| {
            let tie = self.goal.tie(value).max(self.noise(value));
            (self.goal.bar(value, tie), tie)
        })
    }

    pub fn standing(&self, locked: &[(Complex64, f64)]) -> Standing {
        let goal = self.goal;
        // A value that an earlier search locked still counts, though it be outside this window.
        let best_first = |pool: &mut Vec<((Complex64, f64), usize)>| {
            pool.sort_by(|x, y| goal.rank(x.0.0).total_cmp(&goal.rank(y.0.0)));
            pool.truncate(goal.count);
            pool.iter().map(|entry| entry.0).collect::<Vec<_>>()
        };
        let mut pool = locked.iter().map(|&pair| (pair, 0)).collect();
        let (bar, _) = self.bar(&best_first(&mut pool));
        let rivals = (0..self.values.len()).filter(|&i| goal.score(self.values[i]) < bar);
        pool.extend(rivals.map(|i| ((self.values[i], self.residual(i)), i + 1)));
        let leaders = best_first(&mut pool);
        let needed = self.ritz.whole(pool.iter().map(|entry| entry.1).max().unwrap_or(0));

        // An eigenvector takes on the errors of the Schur vectors before it, so the strictest
        // tolerance holds for all.
        let allowed = leaders.iter().map(|leader| goal.allowed(leader.0)).fold(f64::MAX, f64::min);
        let distance = |i: usize| {
            let theta = self.ritz.thetas[i];
            let mut allowed = allowed * self.transform.slope(theta);
            if self.transform.shift().is_some() {
                allowed = allowed.min(goal.tolerance.relative * theta.norm());
            }
            self.ritz.residual(i)
                / (MARGIN * allowed).max(self.rounding / 4.0).max(f64::MIN_POSITIVE)
        };
        let is_done =
            |&i: &usize| distance(i) <= 1.0 && (i < needed || goal.window.contains(self.values[i]));
        let converged =
            (0..self.values.len().min(needed + goal.count + 1)).take_while(is_done).count();
        let converged = converged - (self.ritz.whole(converged) - converged);
        let (bar, tie) = self.bar(&leaders);
        let distance = (0..needed).map(distance).fold(0.0, f64::max);
        Standing { leaders, needed, converged, distance, bar, tie }
    }

    pub fn sighting(
        &self,
        standing: &Standing,
        locked: &[(Complex64, f64)],
        before: Sighting,
    ) -> Sighting {
        let (Some(&(best, doubt)), Some(&(last, _))) =
            (standing.leaders.first(), standing.leaders.last())
        else {
            return before;
        };
        let all: Vec<_> = locked.iter().map(|pair| pair.0).chain(self.values.clone()).collect();
        let rest = self.goal.order(&all).into_iter().skip(self.goal.count).map(|i| all[i]);
        let next = rest.into_iter().find(|next| next.conj() != last || last.im == 0.0);
        let radius = self.values.iter().fold(0.0, |most, value| value.norm().max(most));
        let radius = if self.transform.shift().is_some() { before.radius } else { Some(radius) };
        Sighting { best, doubt, last, next, radius }
    }

    /// Calls `test` with the region in which a value would beat the leaders.
    pub fn with_region<R>(&self, standing: &Standing, test: impl FnOnce(&Region) -> R) -> R {
        /// Copies of the leaders nearest to the cut are the hardest to rule out.
        const LANDMARKS: usize = 3;
        let Self { goal, transform, .. } = self;
        let leaders = standing.leaders.iter().rev().map(|leader| leader.0);
        let inside = leaders.filter(|&value| goal.score(value) < standing.bar).take(LANDMARKS);
        let hollows = goal.hollows(&self.values, standing.bar);
        let landmarks =
            inside.chain(goal.target()).chain(hollows).map(|value| transform.image(value));
        let slope = standing.leaders.last().map_or(0.0, |l| transform.slope(transform.image(l.0)));
        test(&Region {
            contains: &|theta| goal.score(transform.value(theta)) < standing.bar,
            landmarks: landmarks.filter(|theta| theta.is_finite()).collect(),
            resolution: self.rounding.max(standing.tie * slope / 2.0),
        })
    }

    pub fn is_too_near(&self, standing: &Standing) -> bool {
        let leaders = standing.leaders.iter().map(|leader| self.transform.image(leader.0));
        let thetas = leaders.chain(self.ritz.thetas.iter().copied());
        // A locked value can be the shift itself.
        let size = |theta: Complex64| theta.norm().min(f64::MAX);
        let largest = thetas.map(size).fold(0.0, f64::max);
        let dwarfs =
            |last: &(Complex64, f64)| largest > TOO_NEAR * size(self.transform.image(last.0));
        self.transform.is_own() && standing.leaders.last().is_some_and(dwarfs)
    }

    /// Whether the far end of the spectrum is so large that its rounding errors hide the leaders.
    pub fn is_blurred(&self, standing: &Standing) -> bool {
        let size = standing.leaders.iter().fold(0.0, |most, leader| leader.0.norm().max(most));
        let allowed = self.goal.allowed(size.into()).max(BLUR * size);
        self.transform.shift().is_none() && self.noise(size.into()) > allowed
    }
}
