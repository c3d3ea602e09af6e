//! Inner products and linear combinations of blocks, each in one pass over the rows.

use std::ops::Range;

use bytemuck::cast_slice;
use eigensweep_kernels::{Element, Isa};
use eigensweep_linalg::Mat;

use super::panel::{
    Combination, Panel, add_gram, as_real, gram_sums, join_columns, split_columns, take_gram,
    with_quarter_turns,
};
use crate::runtime::{Block, Context, panels, take};
use crate::types::{Error, Scalar};

/// The columns of wide blocks, and complex vectors for inner products, are copied in panels that are as
/// long as those of a block of this width.
const COPIED_WIDTH: usize = 4;

/// The number of vectors in some blocks.
pub(crate) fn width<T>(blocks: &[&Block<T>]) -> usize {
    blocks.iter().map(|block| block.columns()).sum()
}

fn panels_of<'a, T: Scalar>(blocks: &[&'a Block<T>], rows: &Range<usize>) -> Vec<Panel<'a, T>> {
    blocks.iter().map(|block| (block.panel(rows.clone()), block.columns())).collect()
}

/// `left^H right`.
pub(crate) fn inner<T: Scalar>(
    context: &Context,
    left: &[&Block<T>],
    right: &[&Block<T>],
) -> Mat<T::Wide> {
    let (height, columns) = (width(left), width(right));
    if let [right] = right
        && left.iter().chain([right]).all(|block| block.columns() != 1)
    {
        let count = gram_sums::<T>(height, columns);
        let sums = context.pass::<T, 0>([], height * columns, count, &|share| {
            for rows in panels(share.rows, columns) {
                let (right, mut sums) = ((right.panel(rows.clone()), columns), &mut *share.sums);
                panels_of(left, &rows)
                    .into_iter()
                    .for_each(|left| add_gram(left, right, &mut sums));
            }
        });
        return take_gram::<T>(&mut &sums[..], height, columns);
    }
    let count = height * columns * T::PARTS;

    let is_copied = T::IS_COMPLEX || left.iter().chain(right).any(|block| block.columns() != 1);
    let sums = context.pass::<T, 0>([], count, count, &|share| {
        if !is_copied {
            let vectors =
                left.iter().chain(right).map(|block| cast_slice(block.panel(share.rows.clone())));
            let vectors: Vec<_> = vectors.collect();
            let (left, right) = vectors.split_at(height);
            return (T::kernels().inner_products)(Isa::best(), left, right, share.sums);
        }
        let (mut of_left, mut of_right, mut turned) = (Vec::new(), Vec::new(), Vec::new());
        for rows in panels(share.rows, COPIED_WIDTH) {
            let left = as_real(&split_columns(&panels_of(left, &rows), &mut of_left));
            let right = split_columns(&panels_of(right, &rows), &mut of_right);
            let right = if T::IS_COMPLEX {
                with_quarter_turns(&right, &mut turned);
                turned.chunks_exact(2 * rows.len()).collect()
            } else {
                as_real(&right)
            };
            (T::kernels().inner_products)(Isa::best(), &left, &right, share.sums);
        }
    });
    let sums: &[T::Wide] = cast_slice(&sums);
    Mat::from_fn(height, columns, |i, j| sums[i * columns + j])
}

/// `targets = [targets, sources] coefficients`, in place. Coefficients with rows for the sources
/// alone leave the old targets out.
pub(crate) fn combine<T: Scalar>(
    context: &Context,
    targets: &mut [&mut Block<T>],
    sources: &[&Block<T>],
    coefficients: &Mat<T::Wide>,
) {
    let widths: Vec<usize> = targets.iter().map(|block| block.columns()).collect();
    let (terms, total) = (coefficients.rows(), coefficients.columns());
    let reads_targets = terms > width(sources);
    let has_width = |is: fn(usize) -> bool| {
        widths.iter().copied().chain(sources.iter().map(|block| block.columns())).any(is)
    };
    let by_rows = !has_width(|width| width == 1);
    let (mut combinations, mut first) = (Vec::new(), 0);
    for &width in widths.iter().filter(|_| by_rows) {
        combinations
            .push(Combination::<T>::new(&coefficients.part(0..terms, first..first + width)));
        first += width;
    }
    let factors: Vec<T> = coefficients.as_slice().iter().map(|entry| entry.cast()).collect();
    let of_vectors = |targets: &mut [&mut [T]], sources: &[&[T]]| {
        (T::kernels().combine_vectors)(Isa::best(), targets, sources, &factors);
    };
    if !has_width(|width| width != 1) {
        context.pass_over(targets, terms * total, 0, &|rows, mut outputs, _| {
            let sources: Vec<_> = sources.iter().map(|block| block.panel(rows.clone())).collect();
            of_vectors(&mut outputs, &sources);
        });
        return;
    }

    let panel_width =
        if by_rows { widths.iter().copied().max().unwrap_or(1) } else { COPIED_WIDTH };
    context.pass_over(targets, terms * total, 0, &|rows, mut outputs, _| {
        let (mut results, mut copies) = (Vec::new(), Vec::new());
        for rows in panels(rows, panel_width) {
            let next = outputs.iter_mut().zip(&widths);
            let outputs: Vec<_> =
                next.map(|(rest, &width)| (take(rest, rows.len() * width), width)).collect();
            let old = outputs.iter().filter(|_| reads_targets).map(|(old, width)| (&**old, *width));
            let terms: Vec<Panel<T>> = old.chain(panels_of(sources, &rows)).collect();
            results.resize(rows.len() * total, T::ZERO);
            let mut rest = &mut results[..];
            if by_rows {
                for (combination, width) in combinations.iter().zip(&widths) {
                    combination.apply(&terms, take(&mut rest, rows.len() * width));
                }
            } else {
                let mut columns: Vec<_> = rest.chunks_exact_mut(rows.len()).collect();
                of_vectors(&mut columns, &split_columns(&terms, &mut copies));
            }
            let mut rest = &mut results[..];
            for (out, width) in outputs {
                join_columns(take(&mut rest, out.len()), (out, if by_rows { 1 } else { width }));
            }
        }
    });
}

/// [`combine`] for targets whose widths change, to at most those that they were made with. There is
/// one matrix of coefficients for each target.
pub(crate) fn combine_resizing<T: Scalar>(
    context: &Context,
    targets: &mut [&mut Block<T>],
    sources: &[&Block<T>],
    coefficients: &[&Mat<T::Wide>],
) {
    // A block that changes its width is padded with zeros for the pass.
    let old: Vec<usize> = targets.iter().map(|block| block.columns()).collect();
    targets.iter_mut().zip(coefficients).for_each(|(block, new)| block.widen(new.columns()));
    let widths: Vec<usize> = targets.iter().map(|block| block.columns()).collect();
    let total = widths.iter().sum();
    let (mut padded, mut column) = (Mat::zeros(total + width(sources), total), 0);
    for (own, own_width) in coefficients.iter().zip(&widths) {
        let (mut from, mut to) = (0, 0);
        for (rows, room) in old.iter().zip(&widths).chain([(&width(sources), &0)]) {
            padded.set_part(to, column, &own.part(from..from + rows, 0..own.columns()));
            (from, to) = (from + rows, to + room);
        }
        column += own_width;
    }
    combine(context, targets, sources, &padded);
    targets.iter_mut().zip(coefficients).for_each(|(block, new)| block.truncate(new.columns()));
}

/// `sources coefficients`, as a new block.
pub(crate) fn product<T: Scalar>(
    context: &Context,
    sources: &[&Block<T>],
    coefficients: &Mat<T::Wide>,
) -> Result<Block<T>, Error> {
    let mut result = context.block(coefficients.columns())?;
    combine(context, &mut [&mut result], sources, coefficients);
    Ok(result)
}

/// `x -= along tests^H x`. It is done twice, since what is left may be far shorter than `x`.
pub(crate) fn remove<T: Scalar>(
    context: &Context,
    along: &Block<T>,
    tests: &Block<T>,
    x: &mut Block<T>,
) {
    let (width, count) = (x.columns(), along.columns());
    for _ in 0..2 {
        let mut coefficients = Mat::zeros(width + count, width);
        coefficients.set_part(0, 0, &Mat::identity(width));
        coefficients.set_part(
            width,
            0,
            &(&Mat::zeros(count, width) - &inner(context, &[tests], &[x])),
        );
        combine(context, &mut [x], &[along], &coefficients);
    }
}
