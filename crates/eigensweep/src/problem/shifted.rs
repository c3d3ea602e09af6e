//! The stored matrix `A - shift B`, for the methods that take it apart.

use super::Problem;
use crate::operator::RowBuffer;
use crate::{Complex64, Csr, Error, Scalar};

impl<T: Scalar> Problem<'_, T> {
    /// `A - shift B` in working units. Its pattern, which includes the whole diagonal, is the same
    /// for every shift. Both matrices must have rows, and `U` must be able to hold the result.
    pub fn shifted<U: Scalar>(&self, shift: Complex64) -> Result<Csr<'static, U>, Error> {
        let order = self.context.rows;
        let minus_shift = U::from_parts(-shift.re, -shift.im);
        let terms = [(Some(self.a), U::ONE), (self.b, minus_shift)];
        let (mut offsets, mut columns, mut values) = (vec![0], Vec::new(), Vec::new());
        let (mut source, mut sum) = (RowBuffer::new(), RowBuffer::new());
        for i in 0..order {
            sum.push(i, if self.b.is_some() { U::ZERO } else { minus_shift });
            for (matrix, weight) in terms {
                let Some(matrix) = matrix else { continue };
                let rows = matrix.rows.expect("the plan sends only operators with rows here");
                for (j, value) in rows.row(i, &mut source).entries().filter(|e| e.1 != T::ZERO) {
                    sum.push(j, value.cast::<U>().scale(matrix.factor) * weight);
                }
            }
            for (j, value) in sum.finish(order).entries() {
                columns.push(j as u32);
                values.push(value);
            }
            offsets.push(columns.len());
        }
        Csr::new(offsets, columns, values)
    }
}
