//! The Rayleigh-Ritz step for vectors that are nearly eigenvectors already.
//!
//! The QR iteration leaves an error of `eps` times the largest value in every pair. Jacobi's
//! rotations leave one relative to the pair's own value (Demmel and Veselic, 1992), and on a matrix
//! that is nearly diagonal they need only a sweep or two.

use eigensweep_kernels::{Element, Isa, ROTATION_LANES};
use eigensweep_linalg::Mat;
use eigensweep_linalg::hermitian::{Eigen, eigen};

/// Vectors with a direction of less weight than this, scaled to length 1, are too near dependence.
const LEAST_WEIGHT: f64 = 1e-3;

/// The eigenpairs of the pencil `(h, g)`, in no order, or `None` if `g` is nearly singular. What
/// couples two vectors may stay if it is far below `tolerance` times the smaller value.
pub(crate) fn refine<T: Element>(h: &Mat<T>, g: &Mat<T>, tolerance: f64) -> Option<Eigen<T>> {
    let basis = inverse_root(g)?;
    let (order, adjoint) = (h.rows(), basis.adjoint());
    let h = (&(&adjoint * h) * &basis).hermitian_part();
    let negligible = (tolerance / (16.0 * (order as f64).sqrt())).max(0.25 * f64::EPSILON);
    let factor = (negligible / h.max_abs().max(f64::MIN_POSITIVE)).sqrt();
    let weights: Vec<f64> = (0..order).map(|j| factor * h[(j, j)].abs()).collect();

    let width = (2 * order).next_multiple_of(ROTATION_LANES);
    let mut table = Mat::zeros(order, width);
    table.set_part(0, 0, &h);
    table.set_part(0, order, &adjoint);
    let all: Vec<usize> = (0..order).collect();
    (T::kernels().rotate)(Isa::best(), (table.as_mut_slice(), width), &all, &weights);
    let values = (0..order).map(|j| table[(j, j)].re()).collect();
    let vectors = table.part(0..order, order..2 * order).adjoint();
    table.is_finite().then_some(Eigen { values, vectors })
}

/// The orthonormalisation that moves the vectors least, so that it mixes no large value into a
/// small one.
fn inverse_root<T: Element>(g: &Mat<T>) -> Option<Mat<T>> {
    let order = g.rows();
    let scales: Vec<f64> = (0..order).map(|j| g[(j, j)].re().sqrt().recip()).collect();
    let off_diagonal = |i, j| match i == j {
        true => T::ZERO,
        false => g[(i, j)].scale(scales[i]).scale(scales[j]),
    };
    // The identity is kept apart, so that the rounding errors are relative to the change.
    let Eigen { values, vectors } = eigen(&Mat::from_fn(order, order, off_diagonal))?;
    if values.first().is_some_and(|least| 1.0 + least < LEAST_WEIGHT) {
        return None;
    }
    let change: Vec<f64> = values.iter().map(|value| (-0.5 * value.ln_1p()).exp_m1()).collect();
    let change = &(&vectors * &Mat::diagonal(&change)) * &vectors.adjoint();
    let identity = |i, j| if i == j { T::ONE } else { T::ZERO };
    let root =
        Mat::from_fn(order, order, |i, j| (identity(i, j) + change[(i, j)]).scale(scales[i]));
    root.is_finite().then_some(root)
}
