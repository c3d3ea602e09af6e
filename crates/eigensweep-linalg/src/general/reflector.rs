//! Householder reflections `I - tau v v^H`, which are Hermitian and unitary.

use eigensweep_kernels::Element;

use super::{divide, length};
use crate::Mat;

pub(super) struct Reflector<'a, T> {
    v: &'a [T],
    tau: f64,
    /// The first coordinate that it acts on.
    first: usize,
}

impl<'a, T: Element> Reflector<'a, T> {
    /// The reflection that clears all of `v` but its entry `pivot`. It overwrites `v`.
    #[inline]
    pub fn new(v: &'a mut [T], pivot: usize, first: usize) -> Self {
        let norm = length(v.iter().copied());
        let is_clear = v.iter().enumerate().all(|(i, &entry)| i == pivot || entry == T::ZERO);
        if is_clear || norm < f64::MIN_POSITIVE {
            return Self { v: &[], tau: 0.0, first };
        }
        let size = v[pivot].abs();
        let phase = if size.is_normal() { divide(v[pivot], T::from_f64(size)) } else { T::ONE };
        let factor = phase.conj().scale((size + norm).recip());
        v.iter_mut().for_each(|entry| *entry *= factor);
        v[pivot] = T::ONE;
        Self { v, tau: 1.0 + size / norm, first }
    }

    /// Multiplies the columns of `matrix` from `start` on, from the left.
    pub fn on_left(&self, matrix: &mut Mat<T>, start: usize) {
        let (width, tau) = (matrix.columns(), self.tau);
        let rows = &mut matrix.as_mut_slice()[self.first * width..][..self.v.len() * width];
        let mut each = rows.chunks_exact_mut(width).map(|row| &mut row[start..]);
        match (self.v, each.next(), each.next(), each.next()) {
            ([], ..) => {}
            (&[u, v], Some(x), Some(y), _) => {
                for (x, y) in x.iter_mut().zip(y) {
                    let sum = (u.conj() * *x + v.conj() * *y).scale(tau);
                    (*x, *y) = (*x - u * sum, *y - v * sum);
                }
            }
            (&[u, v, w], Some(x), Some(y), Some(z)) => {
                for ((x, y), z) in x.iter_mut().zip(y).zip(z) {
                    let sum = (u.conj() * *x + v.conj() * *y + w.conj() * *z).scale(tau);
                    (*x, *y, *z) = (*x - u * sum, *y - v * sum, *z - w * sum);
                }
            }
            _ => {
                let mut sums = vec![T::ZERO; width - start];
                for (row, v) in rows.chunks_exact(width).zip(self.v) {
                    let weight = v.conj().scale(tau);
                    sums.iter_mut().zip(&row[start..]).for_each(|(sum, &x)| *sum += weight * x);
                }
                for (row, &v) in rows.chunks_exact_mut(width).zip(self.v) {
                    row[start..].iter_mut().zip(&sums).for_each(|(x, &sum)| *x -= v * sum);
                }
            }
        }
    }

    /// Multiplies the rows of `matrix` before `end`, from the right.
    pub fn on_right(&self, matrix: &mut Mat<T>, end: usize) {
        match self.v {
            [] => {}
            &[u, v] => self.on_right_with(&[u, v], matrix, end),
            &[u, v, w] => self.on_right_with(&[u, v, w], matrix, end),
            v => self.on_right_with(v, matrix, end),
        }
    }

    #[inline(always)]
    fn on_right_with(&self, v: &[T], matrix: &mut Mat<T>, end: usize) {
        let width = matrix.columns();
        for row in matrix.as_mut_slice().chunks_exact_mut(width).take(end) {
            let row = &mut row[self.first..][..v.len()];
            let sum = row.iter().zip(v).map(|(&x, &v)| x * v).sum::<T>().scale(self.tau);
            row.iter_mut().zip(v).for_each(|(x, v)| *x -= sum * v.conj());
        }
    }
}
