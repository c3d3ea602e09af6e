//! Newton's method on pairs of a general problem that are close, but fail the check.
//!
//! A Krylov or a dense method leaves errors of the size of the whole matrix's rounding, and the
//! check asks for those of the pair's own. A step solves `(A - lambda B) z - delta B x = r` with
//! `z` orthogonal to `x`, by GMRES. Its own rounding errors are then relative to `r`.

use crate::basis::algebra;
use crate::basis::columns::{add_multiple, dot, lengths, normalize, pick, scale_rows};
use crate::convergence::{Pairs, RitzValue};
use crate::operator::RowBuffer;
use crate::problem::Problem;
use crate::runtime::Block;
use crate::transform::{Factorizer, SpectralTransform, gmres};
use crate::types::{Complex64, Error, Stop, Tolerance};

/// Newton steps with each preconditioner.
const STEPS: usize = 3;
/// The products of one step.
const INNER_STEPS: usize = 40;
/// By how much a step tries to cut the residual, unless it reaches this share of what the check allows.
const REDUCTION: f64 = 1e-4;
const MARGIN: f64 = 0.25;
/// A longer correction might lead to another pair's vector.
const LONGEST_CORRECTION: f64 = 0.05;
/// A factorization for one pair is this many residuals from its value, so that it does not magnify
/// the other copies of that value.
const OFFSET: f64 = 100.0;

/// The entries beside a penalty add up to less than this share of it.
const PENALISED: f64 = 1e-4;
/// A pair whose value cancels more than this share of a penalty belongs to that row.
const DOMINANCE: f64 = 0.5;

type Vector = Block<Complex64>;

/// The pairs that a method found for a general problem, before the check.
pub(crate) struct Candidates {
    /// Best first. Those beyond the vectors' number are the values that follow, or estimates of them.
    pub values: Vec<Complex64>,
    /// Of length 1.
    pub vectors: Block<Complex64>,
    /// The [`sensitive_error`] of each value.
    pub errors: Vec<f64>,
    pub stop: Option<Stop>,
}

/// How far a value with this condition and residual may be from an eigenvalue, or 0 if the condition
/// is no cause for doubt.
pub(crate) fn sensitive_error(condition: f64, residual: f64) -> f64 {
    const DOUBTFUL: f64 = 1e4;
    if condition < DOUBTFUL { 0.0 } else { (condition * residual).min(f64::MAX) }
}

pub(crate) struct Newton<'a> {
    problem: &'a Problem<'a, Complex64>,
    factorizer: &'a Factorizer,
    tolerance: Tolerance,
    /// Whether the values must stay as they are.
    keeps_values: bool,
    /// The rows with a huge entry on the diagonal, and only small ones beside it.
    penalised: Vec<usize>,
}

impl<'a> Newton<'a> {
    pub fn new(
        problem: &'a Problem<'a, Complex64>,
        factorizer: &'a Factorizer,
        tolerance: Tolerance,
        keeps_values: bool,
    ) -> Self {
        let (weights, mut buffer) = (problem.row_weights(), RowBuffer::new());
        let is_penalised = |&i: &usize| {
            let (centre, radius) = problem.a.disc(i, &mut buffer);
            weights[i] < 1.0 && radius < PENALISED * centre.abs()
        };
        let penalised = (0..weights.len()).filter(is_penalised).collect();
        Self { problem, factorizer, tolerance, keeps_values, penalised }
    }

    /// Improves the checked pairs that fail: first with the inverse in `transform`, and then each
    /// with a factorization of its own.
    pub fn refine(
        &self,
        pairs: &mut Pairs<Complex64>,
        transform: SpectralTransform,
    ) -> Result<(), Error> {
        let (problem, epsilon) = (self.problem, self.problem.epsilon);
        let is_open = |ritz: RitzValue| !ritz.converged && ritz.residual.is_finite();
        for j in 0..pairs.len() {
            if is_open(pairs.values[j]) {
                self.improve(pairs, j, &transform)?;
            }
        }
        drop(transform);
        for j in 0..pairs.len() {
            let ritz = pairs.values[j];
            if is_open(ritz) && self.factorizer.analysis(problem).is_some() {
                let most = epsilon.sqrt() * ritz.value.norm()
                    + OFFSET * epsilon * problem.a.survey.least_norm;
                let shift = ritz.value + most.min(OFFSET * ritz.residual);
                self.improve(pairs, j, &SpectralTransform::near(problem, self.factorizer, shift)?)?;
            }
        }
        Ok(())
    }

    /// Takes steps on pair `j` for as long as they gain. The first only relaxes the penalised rows, and
    /// with an inverse the second is one of inverse iteration.
    fn improve(
        &self,
        pairs: &mut Pairs<Complex64>,
        j: usize,
        transform: &SpectralTransform,
    ) -> Result<(), Error> {
        for step in 0..2 + STEPS {
            let (old, vector) =
                (pairs.values[j], pick(self.problem.context, &pairs.vectors, &[j])?);
            let gains =
                |new: &Pairs<_>| new.values[0].converged || new.values[0].residual < old.residual;
            let new = match step {
                0 if !self.penalised.is_empty() => Some(self.checked(old.value, vector)?),
                1 if transform.shift.is_some() => self.iterated(old.value, &vector, transform)?,
                0 | 1 => None,
                _ => self.step(old, vector, transform)?,
            };
            let Some(new) = new.filter(gains) else { if step < 2 { continue } else { break } };
            let (width, entries) = (pairs.len(), pairs.vectors.as_mut_slice());
            entries
                .chunks_exact_mut(width)
                .zip(new.vectors.column(0))
                .for_each(|(row, x)| row[j] = x);
            pairs.values[j] = new.values[0];
            if new.values[0].converged {
                break;
            }
        }
        Ok(())
    }

    fn iterated(
        &self,
        value: Complex64,
        x: &Vector,
        transform: &SpectralTransform,
    ) -> Result<Option<Pairs<Complex64>>, Error> {
        let (context, mut image) = (self.problem.context, self.problem.context.block(1)?);
        transform.apply((self.problem, &self.problem.space(&[], 0)), x, &mut image)?;
        normalize(context, &mut image);
        let is_near = dot(context, x, &image).norm() > 1.0 - LONGEST_CORRECTION.powi(2);
        is_near.then(|| self.checked(value, image)).transpose()
    }

    /// Solves each penalised row for its own entry of `x`, and tests the pair. Any other way leaves an
    /// error of epsilon in that entry, which the penalty multiplies.
    fn checked(&self, value: Complex64, mut x: Vector) -> Result<Pairs<Complex64>, Error> {
        let (entries, mut buffer) = (x.as_mut_slice(), RowBuffer::new());
        for &i in &self.penalised {
            let (mut own, mut force) = (Complex64::ZERO, Complex64::ZERO);
            self.problem.shifted_row(value, i, &mut buffer, &mut |j, entry| {
                if j == i { own += entry } else { force += entry * entries[j] }
            });
            if own.norm() > DOMINANCE * self.problem.a.disc(i, &mut buffer).0.abs() {
                entries[i] = -force.fdiv(own);
            }
        }
        Pairs::checked(self.problem, self.tolerance, [value], x)
    }

    /// `((A - value B) x, B x)`.
    fn residual(&self, value: Complex64, x: &Vector) -> Result<(Vector, Vector), Error> {
        let Problem { context, a, .. } = self.problem;
        let (mut residual, image) = (a.times(context, x)?, self.problem.weighted(x)?);
        add_multiple(context, &mut residual, -value, &image);
        Ok((residual, image))
    }

    fn step(
        &self,
        RitzValue { mut value, residual: old, rounding, .. }: RitzValue,
        mut x: Vector,
        transform: &SpectralTransform,
    ) -> Result<Option<Pairs<Complex64>>, Error> {
        let (problem, context) = (self.problem, self.problem.context);
        let (mut residual, mut image) = self.residual(value, &x)?;
        normalize(context, &mut image);
        let remove = |along: &Vector, y: &mut Vector| {
            add_multiple(context, y, -dot(context, along, y), along)
        };
        // A change of the value takes up whatever lies along `B x`.
        // No step changes the rounding errors along a left null vector.
        let free = |y: &mut Vector| {
            transform.left_null_vectors().inspect(|null| algebra::remove(context, null, null, y));
            (!self.keeps_values).then(|| remove(&image, y));
        };
        let correction = |t: &Vector| {
            let mut z = context.copy(t)?;
            transform.solve(problem, &mut z)?;
            remove(&x, &mut z);
            Ok::<_, Error>(z)
        };
        let product = |t: &Vector, y: &mut Vector| {
            *y = self.residual(value, &correction(t)?)?.0;
            free(y);
            Ok(())
        };
        free(&mut residual);
        let enough = MARGIN * self.tolerance.bound(value.norm()).max(rounding) / old;
        let goal = REDUCTION.max(enough) * lengths(context, &residual)[0];
        let z = correction(&gmres(context, &product, residual, (goal, INNER_STEPS))?)?;
        if lengths(context, &z)[0] > LONGEST_CORRECTION {
            return Ok(None);
        }
        add_multiple(context, &mut x, -Complex64::ONE, &z);
        normalize(context, &mut x);
        if !self.keeps_values {
            let ((mut residual, mut image), weights) =
                (self.residual(value, &x)?, problem.row_weights());
            [&mut residual, &mut image]
                .into_iter()
                .for_each(|block| scale_rows(context, block, &weights));
            value += dot(context, &image, &residual) / dot(context, &image, &image).re;
        }
        value.is_finite().then(|| self.checked(value, x)).transpose()
    }
}
