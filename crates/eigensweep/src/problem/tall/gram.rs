//! The Gram matrix of a dense rectangular matrix `A`, in full.
//!
//! It takes one pass over `A`, at the speed of arithmetic. Where one side of `A` is short, that is less
//! than the passes of an iteration, which wait on memory.

use std::ops::Range;

use bytemuck::{cast_slice, cast_slice_mut};
use eigensweep_kernels::{Element, Isa};

use super::dense::{Tiles, combine_rows};
use crate::basis::panel::{as_real, with_quarter_turns};
use crate::runtime::runs;
use crate::types::Scalar;

/// The terms of an entry that are summed at a time, for columns and for rows. A tile of them stays in the
/// second level of the cache.
const TERMS: (usize, usize) = (128, 512);
/// The rows of the Gram matrix that are formed at a time, up to the end of their diagonal block.
const BAND: usize = 24;

impl<T: Scalar> Tiles<'_, T> {
    /// `A^H A`, row by row.
    pub fn full_gram_of_columns(&self) -> Vec<T::Wide> {
        let order = self.columns;
        self.hermitian_sum((order, self.rows, TERMS.0), &|rows, band, total| {
            let tile = self.tile(rows, 0..band.end);
            let entries = tile.iter().flat_map(|row| &row[band.clone()]);
            let factors: Vec<T> = entries.map(|entry| entry.conj().scale(self.scale)).collect();
            let mut sums = vec![T::ZERO; band.len() * band.end];
            combine_rows(&tile, &factors, &mut sums);
            for (total, sums) in total.chunks_exact_mut(order).zip(sums.chunks_exact(band.end)) {
                total.iter_mut().zip(sums).for_each(|(total, sum)| *total += sum.cast());
            }
        })
    }

    /// `A A^H`, row by row.
    pub fn full_gram_of_rows(&self) -> Vec<T::Wide> {
        let order = self.rows;
        self.hermitian_sum((order, self.columns, TERMS.1), &|columns, band, total| {
            let (length, tile) = (columns.len() * T::PARTS, self.tile(0..band.end, columns));
            let (mut turned, scale) = (Vec::new(), T::Real::from_f64(self.scale));
            with_quarter_turns(&tile[band.clone()], &mut turned);
            turned.iter_mut().for_each(|part| *part *= scale);
            let right: Vec<_> = turned.chunks_exact(length).collect();
            let mut sums = vec![0.0; tile.len() * right.len()];
            (T::kernels().inner_products)(Isa::best(), &as_real(&tile), &right, &mut sums);
            for (j, sums) in cast_slice::<_, T::Wide>(&sums).chunks_exact(band.len()).enumerate() {
                total.chunks_exact_mut(order).zip(sums).for_each(|(row, &sum)| row[j] += sum);
            }
        })
    }

    /// The scale times a Hermitian matrix of this `order`, whose entries are sums of `count` terms.
    /// `add(terms, band, rows)` adds at most `step` of them to the lower triangle in a band of rows.
    fn hermitian_sum(
        &self,
        (order, count, step): (usize, usize, usize),
        add: &AddTerms<T::Wide>,
    ) -> Vec<T::Wide> {
        let parts = self.sum(count, order * order / 2, &|share| {
            let mut parts = vec![0.0; order * order * T::PARTS];
            for terms in runs(share, step) {
                let bands = cast_slice_mut(&mut parts).chunks_mut(BAND * order);
                runs(0..order, BAND)
                    .zip(bands)
                    .for_each(|(band, rows)| add(terms.clone(), band, rows));
            }
            parts
        });
        let lower: &[T::Wide] = cast_slice(&parts);
        let entry = |at: usize| match (at / order, at % order) {
            (i, j) if i == j => T::Wide::from_f64(lower[at].re()),
            (i, j) if i < j => lower[j * order + i].conj(),
            _ => lower[at],
        };
        (0..order * order).map(|at| entry(at).scale(self.scale)).collect()
    }
}

type AddTerms<'a, W> = dyn Fn(Range<usize>, Range<usize>, &mut [W]) + Sync + 'a;
