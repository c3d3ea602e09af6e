//! The strongly connected components of a problem that is not Hermitian.
//!
//! In their order the pencil is block triangular, and its eigenvalues are those of the diagonal
//! blocks. The entries outside those blocks change no eigenvalue, but can make the matrix so far from
//! normal that an iteration converges to a point that is none.

use super::{Matrix, Problem};
use crate::operator::{Csr, Row, RowBuffer};
use crate::types::{Error, Scalar};

/// The place of a row that has not been visited, or whose component is complete.
const UNSEEN: u32 = 0;
const DONE: u32 = u32::MAX;

pub(crate) struct Components<T: Scalar> {
    /// The rows, component by component. A row has entries only in its own and in earlier components.
    rows: Vec<u32>,
    /// Where each component ends in `rows`.
    ends: Vec<usize>,
    /// The component of each row.
    pub labels: Vec<u32>,
    /// Whether each row has an entry in another component.
    pub is_coupled: Vec<bool>,
    /// The diagonal blocks of `A` and of `B`, with the rows in their own order.
    blocks: Vec<Csr<'static, T>>,
}

impl<T: Scalar> Components<T> {
    /// The components, if an entry couples two of them. Both matrices must have rows.
    pub fn new(problem: &Problem<T>) -> Option<Self> {
        let components = tarjan(problem)?;
        let is_inside = |i: usize, j: usize| components.labels[i] == components.labels[j];
        let copy = |matrix: &Matrix<T>| {
            // A row that is not coupled has nothing to look up.
            let is_kept = |i: usize, j, value| {
                value != T::ZERO && (!components.is_coupled[i] || is_inside(i, j))
            };
            matrix.edited_copy(|i, j, value| is_kept(i, j, value).then_some(value)).ok()
        };
        let blocks = problem.matrices().map(copy).collect::<Option<_>>()?;
        Some(Self { blocks, ..components })
    }

    /// The rows of each component, in their order.
    pub fn iter(&self) -> impl Iterator<Item = &[u32]> {
        let starts = std::iter::once(0).chain(self.ends.iter().copied());
        starts.zip(&self.ends).map(|(start, &end)| &self.rows[start..end])
    }

    /// The problem of the diagonal blocks alone, in the working units of `problem`.
    pub fn problem<'a>(&'a self, problem: &Problem<'a, T>) -> Result<Problem<'a, T>, Error> {
        let a = problem.a.replaced_by(problem.context, &self.blocks[0])?;
        let b = problem.b.map(|b| b.replaced_by(problem.context, &self.blocks[1])).transpose()?;
        Ok(Problem { a, b, ..*problem })
    }
}

/// Tarjan's depth-first search (1972), with its own stack. It leaves the blocks empty.
fn tarjan<T: Scalar>(problem: &Problem<T>) -> Option<Components<T>> {
    let order = u32::try_from(problem.context.rows).ok().filter(|&order| order < DONE)?;
    let (mut places, mut labels) = (vec![UNSEEN; order as usize], vec![0; order as usize]);
    let (mut rows, mut ends, mut open, mut is_coupled) =
        (Vec::new(), Vec::new(), Vec::new(), vec![false; order as usize]);
    // Each row on the path, with the entries that it has been through, and the least place they reach.
    let (mut path, mut buffers) =
        (Vec::<(u32, usize, u32)>::new(), [RowBuffer::new(), RowBuffer::new()]);
    for root in 0..order {
        let mut next = (places[root as usize] == UNSEEN).then_some(root);
        loop {
            if let Some(row) = next.take() {
                open.push(row);
                places[row as usize] = open.len() as u32;
                path.push((row, 0, open.len() as u32));
            }
            let Some((row, seen, least)) = path.last_mut() else { break };
            let ([of_a, of_b], i) = (&mut buffers, *row as usize);
            let a = problem.a.rows?.row(i, of_a);
            let b = problem.b.and_then(|b| b.rows).map_or(Row::run(0, &[]), |b| b.row(i, of_b));
            while next.is_none() && *seen < a.values().len() + b.values().len() {
                let (entries, at) =
                    seen.checked_sub(a.values().len()).map_or((a, *seen), |at| (b, at));
                match places[entries.column(at)] {
                    _ if entries.values()[at] == T::ZERO => {}
                    // The entry is looked at again once its row has been searched.
                    UNSEEN => next = Some(entries.column(at) as u32),
                    DONE => is_coupled[i] = true,
                    place => *least = place.min(*least),
                }
                *seen += usize::from(next.is_none());
            }
            if next.is_none() {
                let (row, _, least) = path.pop()?;
                if least < places[row as usize] {
                    places[row as usize] = least;
                    continue;
                }
                for row in open.drain(least as usize - 1..) {
                    (places[row as usize], labels[row as usize]) = (DONE, ends.len() as u32);
                    rows.push(row);
                }
                ends.push(rows.len());
            }
        }
    }
    is_coupled.contains(&true).then_some(Components {
        rows,
        ends,
        labels,
        is_coupled,
        blocks: Vec::new(),
    })
}
