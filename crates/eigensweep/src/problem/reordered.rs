//! A copy of a problem with its rows in a local order.
//!
//! On a graph in random order nearly every entry misses the cache, and no two pieces of a sweep can
//! run side by side.

use super::build::build;
use super::graph::Order;
use crate::operator::Csr;
use crate::problem::{Matrix, Problem};
use crate::runtime::{Block, Lease};
use crate::types::{Error, Scalar};

pub(crate) struct Reordered<T: Scalar> {
    order: Order,
    a: Csr<'static, T>,
    b: Option<Csr<'static, T>>,
    _lease: Lease,
}

impl<T: Scalar> Reordered<T> {
    /// The bytes of the matrices in another order, and of that order.
    pub fn bytes(problem: &Problem<T>) -> f64 {
        let per_row = 2 * (size_of::<usize>() + size_of::<u32>());
        problem.entries() * (size_of::<u32>() + size_of::<T>()) as f64
            + (per_row * problem.context.rows) as f64
    }

    /// The copy in the given order, if the matrices are stored.
    pub fn new(problem: &Problem<T>, order: Order) -> Option<Self> {
        let (context, bytes) = (problem.context, Self::bytes(problem));
        let copy = |matrix: &Matrix<T>| {
            let matrix = &matrix.rows?.as_csr()?.0;
            let (rows, entries) = (matrix.height(), matrix.parts().1.len());
            let copy =
                build(&context.threads, (rows, rows), (8 * entries / rows, 2 * entries), &|| {
                    Box::new(|place, sum| {
                        let (columns, values) = matrix.row(order.rows[place] as usize);
                        let columns = columns.iter().map(|&j| order.places[j as usize]);
                        sum.add(columns.zip(values.iter().map(|value| value.cast())));
                    })
                });
            copy.map(Csr)
        };
        let b = if let Some(b) = &problem.b { Some(copy(b)?) } else { None };
        let a = copy(&problem.a)?;
        Some(Self { order, a, b, _lease: context.budget.set_aside(bytes as u64) })
    }

    /// The problem that this is a copy of, on the copy.
    pub fn problem<'a>(&'a self, problem: &Problem<'a, T>) -> Problem<'a, T> {
        let b = problem.b.zip(self.b.as_ref()).map(|(b, copy)| b.stored_as(copy));
        Problem { a: problem.a.stored_as(&self.a), b, ..*problem }
    }

    /// The caller's row at each place.
    pub fn rows(&self) -> &[u32] {
        &self.order.rows
    }

    /// The caller's vectors in the order of the copy.
    pub fn enter(&self, problem: &Problem<T>, vectors: &Block<T>) -> Result<Block<T>, Error> {
        gather(problem, vectors, &self.order.rows)
    }

    /// The copy's vectors in the order of the caller.
    pub fn leave(self, problem: &Problem<T>, vectors: &Block<T>) -> Result<Block<T>, Error> {
        gather(problem, vectors, &self.order.places)
    }
}

fn gather<T: Scalar>(
    problem: &Problem<T>,
    from: &Block<T>,
    rows: &[u32],
) -> Result<Block<T>, Error> {
    let mut to = problem.context.block(from.columns())?;
    for (to, &row) in to.as_mut_slice().chunks_exact_mut(from.columns().max(1)).zip(rows) {
        to.copy_from_slice(from.row(row as usize));
    }
    Ok(to)
}
