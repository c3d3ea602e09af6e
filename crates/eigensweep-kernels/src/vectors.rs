//! Inner products of real vectors that are each stored on their own, as in a Krylov basis.
//!
//! A tile takes a few vectors from each side, so every entry that is loaded is used several times.

use std::ops::Range;

use crate::Element;
use crate::isa::{Isa, Kernel, for_each_tile, prefetch};

/// The bytes of all right-hand vectors that are summed at a time, so that they stay in the first level
/// of the cache.
const RUN_BYTES: usize = 20 << 10;
/// The fewest and the most terms that a lane of a register sums at a time.
const LANE_TERMS: (usize, usize) = (32, 128);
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
    fn tiles<const LANES: usize, const FUSED: bool>(self, register: usize) {
        let (height, length) = (self.a.len(), self.a.first().map_or(0, |vector| vector.len()));
        let (tiled, widest) = (height - height % HEIGHT, if register >= 64 { 4 } else { 2 });
        let terms = RUN_BYTES / size_of::<[R; LANES]>() / self.b.len().max(1);
        let step = LANES * terms.clamp(LANE_TERMS.0, LANE_TERMS.1);
        let mut totals = vec![[0.0; LANES]; self.sums.len()];
        for run in (0..length).step_by(step).map(|start| start..length.min(start + step)) {
            for i in (0..tiled).step_by(HEIGHT) {
                for_each_tile!(self.b.len(), widest, |j, W| {
                    self.tile::<HEIGHT, W, LANES, FUSED>((i, j), &run, &mut totals)
                });
            }
            for i in tiled..height {
                for_each_tile!(self.b.len(), widest, |j, W| self.tile::<1, W, LANES, FUSED>(
                    (i, j),
                    &run,
                    &mut totals
                ));
            }
        }
        for (sum, lanes) in self.sums.iter_mut().zip(totals) {
            *sum += lanes.iter().sum::<f64>();
        }
    }

    #[inline(always)]
    fn tile<const H: usize, const W: usize, const LANES: usize, const FUSED: bool>(
        &self,
        (i, j): (usize, usize),
        run: &Range<usize>,
        totals: &mut [[f64; LANES]],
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
        for h in 0..H {
            for (w, total) in totals[(i + h) * self.b.len() + j..][..W].iter_mut().enumerate() {
                let mut own = *total;
                for lane in 0..LANES {
                    own[lane] += sums[h][w][lane].re();
                }
                *total = own;
            }
        }
        if count * LANES < run.len() {
            for (h, w) in (0..H).flat_map(|h| (0..W).map(move |w| (h, w))) {
                let terms = a[h].1.iter().zip(b[w].1).map(|(x, y)| x.re() * y.re());
                totals[(i + h) * self.b.len() + j + w][0] += terms.sum::<f64>();
            }
        }
    }
}
