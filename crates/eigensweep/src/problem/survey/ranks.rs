//! The survey of a matrix whose rows are shared among processes. All get the same.

use super::{RowTotals, Survey, Symmetry, mirror_mark, probe};
use crate::operator::Distributed;
use crate::runtime::Context;
use crate::types::{Error, Scalar};

pub(super) fn survey<T: Scalar>(
    context: &Context,
    matrix: &Distributed<T>,
    name: &'static str,
) -> Result<Survey, Error> {
    let add_row = |total: RowTotals, i: usize| {
        let row = context.first_row() + i;
        let (mut norm, mut centre, mut entries, mut mirror) = (0.0, 0.0, 0, 0u64);
        for (column, value) in matrix.row(i) {
            if !value.is_finite() {
                return Err(Error::NotFinite { matrix: name, row, column });
            }
            norm += value.abs();
            centre += if column == row { value.re() } else { 0.0 };
            (entries, mirror) = (entries + 1, mirror.wrapping_add(mirror_mark(row, column, value)));
        }
        Ok(total.merge(RowTotals::of_row(norm, centre, entries, mirror)))
    };
    let own = context.agree((0..context.rows).try_fold(RowTotals::EMPTY, add_row))?;

    let RowTotals { norm, least_norm, bounds, centres, radius, .. } = own;
    let mut most = [norm, -least_norm, -bounds.0, bounds.1, -centres.0, centres.1, radius];
    context.max(&mut most);
    let [norm, least_norm, low, high, least_centre, centre, radius] = most;
    let counts = context.gather(&[own.entries, own.mirror]);
    let total = |k: usize| counts.iter().map(|counts| counts[k]).fold(0, u64::wrapping_add);
    let symmetry = match total(1) {
        0 => Symmetry::Exact,
        _ if probe(context, matrix, name)?.symmetry == Symmetry::None => Symmetry::None,
        _ => Symmetry::Rounded,
    };
    if !norm.is_finite() {
        return Err(Error::overflow());
    }
    Ok(Survey {
        symmetry,
        norm,
        least_norm: norm.min(-least_norm),
        bounds: (-low, high),
        diagonal_bounds: Some((-least_centre, centre)),
        is_mirrored: false,
        is_diagonal: radius == 0.0,
        has_decoupled_rows: false,
        longest_row: 0,
        has_cursor: false,
        row_length: total(0) as f64 / context.order() as f64,
    })
}
