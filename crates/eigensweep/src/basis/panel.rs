//! Inner products and linear combinations on a panel: a run of rows that stays in cache.
//!
//! A method can fuse several of these into one pass over memory. Wide blocks take the row-major
//! kernels. Single vectors take those for lists of vectors, and so does a mix of the two.

use bytemuck::{cast_slice, cast_slice_mut};
use eigensweep_kernels::{Element, Isa};
use eigensweep_linalg::Mat;

use crate::runtime::take;
use crate::types::Scalar;

/// A run of rows of a block, and its width.
pub(crate) type Panel<'a, T> = (&'a [T], usize);

fn real<T: Scalar>((data, width): Panel<T>) -> Panel<T::Real> {
    (cast_slice(data), width * T::PARTS)
}

/// The real sums behind a Gram matrix of this shape.
pub(crate) fn gram_sums<T: Scalar>(rows: usize, columns: usize) -> usize {
    rows * columns * T::PARTS * T::PARTS
}

/// Adds two panels' part of `a^H b` to the next [`gram_sums`] of `sums`.
pub(crate) fn add_gram<T: Scalar>(a: Panel<T>, b: Panel<T>, sums: &mut &mut [f64]) {
    (T::kernels().gram)(Isa::best(), real(a), real(b), take(sums, gram_sums::<T>(a.1, b.1)));
}

/// Takes the Gram matrix that [`add_gram`] built off the front of `sums`.
pub(crate) fn take_gram<T: Scalar>(sums: &mut &[f64], rows: usize, columns: usize) -> Mat<T::Wide> {
    let own;
    (own, *sums) = sums.split_at(gram_sums::<T>(rows, columns));
    let at = |i: usize, j: usize| own[i * columns * T::PARTS + j];
    Mat::from_fn(rows, columns, |i, j| {
        if T::IS_COMPLEX {
            let (i, j) = (2 * i, 2 * j);
            T::Wide::from_parts(at(i, j) + at(i + 1, j + 1), at(i, j + 1) - at(i + 1, j))
        } else {
            T::Wide::from_f64(at(i, j))
        }
    })
}

/// The coefficients of a linear combination, laid out for the kernel.
pub(crate) struct Combination<T: Scalar> {
    coefficients: Vec<T::Real>,
    width: usize,
}

impl<T: Scalar> Combination<T> {
    pub fn new(coefficients: &Mat<T::Wide>) -> Self {
        Self { coefficients: coefficients.real_form(), width: coefficients.columns() }
    }

    /// `out = [terms side by side] coefficients`.
    pub fn apply(&self, terms: &[Panel<T>], out: &mut [T]) {
        let terms: Vec<_> = terms.iter().copied().map(real).collect();
        let out = (cast_slice_mut(out), self.width * T::PARTS);
        (T::kernels().combine)(Isa::best(), &terms, &self.coefficients, out);
    }
}

/// The columns of `panels`. Those of a wide panel are copied to `scratch`.
pub(crate) fn split_columns<'a, T: Scalar>(
    panels: &[Panel<'a, T>],
    scratch: &'a mut Vec<T>,
) -> Vec<&'a [T]> {
    scratch.clear();
    for &(panel, width) in panels.iter().filter(|panel| panel.1 > 1) {
        (0..width).for_each(|j| scratch.extend(panel.chunks_exact(width).map(|row| row[j])));
    }
    let (mut copies, mut columns) = (&scratch[..], Vec::new());
    for &(panel, width) in panels {
        for _ in 0..width {
            let column =
                if width == 1 { Some(panel) } else { copies.split_off(..panel.len() / width) };
            columns.extend(column);
        }
    }
    columns
}

/// Some vectors, each as real numbers.
pub(crate) fn as_real<'a, T: Scalar>(vectors: &[&'a [T]]) -> Vec<&'a [T::Real]> {
    vectors.iter().map(|vector| cast_slice(vector)).collect()
}

/// The right-hand vectors of inner products, one after another. A complex one is followed by `-i`
/// times itself, so that real products give the real and the imaginary part in turn.
pub(crate) fn with_quarter_turns<T: Scalar>(columns: &[&[T]], out: &mut Vec<T::Real>) {
    out.clear();
    for column in as_real(columns) {
        out.extend_from_slice(column);
        if T::IS_COMPLEX {
            out.extend(column.as_chunks::<2>().0.iter().flat_map(|&[re, im]| [im, -re]));
        }
    }
}

/// Real vectors, one after another, whose inner products with a row of a matrix are the parts of its
/// product with the block `x`.
pub(crate) fn as_columns<T: Scalar>(x: &[T], width: usize) -> Vec<T::Real> {
    let mut columns = Vec::new();
    with_quarter_turns::<T>(&split_columns(&[(x, width)], &mut Vec::new()), &mut columns);
    if T::IS_COMPLEX {
        columns.iter_mut().skip(1).step_by(2).for_each(|im| *im = -*im);
    }
    columns
}

/// Sets the vectors that lie one after another in `columns` as those of a panel.
pub(crate) fn join_columns<T: Scalar>(columns: &[T], (out, width): (&mut [T], usize)) {
    if width <= 1 {
        return out.copy_from_slice(columns);
    }
    for (j, column) in columns.chunks_exact(out.len() / width).enumerate() {
        out.chunks_exact_mut(width).zip(column).for_each(|(row, &x)| row[j] = x);
    }
}
