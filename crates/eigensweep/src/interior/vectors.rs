//! Operations on vectors that are kept as several blocks, in the inner product of the mass.

use bytemuck::{cast_slice, cast_slice_mut};
use eigensweep_kernels::{Element, Isa};
use eigensweep_linalg::Mat;
use eigensweep_linalg::hermitian::{self, Eigen};

use crate::block::algebra::{Combination, add_gram, gram, gram_sums, take_gram};
use crate::context::{Context, panels, take};
use crate::dense::ritz;
use crate::problem::Problem;
use crate::{Block, Error, Scalar};

/// Vectors that keep this share of their weight through a projection come out orthogonal.
const SETTLED: f64 = 0.25;
/// Two rounds are enough unless vectors are dependent.
const MOST_ROUNDS: usize = 4;
/// A weight of this many epsilons is rounding noise.
const NOISE: f64 = 100.0;

fn columns<T>(blocks: &[&Block<T>]) -> usize {
    blocks.iter().map(|block| block.columns()).sum()
}

/// Calls `change(i, row)` on every row.
pub(crate) fn update<T: Scalar>(
    context: &Context,
    block: &mut Block<T>,
    change: &(dyn Fn(usize, &mut [T]) + Sync),
) {
    let width = block.columns();
    context.pass([block], 4 * width, 0, &|share| {
        let [output] = share.outputs;
        share.rows.zip(output.chunks_exact_mut(width.max(1))).for_each(|(i, row)| change(i, row));
    });
}

pub(crate) fn row<T: Scalar>(block: &Block<T>, i: usize) -> &[T] {
    block.panel(i..i + 1)
}

/// `y = y diag(own) + sum of x diag(factors)`.
pub(crate) fn add<T: Scalar, const N: usize>(
    context: &Context,
    y: &mut Block<T>,
    own: &[f64],
    terms: [(&Block<T>, &[f64]); N],
) {
    let width = y.columns();
    // The kernel subtracts, and sees a complex column as two real ones.
    let negated = |factors: &[f64]| -> Vec<T::Real> {
        let per_part = |&factor: &f64| std::iter::repeat_n(T::Real::from_f64(-factor), T::PARTS);
        factors.iter().flat_map(per_part).collect()
    };
    let (own, terms) = (negated(own), terms.map(|(x, factors)| (x, negated(factors))));
    context.pass([y], 2 * N * width, 0, &|share| {
        let ([mut output], mut old) = (share.outputs, Vec::new());
        let subtract = |y: &mut [T], x: &[T], factors: &[T::Real]| {
            (T::kernels().subtract_scaled)(Isa::best(), cast_slice_mut(y), cast_slice(x), factors);
        };
        for rows in panels(share.rows, width).filter(|_| width > 0) {
            let y = take(&mut output, rows.len() * width);
            old.clear();
            old.extend_from_slice(y);
            bytemuck::fill_zeroes(y);
            subtract(y, &old, &own);
            terms.iter().for_each(|(x, factors)| subtract(y, x.panel(rows.clone()), factors));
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
    update(context, &mut picked, &|i, out| {
        let row = row(block, i);
        out.iter_mut().zip(columns).for_each(|(out, &j)| *out = row[j]);
    });
    Ok(picked)
}

pub(crate) fn side_by_side<T: Scalar>(
    context: &Context,
    left: &Block<T>,
    right: &Block<T>,
) -> Result<Block<T>, Error> {
    let mut both = context.block(left.columns() + right.columns())?;
    update(context, &mut both, &|i, out| {
        let (first, second) = out.split_at_mut(left.columns());
        first.copy_from_slice(row(left, i));
        second.copy_from_slice(row(right, i));
    });
    Ok(both)
}

/// The real part of the inner product of each column of `a` with the same column of `b`.
pub(crate) fn dots<T: Scalar>(context: &Context, a: &Block<T>, b: &Block<T>) -> Vec<f64> {
    let width = a.columns();
    context.pass::<T, 0>([], 2 * width, width, &|share| {
        let rows = |block| Block::panel(block, share.rows.clone()).chunks_exact(width.max(1));
        for (a, b) in rows(a).zip(rows(b)) {
            for ((sum, a), b) in share.sums.iter_mut().zip(a).zip(b) {
                *sum += a.re() * b.re() + a.im() * b.im();
            }
        }
    })
}

/// `B x`, which is a copy where there is no mass.
pub(crate) fn weighted<T: Scalar>(problem: &Problem<T>, x: &Block<T>) -> Result<Block<T>, Error> {
    let mut image = problem.context.block(x.columns())?;
    match &problem.b {
        Some(b) if x.columns() > 0 => b.apply(problem.context, x, &mut image)?,
        _ => image.as_mut_slice().copy_from_slice(x.as_slice()),
    }
    Ok(image)
}

/// `[blocks side by side]^H B x`.
pub(crate) fn inner<T: Scalar>(
    problem: &Problem<T>,
    blocks: &[&Block<T>],
    x: &Block<T>,
) -> Result<Mat<T::Wide>, Error> {
    let image = problem.b.map(|_| weighted(problem, x)).transpose()?;
    let (x, height, width) = (image.as_ref().unwrap_or(x), columns(blocks), x.columns());
    let count = gram_sums::<T>(height, width);
    if count == 0 {
        return Ok(Mat::zeros(height, width));
    }
    let sums = problem.context.pass::<T, 0>([], height * width, count, &|share| {
        for rows in panels(share.rows, width) {
            let mut sums = &mut *share.sums;
            for block in blocks.iter().filter(|block| block.columns() > 0) {
                let panel = (block.panel(rows.clone()), block.columns());
                add_gram(panel, (x.panel(rows.clone()), width), &mut sums);
            }
        }
    });
    Ok(take_gram::<T>(&mut &sums[..], height, width))
}

/// `[blocks side by side] coefficients`.
pub(crate) fn linear<T: Scalar>(
    context: &Context,
    blocks: &[&Block<T>],
    coefficients: &Mat<T::Wide>,
) -> Result<Block<T>, Error> {
    let (width, combination) = (coefficients.columns(), Combination::<T>::new(coefficients));
    let mut result = context.block(width)?;
    if width == 0 {
        return Ok(result);
    }
    context.pass([&mut result], coefficients.rows() * width, 0, &|share| {
        let [mut output] = share.outputs;
        for rows in panels(share.rows, width) {
            let terms: Vec<_> =
                blocks.iter().map(|block| (block.panel(rows.clone()), block.columns())).collect();
            combination.apply(&terms, take(&mut output, rows.len() * width));
        }
    });
    Ok(result)
}

/// `x` without its part in the orthonormal `basis`, and `[basis, x]^H B x`.
pub(crate) fn project<T: Scalar>(
    problem: &Problem<T>,
    basis: &[&Block<T>],
    x: &Block<T>,
) -> Result<(Block<T>, Mat<T::Wide>), Error> {
    let (all, known) = ([basis, &[x]].concat(), columns(basis));
    let overlaps = inner(problem, &all, x)?;
    let coefficient = |i: usize, j: usize| match i.checked_sub(known) {
        None => -overlaps[(i, j)],
        Some(own) => T::Wide::from_f64(f64::from(own == j)),
    };
    let coefficients = Mat::from_fn(overlaps.rows(), x.columns(), coefficient);
    Ok((linear(problem.context, &all, &coefficients)?, overlaps))
}

/// Orthonormal vectors for what `x` adds to the orthonormal `basis`.
pub(crate) fn orthonormalize<T: Scalar>(
    problem: &Problem<T>,
    basis: &[&Block<T>],
    x: &Block<T>,
) -> Result<Block<T>, Error> {
    Ok(extend(problem, basis, basis, x)?.0)
}

/// The same where `x` is known to lean mostly on the blocks `near`, with `[near, x]^H B x`.
pub(crate) fn extend<T: Scalar>(
    problem: &Problem<T>,
    basis: &[&Block<T>],
    near: &[&Block<T>],
    x: &Block<T>,
) -> Result<(Block<T>, Mat<T::Wide>), Error> {
    let (known, noise) = (columns(basis), NOISE * T::EPSILON);
    let (rest, overlaps) = project(problem, near, x)?;
    // What is left may be tiny, and still be all that an iteration has to go on. So this round drops
    // nothing that stands out of the rounding errors; the next sees what was only noise.
    let mut g = inner(problem, &[&rest], &rest)?;
    let norm = |j: usize| match g[(j, j)].re() {
        square if square > T::EPSILON.powi(2) * overlaps[(columns(near) + j, j)].re() => square,
        _ => 0.0,
    };
    let norms: Vec<f64> = (0..x.columns()).map(norm).collect();
    (0..x.columns()).for_each(|j| g[(j, j)] += T::Wide::from_f64(noise * norms[j]));
    let frame = hermitian::orthonormalize(&g, &norms, 0.5 * noise).ok_or_else(Error::overflow)?;
    let mut vectors = linear(problem.context, &[&rest], &frame.coefficients)?;
    for round in 1..MOST_ROUNDS {
        let (all, width) = ([basis, &[&vectors]].concat(), vectors.columns());
        let both = inner(problem, &all, &vectors)?;
        let (inside, g) =
            (both.part(0..known, 0..width), both.part(known..known + width, 0..width));
        let norms: Vec<f64> = (0..width).map(|j| g[(j, j)].re()).collect();
        let floor = if round + 1 == MOST_ROUNDS { SETTLED } else { T::EPSILON.sqrt() };
        let frame =
            hermitian::orthonormalize(&(&g - &(&inside.adjoint() * &inside)), &norms, floor)
                .ok_or_else(Error::overflow)?;
        let mut coefficients = Mat::zeros(known + width, frame.coefficients.columns());
        let removed = &Mat::zeros(known, coefficients.columns()) - &(&inside * &frame.coefficients);
        coefficients.set_part(0, 0, &removed);
        coefficients.set_part(known, 0, &frame.coefficients);
        vectors = linear(problem.context, &all, &coefficients)?;
        if frame.least_weight > SETTLED {
            break;
        }
    }
    Ok((vectors, overlaps))
}

/// The Ritz values and vectors in the span of `x`, whose columns are nearly eigenvectors.
pub(crate) fn rayleigh_ritz<T: Scalar>(
    problem: &Problem<T>,
    x: &Block<T>,
    tolerance: f64,
) -> Result<(Vec<f64>, Block<T>), Error> {
    let attempt = |x: &Block<T>| -> Result<Option<_>, Error> {
        let (context, mut image) = (problem.context, problem.context.block(x.columns())?);
        if x.columns() > 0 {
            problem.a.apply(context, x, &mut image)?;
        }
        let ritz = ritz::refine(&gram(context, x, &image), &inner(problem, &[x], x)?, tolerance);
        ritz.map(|Eigen { values, vectors }| Ok((values, linear(context, &[x], &vectors)?)))
            .transpose()
    };
    match attempt(x)? {
        Some(pairs) => Ok(pairs),
        None => attempt(&orthonormalize(problem, &[], x)?)?.ok_or_else(Error::overflow),
    }
}

/// `A X - B X diag(values)`.
pub(crate) fn residuals<T: Scalar>(
    problem: &Problem<T>,
    values: &[f64],
    x: &Block<T>,
) -> Result<Block<T>, Error> {
    let (image, mut residuals) = (weighted(problem, x)?, problem.context.block(x.columns())?);
    problem.a.apply(problem.context, x, &mut residuals)?;
    update(problem.context, &mut residuals, &|i, out| {
        for ((out, image), &value) in out.iter_mut().zip(row(&image, i)).zip(values) {
            *out -= image.scale(value);
        }
    });
    Ok(residuals)
}
