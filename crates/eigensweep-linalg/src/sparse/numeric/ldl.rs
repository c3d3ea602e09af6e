//! Threshold pivoting in a Hermitian front, with pivots of order 1 and 2.

use eigensweep_kernels::Element;

use super::front::{Front, NEGLIGIBLE, origin, subtract_column};

/// No entry of `L` exceeds the inverse of this. A larger one delays more pivots, and so adds fill;
/// up to 1/2, the last front always has a pivot.
const THRESHOLD: f64 = 0.05;

impl<T: Element> Front<'_, T> {
    /// Eliminates a column of the window, alone or with a partner, if that is stable.
    pub fn try_symmetric_pivot(&mut self, column: usize) {
        let (k, value) = (self.state.done(), self.get(column, column).re());
        let largest = self.largest_outside(column, column);
        if value.abs() >= THRESHOLD * largest || largest < NEGLIGIBLE {
            self.swap_symmetrically(k, column);
            self.sides[0][origin(self.state.order(), k) + k] = T::from_f64(value);
            let inverse = if value.abs() < THRESHOLD * NEGLIGIBLE { 0.0 } else { value.recip() };
            self.eliminate_single(T::from_f64(inverse));
        } else if let Some(partner) = self.partner(column, largest) {
            self.swap_symmetrically(k, column.min(partner));
            self.swap_symmetrically(k + 1, column.max(partner));
            self.eliminate_double();
        }
    }

    /// The largest modulus in what is left of a column, outside the diagonal and the row `except`.
    fn largest_outside(&self, column: usize, except: usize) -> f64 {
        let (low, high) = (column.min(except), column.max(except));
        let pieces = [self.state.done()..low, low + 1..high, high + 1..self.state.order()];
        let pieces = pieces.into_iter().filter(|rows| !rows.is_empty());
        pieces.map(|rows| self.largest(rows, column)).fold(0.0, f64::max)
    }

    /// The column of the window that makes a stable pivot of order 2 with this one, if any does.
    /// `largest` is this one's largest modulus outside the diagonal.
    fn partner(&self, column: usize, largest: f64) -> Option<usize> {
        let (mut partner, mut square) = (column, 0.0);
        for i in (self.state.done()..self.state.tried).filter(|&i| i != column) {
            let candidate = self.get(i, column).abs2();
            if candidate > square {
                (partner, square) = (i, candidate);
            }
        }
        let (a, d) = (self.get(column, column).re(), self.get(partner, partner).re());
        let (b, determinant) = (square.sqrt(), (a * d - square).abs());
        if b < NEGLIGIBLE || determinant < 0.5 * square {
            return None;
        }
        // The entries of the two columns of L are at most `growth / determinant`.
        let own = if largest > b { largest } else { self.largest_outside(column, partner) };
        let is_stable = |other: f64| {
            let growth = (d.abs() * own + b * other).max(b * own + a.abs() * other);
            determinant >= THRESHOLD * growth
        };
        (is_stable(0.0) && is_stable(self.largest_outside(partner, column))).then_some(partner)
    }

    /// Exchanges rows and columns `p <= q`.
    fn swap_symmetrically(&mut self, p: usize, q: usize) {
        if p == q {
            return;
        }
        let (order, entries) = (self.state.order(), &mut *self.sides[0]);
        let at = |i: usize, j: usize| origin(order, j) + i;
        self.state.rows[0].swap(p, q);
        (0..p).for_each(|j| entries.swap(at(p, j), at(q, j)));
        entries.swap(at(p, p), at(q, q));
        for i in p + 1..q {
            let (left, right) = (at(i, p), at(q, i));
            (entries[left], entries[right]) = (entries[right].conj(), entries[left].conj());
        }
        entries[at(q, p)] = entries[at(q, p)].conj();
        (q + 1..order).for_each(|i| entries.swap(at(i, p), at(i, q)));
    }

    /// Eliminates the window's first two rows and columns together.
    fn eliminate_double(&mut self) {
        let (order, k) = (self.state.order(), self.state.done());
        let (first, rest) = self.sides[0][origin(order, k) + k..].split_at_mut(order - k);
        let (second, mut rest) = rest.split_at_mut(order - k - 1);
        let (a, b, d) = (first[0].re(), std::mem::take(&mut first[1]), second[0].re());
        (first[0], second[0]) = (T::from_f64(a), T::from_f64(d));
        let (first, second) = (&mut first[2..], &mut second[1..]);
        let inverse = (a * d - b.abs2()).recip();
        // A row of L is that of the two columns times the inverse of [[a, conj b], [b, d]].
        let row_of_l = |x: T, y: T| {
            ((x.scale(d) - y * b).scale(inverse), (y.scale(a) - x * b.conj()).scale(inverse))
        };
        for j in 0..self.state.tried - k - 2 {
            let (x, y) = row_of_l(first[j], second[j]);
            subtract_column(x.conj(), &first[j..], rest);
            subtract_column(y.conj(), &second[j..], rest);
            rest = &mut rest[first.len() - j..];
        }
        first.iter_mut().zip(second).for_each(|(x, y)| (*x, *y) = row_of_l(*x, *y));
        self.state.partners.extend([Some((k + 1, b.conj())), Some((k, b))]);
    }
}
