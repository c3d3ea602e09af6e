//! A matrix between two blocks, from a fresh product that is never stored.

use bytemuck::{cast_slice, cast_slice_mut};
use eigensweep_linalg::Mat;

use super::states::States;
use crate::basis::panel::{add_gram, gram_sums, take_gram};
use crate::problem::{Matrix, Problem};
use crate::runtime::{Block, panel_rows, panels};
use crate::types::Scalar;

/// `left^H M right`, where no matrix is the identity. `U` is `T` or its complex type.
pub(super) fn project<T: Scalar, U: Scalar>(
    problem: &Problem<T>,
    matrix: Option<&Matrix<T>>,
    left: &States<U>,
    right: &Block<U>,
) -> Mat<U::Wide> {
    let (rows, columns, threads) = (left.count(), right.columns(), &problem.context.threads);
    let work = (matrix.map_or(0, Matrix::row_work) + rows) * columns;
    let parts = threads.map(threads.split(left.nonzero.extent(), work), |share| {
        let mut sums = vec![0.0; gram_sums::<U>(rows, columns)];
        let width = columns * U::PARTS / T::PARTS;
        let mut product = matrix.map(|matrix| matrix.product(cast_slice(right.as_slice()), width));
        let mut image = vec![U::ZERO; panel_rows(columns) * columns];
        for panel in panels(share, columns) {
            let image = match &mut product {
                Some(product) => {
                    let image = &mut image[..panel.len() * columns];
                    product.complete(panel.clone(), cast_slice_mut(image));
                    image
                }
                None => right.panel(panel.clone()),
            };
            add_gram((left.rows.panel(panel), rows), (image, columns), &mut &mut sums[..]);
        }
        sums
    });
    let total = |at| parts.iter().map(|sums| sums[at]).sum();
    let sums: Vec<f64> = (0..gram_sums::<U>(rows, columns)).map(total).collect();
    take_gram::<U>(&mut &sums[..], rows, columns)
}
