//! The sequence of loops, which every variant shares.

use eigensweep_kernels::Element;
use eigensweep_linalg::Mat;

use super::Shape;
use super::estimates::Estimates;
use super::limits::Limits;
use super::rule::Rule;
use crate::convergence::{Leave, Monitor, Outcome, Pairs, RitzValue};
use crate::problem::Problem;
use crate::runtime::Block;
use crate::types::{Complex64, Error, Scalar, Stop, Tolerance};

/// A state that the first loop found may miss a part of the matrix altogether, so a random vector
/// of this length is then added to it.
pub(super) const PERTURBATION: f64 = 0.03;
/// The random part is protected while a loop wins back at least this share of what it cost.
const RECOVERY: f64 = 1e-4;
/// Random vectors are independent at the first attempt, unless the mass matrix has too low a rank.
const ATTEMPTS: u64 = 3;

/// A variant of the method. Its values are in working units.
pub(super) trait Relaxation {
    /// One loop, over the rows from `first` on.
    fn sweep(&mut self, first: usize) -> Result<LoopSums, Error>;
    /// Makes the states Ritz vectors of their span, from fresh products. Returns how many are
    /// independent; the rest become zero.
    fn measure(&mut self) -> Result<usize, Error>;
    /// Adds to each state a random vector of the given length.
    fn perturb(&mut self, lengths: &[f64], seed: u64);
    /// Tests the wanted states.
    fn check(&mut self, tolerance: Tolerance) -> Result<Vec<RitzValue>, Error>;
    /// Hands the states to a checkpoint, if a solve can start again from them.
    fn save(&self, _monitor: &mut Monitor) -> Result<(), Error> {
        Ok(())
    }
    fn values(&self) -> Vec<Complex64>;
    fn limits(&mut self) -> &mut Limits;
}

/// What a loop saw on its way.
pub(super) struct LoopSums {
    /// For each state, the squares of the rows of its residual, each just before it was relaxed.
    pub residuals: Vec<f64>,
    /// The same for `B x`.
    pub images: Vec<f64>,
    /// The largest change of a wanted value in one step.
    pub largest_change: f64,
    /// The steps that could not be taken.
    pub refused: usize,
}

impl LoopSums {
    pub fn new(states: usize) -> Self {
        Self {
            residuals: vec![0.0; states],
            images: vec![0.0; states],
            largest_change: 0.0,
            refused: 0,
        }
    }

    pub fn add_rows<W: Element>(&mut self, residuals: &Mat<W>, images: &Mat<W>) {
        for (sums, rows) in [(&mut self.residuals, residuals), (&mut self.images, images)] {
            for i in 0..rows.rows() {
                sums.iter_mut().zip(rows.row(i)).for_each(|(sum, entry)| *sum += entry.abs2());
            }
        }
    }

    pub fn add_changes<W: Element>(&mut self, changes: impl Iterator<Item = W>, shape: &Shape) {
        let sizes = changes.take(shape.wanted).map(Element::abs);
        self.largest_change = sizes.fold(self.largest_change, f64::max);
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
pub(super) struct Loops<'a> {
    pub rule: Rule<'a>,
    pub shape: Shape,
    pub estimates: Estimates,
    /// When to give way to the next stage. Work is counted in loops.
    pub leave: Leave<'a>,
    /// Where the first loop starts.
    pub first_row: usize,
    /// The length of the random vector that each state gets after the first loop, if any does.
    pub perturb: Option<Vec<f64>>,
    /// The values just before it, once it has been added.
    pub unperturbed: Vec<Complex64>,
    pub seed: u64,
}

impl Loops<'_> {
    /// Relaxes until the wanted states have converged, or says why they have not.
    pub fn run(
        mut self,
        relaxation: &mut dyn Relaxation,
        monitor: &mut Monitor,
    ) -> Result<End, Error> {
        let mut verdict = None;
        let stop = self.iterate(relaxation, monitor, &mut verdict)?;
        let checked = match verdict {
            Some(checked) => checked,
            None => {
                relaxation.measure().and_then(|_| relaxation.check(self.rule.target.tolerance))?
            }
        };
        let values = relaxation.values();
        let splits_cluster = stop.is_none() && self.estimates.splits_cluster(&values);
        let is_excluded = |value: &Complex64| self.rule.score(*value) == f64::INFINITY;
        let excluded = values[..self.shape.wanted].iter().any(is_excluded);
        Ok(End { checked, stop: stop.or(excluded.then_some(Stop::Stalled)), splits_cluster })
    }

    /// Leaves a `verdict` if the states that it ends with have been tested.
    fn iterate(
        &mut self,
        relaxation: &mut dyn Relaxation,
        monitor: &mut Monitor,
        verdict: &mut Option<Vec<RitzValue>>,
    ) -> Result<Option<Stop>, Error> {
        if !self.measure(relaxation)? {
            return Ok(Some(Stop::Breakdown));
        }
        while monitor.sweeps_left() > 0 {
            let before = self.last_score(relaxation);
            let totals = relaxation.sweep(std::mem::take(&mut self.first_row))?;
            monitor.spend(1);
            self.review_cutoff(relaxation, before);
            self.estimates.record(&relaxation.values(), &totals);

            *verdict = None;
            if self.perturb.is_none() && self.estimates.wants_check(relaxation.limits().growth) {
                if !self.measure(relaxation)? {
                    return Ok(Some(Stop::Breakdown));
                }
                self.estimates.revalue(relaxation.values());
                let check = verdict.insert(relaxation.check(self.rule.target.tolerance)?);
                self.estimates.calibrate(check);
            }
            let stop = self.report(relaxation, &totals, monitor).or(self.estimates.stop());
            let has_passed =
                verdict.as_ref().is_some_and(|all| all.iter().all(|ritz| ritz.converged));
            if has_passed && self.estimates.guards_allow_end() {
                if !self.estimates.may_hide_more(&self.unperturbed) {
                    return Ok(None);
                }
                let is_new =
                    |k| k < self.shape.wanted && !self.estimates.is_among(k, &self.unperturbed);
                self.perturb = Some(
                    (0..self.shape.states)
                        .map(|k| if is_new(k) { 0.0 } else { PERTURBATION })
                        .collect(),
                );
            }
            if monitor.wants_vectors() {
                relaxation.save(monitor)?;
            }
            if stop.is_some() {
                return Ok(stop);
            }
            if !self.perturb(relaxation)? {
                return Ok(Some(Stop::Breakdown));
            }
        }
        Ok(Some(Stop::MaxSweeps))
    }

    /// Adds the random part, if that is still to be done. False if the states were lost.
    fn perturb(&mut self, relaxation: &mut dyn Relaxation) -> Result<bool, Error> {
        let Some(lengths) = self.perturb.take() else { return Ok(true) };
        let score = self.last_score(relaxation);
        (self.unperturbed, self.seed) = (relaxation.values(), self.seed.wrapping_add(1));
        relaxation.perturb(&lengths, !self.seed);
        self.estimates.start_over();
        let independent = self.measure(relaxation)?;
        let cutoff = self.estimates.clearly_below(score, self.last_score(relaxation) - score);
        relaxation.limits().cutoff = self.rule.end.map(|_| cutoff);
        Ok(independent)
    }

    /// Measures the states, and replaces any that depend on the others by random ones. False if
    /// those are no better.
    fn measure(&mut self, relaxation: &mut dyn Relaxation) -> Result<bool, Error> {
        let states = self.shape.states;
        for _ in 0..ATTEMPTS {
            let rank = relaxation.measure()?;
            if rank == states {
                return Ok(true);
            }
            let lengths: Vec<f64> = (0..states).map(|k| f64::from(k >= rank)).collect();
            self.seed = self.seed.wrapping_add(1);
            relaxation.perturb(&lengths, self.seed);
        }
        Ok(false)
    }

    fn last_score(&self, relaxation: &dyn Relaxation) -> f64 {
        self.rule.score(relaxation.values()[self.shape.states - 1])
    }

    /// Stops protecting the random part once that holds the loops up.
    fn review_cutoff(&self, relaxation: &mut dyn Relaxation, before: f64) {
        let after = self.last_score(relaxation);
        relaxation.limits().cutoff.take_if(|cutoff| before - after < RECOVERY * (after - *cutoff));
    }

    fn report(
        &self,
        relaxation: &dyn Relaxation,
        totals: &LoopSums,
        monitor: &mut Monitor,
    ) -> Option<Stop> {
        let values = relaxation.values().into_iter().take(self.shape.wanted).enumerate();
        let values: Vec<_> = values
            .map(|(k, value)| RitzValue::estimate(value, self.estimates.residual(k)))
            .collect();
        let stop = monitor.report(&values, Some(totals.largest_change));
        stop.or_else(|| (self.leave)(&self.estimates.trend()).then_some(Stop::Stalled))
    }
}
