//! Seeded random vectors, the same however the rows are shared among threads and processes.

use crate::runtime::{Block, Context};
use crate::types::Scalar;

/// SplitMix64's mixing function.
#[inline]
pub(crate) fn mix(mut z: u64) -> u64 {
    z = (z ^ (z >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    z ^ (z >> 31)
}

/// A number in [-1, 1) that depends on all three arguments. Checkpoints rely on its exact values.
#[inline]
pub(crate) fn uniform(seed: u64, row: usize, column: usize) -> f64 {
    const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;
    let stream = mix(mix(seed.wrapping_add(GOLDEN)) ^ (row as u64).wrapping_mul(GOLDEN));
    let bits = mix(stream.wrapping_add((column as u64 + 1).wrapping_mul(GOLDEN)));
    (bits as i64 >> 11) as f64 / (1u64 << 52) as f64
}

/// Fills `block` with the columns of `given`, as far as they go, and then with random ones.
pub(crate) fn fill<T: Scalar>(
    context: &Context,
    block: &mut Block<T>,
    given: Option<&Block<T>>,
    seed: u64,
) {
    let (width, first_row) = (block.columns(), context.first_row());
    let copied = given.map_or(0, |given| given.columns().min(width));
    context.pass([block], 8 * width, 0, &|share| {
        let [output] = share.outputs;
        for (i, row) in share.rows.zip(output.chunks_exact_mut(width.max(1))) {
            if let Some(given) = given {
                row[..copied].copy_from_slice(&given.panel(i..i + 1)[..copied]);
            }
            for (j, value) in row.iter_mut().enumerate().skip(copied) {
                let part =
                    |k| if k < T::PARTS { uniform(seed, first_row + i, 2 * j + k) } else { 0.0 };
                *value = T::from_parts(part(0), part(1));
            }
        }
    });
}
