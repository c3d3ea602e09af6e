//! A stored, shifted matrix in single precision, ready to be swept.

use std::ops::Range;

use eigensweep_kernels::{Diagonal, Element, Isa, Pass, Sparse, Splitting};

use crate::problem::Shortcut;
use crate::threads::Threads;
use crate::{Block, Scalar};

/// A sweep meets the other threads once per colour, so it takes this many entries to pay for each.
const ENTRIES_PER_THREAD: usize = 1 << 17;

pub(super) struct Level<S: Element> {
    splitting: Splitting<S>,
    /// The diagonal as it was given.
    pub diagonal: Vec<f64>,
    /// The diagonal of the shifted matrix, positive.
    pub pivots: Vec<S::Real>,
}

impl<S: Element> Level<S> {
    /// Splits `factor` times `matrix`. The pivots are still to be set.
    pub fn new<T: Element>(threads: &Threads, matrix: &Sparse<T>, factor: f64) -> Self {
        let count = threads.useful_for(matrix.parts().1.len(), ENTRIES_PER_THREAD);
        let (splitting, diagonal) =
            Splitting::new(matrix, factor, count, &|jobs| threads.run(jobs));
        Self { splitting, diagonal, pivots: Vec::new() }
    }

    /// Sets each pivot from its row and its diagonal entry.
    pub fn set_pivots(&mut self, pivot: impl Fn(usize, f64) -> f64) {
        let pivots = self.diagonal.iter().enumerate().map(|(i, &entry)| pivot(i, entry));
        self.pivots.clear();
        self.pivots.extend(pivots.map(S::Real::from_f64));
    }

    /// The product with the matrix that was split, if nothing of it was rounded.
    pub fn shortcut<T: Scalar<Single = S>>(&self) -> Option<&dyn Shortcut<T>> {
        self.splitting.is_exact().then_some(self)
    }

    /// The entries that a forward and a backward pass read, the diagonal twice.
    pub fn entries(&self) -> usize {
        self.splitting.entries() + self.splitting.order()
    }

    pub fn pass(&self, threads: &Threads, omega: f64, pass: Pass<S>, y: &mut Block<S>) {
        let (diagonal, width) = (Diagonal { entries: &self.pivots, omega }, y.columns());
        let y = (y.as_mut_slice(), width);
        (S::kernels().sweep)(Isa::best(), &self.splitting, diagonal, pass, y, &|jobs| {
            threads.run(jobs)
        });
    }
}

impl<T: Scalar> Shortcut<T> for Level<T::Single> {
    fn product(&self, rows: Range<usize>, x: (&[T], usize), out: &mut [T]) {
        (T::kernels().split_product)(Isa::best(), (&self.splitting, &self.diagonal), rows, x, out);
    }
}
