//! A stored, shifted matrix in single precision, ready to be swept.

use eigensweep_kernels::{Diagonal, Element, Isa, Pass, Sparse, Splitting};

use crate::Block;
use crate::threads::Threads;

/// A sweep meets the other threads once per colour, so it takes this many entries to pay for each.
const ENTRIES_PER_THREAD: usize = 1 << 17;

pub(super) struct Level<S: Element> {
    splitting: Splitting<S>,
    /// The diagonal of the shifted matrix, positive.
    pub pivots: Vec<S::Real>,
}

impl<S: Element> Level<S> {
    /// Splits `factor` times `matrix`, and returns its diagonal, from which to set the pivots.
    pub fn new<T: Element>(threads: &Threads, matrix: &Sparse<T>, factor: f64) -> (Self, Vec<f64>) {
        let count = threads.useful_for(matrix.parts().1.len(), ENTRIES_PER_THREAD);
        let (splitting, diagonal) =
            Splitting::new(matrix, factor, count, &|jobs| threads.run(jobs));
        (Self { splitting, pivots: Vec::new() }, diagonal)
    }

    pub fn set_pivots(&mut self, pivots: impl Iterator<Item = f64>) {
        self.pivots.clear();
        self.pivots.extend(pivots.map(S::Real::from_f64));
    }

    /// The entries that a forward and a backward pass read, the diagonal twice.
    pub fn entries(&self) -> usize {
        self.splitting.entries() + 2 * self.splitting.order()
    }

    pub fn pass(&self, threads: &Threads, omega: f64, pass: Pass<S>, y: &mut Block<S>) {
        let (diagonal, width) = (Diagonal { entries: &self.pivots, omega }, y.columns());
        let y = (y.as_mut_slice(), width);
        (S::kernels().sweep)(Isa::best(), &self.splitting, diagonal, pass, y, &|jobs| {
            threads.run(jobs)
        });
    }
}
