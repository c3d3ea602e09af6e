//! The product of an exact [`Splitting`] with a block. It reads a third of the bytes of compressed
//! sparse rows, and the same ones as the sweeps.

use std::ops::Range;

use super::triangle::Triangle;
use super::{Form, Splitting};
use crate::Element;
use crate::entry::{CODES, Coded};
use crate::isa::{Isa, Kernel, add_multiple, for_each_tile};
use crate::panel::tile;
use crate::row::lanes_mut;

pub(crate) fn product<T: Element>(
    isa: Isa,
    (splitting, diagonal): (&Splitting<T::Single>, &[f64]),
    rows: Range<usize>,
    (x, width): (&[T], usize),
    mut out: &mut [T],
) {
    assert!(x.len() == splitting.order * width && out.len() == rows.len() * width);
    let first = splitting.pieces.partition_point(|piece| piece.rows.end <= rows.start);
    for piece in splitting.pieces[first..].iter().take_while(|piece| piece.rows.start < rows.end) {
        let Form::Coded(triangles, values) = &piece.form else { panic!("the values are rounded") };
        let rows = rows.start.max(piece.rows.start)..rows.end.min(piece.rows.end);
        let out = out.split_off_mut(..rows.len() * width).expect("the length was checked");
        let (table, piece) = (&values.map(|value| -value.cast::<T>()), piece.rows.clone());
        isa.run(Product { triangles, table, diagonal, piece, rows, x, width, out });
    }
}

struct Product<'a, T> {
    triangles: &'a [Triangle<Coded>; 2],
    /// Negated, since triangles subtract.
    table: &'a [T; CODES],
    diagonal: &'a [f64],
    piece: Range<usize>,
    /// Within the piece.
    rows: Range<usize>,
    x: &'a [T],
    width: usize,
    out: &'a mut [T],
}

impl<T: Element> Kernel for Product<'_, T> {
    type Output = ();

    #[inline(always)]
    fn run<const FUSED: bool>(mut self, register: usize) {
        if self.width == 1 {
            return self.tile::<1, FUSED>(1, 0);
        }
        for_each_tile!(self.width, 2 * register / size_of::<T>(), |first, W| {
            self.tile::<W, FUSED>(self.width, first)
        });
    }
}

impl<T: Element> Product<'_, T> {
    #[inline(always)]
    fn tile<const W: usize, const FUSED: bool>(&mut self, width: usize, first: usize) {
        let ([lower, upper], last) = (self.triangles, self.piece.end - 1);
        let rows = self.rows.clone().zip(&self.diagonal[self.rows.clone()]);
        for ((i, &diagonal), out) in rows.zip(self.out.chunks_exact_mut(width)) {
            let row = (i - self.piece.start, self.table);
            // SAFETY: the row is in the piece, `x` has a row for every column, and the tile lies
            // within its width.
            unsafe {
                let x = |j: usize| *tile::<T, W>(self.x, j * width + first);
                let (left, mut sum) = lower.subtract::<T, W, FUSED>(row, [T::ZERO; W], x);
                let (right, mut rest) = upper.subtract::<T, W, FUSED>(row, [T::ZERO; W], x);
                add_multiple::<T, W, FUSED>(&mut sum, -left, &x(i.saturating_sub(1)));
                add_multiple::<T, W, FUSED>(&mut rest, -right, &x(last.min(i + 1)));
                add_multiple::<T, W, FUSED>(&mut sum, T::from_f64(diagonal), &x(i));
                rest.iter_mut().zip(sum).for_each(|(total, part)| *total += part);
                *lanes_mut(out, first) = rest;
            }
        }
    }
}
