//! The Schur complement of a run of pivots, as a matrix product on all threads.

use std::ops::Range;

use bytemuck::{cast_slice, cast_slice_mut};
use eigensweep_kernels::{BLOCK_ROWS, Element, Isa, LINE, Product, TILE_COLUMNS, subtract_product};

use super::front::{Front, PANEL, origin};
use crate::sparse::allocate::lengthen;
use crate::sparse::{Fault, Workers};

/// A share of an update has at least this many multiply-adds, to repay waking a thread.
const LEAST_SHARE: usize = 1 << 20;

/// The scratch that the updates of a front need on one thread.
pub(super) fn scratch_entries(order: usize) -> usize {
    share_scratch(order, order.min(PANEL))
}

/// The scratch for one thread's `columns` of an update by `depth` pivots.
fn share_scratch(columns: usize, depth: usize) -> usize {
    (columns.next_multiple_of(TILE_COLUMNS) + BLOCK_ROWS) * depth + LINE
}

impl<T: Element> Front<'_, T> {
    /// Subtracts `L D U`, for the pivots from `first` on, from `columns` of each side.
    pub fn update(
        &mut self,
        first: usize,
        columns: Range<usize>,
        workers: &Workers,
    ) -> Result<(), Fault> {
        let (order, pivots) = (self.state.order(), first..self.state.done());
        if pivots.is_empty() || columns.is_empty() {
            return Ok(());
        }
        let start = |j: usize| origin(order, j) + j;
        let shares = split(order, columns.clone(), pivots.len(), workers.threads);
        let needed = shares.iter().map(|share| share_scratch(share.len(), pivots.len())).sum();
        let scratch = &mut self.state.scratch;
        lengthen(scratch, needed)?;

        let [(lower, lower_rest), (upper, upper_rest)] = self.sides.each_mut().map(|entries| {
            let (done, rest) = entries.split_at_mut(start(columns.start).min(entries.len()));
            (&*done, rest)
        });
        let (done, partners) = ([lower, upper], &self.state.partners);
        for (side, mut rest) in [lower_rest, upper_rest].into_iter().enumerate() {
            if side == self.kind.sides() {
                break;
            }
            let panel = Panel {
                order,
                pivots: pivots.clone(),
                own: done[side],
                opposite: done[self.kind.opposite(side)],
                diagonal: lower,
                partners,
                is_adjoint: side == 1,
            };
            let mut scratch = &mut scratch[..];
            let jobs = shares.iter().filter_map(|share| {
                let target = rest.split_off_mut(..start(share.end) - start(share.start))?;
                let scratch = scratch.split_off_mut(..share_scratch(share.len(), pivots.len()))?;
                Some((share.clone(), target, scratch))
            });
            workers.for_each(jobs, |(share, target, scratch)| panel.apply(share, target, scratch));
        }
        Ok(())
    }
}

/// Cuts columns of a lower triangle into runs of equal area, at most one for each thread.
fn split(order: usize, columns: Range<usize>, depth: usize, threads: usize) -> Vec<Range<usize>> {
    let [top, bottom] = [columns.start, columns.end].map(|j| (order - j).pow(2));
    let count = threads.min((top - bottom) / 2 * depth / LEAST_SHARE).max(1);
    let bound = |k: usize| order - (top - (top - bottom) * k / count).isqrt();
    (0..count).map(|k| bound(k)..bound(k + 1)).filter(|share| !share.is_empty()).collect()
}

/// The eliminated columns that update one side.
struct Panel<'a, T> {
    order: usize,
    pivots: Range<usize>,
    own: &'a [T],
    opposite: &'a [T],
    /// The side that holds the diagonal of `D`.
    diagonal: &'a [T],
    partners: &'a [Option<(usize, T)>],
    is_adjoint: bool,
}

impl<T: Element> Panel<'_, T> {
    /// `target -= own D opposite^H`, where `target` holds `columns`.
    fn apply(&self, columns: Range<usize>, target: &mut [T], scratch: &mut [T]) {
        let tiles = columns.len().div_ceil(TILE_COLUMNS);
        let (right, scratch) = scratch.split_at_mut(tiles * TILE_COLUMNS * self.pivots.len());
        self.right_operand(columns.clone(), right.as_chunks_mut().0);
        let column = |k| cast_slice(&self.own[origin(self.order, k)..][columns.start..self.order]);
        let product = Product {
            parts: T::PARTS,
            left: &self.pivots.clone().map(column).collect::<Vec<_>>(),
            right: cast_slice(right),
            target: cast_slice_mut(target),
            columns: columns.len(),
            scratch: cast_slice_mut(scratch),
        };
        subtract_product(Isa::best(), product);
    }

    /// Writes `columns` of `D opposite^H` as tiles.
    fn right_operand(&self, columns: Range<usize>, tiles: &mut [[T; TILE_COLUMNS]]) {
        let depth = self.pivots.len();
        let row = |k: usize| &self.opposite[origin(self.order, k)..][columns.clone()];
        for (at, k) in self.pivots.clone().enumerate() {
            let pivot = self.diagonal[origin(self.order, k) + k];
            let pivot = if self.is_adjoint { pivot.conj() } else { pivot };
            let (whole, rest) = row(k).as_chunks::<TILE_COLUMNS>();
            for (tile, entries) in whole.iter().enumerate() {
                tiles[tile * depth + at] = std::array::from_fn(|j| pivot * entries[j].conj());
            }
            if !rest.is_empty() {
                let entry = |j: usize| rest.get(j).map_or(T::ZERO, |entry| pivot * entry.conj());
                tiles[whole.len() * depth + at] = std::array::from_fn(entry);
            }
            if let Some((partner, coupling)) = self.partners[k] {
                for (j, entry) in row(partner).iter().enumerate() {
                    tiles[j / TILE_COLUMNS * depth + at][j % TILE_COLUMNS] +=
                        coupling * entry.conj();
                }
            }
        }
    }
}
