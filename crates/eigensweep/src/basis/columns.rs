//! Operations that treat each vector of a block on its own, or only move vectors.

use bytemuck::{cast_slice, cast_slice_mut};
use eigensweep_kernels::{Element, Isa};
use eigensweep_linalg::Mat;

use super::algebra::{combine, inner, width};
use crate::runtime::{Block, Context, panels, take};
use crate::types::{Double, Error, Scalar};

/// Multiplies row `i` by `factors[i]`, if there are any factors.
pub(crate) fn scale_rows<T: Scalar>(context: &Context, block: &mut Block<T>, factors: &[f64]) {
    if factors.is_empty() {
        return;
    }
    let width = block.columns();
    context.pass([block], 2 * width, 0, &|share| {
        let ([output], factors) = (share.outputs, &factors[share.rows]);
        let scale = |entry: &mut T, factor: &f64| *entry = entry.scale(*factor);
        if width == 1 {
            return output.iter_mut().zip(factors).for_each(|(entry, factor)| scale(entry, factor));
        }
        for (row, factor) in output.chunks_exact_mut(width.max(1)).zip(factors) {
            row.iter_mut().for_each(|entry| scale(entry, factor));
        }
    });
}

/// `y = y diag(own) + sum of x diag(factors)`, where an empty `own` is the identity.
pub(crate) fn add<T: Scalar>(
    context: &Context,
    y: &mut Block<T>,
    own: &[f64],
    terms: &[(&Block<T>, &[f64])],
) {
    let width = y.columns();
    // The kernel subtracts, and sees a complex column as two real ones.
    let negated = |factors: &[f64]| -> Vec<T::Real> {
        let per_part = |&factor: &f64| std::iter::repeat_n(T::Real::from_f64(-factor), T::PARTS);
        factors.iter().flat_map(per_part).collect()
    };
    let own = own.iter().any(|&factor| factor != 1.0).then(|| negated(own));
    let terms: Vec<_> = terms.iter().map(|(x, factors)| (x, negated(factors))).collect();
    context.pass([y], 2 * (terms.len() + 1) * width, 0, &|share| {
        let ([mut output], mut old) = (share.outputs, Vec::new());
        let subtract = |y: &mut [T], x: &[T], factors: &[T::Real]| {
            (T::kernels().subtract_scaled)(Isa::best(), cast_slice_mut(y), cast_slice(x), factors);
        };
        for rows in panels(share.rows, width).filter(|_| width > 0) {
            let y = take(&mut output, rows.len() * width);
            if let Some(own) = &own {
                y.clone_into(&mut old);
                bytemuck::fill_zeroes(y);
                subtract(y, &old, own);
            }
            terms.iter().for_each(|(x, factors)| subtract(y, x.panel(rows.clone()), factors));
        }
    });
}

/// The real part of the inner product of each column of `a` with the same column of `b`.
pub(crate) fn dots<T: Scalar>(context: &Context, a: &Block<T>, b: &Block<T>) -> Vec<f64> {
    let width = a.columns();
    context.pass::<T, 0>([], 2 * width, width, &|share| {
        for rows in panels(share.rows, width) {
            let (a, b) = (a.panel(rows.clone()), b.panel(rows));
            if width == 1 {
                let (a, b) = ([cast_slice(a)], [cast_slice(b)]);
                (T::kernels().inner_products)(Isa::best(), &a, &b, share.sums);
                continue;
            }
            for (a, b) in a.chunks_exact(width.max(1)).zip(b.chunks_exact(width.max(1))) {
                for ((sum, a), b) in share.sums.iter_mut().zip(a).zip(b) {
                    *sum += a.re() * b.re() + a.im() * b.im();
                }
            }
        }
    })
}

/// The length of each column.
pub(crate) fn lengths<T: Scalar>(context: &Context, x: &Block<T>) -> Vec<f64> {
    dots(context, x, x).into_iter().map(f64::sqrt).collect()
}

/// `1 / number`, or 0 where that would not be finite.
pub(crate) fn inverse_or_zero(number: f64) -> f64 {
    if number.is_normal() { number.recip() } else { 0.0 }
}

/// Gives each column that is not zero the length 1.
pub(crate) fn normalize<T: Scalar>(context: &Context, x: &mut Block<T>) {
    let factors: Vec<f64> = lengths(context, x).into_iter().map(inverse_or_zero).collect();
    add(context, x, &factors, &[]);
}

/// Copies the given columns of `sources`, which count through all the blocks, to those of `targets`.
pub(crate) fn copy_columns<T: Scalar>(
    context: &Context,
    sources: &[&Block<T>],
    columns: impl Iterator<Item = usize>,
    targets: &mut [&mut Block<T>],
) {
    let place = |(at, width): (usize, usize)| (0..width).map(move |j| (at, j, width));
    let from: Vec<_> = sources.iter().map(|x| x.columns()).enumerate().flat_map(place).collect();
    let to = targets.iter().map(|x| x.columns()).enumerate().flat_map(place);
    let moves: Vec<_> = columns.map(|column| from[column]).zip(to).collect();
    context.pass_over(targets, 2 * moves.len(), 0, &|share, mut outputs, _| {
        for rows in panels(share.clone(), moves.len().min(8)) {
            for &((source, i, stride), (target, j, width)) in &moves {
                let from = sources[source].panel(rows.clone()).chunks_exact(stride);
                let to =
                    outputs[target][(rows.start - share.start) * width..].chunks_exact_mut(width);
                to.zip(from).for_each(|(to, from)| to[j] = from[i]);
            }
        }
    });
}

/// A copy of some columns.
pub(crate) fn pick<T: Scalar>(
    context: &Context,
    block: &Block<T>,
    columns: &[usize],
) -> Result<Block<T>, Error> {
    let mut picked = context.block(columns.len())?;
    copy_columns(context, &[block], columns.iter().copied(), &mut [&mut picked]);
    Ok(picked)
}

/// Some blocks as one.
pub(crate) fn side_by_side<T: Scalar>(
    context: &Context,
    blocks: &[&Block<T>],
) -> Result<Block<T>, Error> {
    let mut all = context.block(width(blocks))?;
    copy_columns(context, blocks, 0..all.columns(), &mut [&mut all]);
    Ok(all)
}

/// `a^H b`, for single vectors.
pub(crate) fn dot<W: Double>(context: &Context, a: &Block<W>, b: &Block<W>) -> W {
    inner(context, &[a], &[b])[(0, 0)]
}

/// `y += factor x`, for single vectors.
pub(crate) fn add_multiple<W: Double>(
    context: &Context,
    y: &mut Block<W>,
    factor: W,
    x: &Block<W>,
) {
    combine(context, &mut [y], &[x], &Mat::from_fn(2, 1, |i, _| [W::ONE, factor][i]));
}
