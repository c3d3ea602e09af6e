//! A frontal matrix, and the elimination of its leading rows with threshold pivoting.

use eigensweep_kernels::Element;
use faer::linalg::matmul::triangular::{BlockStructure, matmul};
use faer::{Accum, MatMut, MatRef, Par};

use super::Fault;
use crate::bridge::Field;

/// No entry of `L` exceeds the inverse of this. A larger one delays more pivots, and so adds fill;
/// up to 1/2, the last front always has a pivot.
const THRESHOLD: f64 = 0.05;
/// The columns that are eliminated between two updates of the rest by a matrix product.
const PANEL: usize = 32;
/// A column of the equilibrated matrix that is this small is zero: its squares would underflow.
const NEGLIGIBLE: f64 = 1e-100;

/// A block of `D`, and the rows that it belongs to.
#[derive(Clone, Copy)]
pub(super) enum Pivot<T> {
    Single { row: u32, value: f64 },
    Double { rows: [u32; 2], diagonal: [f64; 2], below: T },
}

/// The lower triangle of a Hermitian matrix, column by column in a full square.
#[derive(Default)]
pub(super) struct Front<T> {
    /// The row of the whole matrix that each row here belongs to.
    pub rows: Vec<u32>,
    entries: Vec<T>,
    /// The leading columns that hold `L` by now.
    pub done: usize,
    /// The panel's columns of `L D`, below the panel.
    unscaled: Vec<T>,
}

impl<T: Field> Front<T> {
    /// Makes this the zero matrix on `self.rows`.
    pub fn clear(&mut self) -> Result<(), Fault> {
        let size = self.rows.len().pow(2);
        self.done = 0;
        self.entries.clear();
        self.entries.try_reserve_exact(size).map_err(|_| Fault::Memory)?;
        self.entries.resize(size, T::ZERO);
        Ok(())
    }

    /// Adds to entry `(i, j)`, and so to its mirror image.
    #[inline]
    pub fn add(&mut self, i: usize, j: usize, value: T) {
        let order = self.rows.len();
        if i >= j {
            self.entries[j * order + i] += value;
        } else {
            self.entries[i * order + j] += Element::conj(value);
        }
    }

    /// The columns of `L`, whose diagonal of ones is implied.
    pub fn lower(&self) -> &[T] {
        &self.entries[..self.done * self.rows.len()]
    }

    /// Column `j` from the diagonal down.
    pub fn column(&self, j: usize) -> &[T] {
        let order = self.rows.len();
        &self.entries[j * order + j..(j + 1) * order]
    }

    /// Eliminates as many of the first `summed` rows as is stable, moving them to the front.
    pub fn eliminate(&mut self, summed: usize, pivots: &mut Vec<Pivot<T>>) {
        let mut end = 0;
        while end < summed {
            let first = self.done;
            end = summed.min(end + PANEL);
            self.unscaled.clear();
            // A column that fails gets its next chance in the next panel; in the last one, here.
            while self.scan(end, pivots) && end == summed {}
            self.update_rest(first, end);
        }
    }

    /// Tries each column before `end` as a pivot, and says whether any was taken.
    fn scan(&mut self, end: usize, pivots: &mut Vec<Pivot<T>>) -> bool {
        let (before, mut column) = (self.done, self.done);
        while column < end {
            let largest = self.largest(column, column);
            if self.at(column, column).re().abs() >= THRESHOLD * largest || largest < NEGLIGIBLE {
                self.swap(self.done, column);
                pivots.push(self.eliminate_single(end));
            } else if let Some(partner) = self.partner(column, end) {
                self.swap(self.done, column.min(partner));
                self.swap(self.done + 1, column.max(partner));
                pivots.push(self.eliminate_double(end));
            }
            column = self.done.max(column + 1);
        }
        self.done > before
    }

    /// Entry `(i, j)` or its conjugate, whichever is stored.
    #[inline]
    fn at(&self, i: usize, j: usize) -> T {
        self.entries[i.min(j) * self.rows.len() + i.max(j)]
    }

    /// The largest modulus in what is left of a column, outside the diagonal and the row `except`.
    fn largest(&self, column: usize, except: usize) -> f64 {
        let larger = |most: f64, square: f64| if square > most { square } else { most };
        let above = (self.done..column).filter(|&i| i != except).map(|i| self.at(i, column).abs2());
        let below = (column + 1..).zip(&self.column(column)[1..]);
        let below = below.map(|(i, &entry)| if i == except { 0.0 } else { entry.abs2() });
        below.fold(above.fold(0.0, larger), larger).sqrt()
    }

    /// The column before `end` that makes a stable pivot of order 2 with this one, if there is one.
    fn partner(&self, column: usize, end: usize) -> Option<usize> {
        let size = |i: usize| self.at(i, column).abs2();
        let others = (self.done..end).filter(|&i| i != column);
        let partner = others.max_by(|&i, &j| size(i).total_cmp(&size(j)))?;
        let (a, d) = (self.at(column, column).re(), self.at(partner, partner).re());
        let b = size(partner).sqrt();
        let determinant = (a * d - b * b).abs();
        let (own, other) = (self.largest(column, partner), self.largest(partner, column));
        let growth = (d.abs() * own + b * other).max(b * own + a.abs() * other);
        let stable = determinant >= (THRESHOLD * growth).max(0.5 * b * b) && b >= NEGLIGIBLE;
        stable.then_some(partner)
    }

    /// Exchanges rows and columns `p <= q`.
    fn swap(&mut self, p: usize, q: usize) {
        if p == q {
            return;
        }
        let (order, entries) = (self.rows.len(), &mut self.entries);
        self.rows.swap(p, q);
        (0..p).for_each(|j| entries.swap(j * order + p, j * order + q));
        entries.swap(p * order + p, q * order + q);
        for i in p + 1..q {
            let (left, right) = (p * order + i, i * order + q);
            (entries[left], entries[right]) =
                (Element::conj(entries[right]), Element::conj(entries[left]));
        }
        entries[p * order + q] = Element::conj(entries[p * order + q]);
        (q + 1..order).for_each(|i| entries.swap(p * order + i, q * order + i));
    }

    fn eliminate_single(&mut self, end: usize) -> Pivot<T> {
        let (order, k) = (self.rows.len(), self.done);
        let (column, rest) = self.entries[k * order..].split_at_mut(order);
        let value = column[k].re();
        let inverse = if value.abs() < THRESHOLD * NEGLIGIBLE { 0.0 } else { value.recip() };
        for (j, target) in (k + 1..end).zip(rest.chunks_exact_mut(order)) {
            subtract(&mut target[j..], Element::conj(column[j]).scale(inverse), &column[j..]);
        }
        self.unscaled.extend_from_slice(&column[end..]);
        column[k + 1..].iter_mut().for_each(|entry| *entry = entry.scale(inverse));
        self.done += 1;
        Pivot::Single { row: self.rows[k], value }
    }

    fn eliminate_double(&mut self, end: usize) -> Pivot<T> {
        let (order, k) = (self.rows.len(), self.done);
        let (first, rest) = self.entries[k * order..].split_at_mut(order);
        let (second, rest) = rest.split_at_mut(order);
        let (a, b, d) = (first[k].re(), std::mem::take(&mut first[k + 1]), second[k + 1].re());
        let inverse = (a * d - b.abs2()).recip();
        // A row of L is that of the two columns times the inverse of [[a, conj b], [b, d]].
        let row_of_l = |x: T, y: T| {
            (
                (x.scale(d) - y * b).scale(inverse),
                (y.scale(a) - x * Element::conj(b)).scale(inverse),
            )
        };
        for (j, target) in (k + 2..end).zip(rest.chunks_exact_mut(order)) {
            let (x, y) = row_of_l(first[j], second[j]);
            subtract(&mut target[j..], Element::conj(x), &first[j..]);
            subtract(&mut target[j..], Element::conj(y), &second[j..]);
        }
        self.unscaled.extend_from_slice(&first[end..]);
        self.unscaled.extend_from_slice(&second[end..]);
        for (x, y) in first[k + 2..].iter_mut().zip(&mut second[k + 2..]) {
            (*x, *y) = row_of_l(*x, *y);
        }
        self.done += 2;
        Pivot::Double { rows: [self.rows[k], self.rows[k + 1]], diagonal: [a, d], below: b }
    }

    /// Subtracts `L D L^H`, for the columns done since `first`, from the columns from `end` on.
    fn update_rest(&mut self, first: usize, end: usize) {
        let (order, count) = (self.rows.len(), self.done - first);
        if end == order || count == 0 {
            return;
        }
        let (left, right) = self.entries.split_at_mut(end * order);
        let rest = MatMut::from_column_major_slice_mut(right, order, order - end);
        let lower = MatRef::from_column_major_slice(left, order, end);
        matmul(
            rest.subrows_mut(end, order - end),
            BlockStructure::TriangularLower,
            Accum::Add,
            lower.submatrix(end, first, order - end, count),
            BlockStructure::Rectangular,
            MatRef::from_column_major_slice(&self.unscaled, order - end, count).adjoint(),
            BlockStructure::Rectangular,
            -T::ONE,
            Par::Seq,
        );
    }
}

#[inline]
pub(super) fn subtract<T: Element>(target: &mut [T], factor: T, source: &[T]) {
    target.iter_mut().zip(source).for_each(|(target, &source)| *target -= factor * source);
}
