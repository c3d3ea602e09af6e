//! Soft locking: which columns are done by LOBPCG's own residuals, and so need no correction.

use super::basis::{Basis, Residuals};
use crate::convergence::{History, Trend, rounding_ceiling, rounding_errors};
use crate::problem::Problem;
use crate::types::{Error, Scalar, Stop, Tolerance};

/// Iterations without the residual halving before a run counts as stalled, at the least.
const PATIENCE: usize = 500;
/// The same once the residual is within [`NEAR_FLOOR`] of its rounding error, where waiting is vain.
const PATIENCE_NEAR_FLOOR: usize = 40;
const NEAR_FLOOR: f64 = 30.0;
/// The projected matrices are measured anew when their error reaches this share of a residual,
const DRIFT_SHARE: f64 = 0.05;
/// and at least this often.
const MEASURE_EVERY: usize = 24;
/// Rounding errors change slowly, and cost a pass: they are kept for this many iterations.
const FLOOR_LIFE: usize = 4;
/// The first guard vector must have a residual below this share of its gap to the wanted values.
/// The weight in it of any lower state is then below the square.
const GUARD_SHARE: f64 = 0.2;
/// In a cluster there is no gap; the guard vector must then be this close to converged.
const GUARD_SLACK: f64 = 1e3;
/// In a cluster the guard vector must meet this tolerance, or the caller's if that is looser. Where a lone
/// vector met the cluster, all must meet this one: a sweep can favour some states, and a lower one needs time
/// to emerge.
const GUARD_TOLERANCE: f64 = 1e-5;
/// A lone vector settles on the upper of two close values with a chance of about its residual over
/// their gap. So it aims at this share of the tolerance, which costs far less than a guard vector.
const LONE_SHARE: f64 = 0.1;
/// That chance is too high in a cluster: where the next value is within this many tolerances,
const CLUSTER_TOLERANCES: f64 = 1e4;
/// and within this share of the value itself.
const CLUSTER_SHARE: f64 = 1e-4;
/// At a loose tolerance, a lone vector is not trusted within this many tolerances of the next value.
const LOOSE_TOLERANCES: f64 = 2000.0;
/// The distance of [`LOOSE_TOLERANCES`] counts for at most this share of the value.
const LOOSE_SHARE: f64 = 0.05;

pub(super) struct SoftLocking {
    pub wanted: usize,
    tolerance: Tolerance,
    /// Below 1 once the true residuals were found to be above LOBPCG's own.
    margin: f64,
    distrust: bool,
    /// Each column's residual over what it may be.
    excess: Vec<f64>,
    /// Each column's relative residual.
    relative: Vec<f64>,
    guard_settled: bool,
    /// Whether a lone vector met a cluster. The gap to the guard is then no evidence.
    pub is_in_cluster: bool,
    /// The smallest `||r|| / ||x||` that the next step must resolve.
    finest: f64,
    floors: Vec<f64>,
    floors_at: usize,
    history: History,
    spent: f64,
    near_floor: usize,
    stalled: bool,
}

impl SoftLocking {
    pub fn new(wanted: usize, tolerance: Tolerance) -> Self {
        Self {
            wanted,
            tolerance,
            margin: 1.0,
            distrust: false,
            excess: Vec::new(),
            relative: Vec::new(),
            guard_settled: false,
            is_in_cluster: false,
            finest: f64::INFINITY,
            floors: Vec::new(),
            floors_at: 0,
            history: History::new(PATIENCE),
            spent: 0.0,

            near_floor: 0,
            stalled: false,
        }
    }

    pub fn wants_measurement<T: Scalar>(&mut self, basis: &Basis<T>) -> bool {
        std::mem::take(&mut self.distrust)
            || basis.drift > DRIFT_SHARE * self.finest
            || basis.steps_since_measured >= MEASURE_EVERY
    }

    /// Whether a lone vector has met another value too close to its own to be trusted.
    pub fn sees_cluster<T: Scalar>(&self, basis: &Basis<T>) -> bool {
        let &[value] = &basis.values[..] else { return false };
        let (bound, gap) = (self.tolerance.bound(value.abs()), basis.next - value);
        let is_within =
            |tolerances: f64, share: f64| gap < (tolerances * bound).min(share * value.abs());
        is_within(CLUSTER_TOLERANCES, CLUSTER_SHARE) || is_within(LOOSE_TOLERANCES, LOOSE_SHARE)
    }

    pub fn update<T: Scalar>(
        &mut self,
        problem: &Problem<T>,
        basis: &Basis<T>,
        residuals: &Residuals,
    ) -> Result<(), Error> {
        let (values, wanted, norms) = (&basis.values, self.wanted, &residuals.norms);
        let share = if values.len() == 1 { LONE_SHARE } else { 1.0 };
        let most = if self.is_in_cluster { GUARD_TOLERANCE } else { f64::INFINITY };
        let bound = |size: f64| self.tolerance.bound(size).min(most * size);
        let asked = |j: usize| share * bound(values[j].abs()) * residuals.images[j];
        let in_reach = |j: usize| {
            let ceiling = rounding_ceiling(problem, values[j].abs()) * residuals.lengths[j];
            asked(j) < norms[j] && norms[j] <= NEAR_FLOOR * ceiling && asked(j) < ceiling
        };
        let iteration = self.history.len();
        if self.floors.len() != values.len() || iteration >= self.floors_at + FLOOR_LIFE {
            // Floors stay while no column is in reach: a column that has met one must not reopen.
            self.floors.resize(values.len(), 0.0);
            if (0..wanted).any(in_reach) {
                let moduli: Vec<f64> = values.iter().map(|value| value.abs()).collect();
                self.floors = rounding_errors(problem, &moduli, &basis.x)?;
                self.floors_at = iteration;
            }
        }
        let allowed =
            |j: usize| (self.margin * asked(j).max(self.floors[j])).max(f64::MIN_POSITIVE);
        self.excess = (0..values.len()).map(|j| norms[j] / allowed(j)).collect();
        self.relative.clone_from(&residuals.relative);
        let slack = (GUARD_TOLERANCE / self.tolerance.relative).clamp(1.0, GUARD_SLACK);
        self.guard_settled = values.get(wanted).is_none_or(|guard| {
            let is_apart = self.relative[wanted] <= GUARD_SHARE * (guard - values[wanted - 1]);
            is_apart && !self.is_in_cluster || self.excess[wanted] <= slack
        });
        let resolved = |j: usize| norms[j].max(allowed(j)) / residuals.lengths[j];
        self.finest = (0..wanted).map(resolved).fold(f64::INFINITY, f64::min);

        // Until the floors are known, a tolerance of 0 would put the goal infinitely far away.
        let goal = |j: usize| match self.floors[j] {
            0.0 => allowed(j).max(T::EPSILON * problem.a.survey.least_norm * residuals.lengths[j]),
            _ => allowed(j),
        };
        let worst = (0..wanted).map(|j| norms[j] / goal(j)).fold(f64::MIN_POSITIVE, f64::max);

        let at_floor = |j: usize| self.excess[j] <= 1.0 || norms[j] <= NEAR_FLOOR * self.floors[j];
        let idle = self.history.idle();
        self.near_floor = if (0..wanted).all(at_floor) { self.near_floor + 1 } else { 0 };
        let largest = norms[..wanted].iter().zip(&self.excess).filter(|(_, excess)| **excess > 1.0);
        self.history.record(self.spent, worst, largest.map(|(norm, _)| norm).sum());
        self.stalled = self.history.has_stalled()
            || self.near_floor.min(idle) > PATIENCE_NEAR_FLOOR.max(iteration / 8);
        Ok(())
    }

    pub fn is_satisfied(&self) -> bool {
        self.excess[..self.wanted].iter().all(|&excess| excess <= 1.0)
            && (self.guard_settled || self.stalled)
    }

    /// The true residuals were larger than LOBPCG's own: aim lower, from fresh products.
    pub fn tighten(&mut self) {
        self.margin = (0.7 * self.margin).max(0.25);
        self.distrust = true;
        self.floors.clear();
        self.excess.iter_mut().for_each(|excess| *excess /= 0.7);
    }

    pub fn stalled(&self) -> Option<Stop> {
        self.stalled.then_some(Stop::Stalled)
    }

    /// Whether the first guard value cannot be told apart from the last wanted one.
    pub fn splits_cluster(&self, values: &[f64]) -> bool {
        let last = self.wanted - 1;
        let resolution = (self.relative[last] / self.excess[last]).max(self.relative[last]);
        values.get(self.wanted).is_some_and(|guard| guard - values[last] <= 2.0 * resolution)
    }

    /// The columns to correct, ascending: those not converged, and the next worst up to a multiple
    /// of `lanes`, which ride along at no cost.
    pub fn active(&self, lanes: usize) -> Vec<usize> {
        let open = self.excess.iter().filter(|&&excess| excess > 1.0).count().max(1);
        let mut columns: Vec<usize> = (0..self.excess.len()).collect();
        columns.sort_by(|&i, &j| self.excess[j].total_cmp(&self.excess[i]));
        columns.truncate(open.next_multiple_of(lanes));
        columns.sort_unstable();
        columns
    }

    pub fn spend(&mut self, work: f64) {
        self.spent += work;
    }

    pub fn trend(&self) -> Trend {
        self.history.trend()
    }
}
