//! A frontal matrix, and the blocked elimination of its fully summed rows.
//!
//! Each side is a lower triangle, packed by columns. Pivots are sought in a window of columns that
//! are up to date. A column that fails stays in the window, which moves on by halving a panel
//! recursively, so that nearly all operations are in matrix products.

use std::ops::Range;

use bytemuck::{cast_slice, cast_slice_mut};
use eigensweep_kernels::{Element, Isa, STRIP, subtract_multiple};

use crate::sparse::allocate::lengthen;
use crate::sparse::{Fault, Kind, Workers, triangle};

/// Real columns that are eliminated between two updates of the whole front.
pub(super) const PANEL: usize = 256;
/// The window moves on by this many columns, which are then updated one pivot at a time.
const WINDOW_STEP: usize = 8;
/// A column of the equilibrated matrix that is this small is zero: its squares would underflow.
pub(super) const NEGLIGIBLE: f64 = 1e-100;

/// How far the elimination of a front has come.
#[derive(Default)]
pub(super) struct Elimination<T> {
    /// For each side, the row of the permuted matrix that each row here belongs to.
    pub rows: [Vec<u32>; 2],
    /// The number of leading rows and columns that are fully summed, and so may be pivots.
    pub summed: usize,
    /// The number of leading columns that have been in the window.
    pub tried: usize,
    /// For each pivot so far that is half of a block of `D`: the other column, and the entry there.
    /// The diagonal of `D` is on that of side 0.
    pub partners: Vec<Option<(usize, T)>>,
    pub scratch: Vec<T>,
}

impl<T> Elimination<T> {
    pub fn order(&self) -> usize {
        self.rows[0].len()
    }

    /// The number of pivots so far.
    pub fn done(&self) -> usize {
        self.partners.len()
    }
}

pub(super) struct Front<'a, T> {
    pub kind: Kind,
    /// The diagonal of side 1 is not used.
    pub sides: [&'a mut [T]; 2],
    pub state: &'a mut Elimination<T>,
}

/// Entry `(i, j)` of a packed lower triangle is at `origin(order, j) + i`.
#[inline]
pub(super) fn origin(order: usize, j: usize) -> usize {
    j * order - triangle(j)
}

impl<T: Element> Front<'_, T> {
    /// Tries the next panel of fully summed columns as pivots, and updates the rest of the front.
    pub fn eliminate_panel(&mut self, workers: &Workers) -> Result<(), Fault> {
        let (first, left) = (self.state.done(), self.state.summed - self.state.tried);
        let end = self.state.tried + left.div_ceil(left.div_ceil(PANEL / T::PARTS));
        self.eliminate_until(end, workers)?;
        // Columns that failed get another chance after each panel, and after the last as many as help.
        while self.scan_window(self.state.done())? && end == self.state.summed {}
        self.update(first, end..self.state.order(), workers)
    }

    /// Moves the window on to `end`. Later columns are not updated.
    fn eliminate_until(&mut self, end: usize, workers: &Workers) -> Result<(), Fault> {
        let (first, left) = (self.state.done(), end - self.state.tried);
        if left > WINDOW_STEP {
            let middle = self.state.tried + (left / 2).next_multiple_of(WINDOW_STEP);
            self.eliminate_until(middle, workers)?;
            self.update(first, middle..end, workers)?;
            return self.eliminate_until(end, workers);
        }
        let new = std::mem::replace(&mut self.state.tried, end);
        self.scan_window(new).map(drop)
    }

    /// Tries each column of the window from `column` on as a pivot, and says whether any was taken.
    fn scan_window(&mut self, mut column: usize) -> Result<bool, Fault> {
        let before = self.state.done();
        while column < self.state.tried {
            match self.kind {
                Kind::Hermitian => self.try_symmetric_pivot(column),
                Kind::General => self.try_row_pivot(column)?,
            }
            column = self.state.done().max(column + 1);
        }
        Ok(self.state.done() > before)
    }

    /// Where `rows` of column `j` are in a side.
    #[inline]
    pub fn span(&self, rows: Range<usize>, j: usize) -> Range<usize> {
        let origin = origin(self.state.order(), j);
        origin + rows.start..origin + rows.end
    }

    /// Entry `(i, j)` of the whole front.
    #[inline]
    pub fn get(&self, i: usize, j: usize) -> T {
        if i >= j {
            self.sides[0][origin(self.state.order(), j) + i]
        } else {
            self.sides[self.kind.opposite(0)][origin(self.state.order(), i) + j].conj()
        }
    }

    /// The largest modulus in `rows` of column `j`.
    pub fn largest(&self, rows: Range<usize>, j: usize) -> f64 {
        /// Independent maxima, which the compiler keeps in vector registers.
        const LANES: usize = 8;
        let larger = |most: f64, square: f64| if square > most { square } else { most };
        let diagonal = j.clamp(rows.start, rows.end);
        let (order, mirror) = (self.state.order(), &*self.sides[self.kind.opposite(0)]);
        let above = (rows.start..diagonal).map(|i| mirror[origin(order, i) + j].abs2());
        let (runs, rest) = self.sides[0][self.span(diagonal..rows.end, j)].as_chunks::<LANES>();
        let lanes = runs.iter().fold([0.0; LANES], |most, run| {
            std::array::from_fn(|lane| larger(most[lane], run[lane].abs2()))
        });
        above.chain(lanes).chain(rest.iter().map(|entry| entry.abs2())).fold(0.0, larger).sqrt()
    }

    /// Eliminates the window's first row and column, given the inverse of their diagonal entry.
    pub fn eliminate_single(&mut self, inverse: T) {
        let (order, k) = (self.state.order(), self.state.done());
        let inverses = [inverse, inverse.conj()];
        let (own, below) = (origin(order, k), self.span(k + 1..order, k));
        for (side, &inverse) in inverses[..self.kind.sides()].iter().enumerate() {
            for j in k + 1..self.state.tried {
                let factor = self.sides[self.kind.opposite(side)][own + j].conj() * inverse;
                let (before, target) = self.sides[side].split_at_mut(origin(order, j) + j);
                subtract_column(factor, &before[own + j..own + order], target);
            }
        }
        for (entries, inverse) in self.sides.iter_mut().zip(inverses).take(self.kind.sides()) {
            entries[below.clone()].iter_mut().for_each(|entry| *entry *= inverse);
        }
        self.state.partners.push(None);
    }

    /// Rearranges the eliminated columns, where they are, into the strips that a solve reads.
    pub fn store_as_strips(&mut self) -> Result<(), Fault> {
        let (order, done) = (self.state.order(), self.state.done());
        lengthen(&mut self.state.scratch, STRIP * order)?;
        for entries in &mut self.sides[..self.kind.sides()] {
            for first in (0..done).step_by(STRIP / T::PARTS) {
                let end = done.min(first + STRIP / T::PARTS);
                let strip = &mut entries[origin(order, first) + first..origin(order, end) + end];
                let scratch = &mut self.state.scratch;
                match end - first {
                    1 => {}
                    2 => transpose::<T, 2>(strip, order - first, scratch),
                    3 => transpose::<T, 3>(strip, order - first, scratch),
                    _ => transpose::<T, STRIP>(strip, order - first, scratch),
                }
            }
        }
        Ok(())
    }
}

/// `target -= factor source`, as far as `source` reaches.
#[inline]
pub(super) fn subtract_column<T: Element>(factor: T, source: &[T], target: &mut [T]) {
    /// Real numbers in a column that repay the choice of an instruction set.
    const LONG: usize = 24;
    if factor == T::ZERO {
        return;
    }
    if source.len() * T::PARTS < LONG {
        target.iter_mut().zip(source).for_each(|(target, &source)| *target -= factor * source);
    } else {
        let (source, target) = (cast_slice(source), cast_slice_mut(target));
        subtract_multiple(Isa::best(), cast_slice(&[factor]), source, target);
    }
}

/// Stores the first `C` columns of a packed lower triangle row by row.
fn transpose<T: Element, const C: usize>(strip: &mut [T], order: usize, scratch: &mut [T]) {
    scratch[..strip.len()].copy_from_slice(strip);
    let columns: [&[T]; C] = std::array::from_fn(|j| &scratch[origin(order, j)..][..order]);
    let (head, rows) = strip.split_at_mut(triangle(C));
    for i in 0..C {
        (0..=i).for_each(|j| head[triangle(i) + j] = columns[j][i]);
    }
    for (row, i) in rows.as_chunks_mut::<C>().0.iter_mut().zip(C..order) {
        *row = std::array::from_fn(|j| columns[j][i]);
    }
}
