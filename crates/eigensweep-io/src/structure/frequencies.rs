//! Natural frequencies, `f = sqrt(lambda) / 2 pi`, and which modes move a rigid body.
//!
//! A rigid-body mode has no strain energy, but its computed `lambda` is the rounding error of the
//! stiffness: a small share of `sum |K_ii| |x_i|^2`. The lowest modes of a finely meshed beam are a
//! small share of that too. So a small value counts as zero only with further evidence: it is below
//! what double precision resolves, or is of the size of a negative one, or lies below a wide gap.

use std::f64::consts::TAU;

use eigensweep::Scalar;
use eigensweep::operator::{RowBuffer, Rows};

/// The most that rounding leaves of the strain energy, in a file with only six or seven digits.
const FILE_ROUNDING: f64 = 1e-6;
/// What the rounding of double precision leaves of it.
const DOUBLE_ROUNDING: f64 = 4.0 * f64::EPSILON;
/// Values that are rounding errors differ from each other by up to this factor.
const SCATTER: f64 = 100.0;
/// Successive elastic modes rarely differ by this factor, which is 100 in frequency.
const GAP: f64 = 1e4;

/// The natural frequency of a mode of `K x = lambda M x`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Frequency {
    /// `sqrt(|lambda|) / 2 pi`, which is in hertz if time is in seconds. It is negative for an
    /// unstable mode, whose `lambda` is below zero by more than rounding.
    pub hertz: f64,
    /// Whether `lambda` is zero but for rounding.
    pub rigid_body: bool,
}

/// The frequencies of the modes that a Hermitian solve found. `vectors` holds them as columns, row
/// after row, with `x^H M x = 1`.
pub fn frequencies<T: Scalar>(
    stiffness: &dyn Rows<T>,
    values: &[f64],
    vectors: &[T],
) -> Vec<Frequency> {
    let mut buffer = RowBuffer::new();
    let diagonal: Vec<f64> = (0..stiffness.dim())
        .map(|i| stiffness.row(i, &mut buffer).entries().find(|entry| entry.0 == i))
        .map(|entry| entry.map_or(0.0, |entry| entry.1.abs()))
        .collect();
    // A mass that hangs on no spring is measured against the softest one.
    let softest = diagonal.iter().copied().filter(|&k| k > 0.0).reduce(f64::min).unwrap_or(0.0);
    let mut energies = vec![0.0; values.len()];
    for (k, row) in diagonal.iter().zip(vectors.chunks_exact(values.len().max(1))) {
        energies.iter_mut().zip(row).for_each(|(sum, x)| *sum += k.max(softest) * x.abs().powi(2));
    }
    classify(values, &energies)
}

fn classify(values: &[f64], energies: &[f64]) -> Vec<Frequency> {
    let size = |j: usize| values[j].abs();
    let is_small = |&j: &usize| size(j) <= FILE_ROUNDING * energies[j];
    let is_unresolved = |j: usize| size(j) <= DOUBLE_ROUNDING * energies[j];
    // The largest value that mode j shows to be rounding error.
    let noise = |j: usize| {
        let next = (0..values.len()).map(size).filter(|&other| other > size(j)).reduce(f64::min);
        if values[j] < 0.0 {
            SCATTER * size(j)
        } else if is_unresolved(j) || next.is_some_and(|next| next >= GAP * size(j)) {
            size(j)
        } else {
            0.0
        }
    };
    let noise = (0..values.len()).filter(is_small).map(noise).fold(0.0, f64::max);
    let frequency = |j: usize| {
        let rigid_body = is_small(&j) && size(j) <= noise;
        let sign = if values[j] < 0.0 && !rigid_body { -1.0 } else { 1.0 };
        Frequency { hertz: sign * size(j).sqrt() / TAU, rigid_body }
    };
    (0..values.len()).map(frequency).collect()
}
