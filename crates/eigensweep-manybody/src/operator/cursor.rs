//! A walk through the rows, which multiplies and relaxes.
//!
//! While the rows of a block are relaxed, the vectors change only in that block. So the product with
//! all other blocks is formed on entering it, and only the terms within the block go row by row. An
//! exact sweep then costs as much as a product.

use std::ops::Range;

use eigensweep::operator::{Cursor, Part};
use pulp::{Arch, Simd, WithSimd};

use super::beyond::Beyond;
use super::lanes::{Vectors, add_multiple, for_each_tile};
use super::matrix::Matrix;
use crate::basis::Block;
use crate::tables::Entry;

pub(crate) struct Walk<'a> {
    matrix: Matrix<'a>,
    part: Part,
    width: usize,
    /// The whole blocks that make the walk's own matrix. Its rows count from the first of them.
    window: Range<usize>,
    /// The block that `beyond` and `field` belong to.
    block: Option<Block<'a>>,
    beyond: Beyond<'a>,
    field: Vec<f64>,
}

impl<'a> Walk<'a> {
    pub fn new(matrix: Matrix<'a>, part: Part, width: usize, window: Range<usize>) -> Self {
        let (block, beyond, field) = Default::default();
        Self { matrix, part, width, window, block, beyond, field }
    }

    fn vectors<'x>(&self, entries: &'x [f64]) -> Vectors<'x> {
        Vectors { entries, width: self.width, first: self.window.start }
    }

    /// Moves to the block that holds a row of the whole matrix.
    #[inline]
    fn enter(&mut self, row: usize, x: Vectors) -> Block<'a> {
        if let Some(block) = self.block.filter(|block| block.rows().contains(&row)) {
            return block;
        }
        let Matrix { basis, tables } = self.matrix;
        let block = *self.block.insert(basis.block_at(row));
        let columns = match self.part {
            Part::Lower => self.window.start..block.start,
            Part::Upper => block.rows().end..self.window.end,
            Part::Both => self.window.clone(),
        };
        self.beyond.multiply(self.matrix, block, columns, x);
        tables.mean_field.fill(basis.outer.strings[block.string], &mut self.field);
        block
    }
}

impl Cursor<f64> for Walk<'_> {
    fn product(&mut self, i: usize, x: &[f64], out: &mut [f64]) -> f64 {
        let (row, x) = (self.window.start + i, self.vectors(x));
        let block = self.enter(row, x);
        let places = row - block.start..row - block.start + 1;
        Arch::new().dispatch(Inside { walk: self, block, places, x, out, with_diagonal: false })
    }

    fn changed(&mut self, i: usize, _: &[f64]) {
        self.block.take_if(|block| !block.rows().contains(&(self.window.start + i)));
    }

    fn products(&mut self, rows: Range<usize>, x: &[f64], mut out: &mut [f64]) {
        let (mut row, end) = (self.window.start + rows.start, self.window.start + rows.end);
        let x = self.vectors(x);
        while row < end && self.width > 0 {
            let block = self.enter(row, x);
            let places = row - block.start..block.frame.len.min(end - block.start);
            row += places.len();
            let out = out.split_off_mut(..places.len() * self.width).expect("`out` holds the rows");
            Arch::new().dispatch(Inside { walk: self, block, places, x, out, with_diagonal: true });
        }
    }
}

/// Completes some rows of the present block, and returns the last diagonal entry.
struct Inside<'j> {
    walk: &'j Walk<'j>,
    block: Block<'j>,
    places: Range<usize>,
    x: Vectors<'j>,
    out: &'j mut [f64],
    with_diagonal: bool,
}

impl WithSimd for Inside<'_> {
    type Output = f64;

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> f64 {
        let Self { walk, block, places, x, out, with_diagonal } = self;
        let (sides, width) = ([walk.part != Part::Upper, walk.part != Part::Lower], walk.width);
        let mut diagonal = 0.0;
        for (at, place) in places.enumerate() {
            let string = block.frame.string(place);
            let entries = walk.matrix.tables.inner.part(string, sides);
            diagonal = walk.matrix.diagonal(block, string, |place| walk.field[place]);
            for_each_tile!(width, |column, W| {
                let mut sum: [f64; W] = match width == W && !block.frame.has_gaps() {
                    true => inside::<S, W, true>(entries, &walk.field, block, x, column),
                    false => inside::<S, W, false>(entries, &walk.field, block, x, column),
                };
                add_multiple::<S>(
                    &mut sum,
                    1.0,
                    &walk.beyond.product[place * width + column..][..W],
                );
                if with_diagonal {
                    add_multiple::<S>(&mut sum, diagonal, x.tile::<W>(block.start + place, column));
                }
                out[at * width + column..][..W].copy_from_slice(&sum);
            });
        }
        diagonal
    }
}

/// The product of a row's entries inside its block with a tile of `x`. A `PLAIN` block has no gaps,
/// and no other tile.
#[inline(always)]
fn inside<S: Simd, const W: usize, const PLAIN: bool>(
    entries: &[Entry],
    field: &[f64],
    block: Block,
    x: Vectors,
    column: usize,
) -> [f64; W] {
    let (rows, first) =
        (x.rows(block.start, block.frame.len).as_chunks().0, block.frame.span.start);
    // Four sums hide the latency of an addition.
    let (mut sums, (fours, rest)) = ([[0.0; W]; 4], entries.as_chunks::<4>());
    macro_rules! add {
        ($sum:expr, $entry:expr) => {{
            let Entry { source, field: place, value } = $entry;
            let tile: Option<&[f64; W]> = match PLAIN {
                true => rows.get((source as usize).wrapping_sub(first)),
                false => {
                    block.frame.place(source as usize).map(|at| x.tile(block.start + at, column))
                }
            };
            if let Some(tile) = tile {
                add_multiple::<S>(&mut $sum, value + field[place as usize], tile);
            }
        }};
    }
    for four in fours {
        for k in 0..4 {
            add!(sums[k], four[k]);
        }
    }
    for &entry in rest {
        add!(sums[0], entry);
    }
    std::array::from_fn(|k| (sums[0][k] + sums[1][k]) + (sums[2][k] + sums[3][k]))
}
