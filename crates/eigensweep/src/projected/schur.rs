//! The ordered Schur form `H Z = Z T` of a projected matrix, in real arithmetic if that is real.

use eigensweep_linalg::Mat;
use eigensweep_linalg::general::{Eigen, schur, triangle_eigen};
use eigensweep_linalg::hermitian;

use crate::types::{Complex64, Double, Error};

pub(crate) struct Schur<W> {
    /// `T`, with a block of order 2 for each conjugate pair of a real matrix.
    pub triangle: Mat<W>,
    /// `Z`.
    pub rotation: Mat<W>,
    /// The eigenvalues, in the order of the diagonal of `T`.
    pub values: Vec<Complex64>,
}

impl<W: Double> Schur<W> {
    /// The form of a Hermitian matrix, which is diagonal. `order` lists all of its eigenvalues'
    /// indices.
    pub fn hermitian(matrix: &Mat<W>, order: &dyn Fn(&[f64]) -> Vec<usize>) -> Result<Self, Error> {
        let eigen = hermitian::eigen(&matrix.hermitian_part()).ok_or_else(Error::overflow)?;
        let order = order(&eigen.values);
        let values: Vec<f64> = order.iter().map(|&j| eigen.values[j]).collect();
        Ok(Self {
            triangle: Mat::diagonal(&values),
            rotation: eigen.vectors.select_columns(&order),
            values: values.into_iter().map(Complex64::from).collect(),
        })
    }

    /// The form in which `score` ascends.
    pub fn general(matrix: &Mat<W>, score: &dyn Fn(Complex64) -> f64) -> Result<Self, Error> {
        let form = schur(matrix, score).ok_or_else(Error::overflow)?;
        let entry = |i: usize, j: usize| form.triangle[(i, j)].cast::<Complex64>();
        let mut values: Vec<Complex64> = (0..matrix.rows()).map(|i| entry(i, i)).collect();
        for i in (1..values.len()).filter(|&i| entry(i, i - 1) != Complex64::ZERO) {
            let (mean, half) =
                ((values[i - 1] + values[i]) / 2.0, (values[i - 1] - values[i]) / 2.0);
            let square = half * half + entry(i - 1, i) * entry(i, i - 1);
            let upper = Complex64::new(mean.re, square.re.abs().sqrt());
            (values[i - 1], values[i]) = (upper, upper.conj());
        }
        Ok(Self { triangle: form.triangle, rotation: form.basis, values })
    }

    /// `count`, or one more if that would cut a conjugate pair.
    pub fn whole(&self, count: usize) -> usize {
        let inside = (1..self.values.len()).contains(&count);
        count + usize::from(inside && self.triangle[(count, count - 1)] != W::ZERO)
    }

    /// The eigenpairs of `H`. Values that agree to `noise(value)` get independent vectors.
    pub fn eigenpairs(&self, noise: &dyn Fn(Complex64) -> f64) -> Result<Eigen, Error> {
        let rounding = f64::EPSILON * self.triangle.max_abs();
        let noise: Vec<f64> = self.values.iter().map(|&value| noise(value).max(rounding)).collect();
        let eigen = triangle_eigen(&self.triangle, &noise).ok_or_else(Error::overflow)?;
        Ok(Eigen { right: &self.rotation.cast() * &eigen.right, ..eigen })
    }
}
