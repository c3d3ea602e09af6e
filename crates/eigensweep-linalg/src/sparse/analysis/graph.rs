//! The graph of `A + A^T`, with one vertex for all rows that have the same pattern.
//!
//! The unknowns of a finite-element node are such rows. With three to a node, the orderings and
//! the tree see a ninth of the entries.

use crate::sparse::allocate::{Lists, collect, filled, with_room};
use crate::sparse::{Fault, Pattern};

pub(super) struct Graph {
    /// The rows of each vertex.
    pub rows: Lists<u32>,
    /// The other vertices that each is joined to, ascending.
    pub neighbours: Lists<u32>,
}

impl Graph {
    pub fn new(pattern: Pattern) -> Result<Self, Fault> {
        let (vertex_of, count) = merge_equal_rows(pattern)?;
        let pairs = || vertex_of.iter().zip(0..).map(|(&vertex, row)| (vertex as usize, row));
        let rows = Lists::group(count, pairs)?;

        let columns = |vertex: usize| pattern.row(rows.get(vertex)[0] as usize);
        let edges = (0..count).map(|vertex| columns(vertex).len()).sum();
        let mut directed = Lists { offsets: filled(0, count + 1)?, items: with_room(edges)? };
        let mut last_seen = collect(0..count as u32)?;
        for vertex in 0..count {
            last_seen[vertex] = vertex as u32;
            for &column in columns(vertex) {
                let other = vertex_of[column as usize];
                if std::mem::replace(&mut last_seen[other as usize], vertex as u32) != vertex as u32
                {
                    directed.items.push(other);
                }
            }
            directed.offsets[vertex + 1] = directed.items.len();
            directed.get_mut(vertex).sort_unstable();
        }
        Ok(Self { rows, neighbours: symmetrize(directed)? })
    }

    pub fn vertices(&self) -> usize {
        self.rows.count()
    }

    /// The number of rows that a vertex stands for.
    pub fn weight(&self, vertex: u32) -> u32 {
        self.rows.get(vertex as usize).len() as u32
    }
}

/// The vertex of each row, and the number of vertices.
fn merge_equal_rows(pattern: Pattern) -> Result<(Vec<u32>, usize), Fault> {
    let checksum = |row: usize| {
        pattern.row(row).iter().fold(0, |sum: u32, &j| sum.wrapping_add(j.wrapping_mul(j)))
    };
    let checksums = collect((0..pattern.order()).map(checksum))?;
    let (mut vertex_of, mut count) = (with_room(pattern.order())?, 0);
    for (row, &checksum) in checksums.iter().enumerate() {
        // Each row holds its diagonal, so an equal row is among its columns.
        let earlier = pattern.row(row).iter().map(|&j| j as usize).take_while(|&j| j < row);
        let mut alike = earlier.filter(|&j| checksums[j] == checksum);
        let equal = alike.find(|&j| pattern.row(j) == pattern.row(row));
        vertex_of.push(equal.map_or(count as u32, |j| vertex_of[j]));
        count += usize::from(equal.is_none());
    }
    Ok((vertex_of, count))
}

/// Adds the reverse of each edge that lacks it.
fn symmetrize(directed: Lists<u32>) -> Result<Lists<u32>, Fault> {
    let count = directed.count();
    let leaving =
        |from: usize| directed.get(from).iter().map(move |&to| (to as usize, from as u32));
    let reversed = Lists::group(count, || (0..count).flat_map(leaving))?;
    if reversed.offsets == directed.offsets && reversed.items == directed.items {
        return Ok(reversed);
    }
    let items = with_room(2 * directed.items.len())?;
    let (mut both, mut list) = (Lists { offsets: filled(0, count + 1)?, items }, with_room(count)?);
    for vertex in 0..count {
        list.extend(directed.get(vertex).iter().chain(reversed.get(vertex)));
        list.sort_unstable();
        list.dedup();
        both.items.append(&mut list);
        both.offsets[vertex + 1] = both.items.len();
    }
    Ok(both)
}
