//! The left states `Y`, with their products `A^H Y` and `B^H Y`.
//!
//! A two-sided step needs columns of the matrices, and an operator offers only rows. So the
//! products are kept, and a change to row `i` of `Y` is spread over them along row `i` of each
//! matrix. That takes one more vector per state and matrix, and no transposed copy.

use std::ops::Range;

use super::states::States;
use crate::operator::RowBuffer;
use crate::problem::Problem;
use crate::types::Scalar;

/// Left states, whose images are those by `A^H` and, if there is a mass, `B^H`, in working units.
impl<U: Scalar> States<U> {
    /// Forms the images anew.
    pub fn refresh_images<T: Scalar>(&mut self, problem: &Problem<T>) {
        let (extent, m) = (self.nonzero.extent(), self.count());
        for image in &mut self.images {
            image.as_mut_slice()[extent.start * m..extent.end * m].fill(U::ZERO);
        }
        self.spread(problem, extent, false, &mut RowBuffer::new());
    }

    /// Adds to the images the products with these rows of `Y`, or if `of_step`, with what the last
    /// step added to them.
    pub fn spread<T: Scalar>(
        &mut self,
        problem: &Problem<T>,
        rows: Range<usize>,
        of_step: bool,
        buffer: &mut RowBuffer<T>,
    ) {
        let added = if of_step { &self.step } else { self.rows.panel(rows.clone()) };
        let added = rows.zip(added.chunks_exact(self.rows.columns()));
        for (i, added) in added.filter(|(_, row)| row.iter().any(|&entry| entry != U::ZERO)) {
            for (matrix, image) in problem.matrices().zip(&mut self.images) {
                let rows = matrix.rows.expect("`relax` refuses operators without rows");
                let image = image.as_mut_slice();
                for (j, entry) in rows.row(i, buffer).entries() {
                    let entry: U = entry.conj().scale(matrix.factor).cast();
                    let sums = &mut image[j * added.len()..];
                    sums.iter_mut().zip(added).for_each(|(sum, &added)| *sum += entry * added);
                    self.nonzero.mark(j);
                }
            }
        }
    }

    /// `||A^H y - conj(lambda) B^H y|| / ||B^H y||` for state `k`.
    pub fn left_residual(&self, k: usize, value: U) -> f64 {
        let (mut residual, mut image) = (0.0, 0.0);
        let weighted = self.images.get(1).unwrap_or(&self.rows);
        for (ay, by) in self.images[0].column(k).zip(weighted.column(k)) {
            residual += (ay - value.conj() * by).abs2();
            image += by.abs2();
        }
        (residual / image).sqrt()
    }
}
