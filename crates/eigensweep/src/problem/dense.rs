//! Products with a square matrix that is stored in full.

use std::ops::Range;

use bytemuck::{cast_slice, cast_slice_mut};
use eigensweep_kernels::{Element, Isa};

use crate::basis::panel::{as_columns, join_columns};
use crate::operator::{Dense, Operator, RowBuffer, Rows};
use crate::runtime::Threads;
use crate::types::Scalar;

/// With more vectors than this, a product is bound by arithmetic, which symmetry does not spare.
pub(super) const WIDEST_SYMMETRIC: usize = 24;
/// The rows whose moduli are held at a time.
const ABSOLUTE_ROWS: usize = 4;

/// Sets `out` to `factor` times these rows of the product with the vectors of [`as_columns`].
pub(super) fn rows_product<T: Scalar>(
    (matrix, factor): (&Dense<T>, f64),
    rows: Range<usize>,
    columns: &[T::Real],
    out: &mut [T],
) {
    let rows: Vec<&[T::Real]> = rows.map(|i| cast_slice(matrix.line(i))).collect();
    let columns: Vec<_> = columns.chunks_exact(matrix.dim() * T::PARTS).collect();
    let mut sums = vec![0.0; rows.len() * columns.len()];
    (T::kernels().inner_products)(Isa::best(), &rows, &columns, &mut sums);
    let parts = cast_slice_mut::<T, T::Real>(out).iter_mut().zip(sums);
    parts.for_each(|(part, sum)| *part = T::Real::from_f64(sum * factor));
}

/// `y = factor A x` for a real symmetric matrix, of which only the lower triangle is read.
pub(super) fn symmetric_product<T: Scalar>(
    threads: &Threads,
    (matrix, factor): (&Dense<T>, f64),
    (x, width): (&[T], usize),
    y: &mut [T],
) {
    let (order, mut x) = (matrix.dim(), as_columns(x, width));
    x.iter_mut().for_each(|entry| *entry = entry.scale(factor));
    let lines: Vec<&[T::Real]> = (0..order).map(|i| cast_slice(matrix.line(i))).collect();
    // Each thread takes an equal area of the triangle.
    let row_at = |share: usize| ((share * order) as f64).sqrt().round() as usize;
    let parts = threads.map(threads.split(0..order, order * width / 2), |share| {
        let (rows, mut sums) =
            (row_at(share.start)..row_at(share.end), vec![T::Real::ZERO; x.len()]);
        (T::kernels().add_symmetric_product)(Isa::best(), &lines, rows, &x, &mut sums);
        sums
    });
    let total = parts.into_iter().reduce(|mut total, own| {
        total.iter_mut().zip(own).for_each(|(sum, term)| *sum += term);
        total
    });
    join_columns(cast_slice(&total.unwrap_or_default()), (y, width));
}

/// Calls `each` with every one of these rows of `|A| |x|`, in time proportional to the order.
/// `moduli` holds the vectors of `|x|` one after another.
pub(crate) fn absolute_product<T: Scalar>(
    matrix: &dyn Rows<T>,
    rows: impl Iterator<Item = usize>,
    moduli: &[f64],
    each: &mut dyn FnMut(&[f64]),
) {
    let order = matrix.dim();
    let (columns, mut tile) = (moduli.chunks_exact(order).collect::<Vec<_>>(), Vec::new());
    let mut buffer = RowBuffer::new();
    for rows in rows.collect::<Vec<_>>().chunks(ABSOLUTE_ROWS) {
        tile.clear();
        for &i in rows {
            let (row, start) = (matrix.row(i, &mut buffer), tile.len());
            if row.values().len() == order {
                tile.extend(row.values().iter().map(|entry| entry.abs()));
            } else {
                tile.resize(start + order, 0.0);
                row.entries().for_each(|(j, entry)| tile[start + j] = entry.abs());
            }
        }
        let rows: Vec<_> = tile.chunks_exact(order).collect();
        let mut sums = vec![0.0; rows.len() * columns.len()];
        (f64::kernels().inner_products)(Isa::best(), &rows, &columns, &mut sums);
        sums.chunks_exact(columns.len().max(1)).for_each(&mut *each);
    }
}
