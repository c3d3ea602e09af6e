//! Eigenvectors from a Schur form, by substitution.

use eigensweep_kernels::Element;
use num_complex::Complex64;

use super::form::Form;
use super::{Eigen, divide};
use crate::Mat;

/// A vector is scaled down when an entry passes this, so that a defective value cannot overflow it.
const LARGE: f64 = 1e50;
/// Epsilons of the largest entry of `S` below which `0 / 0` is taken for a singular pencil.
const INDETERMINATE: f64 = 256.0;

/// The eigenpairs of a Schur form, which has 2 x 2 blocks if it comes from a `real` problem.
pub(super) fn eigenpairs(
    mut form: Form<Complex64>,
    real: bool,
    noise: &[f64],
    left: bool,
) -> Option<Eigen> {
    let order = form.s.rows();
    // A block that is this close to triangular is a double real value.
    for (j, &noise) in noise.iter().enumerate().skip(1) {
        if form.s[(j, j - 1)].norm().max(form.s[(j - 1, j)].norm()) <= noise {
            form.s[(j, j - 1)] = Complex64::ZERO;
        }
    }
    let starts_pair: Vec<bool> =
        (0..order).map(|j| j + 1 < order && form.s[(j + 1, j)] != Complex64::ZERO).collect();
    if !form.iterate() {
        return None;
    }
    let (s, t) = (&form.s, form.pencil.as_ref().map(|pencil| &pencil.t));
    let zero = INDETERMINATE * f64::EPSILON * s.max_abs();
    let value = |j: usize| match t.map(|t| t[(j, j)]) {
        None => s[(j, j)],
        Some(Complex64::ZERO) if s[(j, j)].norm() <= zero => f64::NAN.into(),
        Some(Complex64::ZERO) => f64::INFINITY.into(),
        Some(beta) => divide(s[(j, j)], beta),
    };
    let mut values = Mat::from_fn(1, order, |_, j| value(j));

    let z_adjoint = form.pencil.as_ref().map_or(&form.q_adjoint, |pencil| &pencil.z_adjoint);
    let mut right = &z_adjoint.adjoint() * &substitute(s, t, noise);
    let mut left = left.then(|| {
        // The adjoint, with its rows and columns in reverse, is upper triangular too.
        let last = order.saturating_sub(1);
        let reversed = |m: &Mat<_>| Mat::from_fn(order, order, |i, j| m[(last - i, last - j)]);
        let (s, t) = (reversed(&s.adjoint()), t.map(|t| reversed(&t.adjoint())));
        let noise: Vec<f64> = noise.iter().rev().copied().collect();
        &form.q_adjoint.adjoint() * &reversed(&substitute(&s, t.as_ref(), &noise))
    });
    if real {
        for columns in [&mut values, &mut right].into_iter().chain(&mut left) {
            restore_symmetry(columns, &starts_pair);
        }
    }
    Some(Eigen { values: values.as_slice().to_vec(), right, left })
}

/// Column `j` solves `(T_jj S - S_jj T) x = 0`, and is zero below row `j`.
fn substitute(s: &Mat<Complex64>, t: Option<&Mat<Complex64>>, noise: &[f64]) -> Mat<Complex64> {
    let order = s.rows();
    let beta = |j: usize| t.map_or(Complex64::ONE, |t| t[(j, j)]);
    let mut vectors = Mat::zeros(order, order);
    for j in 0..order {
        let mut x = vec![Complex64::ZERO; j + 1];
        x[j] = Complex64::ONE;
        let mut largest = 1.0;
        for i in (0..j).rev() {
            let product = |m: &Mat<Complex64>| -> Complex64 {
                m.row(i)[i + 1..].iter().zip(&x[i + 1..]).map(|(m, x)| m * x).sum()
            };
            let sum = s[(j, j)] * t.map_or(Complex64::ZERO, product) - beta(j) * product(s);
            let (one, other) = (beta(j) * s[(i, i)], s[(j, j)] * beta(i));
            let (gap, noise) = (Element::abs(one - other), noise[j] * Element::abs(beta(j)));
            if gap <= noise && Element::abs(sum) <= noise * largest {
                continue;
            }
            let floor = (f64::EPSILON * Element::abs(other)).max(LARGE.powi(-4));
            x[i] = divide(sum, if gap < floor { floor.into() } else { one - other });
            largest = Element::abs(x[i]).max(largest);
            if largest > LARGE {
                x.iter_mut().for_each(|entry| *entry /= largest);
                largest = 1.0;
            }
        }
        x.iter().enumerate().for_each(|(i, entry)| vectors[(i, j)] = entry / largest);
    }
    vectors
}

/// Makes the columns of a pair exact conjugates, and the others real, as they are but for rounding.
fn restore_symmetry(columns: &mut Mat<Complex64>, starts_pair: &[bool]) {
    for row in columns.as_mut_slice().chunks_exact_mut(starts_pair.len().max(1)) {
        for j in 0..row.len() {
            if j > 0 && starts_pair[j - 1] {
                row[j] = row[j - 1].conj();
            } else if !starts_pair[j] {
                row[j].im = 0.0;
            }
        }
    }
}
