//! The space of a Hermitian pencil's finite eigenvalues, by Fix and Heiberger's reduction.
//!
//! In the null space of `B`, the equations `A x = 0` hold whatever the eigenvalue. Where `A` is
//! regular there, they fix the massless coordinates; where it is not, they are constraints on the
//! others, with the massless ones as multipliers.

use eigensweep_kernels::Element;
use eigensweep_linalg::Mat;
use eigensweep_linalg::hermitian::{Eigen, eigen};

use crate::transform::{check_diagonal, negative_weight, slack};
use crate::types::Error;

/// An eigenvalue of a scaled matrix that is this many epsilons of its norm is zero.
const ROUNDING: f64 = 32.0;

/// A `B`-orthonormal basis of that space. `epsilon` is the precision of the entries.
pub(super) fn basis<T: Element>(a: &Mat<T>, b: &Mat<T>, epsilon: f64) -> Result<Mat<T>, Error> {
    let order = b.rows();
    for i in 0..order {
        check_diagonal(i, b[(i, i)].re(), b.row(i).iter().any(|&entry| entry != T::ZERO))?;
    }
    // Rows without mass stay out of the decomposition, whose rounding would give them some.
    let (heavy, massless): (Vec<usize>, Vec<usize>) =
        (0..order).partition(|&i| b[(i, i)].re() > 0.0);
    let scales: Vec<f64> = (0..order).map(|i| b[(i, i)].re().sqrt().recip()).collect();
    let Eigen { values: weights, vectors } =
        decompose(b, &Mat::diagonal(&scales).select_columns(&heavy))?;
    let (least, most) = (weights.first().map_or(0.0, |w| *w), weights.last().map_or(0.0, |w| *w));
    if least < -slack(epsilon) * most {
        return Err(negative_weight());
    }
    let nullity = weights.partition_point(|&w| w <= (ROUNDING * epsilon * most).max(-2.0 * least));
    let range = scaled(&vectors, nullity..heavy.len(), |j| weights[j].sqrt().recip());
    let mut null = Mat::zeros(order, massless.len() + nullity);
    null.set_part(0, 0, &Mat::identity(order).select_columns(&massless));
    null.set_part(0, massless.len(), &vectors.part(0..order, 0..nullity));
    if null.columns() == 0 || range.columns() == 0 {
        return Ok(range);
    }

    let (regular, multipliers) = split(a, &null, epsilon)?;
    let inverse = scaled(&regular.vectors, 0..regular.values.len(), |j| regular.values[j].recip());
    let condensed = &range - &(&inverse * &(&regular.vectors.adjoint() * &(a * &range)));
    constrain(a, &condensed, &multipliers, epsilon)
}

/// The Ritz pairs of `matrix` in `basis`, which is taken as orthonormal.
pub(super) fn decompose<T: Element>(matrix: &Mat<T>, basis: &Mat<T>) -> Result<Eigen<T>, Error> {
    let eigen = eigen(&(&(&basis.adjoint() * matrix) * basis)).ok_or_else(Error::overflow)?;
    Ok(Eigen { vectors: basis * &eigen.vectors, ..eigen })
}

fn scaled<T: Element>(
    matrix: &Mat<T>,
    columns: std::ops::Range<usize>,
    factor: impl Fn(usize) -> f64,
) -> Mat<T> {
    let entry = |i, j| matrix[(i, columns.start + j)].scale(factor(columns.start + j));
    Mat::from_fn(matrix.rows(), columns.len(), entry)
}

fn absolute<T: Element>(matrix: &Mat<T>) -> Mat<f64> {
    Mat::from_fn(matrix.rows(), matrix.columns(), |i, j| matrix[(i, j)].abs())
}

/// `|left|^T |matrix| |right|`, which the rounding error of such a product is relative to.
fn sizes<T: Element>(left: &Mat<T>, matrix: &Mat<T>, right: &Mat<T>) -> Mat<f64> {
    &(&absolute(left).adjoint() * &absolute(matrix)) * &absolute(right)
}

fn inverse_or_one(size: f64) -> f64 {
    if size > 0.0 { size.recip() } else { 1.0 }
}

/// Splits `space` into the eigenpairs of `a` in it that are not zero, and the rest.
fn split<T: Element>(
    a: &Mat<T>,
    space: &Mat<T>,
    epsilon: f64,
) -> Result<(Eigen<T>, Mat<T>), Error> {
    let (sizes, count) = (sizes(space, a, space), space.columns());
    let scale = |j: usize| inverse_or_one(sizes.row(j).iter().sum::<f64>().sqrt());
    let scales: Vec<f64> = (0..count).map(scale).collect();
    let Eigen { values, vectors } = decompose(a, &scaled(space, 0..count, |j| scales[j]))?;
    let (kept, zero): (Vec<usize>, Vec<usize>) =
        (0..count).partition(|&j| values[j].abs() > ROUNDING * epsilon);
    let values = kept.iter().map(|&j| values[j]).collect();
    Ok((Eigen { values, vectors: vectors.select_columns(&kept) }, vectors.select_columns(&zero)))
}

/// The part of `basis` that meets the constraints `multipliers^H A x = 0`, each vector with the
/// multipliers that balance its forces.
fn constrain<T: Element>(
    a: &Mat<T>,
    basis: &Mat<T>,
    multipliers: &Mat<T>,
    epsilon: f64,
) -> Result<Mat<T>, Error> {
    let (count, rank) = (multipliers.columns(), basis.columns());
    if count == 0 {
        return Ok(basis.clone());
    }
    let sizes = sizes(multipliers, a, basis);
    let scale = |j: usize| inverse_or_one(sizes.row(j).iter().fold(0.0, |sum, x| x.hypot(sum)));
    let scales: Vec<f64> = (0..count).map(scale).collect();
    let multipliers = scaled(multipliers, 0..count, |j| scales[j]);
    let forces = a * basis;
    let constraints = &multipliers.adjoint() * &forces;
    let normal = eigen(&(&constraints.adjoint() * &constraints)).ok_or_else(Error::overflow)?;
    let floor = ROUNDING * epsilon * normal.values[rank - 1].max(1.0);
    let free = normal.values.partition_point(|&value| value <= floor);
    let allowed = normal.vectors.part(0..rank, 0..free);
    // The multipliers w solve C^H w = -H y, by the pseudo-inverse C (C^H C)^+.
    let bound = scaled(&normal.vectors, free..rank, |j| normal.values[j].sqrt().recip());
    let imbalance = &bound.adjoint() * &(&basis.adjoint() * &(&forces * &allowed));
    Ok(&(basis * &allowed) - &(&multipliers * &(&(&constraints * &bound) * &imbalance)))
}
