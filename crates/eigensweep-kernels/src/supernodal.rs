//! The dense kernels of a supernodal factorization: the Schur complement, and substitution.
//!
//! They work on `f64`. A complex number is its two `parts` side by side, and `a b` is formed as
//! `re(b) a + im(b) (i a)`, so the inner loops are real and lose no operations.

use crate::isa::{Isa, Kernel, add_multiple, prefetch};

/// Columns of a register tile of [`subtract_product`]. With two registers of rows each, the
/// twelve sums leave four of AVX2's registers for the operands.
pub const TILE_COLUMNS: usize = 6;
/// Real rows of the left operand that are copied at a time, so that they stay in the L2 cache.
/// It is a multiple of the rows of every register tile.
pub const BLOCK_ROWS: usize = 120;
/// Real numbers in a row of a whole strip of [`Supernodes`]. With eight vectors, what a strip
/// multiplies or sums then fills half of AVX2's registers.
pub const STRIP: usize = 4;
/// Real numbers in a cache line.
pub const LINE: usize = 8;
/// Substitution asks for the entries this many real numbers before it needs them.
const LOOKAHEAD: usize = 256;

/// The operands of [`subtract_product`].
pub struct Product<'a> {
    /// Real numbers in an element: 1 or 2.
    pub parts: usize,
    /// The columns of the left operand, each as high as the target's first.
    pub left: &'a [&'a [f64]],
    /// The right operand in tiles of [`TILE_COLUMNS`] columns, each tile row by row.
    pub right: &'a [f64],
    /// The leading columns of a lower triangle, each from its diagonal entry down.
    pub target: &'a mut [f64],
    /// The number of those columns.
    pub columns: usize,
    /// Room for [`BLOCK_ROWS`] times `parts` times the columns of `left`, and a [`LINE`].
    pub scratch: &'a mut [f64],
}

/// `target -= left right`, on and below the diagonal.
pub fn subtract_product(isa: Isa, product: Product) {
    if !product.left.is_empty() {
        isa.run(product);
    }
}

impl Kernel for Product<'_> {
    type Output = ();

    #[inline(always)]
    fn run<const FUSED: bool>(self, register: usize) {
        match (self.parts, register / size_of::<f64>()) {
            (1, 8) => self.by_blocks::<1, 24, FUSED>(),
            (1, 4) => self.by_blocks::<1, 8, FUSED>(),
            (1, _) => self.by_blocks::<1, 4, FUSED>(),
            (_, 8) => self.by_blocks::<2, 24, FUSED>(),
            (_, 4) => self.by_blocks::<2, 8, FUSED>(),
            (_, _) => self.by_blocks::<2, 4, FUSED>(),
        }
    }
}

impl Product<'_> {
    /// `P` is the number of parts, and `H` the real rows of a register tile.
    #[inline(always)]
    fn by_blocks<const P: usize, const H: usize, const FUSED: bool>(self) {
        let Self { left, right, target, columns, scratch, .. } = self;
        let (height, depth) = (left[0].len(), left.len() * P);
        let aligned = scratch.as_ptr().align_offset(LINE * size_of::<f64>()).min(LINE);
        let block = scratch[aligned..].as_chunks_mut::<H>().0;
        // Real row `i` of column `j` is at `origin(j) + i`.
        let origin = |j: usize| j * height - P * (j * (j + 1) / 2);
        for top in (0..height).step_by(BLOCK_ROWS) {
            let bottom = height.min(top + BLOCK_ROWS);
            pack::<P, H>(left, top, bottom, block);
            for first in (0..columns.min(bottom / P)).step_by(TILE_COLUMNS) {
                let right = &right[first * depth..][..TILE_COLUMNS * depth];
                let count = TILE_COLUMNS.min(columns - first);
                for tile in (first * P).saturating_sub(top) / H..(bottom - top).div_ceil(H) {
                    let row = top + tile * H;
                    for j in first..first + count {
                        for i in (0..H + LINE).step_by(LINE) {
                            prefetch(target.as_ptr().wrapping_add(origin(j) + row + i));
                        }
                    }
                    let sums = multiply::<P, H, FUSED>(&block[tile * depth..][..depth], right);
                    for (j, sums) in (first..).zip(&sums[..count]) {
                        let column = &mut target[origin(j)..][..height];
                        match column[row..].first_chunk_mut::<H>() {
                            Some(whole) if row >= j * P => {
                                *whole = std::array::from_fn(|i| whole[i] - sums[i]);
                            }
                            _ => (row.max(j * P)..height.min(row + H))
                                .for_each(|i| column[i] -= sums[i - row]),
                        }
                    }
                }
            }
        }
    }
}

/// Copies the real rows `top..bottom` into tiles of `H`. A complex column is followed by `i` times
/// itself.
#[inline(always)]
fn pack<const P: usize, const H: usize>(
    columns: &[&[f64]],
    top: usize,
    bottom: usize,
    block: &mut [[f64; H]],
) {
    let depth = columns.len() * P;
    for (k, column) in columns.iter().enumerate() {
        let (whole, rest) = column[top..bottom].as_chunks::<H>();
        let mut put = |tile: usize, rows: [f64; H]| {
            block[tile * depth + k * P] = rows;
            if P == 2 {
                block[tile * depth + k * P + 1] = times_i(rows);
            }
        };
        for (tile, &rows) in whole.iter().enumerate() {
            put(tile, rows);
        }
        if !rest.is_empty() {
            put(whole.len(), std::array::from_fn(|i| rest.get(i).copied().unwrap_or(0.0)));
        }
    }
}

/// One register tile of a product, column by column.
#[inline(always)]
fn multiply<const P: usize, const H: usize, const FUSED: bool>(
    left: &[[f64; H]],
    right: &[f64],
) -> [[f64; H]; TILE_COLUMNS] {
    let mut sums = [[0.0; H]; TILE_COLUMNS];
    let rows = right.as_chunks::<P>().0.as_chunks::<TILE_COLUMNS>().0;
    for (left, right) in left.as_chunks::<P>().0.iter().zip(rows) {
        for part in 0..P {
            for (sums, right) in sums.iter_mut().zip(right) {
                add_multiple::<f64, H, FUSED>(sums, right[part], &left[part]);
            }
        }
    }
    // Passing through memory keeps the edges of the target from dictating how the loop is
    // vectorised.
    std::hint::black_box(sums)
}

/// `target -= factor source`, as far as `source` reaches. A `factor` with two parts is complex, and
/// so are the vectors then.
pub fn subtract_multiple(isa: Isa, factor: &[f64], source: &[f64], target: &mut [f64]) {
    isa.run(Multiple { factor, source, target });
}

struct Multiple<'a> {
    factor: &'a [f64],
    source: &'a [f64],
    target: &'a mut [f64],
}

impl Kernel for Multiple<'_> {
    type Output = ();

    #[inline(always)]
    fn run<const FUSED: bool>(self, _: usize) {
        let (source, target) = (self.source, &mut self.target[..self.source.len()]);
        if let &[re, im] = self.factor {
            for (y, &x) in target.as_chunks_mut::<2>().0.iter_mut().zip(source.as_chunks().0) {
                add_multiple::<f64, 2, FUSED>(y, -re, &x);
                add_multiple::<f64, 2, FUSED>(y, -im, &times_i(x));
            }
        } else {
            let factor = -self.factor[0];
            for (y, x) in target.as_chunks_mut::<1>().0.iter_mut().zip(source.as_chunks().0) {
                add_multiple::<f64, 1, FUSED>(y, factor, x);
            }
        }
    }
}

/// A unit lower triangular matrix `L`, as runs of columns that have the same rows.
///
/// Each supernode is cut into strips of [`STRIP`] real numbers across, and a narrower last one. A
/// strip is stored row by row, from its diagonal down. The diagonal is stored, and not read.
#[derive(Clone, Copy)]
pub struct Supernodes<'a> {
    /// Real numbers in an element: 1 or 2.
    pub parts: usize,
    /// The number of columns and of rows of each supernode.
    pub shapes: &'a [(u32, u32)],
    /// The rows of each supernode, those of its own columns first.
    pub rows: &'a [u32],
    /// The strips.
    pub entries: &'a [f64],
}

/// `x = L^-1 x`, or `x = L^-H x` if `adjoint`. A row of `x` is 1, 2, 4 or 8 real numbers wide.
pub fn substitute(isa: Isa, lower: Supernodes, adjoint: bool, x: &mut [f64], width: usize) {
    match (lower.parts, width) {
        (1, 1) => isa.run(Substitution::<1, 1> { lower, adjoint, x }),
        (1, 2) => isa.run(Substitution::<1, 2> { lower, adjoint, x }),
        (1, 4) => isa.run(Substitution::<1, 4> { lower, adjoint, x }),
        (1, 8) => isa.run(Substitution::<1, 8> { lower, adjoint, x }),
        (2, 2) => isa.run(Substitution::<2, 2> { lower, adjoint, x }),
        (2, 4) => isa.run(Substitution::<2, 4> { lower, adjoint, x }),
        (2, 8) => isa.run(Substitution::<2, 8> { lower, adjoint, x }),
        _ => panic!("no substitution of width {width}"),
    }
}

/// `P` is the number of parts, and `W` the width.
struct Substitution<'a, const P: usize, const W: usize> {
    lower: Supernodes<'a>,
    adjoint: bool,
    x: &'a mut [f64],
}

/// Calls `$strip` with the real numbers in a row of a strip of `$columns` as a constant.
macro_rules! for_strip {
    ($columns:expr, $strip:ident $arguments:tt) => {
        match $columns * P {
            1 if P == 1 => $strip::<1, P, W, FUSED> $arguments,
            2 => $strip::<2, P, W, FUSED> $arguments,
            3 if P == 1 => $strip::<3, P, W, FUSED> $arguments,
            _ => $strip::<STRIP, P, W, FUSED> $arguments,
        }
    };
}

impl<const P: usize, const W: usize> Kernel for Substitution<'_, P, W> {
    type Output = ();

    #[inline(always)]
    fn run<const FUSED: bool>(self, _: usize) {
        let Supernodes { shapes, mut rows, mut entries, .. } = self.lower;
        let (x, whole) = (self.x.as_chunks_mut::<W>().0, STRIP / P);
        let length = |columns: usize, rows: usize| P * columns * (2 * rows + 1 - columns) / 2;
        let (mut own, mut strip);
        if self.adjoint {
            for &(columns, height) in shapes.iter().rev() {
                (rows, own) = rows.split_at(rows.len() - height as usize);
                let mut end = columns as usize;
                while end > 0 {
                    let first = (end - 1) / whole * whole;
                    let length = length(end - first, own.len() - first);
                    (entries, strip) = entries.split_at(entries.len() - length);
                    for_strip!(end - first, backward(strip, &own[first..], x));
                    end = first;
                }
            }
        } else {
            for &(columns, height) in shapes {
                (own, rows) = rows.split_at(height as usize);
                for first in (0..columns as usize).step_by(whole) {
                    let count = whole.min(columns as usize - first);
                    (strip, entries) = entries.split_at(length(count, own.len() - first));
                    for_strip!(count, forward(strip, &own[first..], x));
                }
            }
        }
    }
}

/// Forward substitution with a strip that is `C` real numbers across.
#[inline(always)]
fn forward<const C: usize, const P: usize, const W: usize, const FUSED: bool>(
    strip: &[f64],
    rows: &[u32],
    x: &mut [[f64; W]],
) {
    let (triangle, rectangle) = strip.split_at(C * (C / P + 1) / 2);
    let mut negated = [[0.0; W]; C];
    for i in 0..C / P {
        let mut own = x[rows[i] as usize];
        for c in 0..i * P {
            add_multiple::<f64, W, FUSED>(&mut own, triangle[P * i * (i + 1) / 2 + c], &negated[c]);
        }
        x[rows[i] as usize] = own;
        negated[i * P] = std::array::from_fn(|lane| -own[lane]);
        if P == 2 {
            negated[i * P + 1] = times_i(negated[i * P]);
        }
    }
    for (entries, &row) in rectangle.as_chunks::<C>().0.iter().zip(&rows[C / P..]) {
        prefetch(entries.as_ptr().wrapping_add(LOOKAHEAD));
        let mut sum = x[row as usize];
        for c in 0..C {
            add_multiple::<f64, W, FUSED>(&mut sum, entries[c], &negated[c]);
        }
        x[row as usize] = sum;
    }
}

/// Back substitution with the adjoint of a strip that is `C` real numbers across.
#[inline(always)]
fn backward<const C: usize, const P: usize, const W: usize, const FUSED: bool>(
    strip: &[f64],
    rows: &[u32],
    x: &mut [[f64; W]],
) {
    let (triangle, rectangle) = strip.split_at(C * (C / P + 1) / 2);
    let mut sums = [[0.0; W]; C];
    for (entries, &row) in rectangle.as_chunks::<C>().0.iter().zip(&rows[C / P..]).rev() {
        prefetch(entries.as_ptr().wrapping_sub(LOOKAHEAD));
        let known = x[row as usize];
        for c in 0..C {
            add_multiple::<f64, W, FUSED>(&mut sums[c], entries[c], &known);
        }
    }
    for i in (0..C / P).rev() {
        let mut own = x[rows[i] as usize];
        add_multiple::<f64, W, FUSED>(&mut own, -1.0, &sums[i * P]);
        if P == 2 {
            add_multiple::<f64, W, FUSED>(&mut own, 1.0, &times_i(sums[i * P + 1]));
        }
        x[rows[i] as usize] = own;
        for c in 0..i * P {
            add_multiple::<f64, W, FUSED>(&mut sums[c], triangle[P * i * (i + 1) / 2 + c], &own);
        }
    }
}

/// `i` times complex numbers, whose parts are side by side.
#[inline(always)]
fn times_i<const N: usize>(x: [f64; N]) -> [f64; N] {
    std::array::from_fn(|at| if at % 2 == 0 { -x[(at + 1) % N] } else { x[at - 1] })
}
