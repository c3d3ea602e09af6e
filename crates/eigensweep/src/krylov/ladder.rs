//! The end of a stiff spectrum, by inverses at shifts that are further and further out.
//!
//! The values nearest to one shift need not be the rightmost: one with a large imaginary part is
//! far from every real shift near the end. But a shift at a distance `d` beyond the end sees well
//! what lies at about that distance, in any direction. So once the nearest values are found, each
//! rung of a ladder of shifts clears one ring around them, until the rings cover the spectrum.

use super::goal::{Goal, Window};
use super::search::{Hurry, Outcome, Search, Sighting};
use super::transform::Transform;
use crate::monitor::Monitor;
use crate::{Complex64, Error};

/// A rung at distance `d` clears the ring from `d / RING` to `d RING`, in about 50 steps.
const RING: f64 = 8.0;
/// How often a shift is moved towards the end of the spectrum before the search stays with it.
const APPROACHES: usize = 6;
/// The steps after which it is moved, beyond those for each wanted value.
const APPROACH_STEPS: usize = 60;
/// A shift beside an eigenvalue moves away by this share of the distance to the last wanted one.
const RETREAT: f64 = 1e-3;
/// How often it may.
const RETREATS: usize = 3;
/// The least real part of a direction that real shifts can follow.
const LEAST_REAL: f64 = 0.3;

impl Search<'_> {
    /// [`Search::run`] at a shift of our own, which moves off any eigenvalue that it falls on.
    pub fn run_near(
        &mut self,
        mut shift: Complex64,
        goal: (&Goal, usize),
        hurry: Hurry,
        monitor: &mut Monitor,
    ) -> Result<(Outcome, Transform), Error> {
        self.moves_left = RETREATS;
        loop {
            let transform = Transform::inverted(self.pencil, shift)?;
            let outcome = self.run(&transform, goal, hurry, monitor)?;
            if outcome != Outcome::TooNear {
                self.moves_left = 0;
                return Ok((outcome, transform));
            }
            self.moves_left -= 1;
            self.unlock();
            shift += RETREAT * (self.sighting.last - shift).norm();
        }
    }

    /// The direction from the best value so far in which better ones lie, if a shift can follow it.
    pub fn outward(&self, goal: &Goal) -> Option<Complex64> {
        let Sighting { best, .. } = self.sighting;
        let direction = goal.descent(best, self.spread(goal).max(1e-6 * best.norm()));
        if self.basis.parts == 2 {
            direction.is_finite().then_some(direction)
        } else {
            (direction.re.abs() >= LEAST_REAL).then(|| direction.re.signum().into())
        }
    }

    /// The size of the wanted part of the spectrum.
    fn spread(&self, goal: &Goal) -> f64 {
        let Sighting { best, last, next, .. } = self.sighting;
        let distance = |value: Complex64| self.reachable(value - best).norm();
        let spread = distance(last).max(next.map_or(0.0, distance));
        spread.max(RING * goal.tie(best)).max(goal.facts.epsilon.powi(2) * goal.facts.reach)
    }

    /// The nearest point that the arithmetic can hold.
    fn reachable(&self, point: Complex64) -> Complex64 {
        if self.basis.parts == 2 { point } else { point.re.into() }
    }

    /// Finds the wanted values from a sighting of them, which lie in the direction `outward`.
    pub fn climb(
        &mut self,
        goal: &Goal,
        outward: Complex64,
        hurry: Hurry,
        monitor: &mut Monitor,
    ) -> Result<(Outcome, Transform), Error> {
        let facts = goal.facts;
        let top = match self.sighting.radius {
            _ if !facts.has_mass => 2.0 * facts.reach,
            Some(radius) => 4.0 * radius,
            None => goal.window.outer,
        };
        let (mut outcome, mut transform) = self.approach(goal, outward, hurry, monitor)?;
        let values: Vec<Complex64> = self.locked.iter().map(|pair| pair.0).collect();
        let order = goal.order(&values);
        let goes_on = |outcome| matches!(outcome, Outcome::Locked | Outcome::Clear);
        let Some(&first) = order.first().filter(|_| goes_on(outcome)) else {
            return Ok((outcome, transform));
        };
        let centre = self.reachable(values[first]);
        let mut distance = self.spread(goal).max((values[first] - centre).norm() / RING);
        let (mut inner, mut next) = (0.0, None);
        while inner < top && goes_on(outcome) {
            let window = Window { centre, inner, outer: (distance * RING).min(goal.window.outer) };
            // Not a round number, which an eigenvalue is more likely to be.
            let shift = centre + outward * distance * std::f64::consts::FRAC_1_SQRT_2;
            drop(transform);
            transform = Transform::inverted(self.pencil, shift)?;
            let goal = Goal { window, ..goal.clone() };
            outcome = self.run(&transform, (&goal, usize::MAX), hurry, monitor)?;
            next = next.or(self.sighting.next);
            (inner, distance) = (distance * RING, distance * RING * RING);
        }
        self.sighting.next = next;
        Ok((outcome, transform))
    }

    /// Moves a shift towards the end of the spectrum until the values nearest to it converge.
    fn approach(
        &mut self,
        goal: &Goal,
        outward: Complex64,
        hurry: Hurry,
        monitor: &mut Monitor,
    ) -> Result<(Outcome, Transform), Error> {
        let mut approaches = 0;
        loop {
            let Sighting { best, doubt, .. } = self.sighting;
            let mut shift = self.reachable(best) + outward * doubt.max(self.spread(goal) / RING);
            shift.re = shift.re.max(goal.facts.bounds.0).min(goal.facts.bounds.1);
            approaches += 1;
            let is_last = approaches > APPROACHES;
            let brief = |steps| steps > APPROACH_STEPS + 4 * goal.count;
            let hurry = if is_last { hurry } else { &brief };
            let result = self.run_near(shift, (&goal.near(shift), goal.count), hurry, monitor)?;
            if result.0 != Outcome::Slow || is_last {
                return Ok(result);
            }
        }
    }
}
