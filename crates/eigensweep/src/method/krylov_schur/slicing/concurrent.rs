//! Many values at once: counts cut the wanted part of the spectrum into slices, and each slice is searched
//! on a thread of its own, with its own factors.
//!
//! A slice deflates only its own vectors, so the searches cost in proportion to the number of values. Vectors
//! of different slices are orthogonal up to their errors. Removing those is quadratic, but runs at the speed of
//! matrix products.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::inertia::Gap;
use super::{Slicing, search_slice};
use crate::basis::columns::side_by_side;
use crate::convergence::{Monitor, Pairs, RitzValue};
use crate::method::krylov_schur::Search;
use crate::problem::{Aim, Problem, Settings, Target};
use crate::transform::{Factorizer, SpectralTransform};
use crate::types::{Counts, Double, Error, Progress, Stop};

/// Counts aim at slices of this many values, so that few have more than [`FULLEST`].
const FILL: usize = 40;
/// A slice with more values than this is cut again.
const FULLEST: usize = 64;
/// On one thread, slices pay for their further factorizations only from this many values on.
const MANY: usize = 200;
/// The vectors in a block of a slice's search.
const WIDTH: usize = 4;
/// A gap whose count this many rounds of cuts leave as it is holds a cluster, and is left to the other searches.
const VAIN_CUTS: usize = 2;
/// With fewer sweeps left than this for each value, slices that share them might all end unfinished.
const SWEEPS_PER_VALUE: usize = 3;
/// The slices for each thread that are searched before their vectors are merged and can be saved.
const SLICES_PER_THREAD: usize = 6;

/// Does a job on a thread. It has no result if it was cancelled, or its factors were unfit.
type Work<'a, W, J, R> = dyn Fn(&mut Worker<W>, J) -> Result<Option<R>, Error> + Sync + 'a;

/// What a thread has of its own.
struct Worker<'a, 'm, W> {
    problem: &'a Problem<'a, W>,
    factorizer: &'a Factorizer,
    monitor: &'a mut Monitor<'m>,
}

impl<W: Double> Worker<'_, '_, W> {
    /// The count at `shift`, and the inverse there, unless the solve was cancelled.
    fn factorize(
        &mut self,
        shift: f64,
    ) -> Result<Option<(usize, SpectralTransform<'static>)>, Error> {
        let proceed = &mut || self.monitor.report(&[], None) != Some(Stop::Cancelled);
        let factors = self.factorizer.factorize(self.problem, shift.into(), proceed)?;
        Ok(factors.map(|own| (own.negatives(), SpectralTransform::by_factors(shift.into(), own))))
    }
}

impl<W: Double> Slicing<'_, W> {
    /// How many slices of these gaps to search at once. It is 0 if they need few values, or if it cannot yet
    /// be told where those lie. A singular mass leaves counts unknown.
    pub(super) fn slicing_threads(&self, gaps: &[Gap], monitor: &Monitor) -> usize {
        let needed = gaps.iter().map(|gap| gap.needed).max().unwrap_or(0);
        let is_placed =
            |gap: &Gap| gap.edge.is_none() && (gap.is_bounded() || self.spacing(gap).is_some());
        let may = needed > FULLEST
            && !self.mass.is_singular()
            && monitor.sweeps_left() / SWEEPS_PER_VALUE >= needed
            && gaps.iter().all(is_placed);
        let threads = if may { (self.concurrency)(self.search.locked.len() + needed) } else { 0 };
        if threads == 1 && needed <= MANY { 0 } else { threads }
    }

    /// Cuts the open gaps into slices, and searches them on this many threads. What they miss stays open.
    pub(super) fn search_slices(
        &mut self,
        threads: usize,
        monitor: &mut Monitor,
    ) -> Result<(), Error> {
        let is_slice = |gap: &Gap| gap.is_bounded() && gap.edge.is_none() && gap.missing <= FULLEST;
        let mut gaps = self.open_gaps().unwrap_or_default();
        let _factors = self
            .search
            .problem
            .context
            .budget
            .set_aside(threads as u64 * self.factorizer.bytes(self.search.problem) as u64);
        let (mut uncut, mut last, mut tries) = (Vec::<Gap>::new(), 0, 0);
        while let Some(&gap) = gaps.iter().find(|gap| {
            !is_slice(gap) && gap.edge.is_none() && !uncut.iter().any(|own| own.holds(gap))
        }) {
            tries = if std::mem::replace(&mut last, gap.missing) == gap.missing {
                tries + 1
            } else {
                0
            };
            let cuts = self.cuts(&gap, threads);
            if monitor.stop().is_some() {
                break;
            } else if cuts.is_empty() || tries == VAIN_CUTS {
                uncut.push(gap);
                last = 0;
                continue;
            }
            let count = |worker: &mut Worker<W>, shift| {
                Ok(worker.factorize(shift)?.map(|own| (shift, own.0)))
            };
            for (shift, negatives) in self.on_threads((threads, cuts), &count, monitor)? {
                self.inertia.insert(shift, negatives);
            }
            gaps = self.open_gaps().unwrap_or_default();
        }
        gaps.retain(is_slice);
        for batch in gaps.chunks(SLICES_PER_THREAD * threads) {
            if monitor.stop().is_none() {
                self.search_batch(threads, batch, monitor)?;
            }
        }
        Ok(())
    }

    /// The mean distance between the values at the better end of a gap, if any are known or counted.
    fn spacing(&self, gap: &Gap) -> Option<f64> {
        let values = self.search.locked.real_values();
        let (low, high) =
            values.iter().fold((f64::MAX, f64::MIN), |(low, high), &z| (low.min(z), high.max(z)));
        let of_values = (values.len() > 1).then(|| (high - low) / values.len() as f64);
        let near = if gap.direction > 0.0 { gap.low } else { gap.high };
        self.inertia
            .spacing(near, -gap.direction)
            .or(of_values)
            .filter(|&own| near.is_finite() && own > 0.0)
    }

    /// At most `most` points that should cut slices off the better end of a gap.
    fn cuts(&self, gap: &Gap, most: usize) -> Vec<f64> {
        let (sign, locked, slices) =
            (gap.direction, &self.search.locked, gap.missing.div_ceil(FILL));
        let inside = |point: &f64| gap.low < *point && *point < gap.high;
        let near = if sign > 0.0 { gap.low } else { -gap.high };
        let from = locked
            .real_values()
            .into_iter()
            .filter(inside)
            .fold(near, |last, z| last.max(sign * z));
        let step = match self.spacing(gap) {
            _ if gap.is_bounded() => ((sign * gap.low).max(sign * gap.high) - from) / slices as f64,
            Some(spacing) => spacing * FILL as f64,
            None => return Vec::new(),
        };
        let count = most.min(gap.needed.div_ceil(FILL)).min(slices.max(2) - 1);
        let farthest = self.mass.farthest(self.search.problem);
        let points = (1..=count).map(|at| locked.clear_of(sign * (from + step * at as f64), sign));
        points.filter(inside).filter(|point| point.abs() < farthest).collect()
    }

    /// Searches each of these gaps from its middle, and locks what they find.
    fn search_batch(
        &mut self,
        threads: usize,
        gaps: &[Gap],
        monitor: &mut Monitor,
    ) -> Result<(), Error> {
        let (Search { problem, locked, tolerance, .. }, mass) = (&self.search, self.mass);
        let (whole, patience, seed) = (self.target, self.patience, self.search.space.seed());
        let search = |worker: &mut Worker<W>, gap: &Gap| {
            let (shift, context) =
                (locked.clear_of(f64::midpoint(gap.low, gap.high), 1.0), worker.problem.context);
            let Some((negatives, inverse)) = worker.factorize(shift)? else { return Ok(None) };
            let is_inside = |&j: &usize| (gap.low..gap.high).contains(&locked.values[j].value.re);
            let known: Vec<usize> = (0..locked.len()).filter(is_inside).collect();
            let mut search = Search::hermitian(
                (worker.problem, mass),
                *tolerance,
                locked.pick(context, &known)?,
                seed,
            )?;
            let target = Target {
                span: (gap.low, gap.high),
                ..whole.aimed(Aim::Nearest(shift.into()), gap.missing)
            };
            search_slice(&mut search, &inverse, (target, WIDTH, false), patience, worker.monitor)?;
            let new = search
                .locked
                .pick(context, &(known.len()..search.locked.len()).collect::<Vec<_>>())?;
            Ok(Some(((shift, negatives), new)))
        };
        let (counts, slices): (Vec<_>, Vec<Pairs<W>>) = self
            .on_threads((threads, gaps.iter().collect()), &search, monitor)?
            .into_iter()
            .unzip();
        let values: Vec<RitzValue> =
            slices.iter().flat_map(|own| own.values.iter().copied()).collect();
        let mut vectors = side_by_side(
            problem.context,
            &slices.iter().map(|own| &own.vectors).collect::<Vec<_>>(),
        )?;
        drop(slices);
        if !values.is_empty() {
            // A value at a cut may have been found on both sides. Its second vector then fails the check.
            self.search
                .space
                .orthonormalize(&[&locked.vectors], std::slice::from_mut(&mut vectors))?;
            self.search.space.release();
            let mut new =
                Pairs::checked(problem, *tolerance, values.iter().map(|ritz| ritz.value), vectors)?;
            // The slices measured the rounding errors, which so slight a change leaves as they were.
            new.values
                .iter_mut()
                .zip(values)
                .for_each(|(new, old)| new.rounding = new.rounding.max(old.rounding));
            let new = new.split(problem.context)?.0;
            self.search.locked.append(self.search.problem.context, new)?;
        }
        counts.into_iter().for_each(|(shift, negatives)| self.inertia.insert(shift, negatives));
        self.save(monitor)
    }

    /// The results of `work` for each job, which stops early if the observer cancels the solve.
    fn on_threads<J: Send, R: Send>(
        &self,
        (threads, jobs): (usize, Vec<J>),
        work: &Work<W, J, R>,
        monitor: &mut Monitor,
    ) -> Result<Vec<R>, Error> {
        let (whole, factorizer, is_cancelled) =
            (self.search.problem, self.factorizer.for_threads(threads), AtomicBool::new(false));
        let max_sweeps = Some(monitor.sweeps_left() / jobs.len());
        let each = whole.context.threads.for_jobs(usize::MAX) / threads.min(jobs.len());
        let run = |job: J| -> Result<(Option<R>, Counts), Error> {
            let context = &whole.context.for_threads(each.max(1))?;
            let (problem, settings) =
                (&Problem { context, ..*whole }, Settings { max_sweeps, ..Settings::new() });
            let observer = |_: &Progress| {
                if is_cancelled.load(Relaxed) {
                    ControlFlow::Break(())
                } else {
                    ControlFlow::Continue(())
                }
            };
            let monitor = &mut Monitor::new(problem, &settings, 0, Some(Box::new(observer)));
            let result =
                match work(&mut Worker { problem, factorizer: &factorizer(), monitor }, job) {
                    Err(Error::Unsuitable { .. }) => None,
                    result => result?,
                };
            Ok((result, context.count(|_| ())))
        };
        let watch = &mut || {
            is_cancelled.store(
                monitor.report(&self.search.locked.values, None) == Some(Stop::Cancelled),
                Relaxed,
            )
        };
        let mut results = Vec::new();
        for outcome in whole.context.threads.map_watched((threads, jobs), run, watch) {
            let (result, own) = outcome?;
            whole.context.count(|counts| counts.add(own));
            results.extend(result);
        }
        watch();
        Ok(results)
    }
}
