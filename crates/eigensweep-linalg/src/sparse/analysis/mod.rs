//! What the pattern alone decides: the order of elimination, the fill and the assembly tree.

mod degree;
mod graph;
mod ordering;
mod supernodes;
mod tree;

use super::allocate::Lists;
use super::numeric::Schedule;
use super::{Fault, Kind, Pattern, triangle};
use graph::Graph;
use ordering::Budget;

/// A fill-reducing order for the pattern of `A + A^T`, and what a factorization in it will cost.
///
/// It serves every matrix of that pattern, Hermitian or not. The predictions are exact if no pivot
/// is delayed.
pub struct Analysis {
    /// The assembly tree, in postorder.
    pub(super) nodes: Vec<Node>,
    /// The rows that each node eliminates. All together are in the order of elimination.
    pub(super) sequence: Lists<u32>,
    /// Each row's place in the order of elimination.
    pub(super) place: Vec<u32>,
    /// The number of entries in the pattern.
    pub(super) stored: usize,
    /// The scalars in one side's factor, fronts and indices at their peak, on one thread.
    peak: usize,
}

/// The shape of a front, and its place in a tree.
#[derive(Clone, Copy, Default)]
pub(super) struct Node {
    /// `NONE` for a root.
    pub parent: u32,
    /// The number of rows that are eliminated here.
    pub pivots: u32,
    /// The number of rows that are passed to the parent.
    pub below: u32,
}

impl Node {
    pub fn order(self) -> usize {
        self.pivots as usize + self.below as usize
    }

    /// The entries of the contribution block, which is passed to the parent.
    pub fn block(self) -> usize {
        triangle(self.below as usize)
    }

    /// The entries that stay, as columns of `L`.
    pub fn entries(self) -> usize {
        triangle(self.order()) - self.block()
    }

    /// The multiply-adds of eliminating the pivots from one side.
    pub fn operations(self) -> f64 {
        let to_the_end = |order: f64| order * (order + 1.0) * (order + 2.0) / 6.0;
        to_the_end(self.order() as f64) - to_the_end(f64::from(self.below))
    }
}

impl Analysis {
    /// Orders a pattern. The same pattern always gets the same order.
    ///
    /// An expander, such as a large power-law graph or spin chain, gets only a poor order if it
    /// would have a front of some 50,000 rows. [`Self::with_budget`] can lift that limit.
    pub fn new(pattern: Pattern) -> Result<Self, Fault> {
        Self::within(pattern, Budget::DEFAULT)
    }

    /// Orders a pattern for a caller who will factorize only in at most `most_operations`, as
    /// [`Self::operations`] counts them. Where that is far out of reach, the search for a good order
    /// is cut short, and the predictions are those of a poorer one.
    pub fn with_budget(pattern: Pattern, most_operations: f64) -> Result<Self, Fault> {
        Self::within(pattern, Budget { any: most_operations, expander: most_operations })
    }

    fn within(pattern: Pattern, budget: Budget) -> Result<Self, Fault> {
        let graph = Graph::new(pattern)?;
        let tree = ordering::order(&graph, budget)?;
        let (nodes, sequence) = supernodes::assembly_tree(&graph, tree)?;
        let (place, peak) = (tree::invert(&sequence.items)?, Schedule::serial(&nodes)?.peak());
        Ok(Self { nodes, sequence, place, stored: pattern.columns.len(), peak })
    }

    /// The number of rows.
    pub fn order(&self) -> usize {
        self.place.len()
    }

    /// The stored entries of `L`, with its diagonal. `U` has as many.
    pub fn entries(&self) -> f64 {
        self.nodes.iter().map(|node| node.entries() as f64).sum()
    }

    /// The multiply-adds of `L D L^H`. `L D U` takes twice as many.
    pub fn operations(&self) -> f64 {
        self.nodes.iter().map(|node| node.operations()).sum()
    }

    /// The memory of a factorization at its peak, in scalars, without the matrix and the analysis.
    /// More threads and delayed pivots add at most [`spare_bytes`](super::Limits::spare_bytes).
    pub fn peak_entries(&self, kind: Kind) -> f64 {
        /// Scalars for each row and side: scales, pivots and permutations.
        const PER_ROW: usize = 4;
        // A general matrix is also held by columns, from the diagonal down, with indices.
        let by_columns = if kind == Kind::General { self.stored + self.order() } else { 0 };
        (kind.sides() * (self.peak + PER_ROW * self.order()) + by_columns) as f64
    }
}
