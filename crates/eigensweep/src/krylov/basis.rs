//! Orthonormal vectors that arrive one at a time.
//!
//! Each vector is a block of its own, so that a step reads only the vectors that there are. All are
//! in double precision, and a complex one is two real columns. Coefficients are always complex.

use std::ops::Range;

use eigensweep_kernels::{Element, Isa};
use eigensweep_linalg::Mat;

use crate::block::random;
use crate::context::{Context, panels, take};
use crate::{Block, Complex64, Error};

/// One column if it is real, and two if it is complex.
pub(super) type Vector = Block<f64>;

/// Overlaps below this, relative to the length, are what any projection leaves.
const ORTHOGONAL: f64 = 8.0 * f64::EPSILON;
/// A vector that this many projections do not make orthogonal lies in the span.
const MOST_PROJECTIONS: usize = 4;
/// The width for which rows are cut into panels: short enough for a whole basis to stay in cache.
const PANEL_WIDTH: usize = 2;

pub(super) struct Basis<'a> {
    pub context: &'a Context<'a>,
    /// The columns of each vector.
    pub parts: usize,
    pub vectors: Vec<Vector>,
    spare: Vec<Vector>,
}

impl<'a> Basis<'a> {
    pub fn new(context: &'a Context<'a>, parts: usize) -> Self {
        Self { context, parts, vectors: Vec::new(), spare: Vec::new() }
    }

    pub fn len(&self) -> usize {
        self.vectors.len()
    }

    /// A vector to overwrite.
    pub fn blank(&mut self) -> Result<Vector, Error> {
        self.spare.pop().map_or_else(|| self.context.block(self.parts), Ok)
    }

    pub fn random(&mut self, seed: u64) -> Result<Vector, Error> {
        let mut vector = self.blank()?;
        random::fill(self.context, &mut vector, None, seed);
        Ok(vector)
    }

    pub fn remove(&mut self, range: Range<usize>) {
        self.spare.extend(self.vectors.drain(range));
    }

    /// Frees the vectors that were kept for reuse.
    pub fn shrink(&mut self) {
        self.spare.clear();
    }

    /// Appends what is new in `w`, by classical Gram-Schmidt, repeated while it is needed. Returns
    /// the coordinates of `w` in the longer basis. If nothing is new, the last is 0, and so is the
    /// vector.
    pub fn push(&mut self, mut w: Vector) -> Result<Vec<Complex64>, Error> {
        let (mut coordinates, mut length) = self.project(&mut w, &[]);
        if !length.is_finite() {
            return Err(Error::overflow());
        }
        let mut overlaps = coordinates.clone();
        for projection in 0.. {
            if overlaps.iter().all(|overlap| overlap.abs() <= ORTHOGONAL * length) {
                break;
            }
            if projection == MOST_PROJECTIONS {
                length = 0.0;
                break;
            }
            if projection > 0 {
                coordinates.iter_mut().zip(&overlaps).for_each(|(sum, part)| *sum += part);
            }
            (overlaps, length) = self.project(&mut w, &overlaps);
        }
        scale(&mut w, if length.is_normal() { length.recip() } else { 0.0 });
        self.vectors.push(w);
        coordinates.push(length.into());
        Ok(coordinates)
    }

    /// `V^H w`, and the length of `w`, after `V subtracted` is taken from it.
    pub fn project(&self, w: &mut Vector, subtracted: &[Complex64]) -> (Vec<Complex64>, f64) {
        let (vectors, parts) = (&self.vectors, self.parts);
        let combination = Weights::new(subtracted.iter().copied(), parts);
        let count = vectors.len();
        let sums = self.context.pass([w], 2 * (count + 1) * parts, 2 * count + 1, &|share| {
            let [mut output] = share.outputs;
            let (mut sum, mut turned) = (Vec::new(), Vec::new());
            for rows in panels(share.rows, PANEL_WIDTH) {
                let w = take(&mut output, rows.len() * parts);
                let terms = terms(vectors, &rows);
                if !subtracted.is_empty() {
                    combination.apply(&terms, &mut sum, &mut turned);
                    (f64::kernels().subtract_scaled)(Isa::best(), w, &sum, &[1.0]);
                }
                if parts == 2 {
                    turned.clear();
                    turned.extend(w.chunks_exact(2).flat_map(|z| [z[1], -z[0]]));
                }
                for (&term, sums) in terms.iter().zip(share.sums.chunks_exact_mut(2)) {
                    for (other, sum) in
                        [&*w, &turned].into_iter().zip(sums.chunks_mut(1)).take(parts)
                    {
                        (f64::kernels().gram)(Isa::best(), term, (other, 1), sum);
                    }
                }
                (f64::kernels().gram)(Isa::best(), (w, 1), (w, 1), &mut share.sums[2 * count..]);
            }
        });
        let overlaps = sums.chunks_exact(2).map(|z| Complex64::new(z[0], z[1])).collect();
        (overlaps, sums[2 * count].sqrt())
    }

    /// Replaces the vectors from `first` on that `coefficients` has rows for, by its combinations
    /// of them, of which there may be fewer.
    pub fn rotate(&mut self, first: usize, coefficients: &Mat<Complex64>) {
        let (old, new, parts) = (coefficients.rows(), coefficients.columns(), self.parts);
        let column = |j| Weights::new((0..old).map(|i| coefficients[(i, j)]), parts);
        let combinations: Vec<Weights> = (0..new).map(column).collect();
        let mut rest: Vec<_> =
            self.vectors[first..first + old].iter_mut().map(Block::as_mut_slice).collect();
        let threads = &self.context.threads;
        let share = |rows: Range<usize>| {
            (rows.len(), rest.iter_mut().map(|rest| take(rest, rows.len() * parts)).collect())
        };
        let shares = threads.split(0..self.context.rows, old * new).into_iter().map(share);
        threads.map(shares.collect(), |(rows, mut vectors): (usize, Vec<&mut [f64]>)| {
            let (mut results, mut turned) = (vec![Vec::new(); new], Vec::new());
            for rows in panels(0..rows, PANEL_WIDTH) {
                let at = rows.start * parts..rows.end * parts;
                let terms: Vec<_> = vectors.iter().map(|v| (&v[at.clone()], 1)).collect();
                for (combination, result) in combinations.iter().zip(&mut results) {
                    combination.apply(&terms, result, &mut turned);
                }
                for (vector, result) in vectors.iter_mut().zip(&results) {
                    vector[at.clone()].copy_from_slice(result);
                }
            }
        });
        self.remove(first + new..first + old);
    }

    /// `V coefficients`, with `parts` columns: a real basis can give a complex vector.
    pub fn combine(&self, coefficients: &[Complex64], parts: usize) -> Result<Vector, Error> {
        let (vectors, own) = (&self.vectors[..coefficients.len()], self.parts);
        let turns = [Complex64::ONE, -Complex64::I];
        let weights = turns.map(|turn| Weights::new(coefficients.iter().map(|c| c * turn), own));
        let mut result = self.context.block(parts)?;
        self.context.pass([&mut result], vectors.len() * parts, 0, &|share| {
            let [mut output] = share.outputs;
            let (mut sum, mut turned) = (Vec::new(), Vec::new());
            for rows in panels(share.rows, PANEL_WIDTH) {
                let (out, terms) = (take(&mut output, rows.len() * parts), terms(vectors, &rows));
                let stride = parts / own;
                for (part, weights) in weights.iter().enumerate().take(stride) {
                    weights.apply(&terms, &mut sum, &mut turned);
                    out[part..].iter_mut().step_by(stride).zip(&sum).for_each(|(out, &x)| *out = x);
                }
            }
        });
        Ok(result)
    }
}

fn terms<'v>(vectors: &'v [Vector], rows: &Range<usize>) -> Vec<(&'v [f64], usize)> {
    vectors.iter().map(|vector| (vector.panel(rows.clone()), 1)).collect()
}

/// The coefficients of one combination, for the real kernel.
struct Weights {
    real: Vec<f64>,
    imaginary: Option<Vec<f64>>,
}

impl Weights {
    fn new(coefficients: impl Iterator<Item = Complex64>, parts: usize) -> Self {
        let (real, imaginary) = coefficients.map(|c| (c.re, c.im)).unzip();
        Self { real, imaginary: (parts == 2).then_some(imaginary) }
    }

    fn apply(&self, terms: &[(&[f64], usize)], sum: &mut Vec<f64>, scratch: &mut Vec<f64>) {
        let combine = |weights: &[f64], out: &mut Vec<f64>| {
            out.resize(terms.first().map_or(0, |term| term.0.len()), 0.0);
            (f64::kernels().combine)(Isa::best(), terms, weights, (out, 1));
        };
        combine(&self.real, sum);
        if let Some(imaginary) = &self.imaginary {
            combine(imaginary, scratch);
            for (sum, z) in sum.chunks_exact_mut(2).zip(scratch.chunks_exact(2)) {
                sum[0] -= z[1];
                sum[1] += z[0];
            }
        }
    }
}

pub(super) fn scale(vector: &mut Vector, factor: f64) {
    vector.as_mut_slice().iter_mut().for_each(|entry| *entry *= factor);
}

/// `y += factor x`. Real vectors take the real part of the factor.
pub(super) fn add(y: &mut Vector, factor: Complex64, x: &Vector) {
    if x.columns() == 1 {
        y.as_mut_slice().iter_mut().zip(x.as_slice()).for_each(|(y, x)| *y += factor.re * x);
    } else {
        let y: &mut [Complex64] = bytemuck::cast_slice_mut(y.as_mut_slice());
        y.iter_mut().zip(entries(x)).for_each(|(y, x)| *y += factor * x);
    }
}

/// `x^H y`.
pub(super) fn dot(context: &Context, x: &Vector, y: &Vector) -> Complex64 {
    let sum: Complex64 = entries(x).zip(entries(y)).map(|(x, y)| x.conj() * y).sum();
    let mut parts = [sum.re, sum.im];
    context.sum(&mut parts);
    Complex64::new(parts[0], parts[1])
}

pub(super) fn length(context: &Context, x: &Vector) -> f64 {
    dot(context, x, x).re.sqrt()
}

pub(super) fn normalize(context: &Context, x: &mut Vector) {
    let length = length(context, x);
    scale(x, if length.is_normal() { length.recip() } else { 0.0 });
}

pub(super) fn entries(x: &Vector) -> impl Iterator<Item = Complex64> {
    let entry = |z: &[f64]| Complex64::new(z[0], z.get(1).copied().unwrap_or(0.0));
    x.as_slice().chunks_exact(x.columns()).map(entry)
}

/// The vector with these entries. A real one takes their real parts.
pub(super) fn from_entries(
    context: &Context,
    parts: usize,
    entries: impl Iterator<Item = Complex64>,
) -> Result<Vector, Error> {
    let mut vector = context.block(parts)?;
    for (row, z) in vector.as_mut_slice().chunks_exact_mut(parts).zip(entries) {
        row.copy_from_slice(&[z.re, z.im][..parts]);
    }
    Ok(vector)
}

pub(super) fn copy(context: &Context, x: &Vector) -> Result<Vector, Error> {
    from_entries(context, x.columns(), entries(x))
}
