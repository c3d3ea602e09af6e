//! The Rayleigh-Ritz step for vectors that are nearly eigenvectors already.
//!
//! The QR iteration leaves an error of `eps` times the largest value in every pair. Jacobi's
//! rotations leave one relative to the pair's own value (Demmel and Veselic, 1992), and on a matrix
//! that is nearly diagonal they need only a sweep or two.

use eigensweep_kernels::Element;
use eigensweep_linalg::Mat;
use eigensweep_linalg::hermitian::{Eigen, eigen};

/// The rotations converge quadratically: even a full matrix takes about ten sweeps.
const MOST_SWEEPS: usize = 30;
/// Vectors with a direction of less weight than this, scaled to length 1, are too near dependence.
const LEAST_WEIGHT: f64 = 1e-3;

/// The eigenpairs of the pencil `(h, g)`, in no order, or `None` if `g` is nearly singular. What
/// couples two vectors may stay if it is far below `tolerance` times the smaller value.
pub(crate) fn refine<T: Element>(h: &Mat<T>, g: &Mat<T>, tolerance: f64) -> Option<Eigen<T>> {
    let basis = inverse_root(g)?;
    let mut h = (&(&basis.adjoint() * h) * &basis).hermitian_part();
    let order = h.rows();
    let negligible = (tolerance / (16.0 * (order as f64).sqrt())).max(0.25 * f64::EPSILON);
    let mut adjoint = basis.adjoint();
    for _ in 0..MOST_SWEEPS {
        let mut rotated = false;
        for (p, q) in (0..order).flat_map(|p| (p + 1..order).map(move |q| (p, q))) {
            let (a, d) = (h[(p, p)].re().abs(), h[(q, q)].re().abs());
            if h[(p, q)].abs() > (negligible * a.min(d)).max(f64::MIN_POSITIVE) {
                rotate(&mut h, &mut adjoint, p, q);
                rotated = true;
            }
        }
        if !rotated {
            break;
        }
    }
    let values = (0..order).map(|j| h[(j, j)].re()).collect();
    h.is_finite().then(|| Eigen { values, vectors: adjoint.adjoint() })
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

/// Removes entry `(p, q)` of `h`, and turns rows `p < q` of `adjoint` with it.
fn rotate<T: Element>(h: &mut Mat<T>, adjoint: &mut Mat<T>, p: usize, q: usize) {
    let (a, d, size) = (h[(p, p)].re(), h[(q, q)].re(), h[(p, q)].abs());
    let cotangent = (d - a) / (2.0 * size);
    let tangent = (cotangent.abs() + cotangent.hypot(1.0)).recip().copysign(cotangent);
    let cosine = tangent.hypot(1.0).recip();
    let sine = h[(p, q)].scale(size.recip()).scale(tangent * cosine);
    for matrix in [&mut *h, adjoint] {
        let width = matrix.columns();
        let (upper, lower) = matrix.as_mut_slice().split_at_mut(q * width);
        for (x, y) in upper[p * width..][..width].iter_mut().zip(lower) {
            (*x, *y) = (x.scale(cosine) - sine * *y, y.scale(cosine) + sine.conj() * *x);
        }
    }
    for i in 0..h.rows() {
        (h[(i, p)], h[(i, q)]) = (h[(p, i)].conj(), h[(q, i)].conj());
    }
    (h[(p, p)], h[(q, q)]) = (T::from_f64(a - tangent * size), T::from_f64(d + tangent * size));
    (h[(p, q)], h[(q, p)]) = (T::ZERO, T::ZERO);
}
