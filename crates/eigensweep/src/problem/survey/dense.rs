//! The survey of a matrix that is stored in full, in loops that the compiler vectorises.

use eigensweep_kernels::Element;

use super::{Mirrored, RowTotals, check_finite};
use crate::basis::random;
use crate::operator::{Dense, Operator, Row};
use crate::runtime::Context;
use crate::types::{Error, Scalar};

/// Independent sums along a row.
const LANES: usize = 8;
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
    let bits =
        |entry: T::Wide| (entry.re() + 0.0).to_bits().wrapping_add(entry.im().abs().to_bits());
    let parts = context.threads.map(context.threads.split(0..order, order), |rows| {
        let (mut total, mut sizes) = (RowTotals::EMPTY, Vec::new());
        let (mut differences, mut marks) = (vec![T::Wide::ZERO; order], vec![0u64; order]);
        for i in rows {
            let row = matrix.line(i);
            let (mut norms, mut sums, mut mark) = ([0.0; LANES], [T::Wide::ZERO; LANES], 0u64);
            let mut add = |entries: &[T], z: &[f64]| {
                for (((entry, &z), norm), sum) in
                    entries.iter().zip(z).zip(&mut norms).zip(&mut sums)
                {
                    (*norm, *sum) = (*norm + entry.abs(), *sum + entry.cast::<T::Wide>().scale(z));
                }
            };
            let ((runs, rest), (of_runs, of_rest)) =
                (row.as_chunks::<LANES>(), z.as_chunks::<LANES>());
            runs.iter().zip(of_runs).for_each(|(entries, z)| add(entries, z));
            add(rest, of_rest);
            let own = z[i];
            for ((entry, difference), column) in row.iter().zip(&mut differences).zip(&mut marks) {
                let entry: T::Wide = entry.cast();
                *difference -= entry.conj().scale(own);
                (*column, mark) =
                    (column.wrapping_sub(bits(entry)), mark.wrapping_add(bits(entry)));
            }
            let norm: f64 = norms.iter().sum();
            if !norm.is_finite() {
                check_finite(Row::run(0, row), i, name)?;
            }
            differences[i] += sums.into_iter().sum();
            marks[i] = marks[i].wrapping_add(mark);
            total = total.merge(RowTotals::of_row(norm, row[i].re(), order as u64, 0));
            sizes.push(SHRINK * norm);
        }
        Ok::<_, Error>((total, sizes, differences, marks))
    });
    let mut all = Mirrored { differences: vec![T::Wide::ZERO; order], sizes: Vec::new() };
    let (mut whole, mut all_marks) = (RowTotals::EMPTY, vec![0u64; order]);
    for part in parts {
        let (total, sizes, differences, marks) = part?;
        whole = whole.merge(total);
        all.sizes.extend(sizes);
        all.differences.iter_mut().zip(differences).for_each(|(sum, own)| *sum += own);
        all_marks.iter_mut().zip(marks).for_each(|(sum, own)| *sum = sum.wrapping_add(own));
    }
    Ok((RowTotals { mirror: all_marks.into_iter().fold(0, |any, mark| any | mark), ..whole }, all))
}
