//! Sparse factorizations, by Duff and Reid's multifrontal method.
//!
//! `P R A C Q = L D U`, where `R` and `C` equilibrate, `P` and `Q` permute, and `L` and `U` have
//! unit diagonals. For a Hermitian matrix `U = L^H`, and `D` has blocks of order 1 and 2.
//!
//! An [`Analysis`] orders the pattern of `A + A^T` and builds the assembly tree. [`Factors`] walks
//! up that tree, and eliminates a few rows of a dense front at each node. A pivot that fails a
//! threshold test is delayed to the parent's front. That bounds `L`, and makes the signs of `D` a
//! count that can be trusted even in the middle of a spectrum.
//!
//! Fronts and factors are held as lower triangles, called sides. Side 0 belongs to `A` and becomes
//! `L`. Side 1 belongs to `A^H` and becomes `U^H`; a Hermitian matrix does without it. So the two
//! factorizations differ only in their choice of pivots.

mod allocate;
mod analysis;
mod factors;
mod numeric;
mod solve;

use std::ops::Range;

use eigensweep_kernels::{Job, Runner};

pub use analysis::Analysis;
pub use factors::Factors;

/// Where the entries of a square matrix in compressed sparse rows are. Each row's columns ascend,
/// and include the diagonal. The pattern need not be symmetric.
#[derive(Clone, Copy, Debug)]
pub struct Pattern<'a> {
    /// Where each row starts in `columns`, and where the last one ends.
    pub offsets: &'a [usize],
    /// The column of each entry.
    pub columns: &'a [u32],
}

impl<'a> Pattern<'a> {
    fn order(self) -> usize {
        self.offsets.len() - 1
    }

    fn span(self, row: usize) -> Range<usize> {
        self.offsets[row]..self.offsets[row + 1]
    }

    fn row(self, row: usize) -> &'a [u32] {
        &self.columns[self.span(row)]
    }

    /// The column and value of each entry in a row.
    fn entries<T: Copy>(self, values: &[T], row: usize) -> impl Iterator<Item = (usize, T)> {
        self.row(row).iter().zip(&values[self.span(row)]).map(|(&j, &value)| (j as usize, value))
    }
}

/// The threads that a factorization or a solve may use.
#[derive(Clone, Copy)]
pub struct Workers<'a> {
    /// How many jobs can run at once.
    pub threads: usize,
    /// Executes a batch of jobs, and returns when all are done. No job waits for another.
    pub run: Runner<'a>,
}

impl Workers<'_> {
    /// The calling thread alone.
    pub const SERIAL: Workers<'static> =
        Workers { threads: 1, run: &|jobs| jobs.into_iter().for_each(|job| job()) };

    /// Calls `work` on every item, each as a job of its own if there are several.
    fn for_each<I: Send>(&self, items: impl Iterator<Item = I>, work: impl Fn(I) + Sync) {
        if self.threads <= 1 {
            return items.for_each(work);
        }
        let work = &work;
        let jobs: Vec<Job> = items.map(|item| Box::new(move || work(item)) as Job).collect();
        if jobs.len() > 1 { (self.run)(jobs) } else { (Self::SERIAL.run)(jobs) }
    }
}

/// Which factorization to compute.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// `L D L^H`, with the inertia. Both triangles of the matrix must be stored.
    Hermitian,
    /// `L D U`.
    General,
}

impl Kind {
    /// The number of triangles in a front.
    fn sides(self) -> usize {
        match self {
            Self::Hermitian => 1,
            Self::General => 2,
        }
    }

    /// The side that holds the adjoint of `side`.
    fn opposite(self, side: usize) -> usize {
        self.sides() - 1 - side
    }
}

/// What a factorization must keep to.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// A solve treats a pivot of an equilibrated Hermitian matrix as at least this, so that a
    /// singular matrix gives large results and not infinite ones.
    pub least_pivot: f64,
    /// The bytes that may be used beyond [`Analysis::peak_entries`]: for delayed pivots, and for
    /// the fronts of subtrees that are factorized at the same time.
    pub spare_bytes: f64,
}

/// Why there is no factorization.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    /// It does not fit in memory.
    Memory,
    /// So many pivots were delayed that the fronts grew far beyond their prediction.
    Delayed,
    /// An entry is infinite or NaN.
    NotFinite,
    /// A general matrix is singular, or all but.
    Singular,
    /// The caller asked to stop.
    Interrupted,
}

/// Marks a missing row, vertex or node.
const NONE: u32 = u32::MAX;

/// The entries on and below the diagonal of a square matrix.
fn triangle(order: usize) -> usize {
    order * (order + 1) / 2
}
