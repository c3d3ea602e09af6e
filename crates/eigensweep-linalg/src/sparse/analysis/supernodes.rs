//! From the elimination tree to the assembly tree: amalgamation, and the order of siblings.

use std::cmp::Reverse;

use super::Node;
use super::graph::Graph;
use super::tree::{EliminationTree, postorder};
use crate::sparse::allocate::{Lists, collect, filled};
use crate::sparse::{Fault, NONE};

/// The overhead of a front, as a number of stored zeros that cost as much.
const FRONT_ZEROS: usize = 8;
/// Assembling this many entries of a contribution block costs as much as a stored zero, which
/// every solve reads.
const ASSEMBLED_PER_ZERO: usize = 32;

/// The assembly tree in postorder, and the rows that each of its nodes eliminates.
pub(super) fn assembly_tree(
    graph: &Graph,
    EliminationTree { sequence, mut nodes }: EliminationTree,
) -> Result<(Vec<Node>, Lists<u32>), Fault> {
    let absorbed = amalgamate(&mut nodes)?;
    let mut supernode_of = filled(NONE, nodes.len())?;
    let mut supernodes = collect((0..nodes.len()).filter(|&k| !absorbed[k]).map(|k| nodes[k]))?;
    let mut unnumbered = supernodes.len();
    for (k, node) in nodes.iter().enumerate().rev() {
        supernode_of[k] = supernode_of.get(node.parent as usize).copied().unwrap_or(NONE);
        if !absorbed[k] {
            unnumbered -= 1;
            supernodes[unnumbered].parent = supernode_of[k];
            supernode_of[k] = unnumbered as u32;
        }
    }

    let numbers = order_for_memory(&supernodes)?;
    let mut ordered = filled(Node::default(), supernodes.len())?;
    for (&node, &number) in supernodes.iter().zip(&numbers) {
        let parent = numbers.get(node.parent as usize).copied().unwrap_or(NONE);
        ordered[number as usize] = Node { parent, ..node };
    }
    let rows_of = |(&vertex, &supernode): (&u32, &u32)| {
        let number = numbers[supernode as usize] as usize;
        graph.rows.get(vertex as usize).iter().map(move |&row| (number, row))
    };
    let rows =
        Lists::group(ordered.len(), || sequence.iter().zip(&supernode_of).flat_map(rows_of))?;
    Ok((ordered, rows))
}

/// The children of each node, and last the roots.
fn children(nodes: &[Node]) -> Result<Lists<u32>, Fault> {
    let parent = |node: &Node| nodes.len().min(node.parent as usize);
    Lists::group(nodes.len() + 1, || nodes.iter().map(parent).zip(0..))
}

/// Moves the pivots of a child into its parent where the zeros that this stores cost less than the
/// child's own front. Says which nodes were absorbed.
fn amalgamate(nodes: &mut [Node]) -> Result<Vec<bool>, Fault> {
    let (mut children, mut absorbed) = (children(nodes)?, filled(false, nodes.len())?);
    for parent in 0..nodes.len() {
        let children = children.get_mut(parent);
        children.sort_unstable_by_key(|&child| (Reverse(nodes[child as usize].below), child));
        for &index in &*children {
            let child = nodes[index as usize];
            let zeros = child.pivots as usize * (nodes[parent].order() - child.below as usize);
            // A solve visits each row of a front at least once.
            let saved = FRONT_ZEROS + child.below as usize / 2 + child.block() / ASSEMBLED_PER_ZERO;
            if zeros <= saved {
                nodes[parent].pivots += child.pivots;
                absorbed[index as usize] = true;
            }
        }
    }
    Ok(absorbed)
}

/// The postorder with the lowest peak of memory. By Liu's rule, the sibling whose peak is furthest
/// above what it leaves behind goes first.
fn order_for_memory(nodes: &[Node]) -> Result<Vec<u32>, Fault> {
    let mut children = children(nodes)?;
    let (mut left, mut released) = (filled(0, nodes.len())?, filled(0, nodes.len())?);
    for parent in 0..=nodes.len() {
        let children = children.get_mut(parent);
        children.sort_unstable_by_key(|&child| (Reverse(released[child as usize]), child));
        let Some(node) = nodes.get(parent) else { break };
        let (mut held, mut peak, mut blocks) = (0, 0, 0);
        for child in children.iter().map(|&child| child as usize) {
            held += left[child];
            peak = peak.max(held + released[child]);
            blocks += nodes[child].block();
        }
        held += node.entries() + node.block();
        left[parent] = held - blocks;
        released[parent] = peak.max(held) - left[parent];
    }
    let parents = collect(nodes.iter().map(|node| node.parent))?;
    postorder(&parents, children.items.iter().rev().map(|&node| node as usize))
}
