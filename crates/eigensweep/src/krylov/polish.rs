//! Newton's method on pairs that are close, but fail the check.
//!
//! A Krylov or a dense method leaves errors of the size of the whole matrix's rounding, and the
//! check asks for those of the pair's own. A step solves `(A - lambda B) z - delta B x = -r` with
//! `z` orthogonal to `x`, by GMRES. Its own rounding errors are then relative to `r`.

use super::basis::{Vector, add, copy, dot, length, normalize};
use super::gmres::gmres;
use super::pencil::{Pencil, Term};
use super::ritz::Pair;
use super::transform::Transform;
use crate::check::Check;
use crate::settings::Tolerance;
use crate::{Complex64, Error};

/// Newton steps with each preconditioner.
const STEPS: usize = 3;
/// The products of one step.
const INNER_STEPS: usize = 40;
/// By how much a step tries to cut the residual.
const REDUCTION: f64 = 1e-4;
/// A longer correction might lead to another pair's vector.
const LONGEST: f64 = 0.05;
/// A factorization for one pair is this many residuals from its value, so that it does not magnify
/// the other copies of that value.
const OFFSET: f64 = 100.0;

pub(super) struct Polish<'a> {
    pub pencil: &'a dyn Pencil,
    pub tolerance: Tolerance,
    /// Whether the values must stay as they are.
    pub keep_values: bool,
}

impl Polish<'_> {
    /// Checks the pairs, and improves those that fail: first with the inverse in `transform`, and
    /// then with a factorization of their own.
    pub fn run(&self, pairs: &mut [Pair], transform: Transform) -> Result<Check, Error> {
        let (pencil, facts) = (self.pencil, self.pencil.facts());
        let mut check = pencil.check(self.tolerance, pairs)?;
        let mut shared = Some(transform);
        for _ in 0..2 {
            for (j, pair) in pairs.iter_mut().enumerate() {
                if check.converged[j] || !check.residuals[j].is_finite() {
                    continue;
                }
                let own;
                let transform = match &shared {
                    Some(transform) => transform,
                    None if pencil.analysis().is_none() => break,
                    None => {
                        let size = (OFFSET * check.residuals[j] / facts.unit)
                            .min(facts.epsilon.sqrt() * pair.value.norm() + OFFSET * facts.zero);
                        own = Transform::inverted(pencil, pair.value + size)?;
                        &own
                    }
                };
                for _ in 0..STEPS {
                    let Some(better) = self.step(pair, transform)? else { break };
                    let verdict = pencil.check(self.tolerance, std::slice::from_ref(&better))?;
                    if verdict.converged[0] || verdict.residuals[0] < check.residuals[j] {
                        *pair = better;
                        check.residuals[j] = verdict.residuals[0];
                        check.converged[j] = verdict.converged[0];
                    }
                    if check.converged[j] || check.residuals[j] != verdict.residuals[0] {
                        break;
                    }
                }
            }
            shared = None;
        }
        Ok(check)
    }

    /// `((A - value B) x, B x)`.
    fn residual(&self, value: Complex64, x: &Vector) -> Result<(Vector, Vector), Error> {
        let context = self.pencil.context();
        let (mut residual, mut image) = (context.block(2)?, context.block(2)?);
        self.pencil.apply(Term::Matrix, x, &mut residual)?;
        self.pencil.apply(Term::Mass, x, &mut image)?;
        add(&mut residual, -value, &image);
        Ok((residual, image))
    }

    fn step(&self, pair: &Pair, transform: &Transform) -> Result<Option<Pair>, Error> {
        let (pencil, context) = (self.pencil, self.pencil.context());
        let (mut residual, mut image) = self.residual(pair.value, &pair.vector)?;
        normalize(context, &mut image);
        let remove = |along: &Vector, x: &mut Vector| add(x, -dot(context, along, x), along);
        // A change of the value takes up whatever lies along `B x`.
        let free = |x: &mut Vector| {
            if !self.keep_values {
                remove(&image, x);
            }
        };
        let mut scratch = context.block(2)?;
        let mut correction = |t: &Vector| {
            let mut z = copy(context, t)?;
            transform.solve(pencil, &mut z, &mut scratch)?;
            remove(&pair.vector, &mut z);
            Ok::<_, Error>(z)
        };
        let mut product = |t: &Vector, y: &mut Vector| {
            *y = self.residual(pair.value, &correction(t)?)?.0;
            free(y);
            Ok(())
        };
        free(&mut residual);
        let goal = REDUCTION * length(context, &residual);
        let t = gmres(context, &mut product, residual, goal, INNER_STEPS)?;
        let z = correction(&t)?;
        if length(context, &z) > LONGEST {
            return Ok(None);
        }
        let (mut value, mut vector) = (pair.value, copy(context, &pair.vector)?);
        add(&mut vector, -Complex64::ONE, &z);
        normalize(context, &mut vector);
        if !self.keep_values {
            let (residual, image) = self.residual(value, &vector)?;
            value += dot(context, &image, &residual) / dot(context, &image, &image).re;
        }
        Ok(value.is_finite().then_some(Pair { value, vector }))
    }
}
