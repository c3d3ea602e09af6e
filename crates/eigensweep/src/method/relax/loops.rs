//! The sequence of loops, which the Hermitian and the two-sided relaxation share.

use eigensweep_kernels::Element;

use super::estimates::Estimates;
use super::limits::Limits;
use super::scheme::Scheme;
use super::small::Side;
use crate::convergence::{Leave, Monitor, Outcome, Pairs, RitzValue};
use crate::problem::{Problem, Settings, Start};
use crate::runtime::Block;
use crate::types::{Complex64, Error, Scalar, Stop};

/// A state that the first loop found may miss a part of the matrix altogether, so a random vector
/// of this length is then added to it.
const PERTURBATION: f64 = 0.03;
/// Steps must keep the random part for as long as each loop regains at least this share of what
/// that part added to the last state's score.
const RECOVERY: f64 = 1e-4;
/// Random vectors are independent at the first attempt, unless the mass matrix has too low a rank.
const ATTEMPTS: u64 = 3;

/// A variant of the method. Its values are in working units.
pub(super) trait Relaxation {
    /// One loop, over the rows from `first` on.
    fn sweep(&mut self, first: usize, limits: &mut Limits) -> Result<LoopSums, Error>;
    /// Makes the states Ritz vectors of their span, from fresh products. Returns how many are
    /// independent; the rest become zero.
    fn rayleigh_ritz(&mut self, limits: &mut Limits) -> Result<usize, Error>;
    /// Adds to each state a random vector of the given length.
    fn perturb(&mut self, lengths: &[f64], seed: u64);
    /// Tests the residuals of the wanted states, from fresh products.
    fn check(&mut self) -> Result<Vec<RitzValue>, Error>;
    /// Hands the states to a checkpoint.
    fn save(&self, monitor: &mut Monitor) -> Result<(), Error>;
    fn values(&self) -> Vec<Complex64>;
}

/// What a loop adds up over its steps.
pub(super) struct LoopSums {
    /// For each state, the squares of the rows of its residual, each just before it was relaxed.
    pub residuals: Vec<f64>,
    /// For each state, the squares of the rows of `B x`, taken at the same moments.
    pub images: Vec<f64>,
    /// The largest change of a wanted value in one step.
    pub largest_change: f64,
    /// Whether some step could not be taken.
    pub refused: bool,
}

impl LoopSums {
    pub fn new(states: usize) -> Self {
        let zeros = || vec![0.0; states];
        Self { residuals: zeros(), images: zeros(), largest_change: 0.0, refused: false }
    }

    pub fn add_rows<W: Element>(&mut self, side: &Side<W>) {
        for (sums, rows) in [(&mut self.residuals, &side.residuals), (&mut self.images, &side.bx)] {
            for i in 0..rows.rows() {
                sums.iter_mut().zip(rows.row(i)).for_each(|(sum, entry)| *sum += entry.abs2());
            }
        }
    }

    /// Replaces `values` by the `new` ones of a step, and records how far the wanted ones moved.
    pub fn update<W: Element>(&mut self, values: &mut Vec<W>, new: &[W], scheme: Scheme) {
        let changes = values.iter().zip(new).map(|(&old, &new)| (new - old).abs());
        self.largest_change = changes.take(scheme.target.count).fold(self.largest_change, f64::max);
        new.clone_into(values);
    }
}

/// How a run of loops ended.
pub(super) struct End {
    pub checked: Vec<RitzValue>,
    pub stop: Option<Stop>,
    pub splits_cluster: bool,
}

impl End {
    pub fn outcome<T, U: Scalar>(self, problem: &Problem<T>, states: Block<U>) -> Outcome<U> {
        let outcome = Outcome::new(Pairs::new(problem, self.checked, states), self.stop);
        Outcome { splits_cluster: self.splits_cluster, ..outcome }
    }
}

/// One run of loops.
pub(super) struct Loops<'a, 'm> {
    relaxation: &'a mut dyn Relaxation,
    monitor: &'a mut Monitor<'m>,
    scheme: Scheme<'a>,
    estimates: Estimates,
    limits: Limits,
    /// The row at which the next loop starts.
    first_row: usize,
    /// The length of the random vector that each state gets after the next loop, if any does.
    perturbation: Option<Vec<f64>>,
    /// The values just before the last random vectors were added.
    unperturbed: Vec<Complex64>,
    /// The true residuals of the present states, if they have been tested.
    checked: Option<Vec<RitzValue>>,
    seed: u64,
}

impl<'a, 'm> Loops<'a, 'm> {
    /// The values are `monotone` if no step can make one worse.
    pub fn new<T: Scalar>(
        problem: &Problem<T>,
        scheme: Scheme<'a>,
        settings: &Settings<T>,
        monotone: bool,
        relaxation: &'a mut dyn Relaxation,
        monitor: &'a mut Monitor<'m>,
    ) -> Self {
        let (first_row, given) = match settings.start {
            Start::Vectors(vectors) => (0, vectors.columns()),
            _ => (scheme.states, 0),
        };
        // The caller's vectors may be eigenvectors, but not the wanted ones. Those of a solve that
        // is under way have had their random part.
        let of_given = match monitor.sweeps() {
            0 => scheme.target.tolerance.relative.max(T::EPSILON).sqrt().min(PERTURBATION),
            1 => PERTURBATION,
            _ => 0.0,
        };
        let length = |k| if k < given { of_given } else { PERTURBATION };
        let lengths: Vec<f64> = (0..scheme.states).map(length).collect();
        let is_whole = scheme.states == problem.context.rows;
        let is_exact = is_whole || matches!(settings.start, Start::FirstLoop) || scheme.follows();
        Self {
            relaxation,
            monitor,
            scheme,
            estimates: Estimates::new(problem, scheme.target, monotone),
            limits: Limits::new::<T>(),
            first_row,
            perturbation: (!is_exact && lengths.iter().any(|&l| l > 0.0)).then_some(lengths),
            unperturbed: Vec::new(),
            checked: None,
            seed: settings.seed,
        }
    }

    /// Relaxes until the wanted states have converged, or says why they have not. `leave` tells
    /// when to give way to the next stage, with work counted in loops.
    pub fn run(mut self, leave: Leave) -> Result<End, Error> {
        let stop = self.iterate(leave)?;
        let Self { relaxation, scheme, estimates, mut limits, checked, .. } = self;
        let check = || relaxation.rayleigh_ritz(&mut limits).and_then(|_| relaxation.check());
        let (checked, values) = (checked.map_or_else(check, Ok)?, relaxation.values());
        let splits_cluster = stop.is_none() && estimates.splits_cluster(&values);
        let is_excluded = |value: &Complex64| scheme.score(*value) == f64::INFINITY;
        let excluded = values[..scheme.target.count].iter().any(is_excluded);
        Ok(End { checked, stop: stop.or(excluded.then_some(Stop::Stalled)), splits_cluster })
    }

    fn iterate(&mut self, leave: Leave) -> Result<Option<Stop>, Error> {
        let mut independent = self.rayleigh_ritz()?;
        while independent && self.monitor.sweeps_left() > 0 {
            let largest_change = self.sweep()?;
            if !self.check_if_due()? {
                return Ok(Some(Stop::Breakdown));
            }
            let stop = self.report(largest_change, leave);
            if self.has_converged() && !self.plan_second_search() {
                return Ok(None);
            }
            if self.monitor.wants_vectors() {
                self.relaxation.save(self.monitor)?;
            }
            if stop.is_some() {
                return Ok(stop);
            }
            independent = self.perturb_if_due()?;
        }
        Ok(Some(if independent { Stop::MaxSweeps } else { Stop::Breakdown }))
    }

    /// One loop through the rows. Returns the largest change of a wanted value in one step.
    fn sweep(&mut self) -> Result<f64, Error> {
        let before = self.last_score();
        let sums = self.relaxation.sweep(std::mem::take(&mut self.first_row), &mut self.limits)?;
        self.monitor.spend(1);
        self.checked = None;
        self.estimates.record(self.relaxation.values(), &sums);
        // Steps may discard the random part once keeping it holds the loops up.
        let after = self.last_score();
        self.limits.cutoff.take_if(|cutoff| before - after < RECOVERY * (after - *cutoff));
        Ok(sums.largest_change)
    }

    /// Finds the true residuals, if the estimates call for it. False if the states are dependent.
    fn check_if_due(&mut self) -> Result<bool, Error> {
        if self.perturbation.is_none() && self.estimates.wants_check(self.limits.growth) {
            if !self.rayleigh_ritz()? {
                return Ok(false);
            }
            let values = self.relaxation.values();
            self.estimates.calibrate(values, self.checked.insert(self.relaxation.check()?));
        }
        Ok(true)
    }

    /// Shows the loop to the observer, and says why no further one may start, if none may.
    fn report(&mut self, largest_change: f64, leave: Leave) -> Option<Stop> {
        let (values, estimates) = (self.relaxation.values(), &self.estimates);
        let estimate = |k| RitzValue::estimate(values[k], estimates.residual(k));
        let values: Vec<_> = (0..self.scheme.target.count).map(estimate).collect();
        let stop = self.monitor.report(&values, Some(largest_change));
        stop.or_else(|| leave(&estimates.trend()).then_some(Stop::Stalled)).or(estimates.stop())
    }

    fn has_converged(&self) -> bool {
        self.checked.as_ref().is_some_and(|all| all.iter().all(|ritz| ritz.converged))
            && self.estimates.guards_allow_end()
    }

    /// Asks for new random vectors if the last ones may have been used up, and says whether it did.
    /// The wanted states that those brought in are left as they are.
    fn plan_second_search(&mut self) -> bool {
        let (estimates, old) = (&self.estimates, &self.unperturbed);
        let is_new = |k| k < self.scheme.target.count && !estimates.is_among(k, old);
        let lengths = (0..self.scheme.states).map(|k| if is_new(k) { 0.0 } else { PERTURBATION });
        self.perturbation = estimates.may_hide_more(old).then(|| lengths.collect());
        self.perturbation.is_some()
    }

    /// Adds the random vectors, if any were asked for. False if the states are then dependent.
    fn perturb_if_due(&mut self) -> Result<bool, Error> {
        let Some(lengths) = self.perturbation.take() else { return Ok(true) };
        let score = self.last_score();
        (self.unperturbed, self.seed) = (self.relaxation.values(), self.seed.wrapping_add(1));
        self.relaxation.perturb(&lengths, !self.seed);
        self.checked = None;
        self.estimates.start_over();
        let independent = self.rayleigh_ritz()?;
        let cutoff = self.estimates.clearly_below(score, self.last_score() - score);
        self.limits.cutoff = self.scheme.end.map(|_| cutoff);
        Ok(independent)
    }

    /// Makes the states Ritz vectors, and replaces any that depend on the others by random ones.
    /// False if those are dependent too.
    fn rayleigh_ritz(&mut self) -> Result<bool, Error> {
        for _ in 0..ATTEMPTS {
            let rank = self.relaxation.rayleigh_ritz(&mut self.limits)?;
            if rank == self.scheme.states {
                return Ok(true);
            }
            let lengths: Vec<f64> = (0..self.scheme.states).map(|k| f64::from(k >= rank)).collect();
            self.seed = self.seed.wrapping_add(1);
            self.relaxation.perturb(&lengths, self.seed);
        }
        Ok(false)
    }

    fn last_score(&self) -> f64 {
        self.scheme.score(self.relaxation.values()[self.scheme.states - 1])
    }
}
