//! A walk through the rows, which multiplies and relaxes.
//!
//! While the rows of a block are relaxed, the vectors change only in that block. So the product with
//! all other blocks is formed on entering it, and only the terms within the block go row by row. An
//! exact sweep then costs as much as a product.

use std::ops::Range;

use eigensweep::operator::{Cursor, Part};
use pulp::{Arch, Simd, WithSimd};

use super::beyond::Beyond;
use super::lanes::{Vectors, add_multiple, for_each_tile, tile};
use super::matrix::Matrix;
use crate::basis::Block;
use crate::tables::Entry;

pub(crate) struct Walk<'a> {
    matrix: Matrix<'a>,
    part: Part,
    width: usize,
    /// The rows of the walk. The caller counts them, and those of its vectors, from 0.
    run: Range<usize>,
    /// Further rows of the vectors, which do not change.
    done: Vectors<'a>,
    /// The block that `beyond`, `field` and `diagonal` belong to.
    block: Option<Block<'a>>,
    beyond: Beyond<'a>,
    field: Vec<f64>,
    diagonal: Vec<f64>,
    arch: Arch,
}

impl<'a> Walk<'a> {
    pub fn new(matrix: Matrix<'a>, part: Part, width: usize) -> Self {
        Self::through(matrix, (part, width), 0..matrix.basis.dim, &[])
    }

    /// A walk through a run of whole blocks, with the rows of the vectors that are `done`.
    pub fn through(
        matrix: Matrix<'a>,
        (part, width): (Part, usize),
        run: Range<usize>,
        done: &'a [f64],
    ) -> Self {
        let first =
            if part == Part::Upper { matrix.basis.dim - done.len() / width.max(1) } else { 0 };
        let (done, arch) = (Vectors { entries: done, width, first }, Arch::new());
        let (block, beyond, field, diagonal) = Default::default();
        Self { matrix, part, width, run, done, block, beyond, field, diagonal, arch }
    }

    fn vectors<'x>(&self, entries: &'x [f64]) -> Vectors<'x> {
        Vectors { entries, width: self.width, first: self.run.start }
    }

    /// Adds the terms inside the present block to some of its rows.
    #[inline(always)]
    fn complete(&self, places: Range<usize>, x: Vectors, out: &mut [f64], with_diagonal: bool) {
        let (walk, has_gaps) = (self, self.block.is_some_and(|block| block.frame.has_gaps()));
        for_each_tile!(self.width, |column, W| {
            let (places, out) = (places.clone(), &mut *out);
            match self.width == W && !has_gaps {
                true => self.arch.dispatch(Inside::<W, true> {
                    walk,
                    places,
                    x,
                    column,
                    out,
                    with_diagonal,
                }),
                false => self.arch.dispatch(Inside::<W, false> {
                    walk,
                    places,
                    x,
                    column,
                    out,
                    with_diagonal,
                }),
            }
        });
    }

    /// Moves to the block that holds a row of the whole matrix.
    #[inline]
    fn enter(&mut self, row: usize, x: Vectors) -> Block<'a> {
        if let Some(block) = self.block.filter(|block| block.rows().contains(&row)) {
            return block;
        }
        let block = *self.block.insert(self.matrix.basis.block_at(row));
        let columns = match self.part {
            Part::Lower => self.run.start..block.start,
            Part::Upper => block.rows().end..self.run.end,
            Part::Both => self.run.clone(),
        };
        self.beyond.multiply(self.matrix, block, [x.within(columns), self.done]);
        self.matrix.block_diagonal(block, &mut self.field, &mut self.diagonal);
        block
    }
}

impl Cursor<f64> for Walk<'_> {
    fn product(&mut self, i: usize, x: &[f64], out: &mut [f64]) -> f64 {
        let (row, x) = (self.run.start + i, self.vectors(x));
        let place = row - self.enter(row, x).start;
        self.complete(place..place + 1, x, out, false);
        self.diagonal[place]
    }

    fn changed(&mut self, i: usize, _: &[f64]) {
        self.block.take_if(|block| !block.rows().contains(&(self.run.start + i)));
    }

    fn products(&mut self, rows: Range<usize>, x: &[f64], mut out: &mut [f64]) {
        let (mut row, end) = (self.run.start + rows.start, self.run.start + rows.end);
        let x = self.vectors(x);
        while row < end && self.width > 0 {
            let block = self.enter(row, x);
            let places = row - block.start..block.frame.len.min(end - block.start);
            row += places.len();
            let out = out.split_off_mut(..places.len() * self.width).expect("`out` holds the rows");
            self.complete(places, x, out, true);
        }
    }
}

/// Completes a tile of some rows of the present block. A `PLAIN` block has no gaps, and no other tile.
struct Inside<'j, const W: usize, const PLAIN: bool> {
    walk: &'j Walk<'j>,
    places: Range<usize>,
    x: Vectors<'j>,
    column: usize,
    out: &'j mut [f64],
    with_diagonal: bool,
}

impl<const W: usize, const PLAIN: bool> WithSimd for Inside<'_, W, PLAIN> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) {
        let Self { walk, places, x, column, out, with_diagonal } = self;
        let block = walk.block.expect("the walk has entered a block");
        let (width, column) = if PLAIN { (W, 0) } else { (walk.width, column) };
        let (sides, field) = ([walk.part != Part::Upper, walk.part != Part::Lower], &*walk.field);
        let x = x.rows(block.start, block.frame.len);
        let rows: &[[f64; W]] = x.as_chunks().0;
        let first = block.frame.span.start;
        macro_rules! add {
            ($sum:expr, $entry:expr) => {{
                let Entry { source, field: place, value } = $entry;
                let found = match PLAIN {
                    true => rows.get((source as usize).wrapping_sub(first)),
                    false => {
                        block.frame.place(source as usize).map(|at| tile(x, width, at, column))
                    }
                };
                if let Some(tile) = found {
                    add_multiple::<S>(&mut $sum, value + field[place as usize], tile);
                }
            }};
        }
        for (at, place) in places.enumerate() {
            let string = block.frame.string(place);
            let (fours, rest) = walk.matrix.tables.inner.part(string, sides).as_chunks::<4>();
            // Four sums hide the latency of an addition.
            let mut sums = [[0.0; W]; 4];
            sums[3].copy_from_slice(&walk.beyond.product[place * width + column..][..W]);
            for four in fours {
                for k in 0..4 {
                    add!(sums[k], four[k]);
                }
            }
            for &entry in rest {
                add!(sums[0], entry);
            }
            if with_diagonal {
                add_multiple::<S>(
                    &mut sums[1],
                    walk.diagonal[place],
                    tile::<W>(x, width, place, column),
                );
            }
            for (k, out) in out[at * width + column..][..W].iter_mut().enumerate() {
                *out = sums[0][k] + (sums[1][k] + (sums[2][k] + sums[3][k]));
            }
        }
    }
}
