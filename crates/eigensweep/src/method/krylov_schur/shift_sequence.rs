//! The end of a stiff general spectrum, by inverses at shifts that are further and further out.
//!
//! The values nearest to one shift need not be the rightmost: one with a large imaginary part is
//! far from every real shift near the end. But a shift at a distance `d` beyond the end sees well
//! what lies at about that distance, in any direction. So once the nearest values are found, each
//! shift of a sequence clears one annulus around them, until those cover the spectrum.

use super::ranking::Outlook;
use super::{End, Request, Search};
use crate::convergence::{Monitor, Trend};
use crate::problem::{Aim, Annulus, EVERYWHERE, Target};
use crate::transform::{Factorizer, SpectralTransform};
use crate::types::{Complex64, Double, Error};

/// A shift at distance `d` clears the annulus from `d / RATIO` to `d RATIO`, in about 50 steps.
const RATIO: f64 = 8.0;
/// Most times that a shift is moved towards the end of the spectrum.
const MAX_APPROACHES: usize = 6;
/// The steps after which it is moved, beyond those for each wanted value.
const APPROACH_STEPS: usize = 60;
/// A shift beside an eigenvalue moves away by this share of the distance to the last wanted one.
const SHIFT_MOVE: f64 = 1e-3;
/// Most times that a shift is moved away from an eigenvalue.
const MAX_SHIFT_MOVES: usize = 3;
/// The least real part of a direction that real shifts can follow.
const LEAST_REAL: f64 = 0.3;

/// How a search ended, and its last transform.
type Ended = Result<(End, SpectralTransform<'static>), Error>;

impl<W: Double> Search<'_, W> {
    /// [`Search::run`] at a shift of our own, which moves off any eigenvalue that it falls on.
    pub fn run_near(
        &mut self,
        factorizer: &Factorizer,
        mut shift: Complex64,
        request: Request,
        monitor: &mut Monitor,
    ) -> Ended {
        let mut moves = 0;
        loop {
            let transform = SpectralTransform::near(self.problem, factorizer, shift)?;
            let end = self.run(
                &transform,
                Request { may_move: moves < MAX_SHIFT_MOVES, ..request },
                monitor,
            )?;
            if end != End::TooNear {
                return Ok((end, transform));
            }
            self.unlock();
            // Seen from a far shift, all the values but those of penalties are one.
            let Outlook { best, last, .. } = self.outlook;
            let most =
                if request.proves { f64::MAX } else { best.value.norm() + request.target.scale };
            (shift, moves) = (shift + most.min(SHIFT_MOVE * (last - shift).norm()), moves + 1);
        }
    }

    /// The direction from the best value so far in which better ones lie, if a shift can follow it.
    pub fn outward(&self, target: &Target) -> Option<Complex64> {
        let best = self.outlook.best.value;
        let step = self.spread(target).max(1e-6 * best.norm());
        let fall = |step: Complex64| target.rank(best - step) - target.rank(best + step);
        let slope = Complex64::new(fall(step.into()), fall(Complex64::I * step));
        let direction = slope / slope.norm();
        if W::IS_COMPLEX {
            direction.is_finite().then_some(direction)
        } else {
            (direction.re.abs() >= LEAST_REAL).then(|| direction.re.signum().into())
        }
    }

    /// The size of the wanted part of the spectrum.
    fn spread(&self, target: &Target) -> f64 {
        let Outlook { best, last, next, .. } = self.outlook;
        let distance = |value: Complex64| reachable::<W>(value - best.value).norm();
        let least = self.problem.epsilon * target.scale;
        distance(last)
            .max(next.map_or(0.0, distance))
            .max(RATIO * target.tie(best.value))
            .max(least)
    }

    /// Finds the wanted values from an earlier search's estimates, beyond which they lie `outward`.
    pub fn run_shift_sequence(
        &mut self,
        factorizer: &Factorizer,
        outward: Complex64,
        request: Request,
        monitor: &mut Monitor,
    ) -> Ended {
        let (target, horizon) =
            (&request.target, request.target.annulus.map_or(f64::MAX, |all| all.outer));
        let top = match self.problem.b {
            None => 2.0 * self.problem.spectral_scale(),
            Some(_) => self.outlook.radius.map_or(horizon, |radius| 4.0 * radius),
        };
        let (mut end, mut transform) = self.approach(factorizer, outward, request, monitor)?;
        let Some(&first) = self.locked.choose(target).first().filter(|_| end.stop().is_none())
        else {
            return Ok((end, transform));
        };
        let best = self.locked.values[first].value;
        let centre = reachable::<W>(best);
        let mut distance = self.spread(target).max((best - centre).norm() / RATIO);
        let (mut inner, mut next) = (0.0, None);
        while inner < top && end.stop().is_none() {
            let annulus = Some(Annulus { centre, inner, outer: (distance * RATIO).min(horizon) });
            // Not a round number, which an eigenvalue is more likely to be.
            let shift = centre + outward * distance * std::f64::consts::FRAC_1_SQRT_2;
            drop(transform);
            transform = SpectralTransform::near(self.problem, factorizer, shift)?;
            end = self.run(
                &transform,
                Request { target: Target { annulus, ..*target }, ..request },
                monitor,
            )?;
            next = next.or(self.outlook.next);
            (inner, distance) = (distance * RATIO, distance * RATIO * RATIO);
        }
        self.outlook.next = next;
        Ok((end, transform))
    }

    /// Moves a shift towards the end of the spectrum until the values nearest to it converge.
    fn approach(
        &mut self,
        factorizer: &Factorizer,
        outward: Complex64,
        request: Request,
        monitor: &mut Monitor,
    ) -> Ended {
        let (count, mut approaches) = (request.target.count, 0);
        let (low, high) =
            if self.problem.b.is_none() { self.problem.a.survey.bounds } else { EVERYWHERE };
        let briefly = |trend: &Trend| trend.spent > (APPROACH_STEPS + 4 * count) as f64;
        loop {
            let (best, is_last) = (self.outlook.best, approaches == MAX_APPROACHES);
            let mut shift = reachable::<W>(best.value)
                + outward * best.residual.max(self.spread(&request.target) / RATIO);
            shift.re = shift.re.max(low).min(high);
            let (target, leave) = (
                request.target.aimed(Aim::Nearest(shift), count),
                if is_last { request.leave } else { &briefly },
            );
            let ended = self.run_near(
                factorizer,
                shift,
                Request { target, leave, proves: false, ..request },
                monitor,
            )?;
            if ended.0 != End::Slow || is_last {
                return Ok(ended);
            }
            approaches += 1;
        }
    }
}

/// The nearest point that the arithmetic can hold.
fn reachable<W: Double>(point: Complex64) -> Complex64 {
    if W::IS_COMPLEX { point } else { point.re.into() }
}
