//! From entries that name their row and column by a label, to a matrix.

use std::collections::HashMap;

use super::Dof;
use crate::arrays::{Arrays, Positions, Values};
use crate::entries::Contents;
use crate::error::Result;
use crate::formats::Reading;
use crate::limits;

/// The positions of some entries. The rows are the distinct labels, ascending.
#[derive(Default)]
pub(crate) struct Numbering {
    /// The labels are numbered as they come, and sorted at the end.
    numbers: HashMap<Dof, u32>,
    places: Vec<(u32, u32)>,
}

impl Numbering {
    /// Makes a label a row of the matrix, even if no entry lies there.
    pub fn include(&mut self, dof: Dof) -> u32 {
        let next = self.numbers.len() as u32;
        *self.numbers.entry(dof).or_insert(next)
    }

    pub fn push(&mut self, row: Dof, column: Dof) -> Result<()> {
        let place = (self.include(row), self.include(column));
        limits::push(&mut self.places, place)
    }

    pub fn order(&self) -> u64 {
        self.numbers.len() as u64
    }

    /// Whether every label has an entry in its row and one in its column.
    pub fn is_square(&self) -> bool {
        let mut seen = vec![[false; 2]; self.numbers.len()];
        for &(i, j) in &self.places {
            (seen[i as usize][0], seen[j as usize][1]) = (true, true);
        }
        seen.iter().all(|&sides| sides == [true; 2])
    }

    /// The matrix with these values at the positions. The labels go to `reading`.
    pub fn into_contents(self, values: Values, reading: &mut Reading<'_>) -> Result<Contents> {
        let shape = reading.shape(self.order(), self.order())?;
        let Self { numbers, mut places } = self;
        let mut labels: Vec<(Dof, u32)> = numbers.into_iter().collect();
        labels.sort_unstable();
        let mut rows = vec![0; labels.len()];
        labels.iter().zip(0..).for_each(|(label, row)| rows[label.1 as usize] = row);
        places.iter_mut().for_each(|(i, j)| (*i, *j) = (rows[*i as usize], rows[*j as usize]));
        reading.dofs = Some(labels.into_iter().map(|label| label.0).collect());
        Arrays { shape, positions: Positions::Listed(places), values }
            .into_contents(reading.threads)
    }
}
