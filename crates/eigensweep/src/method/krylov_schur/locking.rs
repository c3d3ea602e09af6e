//! From the Ritz vectors of a round to locked vectors, and from those to the result of a search.

use eigensweep_linalg::Mat;
use eigensweep_linalg::general::solve;

use super::Search;
use crate::basis::algebra::{inner, product};
use crate::basis::columns::{normalize, scale_rows, side_by_side};
use crate::convergence::{Candidates, Outcome, Pairs, ROUNDING};
use crate::problem::{ALL, EVERYWHERE, Target};
use crate::projected::Schur;
use crate::transform::{Mass, SpectralTransform};
use crate::types::{Complex64, Double, Error, Stop};

/// One correction removes the error of a factorization; an inverse of the caller's may need more.
const CORRECTIONS: usize = 3;
/// Copies of a value are made independent if that costs no more than this share of the tolerance.
const DECOUPLING: f64 = 0.1;

impl<W: Double> Search<'_, W> {
    /// Locks the `new` vectors of a round. Those of a Hermitian problem are checked first, and stay
    /// pending if they fail. Says whether the first `needed` were locked, which should have converged.
    pub(super) fn lock(
        &mut self,
        transform: &SpectralTransform,
        mut new: Pairs<W>,
        needed: Option<usize>,
    ) -> Result<bool, Error> {
        let (problem, tolerance, context) = (self.problem, self.tolerance, self.problem.context);
        if new.len() == 0 {
            return Ok(true);
        } else if self.mass.is_none() {
            self.space
                .orthonormalize(&[&self.locked.vectors], std::slice::from_mut(&mut new.vectors))?;
            return self.locked.append(context, new).map(|()| true);
        }
        if self.is_checked_later && needed.is_some() && transform.shift.is_none() {
            let rounding = ROUNDING * problem.epsilon * problem.a.survey.norm;
            new.values
                .iter_mut()
                .for_each(|ritz| (ritz.converged, ritz.rounding) = (true, rounding));
            return self.locked.append(context, new).map(|()| true);
        }
        // The caller's solves may be far dearer than the few products that remove rounding errors.
        let may_pass = transform.shift.is_some()
            && !transform.is_factorized()
            && problem.has_rows()
            && self.mass.is_some_and(Mass::is_invertible);
        if may_pass {
            new = Pairs::ritz(problem, tolerance, new.vectors)?;
            if new.converged() < new.len() {
                new = self.corrected(&SpectralTransform::NONE, &new)?;
            }
        }
        let mut new = if may_pass && new.converged() == new.len() {
            new
        } else if transform.shift.is_some() {
            // One more solve damps the stiff parts of each vector, which dominate its residual, and
            // gives massless coordinates their values.
            let mut image = context.block(new.len())?;
            transform.apply((problem, &self.space), &new.vectors, &mut image)?;
            drop(new);
            normalize(context, &mut image);
            self.locked.complement(problem, tolerance, image)?
        } else {
            Pairs::checked(problem, tolerance, new.real_values(), new.vectors)?
        };
        let (known, needed) = (self.locked.len(), needed.unwrap_or(0));
        for attempt in 0..=CORRECTIONS {
            if new.leading_converged() >= needed || new.len() == 0 {
                break;
            }
            if attempt == 0 && transform.shift.is_none() && known == 0 {
                new = Pairs::ritz(problem, tolerance, new.vectors)?;
            }
            if attempt > 0 || transform.shift.is_some() {
                let corrected = self.corrected(transform, &new)?;
                new = if corrected.converged() >= new.converged() { corrected } else { new };
            }
            if known > 0 && new.leading_converged() < needed {
                let all = self.locked.joined(problem, tolerance, &new.vectors)?;
                if all.leading_converged() >= known + needed {
                    (self.locked, self.pending) = all.split(context)?;
                    self.pending.keep(&[]);
                    return Ok(true);
                }
            }
        }
        let (has_passed, converged) = (new.leading_converged() >= needed, new.split(context)?);
        self.pending = converged.1;
        if has_passed && needed > 0 {
            self.pending.keep(&[]);
        }
        self.locked.append(context, converged.0).map(|()| has_passed)
    }

    /// The pairs after a solve with their residuals. The error of such a solve is relative to the
    /// residual, and not to the vector.
    fn corrected(
        &self,
        transform: &SpectralTransform,
        pairs: &Pairs<W>,
    ) -> Result<Pairs<W>, Error> {
        let (problem, known, count) = (self.problem, self.locked.len(), pairs.len());
        let step = transform.corrections(problem, &pairs.real_values(), &pairs.vectors)?;
        let basis = [&self.locked.vectors, &pairs.vectors, &step];
        let overlaps = self.space.inner(&basis[..2], &basis[2..])?;
        // The vectors, less the part of the step that is orthogonal to all of them.
        let coefficient = |i: usize, j: usize| match i.checked_sub(known + count) {
            None => overlaps[(i, j)] + W::from_f64(f64::from(i == known + j)),
            Some(own) => -W::from_f64(f64::from(own == j)),
        };
        let x =
            product(problem.context, &basis, &Mat::from_fn(known + 2 * count, count, coefficient))?;
        self.locked.complement(problem, self.tolerance, x)
    }

    /// The pairs of a Hermitian problem that `target` wants. After a `stop`, the best there are.
    pub fn into_outcome(
        mut self,
        target: &Target,
        stop: Option<Stop>,
    ) -> Result<Outcome<W>, Error> {
        let (problem, context) = (self.problem, self.problem.context);
        if stop.is_some() {
            self.locked.append(context, self.pending)?;
            if let missing @ 1.. = target.count.saturating_sub(self.locked.len())
                && target.count != ALL
            {
                let random =
                    self.locked.complement(problem, self.tolerance, self.space.random(missing)?)?;
                self.locked.append(context, random)?;
            }
        } else {
            target.require_finite(self.locked.len())?;
        }
        if target.span != EVERYWHERE {
            self.locked.measure_rounding(problem)?;
        }
        let mut outcome = Outcome::of(target, self.locked, stop);
        if let (Some(next), None, true) =
            (self.outlook.next, stop, outcome.pairs.len() == target.count)
        {
            let (last, value) = (target.count - 1, outcome.pairs.values[target.count - 1].value);
            let is_last = (self.outlook.last - value).norm() <= target.tie(value);
            outcome.splits_cluster |= is_last && outcome.pairs.coincides(last, next);
        }
        Ok(outcome)
    }

    /// The eigenpairs of a general problem in the span of the locked vectors `Q`, best first.
    ///
    /// With `B Q = W R` they are those of `R^-1 W^H A Q`, which minimises `||A Q - B Q S||`.
    pub fn into_candidates(self, target: &Target, stop: Option<Stop>) -> Result<Candidates, Error> {
        let (problem, context, mut basis) =
            (self.problem, self.problem.context, self.locked.vectors);
        // An unfinished search still returns as many pairs as were asked for.
        if let (missing @ 1.., Some(_)) = (target.count.saturating_sub(basis.columns()), stop) {
            let random = self.space.complement(&[&basis], self.space.random(missing)?)?;
            basis = side_by_side(context, &[&basis, &random])?;
        }
        if basis.columns() == 0 {
            return Ok(Candidates {
                values: Vec::new(),
                vectors: context.block(0)?,
                errors: Vec::new(),
                stop,
            });
        }
        let (mut tests, mut images, weights) =
            (problem.weighted(&basis)?, problem.a.times(context, &basis)?, problem.row_weights());
        [&mut tests, &mut images]
            .into_iter()
            .for_each(|block| scale_rows(context, block, &weights));
        let triangle = self.space.orthonormalize(&[], std::slice::from_mut(&mut tests))?;
        let projected = solve(&triangle, &inner(context, &[&tests], &[&images]));
        drop((tests, images));
        let schur = Schur::general(&projected, &|value| target.score(value))?;
        let eigen = schur.eigenpairs(&|value| DECOUPLING * target.tie(value))?;

        let order = target.order(&eigen.values, &|_| 0.0);
        let coefficients = eigen.right.select_columns(&order[..target.count.min(order.len())]);
        let mut vectors =
            product::<Complex64>(context, &[&context.convert(basis)?], &coefficients)?;
        scale_rows(context, &mut vectors, self.row_scales);
        normalize(context, &mut vectors);
        let values: Vec<_> =
            order.iter().map(|&j| eigen.values[j]).chain(self.outlook.next).collect();
        let error = |value: &Complex64| {
            let nearest = self
                .errors
                .iter()
                .min_by(|a, b| (a.0 - value).norm().total_cmp(&(b.0 - value).norm()));
            nearest.map_or(0.0, |nearest| nearest.1)
        };
        let errors = values.iter().map(error).collect();
        Ok(Candidates { values, vectors, errors, stop })
    }
}
