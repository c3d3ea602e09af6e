//! The inverse of the block diagonal factor `D`, and its inertia.

use bytemuck::cast_slice_mut;
use eigensweep_kernels::Element;

use super::front::Front;
use crate::sparse::allocate::{reserve, with_room};
use crate::sparse::{Fault, Kind};

pub(in crate::sparse) struct InverseDiagonal<T> {
    /// The inverse of each block of order 1, and 1 for both rows of a block of order 2.
    singles: Vec<T>,
    doubles: Vec<Double<T>>,
    /// The number of negative eigenvalues of a Hermitian `D`.
    pub negatives: usize,
    /// The least modulus of an eigenvalue of `D`.
    pub smallest: f64,
}

/// The Hermitian inverse of a block of order 2.
struct Double<T> {
    first_row: usize,
    diagonal: [f64; 2],
    below: T,
}

impl<T: Element> InverseDiagonal<T> {
    pub(super) fn with_room(rows: usize) -> Result<Self, Fault> {
        Ok(Self {
            singles: with_room(rows)?,
            doubles: Vec::new(),
            negatives: 0,
            smallest: f64::INFINITY,
        })
    }

    pub fn order(&self) -> usize {
        self.singles.len()
    }

    /// Appends the pivots of a front. A Hermitian one counts as at least `least`.
    pub(super) fn extend(&mut self, front: &Front<T>, least: f64) -> Result<(), Fault> {
        reserve(&mut self.singles, front.state.done())?;
        for (k, &partner) in front.state.partners.iter().enumerate() {
            let pivot = front.get(k, k);
            if !pivot.is_finite() {
                return Err(Fault::NotFinite);
            }
            if partner.is_none() {
                self.smallest = self.smallest.min(pivot.abs());
            }
            let single = match partner {
                None if front.kind == Kind::General => T::ONE / pivot,
                None => {
                    self.negatives += usize::from(pivot.re() < 0.0);
                    let size = pivot.abs().max(least).recip();
                    T::from_f64(if pivot.re() < 0.0 { -size } else { size })
                }
                Some((first, _)) if first > k => T::ONE,
                Some((first, b)) => {
                    let (a, d) = (front.get(first, first).re(), pivot.re());
                    let determinant = a * d - b.abs2();
                    self.negatives += if determinant < 0.0 { 1 } else { 2 * usize::from(a < 0.0) };
                    let largest = ((a + d).abs() + ((a - d).powi(2) + 4.0 * b.abs2()).sqrt()) / 2.0;
                    self.smallest = self.smallest.min(determinant.abs() / largest);
                    let scale = (b.abs() / least).min(1.0) / determinant;
                    let (diagonal, below) = ([d * scale, a * scale], b.scale(-scale));
                    reserve(&mut self.doubles, 1)?;
                    self.doubles.push(Double { first_row: self.order() - 1, diagonal, below });
                    T::ONE
                }
            };
            self.singles.push(single);
        }
        Ok(())
    }

    /// `x = D^-1 x`, or `x = D^-H x` if `adjoint`, on the leading rows of `x`.
    pub fn apply<const W: usize>(&self, adjoint: bool, x: &mut [[f64; W]]) {
        for (row, &inverse) in x.iter_mut().zip(&self.singles) {
            let inverse = if adjoint { inverse.conj() } else { inverse };
            cast_slice_mut(row).iter_mut().for_each(|entry: &mut T| *entry *= inverse);
        }
        for &Double { first_row, diagonal: [a, d], below } in &self.doubles {
            let both: &mut [T] = cast_slice_mut(x[first_row..][..2].as_flattened_mut());
            let (first, second) = both.split_at_mut(W / T::PARTS);
            for (x, y) in first.iter_mut().zip(second) {
                (*x, *y) = (x.scale(a) + below.conj() * *y, y.scale(d) + below * *x);
            }
        }
    }
}
