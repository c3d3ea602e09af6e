//! From an invariant subspace to eigenpairs.

use eigensweep_linalg::Mat;
use eigensweep_linalg::general::{schur, solve, triangle_eigen};

use super::basis::{Basis, Vector, normalize};
use super::goal::Goal;
use super::pencil::{Pencil, Term};
use crate::{Complex64, Error};

/// Copies of a value are made independent if that costs no more than this share of the tolerance.
const DECOUPLING: f64 = 0.1;

/// A working eigenvalue, and a complex vector of length 1.
pub(super) struct Pair {
    pub value: Complex64,
    pub vector: Vector,
}

/// `(T, Z)` with `matrix Z = Z T`, in real arithmetic if the matrix has 1 part.
pub(super) fn ordered_schur(
    matrix: &Mat<Complex64>,
    parts: usize,
    score: &dyn Fn(Complex64) -> f64,
) -> Result<(Mat<Complex64>, Mat<Complex64>), Error> {
    let form = if parts == 1 {
        schur(&matrix.cast::<f64>(), score).map(|form| (form.triangle.cast(), form.basis.cast()))
    } else {
        schur(matrix, score).map(|form| (form.triangle, form.basis))
    };
    form.ok_or_else(Error::overflow)
}

/// The eigenvalues of a Schur form, whose blocks of order 2 are real.
pub(super) fn schur_values(triangle: &Mat<Complex64>) -> Vec<Complex64> {
    let mut values: Vec<Complex64> = (0..triangle.rows()).map(|i| triangle[(i, i)]).collect();
    for i in (1..values.len()).filter(|&i| triangle[(i, i - 1)] != Complex64::ZERO) {
        let (mean, half) = ((values[i - 1] + values[i]) / 2.0, (values[i - 1] - values[i]) / 2.0);
        let square = half * half + triangle[(i - 1, i)] * triangle[(i, i - 1)];
        let upper = Complex64::new(mean.re, square.re.abs().sqrt());
        (values[i - 1], values[i]) = (upper, upper.conj());
    }
    values
}

/// The eigenpairs in the span of `basis` that are in the goal's window, best first.
///
/// With `B Q = W R` they are those of `R^-1 W^H A Q`, which minimises `||A Q - B Q S||`.
pub(super) fn extract(pencil: &dyn Pencil, basis: &Basis, goal: &Goal) -> Result<Vec<Pair>, Error> {
    let (context, size) = (basis.context, basis.len());
    if size == 0 {
        return Ok(Vec::new());
    }
    let mut images = Basis::new(context, basis.parts);
    let (mut of_b, mut of_a) = (Mat::identity(size), Mat::zeros(size, size));
    let set = |matrix: &mut Mat<Complex64>, j: usize, column: Vec<Complex64>| {
        column.into_iter().enumerate().for_each(|(i, entry)| matrix[(i, j)] = entry);
    };
    for (j, vector) in basis.vectors.iter().enumerate().filter(|_| goal.facts.has_mass) {
        let mut image = images.blank()?;
        pencil.apply(Term::Mass, vector, &mut image)?;
        set(&mut of_b, j, images.push(image)?);
    }
    let mut image = images.blank()?;
    let tests = if goal.facts.has_mass { &images } else { basis };
    for (j, vector) in basis.vectors.iter().enumerate() {
        pencil.apply(Term::Matrix, vector, &mut image)?;
        set(&mut of_a, j, tests.project(&mut image, &[]).0);
    }
    drop(images);

    let (triangle, rotation) =
        ordered_schur(&solve(&of_b, &of_a), basis.parts, &|z| goal.score(z))?;
    let rounding = f64::EPSILON * triangle.max_abs();
    let noise = |value| (DECOUPLING * goal.tie(value)).max(rounding);
    let noise: Vec<f64> = schur_values(&triangle).into_iter().map(noise).collect();
    let eigen = match basis.parts {
        1 => triangle_eigen(&triangle.cast::<f64>(), &noise),
        _ => triangle_eigen(&triangle, &noise),
    };
    let eigen = eigen.ok_or_else(Error::overflow)?;
    let coefficients = &rotation * &eigen.right;
    let pair = |j: usize| {
        let column: Vec<Complex64> = (0..size).map(|i| coefficients[(i, j)]).collect();
        let mut vector = basis.combine(&column, 2)?;
        normalize(context, &mut vector);
        Ok(Pair { value: eigen.values[j], vector })
    };
    goal.order(&eigen.values).into_iter().map(pair).collect()
}
