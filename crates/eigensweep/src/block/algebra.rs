//! Inner products and linear combinations of blocks, panel by panel.
//!
//! Small matrices are in double precision whatever the blocks hold. The panel forms let a method
//! fuse several operations into one pass over memory.

use bytemuck::{cast_slice, cast_slice_mut};
use eigensweep_kernels::{Element, Isa};
use eigensweep_linalg::Mat;

use crate::context::{Context, panel_rows, panels, take};
use crate::{Block, Scalar};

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

/// `a^H b`.
pub(crate) fn gram<T: Scalar>(context: &Context, a: &Block<T>, b: &Block<T>) -> Mat<T::Wide> {
    let (rows, columns) = (a.columns(), b.columns());
    let sums = context.pass::<T, 0>([], rows * columns, gram_sums::<T>(rows, columns), &|share| {
        for panel in panels(share.rows, rows.max(columns)) {
            let (a, b) = (a.panel(panel.clone()), b.panel(panel));
            add_gram((a, rows), (b, columns), &mut &mut *share.sums);
        }
    });
    take_gram::<T>(&mut &sums[..], rows, columns)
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

/// `block = [block, others] coefficients`, in place. The result can be as wide as the block was
/// when it was made.
pub(crate) fn combine<T: Scalar>(
    context: &Context,
    block: &mut Block<T>,
    others: &[&Block<T>],
    coefficients: &Mat<T::Wide>,
) {
    let (old, new) = (block.columns(), coefficients.columns());
    let width = old.max(new);
    block.widen(width);
    let mut padded = Mat::zeros(coefficients.rows() + width - old, width);
    padded.set_part(0, 0, &coefficients.part(0..old, 0..new));
    padded.set_part(width, 0, &coefficients.part(old..coefficients.rows(), 0..new));
    let combination = Combination::<T>::new(&padded);
    context.pass([&mut *block], padded.rows() * width, 0, &|share| {
        let [mut output] = share.outputs;
        let mut copy = vec![T::ZERO; panel_rows(width) * width];
        for rows in panels(share.rows, width) {
            let (output, copy) =
                (take(&mut output, rows.len() * width), &mut copy[..rows.len() * width]);
            copy.copy_from_slice(output);
            let mut terms = vec![(&*copy, width)];
            terms.extend(others.iter().map(|other| (other.panel(rows.clone()), other.columns())));
            combination.apply(&terms, output);
        }
    });
    block.truncate(new);
}
