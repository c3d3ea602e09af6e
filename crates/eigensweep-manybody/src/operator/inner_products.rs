//! The innermost loop of the terms between the halves: one short inner product for each inner jump.

use std::hint::cold_path;
use std::ops::Range;

use pulp::{Simd, WithSimd};

use super::lanes::{LANES, Lanes, add_products};
use crate::tables::{BUNDLE, Jump, JumpList};

/// Adds the inner products, of `R` cache lines each, to the sums.
pub(super) struct InnerProducts<'j, const R: usize> {
    pub lists: &'j [&'j JumpList],
    /// For each of the `R` lines, the weights by [`Jump::signed`].
    pub weights: &'j [Lanes],
    /// For each of the `R` lines, the strings of `span`.
    pub gathered: &'j [Lanes],
    pub span: Range<usize>,
    pub sums: &'j mut [Lanes],
    /// The string that the sums start with.
    pub first: usize,
}

impl<const R: usize> WithSimd for InnerProducts<'_, R> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) {
        let Self { lists, span, sums, first, .. } = self;
        let (count, signed_count) = (span.len(), self.weights.len() / R);
        let [mut gathered, mut weights]: [[&[Lanes]; R]; 2] = [[&[]; R]; 2];
        for line in 0..R {
            gathered[line] = &self.gathered[line * count..][..count];
            weights[line] = &self.weights[line * signed_count..][..signed_count];
        }
        for list in lists {
            for (strings, steps) in list.groups() {
                let mut parts = [[0.0; LANES]; BUNDLE];
                for step in steps {
                    for (part, &Jump { source, signed }) in parts.iter_mut().zip(step) {
                        let j = (source as usize).wrapping_sub(span.start);
                        if j >= count {
                            // Only a limit on the occupations leaves a source out.
                            cold_path();
                            continue;
                        }
                        for line in 0..R {
                            add_products::<S>(
                                part,
                                weights[line][signed as usize],
                                gathered[line][j],
                            );
                        }
                    }
                }
                for (&string, part) in strings.iter().zip(parts) {
                    let Lanes(sum) = &mut sums[string as usize - first];
                    *sum = std::array::from_fn(|lane| sum[lane] + part[lane]);
                }
            }
        }
    }
}
