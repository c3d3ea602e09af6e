//! The eigenpairs found so far, each with what a fresh product says of it.

use super::vectors::{dots, orthonormalize, pick, rayleigh_ritz, side_by_side, weighted};
use crate::check::{Check, Pairs, check, rounding_errors};
use crate::monitor::Monitor;
use crate::problem::Problem;
use crate::settings::Tolerance;
use crate::{Block, Error, Method, Note, Scalar};

/// A count by inertia errs by up to this many times the rounding error of a residual,
const BLUR: f64 = 4.0;
/// and where counts contradict the pairs, up to this many times more.
const MOST_BLUR: f64 = 256.0;
/// The radius of a value that is exact, such as one of the zero matrix.
const LEAST_RADIUS: f64 = 1e-150;

/// Pairs in working units and in no order, with vectors that are orthonormal in the working mass.
pub(crate) struct Found<T> {
    pub values: Vec<f64>,
    pub vectors: Block<T>,
    pub verdicts: Vec<Verdict>,
    /// The share of a pair's rounding error in its radius.
    blur: f64,
}

/// On one pair, in working units.
#[derive(Clone, Copy)]
pub(crate) struct Verdict {
    pub converged: bool,
    pub residual: f64,
    /// The rounding error of the residual, and so of the value.
    pub rounding: f64,
}

/// The rounding error of each relative residual.
pub(super) fn relative_rounding<T: Scalar>(
    problem: &Problem<T>,
    values: &[f64],
    vectors: &Block<T>,
) -> Result<Vec<f64>, Error> {
    let moduli: Vec<f64> = values.iter().map(|value| value.abs()).collect();
    let (errors, image) =
        (rounding_errors(problem, &moduli, vectors)?, weighted(problem, vectors)?);
    let squares = dots(problem.context, &image, &image);
    Ok(errors.iter().zip(squares).map(|(error, square)| error / square.sqrt()).collect())
}

impl<T> Found<T> {
    pub fn len(&self) -> usize {
        self.values.len()
    }

    pub fn converged(&self) -> usize {
        self.verdicts.iter().filter(|verdict| verdict.converged).count()
    }

    /// How many pairs come before the first that has not converged.
    pub fn leading_converged(&self) -> usize {
        self.verdicts.iter().take_while(|verdict| verdict.converged).count()
    }

    /// How far from value `j` a count may see its eigenvalue.
    pub fn radius(&self, j: usize) -> f64 {
        (self.verdicts[j].residual + self.blur * self.verdicts[j].rounding).max(LEAST_RADIUS)
    }

    /// Whether `value` cannot be told apart from that of pair `j`.
    pub fn coincides(&self, j: usize, value: f64) -> bool {
        (value - self.values[j]).abs() <= 2.0 * self.radius(j)
    }

    /// How many values lie between two points.
    pub fn count(&self, low: f64, high: f64) -> usize {
        self.values.iter().filter(|&&value| low <= value && value < high).count()
    }

    /// A pair whose eigenvalue may lie on either side of `point`.
    pub fn value_at(&self, point: f64) -> Option<usize> {
        (0..self.len()).find(|&j| (self.values[j] - point).abs() < self.radius(j))
    }

    /// The first point from `point` on, in the `direction` 1 or -1, that no value may be at.
    pub fn clear_of(&self, mut point: f64, direction: f64) -> f64 {
        // Each value moves the point past itself, so at most once.
        for _ in 0..self.len() {
            let Some(j) = self.value_at(point) else { break };
            point = self.values[j] + direction * 2.0 * self.radius(j);
        }
        point
    }
}

impl<T: Scalar> Found<T> {
    /// Counts are in double precision, but a residual is only as good as its own.
    const LEAST_BLUR: f64 = (BLUR * f64::EPSILON / T::EPSILON).max(0.125);

    pub fn none(problem: &Problem<T>) -> Result<Self, Error> {
        let vectors = problem.context.block(0)?;
        Ok(Self { values: Vec::new(), vectors, verdicts: Vec::new(), blur: Self::LEAST_BLUR })
    }

    /// Checks pairs in working units against the caller's tolerance.
    pub fn measure(
        problem: &Problem<T>,
        tolerance: Tolerance,
        values: Vec<f64>,
        vectors: Block<T>,
    ) -> Result<Self, Error> {
        if values.is_empty() {
            return Self::none(problem);
        }
        let check = check(problem, tolerance, &values, &vectors)?;
        let rounding = relative_rounding(problem, &values, &vectors)?;
        let verdict = |j: usize| Verdict {
            converged: check.converged[j],
            residual: check.residuals[j] / problem.unit(),
            rounding: rounding[j],
        };
        let verdicts = (0..values.len()).map(verdict).collect();
        Ok(Self { values, vectors, verdicts, blur: Self::LEAST_BLUR })
    }

    /// The Ritz pairs in the span of the caller's start vectors, if there are any.
    pub fn in_span(
        problem: &Problem<T>,
        vectors: Option<&Block<T>>,
        tolerance: Tolerance,
    ) -> Result<Self, Error> {
        let Some(vectors) = vectors else { return Self::none(problem) };
        let vectors = orthonormalize(problem, &[], vectors)?;
        let (values, vectors) = rayleigh_ritz(problem, &vectors, tolerance.relative)?;
        Self::measure(problem, tolerance, values, vectors)
    }

    /// Takes over what a method returned, with its verdicts.
    pub fn adopt(problem: &Problem<T>, pairs: Pairs<T>) -> Result<Self, Error> {
        let Pairs { values, mut vectors, check, .. } = pairs;
        if values.is_empty() {
            return Self::none(problem);
        }
        if let Some(b) = problem.b {
            let factor = b.factor.sqrt().recip();
            vectors.as_mut_slice().iter_mut().for_each(|entry| *entry = entry.scale(factor));
        }
        let values: Vec<f64> = values.iter().map(|value| value / problem.unit()).collect();
        let verdict = |(j, rounding)| Verdict {
            converged: check.converged[j],
            residual: check.residuals[j] / problem.unit(),
            rounding,
        };
        let rounding = relative_rounding(problem, &values, &vectors)?;
        let verdicts = rounding.into_iter().enumerate().map(verdict).collect();
        Ok(Self { values, vectors, verdicts, blur: Self::LEAST_BLUR })
    }

    /// Allows for larger errors in the counts. Says whether there was room for that.
    pub fn blur_more(&mut self) -> bool {
        let has_room = self.blur < MOST_BLUR * BLUR * f64::EPSILON / T::EPSILON;
        self.blur *= if has_room { BLUR } else { 1.0 };
        has_room
    }

    /// The values and the residuals in the caller's units.
    pub fn in_units(&self, problem: &Problem<T>) -> (Vec<f64>, Vec<f64>) {
        let (unit, pairs) = (problem.unit(), self.values.iter().zip(&self.verdicts));
        pairs.map(|(value, verdict)| (value * unit, verdict.residual * unit)).unzip()
    }

    fn copy(&self, problem: &Problem<T>, indices: &[usize]) -> Result<Self, Error> {
        Ok(Self {
            values: indices.iter().map(|&j| self.values[j]).collect(),
            verdicts: indices.iter().map(|&j| self.verdicts[j]).collect(),
            vectors: pick(problem.context, &self.vectors, indices)?,
            blur: self.blur,
        })
    }

    /// A copy of the first `count` pairs.
    pub fn leading(&self, problem: &Problem<T>, count: usize) -> Result<Self, Error> {
        self.copy(problem, &(0..count).collect::<Vec<_>>())
    }

    /// The pairs that have converged, and the others.
    pub fn split(mut self, problem: &Problem<T>) -> Result<(Self, Self), Error> {
        let (done, open): (Vec<usize>, Vec<usize>) =
            (0..self.len()).partition(|&j| self.verdicts[j].converged);
        let open = self.copy(problem, &open)?;
        self.keep(&done);
        Ok((self, open))
    }

    /// Keeps the given pairs, in the given order.
    pub fn keep(&mut self, kept: &[usize]) {
        self.values = kept.iter().map(|&j| self.values[j]).collect();
        self.verdicts = kept.iter().map(|&j| self.verdicts[j]).collect();
        self.vectors.keep_columns(kept);
    }

    /// Adds pairs that are orthogonal to these.
    pub fn append(&mut self, problem: &Problem<T>, new: Self) -> Result<(), Error> {
        if self.len() == 0 {
            self.vectors = new.vectors;
        } else if new.len() > 0 {
            self.vectors = side_by_side(problem.context, &self.vectors, &new.vectors)?;
        }
        self.values.extend(new.values);
        self.verdicts.extend(new.verdicts);
        Ok(())
    }

    /// The Ritz pairs of these vectors and the `new` ones together, in that order, unless one of
    /// these would no longer pass. That takes out of each new residual what it inherited by being
    /// orthogonal to vectors that are not exact.
    pub fn settled_with(
        &self,
        problem: &Problem<T>,
        new: &Self,
        tolerance: Tolerance,
    ) -> Result<Option<Self>, Error> {
        if self.len() == 0 || new.len() == 0 {
            return Ok(None);
        }
        let both = side_by_side(problem.context, &self.vectors, &new.vectors)?;
        let (values, vectors) = rayleigh_ritz(problem, &both, tolerance.relative)?;
        let all = Self { blur: self.blur, ..Self::measure(problem, tolerance, values, vectors)? };
        Ok((all.leading_converged() >= self.len()).then_some(all))
    }

    /// The `chosen` pairs in the caller's units, with a note if a copy of the last is left behind.
    pub fn into_pairs(
        mut self,
        problem: &Problem<T>,
        chosen: &[usize],
        method: Method,
        monitor: &mut Monitor,
    ) -> Pairs<T> {
        if let Some(&last) = chosen.last().filter(|&&last| self.verdicts[last].converged) {
            let is_copy = |j: &usize| self.coincides(last, self.values[*j]) && !chosen.contains(j);
            if (0..self.len()).any(|j| is_copy(&j)) {
                monitor.note(Note::SplitCluster);
            }
        }
        self.keep(chosen);
        problem.restore_vectors(&mut self.vectors);
        let (values, residuals) = self.in_units(problem);
        let converged = self.verdicts.iter().map(|verdict| verdict.converged).collect();
        Pairs::new(method, values, self.vectors, Check { residuals, converged })
    }
}
