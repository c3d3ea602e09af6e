//! Left vectors: the right vectors of the adjoint problem, matched with the pairs at hand.

use eigensweep_linalg::Mat;
use eigensweep_linalg::general::solve;

use super::general_run::GeneralRun;
use super::step::Step;
use crate::basis::algebra::{inner, product};
use crate::basis::columns::normalize;
use crate::convergence::{Candidates, Monitor, Outcome, Pairs};
use crate::problem::{Adjoint, Problem, Target};
use crate::transform::{Factorizer, SpectralTransform};
use crate::types::{Complex64, Double, Error, Stop};

/// How often the adjoint problem is solved, each time for more values: a tie can go the other way.
const MAX_SEARCHES: usize = 3;
/// The left and the right vector of a copy that overlap less than this call for a wider search.
const SKEWED: f64 = 1e-3;
/// Overlaps below this share of the largest are those of a defective value.
const DEFECTIVE: f64 = 1e-6;

impl GeneralRun<'_> {
    /// Adds the left vectors to a finished outcome: from the `known` pairs of the adjoint problem, or
    /// else by the same steps on that problem. Their search meets the second target.
    pub fn add_left_vectors<W: Double>(
        &self,
        problem: &Problem<W>,
        (steps, mut known): (&[Step], Option<Candidates>),
        [target, strict]: [&Target; 2],
        outcome: &mut Outcome<Complex64>,
        monitor: &mut Monitor,
    ) -> Result<(), Error> {
        let (context, right, stored) =
            (problem.context, &mut outcome.pairs, Adjoint::new(problem)?);
        let (adjoint, factorizer, values) =
            (&stored.problem(problem), Factorizer::general(), right.eigenvalues());
        let (run, mut wanted) =
            (self.with_factorizer(&factorizer), Target { conjugate: true, ..*strict });
        let images = problem.converted(|problem| problem.weighted(&right.vectors))?;
        let mut start = context.copy(&right.vectors)?;
        // A real search takes the real parts, which an imaginary vector lacks.
        start.as_mut_slice().iter_mut().for_each(|entry| *entry *= Complex64::new(1.0, 0.5));
        let (mut left, mut is_complete) = (None, false);
        for _ in 0..if known.is_some() { 1 } else { MAX_SEARCHES } {
            let (mut balanced, how) = (None, (steps, "left vectors were asked for"));
            let (found, transform) = match known.take() {
                Some(known) => (known, SpectralTransform::NONE),
                None => monitor.without_checkpoint(|monitor| {
                    run.search(adjoint, &mut balanced, how, &wanted, &start, monitor)
                })?,
            };
            let conjugates: Vec<Complex64> =
                found.values[..found.vectors.columns()].iter().map(Complex64::conj).collect();
            outcome.stop = found.stop;
            if conjugates.is_empty() {
                break;
            }
            let weights = partners(
                target,
                &values,
                &conjugates,
                &inner(context, &[&images], &[&found.vectors]),
            );
            let mut vectors = product(context, &[&found.vectors], &weights)?;
            normalize(context, &mut vectors);
            let left = left.insert(Pairs::checked(
                adjoint,
                target.tolerance,
                values.iter().map(Complex64::conj),
                vectors,
            )?);
            run.refine(adjoint, target, left, transform, true)?;
            is_complete = has_every_copy(target, &values, &conjugates);
            // Where `k` cuts a cluster, the two searches may have found different parts of it.
            let overlaps = inner(context, &[&left.vectors], &[&images]);
            let is_skewed = |j: usize| {
                overlaps[(j, j)].norm() < SKEWED
                    && within(&values, values[j], target.tie(values[j])).len() > 1
            };
            let is_matched = is_complete && !(0..values.len()).any(is_skewed);
            if found.stop.is_some() || left.converged() == left.len() && is_matched {
                break;
            }
            wanted.count = (2 * wanted.count + 2).min(context.order());
        }
        for (j, ritz) in right.values.iter_mut().enumerate() {
            ritz.converged &= left.as_ref().is_some_and(|left| left.values[j].converged);
        }
        // The left vectors are checked one by one, so it does not matter if other values were skipped.
        // But two copies of a value would pass with the same one.
        outcome.stop.take_if(|_| right.converged() == right.len());
        outcome.stop = outcome.stop.or((!is_complete).then_some(Stop::NotCertified));
        outcome.left = left.map(|Pairs { vectors, .. }| {
            let overlaps = inner(context, &[&vectors], &[&images]);
            (vectors, (0..values.len()).map(|j| overlaps[(j, j)].norm().recip()).collect())
        });
        Ok(())
    }
}

/// For each of the `right` values, the weights of the left vectors `Y` with the values `left` that
/// make its own. `overlaps` is `(B X)^H Y`. The vectors of a repeated value become biorthogonal.
fn partners(
    target: &Target,
    right: &[Complex64],
    left: &[Complex64],
    overlaps: &Mat<Complex64>,
) -> Mat<Complex64> {
    let mut all = Mat::zeros(left.len(), right.len());
    for (j, &value) in right.iter().enumerate() {
        let width = left.iter().map(|z| (z - value).norm()).fold(f64::MAX, f64::min)
            + target.tie(value) / 4.0;
        let (rows, columns) = (within(right, value, width), within(left, value, width));
        // The shortest `c` with `X^H B^H Y c = e_j`.
        let overlaps =
            Mat::from_fn(rows.len(), columns.len(), |i, j| overlaps[(rows[i], columns[j])]);
        let mut gram = &overlaps * &overlaps.adjoint();
        (0..rows.len()).for_each(|i| gram[(i, i)] += (DEFECTIVE * overlaps.max_abs()).powi(2));
        let unit = Mat::from_fn(rows.len(), 1, |i, _| Complex64::from(f64::from(rows[i] == j)));
        let weights = &overlaps.adjoint() * &solve(&gram, &unit);
        match weights.max_abs() {
            most if most.is_normal() => {
                columns.iter().zip(weights.as_slice()).for_each(|(&i, c)| all[(i, j)] = c / most)
            }
            _ => all[(columns[0], j)] = Complex64::ONE,
        }
    }
    all
}

/// The indices of the `values` that are at most `distance` from `centre`.
fn within(values: &[Complex64], centre: Complex64, distance: f64) -> Vec<usize> {
    (0..values.len()).filter(|&i| (values[i] - centre).norm() <= distance).collect()
}

/// Whether `left` has as many copies of each value as `right`.
fn has_every_copy(target: &Target, right: &[Complex64], left: &[Complex64]) -> bool {
    right.iter().all(|&value| {
        let copies = within(right, value, target.tie(value) / 4.0).len();
        copies == 1 || within(left, value, target.tie(value)).len() >= copies
    })
}
