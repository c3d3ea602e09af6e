//! The columns of `L` that one front gave, and their part in a solve.

use eigensweep_kernels::Element;
use faer::linalg::matmul::matmul;
use faer::linalg::triangular_solve::{
    solve_unit_lower_triangular_in_place, solve_unit_upper_triangular_in_place,
};
use faer::{Accum, MatMut, MatRef, Par};

use super::LANES;
use super::front::subtract;
use crate::bridge::Field;

/// Most nodes have fewer columns than this, and gathering their rows for a matrix product would
/// take longer than the product saves.
const LEAST_FOR_PRODUCTS: usize = 12;

pub(super) struct Node<T> {
    /// The rows that were eliminated here come first.
    pub rows: Vec<u32>,
    /// Column by column.
    pub lower: Vec<T>,
}

impl<T: Field> Node<T> {
    pub fn forward(&self, x: &mut [T], width: usize, local: &mut Vec<T>) {
        if self.is_narrow() {
            let (x, stride) = (x.as_chunks_mut::<LANES>().0, width / LANES);
            for (j, column) in self.lower.chunks_exact(self.rows.len()).enumerate() {
                for tile in 0..stride {
                    let known = x[self.rows[j] as usize * stride + tile];
                    for (&row, &entry) in self.rows[j + 1..].iter().zip(&column[j + 1..]) {
                        subtract(&mut x[row as usize * stride + tile], entry, &known);
                    }
                }
            }
            return;
        }
        let (triangle, rectangle) = self.parts();
        let (mut own, rest) = self.gather(x, width, local).split_at_row_mut(triangle.nrows());
        solve_unit_lower_triangular_in_place(triangle, own.as_mut(), Par::Seq);
        matmul(rest, Accum::Add, rectangle, own.as_ref(), -T::ONE, Par::Seq);
        scatter(&self.rows, local, x, width);
    }

    pub fn backward(&self, x: &mut [T], width: usize, local: &mut Vec<T>) {
        if self.is_narrow() {
            let (x, stride) = (x.as_chunks_mut::<LANES>().0, width / LANES);
            for (j, column) in self.lower.chunks_exact(self.rows.len()).enumerate().rev() {
                for tile in 0..stride {
                    let mut own = x[self.rows[j] as usize * stride + tile];
                    for (&row, &entry) in self.rows[j + 1..].iter().zip(&column[j + 1..]) {
                        subtract(&mut own, Element::conj(entry), &x[row as usize * stride + tile]);
                    }
                    x[self.rows[j] as usize * stride + tile] = own;
                }
            }
            return;
        }
        let (triangle, rectangle) = self.parts();
        let (mut own, rest) = self.gather(x, width, local).split_at_row_mut(triangle.nrows());
        matmul(own.as_mut(), Accum::Add, rectangle.adjoint(), rest.as_ref(), -T::ONE, Par::Seq);
        solve_unit_upper_triangular_in_place(triangle.adjoint(), own, Par::Seq);
        scatter(&self.rows[..triangle.nrows()], local, x, width);
    }

    fn is_narrow(&self) -> bool {
        self.lower.len() < LEAST_FOR_PRODUCTS * self.rows.len()
    }

    /// The triangle and the rectangle under it.
    fn parts(&self) -> (MatRef<'_, T>, MatRef<'_, T>) {
        let (height, count) = (self.rows.len(), self.lower.len() / self.rows.len());
        MatRef::from_column_major_slice(&self.lower, height, count).split_at_row(count)
    }

    fn gather<'a>(&self, x: &[T], width: usize, local: &'a mut Vec<T>) -> MatMut<'a, T> {
        local.resize(self.rows.len() * width, T::ZERO);
        for (&row, local) in self.rows.iter().zip(local.chunks_exact_mut(width)) {
            copy(&x[row as usize * width..][..width], local);
        }
        MatMut::from_row_major_slice_mut(local, self.rows.len(), width)
    }
}

fn scatter<T: Copy>(rows: &[u32], local: &[T], x: &mut [T], width: usize) {
    for (&row, local) in rows.iter().zip(local.chunks_exact(width)) {
        copy(local, &mut x[row as usize * width..][..width]);
    }
}

/// The usual row is too short to be worth a call to `memcpy`.
#[inline]
fn copy<T: Copy>(from: &[T], to: &mut [T]) {
    match (<&[T; LANES]>::try_from(from), <&mut [T; LANES]>::try_from(&mut *to)) {
        (Ok(from), Ok(to)) => *to = *from,
        _ => to.copy_from_slice(from),
    }
}
