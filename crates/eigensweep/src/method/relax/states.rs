//! The states `X = Y T`: stored rows `Y` times a small transform `T`.
//!
//! A step makes `X' = X P + E Q`, where `E` holds the step's basis vectors. That would touch every
//! row. With `T' = T P` it is `Y' = Y + E Q T'^-1` instead, which touches the step's own.

use std::ops::Range;

use eigensweep_kernels::Element;
use eigensweep_linalg::Mat;

use super::nonzero_rows::NonzeroRows;
use super::small::invert;
use crate::basis::panel::Combination;
use crate::basis::random;
use crate::problem::Start;
use crate::runtime::{Block, Context};
use crate::types::{Error, Scalar};

/// Entries below this become zero. The tails of localised states would otherwise fall into
/// denormals, which are very slow; at the cube root their products cannot either.
#[inline]
pub(super) fn negligible<T: Element>() -> f64 {
    if T::EPSILON > f64::EPSILON { 1e-15 } else { 1e-100 }
}

#[inline]
pub(super) fn flushed<T: Element>(entry: T) -> T {
    if entry.re().abs() + entry.im().abs() < negligible::<T>() { T::ZERO } else { entry }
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
    pub fn start<U: Scalar>(
        context: &Context,
        count: usize,
        start: Start<U>,
    ) -> Result<Self, Error> {
        let [next, inverse, work] = Default::default();
        let mut states = Self {
            rows: context.block(count)?,
            images: Vec::new(),
            nonzero: NonzeroRows::none(context.rows),
            step: Vec::new(),
            transform: Mat::identity(count),
            next,
            inverse,
            work,
        };
        match start {
            Start::Vectors(given) => states.copy(given),
            _ => states.lead(),
        }
        Ok(states)
    }

    pub fn count(&self) -> usize {
        self.rows.columns()
    }

    fn lead(&mut self) {
        let count = self.count();
        for i in 0..count {
            self.rows.as_mut_slice()[i * count + i] = T::ONE;
            self.nonzero.mark(i);
        }
    }

    /// Each vector is scaled to entries of at most 1.
    fn copy<U: Scalar>(&mut self, given: &Block<U>) {
        let (count, scales) = (self.count(), column_scales(given));
        for (i, row) in self.rows.as_mut_slice().chunks_exact_mut(count).enumerate() {
            for ((entry, given), &scale) in row.iter_mut().zip(given.panel(i..i + 1)).zip(&scales) {
                let new = flushed(given.scale(scale).cast());
                if new != T::ZERO {
                    *entry = new;
                    self.nonzero.mark(i);
                }
            }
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

    /// Sets `out` to these rows of the first two images of `X`. A missing image is `X` itself.
    pub fn express_images(&mut self, rows: &Range<usize>, out: [&mut Mat<T::Wide>; 2]) {
        for (at, out) in out.into_iter().enumerate() {
            let stored = self.images.get(at).unwrap_or(&self.rows).panel(rows.clone());
            self.work.assign(rows.len(), self.transform.rows(), |i, k| {
                stored[i * self.transform.rows() + k].cast()
            });
            out.assign_product(&self.work, &self.transform);
        }
    }

    /// Sets `out` to `factor M X`, from the same rows of `M Y`.
    pub fn express(&mut self, stored: &[T], factor: f64, out: &mut Mat<T::Wide>) {
        self.work.reset(stored.len() / self.count(), self.count());
        for (entry, stored) in self.work.as_mut_slice().iter_mut().zip(stored) {
            *entry = stored.cast::<T::Wide>().scale(factor);
        }
        out.assign_product(&self.work, &self.transform);
    }

    /// `X = X P + E Q`, for the rows from `first` on. True if every row of `Y` changed, and false
    /// if only those did, by [`States::step`].
    pub fn advance(&mut self, first: usize, p: &Mat<T::Wide>, q: &Mat<T::Wide>) -> bool {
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
        !carried
    }

    /// Applies the transform, so that `Y = X`.
    pub fn settle(&mut self) {
        let identity = Mat::identity(self.count());
        let transform = std::mem::replace(&mut self.transform, identity);
        self.apply(&transform);
    }

    /// `Y = Y matrix`, and the same for its images.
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
