//! The states `X = Y T`: stored rows `Y` times a small transform `T`.
//!
//! A step makes `X' = X P + E Q`, where `E` holds the step's basis vectors. That would touch every
//! row. With `T' = T P` it is `Y' = Y + E Q T'^-1` instead, which touches the step's own.

use std::ops::Range;

use bytemuck::{cast_slice, cast_slice_mut};
use eigensweep_kernels::Element;
use eigensweep_linalg::Mat;

use super::nonzero_rows::NonzeroRows;
use super::small::{Side, invert};
use super::walk::{self, Walks};
use crate::basis::panel::{Combination, add_gram, gram_sums, take_gram};
use crate::basis::random;
use crate::problem::{Matrix, Start};
use crate::runtime::{Block, Context, panel_rows, panels};
use crate::types::{Error, Scalar};

/// Zero in place of a tiny entry. The tails of localised states would otherwise fall into denormals,
/// which are very slow. The threshold is the cube root of those, so that products cannot either.
#[inline]
pub(super) fn flushed<T: Element>(entry: T) -> T {
    let negligible = if T::EPSILON > f64::EPSILON { 1e-15 } else { 1e-100 };
    if entry.re().abs() + entry.im().abs() < negligible { T::ZERO } else { entry }
}

/// The sizes between which a transform is carried. Shrinking only uses up the exponent range, but
/// growing would lift flushed entries.
pub(super) fn carried_sizes<T: Element>() -> Range<f64> {
    T::EPSILON * T::EPSILON..worst_condition::<T>()
}

/// A transform is applied before it costs the rows more than a quarter of their digits.
fn worst_condition<T: Element>() -> f64 {
    T::EPSILON.sqrt().sqrt().recip()
}

pub(super) struct States<T: Scalar> {
    /// `Y`, which is `X` between loops.
    pub rows: Block<T>,
    /// Products of matrices with `Y`, which are transformed with it.
    pub images: Vec<Block<T>>,
    pub nonzero: NonzeroRows,
    /// What the last step added to its rows of `Y`.
    pub step: Vec<T>,
    transform: Mat<T::Wide>,
    next: Mat<T::Wide>,
    inverse: Mat<T::Wide>,
    work: Mat<T::Wide>,
}

impl<T: Scalar> States<T> {
    /// The caller's vectors, and zeros after them, or else the leading basis vectors.
    pub fn start<U: Scalar>(context: &Context, m: usize, start: Start<U>) -> Result<Self, Error> {
        let [next, inverse, work] = Default::default();
        let mut states = Self {
            rows: context.block(m)?,
            images: Vec::new(),
            nonzero: NonzeroRows::none(context.rows),
            step: Vec::new(),
            transform: Mat::identity(m),
            next,
            inverse,
            work,
        };
        if let Start::Vectors(given) = start {
            // Each vector is scaled to entries of at most 1.
            let scales = column_scales(given);
            for i in 0..context.rows {
                let scaled = given.row(i).iter().zip(&scales).map(|(x, &scale)| x.scale(scale));
                scaled.take(m).enumerate().for_each(|(k, x)| states.set(i, k, flushed(x.cast())));
            }
        } else {
            (0..m).for_each(|k| states.set(k, k, T::ONE));
        }
        Ok(states)
    }

    pub fn count(&self) -> usize {
        self.rows.columns()
    }

    /// Sets an entry that is still zero. Writing a zero would touch its page for nothing.
    fn set(&mut self, row: usize, state: usize, entry: T) {
        if entry != T::ZERO {
            let at = row * self.count() + state;
            self.rows.as_mut_slice()[at] = entry;
            self.nonzero.mark(row);
        }
    }

    /// Adds to each state a real random vector of about the given length.
    pub fn perturb(&mut self, context: &Context, lengths: &[f64], seed: u64) {
        let per_entry = (3.0 / context.rows as f64).sqrt();
        context.pass([&mut self.rows], 8 * lengths.len(), 0, &|share| {
            let [output] = share.outputs;
            for (i, row) in share.rows.zip(output.chunks_exact_mut(lengths.len())) {
                for (j, (entry, length)) in row.iter_mut().zip(lengths).enumerate() {
                    *entry += T::from_f64(length * per_entry * random::uniform(seed, i, j));
                }
            }
        });
        self.nonzero.mark_all();
    }

    /// Gives each state length 1, and returns the lengths that they had.
    pub fn normalize(&mut self) -> Vec<f64> {
        let mut lengths = vec![0.0; self.count()];
        for row in self.rows.panel(self.nonzero.extent()).chunks_exact(self.count()) {
            lengths.iter_mut().zip(row).for_each(|(sum, entry)| *sum += entry.abs2());
        }
        for length in &mut lengths {
            *length = if length.is_normal() { length.sqrt() } else { 1.0 };
        }
        let inverses: Vec<f64> = lengths.iter().map(|length| length.recip()).collect();
        self.apply(&Mat::diagonal(&inverses));
        lengths
    }

    /// Makes the first states these combinations of the present ones, and the rest zero.
    pub fn combine(&mut self, combinations: &Mat<T::Wide>) {
        let mut square = Mat::zeros(self.count(), self.count());
        square.set_part(0, 0, combinations);
        self.apply(&square);
    }

    /// `X^H M right` between loops, from a product that is never stored. No matrix stands for the
    /// identity. `T` is `V` or its complex type.
    pub fn project<V: Scalar>(
        &self,
        context: &Context,
        matrix: Option<&Matrix<V>>,
        right: &Block<T>,
    ) -> Mat<T::Wide> {
        let (rows, columns, threads) = (self.count(), right.columns(), &context.threads);
        let work = (matrix.map_or(0, Matrix::row_work) + rows) * columns;
        let (length, width) = (gram_sums::<T>(rows, columns), columns * T::PARTS / V::PARTS);
        let parts = threads.map(threads.split(self.nonzero.extent(), work), |share| {
            let mut product = matrix.map(|m| m.product(cast_slice(right.as_slice()), width));
            let mut image = vec![T::ZERO; panel_rows(columns) * columns];
            let mut sums = vec![0.0; length];
            for panel in panels(share, columns) {
                let image = &mut image[..panel.len() * columns];
                if let Some(product) = &mut product {
                    product.complete(panel.clone(), cast_slice_mut(image));
                }
                let image = if matrix.is_some() { image } else { right.panel(panel.clone()) };
                add_gram((self.rows.panel(panel), rows), (image, columns), &mut &mut sums[..]);
            }
            sums
        });
        let sums: Vec<f64> = (0..length).map(|at| parts.iter().map(|p| p[at]).sum()).collect();
        take_gram::<T>(&mut &sums[..], rows, columns)
    }

    /// For the basis vectors `E` of a step, sets `E^H A X` and `E^H B X` in `side`, and `squares`
    /// to `E^H A E` and `E^H B E`.
    pub fn read<V: Scalar>(
        &mut self,
        walks: &mut Walks<V>,
        step: &Range<usize>,
        side: &mut Side<T::Wide>,
        squares: &mut [Mat<T::Wide>; 2],
    ) {
        let outputs = [&mut side.ax, &mut side.bx];
        for ((walk, square), out) in walks.iter_mut().zip(squares).zip(outputs) {
            let (products, factor) = walk::read(walk, step, &self.rows, square);
            self.work.reset(step.len(), self.transform.rows());
            let entries = self.work.as_mut_slice().iter_mut().zip(products);
            entries.for_each(|(entry, product)| *entry = product.cast::<T::Wide>().scale(factor));
            out.assign_product(&self.work, &self.transform);
        }
    }

    /// Sets `ax` and `bx` in `side` to these rows of the images of `X`. A missing image is `X`.
    pub fn read_images(&mut self, rows: &Range<usize>, side: &mut Side<T::Wide>) {
        let m = self.count();
        for (at, out) in [&mut side.ax, &mut side.bx].into_iter().enumerate() {
            let stored = self.images.get(at).unwrap_or(&self.rows).panel(rows.clone());
            self.work.assign(rows.len(), m, |i, k| stored[i * m + k].cast());
            out.assign_product(&self.work, &self.transform);
        }
    }

    /// `X = X P + E Q`, for the step whose rows start at `first`. It tells the `walks` what changed.
    pub fn advance<V: Scalar>(&mut self, first: usize, side: &Side<T::Wide>, walks: &mut Walks<V>) {
        let Side { p, q, .. } = side;
        self.next.assign_product(&self.transform, p);
        std::mem::swap(&mut self.next, &mut self.transform);
        let size = self.transform.max_abs();
        self.next.assign(p.rows(), p.rows(), |i, j| self.transform[(i, j)]);
        let carried = carried_sizes::<T>().contains(&size)
            && invert(&mut self.next, &mut self.inverse)
            && size * self.inverse.max_abs() < worst_condition::<T>();
        if carried {
            self.work.assign_product(q, &self.inverse);
        } else {
            self.settle();
        }
        let (count, steps) = (self.count(), if carried { &self.work } else { q });
        let entries = &mut self.rows.as_mut_slice()[first * count..];
        self.step.clear();
        for (at, (entry, step)) in entries.iter_mut().zip(steps.as_slice()).enumerate() {
            let new = flushed(*entry + step.cast());
            self.step.push(new - *entry);
            if new != *entry {
                *entry = new;
                self.nonzero.mark(first + at / count);
            }
        }
        for walk in walks.iter_mut().flatten() {
            if carried { walk.changed(first, cast_slice(&self.step)) } else { walk.restart() }
        }
    }

    /// Applies the transform, so that `Y = X`.
    pub fn settle(&mut self) {
        let identity = Mat::identity(self.count());
        let transform = std::mem::replace(&mut self.transform, identity);
        self.apply(&transform);
    }

    /// Multiplies `Y` and its images by `matrix`, from the right.
    pub fn apply(&mut self, matrix: &Mat<T::Wide>) {
        let (count, combination) = (self.count(), Combination::<T>::new(matrix));
        let mut copy = Vec::new();
        self.nonzero.retain(&mut |rows| {
            let mut nonzero = false;
            for block in std::iter::once(&mut self.rows).chain(&mut self.images) {
                let panel = &mut block.as_mut_slice()[rows.start * count..rows.end * count];
                copy.clear();
                copy.extend_from_slice(panel);
                combination.apply(&[(&copy, count)], panel);
                for entry in panel {
                    *entry = flushed(*entry);
                    nonzero |= *entry != T::ZERO;
                }
            }
            nonzero
        });
    }
}

/// The factors that bring the largest entry of each column to 1.
pub(super) fn column_scales<T: Scalar>(block: &Block<T>) -> Vec<f64> {
    let mut largest = vec![f64::MIN_POSITIVE; block.columns()];
    for row in block.as_slice().chunks_exact(block.columns().max(1)) {
        largest.iter_mut().zip(row).for_each(|(most, entry)| *most = most.max(entry.abs()));
    }
    largest.into_iter().map(f64::recip).collect()
}
