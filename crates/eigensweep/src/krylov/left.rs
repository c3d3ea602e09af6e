//! Left vectors: the right vectors of the adjoint problem, matched with the pairs at hand.

use eigensweep_linalg::Mat;
use eigensweep_linalg::general::solve;

use super::basis::{Vector, add, dot, normalize};
use super::goal::Goal;
use super::pencil::{Pencil, Term};
use super::ritz::Pair;
use crate::operator::RowBuffer;
use crate::problem::Matrix;
use crate::{Complex64, Csr, Error, Operator, Scalar};

/// The conjugate transpose of an operator.
pub(super) enum Adjoint<'a, T: Scalar> {
    Stored(Csr<'static, T>),
    Products(&'a dyn Operator<T>),
}

impl<'a, T: Scalar> Adjoint<'a, T> {
    pub fn new(operator: &'a dyn Operator<T>) -> Result<Self, Error> {
        let Some(rows) = operator.rows() else { return Ok(Self::Products(operator)) };
        let (mut entries, mut buffer) = (Vec::new(), RowBuffer::new());
        for i in 0..rows.dim() {
            entries
                .extend(rows.row(i, &mut buffer).entries().map(|(j, value)| (j, i, value.conj())));
        }
        Csr::from_triplets(rows.dim(), entries).map(Self::Stored)
    }

    pub fn operator(&self) -> &dyn Operator<T> {
        match self {
            Self::Stored(matrix) => matrix,
            Self::Products(_) => self,
        }
    }

    /// In the working units of the matrix that it is the adjoint of.
    pub fn like<'b>(&'b self, matrix: Matrix<'b, T>) -> Matrix<'b, T> {
        Matrix { operator: self.operator(), rows: self.operator().rows(), ..matrix }
    }
}

impl<T: Scalar> Operator<T> for Adjoint<'_, T> {
    fn dim(&self) -> usize {
        match self {
            Self::Stored(matrix) => matrix.dim(),
            Self::Products(operator) => operator.dim(),
        }
    }

    fn apply(&self, x: &[T], y: &mut [T], width: usize) -> Result<(), Error> {
        match self {
            Self::Stored(matrix) => matrix.apply(x, y, width),
            Self::Products(operator) => operator.apply_adjoint(x, y, width),
        }
    }
}

fn image(pencil: &dyn Pencil, pair: &Pair) -> Result<Vector, Error> {
    let mut image = pencil.context().block(2)?;
    pencil.apply(Term::Mass, &pair.vector, &mut image)?;
    Ok(image)
}

/// For each of the `right` pairs, its value's conjugate and a left vector from among `candidates`,
/// which must not be empty. The vectors of a repeated value are made biorthogonal.
pub(super) fn partners(
    pencil: &dyn Pencil,
    goal: &Goal,
    right: &[Pair],
    candidates: &[Pair],
) -> Result<Vec<Pair>, Error> {
    /// Overlaps below this share of the largest are those of a defective value.
    const DEFECTIVE: f64 = 1e-6;
    let context = pencil.context();
    let partner = |(j, pair): (usize, &Pair)| {
        let gap = |other: &Pair| (other.value.conj() - pair.value).norm();
        let width =
            candidates.iter().map(gap).fold(f64::MAX, f64::min) + goal.tie(pair.value) / 4.0;
        let lefts: Vec<&Pair> = candidates.iter().filter(|other| gap(other) <= width).collect();
        let is_copy = |&i: &usize| (right[i].value - pair.value).norm() <= width;
        let copies: Vec<usize> = (0..right.len()).filter(is_copy).collect();

        // The shortest `c` with `X^H B^H Y c = e_j`.
        let mut overlaps = Mat::zeros(copies.len(), lefts.len());
        for (row, &i) in copies.iter().enumerate() {
            let image = image(pencil, &right[i])?;
            for (column, left) in lefts.iter().enumerate() {
                overlaps[(row, column)] = dot(context, &image, &left.vector);
            }
        }
        let mut gram = &overlaps * &overlaps.adjoint();
        let floor = (DEFECTIVE * overlaps.max_abs()).powi(2);
        (0..copies.len()).for_each(|i| gram[(i, i)] += floor);
        let unit = Mat::from_fn(copies.len(), 1, |i, _| Complex64::from(f64::from(copies[i] == j)));
        let mut weights = &overlaps.adjoint() * &solve(&gram, &unit);
        if !weights.max_abs().is_normal() {
            weights = Mat::from_fn(lefts.len(), 1, |i, _| Complex64::from(f64::from(i == 0)));
        }
        let mut vector = context.block(2)?;
        for (left, weight) in lefts.iter().zip(weights.as_slice()) {
            add(&mut vector, weight / weights.max_abs(), &left.vector);
        }
        normalize(context, &mut vector);
        Ok(Pair { value: pair.value.conj(), vector })
    };
    right.iter().enumerate().map(partner).collect()
}

/// Whether `candidates` have as many copies of each value as `right`. A tie between two values can
/// go the other way for the adjoint.
pub(super) fn has_every_copy(goal: &Goal, right: &[Pair], candidates: &[Pair]) -> bool {
    right.iter().all(|&Pair { value, .. }| {
        let near = |pairs: &[Pair], value: Complex64, within: f64| {
            pairs.iter().filter(|pair| (pair.value - value).norm() <= within).count()
        };
        let copies = near(right, value, goal.tie(value) / 4.0);
        copies == 1 || near(candidates, value.conj(), goal.tie(value)) >= copies
    })
}

/// `1 / |y^H B x|` for each pair, with the working `B`.
pub(super) fn conditions(
    pencil: &dyn Pencil,
    right: &[Pair],
    left: &[Pair],
) -> Result<Vec<f64>, Error> {
    let condition = |(right, left): (&Pair, &Pair)| {
        Ok(dot(pencil.context(), &left.vector, &image(pencil, right)?).norm().recip())
    };
    right.iter().zip(left).map(condition).collect()
}
