//! Short arrays that the compiler keeps in vector registers, and the columns of a block in tiles.
//!
//! Everything here is inlined: only inlined code gets the instructions that `pulp` selects.

use std::ops::Range;

use pulp::Simd;
use pulp::bytemuck::{cast_slice, pod_read_unaligned};

use crate::tables::BUNDLE;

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

/// The sum of the tiles of `W` lanes, in pairs.
#[inline(always)]
pub(super) fn sum_of_tiles<const W: usize>(mut lanes: [f64; LANES]) -> [f64; W] {
    for half in [4, 2, 1] {
        for lane in 0..if half >= W { half } else { 0 } {
            lanes[lane] += lanes[half + lane];
        }
    }
    *lanes.first_chunk().expect("a tile fits in the lanes")
}

/// The sum of the partial sums of a bundle, in pairs.
#[inline(always)]
pub(super) fn sum_of_bundle<const W: usize>([mut a, b, c, d]: [[f64; W]; BUNDLE]) -> [f64; W] {
    for k in 0..W {
        a[k] = (a[k] + c[k]) + (b[k] + d[k]);
    }
    a
}

/// Half of the lanes: as many rows as `pulp` interleaves by shuffles.
pub(super) const QUAD: usize = 4;

/// Gives the row of each item, of which there are 1 to 8, a lane of `lines`. The other lanes repeat the
/// last row, or keep what they hold.
#[inline(always)]
pub(super) fn gather_lanes<S: Simd, T>(
    simd: S,
    items: &[T],
    row: impl Fn(&T) -> &[f64],
    lines: &mut [Lanes],
) {
    for (half, items) in (0..LANES / QUAD).zip(items.chunks(QUAD)) {
        let mut rows: [&[f64]; QUAD] = [&[]; QUAD];
        for (k, own) in rows.iter_mut().enumerate() {
            *own = row(&items[k.min(items.len() - 1)]);
        }
        transpose(
            simd,
            rows,
            lines,
            #[inline(always)]
            |line, column| line.0.as_chunks_mut().0[half] = column,
        );
    }
}

/// Calls `put(&mut out[j], column j of the rows)` for each `j`, and for the last few perhaps twice.
#[inline(always)]
pub(super) fn transpose<S: Simd, T>(
    simd: S,
    rows: [&[f64]; QUAD],
    out: &mut [T],
    put: impl Fn(&mut T, [f64; QUAD]),
) {
    let (count, step) = (out.len(), S::F64_LANES);
    let rows = [&rows[0][..count], &rows[1][..count], &rows[2][..count], &rows[3][..count]];
    if count < step {
        for (j, out) in out.iter_mut().enumerate() {
            put(out, [rows[0][j], rows[1][j], rows[2][j], rows[3][j]]);
        }
        return;
    }
    // The order of the columns after a shuffle depends on the instruction set. Shuffling their
    // numbers tells it.
    let numbers: S::f64s = pod_read_unaligned(cast_slice(&[0, 1, 2, 3, 4, 5, 6, 7u64][..step]));
    let (shuffled, mut order) = (simd.interleave_shfl_f64s([numbers; QUAD]), [0; LANES]);
    for (j, &[number, ..]) in
        order.iter_mut().zip(cast_slice::<_, u64>(&shuffled).as_chunks::<QUAD>().0)
    {
        *j = number as usize % step;
    }
    for first in (0..count.div_ceil(step)).map(|at| (at * step).min(count - step)) {
        let mut registers = [numbers; QUAD];
        for (register, row) in registers.iter_mut().zip(rows) {
            *register = pod_read_unaligned(cast_slice(&row[first..][..step]));
        }
        let (columns, out) = (simd.interleave_shfl_f64s(registers), &mut out[first..][..step]);
        for (&column, j) in cast_slice(&columns).as_chunks().0.iter().zip(order) {
            put(&mut out[j], column);
        }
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

#[cfg(test)]
mod tests {
    use super::*;

    fn check_lanes<S: Simd>(simd: S) {
        for (rows, count) in (1..=LANES).flat_map(|rows| (0..20).map(move |count| (rows, count))) {
            let entry = |row: usize, j: usize| (100 * row + j) as f64;
            let own: Vec<Vec<f64>> =
                (0..rows).map(|row| (0..count).map(|j| entry(row, j)).collect()).collect();
            let mut lines = vec![Lanes([f64::NAN; LANES]); count];
            gather_lanes(simd, &own, |row| row, &mut lines);
            for (j, Lanes(line)) in lines.iter().enumerate() {
                assert!((0..rows).all(|row| line[row] == entry(row, j)), "{line:?} at {j}");
            }
        }
    }

    #[test]
    fn each_row_gets_its_lane_with_every_instruction_set() {
        check_lanes(pulp::Scalar::new());
        #[cfg(target_arch = "x86_64")]
        {
            pulp::x86::V3::try_new().into_iter().for_each(check_lanes);
            pulp::x86::V4::try_new().into_iter().for_each(check_lanes);
        }
        #[cfg(target_arch = "aarch64")]
        pulp::aarch64::Neon::try_new().into_iter().for_each(check_lanes);
    }
}
