//! Linear combinations of vectors that are each stored on their own, as in a Krylov basis.
//!
//! A strip of a few results stays in registers while every term is added to it.

#![allow(unsafe_code)]

use bytemuck::{cast_slice, cast_slice_mut};

use crate::Element;
use crate::isa::{Isa, Kernel, add_multiple, for_each_tile, prefetch};

pub(crate) fn combine_vectors<T: Element>(
    isa: Isa,
    targets: &mut [&mut [T]],
    sources: &[&[T]],
    coefficients: &[T],
) {
    let Some(length) = targets.first().map(|target| target.len()) else { return };
    let count = coefficients.len() / targets.len();
    assert!(
        targets.iter().map(|own| &**own).chain(sources.iter().copied()).all(|x| x.len() == length)
    );
    assert!(count * targets.len() == coefficients.len());
    assert!(count == sources.len() || count == sources.len() + targets.len());
    let targets: Vec<*mut T::Real> =
        targets.iter_mut().map(|target| cast_slice_mut(target).as_mut_ptr()).collect();
    let old = targets[..count - sources.len()].iter().map(|target| target.cast_const());
    let terms: Vec<_> = old.chain(sources.iter().map(|source| source.as_ptr().cast())).collect();
    let (coefficients, length) = (cast_slice(coefficients), length * T::PARTS);
    isa.run(Combinations::<T> { targets: &targets, terms: &terms, coefficients, length });
}

/// Every vector has `length` real numbers. A complex result is put together from two real ones: the
/// combinations with the real and with the imaginary parts of its coefficients.
struct Combinations<'a, T: Element> {
    targets: &'a [*mut T::Real],
    terms: &'a [*const T::Real],
    coefficients: &'a [T::Real],
    length: usize,
}

impl<T: Element> Kernel for Combinations<'_, T> {
    type Output = ();

    #[inline(always)]
    fn run<const FUSED: bool>(self, register: usize) {
        // A strip is four registers with AVX-512, which has 32, and else two.
        let done = match register / size_of::<T::Real>() {
            _ if register >= 64 && size_of::<T::Real>() == 4 => self.strips::<64, FUSED>(0),
            _ if register >= 64 => self.strips::<32, FUSED>(0),
            8.. => self.strips::<16, FUSED>(0),
            _ => 0,
        };
        let done = self.strips::<8, FUSED>(done);
        match T::IS_COMPLEX {
            true => self.strips::<2, FUSED>(done),
            false => self.strips::<1, FUSED>(done),
        };
    }
}

impl<T: Element> Combinations<'_, T> {
    /// Completes as many strips of `L` numbers as there are from `start` on, and returns where they end.
    #[inline(always)]
    fn strips<const L: usize, const FUSED: bool>(&self, mut start: usize) -> usize {
        let count = self.targets.len() * T::PARTS;
        let mut results = Vec::new();
        while start + L <= self.length {
            results.resize(count, [T::Real::ZERO; L]);
            for_each_tile!(
                count,
                if L >= 32 { 6 } else { 4 },
                |first, W| results[first..first + W]
                    .copy_from_slice(&self.tile::<L, W, FUSED>(start, first)),
                [6, 4, 2, 1]
            );
            for (target, parts) in self.targets.iter().zip(results.chunks_exact(T::PARTS)) {
                let mut strip = parts[0];
                for at in (0..L).step_by(2).filter(|_| T::IS_COMPLEX) {
                    strip[at] -= parts[1][at + 1];
                    strip[at + 1] += parts[1][at];
                }
                // SAFETY: the strip lies within the target, which is borrowed mutably.
                unsafe { *target.add(start).cast() = strip };
            }
            start += L;
        }
        start
    }

    /// One strip of the real results from `first` on.
    #[inline(always)]
    fn tile<const L: usize, const W: usize, const FUSED: bool>(
        &self,
        start: usize,
        first: usize,
    ) -> [[T::Real; L]; W] {
        const LINE_BYTES: usize = 64;
        let mut sums = [[T::Real::ZERO; L]; W];
        let rows = self.coefficients.chunks_exact(self.targets.len() * T::PARTS);
        for (term, row) in self.terms.iter().zip(rows) {
            // SAFETY: the strip lies within the term.
            let strip: [T::Real; L] = unsafe { *term.add(start).cast() };
            // There are more vectors than the processor can follow by itself.
            for line in (0..L).step_by(LINE_BYTES / size_of::<T::Real>()) {
                prefetch(term.wrapping_add(start + L + line));
            }
            for (sum, &factor) in sums.iter_mut().zip(&row[first..first + W]) {
                add_multiple::<T::Real, L, FUSED>(sum, factor, &strip);
            }
        }
        sums
    }
}
