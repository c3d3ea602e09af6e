//! Anderson's model of localisation: a particle that hops on a periodic cube with a random
//! potential. The states in the middle of the spectrum localise near `w = 16.5`.

use eigensweep::FromRows;

use crate::kind::{Generator, Kind, MAX_ORDER, Parameter};

/// The cube root of [`MAX_ORDER`].
const MAX_SIDE: u64 = 1625;

pub(crate) const KIND: Kind = Kind {
    name: "anderson",
    about: "periodic cube, hopping -1, diagonal uniform in [-w/2, w/2]",
    parameters: &[
        Parameter::whole("l", "50", (1, MAX_SIDE), "the side of the cube"),
        Parameter::real("w", "16.5", "the width of the disorder"),
        Parameter::whole("seed", "1", (0, MAX_ORDER), "the seed of the disorder"),
    ],
    build,
};

fn build(values: &[f64]) -> Result<Generator, String> {
    let (side, width, seed) = (values[0] as usize, values[1], values[2] as u64);
    let rows = FromRows::new(side.pow(3), move |i, row| {
        row.push(i, width * (uniform(seed, i) - 0.5));
        for stride in [1, side, side * side] {
            let position = i / stride % side;
            for neighbour in [position + 1, position + side - 1] {
                row.push(i - position * stride + neighbour % side * stride, -1.0);
            }
        }
    });
    Ok(Generator { rows: Box::new(rows), stored_row_length: Some(7) })
}

/// Number `index` of the SplitMix64 sequence from `seed`, in [0, 1). It defines the matrix, so it
/// must never change, and is not shared with the solver's random start.
fn uniform(seed: u64, index: usize) -> f64 {
    let mut z = seed.wrapping_add((index as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15));
    z = (z ^ (z >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    ((z ^ (z >> 31)) >> 11) as f64 / (1u64 << 53) as f64
}
