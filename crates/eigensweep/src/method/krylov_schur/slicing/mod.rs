//! Spectrum slicing: counts of eigenvalues by inertia, and the searches that they call for.
//!
//! By Sylvester's law, the negative pivots of `A - shift B` count the eigenvalues below the shift.
//! Between two such points, the count less the pairs found is what is missing. The loop here
//! factorizes and searches until nothing is missing wherever it would change the result. That one
//! loop certifies a result, fetches what was skipped, and slices an interval (as in Grimes, Lewis
//! and Simon, 1994).

mod concurrent;
mod inertia;
mod shifts;

use inertia::{Gap, Inertia};
use shifts::Shifts;

use super::{End, Request, Search};
use crate::convergence::{Monitor, Outcome, Trend};
use crate::problem::{Aim, Target};
use crate::transform::{Factorizer, Mass, SpectralTransform};
use crate::types::{Double, Error, Note, Stop};

/// The most pairs to look for on one side of a shift. Orthogonalising more costs more than another
/// factorization.
pub(crate) const SLICE: usize = 48;
/// The factorizations and the searches in a row that may bring no new pair.
const IDLE_SHIFTS: usize = 64;
const IDLE_SEARCHES: usize = 12;
/// How often a search may fill its basis before another shift is tried, at the least.
const FILLINGS: usize = 3;

pub(crate) struct Slicing<'a, W> {
    search: Search<'a, W>,
    mass: &'a Mass,
    factorizer: &'a Factorizer,
    target: Target<'a>,
    inertia: Inertia,
    shifts: Shifts,
    /// Whether only counts are believed, and no residual polynomial.
    certify: bool,
    /// The steps of a search that cost as much as a factorization.
    patience: f64,
    /// The plan's rule for how many slices to search at once, given the values that are needed. With 0, every
    /// search deflates all the vectors so far, and takes fewer factorizations.
    concurrency: &'a dyn Fn(usize) -> usize,
    idle_shifts: usize,
    idle_searches: usize,
}

impl<'a, W: Double> Slicing<'a, W> {
    /// `search` is one of a Hermitian problem.
    pub fn new(
        search: Search<'a, W>,
        factorizer: &'a Factorizer,
        target: Target<'a>,
        certify: bool,
        (patience, concurrency): (f64, &'a dyn Fn(usize) -> usize),
    ) -> Self {
        let mass = search.mass.expect("only a Hermitian problem has an inertia");
        let (inertia, shifts) =
            (Inertia::new(search.problem.context.order(), mass.is_singular()), Shifts::default());
        Self {
            search,
            mass,
            factorizer,
            target,
            inertia,
            shifts,
            certify,
            patience,
            concurrency,
            idle_shifts: 0,
            idle_searches: 0,
        }
    }

    pub fn solve(mut self, monitor: &mut Monitor) -> Result<Outcome<W>, Error> {
        let whole = self.target;
        let mut stop = match self.complete_each_end(monitor) {
            Err(Error::Unsuitable { reason, .. }) if self.search.locked.len() > 0 => {
                monitor.note(Note::Other(format!("the count was given up: {reason}")));
                Some(Stop::Stalled)
            }
            stop => stop?,
        };
        if stop == Some(Stop::Stalled) && self.search.locked.choose(&whole).len() == whole.count {
            stop = Some(Stop::NotCertified);
        }
        Ok(Outcome {
            certified: self.certify.then_some(stop.is_none()),
            ..self.search.into_outcome(&whole, stop)?
        })
    }

    fn complete_each_end(&mut self, monitor: &mut Monitor) -> Result<Option<Stop>, Error> {
        let (count, Some([top, mut bottom])) = (self.target.count, self.target.halves()) else {
            return self.complete(monitor);
        };
        self.target = top;
        let mut stop = self.complete(monitor)?;
        while stop.is_none() && bottom.count <= count {
            self.target = bottom;
            stop = self.complete(monitor)?;
            // Where the halves meet in one eigenspace, both have counted the same copies.
            let shared @ 1.. = count.saturating_sub(self.search.locked.len()) else { break };
            bottom.count += shared;
        }
        Ok(stop)
    }

    /// Counts and searches until no gap is open, or says why not.
    fn complete(&mut self, monitor: &mut Monitor) -> Result<Option<Stop>, Error> {
        let (mut unused, mut may_cut) = (None::<SpectralTransform>, true);
        loop {
            let Some(gaps) = self.open_gaps() else { return Ok(Some(Stop::NotCertified)) };
            let Some(best) = gaps.first() else { return Ok(None) };
            let searched = unused.take().map(|inverse| self.search(&inverse, &gaps, monitor));
            match searched.transpose()?.flatten() {
                Some(End::Stopped(stop @ (Stop::MaxSweeps | Stop::Cancelled))) => {
                    return Ok(Some(stop));
                }
                Some(_) => continue,
                None if self.idle_shifts >= IDLE_SHIFTS || self.idle_searches >= IDLE_SEARCHES => {
                    return Ok(Some(Stop::Stalled));
                }
                None if may_cut && let threads @ 1.. = self.slicing_threads(&gaps, monitor) => {
                    may_cut = false;
                    self.search_slices(threads, monitor)?;
                }
                None => unused = self.count(best, monitor)?,
            }
            if monitor.stop() == Some(Stop::Cancelled) {
                return Ok(monitor.stop());
            }
        }
    }

    /// `None` if the counts contradict the pairs, whatever their errors may be.
    fn open_gaps(&mut self) -> Option<Vec<Gap>> {
        loop {
            match self.inertia.open_gaps(&self.target, &self.search.locked) {
                None if self.search.locked.widen_radii(self.search.problem.epsilon) => {}
                gaps => return gaps,
            }
        }
    }

    /// Saves the locked vectors, if a checkpoint is due.
    fn save(&self, monitor: &mut Monitor) -> Result<(), Error> {
        let is_due = monitor.wants_vectors() && self.search.locked.len() > 0;
        if is_due { monitor.save(&self.search.locked.vectors, None) } else { Ok(()) }
    }

    /// Takes the next count in `gap`. Returns the inverse there, if it is fit for a search.
    fn count(
        &mut self,
        gap: &Gap,
        monitor: &mut Monitor,
    ) -> Result<Option<SpectralTransform<'a>>, Error> {
        let (problem, far) = (self.search.problem, self.mass.farthest(self.search.problem));
        self.save(monitor)?;
        self.idle_shifts += 1;
        let end = self.inertia.unknown_end(gap);
        let shift = end.map(|direction| direction * far).or(gap.edge);
        let shift = shift
            .unwrap_or_else(|| self.shifts.next(&self.search, &self.target, gap).clamp(-far, far));
        let proceed =
            &mut || monitor.report(&self.search.locked.values, None) != Some(Stop::Cancelled);
        let Some(factors) = self.factorizer.factorize(problem, shift.into(), proceed)? else {
            return Ok(None);
        };
        match end {
            Some(direction) => self.inertia.set_end(direction, factors.negatives()),
            None => self.inertia.insert(shift, factors.negatives()),
        }
        Ok(end.is_none().then(|| SpectralTransform::by_factors(shift.into(), factors)))
    }

    /// What to look for from `shift` in the gaps that it borders on, and whether that is all that they
    /// miss.
    fn nearest_in(&self, gaps: &[Gap], shift: f64) -> Option<(Target<'a>, bool)> {
        let share = |gap: &Gap, direction: f64| match gap.missing {
            _ if gap.edge.is_some() => 0,
            // From its better end, the first values of a gap are the ones that are needed.
            _ if gap.direction == direction => gap.needed.min(SLICE),
            missing if missing <= SLICE.min(gap.needed.saturating_mul(2).saturating_add(8)) => {
                missing
            }
            _ => 0,
        };
        let side = |direction: f64| {
            let gap =
                gaps.iter().find(|gap| if direction < 0.0 { gap.high } else { gap.low } == shift);
            let gap = gap.filter(|gap| share(gap, direction) > 0);
            gap.map_or((shift, 0, 0), |gap| {
                (
                    if direction < 0.0 { gap.low } else { gap.high },
                    share(gap, direction),
                    gap.missing,
                )
            })
        };
        let ((low, below, all_below), (high, above, all_above)) = (side(-1.0), side(1.0));
        let count = match self.target.point() == Some(shift.into()) {
            true => below.max(above).max(self.target.count.min(SLICE)).min(below + above),
            false => below + above,
        };
        let target =
            Target { span: (low, high), ..self.target.aimed(Aim::Nearest(shift.into()), count) };
        (count > 0).then_some((target, count == all_below + all_above))
    }

    /// Searches the gaps beside the shift of `inverse`, if any of their values is needed.
    fn search(
        &mut self,
        inverse: &SpectralTransform,
        gaps: &[Gap],
        monitor: &mut Monitor,
    ) -> Result<Option<End>, Error> {
        let shift = inverse.shift.unwrap_or_default().re;
        let Some((target, is_counted)) = self.nearest_in(gaps, shift) else { return Ok(None) };
        let (settled, proves) = (self.search.locked.len(), !self.certify && !is_counted);
        let width = if target.count > SLICE / 2 { 8 } else { 4 };
        let end = search_slice(
            &mut self.search,
            inverse,
            (target, width, proves),
            self.patience,
            monitor,
        )?;
        let open = if end.stop().is_some() { &self.search.outlook.open[..] } else { &[] };
        self.shifts.searched(shift, open);
        if end == End::Complete && !self.certify {
            let new = &self.search.locked.eigenvalues()[settled..];
            let last =
                target.order(new, &|_| 0.0).get(target.count - 1).map(|&j| target.rank(new[j]));
            let reach = last.unwrap_or(f64::INFINITY);
            self.inertia
                .believe((target.span.0.max(shift - reach), target.span.1.min(shift + reach)));
        }
        if self.search.locked.len() > settled {
            (self.idle_shifts, self.idle_searches) = (0, 0);
        } else {
            self.idle_searches += 1;
            // What is missing may be a known value, which a count saw on its wrong side.
            if self.idle_searches > IDLE_SEARCHES / 2 {
                self.search.locked.widen_radii(self.search.problem.epsilon);
            }
        }
        Ok(Some(end))
    }
}

/// Looks for a target's values beside those that are locked. A search leaves after `patience` steps
/// if another shift, which costs as many, should finish sooner.
fn search_slice<W: Double>(
    search: &mut Search<W>,
    inverse: &SpectralTransform,
    (target, width, proves): (Target, usize, bool),
    patience: f64,
    monitor: &mut Monitor,
) -> Result<End, Error> {
    let settled = search.locked.len();
    let leave = |trend: &Trend| {
        trend.iterations >= FILLINGS
            && trend.spent > patience
            && trend.remaining > patience + trend.spent
    };
    search.run(inverse, Request { settled, proves, ..Request::new(target, width, &leave) }, monitor)
}
