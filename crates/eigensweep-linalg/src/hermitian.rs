//! Small dense Hermitian eigenproblems.

use eigensweep_kernels::{Element, Isa, symmetric_eigen};
use faer::diag::DiagMut;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::evd::{ComputeEigenvectors, self_adjoint_evd, self_adjoint_evd_scratch};
use faer::traits::ComplexField;
use faer::{MatRef, Par};
use num_complex::Complex64;

use crate::Mat;

/// Up to this order our own kernel is faster than `faer`, for a real matrix.
const SMALL_ORDER: usize = 64;
/// The couplings of a row whose diagonal entry is this far below the largest would be lost in that kernel.
const STEEP: f64 = 1e-120;

/// Eigenvalues in ascending order, and their eigenvectors as columns.
#[derive(Clone, Debug)]
pub struct Eigen<T> {
    /// The eigenvalues, ascending.
    pub values: Vec<f64>,
    /// The eigenvectors, one per column.
    pub vectors: Mat<T>,
}

/// All eigenpairs of a Hermitian matrix, or `None` if it is not finite.
pub fn eigen<T: Element>(matrix: &Mat<T>) -> Option<Eigen<T>> {
    if !matrix.is_finite() {
        return None;
    }
    let largest = matrix.max_abs();
    if largest < f64::MIN_POSITIVE {
        let order = matrix.rows();
        return Some(Eigen { values: vec![0.0; order], vectors: Mat::identity(order) });
    }
    // Entries near 1 keep squares in range, and a power of two rounds nothing.
    let unit = largest.log2().floor().exp2();
    let mut scaled = matrix.cast::<T::Wide>();
    scaled.as_mut_slice().iter_mut().for_each(|entry| *entry = entry.scale(1.0 / unit));
    let (values, vectors) = if T::IS_COMPLEX {
        eigen_complex(&scaled.cast()).map(|(values, vectors)| (values, vectors.cast()))?
    } else {
        eigen_real(&scaled.cast()).map(|(values, vectors)| (values, vectors.cast()))?
    };
    Some(Eigen { values: values.iter().map(|value| value * unit).collect(), vectors })
}

#[inline(never)]
fn eigen_real(matrix: &Mat<f64>) -> Option<(Vec<f64>, Mat<f64>)> {
    let order = matrix.rows();
    let is_steep = (0..order).any(|i| matrix[(i, i)] != 0.0 && matrix[(i, i)].abs() < STEEP);
    (order <= SMALL_ORDER && !is_steep)
        .then(|| eigen_small(matrix))
        .flatten()
        .or_else(|| eigen_in(matrix))
}

fn eigen_small(matrix: &Mat<f64>) -> Option<(Vec<f64>, Mat<f64>)> {
    let (order, mut rows) = (matrix.rows(), matrix.hermitian_part());
    let values = symmetric_eigen(Isa::best(), rows.as_mut_slice(), order)?;
    let mut ranks: Vec<usize> = (0..order).collect();
    ranks.sort_by(|&i, &j| values[i].total_cmp(&values[j]));
    Some((
        ranks.iter().map(|&j| values[j]).collect(),
        Mat::from_fn(order, order, |i, j| rows[(ranks[j], i)]),
    ))
}

#[inline(never)]
fn eigen_complex(matrix: &Mat<Complex64>) -> Option<(Vec<f64>, Mat<Complex64>)> {
    eigen_in(matrix)
}

/// On the calling thread, whatever the program has set `faer`'s global parallelism to.
fn eigen_in<T: Element + ComplexField>(matrix: &Mat<T>) -> Option<(Vec<f64>, Mat<T>)> {
    let (order, hermitian) = (matrix.rows(), matrix.hermitian_part());
    let (mut values, mut vectors) = (vec![T::ZERO; order], faer::Mat::zeros(order, order));
    let scratch = self_adjoint_evd_scratch::<T>(
        order,
        ComputeEigenvectors::Yes,
        Par::Seq,
        Default::default(),
    );
    self_adjoint_evd(
        MatRef::from_row_major_slice(hermitian.as_slice(), order, order),
        DiagMut::from_slice_mut(&mut values),
        Some(vectors.as_mut()),
        Par::Seq,
        MemStack::new(&mut MemBuffer::new(scratch)),
        Default::default(),
    )
    .ok()?;
    let values = values.into_iter().map(Element::re).collect();
    Some((values, Mat::from_fn(order, order, |i, j| vectors[(i, j)])))
}

/// Coefficients that make a set of vectors orthonormal, without its dependent directions.
#[derive(Clone, Debug)]
pub struct Orthonormal<T> {
    /// `C` with `C^H gram C = I`.
    pub coefficients: Mat<T>,
    /// The least weight of any direction, kept or not. Errors in `gram` grow by its inverse. It is
    /// clearly negative if the metric is indefinite.
    pub least_weight: f64,
}

/// Orthonormalises vectors known by their Gram matrix, through its eigenvectors.
///
/// `squared_norms` are what each vector is measured against: the diagonal of `gram`, or its values
/// before a projection. A direction whose weight on that scale is `floor` or less is dropped.
pub fn orthonormalize<T: Element>(
    gram: &Mat<T>,
    squared_norms: &[f64],
    floor: f64,
) -> Option<Orthonormal<T>> {
    let order = gram.rows();
    let inverse =
        |&square: &f64| if square.is_normal() { square.abs().sqrt().recip() } else { 0.0 };
    let scales: Vec<f64> = squared_norms.iter().map(inverse).collect();
    let scaled = Mat::from_fn(order, order, |i, j| gram[(i, j)].scale(scales[i]).scale(scales[j]));
    let Eigen { values: weights, vectors } = eigen(&scaled)?;
    let kept: Vec<usize> = (0..order).rev().filter(|&j| weights[j] > floor).collect();
    let coefficients = Mat::from_fn(order, kept.len(), |i, j| {
        vectors[(i, kept[j])].scale(scales[i] / weights[kept[j]].sqrt())
    });
    Some(Orthonormal { coefficients, least_weight: weights.first().copied().unwrap_or(1.0) })
}
