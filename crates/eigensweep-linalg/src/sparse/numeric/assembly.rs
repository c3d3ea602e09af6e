//! The rows of a front, and the sum of the matrix's entries and the children's blocks in it.
//!
//! A front's rows are those that its children delayed, its own, and the rest in ascending order. A
//! contribution block lists its rows in the same order, so a lower triangle adds to a lower one.

use eigensweep_kernels::Element;

use super::arena::Arena;
use super::front::{Elimination, origin};
use super::matrix::Matrix;
use crate::sparse::allocate::{filled, reserve};
use crate::sparse::{Fault, triangle};

/// A front with this many times its predicted rows, and [`TOLERABLE_DELAYS`] more, is given up.
/// Beside a huge cluster, such as a star graph's, it would otherwise take in the whole matrix.
const TOLERABLE_GROWTH: usize = 4;
/// A front of this order takes about a second.
const TOLERABLE_DELAYS: usize = 4000;

/// The Schur complement that a front leaves to its parent.
pub(super) struct Contribution<T> {
    pub child: u32,
    pub parent: u32,
    /// For each side, the fully summed rows that found no stable pivot.
    pub delayed: [Vec<u32>; 2],
    /// The other rows, ascending.
    pub below: Vec<u32>,
    /// Each side's packed triangle if the parent is in another task. Otherwise it is on the stack.
    pub entries: Vec<Vec<T>>,
}

impl<T> Contribution<T> {
    pub fn order(&self) -> usize {
        self.delayed[0].len() + self.below.len()
    }
}

pub(super) struct Assembler {
    /// Where each row of the matrix is in the front. It is arbitrary for rows that are not there.
    position: Vec<u32>,
    /// Where each row of a contribution block is in the front.
    targets: Vec<u32>,
}

impl Assembler {
    pub fn new(order: usize) -> Result<Self, Fault> {
        Ok(Self { position: filled(0, order)?, targets: Vec::new() })
    }

    /// Starts the front of `node`. Those of its `children` that are on the stack come in the order
    /// in which they were pushed.
    pub fn assemble<T: Element>(
        &mut self,
        matrix: &Matrix<T>,
        node: usize,
        children: &[Contribution<T>],
        arenas: &mut [Arena<T>],
        state: &mut Elimination<T>,
    ) -> Result<(), Fault> {
        let offsets = &matrix.analysis.sequence.offsets;
        let delayed = self.list_rows(matrix, node, children, state)?;
        let order = state.order();
        for (side, arena) in arenas.iter_mut().enumerate() {
            arena.open_front(triangle(order))?;
            let front = arena.front();
            for (k, j) in (offsets[node]..offsets[node + 1]).zip(delayed..) {
                let column = &mut front[origin(order, j)..];
                matrix.column(side, k).for_each(|(i, a)| column[self.position[i] as usize] = a);
            }
        }
        let mut end = delayed as u32;
        for child in children.iter().rev() {
            let start = end - child.delayed[0].len() as u32;
            self.targets.clear();
            reserve(&mut self.targets, child.order())?;
            self.targets.extend(start..end);
            self.targets.extend(child.below.iter().map(|&row| self.position[row as usize]));
            end = start;
            for (side, arena) in arenas.iter_mut().enumerate() {
                let (front, block) = match child.entries.get(side) {
                    Some(block) => (arena.front(), &block[..]),
                    None => arena.pop(triangle(child.order())),
                };
                extend_add(front, order, block, &self.targets);
            }
        }
        Ok(())
    }

    /// Resets `state` to the rows of the front, and returns how many of them were delayed.
    fn list_rows<T: Element>(
        &mut self,
        matrix: &Matrix<T>,
        node: usize,
        children: &[Contribution<T>],
        state: &mut Elimination<T>,
    ) -> Result<usize, Fault> {
        let offsets = &matrix.analysis.sequence.offsets;
        let (first, end) = (offsets[node] as u32, offsets[node + 1] as u32);
        let delayed = children.iter().map(|child| child.delayed[0].len()).sum();
        let planned = matrix.analysis.nodes[node].order();
        if delayed > (TOLERABLE_GROWTH - 1) * planned + TOLERABLE_DELAYS {
            return Err(Fault::Delayed);
        }
        for (side, rows) in state.rows.iter_mut().enumerate().take(matrix.kind.sides()) {
            rows.clear();
            reserve(rows, delayed + planned)?;
            children.iter().for_each(|child| rows.extend(&child.delayed[side]));
            rows.extend(first..end);
        }
        (state.summed, state.tried) = (state.order(), 0);
        state.partners.clear();
        reserve(&mut state.partners, state.summed)?;

        let [rows, columns] = &mut state.rows;
        let mut include = |row: u32| {
            let position = &mut self.position[row as usize];
            if row >= end && rows.get(*position as usize) != Some(&row) {
                *position = rows.len() as u32;
                rows.push(row);
            }
        };
        children.iter().flat_map(|child| &child.below).for_each(|&row| include(row));
        for side in 0..matrix.kind.sides() {
            (first..end).for_each(|k| matrix.rows(side, k as usize).for_each(&mut include));
        }
        rows[state.summed..].sort_unstable();
        for (&row, i) in rows.iter().zip(0..).skip(delayed) {
            self.position[row as usize] = i;
        }
        if matrix.kind.sides() == 2 {
            columns.extend(&rows[state.summed..]);
        }
        Ok(delayed)
    }
}

/// Adds a packed triangle to the ascending rows and columns `targets` of a larger one.
fn extend_add<T: Element>(front: &mut [T], order: usize, mut block: &[T], targets: &[u32]) {
    for (j, &target) in targets.iter().enumerate() {
        let column = &mut front[origin(order, target as usize)..][..order];
        let entries;
        (entries, block) = block.split_at(targets.len() - j);
        targets[j..].iter().zip(entries).for_each(|(&i, &entry)| column[i as usize] += entry);
    }
}
