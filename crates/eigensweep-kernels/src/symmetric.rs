//! The product of a real symmetric matrix in full storage with a few vectors, from its lower triangle.
//!
//! Such a product waits on memory. Each entry that is read here serves its row and its column.

use std::ops::Range;

use crate::Element;
use crate::isa::{Isa, Kernel};

/// The rows that are read side by side.
const HEIGHT: usize = 4;

pub(crate) fn add_symmetric_product<R: Element>(
    isa: Isa,
    matrix: &[&[R]],
    rows: Range<usize>,
    x: &[R],
    y: &mut [R],
) {
    let order = matrix.len();
    assert!(rows.end <= order && x.len() == y.len());
    isa.run(Product { matrix, order, rows, x, y });
}

struct Product<'a, R> {
    matrix: &'a [&'a [R]],
    order: usize,
    rows: Range<usize>,
    x: &'a [R],
    y: &'a mut [R],
}

impl<R: Element> Kernel for Product<'_, R> {
    type Output = ();

    #[inline(always)]
    fn run<const FUSED: bool>(mut self, register: usize) {
        let width = self.x.len() / self.order.max(1);
        for top in self.rows.clone().step_by(HEIGHT) {
            let rows = top..self.rows.end.min(top + HEIGHT);
            let mut done = 0;
            for first in (0..width).step_by(2).filter(|_| rows.len() == HEIGHT) {
                done = match (width - first, register / size_of::<R>()) {
                    (1, 16..) => self.tile::<1, 16, FUSED>(top, first),
                    (1, 8..) => self.tile::<1, 8, FUSED>(top, first),
                    (1, _) => self.tile::<1, 4, FUSED>(top, first),
                    (_, 16..) => self.tile::<2, 16, FUSED>(top, first),
                    (_, 8..) => self.tile::<2, 8, FUSED>(top, first),
                    _ => self.tile::<2, 4, FUSED>(top, first),
                };
            }
            for (x, y) in self.x.chunks_exact(self.order).zip(self.y.chunks_exact_mut(self.order)) {
                for i in rows.clone() {
                    let row = self.matrix[i];
                    let mut sum = row[i] * x[i];
                    for j in done..i {
                        sum += row[j] * x[j];
                        y[j] += row[j] * x[i];
                    }
                    y[i] += sum;
                }
            }
        }
    }
}

impl<R: Element> Product<'_, R> {
    /// Uses the rows from `top` on for `W` vectors from `first` on, up to the column that it returns.
    #[inline(always)]
    fn tile<const W: usize, const LANES: usize, const FUSED: bool>(
        &mut self,
        top: usize,
        first: usize,
    ) -> usize {
        let (order, runs) = (self.order, top / LANES);
        let rows: [_; HEIGHT] =
            std::array::from_fn(|h| &self.matrix[top + h].as_chunks::<LANES>().0[..runs]);
        let x: [_; W] =
            std::array::from_fn(|w| &self.x[(first + w) * order..].as_chunks::<LANES>().0[..runs]);
        let own: [[R; W]; HEIGHT] =
            std::array::from_fn(|h| std::array::from_fn(|w| self.x[(first + w) * order + top + h]));
        let mut vectors = self.y[first * order..].chunks_exact_mut(order);
        let y: [_; W] = std::array::from_fn(|_| {
            &mut vectors.next().expect("the tile is within y").as_chunks_mut::<LANES>().0[..runs]
        });
        let mut sums = [[[R::ZERO; LANES]; W]; HEIGHT];
        for run in 0..runs {
            let entries: [[R; LANES]; HEIGHT] = std::array::from_fn(|h| rows[h][run]);
            for w in 0..W {
                let (x, mut column) = (x[w][run], y[w][run]);
                for h in 0..HEIGHT {
                    for lane in 0..LANES {
                        let entry = entries[h][lane];
                        sums[h][w][lane] = entry.mul_add::<FUSED>(x[lane], sums[h][w][lane]);
                        column[lane] = entry.mul_add::<FUSED>(own[h][w], column[lane]);
                    }
                }
                y[w][run] = column;
            }
        }
        // Passing through memory keeps the final sums from dictating how the loop is vectorised.
        for (h, sums) in std::hint::black_box(sums).into_iter().enumerate() {
            for (w, lanes) in sums.into_iter().enumerate() {
                self.y[(first + w) * order + top + h] += lanes.into_iter().sum::<R>();
            }
        }
        runs * LANES
    }
}
