//! Mean values in some states. They take one pass, and no further vector.

use eigensweep::operator::{Cursor, Part};

use crate::basis::Basis;
use crate::operator::{Matrix, Walk};
use crate::space::Mode;

/// How a state is spread over the conserved numbers.
#[derive(Clone)]
pub(super) struct Spread {
    /// The mean of `J^2`, and of its square. Both are 0 where it cannot be measured.
    pub moments: [f64; 2],
    /// The weight of each sector.
    sectors: Vec<f64>,
}

impl Spread {
    /// The spreads of `width` vectors.
    pub fn of(basis: &Basis, spin: Option<Matrix>, x: &[f64], width: usize) -> Vec<Self> {
        let empty = Self { moments: [0.0; 2], sectors: vec![0.0; basis.sectors.len()] };
        let (mut spreads, mut image) = (vec![empty; width], Vec::new());
        let mut walk = spin.map(|spin| Walk::new(spin, Part::Both, width));
        for block in basis.blocks() {
            let own = &x[block.start * width..block.rows().end * width];
            image.resize(own.len(), 0.0);
            walk.iter_mut().for_each(|walk| walk.products(block.rows(), x, &mut image));
            for (k, spread) in spreads.iter_mut().enumerate() {
                let mut sums = [0.0; 3];
                for (x, y) in own[k..].iter().step_by(width).zip(image[k..].iter().step_by(width)) {
                    sums = [sums[0] + x * x, sums[1] + x * y, sums[2] + y * y];
                }
                spread.sectors[block.sector] += sums[0];
                spread.moments = [spread.moments[0] + sums[1], spread.moments[1] + sums[2]];
            }
        }
        for Self { moments, sectors } in &mut spreads {
            let weight = sectors.iter().sum::<f64>().max(f64::MIN_POSITIVE);
            moments.iter_mut().chain(sectors).for_each(|sum| *sum /= weight);
        }
        spreads
    }

    /// The sector with the most weight.
    pub fn sector(&self) -> usize {
        largest_at(&self.sectors)
    }

    /// The variance of `J^2`, plus the weight outside the main sector.
    pub fn impurity(&self) -> f64 {
        self.moments[1] - self.moments[0].powi(2) + 1.0 - self.sectors[self.sector()]
    }
}

/// The place of the largest number.
pub(super) fn largest_at(numbers: &[f64]) -> usize {
    (0..numbers.len()).max_by(|&i, &j| numbers[i].total_cmp(&numbers[j])).unwrap_or(0)
}

/// For each of `width` vectors, the mean number of particles in each of so many `orbits`.
pub(super) fn occupations(
    basis: &Basis,
    (modes, orbits): (&[Mode], usize),
    x: &[f64],
    width: usize,
) -> Vec<Vec<f64>> {
    let halves = [&basis.outer, &basis.inner];
    let [mut outer, mut inner] = halves.map(|half| vec![0.0; half.strings.len() * width]);
    for block in basis.blocks() {
        for (place, row) in
            x[block.start * width..block.rows().end * width].chunks(width).enumerate()
        {
            let string = block.frame.string(place);
            for (k, entry) in row.iter().enumerate() {
                outer[block.string * width + k] += entry * entry;
                inner[string * width + k] += entry * entry;
            }
        }
    }
    let of_vector = |k: usize| {
        let whole = outer[k..].iter().step_by(width).sum::<f64>().max(f64::MIN_POSITIVE);
        let mut occupations = vec![0.0; orbits];
        basis.frozen.iter().for_each(|&mode| occupations[modes[mode].orbit] += 1.0);
        for (half, weights) in halves.into_iter().zip([&outer, &inner]) {
            for (string, weight) in weights[k..].iter().step_by(width).enumerate() {
                half.occupied(string).for_each(|at| occupations[modes[at].orbit] += weight / whole);
            }
        }
        occupations
    };
    (0..width).map(of_vector).collect()
}
