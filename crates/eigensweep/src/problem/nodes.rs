//! The unknowns of a node, as the displacements of a point in a finite-element model.
//!
//! Moving every node alike takes no force, except at a support. So in most rows of a stiffness matrix,
//! the entries of each direction add up to zero on their own. That tells how the rows are numbered.

use super::Matrix;
use crate::operator::RowBuffer;
use crate::types::Scalar;

/// The unknowns that a node may have, and how many of them are displacements: solids, plane problems,
/// and shells or frames. A solid numbered direction by direction would pass for the last too.
const KINDS: [(usize, usize); 3] = [(3, 3), (2, 2), (6, 3)];
/// The numbering is judged from about this many rows.
const SAMPLED_ROWS: usize = 256;
/// A sum below this share of a row's norm is zero, as far as a file's digits and a shift let one tell.
const CANCELLED: f64 = 1e-4;
/// In a system, the other directions of a row's neighbours hold at least this share of its norm.
const COUPLED: f64 = 1e-2;

/// How the rows of a system are numbered.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Numbering {
    /// The unknowns of a node.
    pub unknowns: usize,
    nodes: usize,
    /// Whether the rows go node by node, and not direction by direction.
    is_by_node: bool,
}

impl Numbering {
    /// The numbering in which most rows balance, if the matrix is that of a system.
    pub fn of<T: Scalar>(matrix: &Matrix<T>) -> Option<Self> {
        let (rows, mut buffer) = (matrix.rows?, RowBuffer::new());
        let order = rows.dim();
        // This stride has no factor in common with the unknowns of a node.
        let sample = (0..order).step_by(order / SAMPLED_ROWS / 6 * 6 + 1);
        let mut balances = |numbering: Self, displacements: usize, i: usize| {
            let (mut sums, mut norm, row) =
                (vec![T::ZERO; numbering.unknowns], 0.0, rows.row(i, &mut buffer));
            let is_own = |j: usize| numbering.direction(j) == numbering.direction(i);
            let neighbours: Vec<usize> = row
                .entries()
                .filter(|entry| is_own(entry.0))
                .map(|entry| numbering.node(entry.0))
                .collect();
            let mut coupled = 0.0;
            for (j, value) in row.entries() {
                sums[numbering.direction(j)] += value;
                norm += value.abs();
                let is_neighbour =
                    !is_own(j) && neighbours.binary_search(&numbering.node(j)).is_ok();
                coupled += if is_neighbour { value.abs() } else { 0.0 };
            }
            coupled > COUPLED * norm
                && sums[..displacements].iter().all(|sum| sum.abs() <= CANCELLED * norm)
        };
        let kinds = KINDS.into_iter().filter(|kind| order.is_multiple_of(kind.0));
        let mut all = kinds.flat_map(|kind| [(kind, true), (kind, false)]);
        all.find_map(|((unknowns, displacements), is_by_node)| {
            let numbering = Self { unknowns, nodes: order / unknowns, is_by_node };
            let balanced =
                sample.clone().filter(|&i| balances(numbering, displacements, i)).count();
            (3 * balanced > 2 * sample.len()).then_some(numbering)
        })
    }

    /// The node that a row belongs to.
    pub fn node(self, row: usize) -> usize {
        if self.is_by_node { row / self.unknowns } else { row % self.nodes }
    }

    /// Which of its node's unknowns a row is.
    pub fn direction(self, row: usize) -> usize {
        if self.is_by_node { row % self.unknowns } else { row / self.nodes }
    }
}
