//! A stored, shifted matrix in single precision, ready to be swept.

use std::borrow::Cow;
use std::ops::Range;

use eigensweep_kernels::{Diagonal, Element, Isa, Pass, Sharing, Sparse, Splitting};

use super::ranks::Ranks;
use crate::problem::{CompactCopy, Problem};
use crate::runtime::{Block, Context, Threads};
use crate::types::{Error, Scalar};

/// A sweep meets the other threads once per colour, so it takes this many entries to pay for each.
const ENTRIES_PER_THREAD: usize = 1 << 17;

enum Split<S: Element> {
    Here(Splitting<S>),
    /// Rows that are shared among processes, and about how many entries a pass reads in all.
    Across(Box<Ranks<S>>, usize),
}

/// Splits `factor` times `matrix` for as many threads as it keeps busy, and returns its diagonal.
pub(super) fn split<S: Element, T: Element>(
    threads: &Threads,
    (matrix, factor): (&Sparse<T>, f64),
    over_relaxes: bool,
) -> (Splitting<S>, Vec<f64>) {
    let count = threads.useful_for(matrix.parts().1.len(), ENTRIES_PER_THREAD);
    Splitting::new(matrix, factor, Sharing { threads: count, over_relaxes }, &|jobs| {
        threads.run(jobs)
    })
}

/// `A - base B` as a stored matrix and a factor. It borrows the caller's arrays where it can.
pub(super) fn stored<'a, T: Scalar>(
    problem: &Problem<'a, T>,
    base: f64,
) -> Result<(Cow<'a, Sparse<'a, T>>, f64), Error> {
    Ok(match problem.a.rows.and_then(|rows| rows.as_csr()) {
        Some(csr) if base == 0.0 => (Cow::Borrowed(&csr.0), problem.a.factor),
        _ => (Cow::Owned(problem.shifted::<T>(base.into())?.0), 1.0),
    })
}

pub(super) struct Level<S: Element> {
    splitting: Split<S>,
    /// The diagonal as it was given.
    pub diagonal: Vec<f64>,
    /// The diagonal of the shifted matrix, positive.
    pub pivots: Vec<S::Real>,
}

impl<S: Element> Level<S> {
    /// Splits a matrix times a factor. The pivots are still to be set.
    pub fn new<T: Element>(
        threads: &Threads,
        matrix: (&Sparse<T>, f64),
        over_relaxes: bool,
    ) -> Self {
        let (splitting, diagonal) = split(threads, matrix, over_relaxes);
        Self { splitting: Split::Here(splitting), diagonal, pivots: Vec::new() }
    }

    /// Splits `A - base B`, whose rows may be shared among processes. The pivots are still to be set.
    pub fn shifted<T: Scalar>(problem: &Problem<T>, base: f64) -> Result<Self, Error> {
        if problem.a.operator.as_distributed().is_none() {
            let (matrix, factor) = stored(problem, base)?;
            return Ok(Self::new(&problem.context.threads, (&matrix, factor), true));
        }
        let (ranks, diagonal) = Ranks::new(problem, base)?;
        let entries = (problem.a.survey.row_length + 1.0) * problem.context.order() as f64;
        let splitting = Split::Across(ranks.into(), entries as usize);
        Ok(Self { splitting, diagonal, pivots: Vec::new() })
    }

    /// Sets each pivot from its row and its diagonal entry.
    pub fn set_pivots(&mut self, pivot: impl Fn(usize, f64) -> f64) {
        let pivots = self.diagonal.iter().enumerate().map(|(i, &entry)| pivot(i, entry));
        self.pivots.clear();
        self.pivots.extend(pivots.map(S::Real::from_f64));
    }

    /// The product with the matrix that was split, if nothing of it was rounded.
    pub fn compact_copy<T: Scalar<Single = S>>(&self) -> Option<&dyn CompactCopy<T>> {
        matches!(&self.splitting, Split::Here(splitting) if splitting.is_exact()).then_some(self)
    }

    /// The entries that a forward and a backward pass read, the diagonal twice.
    pub fn entries(&self) -> usize {
        match &self.splitting {
            Split::Here(splitting) => splitting.entries() + splitting.order(),
            Split::Across(_, entries) => *entries,
        }
    }

    /// One pass through the rows, over-relaxed by `omega`.
    pub fn pass(&self, context: &Context, omega: f64, pass: Pass<S>, y: &mut Block<S>) {
        let (diagonal, width) = (Diagonal { entries: &self.pivots, omega }, y.columns());
        match &self.splitting {
            Split::Here(splitting) => {
                let (y, sweep) = ((y.as_mut_slice(), width), S::kernels().sweep);
                sweep(Isa::best(), splitting, diagonal, pass, y, &|jobs| context.threads.run(jobs));
            }
            Split::Across(ranks, _) => ranks.pass(context, diagonal, pass, y),
        }
    }

    /// Whether this row lies in a seam between processes, where it is over-relaxed less.
    pub fn is_seam(&self, context: &Context, row: usize) -> bool {
        matches!(&self.splitting, Split::Across(ranks, _) if ranks.is_seam(context, row))
    }
}

impl<T: Scalar> CompactCopy<T> for Level<T::Single> {
    /// The matrix was split with its factor.
    fn product(&self, rows: Range<usize>, _: f64, x: (&[T], usize), out: &mut [T]) {
        let Split::Here(splitting) = &self.splitting else { unreachable!("the rows are shared") };
        (T::kernels().split_product)(Isa::best(), (splitting, &self.diagonal), rows, x, out);
    }
}
