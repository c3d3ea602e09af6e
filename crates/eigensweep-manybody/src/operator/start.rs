//! Random start vectors that favour the determinants of low energy.
//!
//! A uniform start lies in the middle of the spectrum, and the first iterations only leave that. A
//! start from the lowest determinant stays in its symmetry, and can miss states. So every row keeps
//! its random entry, times a weight that falls with its diagonal entry.

use super::Matrix;

/// For each vector, about this many determinants are within the energy at which the weight has fallen
/// by `2^POWER`.
const FAVOURED: usize = 16;
/// The weights must fall faster than the number of determinants grows with their energy.
const POWER: i32 = 4;
/// The length of a vector that has the least weight in every row. It keeps a part of every state.
const FLOOR: f64 = 0.05;

pub(super) fn favour_low_determinants(matrix: Matrix, x: &mut [f64], width: usize) {
    let (mut field, mut diagonal, mut lowest) = (Vec::new(), Vec::new(), Vec::new());
    let (count, mut cutoff) = (FAVOURED * width, f64::INFINITY);
    for block in matrix.basis.blocks() {
        matrix.block_diagonal(block, &mut field, &mut diagonal);
        lowest.extend(diagonal.iter().filter(|&&entry| entry < cutoff));
        if lowest.len() > count {
            cutoff = *lowest.select_nth_unstable_by(count, f64::total_cmp).1;
            lowest.truncate(count);
        }
    }
    let least = lowest.into_iter().fold(cutoff, f64::min);
    // Where so many determinants are lowest together, as on a lattice, the diagonal tells too little.
    let scale = cutoff - least;
    if !(scale.is_finite() && scale > f64::EPSILON.sqrt() * least.abs()) {
        return;
    }
    let floor = FLOOR / (matrix.basis.dim as f64).sqrt();
    for block in matrix.basis.blocks() {
        matrix.block_diagonal(block, &mut field, &mut diagonal);
        for (row, entry) in x[block.start * width..].chunks_exact_mut(width).zip(&diagonal) {
            let weight = (1.0 + (entry - least) / scale).powi(-POWER).max(floor);
            row.iter_mut().for_each(|entry| *entry *= weight);
        }
    }
}
