//! The near-null vectors that the levels carry: those which sweeps hardly damp.
//!
//! A scalar field has one, about a constant. A solid has its six rigid-body modes. Its translations follow
//! from the numbering of the rows. No coordinates are known, but within a few elements the lowest Ritz
//! vectors are rigid motions too, and they stand in for the rotations (as in Brezina et al., "Adaptive
//! smoothed aggregation", 2004).

use eigensweep_kernels::{Element, Sparse};
use eigensweep_linalg::Mat;

use crate::problem::{Numbering, Problem};
use crate::runtime::Block;
use crate::types::Scalar;

/// The rigid-body modes of a solid. More vectors would cost more than they gain.
const RIGID_MODES: usize = 6;

/// From this [`agreement`] on, a constant is a smooth vector.
const LAPLACIAN_AGREEMENT: f64 = 0.4;
/// From this one on, it is the only one. Quadratic elements for a scalar field have about 0.7.
const SCALAR_AGREEMENT: f64 = 0.55;

/// The near-null vectors of a level.
pub(super) struct NearNull<W> {
    /// One column for each.
    pub vectors: Mat<W>,
    /// The node of each row. It is empty if each row stands alone.
    pub nodes: Vec<u32>,
}

/// What is known of the near-null vectors of a system, whose levels carry several.
#[derive(Clone, Copy)]
pub(crate) struct System<'a, T> {
    numbering: Option<Numbering>,
    /// The caller's vectors.
    given: Option<&'a Block<T>>,
    /// Whether it is surely a system, and even its first levels have good vectors.
    pub is_known: bool,
    /// The caller's row at each place, if the matrix is a reordered copy.
    rows: Option<&'a [u32]>,
}

impl<'a, T: Scalar> System<'a, T> {
    /// `None` if the problem looks like a scalar field's, and no vectors are given.
    pub fn of(problem: &Problem<T>, given: Option<&'a Block<T>>) -> Option<Self> {
        let a = &problem.a;
        let is_positive = a.survey.diagonal_bounds.is_some_and(|own| own.0 > 0.0);
        let stored = a.rows.and_then(|rows| rows.as_csr()).filter(|_| is_positive);
        let numbering = stored.and_then(|_| Numbering::of(a));
        let is_mixed = {
            problem.b.is_some()
                && stored.is_some_and(|own| agreement(&own.0, a.factor) < SCALAR_AGREEMENT)
        };
        let is_known = numbering.is_some() || given.is_some() && is_mixed;
        (given.is_some() || numbering.is_some() || is_mixed).then_some(Self {
            numbering,
            given,
            is_known,
            rows: None,
        })
    }

    /// The same for a copy with these `rows`, if there is one.
    pub fn reordered(self, rows: Option<&'a [u32]>) -> Self {
        Self { rows, ..self }
    }

    /// How often Ritz vectors improve the levels. Without translations, the first levels are too poor to
    /// give good ones.
    pub(super) fn adaptations(&self) -> usize {
        match (self.given, self.numbering) {
            (Some(_), _) => 0,
            (_, Some(numbering)) => usize::from(numbering.unknowns < RIGID_MODES),
            _ => 2,
        }
    }

    /// The caller's vectors, or else the translations and some of these Ritz vectors.
    pub(super) fn near_null(&self, order: usize, ritz: Option<&Block<T>>) -> NearNull<T::Wide> {
        let row = |i: usize| self.rows.map_or(i, |rows| rows[i] as usize);
        let nodes = self
            .numbering
            .iter()
            .flat_map(|own| (0..order).map(|i| own.node(row(i)) as u32))
            .collect();
        if let Some(given) = self.given {
            let vectors = Mat::from_fn(order, given.columns(), |i, j| given[(row(i), j)].cast());
            return NearNull { vectors, nodes };
        }
        let translations = self.numbering.map_or(usize::from(ritz.is_none()), |own| own.unknowns);
        // A plane problem has one rotation, and a second vector makes up for a poor first.
        let most = if translations == 2 { 2 } else { RIGID_MODES - translations };
        let entry = |i: usize, j: usize| match (j.checked_sub(translations), ritz) {
            (Some(j), Some(ritz)) => ritz[(i, j)].cast(),
            _ => T::Wide::from_f64(f64::from(
                self.numbering.is_none_or(|own| own.direction(row(i)) == j),
            )),
        };
        let width = translations + ritz.map_or(0, |ritz| ritz.columns().min(most));
        NearNull { vectors: Mat::from_fn(order, width, entry), nodes }
    }
}

/// Whether the entries beside the diagonal are mostly negative, so that a constant is smooth.
pub(super) fn is_laplacian_like<T: Element>(matrix: &Sparse<T>, factor: f64) -> bool {
    agreement(matrix, factor) >= LAPLACIAN_AGREEMENT
}

/// Minus the sum of the entries beside the diagonal, as a share of the sum of their moduli.
fn agreement<T: Element>(matrix: &Sparse<T>, factor: f64) -> f64 {
    /// The signs are judged from about this many rows.
    const SAMPLED_ROWS: usize = 4096;

    let (mut sum, mut size) = (0.0, 0.0);
    for i in (0..matrix.height()).step_by((matrix.height() / SAMPLED_ROWS) | 1) {
        let (columns, values) = matrix.row(i);
        for (_, value) in columns.iter().zip(values).filter(|entry| *entry.0 as usize != i) {
            sum -= value.re() * factor + (value.im() * factor).abs();
            size += value.abs() * factor.abs();
        }
    }
    if size > 0.0 { sum / size } else { 1.0 }
}
