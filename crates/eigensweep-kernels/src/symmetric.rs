//! The product of a real symmetric matrix in full storage with a few vectors, from its lower triangle.
//!
//! Such a product waits on memory. Each entry that is read here serves its row and its column.

use std::ops::Range;

use crate::Element;
use crate::isa::{Isa, Kernel, add_multiple, for_each_tile, prefetch};

/// The rows that are read side by side.
const HEIGHT: usize = 4;
/// The bytes of a cache line.
const LINE_BYTES: usize = 64;

pub(crate) fn add_symmetric_product<R: Element>(
    isa: Isa,
    matrix: &[&[R]],
    rows: Range<usize>,
    x: &[R],
    y: &mut [R],
) {
    assert!(rows.end <= matrix.len() && x.len() == y.len());
    if !rows.is_empty() {
        isa.run(Product { matrix, rows, x, y });
    }
}

struct Product<'a, R> {
    matrix: &'a [&'a [R]],
    rows: Range<usize>,
    x: &'a [R],
    y: &'a mut [R],
}

impl<R: Element> Kernel for Product<'_, R> {
    type Output = ();

    #[inline(always)]
    fn run<const FUSED: bool>(self, register: usize) {
        match register / size_of::<R>() {
            16.. => self.on_copies::<16, FUSED>(register),
            8.. => self.on_copies::<8, FUSED>(register),
            _ => self.on_copies::<4, FUSED>(register),
        }
    }
}

impl<R: Element> Product<'_, R> {
    /// Works on copies of the vectors that start on a cache line, and are padded with zeros.
    #[inline(always)]
    fn on_copies<const LANES: usize, const FUSED: bool>(self, register: usize) {
        let Self { matrix, rows, x, y } = self;
        let (order, width) = (matrix.len(), x.len() / matrix.len());
        let stride = (rows.end + HEIGHT).next_multiple_of(LANES);
        let mut copies = vec![R::ZERO; 2 * width * stride + LINE_BYTES];
        let start = copies.as_ptr().align_offset(LINE_BYTES).min(LINE_BYTES);
        let (own_x, own_y) = copies[start..][..2 * width * stride].split_at_mut(width * stride);
        for (copy, x) in own_x.chunks_exact_mut(stride).zip(x.chunks_exact(order)) {
            copy[..rows.end].copy_from_slice(&x[..rows.end]);
        }
        for top in rows.clone().step_by(HEIGHT) {
            let strip = Strip::<R, LANES>::new(&matrix[..rows.end], top);
            for_each_tile!(width, if register >= 64 { 4 } else { 2 }, |first, W| {
                let own = first * stride..(first + W) * stride;
                strip.multiply::<W, FUSED>(&own_x[own.clone()], &mut own_y[own])
            });
        }
        for (y, copy) in y.chunks_exact_mut(order).zip(own_y.chunks_exact(stride)) {
            y[..rows.end].iter_mut().zip(copy).for_each(|(sum, &term)| *sum += term);
        }
    }
}

/// [`HEIGHT`] rows of the lower triangle, in runs of `LANES` entries.
struct Strip<'a, R, const LANES: usize> {
    top: usize,
    /// The runs that end before the diagonal in every row.
    whole: [&'a [[R; LANES]]; HEIGHT],
    /// The runs that follow, with half of each diagonal entry and zeros after it.
    edge: [[[R; LANES]; HEIGHT]; 2],
    /// The rows of the next strip.
    next: [*const R; HEIGHT],
}

impl<'a, R: Element, const LANES: usize> Strip<'a, R, LANES> {
    /// Rows beyond the matrix repeat the last. They meet only the padding of the vectors.
    #[inline(always)]
    fn new(matrix: &[&'a [R]], top: usize) -> Self {
        let (runs, row) = (top / LANES, |i: usize| matrix[i.min(matrix.len() - 1)]);
        let mut edge = [[[R::ZERO; LANES]; HEIGHT]; 2];
        for (h, i) in (top..matrix.len()).take(HEIGHT).enumerate() {
            for (at, j) in (runs * LANES..=i).enumerate() {
                edge[at / LANES][h][at % LANES] =
                    if j < i { row(i)[j] } else { row(i)[j].scale(0.5) };
            }
        }
        let whole = std::array::from_fn(|h| &row(top + h).as_chunks().0[..runs]);
        Self { top, whole, edge, next: std::array::from_fn(|h| row(top + HEIGHT + h).as_ptr()) }
    }

    /// Adds the product of these rows and their mirror image with the `W` vectors of `x` to `y`.
    #[inline(always)]
    fn multiply<const W: usize, const FUSED: bool>(&self, x: &[R], y: &mut [R]) {
        let (stride, runs) = (x.len() / W, self.top / LANES);
        let end = (self.top + HEIGHT).div_ceil(LANES);
        let own: [[R; HEIGHT]; W] =
            std::array::from_fn(|w| std::array::from_fn(|h| x[w * stride + self.top + h]));
        let x: [_; W] = std::array::from_fn(|w| &x[w * stride..].as_chunks::<LANES>().0[..end]);
        let mut vectors = y.chunks_exact_mut(stride);
        let columns: [_; W] = std::array::from_fn(|_| {
            &mut vectors.next().expect("y has W vectors").as_chunks_mut::<LANES>().0[..end]
        });
        let mut sums = [[[R::ZERO; LANES]; HEIGHT]; W];
        macro_rules! add {
            ($run:expr, $entries:expr) => {{
                let entries: [[R; LANES]; HEIGHT] = $entries;
                for w in 0..W {
                    let (x, mut column) = (x[w][$run], columns[w][$run]);
                    for h in 0..HEIGHT {
                        for lane in 0..LANES {
                            sums[w][h][lane] =
                                entries[h][lane].mul_add::<FUSED>(x[lane], sums[w][h][lane]);
                        }
                        add_multiple::<R, LANES, FUSED>(&mut column, own[w][h], &entries[h]);
                    }
                    columns[w][$run] = column;
                }
            }};
        }
        let whole = self.whole.map(|row| &row[..runs]);
        for run in 0..runs.min(end) {
            self.next.iter().for_each(|next| prefetch(next.wrapping_add(run * LANES)));
            add!(run, std::array::from_fn(|h| whole[h][run]));
        }
        for run in runs..end {
            add!(run, self.edge[run - runs]);
        }
        // Passing through memory keeps the final sums from dictating how the loop is vectorised.
        for (y, sums) in y.chunks_exact_mut(stride).zip(&std::hint::black_box(sums)) {
            for (y, lanes) in y[self.top..].iter_mut().zip(sums) {
                *y += lanes.iter().copied().sum::<R>();
            }
        }
    }
}
