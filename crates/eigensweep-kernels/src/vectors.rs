//! Dense kernels on real vectors that are each stored on their own, as in a Krylov basis.
//!
//! A tile takes a few vectors from each side, so every entry that is loaded is used several times.

use std::ops::Range;

use crate::Element;
use crate::isa::{Isa, Kernel, for_each_tile, prefetch};

/// The most entries that are summed at a time. A tile of them stays in the first level of the cache,
/// and no lane of a register sums more than 256 terms.
const RUN: usize = 1024;
/// The left-hand vectors in a tile of inner products.
const HEIGHT: usize = 4;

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
        match register / size_of::<R>() {
            16.. => self.tiles::<16, FUSED>(register),
            8.. => self.tiles::<8, FUSED>(register),
            _ => self.tiles::<4, FUSED>(register),
        }
    }
}

/// Where the tile after the one from vector `first` on starts. Runs are too short for the processor to
/// fetch ahead by itself.
#[inline(always)]
fn following<R, const H: usize>(list: &[&[R]], first: usize, run: &Range<usize>) -> [*const R; H] {
    std::array::from_fn(|h| match list.get(first + H + h) {
        Some(vector) => vector.as_ptr().wrapping_add(run.start),
        None => list[h].as_ptr().wrapping_add(run.end),
    })
}

impl<R: Element> InnerProducts<'_, R> {
    /// Only AVX-512 has the registers for sixteen sums.
    #[inline(always)]
    fn tiles<const LANES: usize, const FUSED: bool>(mut self, register: usize) {
        let (height, length) = (self.a.len(), self.a.first().map_or(0, |vector| vector.len()));
        let (tiled, widest) = (height - height % HEIGHT, if register >= 64 { 4 } else { 2 });
        for run in (0..length).step_by(RUN).map(|start| start..length.min(start + RUN)) {
            for i in (0..tiled).step_by(HEIGHT) {
                for_each_tile!(self.b.len(), widest, |j, W| {
                    self.tile::<HEIGHT, W, LANES, FUSED>(i, j, &run)
                });
            }
            for i in tiled..height {
                for_each_tile!(self.b.len(), widest, |j, W| self
                    .tile::<1, W, LANES, FUSED>(i, j, &run));
            }
        }
    }

    #[inline(always)]
    fn tile<const H: usize, const W: usize, const LANES: usize, const FUSED: bool>(
        &mut self,
        i: usize,
        j: usize,
        run: &Range<usize>,
    ) {
        let (count, next) = (run.len() / LANES, following::<R, H>(self.a, i, run));
        let a: [_; H] = std::array::from_fn(|h| self.a[i + h][run.clone()].as_chunks::<LANES>());
        let b: [_; W] = std::array::from_fn(|w| self.b[j + w][run.clone()].as_chunks::<LANES>());
        let (left, right) = (a.map(|own| &own.0[..count]), b.map(|own| &own.0[..count]));
        let mut sums = [[[R::ZERO; LANES]; W]; H];
        for at in 0..count {
            let x: [[R; LANES]; H] = std::array::from_fn(|h| left[h][at]);
            next.iter().for_each(|next| prefetch(next.wrapping_add(at * LANES)));
            for w in 0..W {
                let y = right[w][at];
                for h in 0..H {
                    for lane in 0..LANES {
                        sums[h][w][lane] = x[h][lane].mul_add::<FUSED>(y[lane], sums[h][w][lane]);
                    }
                }
            }
        }
        // Passing through memory keeps the final sums from dictating how the loop is vectorised.
        for (h, sums) in std::hint::black_box(sums).iter().enumerate() {
            for (w, lanes) in sums.iter().enumerate() {
                let rest = a[h].1.iter().zip(b[w].1);
                let sum = rest.fold(lanes.iter().copied().sum::<R>(), |sum, (&x, &y)| sum + x * y);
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
