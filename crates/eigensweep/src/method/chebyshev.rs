//! Eigenvalues inside a spectrum from products alone, by subspace iteration with a polynomial
//! filter.
//!
//! A Ritz value inside a spectrum can be spurious: a blend of vectors from both sides. So vectors
//! are ranked by their distance `||C x||` from the centre, which no blend can fake.

use eigensweep_linalg::hermitian::eigen;

use crate::basis::Space;
use crate::basis::columns::{add, normalize, pick, side_by_side};
use crate::convergence::{History, Monitor, Outcome, Pairs, RitzValue, rayleigh_ritz};
use crate::problem::{ALL, Aim, Problem, Span, Target};
use crate::runtime::Block;
use crate::transform::{Centred, Chebyshev, Mass};
use crate::types::{Double, Error, Stop};

/// The damped part begins at least this many times as far out as the last wanted value.
const LEAST_CUT: f64 = 1.3;
/// Passes that neither gain nor sharpen the filter, before the iteration has stalled.
const PATIENCE: usize = 5;
/// A pass of a degree this many times the order means a spectrum too stiff for a polynomial.
const MOST_DEGREE: f64 = 100.0;
/// The observer hears from a pass after this many degrees.
const REPORT_EVERY: usize = 64;

/// What to do with the block before its next Rayleigh-Ritz step.
enum Pass {
    Filter,
    /// Nothing: more pairs are sought, and the filter is not known yet.
    Skip,
    Stalled,
}

/// The Ritz pairs of a block, by ascending distance.
struct Ranked<T> {
    vectors: Block<T>,
    values: Vec<f64>,
    distances: Vec<f64>,
    /// The roots of the Ritz values of `C^2`: upper bounds on the eigenvalues' own distances.
    bounds: Vec<f64>,
}

pub(crate) struct FilteredIteration<'a, W> {
    centred: Centred<'a, W>,
    target: &'a Target<'a>,
    space: Space<'a, W>,
    /// Bounds on the spectrum.
    bounds: Span,
    filter: Chebyshev,
    /// The most vectors that a block may have.
    widest: usize,
    /// How many of the nearest pairs are sought. It grows until they include the wanted ones.
    count: usize,
    /// The vectors that were added to the block where passes gained nothing.
    spare: usize,
    last_error: f64,
    /// Of those passes.
    history: History,
}

impl<'a, W: Double> FilteredIteration<'a, W> {
    /// The mass must be invertible. The search starts with `count` pairs, and at most `widest` vectors.
    pub fn new(
        (problem, mass): (&'a Problem<'a, W>, &'a Mass),
        target: &'a Target<'a>,
        (low, high): Span,
        (count, widest): (usize, usize),
        seed: u64,
    ) -> Self {
        let span = (target.span.0.clamp(low, high), target.span.1.clamp(low, high));
        let centre = match target.aim {
            Aim::Nearest(point) => point.re.clamp(low, high),
            _ if target.count == ALL => f64::midpoint(span.0, span.1),
            Aim::Highest => span.1,
            _ => span.0,
        };
        let radius = (high - centre).max(centre - low).max(target.margin(centre));
        Self {
            centred: Centred { problem, mass, centre },
            target,
            space: problem.space(&mass.scales, seed),
            bounds: (low, high),
            filter: Chebyshev { cut: f64::INFINITY, radius, gain: problem.epsilon.powf(-0.25) },
            widest,
            count,
            spare: 0,
            last_error: f64::INFINITY,
            history: History::new(PATIENCE),
        }
    }

    /// `start` gets a random part, in which any nearer vector that it lacks then grows.
    pub fn solve(
        mut self,
        start: Option<Block<W>>,
        monitor: &mut Monitor,
    ) -> Result<Outcome<W>, Error> {
        let (context, target) = (self.centred.problem.context, self.target);
        let (mut x, mut stop) =
            (start.map_or_else(|| context.block(0), |x| self.perturbed(x))?, None);
        loop {
            let mut ranked = self.rayleigh_ritz(x)?;
            let (pairs, sure) = self.check(&ranked)?;
            stop = stop.or(monitor.report(&pairs.values, None));
            let leading = pairs.pick(context, &(0..sure).collect::<Vec<_>>())?;
            if sure > 0 && leading.meet(target, self.span_of(&ranked, sure)) {
                return Ok(Outcome::of(target, leading, None));
            } else if stop.is_some() {
                monitor.save_last(&ranked.vectors, None);
                return Ok(Outcome::of(target, pairs, stop));
            } else if monitor.wants_vectors() {
                monitor.save(&ranked.vectors, None)?;
            }
            stop = match self.adapt(&mut ranked, &pairs.values[sure..])? {
                Pass::Filter => self.apply_filter(&mut ranked, &pairs.values, monitor)?,
                Pass::Skip => None,
                Pass::Stalled => Some(Stop::Stalled),
            };
            x = ranked.vectors;
        }
    }

    fn perturbed(&self, mut x: Block<W>) -> Result<Block<W>, Error> {
        let Problem { context, epsilon, .. } = *self.centred.problem;
        x.truncate(x.columns().min(self.widest));
        let mut noise = self.space.random(x.columns())?;
        [&mut x, &mut noise].into_iter().for_each(|block| normalize(context, block));
        let length = self.target.tolerance.relative.max(epsilon).sqrt();
        add(context, &mut x, &[], &[(&noise, &vec![length; noise.columns()])]);
        Ok(x)
    }

    /// The nearest pairs, and how many of them have converged to the nearest eigenvalues for sure.
    fn check(&self, ranked: &Ranked<W>) -> Result<(Pairs<W>, usize), Error> {
        let (problem, count) = (self.centred.problem, self.count.min(ranked.values.len()));
        let vectors = pick(problem.context, &ranked.vectors, &(0..count).collect::<Vec<_>>())?;
        let pairs = Pairs::measured(
            problem,
            self.target.tolerance,
            ranked.values[..count].iter().copied(),
            vectors,
        )?;
        // A distance above its bound means that a nearer vector is still blended with another.
        let is_sure = |&j: &usize| {
            let slack =
                pairs.radius(j) + problem.epsilon.sqrt() * ranked.bounds[ranked.bounds.len() - 1];
            pairs.values[j].converged && ranked.distances[j] <= ranked.bounds[j] + 2.0 * slack
        };
        let sure = (0..count).take_while(is_sure).count();
        Ok((pairs, sure))
    }

    /// The part of the spectrum whose every value is among the first `sure` pairs.
    fn span_of(&self, ranked: &Ranked<W>, sure: usize) -> Span {
        let (centre, reach) = (self.centred.centre, ranked.distances[sure - 1]);
        let is_all = sure == self.centred.problem.context.order();
        (
            if is_all || centre - reach <= self.bounds.0 {
                f64::NEG_INFINITY
            } else {
                centre - reach
            },
            if is_all || centre + reach >= self.bounds.1 { f64::INFINITY } else { centre + reach },
        )
    }

    /// Sets the count, the width and the filter for the next pass, given the pairs that are `open`.
    fn adapt(&mut self, ranked: &mut Ranked<W>, open: &[RitzValue]) -> Result<Pass, Error> {
        let (problem, filter) = (self.centred.problem, &mut self.filter);
        let (order, width) = (problem.context.order(), ranked.values.len());
        let reach = ranked.bounds[self.count.min(width) - 1];
        if open.is_empty()
            || self.target.count == ALL
                && self.centred.centre + reach < self.target.span.1.min(self.bounds.1)
        {
            let more = (2 * self.count).min(order).min(self.widest / 2).max(self.count);
            (filter.cut, self.last_error) = (f64::INFINITY, f64::INFINITY);
            return Ok(if std::mem::replace(&mut self.count, more) < more {
                Pass::Skip
            } else {
                Pass::Stalled
            });
        }
        // A filter that gains is kept: in a cluster wider than the block, the bounds tell nothing of
        // the gap around it.
        let error = open.iter().map(|ritz| ritz.residual).fold(0.0, f64::max);
        let last_error = std::mem::replace(&mut self.last_error, error);
        if filter.cut.is_infinite() || error * filter.gain.cbrt() > last_error {
            let cut = ranked.bounds[width - 1].max(LEAST_CUT * reach);
            if (cut / filter.cut - 1.0).abs() < 0.1 && error > 0.5 * last_error {
                self.history.record(0.0, error, error);
                self.spare += width / 2;
                separate_sides(&self.centred, ranked)?;
            }
            filter.cut = cut.max(problem.epsilon * filter.radius);
            filter.radius = filter.radius.max(2.0 * filter.cut);
        }
        let has_stalled =
            self.history.has_stalled() || filter.degree() > MOST_DEGREE * order as f64;
        Ok(if has_stalled { Pass::Stalled } else { Pass::Filter })
    }

    fn apply_filter(
        &self,
        ranked: &mut Ranked<W>,
        shown: &[RitzValue],
        monitor: &mut Monitor,
    ) -> Result<Option<Stop>, Error> {
        let (mut degree, mut stop) = (0, None);
        monitor.spend(monitor.sweeps_left().min(2));
        self.filter.apply(&self.centred, &mut ranked.vectors, &ranked.distances, &mut || {
            degree += 1;
            if degree % REPORT_EVERY == 0 || monitor.sweeps_left() == 0 {
                stop = monitor.report(shown, None);
            }
            monitor.spend(monitor.sweeps_left().min(2));
            stop.is_none()
        })?;
        Ok(stop)
    }

    /// The Ritz pairs of `x`, and of random vectors up to the width of the block.
    fn rayleigh_ritz(&self, x: Block<W>) -> Result<Ranked<W>, Error> {
        let (problem, space, context) = (self.centred.problem, &self.space, self.space.context);
        let width = (2 * self.count + 4 + self.spare).next_multiple_of(4).min(self.widest);
        let mut x = space.complement(&[], x)?;
        if let missing @ 1.. =
            width.max(self.count).min(context.order()).saturating_sub(x.columns())
        {
            x = side_by_side(context, &[&x, &space.complement(&[&x], space.random(missing)?)?])?;
        }
        let (values, mut x) = rayleigh_ritz(problem, x, 0.0)?;
        let mut image = context.block(x.columns())?;
        self.centred.apply(&x, &mut image)?;
        let squares = space.inner(&[&image], &[&image])?;
        space.release();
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
fn separate_sides<W: Double>(centred: &Centred<W>, ranked: &mut Ranked<W>) -> Result<(), Error> {
    let context = centred.problem.context;
    let mut image = context.block(ranked.values.len())?;
    centred.apply(&ranked.vectors, &mut image)?;
    let pairs = ranked.values.iter().zip(&ranked.distances);
    let weight = |(value, distance): (&f64, &f64)| match distance.is_normal() {
        true => distance.recip().copysign(value - centred.centre),
        false => 0.0,
    };
    let weights: Vec<f64> = pairs.map(weight).collect();
    add(context, &mut ranked.vectors, &[], &[(&image, &weights)]);
    Ok(())
}
