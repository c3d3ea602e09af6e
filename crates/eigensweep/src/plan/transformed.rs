//! A Hermitian problem's selection as one or several plans.
//!
//! With a [`Transform`], the selection goes by `theta = offset + gain / (lambda - pole)`. That is
//! monotone on each side of the pole and continuous through infinity. So the wanted values follow one
//! another from some point, upward or downward, on the real line closed into a circle.

use super::run::Run;
use super::{Forecast, Planner};
use crate::convergence::{Monitor, Outcome};
use crate::problem::{ALL, Precision, Problem};
use crate::types::{Complex64, Error, Select, Stop, Transform};

/// `theta = offset + gain / (lambda - pole)`.
#[derive(Clone, Copy)]
struct Moebius {
    offset: f64,
    gain: f64,
    pole: f64,
}

impl Moebius {
    /// For buckling, `lambda` is an eigenvalue of the problem whose matrices have changed places.
    fn new(transform: Transform) -> Self {
        match transform {
            Transform::ShiftInvert(shift) => Self { offset: 0.0, gain: 1.0, pole: shift },
            Transform::Cayley(shift) => Self { offset: 1.0, gain: 2.0 * shift, pole: shift },
            Transform::Buckling(shift) => {
                Self { offset: 0.0, gain: -shift.recip(), pole: shift.recip() }
            }
        }
    }

    /// Plain selections that together hold the values whose `theta` `select` wants.
    fn parts(self, select: &Select) -> Vec<Select> {
        let (count, rises) = (select.count().unwrap_or(ALL), self.gain > 0.0);
        let walk = |point: f64, count: usize, upward: bool| match (point.is_finite(), upward) {
            (true, true) => Select::Above(count, point),
            (true, false) => Select::Below(count, point),
            (false, true) => Select::Smallest(count),
            (false, false) => Select::Largest(count),
        };
        let both_ways = |point: f64| vec![walk(point, count, true), walk(point, count, false)];
        match select {
            Select::Largest(_) | Select::BothEnds(1) => vec![walk(self.pole, count, rises)],
            Select::Smallest(_) => vec![walk(self.pole, count, !rises)],
            Select::BothEnds(_) => {
                vec![walk(self.pole, count.div_ceil(2), rises), walk(self.pole, count / 2, !rises)]
            }
            Select::SmallestMagnitude(_) => both_ways(self.pole - self.gain / self.offset),
            _ if self.offset == 0.0 => vec![Select::Nearest(count, self.pole)],
            _ => both_ways(self.pole),
        }
    }
}

impl<T: Precision> Planner<'_, T> {
    fn parts(&self, select: &Select) -> Vec<Select> {
        self.settings
            .transform
            .map_or(vec![select.clone()], |transform| Moebius::new(transform).parts(select))
    }

    /// Calls `work` with the planner for a part. The caller's inverse serves only at its own shift.
    fn for_part<R>(&self, part: &Select, work: impl FnOnce(&Planner<T>) -> R) -> R {
        let pole = self.settings.transform.map(|transform| Moebius::new(transform).pole);
        match (pole, part) {
            (
                Some(pole),
                Select::Nearest(_, point) | Select::Above(_, point) | Select::Below(_, point),
            ) if pole == *point => work(self),
            (Some(_), _) if self.problem.inverse.is_some() => work(&Planner::new(
                &Problem { inverse: None, ..*self.problem },
                self.settings,
                true,
            )),
            _ => work(self),
        }
    }

    pub fn forecast_hermitian(&self, select: &Select) -> Result<Forecast, Error> {
        let mut all = Forecast { stages: Vec::new(), memory: 0.0 };
        for part in &self.parts(select) {
            let own = self.for_part(part, |planner| {
                planner.hermitian_plan(self.target(part)).map(|plan| planner.forecast(&plan))
            })?;
            all.stages.extend(own.stages);
            all.memory = all.memory.max(own.memory);
        }
        Ok(all)
    }

    fn solve_part(
        &self,
        part: &Select,
        seed: u64,
        monitor: &mut Monitor,
    ) -> Result<Outcome<T>, Error> {
        self.for_part(part, |planner| {
            let plan = &planner.hermitian_plan(self.target(part))?;
            Run { planner, plan, seed, handover: None.into() }.solve(monitor)
        })
    }

    pub fn solve_hermitian(
        &self,
        select: &Select,
        monitor: &mut Monitor,
    ) -> Result<Outcome<T>, Error> {
        let Some(transform) = self.settings.transform.map(Moebius::new) else {
            return self.solve_part(select, self.settings.seed, monitor);
        };
        let target = self.target(select);
        let mut outcome = self.walk(transform.parts(select), monitor)?;
        if outcome.pairs.len() < target.count && outcome.stop.is_none() {
            // The halves met in one eigenspace, which each must then span.
            outcome = self.walk(transform.parts(&Select::BothEnds(2 * target.count)), monitor)?;
        }
        let theta = |value: f64| {
            transform.offset + transform.gain / (value * self.problem.unit() - transform.pole)
        };
        let thetas: Vec<Complex64> = outcome
            .pairs
            .real_values()
            .into_iter()
            .map(|z| theta(z).clamp(-1e150, 1e150).into())
            .collect();
        let order = target.order(&thetas, &|_| 0.0);
        let (chosen, others) = order.split_at(target.count.min(order.len()));
        let is_cut = |&last: &usize| {
            others.iter().any(|&j| outcome.pairs.coincides(last, outcome.pairs.values[j].value))
        };
        // Where the parts hold no more than is wanted, their own cuts are those of the selection.
        let splits_cluster = if others.is_empty() {
            outcome.splits_cluster
        } else {
            chosen.last().is_some_and(is_cut)
        };
        let stop = outcome.stop.or((chosen.len() < target.count).then_some(Stop::Stalled));
        outcome.pairs.keep(chosen);
        Ok(Outcome { stop, splits_cluster, ..outcome })
    }

    /// All the pairs of some parts. One that runs past an end of the spectrum goes on at the other.
    fn walk(&self, mut parts: Vec<Select>, monitor: &mut Monitor) -> Result<Outcome<T>, Error> {
        let (everything, mut all, mut done) = (self.target(&Select::Smallest(ALL)), None, 0);
        while let Some(part) = parts.get(done).filter(|_| done == 0 || monitor.stop().is_none()) {
            // Another seed finds other vectors of an eigenspace that two parts share.
            let outcome =
                self.solve_part(part, self.settings.seed.wrapping_add(done as u64), monitor)?;
            let missing = part.count().unwrap_or(0).saturating_sub(outcome.pairs.len());
            match part {
                Select::Above(..) if missing > 0 && outcome.stop.is_none() => {
                    parts.push(Select::Smallest(missing))
                }
                Select::Below(..) if missing > 0 && outcome.stop.is_none() => {
                    parts.push(Select::Largest(missing))
                }
                _ => {}
            }
            all = Some(match all {
                Some(all) => self.merged(&everything, [all, outcome])?,
                None => outcome,
            });
            done += 1;
        }
        let all = all.expect("every selection has a part");
        Ok(Outcome { stop: all.stop.or(monitor.stop().filter(|_| done < parts.len())), ..all })
    }
}
