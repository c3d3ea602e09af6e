//! Eigenpairs with what a fresh product says of each, and what a method returns.

use eigensweep_kernels::Element;
use eigensweep_linalg::Mat;
use eigensweep_linalg::hermitian::{self, Eigen};

use crate::basis::algebra::{inner, product};
use crate::basis::columns::{lengths, pick, side_by_side};
use crate::convergence::check::check_values;
use crate::convergence::{RitzValue, rounding_errors};
use crate::problem::{Aim, Problem, Span, Target};
use crate::projected::refine;
use crate::runtime::{Block, Context};
use crate::types::{Complex64, Double, Error, Method, Scalar, Stop, Tolerance};

/// A count by inertia errs by up to this many times the rounding error of a residual.
const COUNT_ERROR: f64 = 4.0;
/// Where counts contradict the pairs, they are taken to err by up to this many times more.
const MAX_ERROR_GROWTH: f64 = 256.0;
/// The radius of a value that is exact, such as one of the zero matrix.
const LEAST_RADIUS: f64 = 1e-150;
/// A direction that keeps less of its squared length outside other eigenvectors is one of them.
const NEW_WEIGHT: f64 = 1e-3;

/// Pairs in working units. Those of a Hermitian problem are orthonormal in the working mass.
pub(crate) struct Pairs<T> {
    pub values: Vec<RitzValue>,
    pub vectors: Block<T>,
    /// The share of a pair's rounding error in its radius.
    count_error: f64,
}

/// What a method returns.
pub(crate) struct Outcome<T> {
    /// Best first.
    pub pairs: Pairs<T>,
    /// The plan fills it in.
    pub method: Method,
    /// Why the method gave up, if it did.
    pub stop: Option<Stop>,
    /// Whether a copy of the last value was seen, and left out.
    pub splits_cluster: bool,
    /// The pairs whose condition is so bad that their values may be far from any eigenvalue.
    pub doubtful: Vec<usize>,
    pub certified: Option<bool>,
    /// The left vectors, and the conditions with the working mass.
    pub left: Option<(Block<T>, Vec<f64>)>,
}

impl<T: Scalar> Outcome<T> {
    pub fn new(pairs: Pairs<T>, stop: Option<Stop>) -> Self {
        Self {
            pairs,
            method: Method::Auto,
            stop,
            splits_cluster: false,
            doubtful: Vec::new(),
            certified: None,
            left: None,
        }
    }

    /// The pairs that `target` wants among these.
    pub fn of(target: &Target, mut pairs: Pairs<T>, stop: Option<Stop>) -> Self {
        let chosen = pairs.choose(target);
        let cuts = chosen.iter().rev().take(if let Aim::BothEnds = target.aim { 2 } else { 1 });
        let splits_cluster = cuts.filter(|&&last| pairs.values[last].converged).any(|&last| {
            (0..pairs.len())
                .any(|j| pairs.coincides(last, pairs.values[j].value) && !chosen.contains(&j))
        });
        pairs.keep(&chosen);
        Self { splits_cluster, ..Self::new(pairs, stop) }
    }

    /// Why this is no finished result, if it is none.
    pub fn failure(&self) -> Option<Stop> {
        self.stop.or((self.pairs.converged() < self.pairs.len()).then_some(Stop::Stalled))
    }

    pub fn convert<U: Scalar>(self, context: &Context) -> Result<Outcome<U>, Error> {
        let Self { pairs, method, stop, splits_cluster, doubtful, certified, left } = self;
        let left = left
            .map(|(vectors, conditions)| context.convert(vectors).map(|y| (y, conditions)))
            .transpose()?;
        Ok(Outcome {
            pairs: pairs.convert(context)?,
            method,
            stop,
            splits_cluster,
            doubtful,
            certified,
            left,
        })
    }
}

impl<T: Scalar> Pairs<T> {
    /// `values` may be fewer than the vectors, and the rest are dropped.
    pub fn new<U>(problem: &Problem<U>, values: Vec<RitzValue>, mut vectors: Block<T>) -> Self {
        vectors.truncate(values.len());
        // Counts are in double precision, but a residual is only as good as its own.
        Self {
            values,
            vectors,
            count_error: (COUNT_ERROR * f64::EPSILON / problem.epsilon).max(0.125),
        }
    }

    pub fn none<U>(problem: &Problem<U>) -> Result<Self, Error> {
        Ok(Self::new(problem, Vec::new(), problem.context.block(0)?))
    }

    /// Tests pairs as the caller will get them: with vectors in the precision of the matrix.
    pub fn checked<U: Scalar>(
        problem: &Problem<U>,
        tolerance: Tolerance,
        values: impl IntoIterator<Item: Into<Complex64>>,
        vectors: Block<T>,
    ) -> Result<Self, Error> {
        Self::tested(
            problem,
            (tolerance, false),
            values.into_iter().map(Into::into).collect(),
            vectors,
        )
    }

    /// [`Pairs::checked`] with the rounding errors measured, so that radii can be relied on.
    pub fn measured(
        problem: &Problem<T>,
        tolerance: Tolerance,
        values: impl IntoIterator<Item = f64>,
        vectors: Block<T>,
    ) -> Result<Self, Error> {
        Self::tested(
            problem,
            (tolerance, true),
            values.into_iter().map(Into::into).collect(),
            vectors,
        )
    }

    fn tested<U: Scalar>(
        problem: &Problem<U>,
        test: (Tolerance, bool),
        values: Vec<Complex64>,
        mut vectors: Block<T>,
    ) -> Result<Self, Error> {
        if problem.epsilon >= T::Single::EPSILON {
            vectors.as_mut_slice().iter_mut().for_each(|x| *x = x.cast::<T::Single>().cast());
        }
        Ok(Self::new(problem, check_values(problem, test, &values, &vectors)?, vectors))
    }

    pub fn convert<U: Scalar>(self, context: &Context) -> Result<Pairs<U>, Error> {
        let Self { values, vectors, count_error } = self;
        Ok(Pairs { values, vectors: context.convert(vectors)?, count_error })
    }

    pub fn len(&self) -> usize {
        self.values.len()
    }

    pub fn converged(&self) -> usize {
        self.values.iter().filter(|ritz| ritz.converged).count()
    }

    /// How many pairs come before the first that has not converged.
    pub fn leading_converged(&self) -> usize {
        self.values.iter().take_while(|ritz| ritz.converged).count()
    }

    pub fn eigenvalues(&self) -> Vec<Complex64> {
        self.values.iter().map(|ritz| ritz.value).collect()
    }

    pub fn real_values(&self) -> Vec<f64> {
        self.values.iter().map(|ritz| ritz.value.re).collect()
    }

    /// How far from value `j` a count may see its eigenvalue.
    pub fn radius(&self, j: usize) -> f64 {
        (self.values[j].residual + self.count_error * self.values[j].rounding).max(LEAST_RADIUS)
    }

    /// Allows for larger errors in the counts. Says whether there was room for that.
    pub fn widen_radii(&mut self, epsilon: f64) -> bool {
        let has_room = self.count_error < MAX_ERROR_GROWTH * COUNT_ERROR * f64::EPSILON / epsilon;
        self.count_error *= if has_room { COUNT_ERROR } else { 1.0 };
        has_room
    }

    /// Whether `value` cannot be told apart from that of pair `j`.
    pub fn coincides(&self, j: usize, value: Complex64) -> bool {
        (value - self.values[j].value).norm() <= 2.0 * self.radius(j)
    }

    /// A pair whose eigenvalue may lie on either side of `point`.
    pub fn value_at(&self, point: f64) -> Option<usize> {
        (0..self.len()).find(|&j| (self.values[j].value.re - point).abs() < self.radius(j))
    }

    /// The first point from `point` on, in the `direction` 1 or -1, that no value may be at.
    pub fn clear_of(&self, mut point: f64, direction: f64) -> f64 {
        // Each value moves the point past itself, so at most once.
        for _ in 0..self.len() {
            let Some(j) = self.value_at(point) else { break };
            point = self.values[j].value.re + direction * 2.0 * self.radius(j);
        }
        point
    }

    /// The indices of the wanted pairs, best first.
    pub fn choose(&self, target: &Target) -> Vec<usize> {
        let mut order = target.order(&self.eigenvalues(), &|j| 0.5 * self.values[j].rounding);
        order.truncate(target.count);
        order
    }

    /// Where a real value that is not among these would change the choice. No end is near a known
    /// value. Each stops short of the last chosen one, since further copies of that change nothing.
    pub fn windows(&self, target: &Target) -> Vec<Span> {
        let outside = |bound: f64, direction: f64| match bound.is_finite() {
            true => self.clear_of(bound + direction * target.margin(bound), direction),
            false => bound,
        };
        let (span, chosen) =
            ((outside(target.span.0, -1.0), outside(target.span.1, 1.0)), self.choose(target));
        let values: Vec<Complex64> = chosen.iter().map(|&j| self.values[j].value).collect();
        let windows =
            target.windows(span, target.cutoff(&values, &|at| 2.0 * self.radius(chosen[at])));
        let cleared = windows
            .into_iter()
            .map(|(low, high)| (self.clear_of(low, 1.0), self.clear_of(high, -1.0)));
        cleared.filter(|(low, high)| low < high).collect()
    }

    /// Whether the choice stands, given that these pairs hold every value inside `known`.
    pub fn meet(&self, target: &Target, known: Span) -> bool {
        self.windows(target).iter().all(|window| known.0 <= window.0 && window.1 <= known.1)
    }

    /// A copy of some pairs.
    pub fn pick(&self, context: &Context, indices: &[usize]) -> Result<Self, Error> {
        let values = indices.iter().map(|&j| self.values[j]).collect();
        Ok(Self { values, vectors: pick(context, &self.vectors, indices)?, ..*self })
    }

    /// The pairs that have converged, and the others.
    pub fn split(mut self, context: &Context) -> Result<(Self, Self), Error> {
        let (done, open): (Vec<usize>, Vec<usize>) =
            (0..self.len()).partition(|&j| self.values[j].converged);
        let open = self.pick(context, &open)?;
        self.keep(&done);
        Ok((self, open))
    }

    /// Keeps the given pairs, in the given order.
    pub fn keep(&mut self, kept: &[usize]) {
        self.values = kept.iter().map(|&j| self.values[j]).collect();
        self.vectors.keep_columns(kept);
    }

    /// Keeps the `count` pairs with the least `key`, in ascending order of it.
    pub fn sort_by(&mut self, count: usize, key: impl Fn(&RitzValue) -> f64) {
        let mut order: Vec<usize> = (0..self.len()).collect();
        order.sort_by(|&i, &j| key(&self.values[i]).total_cmp(&key(&self.values[j])));
        self.keep(&order[..count.min(order.len())]);
    }

    /// Adds pairs that are orthogonal to these.
    pub fn append(&mut self, context: &Context, new: Self) -> Result<(), Error> {
        if self.len() == 0 {
            self.vectors = new.vectors;
        } else if new.len() > 0 {
            self.vectors = side_by_side(context, &[&self.vectors, &new.vectors])?;
        }
        self.values.extend(new.values);
        Ok(())
    }

    /// Replaces the lower bounds on the rounding errors, so that radii can be relied on.
    pub fn measure_rounding(&mut self, problem: &Problem<T>) -> Result<(), Error> {
        let moduli: Vec<f64> = self.values.iter().map(|ritz| ritz.value.norm()).collect();
        let errors = rounding_errors(problem, &moduli, &self.vectors)?;
        let images = problem.b.map(|b| b.times(problem.context, &self.vectors)).transpose()?;
        let images = lengths(problem.context, images.as_ref().unwrap_or(&self.vectors));
        (0..self.len()).for_each(|j| self.values[j].rounding = errors[j] / images[j]);
        Ok(())
    }
}

/// The Ritz values and vectors of a Hermitian problem in the span of `x`, whose columns are nearly
/// eigenvectors, and in their order. Values need only be good to the relative `tolerance`.
pub(crate) fn rayleigh_ritz<W: Double>(
    problem: &Problem<W>,
    x: Block<W>,
    tolerance: f64,
) -> Result<(Vec<f64>, Block<W>), Error> {
    let (context, space) = (problem.context, problem.space(&[], 0));
    let attempt = |x: &Block<W>| -> Result<Option<_>, Error> {
        let projected = inner(context, &[x], &[&problem.a.times(context, x)?]);
        let ritz = refine(&projected, &space.inner(&[x], &[x])?, tolerance);
        space.release();
        ritz.map(|Eigen { values, vectors }| Ok((values, product(context, &[x], &vectors)?)))
            .transpose()
    };
    match attempt(&x)? {
        Some(pairs) => Ok(pairs),
        None => attempt(&space.complement(&[], x)?)?.ok_or_else(Error::overflow),
    }
}

/// The pairs of a Hermitian problem.
impl<W: Double> Pairs<W> {
    /// The checked [`rayleigh_ritz`] pairs of `x`.
    pub fn ritz(problem: &Problem<W>, tolerance: Tolerance, x: Block<W>) -> Result<Self, Error> {
        let (values, vectors) = rayleigh_ritz(problem, x, tolerance.relative)?;
        Self::measured(problem, tolerance, values, vectors)
    }

    /// The Ritz pairs of what `x` adds to these vectors, converged or not.
    pub fn complement(
        &self,
        problem: &Problem<W>,
        tolerance: Tolerance,
        x: Block<W>,
    ) -> Result<Self, Error> {
        Self::ritz(problem, tolerance, problem.space(&[], 0).complement(&[&self.vectors], x)?)
    }

    /// The Ritz pairs of these vectors and `new` ones together, in that order. That takes out of each
    /// new residual what it inherited by being orthogonal to vectors that are not exact.
    pub fn joined(
        &self,
        problem: &Problem<W>,
        tolerance: Tolerance,
        new: &Block<W>,
    ) -> Result<Self, Error> {
        let both = side_by_side(problem.context, &[&self.vectors, new])?;
        Ok(Self { count_error: self.count_error, ..Self::ritz(problem, tolerance, both)? })
    }

    /// These pairs and those of another search, with any that both found only once.
    pub fn union(
        mut self,
        problem: &Problem<W>,
        tolerance: Tolerance,
        other: Self,
    ) -> Result<Self, Error> {
        let (context, count) = (problem.context, other.len());
        let overlaps = problem.space(&[], 0).inner(&[&self.vectors], &[&other.vectors])?;
        if overlaps.max_abs() > problem.epsilon.powf(0.8) {
            let outside = &Mat::identity(count) - &(&overlaps.adjoint() * &overlaps);
            let new = hermitian::orthonormalize(&outside, &vec![1.0; count], NEW_WEIGHT);
            let new = new.ok_or_else(Error::overflow)?.coefficients;
            // Vectors that are all but orthogonal already are not mixed with each other.
            let is_apart = overlaps.max_abs() < NEW_WEIGHT;
            let new = if is_apart { Mat::identity(count) } else { new };
            let all =
                self.joined(problem, tolerance, &product(context, &[&other.vectors], &new)?)?;
            if !is_apart || all.converged() == all.len() {
                return Ok(all);
            }
        }
        self.append(context, other).map(|()| self)
    }
}
