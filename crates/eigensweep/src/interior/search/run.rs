//! One run of the Lanczos process: when to restart it, and when to take its pairs.

use eigensweep_kernels::Element;
use eigensweep_linalg::Mat;

use super::{Effort, Search};
use crate::block::random::uniform;
use crate::interior::factorization::Inverse;
use crate::interior::found::{Found, relative_rounding};
use crate::interior::harvest::Harvest;
use crate::interior::lanczos::{Lanczos, Ritz};
use crate::interior::vectors::linear;
use crate::interior::want::{Want, side};
use crate::monitor::Monitor;
use crate::{Block, Error, Scalar, Stop};

/// The blocks that the basis holds beyond the wanted vectors, at the least.
const SPARE_BLOCKS: usize = 12;
/// How often a run may fill its basis, at the least.
const FILLINGS: usize = 3;
/// Pairs are taken this far within the tolerance, since later ones inherit their errors.
const SAFETY: f64 = 0.05;
/// Whatever the tolerance, a Ritz value must be this accurate to be ranked among the others.
const LOOSEST: f64 = 1e-3;
/// When pairs fail their check, the estimates must fall by this factor more,
const TIGHTENING: f64 = 0.01;
/// and they may fail this often.
const FAILURES: usize = 3;
/// The steps before a run that sees no wanted value is believed.
const LOOKOUT_STEPS: usize = 6;
/// The weight of the random part of a warm start, which reaches what the given vectors lack.
const NOISE: f64 = 1e-3;

pub(super) struct Run<'a, T> {
    pub inverse: &'a dyn Inverse<T>,
    pub want: Want,
    /// The `theta` of the pairs that earlier runs of this search found.
    pub known: Vec<f64>,
    pub effort: Effort,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum RunEnd {
    /// No wanted pair is left, unless it is one more copy of another.
    Done,
    /// None is left at all.
    Exhausted,
    /// The pairs that hid the others have been found.
    Partial,
    Slow,
    Stopped(Stop),
}

/// What a step's Ritz values call for.
struct Targets {
    /// Those that must converge, nearest first.
    active: Vec<usize>,
    /// The modulus below which a value drowns in the rounding errors of the largest.
    visible: f64,
    /// How the run ends once they have; `None` while too few wanted values are in sight.
    end: Option<RunEnd>,
}

impl<T: Scalar> Run<'_, T> {
    pub fn on(&self, search: &mut Search<T>, monitor: &mut Monitor) -> Result<RunEnd, Error> {
        let (problem, inverse, tolerance) = (search.problem, self.inverse, monitor.tolerance);
        let (start, seed) = (self.start(search)?, search.next_seed());
        let found = &search.found;
        let mut lanczos =
            Lanczos::new((problem, search.mass), inverse, &found.vectors, &start, seed)?;
        drop(start);
        if lanczos.is_exhausted() {
            return Ok(RunEnd::Exhausted);
        }
        let harvest = Harvest { problem, inverse, found, tolerance };
        let (wanted, width) = (self.want.size(), self.effort.width);
        let capacity = wanted + (2 * wanted).max(SPARE_BLOCKS * width);
        let most_steps = self.effort.patience + FILLINGS * capacity / width;
        let (mut steps, mut failures, mut rounding) = (0, 0, 0.0);
        let (end, pairs, hints) = loop {
            let (ritz, image) = lanczos.step()?;
            if steps == 0 {
                // The solves are in double precision, whatever the vectors hold.
                let errors = relative_rounding(problem, &[0.0], &image)?;
                rounding = (errors[0] * f64::EPSILON / T::EPSILON).max(0.0);
            }
            steps += 1;
            monitor.spend(1);
            let Targets { active, visible, end } = self.targets(&ritz, lanczos.is_exhausted());
            let stop = self.report(problem.unit(), &ritz, &active, monitor);

            // After one more solve, the residual in the problem itself is `residual / theta^2`.
            let (margin, largest) = (TIGHTENING.powi(failures as i32), largest(&ritz));
            let is_accurate = |j: usize| {
                let (theta, residual) = (ritz.thetas[j].abs(), ritz.residuals[j]);
                let value = inverse.shift() + ritz.thetas[j].recip();
                let asked =
                    (SAFETY * problem.working(tolerance).bound(value.abs())).min(LOOSEST / theta);
                residual <= T::EPSILON * largest
                    || residual / theta <= margin * asked.max(0.25 * rounding) * theta
            };
            let is_ready = end.is_some()
                && active.iter().all(|&j| is_accurate(j))
                && (lanczos.is_exhausted()
                    || steps > 1 && (!active.is_empty() || self.sees_nothing(&ritz, steps)));
            let must_end = stop.is_some()
                || steps >= most_steps
                || lanczos.is_exhausted()
                || lanczos.is_swamped();
            if is_ready || must_end {
                let is_bonus = |&j: &usize| {
                    ritz.thetas[j].abs() > visible && is_accurate(j) && !active.contains(&j)
                };
                let bonus = (0..ritz.thetas.len()).filter(is_bonus);
                let taken: Vec<usize> = active.iter().copied().chain(bonus).collect();
                let mut pairs = harvest.purified(&lanczos.vectors(&ritz, &taken)?)?;
                if is_ready {
                    pairs = harvest.corrected(pairs, active.len())?;
                }
                let mut all = None;
                if is_ready && pairs.leading_converged() < active.len() {
                    all = found.settled_with(problem, &pairs, tolerance)?;
                }
                let leading = match &all {
                    Some(all) => all.leading_converged() - found.len(),
                    None => pairs.leading_converged(),
                };
                let passed = leading >= active.len() && (is_ready || !active.is_empty());
                failures += 1;
                if passed || must_end || failures == FAILURES {
                    let end = match (end.filter(|_| passed), stop) {
                        (Some(end @ (RunEnd::Done | RunEnd::Exhausted)), _) | (Some(end), None) => {
                            end
                        }
                        (_, Some(stop)) => RunEnd::Stopped(stop),
                        (None, None) => RunEnd::Slow,
                    };
                    let hints = self.hints(&ritz, |j| !is_accurate(j));
                    break (end, all.ok_or(pairs), hints);
                }
            }
            if lanczos.size() + width > capacity {
                lanczos
                    .restart(&ritz, &self.kept(&ritz, active, wanted + (capacity - wanted) / 3))?;
            }
        };
        drop(lanczos);
        search.hints = if end == RunEnd::Done { Vec::new() } else { hints };
        match pairs {
            Ok(all) => (search.found, search.pending) = all.split(problem)?,
            Err(new) => {
                let converged;
                (converged, search.pending) = new.split(problem)?;
                search.found.append(problem, converged)?;
            }
        }
        Ok(end)
    }

    fn start(&self, search: &mut Search<T>) -> Result<Block<T>, Error> {
        let (problem, width, seed) = (search.problem, self.effort.width, search.next_seed());
        let random = search.mass.random(problem, width, seed)?;
        let Found { vectors: given, .. } = &search.pending;
        if !self.effort.warm || given.columns() == 0 {
            return Ok(random);
        }
        let noise = NOISE / (problem.context.order() as f64).sqrt();
        let weight = |i: usize, j: usize| match i.checked_sub(given.columns()) {
            None => T::Wide::from_f64(uniform(!seed, i, j)),
            Some(own) => T::Wide::from_f64(if own == j { noise } else { 0.0 }),
        };
        let weights = Mat::from_fn(given.columns() + width, width, weight);
        linear(problem.context, &[given, &random], &weights)
    }

    fn targets(&self, ritz: &Ritz<T::Wide>, is_exhausted: bool) -> Targets {
        let (thetas, largest) = (&ritz.thetas, largest(ritz));
        let visible = T::EPSILON.powf(0.25) * largest;
        let chosen = self.want.select(&[&self.known[..], thetas].concat());
        let wanted = chosen.iter().filter_map(|j| j.checked_sub(self.known.len()));
        let (mut active, hidden): (Vec<usize>, Vec<usize>) =
            wanted.partition(|&j| thetas[j].abs() > visible);
        let end = if !hidden.is_empty() {
            if active.is_empty() {
                let dominant = (0..thetas.len()).filter(|&j| thetas[j].abs() > 0.5 * largest);
                active = dominant.take(self.effort.width).collect();
            }
            Some(RunEnd::Partial)
        } else if is_exhausted {
            Some(RunEnd::Exhausted)
        } else {
            // A further copy of the last value is about as accurate, and tells of a split cluster.
            let last = active.last().map_or(f64::NAN, |&j| thetas[j]);
            let is_copy = |j: &usize| {
                (thetas[*j] / last - 1.0).abs() <= T::EPSILON.sqrt() && !active.contains(j)
            };
            let copy = (0..thetas.len()).find(is_copy);
            active.extend(copy);
            (chosen.len() == self.want.size()).then_some(RunEnd::Done)
        };
        Targets { active, visible, end }
    }

    /// Whether the outermost Ritz values, none of which is wanted, will stay that way.
    fn sees_nothing(&self, ritz: &Ritz<T::Wide>, steps: usize) -> bool {
        let thresholds = self.want.thresholds(&self.known);
        let stays = |j: usize| {
            let (theta, residual) = (ritz.thetas[j], ritz.residuals[j]);
            theta.abs() + 4.0 * residual <= thresholds[side(theta)]
                || residual <= T::EPSILON.sqrt() * theta.abs()
        };
        steps >= LOOKOUT_STEPS && stays(0) && stays(ritz.thetas.len() - 1)
    }

    /// The Ritz vectors to restart from: the active ones, and the next on their sides and overall.
    fn kept(&self, ritz: &Ritz<T::Wide>, mut kept: Vec<usize>, count: usize) -> Vec<usize> {
        let more = |room: usize| if room > 0 { room + self.effort.width } else { 0 };
        let Want { below, above, total } = self.want;
        let next = Want { below: more(below), above: more(above), total: more(total) };
        let any = Want { below: count, above: count, total: count };
        for j in [next, any].into_iter().flat_map(|want| want.select(&ritz.thetas)) {
            if kept.len() < count && !kept.contains(&j) {
                kept.push(j);
            }
        }
        kept
    }

    /// On each side, a shift just short of the nearest value that is still `open`.
    fn hints(&self, ritz: &Ritz<T::Wide>, open: impl Fn(usize) -> bool) -> Vec<f64> {
        let indices = 0..ritz.thetas.len();
        let below = indices.clone().find(|&j| open(j) && ritz.thetas[j] < 0.0);
        let above = indices.rev().find(|&j| open(j) && ritz.thetas[j] > 0.0);
        let short_of = |j: usize| {
            let theta = ritz.thetas[j];
            let error = ritz.residuals[j].max(LOOSEST * theta.abs());
            self.inverse.shift() + (theta + error.copysign(theta)).recip()
        };
        below.into_iter().chain(above).map(short_of).collect()
    }

    fn report(
        &self,
        unit: f64,
        ritz: &Ritz<T::Wide>,
        active: &[usize],
        monitor: &mut Monitor,
    ) -> Option<Stop> {
        let value = |&j: &usize| (self.inverse.shift() + ritz.thetas[j].recip()) * unit;
        let residual = |&j: &usize| ritz.residuals[j] / ritz.thetas[j].powi(2) * unit;
        let values: Vec<f64> = active.iter().map(value).collect();
        let residuals: Vec<f64> = active.iter().map(residual).collect();
        monitor.report(self.inverse.method(), &values, &residuals, None)
    }
}

fn largest<W>(ritz: &Ritz<W>) -> f64 {
    ritz.thetas.iter().fold(0.0, |largest, theta| theta.abs().max(largest))
}
