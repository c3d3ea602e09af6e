//! The terms of the inner half for eight blocks of one vector at once.
//!
//! Like blocks share their matrix, apart from the mean field. So where the vector does not change,
//! each takes a lane, and an entry costs one vector operation for all eight.

use std::ops::Range;

use pulp::{Arch, Simd, WithSimd};

use super::lanes::{LANES, Lanes, Vectors, add_multiple, gather_lanes, sum_of_bundle};
use super::matrix::Matrix;
use crate::basis::Block;
use crate::tables::BUNDLE;

/// Fewer blocks than this do not pay for their transposition.
const FEWEST_BLOCKS: usize = 3;

#[derive(Default)]
pub(super) struct Abreast {
    /// The rows of the blocks in the lanes.
    rows: Range<usize>,
    gathered: Vec<Lanes>,
    products: Vec<Lanes>,
}

impl Abreast {
    /// Adds the product of a block's entries that feel no mean field with the vector `x`
    /// to `sums`. Returns false, and adds nothing, if the block is not suited.
    pub fn add(&mut self, matrix: Matrix, block: Block, x: Vectors, sums: &mut [f64]) -> bool {
        let len = block.frame.len;
        if !self.rows.contains(&block.start) {
            let count = (matrix.basis.outer.class(block.string).end - block.string).min(LANES);
            let is_suited = count >= FEWEST_BLOCKS && block.frame.is_whole;
            let Some(x) = x.get(block.start, count * len).filter(|_| is_suited) else {
                return false;
            };
            self.rows = block.start..block.start + count * len;
            Arch::new().dispatch(Job { room: self, matrix, strings: block.frame.span.clone(), x });
        }
        let lane = (block.start - self.rows.start) / len;
        sums.iter_mut().zip(&self.products).for_each(|(sum, line)| *sum += line.0[lane]);
        true
    }
}

struct Job<'j> {
    room: &'j mut Abreast,
    matrix: Matrix<'j>,
    strings: Range<usize>,
    /// The rows of the blocks.
    x: &'j [f64],
}

impl WithSimd for Job<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { room: Abreast { gathered, products, .. }, matrix, strings, x } = self;
        gathered.resize(strings.len(), Lanes::default());
        products.resize(strings.len(), Lanes::default());
        let blocks: Vec<_> = x.chunks_exact(strings.len()).collect();
        gather_lanes(simd, &blocks, |block| block, gathered);
        let gathered = &gathered[..];
        for (string, Lanes(product)) in strings.zip(products) {
            let mut sums = [[0.0; LANES]; BUNDLE];
            for bundle in matrix.tables.inner.part(string, [true; 2]).0 {
                for (k, sum) in sums.iter_mut().enumerate() {
                    let Lanes(line) = gathered[bundle.sources[k] as usize];
                    add_multiple::<S>(sum, bundle.values[k], &line);
                }
            }
            *product = sum_of_bundle(sums);
        }
    }
}
