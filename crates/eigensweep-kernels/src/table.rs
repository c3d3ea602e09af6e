//! The entry points of the kernels, compiled here for each scalar type.

use std::ops::Range;

use num_complex::{Complex32, Complex64};

use crate::splitting::{passes, product};
use crate::{
    Diagonal, Element, Isa, Pass, Runner, Sliced, Sparse, Splitting, Tally, columns, combinations,
    jacobi, panel, row, sliced, sparse, survey, symmetric, vectors,
};

/// A row-major panel and its width.
type Panel<'a, T> = (&'a [T], usize);
type PanelMut<'a, T> = (&'a mut [T], usize);

/// The kernels for one scalar type; see [`Element::kernels`].
///
/// Each panics if the lengths of its arguments do not fit together.
#[allow(clippy::type_complexity, reason = "each signature is written once, beside its meaning")]
pub struct Kernels<T: Element> {
    /// `(a, b, sums)`: `sums += a^T b`, with `sums` row-major.
    pub gram: fn(Isa, Panel<T::Real>, Panel<T::Real>, &mut [f64]),
    /// `(terms, coefficients, out)`: `out = [terms side by side] coefficients`.
    pub combine: fn(Isa, &[Panel<T::Real>], &[T::Real], PanelMut<T::Real>),
    /// `(a, b, sums)`: `sums += a^T b`, for two lists of vectors, with `sums` row-major.
    pub inner_products: fn(Isa, &[&[T::Real]], &[&[T::Real]], &mut [f64]),
    /// `(targets, sources, coefficients)`: `targets = [targets, sources] coefficients`, for two lists of
    /// vectors. Row-major coefficients with rows for the sources alone leave the old targets out.
    pub combine_vectors: fn(Isa, &mut [&mut [T]], &[&[T]], &[T]),
    /// `(matrix, rows, x, y)`: adds to `y` what these rows of the lower triangle of a symmetric
    /// list of rows, and their mirror image, give to its product with `x`. Both hold their vectors
    /// one after another.
    pub add_symmetric_product: fn(Isa, &[&[T::Real]], Range<usize>, &[T::Real], &mut [T::Real]),
    /// `((rows, first), z, tally)`: adds these rows of a square matrix, from row `first` on, to a
    /// [`Tally`] with the vector `z`.
    pub tally: fn(Isa, (&[&[T]], usize), &[f64], &mut Tally<T::Wide>),
    /// `(r, x, factors)`: `r -= x diag(factors)`, for panels as wide as `factors`.
    pub subtract_scaled: fn(Isa, &mut [T::Real], &[T::Real], &[T::Real]),
    /// `(x, sums)`: adds the squares in each column of `x` to its entry of `sums`.
    pub add_squares: fn(Isa, &[T::Real], &mut [f64]),
    /// `(values, x, out)`: `out += sum of values[j] x[j, :]`.
    pub run_product: fn(Isa, &[T], &[T], &mut [T]),
    /// `(columns, values, x, out)`: `out += sum of values[j] x[columns[j], :]`.
    pub gather_product: fn(Isa, &[u32], &[T], &[T], &mut [T]),
    /// `(table, members, weights)`: the table has a row for each weight, and opens with a Hermitian
    /// matrix `H`. Plane rotations `V` among the ascending `members` bring each of their couplings
    /// to `|H[p, q]| <= weights[p] weights[q]`. `H` becomes `V^H H V`, and the rest `R`, `V^H R`.
    pub rotate: fn(Isa, PanelMut<T>, &[usize], &[f64]),
    /// `(matrix, rows, factor, x, out)`: `out = factor matrix[rows, :] x`.
    pub sparse_product: fn(Isa, &Sparse<T>, Range<usize>, f64, Panel<T>, &mut [T]),
    /// The same for a sliced copy.
    pub sliced_product: fn(Isa, &Sliced<T>, Range<usize>, f64, Panel<T>, &mut [T]),
    /// `((splitting, diagonal), rows, x, out)`: the same for a matrix that was split, if the
    /// splitting [is exact](Splitting::is_exact).
    pub split_product: fn(Isa, (&Splitting<T::Single>, &[f64]), Range<usize>, Panel<T>, &mut [T]),
    /// `(splitting, diagonal, pass, y, runner)`: one [`Pass`], at one of the [`SWEEP_WIDTHS`].
    ///
    /// [`SWEEP_WIDTHS`]: crate::SWEEP_WIDTHS
    pub sweep: fn(Isa, &Splitting<T>, Diagonal<T>, Pass<T>, PanelMut<T>, Runner),
}

const fn kernels<T: Element>() -> Kernels<T> {
    Kernels {
        gram: panel::gram,
        combine: panel::combine,
        inner_products: vectors::inner_products,
        combine_vectors: combinations::combine_vectors,
        add_symmetric_product: symmetric::add_symmetric_product,
        tally: survey::tally,
        subtract_scaled: columns::subtract_scaled,
        add_squares: columns::add_squares,
        sweep: passes::pass,
        run_product: row::run_product,
        gather_product: row::gather_product,
        rotate: jacobi::rotate,
        sparse_product: sparse::sparse_product,
        sliced_product: sliced::sliced_product,
        split_product: product::product,
    }
}

pub(crate) static F64: Kernels<f64> = kernels();
pub(crate) static F32: Kernels<f32> = kernels();
pub(crate) static C64: Kernels<Complex64> = kernels();
pub(crate) static C32: Kernels<Complex32> = kernels();
