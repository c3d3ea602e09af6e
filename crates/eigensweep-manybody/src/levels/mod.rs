//! From eigenpairs to levels: angular momenta, symmetries and occupations.

mod measure;
mod sharpen;
mod spin;

use eigensweep::operator::Rows;
use eigensweep::{Error, Operator, Solution};
use measure::Spread;
use sharpen::{Sharpener, dot};
use spin::SpinSquared;

use crate::operator::Matrix;
use crate::tables::Tables;
use crate::{Hamiltonian, refuse};

/// The multiple of epsilon in the rounding error of a residual, as in the solver's own test.
const ROUNDING: f64 = 16.0 * f64::EPSILON;
/// A state with no more impurity than this is sharp: its `J` is then right to six digits.
const SHARP: f64 = 1e-6;
/// A vector that is not fully converged holds other states, with amplitudes of its residual over their
/// gaps. Up to this multiple of the relative residual, a spread of `J^2` is put down to them.
const UNCONVERGED_SPREAD: f64 = 1e5;

/// Eigenpairs of a [`Hamiltonian`], as a solve left them.
#[derive(Debug)]
pub struct Pairs<'a> {
    /// The energies.
    pub values: &'a mut [f64],
    /// The norm of each residual.
    pub residuals: &'a mut [f64],
    /// The orthonormal vectors, row by row.
    pub vectors: &'a mut [f64],
}

impl<'a> From<&'a mut Solution<f64>> for Pairs<'a> {
    fn from(solution: &'a mut Solution<f64>) -> Self {
        let Solution { values, residuals, vectors, .. } = solution;
        Self { values, residuals, vectors: vectors.as_mut_slice() }
    }
}

/// What is measured in one state.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct State {
    /// `J` or `S`, from the mean of its square. Unrestricted integrals do not determine it.
    pub spin: Option<f64>,
    /// The parity, 1 or -1, or the label of the irrep. A dot has neither.
    pub symmetry: Option<i32>,
    /// The mean number of particles in each of [`System::orbit_names`](crate::System::orbit_names).
    pub occupations: Vec<f64>,
}

/// The result of [`Hamiltonian::levels`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Levels {
    /// One for each pair.
    pub states: Vec<State>,
    /// Whether a degenerate level was left mixed, because its sharp states would miss the tolerance.
    /// A solve to [`Levels::TIGHTER`] times the tolerance mends that.
    pub is_mixed: bool,
}

impl Levels {
    /// The factor of the tolerance that leaves room for rotating and projecting a level.
    pub const TIGHTER: f64 = 1.0 / 16.0;
    /// What to tell the user of a result that [is mixed](Levels::is_mixed).
    pub const MIXED: &str = "a degenerate level could not be resolved, so its labels are mean \
                             values; ask for more states or a smaller tolerance";
}

impl Hamiltonian {
    /// Measures the spin, the symmetry and the occupations of some eigenvectors.
    ///
    /// With the relative and the absolute `tolerance` that the pairs have met, the vectors of a
    /// degenerate level are first replaced by states of sharp spin and symmetry, even if only a part
    /// of the level is there. New pairs get their residuals from a fresh product, and are taken only
    /// if those meet the tolerance.
    ///
    /// # Errors
    /// If the lengths in `pairs` do not agree with each other and with the basis.
    pub fn levels(&self, pairs: Pairs, tolerance: Option<(f64, f64)>) -> Result<Levels, Error> {
        let (system, basis, width) = (self.system(), self.matrix().basis, pairs.values.len());
        if pairs.residuals.len() != width
            || Some(pairs.vectors.len()) != basis.dim.checked_mul(width)
        {
            refuse!("each value needs one residual, and one vector of {} entries", basis.dim);
        } else if width == 0 {
            return Ok(Levels { states: Vec::new(), is_mixed: false });
        }
        let modes = &system.space.modes;
        let tables = system.has_spin.then(|| Tables::new(basis, modes, &SpinSquared(modes)));
        let spin = tables.as_ref().map(|tables| Matrix { basis, tables });
        let mut spreads = Spread::of(basis, spin, pairs.vectors, width);
        let mut is_mixed = false;
        for level in degenerate_levels(&pairs) {
            let relative = |&k: &usize| pairs.residuals[k] / pairs.values[k].abs().max(1.0);
            let error = level.iter().map(relative).fold(0.0, f64::max);
            let tolerated = SHARP.max((UNCONVERGED_SPREAD * error).powi(2));
            let is_sharp = level.iter().all(|&k| spreads[k].impurity() <= tolerated);
            let Some(tolerance) = tolerance.filter(|_| !is_sharp) else { continue };

            let column = |&k: &usize| pairs.vectors[k..].iter().step_by(width).copied().collect();
            let values: Vec<f64> = level.iter().map(|&k| pairs.values[k]).collect();
            let vectors = level.iter().map(column).collect();
            let sharp = Sharpener { basis, spin }.sharpen(vectors, &values, tolerated)?;
            let checked = sharp.into_iter().map(|x| self.checked(x, tolerance));
            let Some(mut checked) = checked.collect::<Option<Vec<_>>>() else {
                is_mixed = true;
                continue;
            };
            checked.sort_by(|one, other| one.0.total_cmp(&other.0));
            for (&k, (value, residual, x)) in level.iter().zip(checked) {
                (pairs.values[k], pairs.residuals[k]) = (value, residual);
                spreads[k] = Spread::of(basis, spin, &x, 1).remove(0);
                pairs.vectors[k..]
                    .iter_mut()
                    .step_by(width)
                    .zip(x)
                    .for_each(|(old, new)| *old = new);
            }
        }
        let orbits = (&modes[..], system.orbit_names().len());
        let occupations = measure::occupations(basis, orbits, pairs.vectors, width);
        let state = |(spread, occupations): (&Spread, Vec<f64>)| State {
            spin: spin.map(|_| (0.25 + spread.moments[0].max(0.0)).sqrt() - 0.5),
            symmetry: system.label(spread.sector()),
            occupations,
        };
        Ok(Levels { states: spreads.iter().zip(occupations).map(state).collect(), is_mixed })
    }

    /// The energy and the residual of a vector of length 1, with the vector, if it has converged.
    fn checked(
        &self,
        x: Vec<f64>,
        (relative, absolute): (f64, f64),
    ) -> Option<(f64, f64, Vec<f64>)> {
        let mut image = vec![0.0; x.len()];
        self.matrix().apply(&x, &mut image, 1);
        let value = dot(&x, &image) / dot(&x, &x);
        let residual =
            image.iter().zip(&x).map(|(y, x)| (y - value * x).powi(2)).sum::<f64>().sqrt();
        let is_rounding_of = |size: f64| residual <= ROUNDING * (size + value.abs());
        let (low, high) = self.summary()?.bounds;
        let has_converged = residual <= absolute.max(relative * value.abs())
            || is_rounding_of(high.max(-low)) && is_rounding_of(self.absolute_norm(&x));
        has_converged.then_some((value, residual, x))
    }

    /// `|| |H| |x| ||`, which sets the rounding error of a product.
    fn absolute_norm(&self, x: &[f64]) -> f64 {
        let row = |i| {
            let mut sum = 0.0;
            self.matrix().terms(i, 0..self.dim(), |j, value| sum += (value * x[j]).abs());
            sum * sum
        };
        (0..self.dim()).map(row).sum::<f64>().sqrt()
    }
}

/// The pairs in groups whose values cannot be told apart, each by ascending value.
fn degenerate_levels(Pairs { values, residuals, .. }: &Pairs) -> Vec<Vec<usize>> {
    let mut order: Vec<usize> = (0..values.len()).collect();
    order.sort_by(|&i, &j| values[i].total_cmp(&values[j]));
    let error = |k: usize| residuals[k] + ROUNDING * values[k].abs();
    order.chunk_by(|&i, &j| values[j] - values[i] <= error(i) + error(j)).map(Vec::from).collect()
}
