//! Dense kernels on panels: runs of rows of a block, short enough to stay in cache.
//!
//! They are real. A complex panel is a real one of twice the width, at the same operation count.

#![allow(unsafe_code)]

use crate::Element;
use crate::isa::{Isa, Kernel, add_multiple, for_each_tile, prefetch};

/// Eight independent sums hide the latency of a multiply-add. So a tile has this many rows if each takes
/// one register, and else half as many.
const TILE_ROWS: usize = 8;
/// Independent sums of a one-column kernel, for the same reason.
const RUN: usize = 16;

/// `W` elements from `start` on.
///
/// # Safety
/// `start + W <= data.len()`.
#[inline(always)]
pub(crate) unsafe fn tile<T, const W: usize>(data: &[T], start: usize) -> &[T; W] {
    debug_assert!(start + W <= data.len());
    // SAFETY: the caller keeps the tile inside `data`.
    unsafe { &*data.as_ptr().add(start).cast() }
}

/// `sum of a_i b_i`.
#[inline(always)]
pub(crate) fn dot<T: Element, const FUSED: bool>(a: &[T], b: &[T]) -> T {
    let (a_runs, a_rest) = a.as_chunks::<RUN>();
    let (b_runs, b_rest) = b.as_chunks::<RUN>();
    let mut sum = T::ZERO;
    if !a_runs.is_empty() {
        let mut sums = [T::ZERO; RUN];
        for (a, b) in a_runs.iter().zip(b_runs) {
            for lane in 0..RUN {
                sums[lane] = a[lane].mul_add::<FUSED>(b[lane], sums[lane]);
            }
        }
        // Passing through memory keeps the final sum from dictating how the loop is vectorised.
        sum = std::hint::black_box(sums).into_iter().sum();
    }
    for (&a, &b) in a_rest.iter().zip(b_rest) {
        sum = a.mul_add::<FUSED>(b, sum);
    }
    sum
}

pub(crate) fn gram<R: Element>(isa: Isa, a: (&[R], usize), b: (&[R], usize), sums: &mut [f64]) {
    if a.1 == 0 || b.1 == 0 {
        return;
    }
    let rows = a.0.len() / a.1;
    assert!(b.0.len() == rows * b.1 && sums.len() == a.1 * b.1);
    // The second panel fills the registers, so it should not be the narrow one.
    let (a, b, strides) = if b.1 < 4 && b.1 < a.1 { (b, a, (1, b.1)) } else { (a, b, (b.1, 1)) };
    isa.run(Gram { rows, a, b, strides, sums });
}

struct Gram<'a, R> {
    rows: usize,
    a: (&'a [R], usize),
    b: (&'a [R], usize),
    strides: (usize, usize),
    sums: &'a mut [f64],
}

impl<R: Element> Kernel for Gram<'_, R> {
    type Output = ();

    #[inline(always)]
    fn run<const FUSED: bool>(mut self, register: usize) {
        if self.a.1 == 1 && self.b.1 == 1 {
            self.sums[0] += dot::<R, FUSED>(self.a.0, self.b.0).re();
            return;
        }
        for_each_tile!(self.b.1, 2 * register / size_of::<R>(), |j, W| {
            let height = if size_of::<[R; W]>() <= register { TILE_ROWS } else { TILE_ROWS / 2 };
            for_each_tile!(self.a.1, height, |i, H| self.tile::<H, W, FUSED>(i, j), [8, 4, 1]);
        });
    }
}

impl<R: Element> Gram<'_, R> {
    #[inline(always)]
    fn tile<const H: usize, const W: usize, const FUSED: bool>(&mut self, i: usize, j: usize) {
        let mut sums = [[R::ZERO; W]; H];
        for row in 0..self.rows {
            // SAFETY: both panels have `rows` rows, and the tiles lie within their widths.
            let (a, b): (&[R; H], &[R; W]) =
                unsafe { (tile(self.a.0, row * self.a.1 + i), tile(self.b.0, row * self.b.1 + j)) };
            // The next panel of a block follows this one.
            prefetch(a.as_ptr().wrapping_add(self.a.0.len()));
            for h in 0..H {
                add_multiple::<R, W, FUSED>(&mut sums[h], a[h], b);
            }
        }
        for (h, sums) in std::hint::black_box(sums).iter().enumerate() {
            for (w, sum) in sums.iter().enumerate() {
                self.sums[(i + h) * self.strides.0 + (j + w) * self.strides.1] += sum.re();
            }
        }
    }
}

pub(crate) fn combine<R: Element>(
    isa: Isa,
    terms: &[(&[R], usize)],
    coefficients: &[R],
    out: (&mut [R], usize),
) {
    let (out, width) = out;
    if width == 0 {
        return;
    }
    let rows = out.len() / width;
    assert!(terms.iter().all(|term| term.0.len() == rows * term.1));
    assert_eq!(coefficients.len(), terms.iter().map(|term| term.1).sum::<usize>() * width);
    isa.run(Combine { rows, terms, coefficients, out, width });
}

struct Combine<'a, R> {
    rows: usize,
    terms: &'a [(&'a [R], usize)],
    coefficients: &'a [R],
    out: &'a mut [R],
    width: usize,
}

impl<R: Element> Kernel for Combine<'_, R> {
    type Output = ();

    #[inline(always)]
    fn run<const FUSED: bool>(mut self, register: usize) {
        if self.width == 1 {
            return self.one_column::<FUSED>();
        }
        for_each_tile!(self.width, 2 * register / size_of::<R>(), |j, W| {
            let height = if size_of::<[R; W]>() <= register { TILE_ROWS } else { TILE_ROWS / 2 };
            for_each_tile!(self.rows, height, |row, H| self.tile::<H, W, FUSED>(row, j), [8, 4, 1]);
        });
    }
}

impl<R: Element> Combine<'_, R> {
    #[inline(always)]
    fn one_column<const FUSED: bool>(self) {
        self.out.fill(R::ZERO);
        let mut rest = self.coefficients;
        for &(panel, width) in self.terms {
            let coefficients;
            (coefficients, rest) = rest.split_at(width);
            if let [factor] = *coefficients {
                for (out, &x) in self.out.iter_mut().zip(panel) {
                    *out = factor.mul_add::<FUSED>(x, *out);
                }
            } else if width > 0 {
                for (out, row) in self.out.iter_mut().zip(panel.chunks_exact(width)) {
                    *out += dot::<R, FUSED>(row, coefficients);
                }
            }
        }
    }

    #[inline(always)]
    fn tile<const H: usize, const W: usize, const FUSED: bool>(&mut self, row: usize, j: usize) {
        let mut sums = [[R::ZERO; W]; H];
        let mut position = j;
        for &(panel, width) in self.terms {
            for column in 0..width {
                // The next panel of a block follows this one.
                prefetch(panel.as_ptr().wrapping_add(panel.len() + row * width + column * H));
                // SAFETY: `coefficients` has one row of `self.width` for each column of each term.
                let coefficients = unsafe { tile::<R, W>(self.coefficients, position) };
                for (h, sums) in sums.iter_mut().enumerate() {
                    // SAFETY: every term has `rows` rows, and `row + H <= rows`.
                    let x = unsafe { *panel.get_unchecked((row + h) * width + column) };
                    add_multiple::<R, W, FUSED>(sums, x, coefficients);
                }
                position += self.width;
            }
        }
        for (h, sums) in sums.iter().enumerate() {
            // SAFETY: `out` has `rows` rows, and the tile lies within its width.
            unsafe {
                *self.out.as_mut_ptr().add((row + h) * self.width + j).cast::<[R; W]>() = *sums;
            }
        }
    }
}
