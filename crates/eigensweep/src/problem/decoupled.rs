//! Rows that hold next to nothing beside their diagonal, such as the identity rows with which finite
//! element codes fix a boundary.
//!
//! A preconditioner solves such a row exactly. Its unit vector can then converge at once, and push out of
//! the basis a coupled state that would have ended lower. So where a result ends on such a row, the
//! coupled rows are searched on their own, with the decoupled ones lifted out of the way.

use super::survey::DECOUPLED;
use crate::operator::{Operator, Row, RowBuffer, Rows, operator_from_rows};
use crate::problem::{Matrix, Problem};
use crate::runtime::Block;
use crate::types::{Error, Scalar};

/// The share of its squared length that a vector must have on decoupled rows to cast doubt.
const DOUBTFUL_SHARE: f64 = 0.01;

/// A matrix with something added to a few diagonal entries.
pub(crate) struct Lifted<'a, T> {
    rows: &'a dyn Rows<T>,
    /// By ascending row.
    lifts: Vec<(usize, f64)>,
}

impl<'a, T: Scalar> Lifted<'a, T> {
    /// Lifts the decoupled rows above all coupled ones, unless they cannot have hidden anything from
    /// the lowest eigenvectors of `problem`, which are `vectors` and end at the value `last`.
    pub fn new(problem: &Problem<'a, T>, last: f64, vectors: &Block<T>) -> Option<Self> {
        let rows =
            problem.a.rows.filter(|_| problem.has_rows() && problem.a.survey.has_decoupled_rows)?;
        let mut buffer = RowBuffer::new();
        let mut disc = |matrix: Matrix<T>, i: usize| matrix.disc(i, &mut buffer);
        let (mut decoupled, mut weight, mut length) = (Vec::new(), 0.0, 0.0);
        let (mut bottom, mut top) = (f64::INFINITY, last.abs());
        for (i, entry) in vectors.column(vectors.columns() - 1).enumerate() {
            let (a, b) = (disc(problem.a, i), problem.b.map_or((1.0, 0.0), |b| disc(b, i)));
            length += entry.abs2();
            if [a, b].iter().all(|(centre, radius)| *radius <= DECOUPLED * centre.abs()) {
                decoupled.push((i, a.0, b.0));
                weight += entry.abs2();
            } else if b.0 > 0.0 {
                // Gershgorin's bound on `A - last B`, which is semidefinite if nothing lies below.
                bottom = bottom.min(a.0 - last * b.0 - a.1 - last.abs() * b.1);
                top = top.max((a.0.abs() + a.1) / b.0);
            }
        }
        if weight < DOUBTFUL_SHARE * length
            || bottom >= -4.0 * T::EPSILON * problem.a.survey.least_norm
        {
            return None;
        }
        let lift =
            |(i, a, b): (usize, f64, f64)| (i, (2.0 * top * b - a).max(0.0) / problem.a.factor);
        Some(Self { rows, lifts: decoupled.into_iter().map(lift).collect() })
    }
}

impl<T: Scalar> Operator<T> for Lifted<'_, T> {
    operator_from_rows!(|lifted| lifted.rows.dim());
}

impl<T: Scalar> Rows<T> for Lifted<'_, T> {
    fn row<'a>(&'a self, i: usize, buffer: &'a mut RowBuffer<T>) -> Row<'a, T> {
        let Ok(at) = self.lifts.binary_search_by_key(&i, |lift| lift.0) else {
            return self.rows.row(i, buffer);
        };
        buffer.push(i, T::from_f64(self.lifts[at].1));
        self.rows
            .row(i, &mut RowBuffer::new())
            .entries()
            .for_each(|(j, value)| buffer.push(j, value));
        buffer.finish(self.dim())
    }
}
