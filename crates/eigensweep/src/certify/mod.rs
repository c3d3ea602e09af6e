//! Counts of eigenvalues by inertia, and the searches that they call for.
//!
//! By Sylvester's law, the negative pivots of `A - shift B` count the eigenvalues below the shift.
//! Between two such points, the count less the pairs found is what is missing. The loop here
//! factorizes and searches until nothing is missing wherever it would change the result. That one
//! loop certifies a result, fetches what was skipped, and slices an interval (as in Grimes, Lewis
//! and Simon, 1994).

mod counts;
mod shifts;

use crate::check::Pairs;
use crate::interior::factorization::{Factorization, Factorizer, Inverse};
use crate::interior::goal::{Aim, Goal};
use crate::interior::search::{Effort, End, Search};
use crate::interior::want::Want;
use crate::monitor::Monitor;
use crate::{Error, Method, Note, Scalar, Stop};
use counts::{Counts, Gap};
use shifts::Shifts;

/// The most pairs to look for on one side of a shift. Orthogonalising more costs more than another
/// factorization.
const SLICE: usize = 48;
/// The factorizations and the searches in a row that may bring no new pair.
const IDLE_SHIFTS: usize = 64;
const IDLE_SEARCHES: usize = 12;
/// The most steps of a search that a costly factorization makes worth waiting for.
const MOST_PATIENCE: f64 = 500.0;

pub(crate) struct Slicer<'a, T> {
    search: Search<'a, T>,
    factorizer: &'a Factorizer,
    goal: Goal,
    counts: Counts,
    shifts: Shifts,
    /// Whether only counts are believed, and no search from random vectors.
    certify: bool,
    idle_shifts: usize,
    idle_searches: usize,
}

impl<'a, T: Scalar> Slicer<'a, T> {
    pub fn new(
        search: Search<'a, T>,
        factorizer: &'a Factorizer,
        goal: Goal,
        certify: bool,
    ) -> Self {
        let counts = Counts::new(search.problem.context.order(), search.mass.is_singular());
        let shifts = Shifts::default();
        Self { search, factorizer, goal, counts, shifts, certify, idle_shifts: 0, idle_searches: 0 }
    }

    pub fn solve(mut self, monitor: &mut Monitor) -> Result<Pairs<T>, Error> {
        let mut stop = match self.complete(monitor) {
            Err(Error::Unsuitable { reason, .. }) if self.search.found.len() > 0 => {
                monitor.note(Note::Other(format!("the count was given up: {reason}")));
                Some(Stop::Stalled)
            }
            stop => stop?,
        };
        let found = &self.search.found;
        if stop.is_none() {
            self.goal.require_finite(found.len())?;
        } else if stop == Some(Stop::Stalled) && self.goal.choose(found).len() == self.goal.count {
            stop = Some(Stop::NotCertified);
        }
        let certified = self.certify.then_some(stop.is_none());
        Ok(Pairs { certified, ..self.search.finish(&self.goal, stop, monitor)? })
    }

    /// Goes on until no gap is open, or says why not.
    fn complete(&mut self, monitor: &mut Monitor) -> Result<Option<Stop>, Error> {
        let mut unused: Option<Factorization> = None;
        loop {
            let Some(gaps) = self.counts.open_gaps(&self.goal, &self.search.found) else {
                match self.search.found.blur_more() {
                    true => continue,
                    false => return Ok(Some(Stop::NotCertified)),
                }
            };
            let Some(best) = gaps.first() else { return Ok(None) };
            if let Some(factorization) = unused.take()
                && let Some(want) = self.want(&gaps, Inverse::<T>::shift(&factorization))
            {
                match self.search(&factorization, want, monitor)? {
                    Some(stop) => return Ok(Some(stop)),
                    None => continue,
                }
            }
            if self.idle_shifts >= IDLE_SHIFTS || self.idle_searches >= IDLE_SEARCHES {
                return Ok(Some(Stop::Stalled));
            }
            let (values, residuals) = self.search.found.in_units(self.search.problem);
            if monitor.report(Method::Factor, &values, &residuals, None) == Some(Stop::Cancelled) {
                return Ok(Some(Stop::Cancelled));
            }
            if monitor.wants_vectors() && !values.is_empty() {
                monitor.save(&self.search.found.vectors, None)?;
            }
            self.idle_shifts += 1;
            let far = self.search.mass.farthest(self.search.problem);
            if let Some(direction) = self.counts.unknown_end(best) {
                let below = self.factorizer.factorize(self.search.problem, direction * far)?;
                self.counts.set_end(direction, below.negatives());
                continue;
            }
            let shift = match best.edge {
                Some(edge) => edge,
                None => self.shifts.next(&mut self.search, &self.goal, best).clamp(-far, far),
            };
            let factorization = self.factorizer.factorize(self.search.problem, shift)?;
            self.counts.insert(shift, factorization.negatives());
            unused = Some(factorization);
        }
    }

    /// What to look for from `shift`, in the gaps that it borders on.
    fn want(&self, gaps: &[Gap], shift: f64) -> Option<Want> {
        let share = |gap: &Gap, direction: f64| match gap.missing {
            _ if gap.edge.is_some() => 0,
            // From its better end, the first values of a gap are the ones that are needed.
            _ if gap.direction == direction => gap.needed.min(SLICE),
            missing if missing <= SLICE.min(gap.needed.saturating_mul(2).saturating_add(8)) => {
                missing
            }
            _ => 0,
        };
        let below = gaps.iter().find(|gap| gap.high == shift).map_or(0, |gap| share(gap, -1.0));
        let above = gaps.iter().find(|gap| gap.low == shift).map_or(0, |gap| share(gap, 1.0));
        let is_centre = self.goal.aim == Aim::Nearest(shift);
        let total = if is_centre {
            below.max(above).max(self.goal.count.min(SLICE))
        } else {
            below + above
        };
        (below + above > 0).then_some(Want { below, above, total })
    }

    fn search(
        &mut self,
        factorization: &Factorization,
        want: Want,
        monitor: &mut Monitor,
    ) -> Result<Option<Stop>, Error> {
        if monitor.sweeps_left() == 0 {
            return Ok(Some(Stop::MaxSweeps));
        }
        let width = if want.size() > SLICE / 2 { 8 } else { 4 };
        let patience = self.factorizer.work::<T>() / self.factorizer.solve_work::<T>(width);
        let warm = self.search.pending.len() > 0;
        let effort = Effort { width, patience: patience.min(MOST_PATIENCE) as usize, warm };
        let before = self.search.found.len();
        self.shifts.searched(Inverse::<T>::shift(factorization));
        match self.search.around(factorization, want, effort, monitor)? {
            End::Stopped(stop) => return Ok(Some(stop)),
            End::Complete(span) if !self.certify && !warm => self.counts.believe(span),
            End::Complete(_) | End::Slow => {}
        }
        if self.search.found.len() > before {
            (self.idle_shifts, self.idle_searches) = (0, 0);
        } else {
            self.idle_searches += 1;
            // What is missing may be a known value, which a count saw on its wrong side.
            if self.idle_searches > IDLE_SEARCHES / 2 {
                self.search.found.blur_more();
            }
        }
        Ok(None)
    }
}
