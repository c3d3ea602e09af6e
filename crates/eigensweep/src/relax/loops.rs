//! The sequence of loops, which every variant shares.

use eigensweep_kernels::Element;
use eigensweep_linalg::Mat;

use super::Shape;
use super::judge::Judge;
use super::limits::Limits;
use super::rule::Rule;
use crate::check::Check;
use crate::monitor::Monitor;
use crate::settings::Tolerance;
use crate::{Complex64, Error, Method, Note, Stop};

/// A state that the first loop found may miss a part of the matrix altogether, so a random vector
/// of this length is then added to it.
pub(super) const SHAKE: f64 = 0.03;
/// The random part is protected while a loop wins back at least this share of what it cost.
const RECOVERY: f64 = 1e-4;
/// Random vectors are independent at the first attempt, unless the mass matrix has too low a rank.
const ATTEMPTS: u64 = 3;

/// A variant of the method. Its values are in working units.
pub(super) trait Relaxation {
    /// One loop, over the rows from `first` on.
    fn sweep(&mut self, first: usize) -> Result<Tally, Error>;
    /// Makes the states Ritz vectors of their span, from fresh products. Returns how many are
    /// independent; the rest become zero.
    fn measure(&mut self) -> Result<usize, Error>;
    /// Adds to each state a random vector of the given length.
    fn shake(&mut self, lengths: &[f64], seed: u64);
    /// Tests the wanted states.
    fn check(&mut self, tolerance: Tolerance) -> Result<Check, Error>;
    /// Hands the states to a checkpoint, if a solve can start again from them.
    fn save(&self, _monitor: &mut Monitor) -> Result<(), Error> {
        Ok(())
    }
    fn values(&self) -> Vec<Complex64>;
    fn limits(&mut self) -> &mut Limits;
}

/// What a loop saw on its way.
pub(super) struct Tally {
    /// For each state, the squares of the rows of its residual, each just before it was relaxed.
    pub residuals: Vec<f64>,
    /// The same for `B x`.
    pub images: Vec<f64>,
    /// The largest change of a wanted value in one step.
    pub largest_change: f64,
    /// The steps that could not be taken.
    pub refused: usize,
}

impl Tally {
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

/// One run of loops.
pub(super) struct Loops<'a> {
    pub rule: Rule<'a>,
    pub shape: Shape,
    pub judge: Judge,
    /// A working value times this is the caller's.
    pub unit: f64,
    /// Where the first loop starts.
    pub first_row: usize,
    /// The length of the random vector that each state gets after the first loop, if any does.
    pub shake: Option<Vec<f64>>,
    /// The values just before it, once it has been added.
    pub unshaken: Vec<Complex64>,
    pub seed: u64,
}

impl Loops<'_> {
    /// Relaxes until the wanted states have converged, or says why they have not.
    pub fn run(
        mut self,
        relaxation: &mut dyn Relaxation,
        monitor: &mut Monitor,
    ) -> Result<(Check, Option<Stop>), Error> {
        let mut verdict = None;
        let stop = self.iterate(relaxation, monitor, &mut verdict)?;
        let check = match verdict {
            Some(check) => check,
            None => relaxation.measure().and_then(|_| relaxation.check(monitor.tolerance))?,
        };
        let values = relaxation.values();
        if stop.is_none() && self.judge.splits_cluster(&values) {
            monitor.note(Note::SplitCluster);
        }
        let is_excluded = |value: &Complex64| self.rule.score(*value) == f64::INFINITY;
        let excluded = values[..self.shape.wanted].iter().any(is_excluded);
        Ok((check, stop.or(excluded.then_some(Stop::Stalled))))
    }

    /// Leaves a `verdict` if the states that it ends with have been tested.
    fn iterate(
        &mut self,
        relaxation: &mut dyn Relaxation,
        monitor: &mut Monitor,
        verdict: &mut Option<Check>,
    ) -> Result<Option<Stop>, Error> {
        if !self.measure(relaxation)? {
            return Ok(Some(Stop::Breakdown));
        }
        while monitor.sweeps_left() > 0 {
            let before = self.last_score(relaxation);
            let tally = relaxation.sweep(std::mem::take(&mut self.first_row))?;
            monitor.spend(1);
            self.review_bar(relaxation, before);
            self.judge.record(&relaxation.values(), &tally);

            *verdict = None;
            if self.shake.is_none() && self.judge.wants_check(relaxation.limits().growth) {
                if !self.measure(relaxation)? {
                    return Ok(Some(Stop::Breakdown));
                }
                self.judge.revalue(relaxation.values());
                let check = verdict.insert(relaxation.check(monitor.tolerance)?);
                self.judge.calibrate(check, self.unit);
            }
            let stop = self.report(relaxation, &tally, monitor).or(self.judge.stop());
            if verdict.as_ref().is_some_and(Check::all_converged) && self.judge.guards_allow_end() {
                if !self.judge.may_hide_more(&self.unshaken) {
                    return Ok(None);
                }
                let is_new = |k| k < self.shape.wanted && !self.judge.is_among(k, &self.unshaken);
                self.shake = Some(
                    (0..self.shape.states).map(|k| if is_new(k) { 0.0 } else { SHAKE }).collect(),
                );
            }
            if monitor.wants_vectors() {
                relaxation.save(monitor)?;
            }
            if stop.is_some() {
                return Ok(stop);
            }
            if !self.shake(relaxation)? {
                return Ok(Some(Stop::Breakdown));
            }
        }
        Ok(Some(Stop::MaxSweeps))
    }

    /// Adds the random part, if that is still to be done. False if the states were lost.
    fn shake(&mut self, relaxation: &mut dyn Relaxation) -> Result<bool, Error> {
        let Some(lengths) = self.shake.take() else { return Ok(true) };
        let score = self.last_score(relaxation);
        (self.unshaken, self.seed) = (relaxation.values(), self.seed.wrapping_add(1));
        relaxation.shake(&lengths, !self.seed);
        self.judge.start_over();
        let independent = self.measure(relaxation)?;
        let bar = self.judge.clearly_below(score, self.last_score(relaxation) - score);
        relaxation.limits().bar = self.rule.end.map(|_| bar);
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
            relaxation.shake(&lengths, self.seed);
        }
        Ok(false)
    }

    fn last_score(&self, relaxation: &dyn Relaxation) -> f64 {
        self.rule.score(relaxation.values()[self.shape.states - 1])
    }

    /// Stops protecting the random part once that holds the loops up.
    fn review_bar(&self, relaxation: &mut dyn Relaxation, before: f64) {
        let after = self.last_score(relaxation);
        relaxation.limits().bar.take_if(|bar| before - after < RECOVERY * (after - *bar));
    }

    fn report(
        &self,
        relaxation: &dyn Relaxation,
        tally: &Tally,
        monitor: &mut Monitor,
    ) -> Option<Stop> {
        let (wanted, size) = (self.shape.wanted, self.unit.abs());
        let values: Vec<_> = relaxation.values()[..wanted].iter().map(|v| v * self.unit).collect();
        let residuals: Vec<_> = self.judge.residuals()[..wanted].iter().map(|r| r * size).collect();
        monitor.report(Method::Relax, &values, &residuals, Some(tally.largest_change * size))
    }
}
