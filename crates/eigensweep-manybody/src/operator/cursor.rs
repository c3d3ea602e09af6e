//! A walk through the rows, which multiplies and relaxes.
//!
//! While the rows of a block are relaxed, the vectors change only in that block. So the product with
//! all other blocks is formed on entering it, and only the terms within the block go row by row. An
//! exact sweep then costs little more than a product.

use std::ops::Range;

use eigensweep::operator::{Cursor, Part};
use pulp::{Arch, Simd, WithSimd};

use super::abreast::Abreast;
use super::beyond::Beyond;
use super::lanes::{Vectors, add_multiple, for_each_tile, sum_of_bundle, tile};
use super::matrix::Matrix;
use crate::basis::{Block, Frame};
use crate::tables::{BUNDLE, Bundle};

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
    abreast: Abreast,
    /// Whether the product of `beyond` has received that of `abreast`.
    is_abreast: bool,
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
        let (block, beyond, abreast, is_abreast, field, diagonal) = Default::default();
        Self {
            matrix,
            part,
            width,
            run,
            done,
            block,
            beyond,
            abreast,
            is_abreast,
            field,
            diagonal,
            arch,
        }
    }

    /// Whether the walk takes the entries left of the diagonal, and those right of it.
    #[inline(always)]
    fn sides(&self) -> [bool; 2] {
        [self.part != Part::Upper, self.part != Part::Lower]
    }

    fn vectors<'x>(&self, entries: &'x [f64]) -> Vectors<'x> {
        Vectors { entries, width: self.width, first: self.run.start }
    }

    /// Adds the terms inside the present block to some of its rows.
    #[inline(always)]
    fn complete(&self, places: Range<usize>, x: Vectors, out: &mut [f64], with_diagonal: bool) {
        let (walk, is_whole) = (self, self.block.is_some_and(|block| block.frame.is_whole));
        for_each_tile!(self.width, |column, W| {
            let (places, out) = (places.clone(), &mut *out);
            match self.width == W && is_whole {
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
    #[inline(always)]
    fn enter(&mut self, row: usize, x: Vectors) -> Block<'a> {
        match self.block {
            Some(block) if block.rows().contains(&row) => block,
            _ => self.enter_another(row, x),
        }
    }

    #[inline(never)]
    fn enter_another(&mut self, row: usize, x: Vectors) -> Block<'a> {
        let block = *self.block.insert(self.matrix.basis.block_at(row));
        let columns = match self.part {
            Part::Lower => self.run.start..block.start,
            Part::Upper => block.rows().end..self.run.end,
            Part::Both => self.run.clone(),
        };
        self.beyond.multiply(self.matrix, block, [x.within(columns), self.done], self.sides());
        self.is_abreast = false;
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
            if self.width == 1 && !self.is_abreast {
                let sums = &mut self.beyond.product;
                self.is_abreast = self.abreast.add(self.matrix, block, x, sums);
            }
            let places = row - block.start..block.frame.len.min(end - block.start);
            row += places.len();
            let out = out.split_off_mut(..places.len() * self.width).expect("`out` holds the rows");
            self.complete(places, x, out, true);
        }
    }
}

/// Completes a tile of some rows of the present block. A `PLAIN` block has a whole frame, and no
/// other tile.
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
        let (sides, field) = (walk.sides(), &*walk.field);
        let x = x.rows(block.start, block.frame.len);
        let (inner, frame) = (&walk.matrix.tables.inner, block.frame);
        let origin = if PLAIN { 0 } else { inner.origin(frame.span.start) };
        let rows = BlockRows::<W, PLAIN> { frame, origin, x, width, column };
        for (at, place) in places.enumerate() {
            let string =
                if PLAIN { block.frame.span.start + place } else { block.frame.string(place) };
            let (fixed, in_field) = inner.part(string, sides);
            let mut sums = [[0.0; W]; BUNDLE];
            for bundle in if walk.is_abreast { &[] } else { fixed } {
                rows.add::<S>(&mut sums, bundle);
            }
            for &(mut bundle, fields) in in_field {
                for (value, place) in bundle.values.iter_mut().zip(fields) {
                    *value += field[place as usize];
                }
                rows.add::<S>(&mut sums, &bundle);
            }
            let mut total = *tile::<W>(&walk.beyond.product, width, place, column);
            if with_diagonal {
                add_multiple::<S>(
                    &mut total,
                    walk.diagonal[place],
                    tile::<W>(x, width, place, column),
                );
            }
            let sums = sum_of_bundle(sums);
            for (k, out) in out[at * width + column..][..W].iter_mut().enumerate() {
                *out = total[k] + sums[k];
            }
        }
    }
}

/// A tile of the vectors' rows in one block.
#[derive(Clone, Copy)]
struct BlockRows<'j, const W: usize, const PLAIN: bool> {
    frame: &'j Frame,
    /// The string that the sources count from. A `PLAIN` block starts with it.
    origin: u32,
    x: &'j [f64],
    width: usize,
    column: usize,
}

impl<const W: usize, const PLAIN: bool> BlockRows<'_, W, PLAIN> {
    /// The row of a source, or zeros if a limit on the occupations leaves it out.
    #[inline(always)]
    fn of(self, source: u32) -> [f64; W] {
        let Self { frame, origin, x, width, column } = self;
        if PLAIN {
            return x.as_chunks().0[source as usize];
        }
        match frame.place((origin + source) as usize) {
            Some(place) => *tile(x, width, place, column),
            None => [0.0; W],
        }
    }

    /// Adds each entry of a bundle, times its row, to a sum of its own.
    #[inline(always)]
    fn add<S: Simd>(self, sums: &mut [[f64; W]; BUNDLE], bundle: &Bundle) {
        let [a, b, c, d] = bundle.sources;
        let rows = [self.of(a), self.of(b), self.of(c), self.of(d)];
        for k in 0..BUNDLE {
            add_multiple::<S>(&mut sums[k], bundle.values[k], &rows[k]);
        }
    }
}
