//! Eigenvalues inside a spectrum from products alone, by subspace iteration with a polynomial
//! filter.
//!
//! A Ritz value inside a spectrum can be spurious: a blend of vectors from both sides. So vectors
//! are ranked by their distance `||C x||` from the centre, which no blend can fake.

mod polynomial;

use eigensweep_kernels::Element;
use eigensweep_linalg::hermitian::eigen;

use super::extent::Extent;
use super::found::Found;
use super::goal::{Aim, EVERYWHERE, Goal};
use super::mass::Mass;
use super::vectors::{add, inner, orthonormalize, pick, rayleigh_ritz, side_by_side};
use crate::check::Pairs;
use crate::monitor::Monitor;
use crate::problem::Problem;
use crate::{Block, Error, Method, Scalar, Stop};
use polynomial::{Centred, Polynomial};

/// The pairs to start with where the goal names no count.
pub(crate) const FIRST_COUNT: usize = 8;
/// The damped part begins at least this many times as far out as the last wanted value.
const LEAST_CUT: f64 = 1.3;
/// Passes that neither gain nor sharpen the filter, before the iteration has stalled.
const IDLE_PASSES: usize = 6;
/// A pass of a degree this many times the order means a spectrum too stiff for a polynomial.
const MOST_DEGREE: f64 = 100.0;
/// The observer hears from a pass after this many degrees.
const REPORT_EVERY: usize = 64;

/// The Ritz pairs of a block, by ascending distance.
struct Ranked<T> {
    vectors: Block<T>,
    values: Vec<f64>,
    distances: Vec<f64>,
    /// The roots of the Ritz values of `C^2`: upper bounds on the eigenvalues' own distances.
    bounds: Vec<f64>,
}

pub(crate) struct Filter<'a, T> {
    pub problem: &'a Problem<'a, T>,
    pub mass: &'a Mass,
    pub extent: Extent,
    /// The most vectors that a block may have.
    pub widest: usize,
    pub seed: u64,
}

impl<T: Scalar> Filter<'_, T> {
    pub fn solve(&self, goal: &Goal, monitor: &mut Monitor) -> Result<Pairs<T>, Error> {
        let (problem, (low, high)) = (self.problem, self.extent.outer);
        let (context, order) = (problem.context, problem.context.order());
        let span = (goal.span.0.clamp(low, high), goal.span.1.clamp(low, high));
        let (centre, least_reach) = match goal.aim {
            Aim::Nearest(target) => (target.clamp(low, high), 0.0),
            _ if goal.count == usize::MAX => (0.5 * (span.0 + span.1), 0.5 * (span.1 - span.0)),
            Aim::Highest => (span.1, 0.0),
            _ => (span.0, 0.0),
        };
        let centred = Centred { problem, mass: self.mass, centre };
        let radius = (high - centre).max(centre - low).max(goal.margin(centre));
        let gain = T::EPSILON.powf(-0.25);
        let mut filter = Polynomial { cut: f64::INFINITY, radius, gain };
        let mut count = if goal.count == usize::MAX { FIRST_COUNT.min(order) } else { goal.count };
        let (mut x, mut spare) = (context.block(0)?, 0);
        let (mut last_error, mut idle, mut stop) = (f64::INFINITY, 0, None);
        let mut pass = 0;
        loop {
            pass += 1;
            let width = (2 * count + 4 + spare).next_multiple_of(4).min(self.widest).max(count);
            let mut ranked = self.rank(&centred, &x, width.min(order), pass)?;
            let (width, last) = (ranked.values.len(), count.min(ranked.values.len()) - 1);
            let values = ranked.values[..=last].to_vec();
            let leading = pick(context, &ranked.vectors, &(0..=last).collect::<Vec<_>>())?;
            let mut found = Found::measure(problem, monitor.tolerance, values, leading)?;
            let shown = found.in_units(problem);
            let report =
                |monitor: &mut Monitor| monitor.report(Method::Davidson, &shown.0, &shown.1, None);
            stop = stop.or(report(monitor));

            // A distance above its bound means that a nearer vector is still blended with another.
            let is_sure = |&j: &usize| {
                let slack = found.radius(j) + T::EPSILON.sqrt() * ranked.bounds[width - 1];
                found.verdicts[j].converged && ranked.distances[j] <= ranked.bounds[j] + 2.0 * slack
            };
            let sure = (0..=last).take_while(is_sure).count();
            let open = found.verdicts[sure..].iter().map(|verdict| verdict.residual);
            let error = open.fold(0.0, f64::max);
            let reach = sure.checked_sub(1).map_or(0.0, |j| ranked.distances[j]);
            let known = (
                if centre - reach <= low { f64::NEG_INFINITY } else { centre - reach },
                if centre + reach >= high { f64::INFINITY } else { centre + reach },
            );
            let known = if sure == order { EVERYWHERE } else { known };
            let is_met = sure > 0 && goal.is_met(&found.leading(problem, sure)?, known);
            if is_met || stop.is_some() {
                if is_met {
                    (found, stop) = (found.leading(problem, sure)?, None);
                }
                let chosen = goal.choose(&found);
                let pairs = found.into_pairs(problem, &chosen, Method::Davidson, monitor);
                return Ok(Pairs { stop, ..pairs });
            }

            if sure > last || ranked.bounds[last] < least_reach {
                let more = (2 * count).min(order).min(self.widest / 2);
                stop = (more <= count).then_some(Stop::Stalled);
                (count, filter.cut, last_error) = (more.max(count), f64::INFINITY, f64::INFINITY);
                x = ranked.vectors;
                continue;
            }
            // A filter that gains is kept: in a cluster wider than the block, the bounds tell
            // nothing of the gap around it.
            if filter.cut.is_infinite() || error * gain.powf(1.0 / 3.0) > last_error {
                let cut = ranked.bounds[width - 1].max(LEAST_CUT * ranked.bounds[last]);
                if (cut / filter.cut - 1.0).abs() < 0.1 && error > 0.5 * last_error {
                    (idle, spare) = (idle + 1, spare + width / 2);
                    separate_sides(&centred, &mut ranked)?;
                }
                filter.cut = cut.max(T::EPSILON * radius);
                filter.radius = radius.max(2.0 * filter.cut);
            }
            (last_error, x) = (error, ranked.vectors);
            if idle > IDLE_PASSES || filter.degree() > MOST_DEGREE * order as f64 {
                stop = Some(Stop::Stalled);
                continue;
            }
            let mut degree = 0;
            monitor.spend(monitor.sweeps_left().min(2));
            filter.apply(&centred, &mut x, &ranked.distances, &mut || {
                degree += 1;
                if degree % REPORT_EVERY == 0 || monitor.sweeps_left() == 0 {
                    stop = report(monitor);
                }
                monitor.spend(monitor.sweeps_left().min(2));
                stop.is_none()
            })?;
        }
    }

    /// The Ritz pairs of `x`, and of random vectors up to `width`.
    fn rank(
        &self,
        centred: &Centred<T>,
        x: &Block<T>,
        width: usize,
        pass: u64,
    ) -> Result<Ranked<T>, Error> {
        let (problem, context) = (self.problem, self.problem.context);
        let mut x = orthonormalize(problem, &[], x)?;
        if x.columns() < width {
            let seed = self.seed.wrapping_add(pass << 32);
            let random = self.mass.random(problem, width - x.columns(), seed)?;
            x = side_by_side(context, &x, &orthonormalize(problem, &[&x], &random)?)?;
        }
        let (values, mut x) = rayleigh_ritz(problem, &x, 0.0)?;
        let mut image = context.block(x.columns())?;
        centred.apply(&x, &mut image)?;
        let squares = inner(problem, &[&image], &image)?;
        let root = |square: f64| square.max(0.0).sqrt();
        let mut order: Vec<usize> = (0..x.columns()).collect();
        order.sort_by(|&i, &j| squares[(i, i)].re().total_cmp(&squares[(j, j)].re()));
        x.keep_columns(&order);
        Ok(Ranked {
            vectors: x,
            values: order.iter().map(|&j| values[j]).collect(),
            distances: order.iter().map(|&j| root(squares[(j, j)].re())).collect(),
            bounds: eigen(&squares)
                .ok_or_else(Error::overflow)?
                .values
                .into_iter()
                .map(root)
                .collect(),
        })
    }
}

/// The filter cannot tell a value from its mirror image. Where the block has no room for all the
/// copies of both, `C` plus or minus the distance takes the lesser side out of each blend.
fn separate_sides<T: Scalar>(centred: &Centred<T>, ranked: &mut Ranked<T>) -> Result<(), Error> {
    let context = centred.problem.context;
    let mut image = context.block(ranked.values.len())?;
    centred.apply(&ranked.vectors, &mut image)?;
    let pairs = ranked.values.iter().zip(&ranked.distances);
    let weight = |(value, distance): (&f64, &f64)| match distance.is_normal() {
        true => distance.recip().copysign(value - centred.centre),
        false => 0.0,
    };
    let weights: Vec<f64> = pairs.map(weight).collect();
    add(context, &mut ranked.vectors, &vec![1.0; weights.len()], [(&image, &weights)]);
    Ok(())
}
