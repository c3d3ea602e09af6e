//! The small problem of a Rayleigh-Ritz step: from the projected pencil `(H, G)` on `[X, P, W]` to
//! the coefficients of the next `X` and `P`.
//!
//! `P` is kept orthonormal and orthogonal to `X`, and dependent directions of `W` are dropped, so
//! the basis never loses rank (Duersch, Shao, Yang and Gu, arXiv:1704.07458).

use eigensweep_kernels::Element;
use eigensweep_linalg::Mat;
use eigensweep_linalg::hermitian::{Eigen, eigen, orthonormalize};

/// A direction of the last step with less weight than this is mostly rounding error.
const STEP_FLOOR: f64 = 1e-10;
/// A refinement larger than this is no small perturbation: the two states are a cluster.
const LARGEST_REFINEMENT: f64 = 1e-4;

/// The projections of `A` and `B` on a basis.
#[derive(Clone)]
pub(crate) struct Pencil<T> {
    pub h: Mat<T>,
    pub g: Mat<T>,
}

/// Coefficients of an orthonormal basis that spans the first, trusted vectors and what the others
/// add to them.
pub(crate) struct Frame<T> {
    pub trusted: Mat<T>,
    /// The other vectors, less their parts along the trusted ones.
    pub projected: Mat<T>,
    /// An orthonormal basis of those.
    pub added: Mat<T>,
    /// The least share of its squared length that a direction of the other vectors kept.
    pub least_weight: f64,
}

fn sandwich<T: Element>(matrix: &Mat<T>, basis: &Mat<T>) -> Mat<T> {
    (&basis.adjoint() * &(matrix * basis)).hermitian_part()
}

fn diagonal<T: Element>(matrix: &Mat<T>) -> Vec<f64> {
    (0..matrix.rows()).map(|i| matrix[(i, i)].re()).collect()
}

pub(crate) fn beside<T: Element>(left: &Mat<T>, right: &Mat<T>) -> Mat<T> {
    let mut both = Mat::zeros(left.rows(), left.columns() + right.columns());
    both.set_part(0, 0, left);
    both.set_part(0, left.columns(), right);
    both
}

impl<T: Element> Pencil<T> {
    pub fn empty() -> Self {
        Self { h: Mat::zeros(0, 0), g: Mat::zeros(0, 0) }
    }

    /// The pencil with its last columns set to those of `border`, and its last rows to match. It
    /// grows if the border is taller.
    pub fn bordered(&self, border: &Self) -> Self {
        let grow = |inner: &Mat<T>, border: &Mat<T>| {
            let (order, first) = (border.rows(), border.rows() - border.columns());
            let mut whole = Mat::zeros(order, order);
            whole.set_part(0, 0, inner);
            whole.set_part(first, 0, &border.adjoint());
            whole.set_part(0, first, border);
            whole.hermitian_part()
        };
        Self { h: grow(&self.h, &border.h), g: grow(&self.g, &border.g) }
    }

    /// The pencil on the vectors with these coefficients.
    pub fn on(&self, coefficients: &Mat<T>) -> Self {
        Self { h: sandwich(&self.h, coefficients), g: sandwich(&self.g, coefficients) }
    }

    /// Orthonormalises the first `trusted` vectors, then the others against them, dropping
    /// directions whose weight is `floor` or less.
    pub fn frame(&self, trusted: usize, floor: f64) -> Option<Frame<T>> {
        let order = self.g.rows();
        let (norms, identity) = (diagonal(&self.g), Mat::identity(order));
        let inner = self.g.part(0..trusted, 0..trusted);
        let first = orthonormalize(&inner, &norms[..trusted], floor)?.coefficients;
        let first = &identity.part(0..order, 0..trusted) * &first;
        let overlaps = &first.adjoint() * &self.g.part(0..order, trusted..order);
        let projected = &identity.part(0..order, trusted..order) - &(&first * &overlaps);
        let rest = orthonormalize(&sandwich(&self.g, &projected), &norms[trusted..], floor)?;
        let added = &projected * &rest.coefficients;
        Some(Frame { trusted: first, projected, added, least_weight: rest.least_weight })
    }

    /// The lowest `count` Ritz pairs in `frame`, and the rest of them.
    pub fn lowest(&self, frame: &Frame<T>, count: usize) -> Option<(Eigen<T>, Eigen<T>)> {
        let basis = beside(&frame.trusted, &frame.added);
        let all = eigen(&sandwich(&self.h, &basis))?;
        let vectors = &basis * &all.vectors;
        let (order, size) = (vectors.rows(), vectors.columns());
        let count = count.min(size);
        let (low, rest) = (vectors.part(0..order, 0..count), vectors.part(0..order, count..size));

        // The dense solver errs by epsilon times the largest Ritz value, which on a stiff matrix
        // dwarfs the wanted ones. First-order perturbation theory takes that error out.
        let scaled = &low * &Mat::diagonal(&all.values[..count]);
        let coupling = &rest.adjoint() * &(&(&self.h * &low) - &(&self.g * &scaled));
        let refinement = Mat::from_fn(size - count, count, |i, j| {
            let change = coupling[(i, j)].scale((all.values[count + i] - all.values[j]).recip());
            if change.abs() < LARGEST_REFINEMENT { change } else { T::ZERO }
        });
        let low = &low - &(&rest * &refinement);
        let metric = sandwich(&self.g, &low);
        let low = &low * &inverse_root(&metric)?;
        let Eigen { values, vectors } = eigen(&sandwich(&self.h, &low))?;
        Some((
            Eigen { values, vectors: &low * &vectors },
            Eigen { values: all.values[count..].to_vec(), vectors: rest },
        ))
    }

    /// An orthonormal basis, within `rest`, of the step that took the first `old` vectors to the
    /// columns of `new`.
    pub fn momentum(&self, new: &Mat<T>, old: usize, rest: &Mat<T>) -> Option<Mat<T>> {
        let mut step = new.clone();
        step.set_part(0, 0, &Mat::zeros(old, new.columns()));
        let step = &rest.adjoint() * &(&self.g * &step);
        let gram = &step.adjoint() * &step;
        let axes = orthonormalize(&gram, &diagonal(&gram), STEP_FLOOR)?.coefficients;
        Some(rest * &(&step * &axes))
    }
}

/// Coefficients that orthonormalise vectors which nearly are so, mixing them as little as can be.
fn inverse_root<T: Element>(metric: &Mat<T>) -> Option<Mat<T>> {
    let order = metric.rows();
    let excess = metric - &Mat::identity(order);
    if excess.max_abs() > f64::EPSILON.sqrt() {
        return Some(orthonormalize(metric, &diagonal(metric), 0.0)?.coefficients);
    }
    Some(&Mat::identity(order) - &Mat::from_fn(order, order, |i, j| excess[(i, j)].scale(0.5)))
}
