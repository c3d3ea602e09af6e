//! The elimination tree of an ordering, and the length of each column of `L`.
//!
//! Both take time nearly linear in the graph, however large the factor: the tree by Liu's method,
//! and the column counts by that of Gilbert, Ng and Peyton.

use super::Node;
use super::graph::Graph;
use crate::sparse::allocate::{collect, filled};
use crate::sparse::{Fault, NONE};

pub(super) struct EliminationTree {
    /// The vertices of the graph in the order of their elimination.
    pub sequence: Vec<u32>,
    /// A node for each vertex of `sequence`.
    pub nodes: Vec<Node>,
}

impl EliminationTree {
    pub fn new(graph: &Graph, sequence: &[u32]) -> Result<Self, Fault> {
        let parents = parents(graph, sequence)?;
        let renumbered = postorder(&parents, (0..parents.len()).rev())?;
        let mut nodes = filled(Node::default(), sequence.len())?;
        let mut in_postorder = filled(0, sequence.len())?;
        for ((&vertex, &parent), &new) in sequence.iter().zip(&parents).zip(&renumbered) {
            let parent = renumbered.get(parent as usize).copied().unwrap_or(NONE);
            nodes[new as usize] = Node { parent, pivots: graph.weight(vertex), below: 0 };
            in_postorder[new as usize] = vertex;
        }
        count_rows_below(graph, &in_postorder, &mut nodes)?;
        Ok(Self { sequence: in_postorder, nodes })
    }
}

/// The inverse of a permutation.
pub(super) fn invert(sequence: &[u32]) -> Result<Vec<u32>, Fault> {
    let mut place = filled(0, sequence.len())?;
    sequence.iter().zip(0..).for_each(|(&item, k)| place[item as usize] = k);
    Ok(place)
}

/// New numbers that make each subtree a run which ends with its root.
///
/// A parent must have a higher number than its children. `downward` lists every node after its
/// parent, and of two siblings the one that it lists first gets the higher number.
pub(super) fn postorder(
    parents: &[u32],
    downward: impl Iterator<Item = usize>,
) -> Result<Vec<u32>, Fault> {
    // The roots are the children of an extra node.
    let count = parents.len();
    let parent = |node: usize| count.min(parents[node] as usize);
    let mut sizes = filled(1, count + 1)?;
    (0..count).for_each(|node| sizes[parent(node)] += sizes[node]);
    let (mut numbers, mut free_end) = (filled(0, count)?, filled(count as u32, count + 1)?);
    for node in downward {
        numbers[node] = free_end[parent(node)] - 1;
        free_end[parent(node)] -= sizes[node];
        free_end[node] = numbers[node];
    }
    Ok(numbers)
}

fn parents(graph: &Graph, sequence: &[u32]) -> Result<Vec<u32>, Fault> {
    let place = invert(sequence)?;
    let (mut parents, mut ancestors) = (filled(NONE, place.len())?, filled(NONE, place.len())?);
    for (&vertex, k) in sequence.iter().zip(0..) {
        for &neighbour in graph.neighbours.get(vertex as usize) {
            let mut node = place[neighbour as usize];
            while node < k {
                let next = std::mem::replace(&mut ancestors[node as usize], k);
                if next == NONE {
                    parents[node as usize] = k;
                }
                node = next;
            }
        }
    }
    Ok(parents)
}

/// Row `i` of `L` is the union of the paths from its entries in `A` up to `i`. Its weight is added
/// where a path starts, and subtracted where it meets the last path and at `i`. The sum over a
/// node's subtree is then the weight of the rows below its diagonal.
fn count_rows_below(graph: &Graph, sequence: &[u32], nodes: &mut [Node]) -> Result<(), Fault> {
    let place = invert(sequence)?;
    let mut sums = filled(0_i64, nodes.len())?;
    let mut last_start = filled(NONE, nodes.len())?;
    let mut ancestors = collect(0..nodes.len() as u32)?;
    for (j, &vertex) in sequence.iter().enumerate() {
        let rows =
            graph.neighbours.get(vertex as usize).iter().map(|&v| place[v as usize] as usize);
        for i in rows.filter(|&i| i > j) {
            let meeting = match std::mem::replace(&mut last_start[i], j as u32) {
                NONE => i,
                start => root(&mut ancestors, start as usize),
            };
            sums[j] += i64::from(nodes[i].pivots);
            sums[meeting] -= i64::from(nodes[i].pivots);
        }
        nodes[j].below = sums[j] as u32;
        if nodes[j].parent != NONE {
            sums[nodes[j].parent as usize] += sums[j];
            ancestors[j] = nodes[j].parent;
        }
    }
    Ok(())
}

/// The representative of a node's set, found with path halving.
fn root(ancestors: &mut [u32], mut node: usize) -> usize {
    while ancestors[node] as usize != node {
        ancestors[node] = ancestors[ancestors[node] as usize];
        node = ancestors[node] as usize;
    }
    node
}
