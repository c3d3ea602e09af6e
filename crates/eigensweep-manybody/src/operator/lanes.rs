//! Short arrays that the compiler keeps in vector registers, and the columns of a block in tiles.
//!
//! Everything here is inlined: only inlined code gets the instructions that `pulp` selects.

use std::ops::Range;

use pulp::Simd;

/// The numbers in a cache line.
pub(super) const LANES: usize = 8;

#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub(super) struct Lanes(pub [f64; LANES]);

/// `a b + c`, fused where that is an instruction.
#[inline(always)]
pub(super) fn mul_add<S: Simd>(a: f64, b: f64, c: f64) -> f64 {
    if const { size_of::<S::f64s>() > size_of::<f64>() } { a.mul_add(b, c) } else { a * b + c }
}

/// `sum += factor * x`, as far as the shorter one goes.
#[inline(always)]
pub(super) fn add_multiple<S: Simd>(sum: &mut [f64], factor: f64, x: &[f64]) {
    for (sum, &x) in sum.iter_mut().zip(x) {
        *sum = mul_add::<S>(factor, x, *sum);
    }
}

/// `sum += a * b`, lane by lane.
#[inline(always)]
pub(super) fn add_products<S: Simd>(sum: &mut [f64; LANES], Lanes(a): Lanes, Lanes(b): Lanes) {
    for lane in 0..LANES {
        sum[lane] = mul_add::<S>(a[lane], b[lane], sum[lane]);
    }
}

/// The rows of `width` vectors, from row `first` of the matrix on.
#[derive(Clone, Copy)]
pub(super) struct Vectors<'a> {
    pub entries: &'a [f64],
    pub width: usize,
    pub first: usize,
}

impl<'a> Vectors<'a> {
    #[inline(always)]
    pub fn rows(self, start: usize, count: usize) -> &'a [f64] {
        &self.entries[(start - self.first) * self.width..][..count * self.width]
    }

    pub fn within(self, rows: Range<usize>) -> Self {
        Self { entries: self.rows(rows.start, rows.len()), first: rows.start, ..self }
    }

    /// So many rows from `start` on, if they are here.
    #[inline(always)]
    pub fn get(self, start: usize, count: usize) -> Option<&'a [f64]> {
        self.entries.get(start.checked_sub(self.first)? * self.width..)?.get(..count * self.width)
    }
}

/// `W` entries of one of some rows of `width` vectors, from `column` on.
#[inline(always)]
pub(super) fn tile<const W: usize>(
    rows: &[f64],
    width: usize,
    row: usize,
    column: usize,
) -> &[f64; W] {
    rows[row * width + column..].first_chunk().expect("a tile lies within its row")
}

/// Covers `0..$width` with tiles of 8, 4, 2 or 1 columns, and runs `$body` on each, with its first
/// column as `$column` and its width as the constant `$W`.
macro_rules! for_each_tile {
    ($width:expr, |$column:ident, $W:ident| $body:expr) => {{
        let mut $column = 0;
        for_each_tile!(@ $width, $column, $W, $body, 8 4 2 1);
    }};
    (@ $width:expr, $column:ident, $W:ident, $body:expr, $($size:literal)*) => {$(
        while $width - $column >= $size {
            const $W: usize = $size;
            $body;
            $column += $size;
        }
    )*};
}
pub(super) use for_each_tile;
