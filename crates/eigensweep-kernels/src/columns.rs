//! Kernels that treat each column of a real panel on its own.

use crate::Element;
use crate::isa::{Isa, Kernel, for_each_tile};
use crate::panel::dot;
use crate::row::{lanes, lanes_mut};

pub(crate) fn subtract_scaled<R: Element>(isa: Isa, r: &mut [R], x: &[R], factors: &[R]) {
    assert_eq!(r.len(), x.len());
    isa.run(SubtractScaled { r, x, factors });
}

struct SubtractScaled<'a, R> {
    r: &'a mut [R],
    x: &'a [R],
    factors: &'a [R],
}

impl<R: Element> Kernel for SubtractScaled<'_, R> {
    type Output = ();

    #[inline(always)]
    fn run<const FUSED: bool>(self, register: usize) {
        if let [factor] = *self.factors {
            for (r, &x) in self.r.iter_mut().zip(self.x) {
                *r = (-factor).mul_add::<FUSED>(x, *r);
            }
            return;
        }
        let width = self.factors.len();
        for_each_tile!(width, 2 * register / size_of::<R>(), |first, W| {
            let factors: [R; W] = *lanes(self.factors, first);
            for (r, x) in self.r.chunks_exact_mut(width).zip(self.x.chunks_exact(width)) {
                let (mut new, x): ([R; W], [R; W]) = (*lanes(r, first), *lanes(x, first));
                for lane in 0..W {
                    new[lane] = (-factors[lane]).mul_add::<FUSED>(x[lane], new[lane]);
                }
                *lanes_mut(r, first) = new;
            }
        });
    }
}

pub(crate) fn add_squares<R: Element>(isa: Isa, x: &[R], sums: &mut [f64]) {
    isa.run(AddSquares { x, sums });
}

struct AddSquares<'a, R> {
    x: &'a [R],
    sums: &'a mut [f64],
}

impl<R: Element> Kernel for AddSquares<'_, R> {
    type Output = ();

    #[inline(always)]
    fn run<const FUSED: bool>(self, register: usize) {
        if let [sum] = self.sums {
            *sum += dot::<R, FUSED>(self.x, self.x).re();
            return;
        }
        let width = self.sums.len();
        for_each_tile!(width, 4 * register / size_of::<R>(), |first, W| {
            let mut sums = [R::ZERO; W];
            for row in self.x.chunks_exact(width) {
                let row: &[R; W] = lanes(row, first);
                for lane in 0..W {
                    sums[lane] = row[lane].mul_add::<FUSED>(row[lane], sums[lane]);
                }
            }
            for (total, sum) in self.sums[first..].iter_mut().zip(std::hint::black_box(sums)) {
                *total += sum.re();
            }
        });
    }
}
