//! The survey of a matrix that is stored in full.

use eigensweep_kernels::{Isa, Tally};

use super::{Mirrored, RowTotals, check_finite};
use crate::basis::random;
use crate::operator::{Dense, Operator, Row};
use crate::runtime::Context;
use crate::types::{Error, Scalar};

/// Keeps the products with the random vector in range, whatever the entries.
const SHRINK: f64 = 1.0 / 1024.0;

/// The totals of the rows, whose `mirror` is 0 if each row has the same bits as its column.
pub(super) fn totals<T: Scalar>(
    context: &Context,
    matrix: &Dense<T>,
    name: &'static str,
) -> Result<(RowTotals, Mirrored<T::Wide>), Error> {
    let order = matrix.dim();
    let z: Vec<f64> = (0..order).map(|i| SHRINK * random::uniform(0, i, 0)).collect();
    let parts = context.threads.map(context.threads.split(0..order, order), |rows| {
        let (lines, mut tally) = (rows.clone().map(|i| matrix.line(i)), Tally::new(order));
        (T::kernels().tally)(Isa::best(), (&lines.collect::<Vec<_>>(), rows.start), &z, &mut tally);
        tally
    });
    let (mut total, mut all) =
        (RowTotals::EMPTY, Mirrored { differences: Vec::new(), sizes: Vec::new() });
    for i in 0..order {
        let (row, norm) = (matrix.line(i), parts.iter().map(|own| own.norms[i]).sum::<f64>());
        if !norm.is_finite() {
            check_finite(Row::run(0, row), i, name)?;
        }
        let mark = parts.iter().fold(0u64, |sum, own| sum.wrapping_add(own.marks[i]));
        total =
            total.merge(RowTotals::of_row(norm, row[i].re(), order as u64, u64::from(mark != 0)));
        all.differences.push(parts.iter().map(|own| own.differences[i]).sum());
        all.sizes.push(SHRINK * norm);
    }
    Ok((total, all))
}
