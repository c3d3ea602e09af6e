//! The choice between approximate minimum degree and nested dissection.

use feral_ordering_core::CscPattern;
use feral_scotch::ScotchOptions;

use super::Node;
use super::degree::minimum_degree;
use super::graph::Graph;
use super::tree::EliminationTree;
use crate::sparse::allocate::{collect, filled, probe, with_room};
use crate::sparse::{Fault, NONE};

/// A vertex is dense if its degree is above the root of the number of vertices, and this many times
/// the mean. Minimum degree takes time quadratic in its degree, and it belongs to every separator.
const DENSE: usize = 10;
/// An entry of the factor costs as much as this many multiply-adds, over a search of forty solves.
const ENTRY_COST: f64 = 800.0;
/// Nested dissection takes as long as this many multiply-adds for each vertex.
const DISSECTION_VERTEX_COST: f64 = 90_000.0;
/// Nested dissection takes as long as this many multiply-adds for each neighbour of a vertex.
const DISSECTION_EDGE_COST: f64 = 3_500.0;
/// The share of minimum degree's multiply-adds that nested dissection can be expected to save.
const OPERATIONS_SAVED: f64 = 0.5;
/// The share of minimum degree's entries that nested dissection can be expected to save.
const ENTRIES_SAVED: f64 = 0.1;
/// Nested dissection is not expected to divide minimum degree's multiply-adds by more than this.
const MOST_GAIN: f64 = 20.0;
/// A connected component with fewer vertices than this keeps its minimum degree order.
/// `feral-scotch` reads the whole graph for each component, and boundary rows make thousands.
const LEAST_DISSECTED: usize = 500;
/// A bound on the 32-bit words that either ordering allocates, for each vertex and neighbour.
const WORKSPACE: usize = 16;

/// The most multiply-adds of a factorization that is worth finding a good order for.
#[derive(Clone, Copy)]
pub(super) struct Budget {
    /// For any graph.
    pub any: f64,
    /// For an expander, on which both orderings take more than linear time.
    pub expander: f64,
}

impl Budget {
    /// An expander within this is ordered in seconds.
    pub const DEFAULT: Self = Self { any: f64::INFINITY, expander: 1e12 };
}

/// The elimination tree of the better ordering. Nested dissection is tried only where it is likely
/// to save more time than it takes, and may bring the multiply-adds within the budget.
/// An expander that is far beyond it is only sorted by degree.
pub(super) fn order(graph: &Graph, budget: Budget) -> Result<EliminationTree, Fault> {
    let (count, edges) = (graph.vertices(), graph.neighbours.items.len());
    i32::try_from(count + edges).map_err(|_| Fault::Memory)?;
    let most = count.isqrt().max(DENSE * edges.div_ceil(count.max(1)));
    let is_dense = |vertex: u32| graph.neighbours.get(vertex as usize).len() > most;
    let dense = || (0..count as u32).filter(|&vertex| is_dense(vertex));

    let sparse = Subgraph::new(graph, |vertex| !is_dense(vertex))?;
    let mut sequence = with_room(count)?;
    let Some(degree_order) = minimum_degree(&sparse.pattern()?, MOST_GAIN * budget.expander)?
    else {
        sequence.extend(0..count as u32);
        sequence.sort_unstable_by_key(|&v| (graph.neighbours.get(v as usize).len(), v));
        return EliminationTree::new(graph, &sequence);
    };
    sequence.extend(sparse.in_graph(&degree_order).chain(dense()));
    let by_degree = EliminationTree::new(graph, &sequence)?;
    if cost(&by_degree, 1.0, 0.0) > MOST_GAIN * budget.any {
        return Ok(by_degree);
    }

    let is_large = sparse.large_components(count)?;
    let saving = cost(&by_degree, OPERATIONS_SAVED, ENTRIES_SAVED);
    let price = |vertex: usize| {
        DISSECTION_VERTEX_COST + DISSECTION_EDGE_COST * graph.neighbours.get(vertex).len() as f64
    };
    let price: f64 = (0..count).filter(|&vertex| is_large[vertex]).map(price).sum();
    if price == 0.0 || saving <= price {
        return Ok(by_degree);
    }
    drop(sparse);
    let large = Subgraph::new(graph, |vertex| is_large[vertex as usize])?;
    let options = ScotchOptions { compress: false, ..ScotchOptions::default() };
    let Ok((dissection, ..)) = feral_scotch::scotch_order_full(&large.pattern()?, &options) else {
        return Ok(by_degree);
    };
    sequence.retain(|&vertex| !is_large[vertex as usize] && !is_dense(vertex));
    sequence.extend(large.in_graph(&dissection).chain(dense()));
    let dissected = EliminationTree::new(graph, &sequence)?;
    let is_better = cost(&dissected, 1.0, 1.0) < cost(&by_degree, 1.0, 1.0);
    Ok(if is_better { dissected } else { by_degree })
}

/// The cost, in multiply-adds, of these shares of the operations and the entries of a factor.
fn cost(tree: &EliminationTree, operations: f64, entries: f64) -> f64 {
    let of_node =
        |node: &Node| operations * node.operations() + entries * ENTRY_COST * node.entries() as f64;
    tree.nodes.iter().map(of_node).sum()
}

/// Some vertices of the graph and the edges between them, in the form that the orderings take.
struct Subgraph {
    /// The number that each vertex has in the whole graph.
    vertices: Vec<u32>,
    offsets: Vec<i32>,
    neighbours: Vec<i32>,
}

impl Subgraph {
    fn new(graph: &Graph, includes: impl Fn(u32) -> bool) -> Result<Self, Fault> {
        let (count, edges) = (graph.vertices(), graph.neighbours.items.len());
        let vertices = collect((0..count as u32).filter(|&vertex| includes(vertex)))?;
        let mut number = filled(NONE, count)?;
        vertices.iter().zip(0..).for_each(|(&vertex, i)| number[vertex as usize] = i);

        let (mut offsets, mut neighbours) = (with_room(count + 1)?, with_room(edges)?);
        offsets.push(0);
        for &vertex in &vertices {
            let all = graph.neighbours.get(vertex as usize).iter().map(|&v| number[v as usize]);
            neighbours.extend(all.filter(|&i| i != NONE).map(|i| i as i32));
            offsets.push(neighbours.len() as i32);
        }
        Ok(Self { vertices, offsets, neighbours })
    }

    /// The input of an ordering, if there is memory for that to run.
    fn pattern(&self) -> Result<CscPattern<'_>, Fault> {
        probe::<u32>(WORKSPACE * (2 * self.vertices.len() + self.neighbours.len()))?;
        let pattern = CscPattern::new(self.vertices.len(), &self.offsets, &self.neighbours);
        Ok(pattern.expect("a graph is a valid pattern"))
    }

    /// An ordering's sequence, as vertices of the whole graph.
    fn in_graph(&self, sequence: &[i32]) -> impl Iterator<Item = u32> {
        sequence.iter().map(|&i| self.vertices[i as usize])
    }

    /// For each of the whole graph's `count` vertices, whether it is in a connected component here
    /// that has at least [`LEAST_DISSECTED`].
    fn large_components(&self, count: usize) -> Result<Vec<bool>, Fault> {
        let (mut is_large, mut is_seen) = (filled(false, count)?, filled(false, count)?);
        let mut component: Vec<i32> = with_room(self.vertices.len())?;
        let mut is_new = |&i: &i32| !std::mem::replace(&mut is_seen[i as usize], true);
        for start in 0..self.vertices.len() as i32 {
            component.clear();
            component.extend(Some(start).filter(&mut is_new));
            let mut visited = 0;
            while let Some(&i) = component.get(visited) {
                let [first, end] = [i, i + 1].map(|i| self.offsets[i as usize] as usize);
                component.extend(self.neighbours[first..end].iter().copied().filter(&mut is_new));
                visited += 1;
            }
            if component.len() >= LEAST_DISSECTED {
                self.in_graph(&component).for_each(|vertex| is_large[vertex as usize] = true);
            }
        }
        Ok(is_large)
    }
}
