//! Dense kernels on real vectors that are each stored on their own, as in a Krylov basis.
//!
//! A tile takes a few vectors from each side, so every entry that is loaded is used several times.

use crate::Element;
use crate::isa::{Isa, Kernel};
use crate::panel::dot;

pub(crate) fn inner_products<R: Element>(isa: Isa, a: &[&[R]], b: &[&[R]], sums: &mut [f64]) {
    assert_eq!(sums.len(), a.len() * b.len());
    assert!(a.iter().chain(b).map(|vector| vector.len()).is_sorted_by(|one, other| one == other));
    isa.run(InnerProducts { a, b, sums });
}

struct InnerProducts<'a, R> {
    a: &'a [&'a [R]],
    b: &'a [&'a [R]],
    sums: &'a mut [f64],
}

impl<R: Element> Kernel for InnerProducts<'_, R> {
    type Output = ();

    #[inline(always)]
    fn run<const FUSED: bool>(self, register: usize) {
        if register / size_of::<R>() >= 8 {
            self.tiles::<8, FUSED>();
        } else {
            self.tiles::<4, FUSED>();
        }
    }
}

impl<R: Element> InnerProducts<'_, R> {
    /// Covers the sums with tiles of eight, which hide the latency of a multiply-add.
    #[inline(always)]
    fn tiles<const LANES: usize, const FUSED: bool>(mut self) {
        let (height, width) = (self.a.len(), self.b.len());
        let (tiled, wide) = (height - height % 4, width - width % 4);
        for i in (0..tiled).step_by(4) {
            for half in [i, i + 2] {
                for j in (0..wide).step_by(4) {
                    self.tile::<2, 4, LANES, FUSED>(half, j);
                }
            }
            if width % 4 >= 2 {
                self.tile::<4, 2, LANES, FUSED>(i, wide);
            }
            if width % 2 == 1 {
                self.tile::<4, 1, LANES, FUSED>(i, width - 1);
            }
        }
        for i in tiled..height {
            for j in 0..width {
                self.sums[i * width + j] += dot::<R, FUSED>(self.a[i], self.b[j]).re();
            }
        }
    }

    #[inline(always)]
    fn tile<const H: usize, const W: usize, const LANES: usize, const FUSED: bool>(
        &mut self,
        i: usize,
        j: usize,
    ) {
        let runs = self.a[i].len() / LANES;
        let a: [_; H] = std::array::from_fn(|h| &self.a[i + h].as_chunks::<LANES>().0[..runs]);
        let b: [_; W] = std::array::from_fn(|w| &self.b[j + w].as_chunks::<LANES>().0[..runs]);
        let mut sums = [[[R::ZERO; LANES]; W]; H];
        for run in 0..runs {
            for h in 0..H {
                for w in 0..W {
                    let (x, y, sum) = (a[h][run], b[w][run], &mut sums[h][w]);
                    for lane in 0..LANES {
                        sum[lane] = x[lane].mul_add::<FUSED>(y[lane], sum[lane]);
                    }
                }
            }
        }
        // Passing through memory keeps the final sums from dictating how the loop is vectorised.
        for (h, sums) in std::hint::black_box(sums).into_iter().enumerate() {
            for (w, lanes) in sums.into_iter().enumerate() {
                let rest = self.a[i + h][runs * LANES..].iter().zip(&self.b[j + w][runs * LANES..]);
                let sum = rest.fold(lanes.into_iter().sum::<R>(), |sum, (&x, &y)| sum + x * y);
                self.sums[(i + h) * self.b.len() + j + w] += sum.re();
            }
        }
    }
}

pub(crate) fn add_combinations<R: Element>(
    isa: Isa,
    terms: &[&[R]],
    coefficients: &[R],
    out: &mut [R],
) {
    let Some(length) = terms.first().map(|term| term.len()).filter(|&length| length > 0) else {
        return;
    };
    let width = out.len() / length;
    assert!(out.len() == width * length && coefficients.len() == terms.len() * width);
    assert!(terms.iter().all(|term| term.len() == length));
    isa.run(AddCombinations { terms, coefficients, out, length, width });
}

struct AddCombinations<'a, R> {
    terms: &'a [&'a [R]],
    coefficients: &'a [R],
    out: &'a mut [R],
    length: usize,
    width: usize,
}

impl<R: Element> Kernel for AddCombinations<'_, R> {
    type Output = ();

    #[inline(always)]
    fn run<const FUSED: bool>(mut self, _: usize) {
        let tiled = self.terms.len() - self.terms.len() % 4;
        for i in (0..tiled).step_by(4) {
            self.add::<4, FUSED>(i);
        }
        for i in tiled..self.terms.len() {
            self.add::<1, FUSED>(i);
        }
    }
}

impl<R: Element> AddCombinations<'_, R> {
    /// Adds the `H` terms from `first` on to every result, two results at a time.
    #[inline(always)]
    fn add<const H: usize, const FUSED: bool>(&mut self, first: usize) {
        let Self { length, width, coefficients, .. } = *self;
        let terms: [&[R]; H] = std::array::from_fn(|h| &self.terms[first + h][..length]);
        let factors = |j: usize| std::array::from_fn(|h| coefficients[(first + h) * width + j]);
        for (pair, out) in self.out.chunks_mut(2 * length).enumerate() {
            match out.split_at_mut(length) {
                (one, []) => add_to_one::<R, H, FUSED>(terms, factors(2 * pair), one),
                (one, other) => {
                    let factors = [factors(2 * pair), factors(2 * pair + 1)];
                    add_to_two::<R, H, FUSED>(terms, factors, one, other);
                }
            }
        }
    }
}

#[inline(always)]
fn add_to_one<R: Element, const H: usize, const FUSED: bool>(
    terms: [&[R]; H],
    factors: [R; H],
    out: &mut [R],
) {
    let terms = terms.map(|term| &term[..out.len()]);
    for (i, out) in out.iter_mut().enumerate() {
        *out = (0..H).fold(*out, |sum, h| factors[h].mul_add::<FUSED>(terms[h][i], sum));
    }
}

#[inline(always)]
fn add_to_two<R: Element, const H: usize, const FUSED: bool>(
    terms: [&[R]; H],
    factors: [[R; H]; 2],
    one: &mut [R],
    other: &mut [R],
) {
    let length = one.len();
    let (terms, other) = (terms.map(|term| &term[..length]), &mut other[..length]);
    for i in 0..length {
        let mut sums = [one[i], other[i]];
        for h in 0..H {
            sums[0] = factors[0][h].mul_add::<FUSED>(terms[h][i], sums[0]);
            sums[1] = factors[1][h].mul_add::<FUSED>(terms[h][i], sums[1]);
        }
        [one[i], other[i]] = sums;
    }
}
