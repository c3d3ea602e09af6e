//! A copy of a problem with its rows in a local order.
//!
//! On a graph in random order nearly every entry misses the cache, and no two pieces of a sweep can
//! run side by side.

use crate::block::budget::Lease;
use crate::plan::memory;
use crate::problem::{Matrix, Problem};
use crate::sparse::build::build;
use crate::sparse::graph::{Order, local_order};
use crate::{Block, Csr, Error, Scalar};

pub(super) struct Reordered<T: Scalar> {
    order: Order,
    a: Csr<'static, T>,
    b: Option<Csr<'static, T>>,
    _lease: Lease,
}

impl<T: Scalar> Reordered<T> {
    /// The copy, if the matrices are stored, their rows scattered, and it fits beside the tuned loop
    /// for `wanted` pairs.
    pub fn new(problem: &Problem<T>, wanted: usize) -> Option<Self> {
        let (context, bytes) = (problem.context, memory::reordered(problem));
        // One vector on one thread gains least, and the copy would be most of its memory.
        if wanted == 1 && context.threads.useful(usize::MAX) == 1 || context.partition.is_some() {
            return None;
        }
        let order = local_order(&problem.a.rows?.as_csr()?.0)?;
        if !context.budget.has_room((bytes + memory::sweep(problem, wanted)) as u64) {
            return None;
        }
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
        let on = |(matrix, copy): (Matrix<'a, T>, &'a Csr<T>)| Matrix {
            operator: copy,
            rows: Some(copy),
            ..matrix
        };
        Problem {
            a: on((problem.a, &self.a)),
            b: problem.b.zip(self.b.as_ref()).map(on),
            ..*problem
        }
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
        to.copy_from_slice(from.panel(row as usize..row as usize + 1));
    }
    Ok(to)
}
