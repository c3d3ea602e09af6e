//! A sweep straight through the operator's rows, in place and with no copy of the matrix.

use std::ops::Range;

use super::super::longest_correction;
use super::super::shift::pivot;
use super::tuning::Smoothness;
use crate::operator::batch::{BATCH, Batch};
use crate::operator::{Cursor, Part, RowBuffer, Rows};
use crate::problem::{Matrix, Problem};
use crate::runtime::{Block, take};
use crate::types::Scalar;

/// Threads that share a pass take runs of rows side by side, in this many rounds. The entries between
/// the runs of a round are left out: with only one round, a nucleus takes nearly twice the sweeps.
const ROUNDS: usize = 32;

/// Replaces the residuals `R` in `block` by `W`, where `(D/omega + L) Y = R` and
/// `(D/omega + U) W = (D/omega) Y`. `None` if that was unstable.
pub(super) fn sweep<T: Scalar>(
    problem: &Problem<T>,
    shift: f64,
    omega: f64,
    block: &mut Block<T>,
) -> Option<Smoothness> {
    let (width, data) = (block.columns(), block.as_mut_slice());
    let work = problem.context.rows.saturating_mul(problem.a.row_work() * width);
    let threads = problem.context.threads.useful(work);
    let shared = problem.a.rows.filter(|_| threads > 1 && problem.b.is_none());
    let runs = shared.map_or_else(Vec::new, |rows| rows.runs(ROUNDS * threads));
    let [_, (smoothness, squares)] = [Part::Lower, Part::Upper].map(|part| {
        if runs.is_empty() {
            let walk = |matrix| Walk::new(problem, matrix, part, width, None);
            return pass((walk(problem.a), problem.b.map(walk)), (shift, omega), data, width);
        }
        let mut rounds: Vec<_> = runs.chunks(threads).collect();
        if part == Part::Upper {
            rounds.reverse();
        }
        let round = |runs| pass_together(problem, (part, runs), (shift, omega), data, width);
        rounds.into_iter().map(round).fold(Measures::default(), merge)
    });
    (squares.sqrt() < longest_correction::<T>()).then_some(smoothness)
}

/// The smoothness of a correction, and its squared length.
type Measures = (Smoothness, f64);

fn merge(one: Measures, other: Measures) -> Measures {
    (one.0.merge(other.0), one.1 + other.1)
}

/// Passes through some consecutive runs of rows at once, without the entries between them.
fn pass_together<T: Scalar>(
    problem: &Problem<T>,
    (part, runs): (Part, &[Range<usize>]),
    relaxation: (f64, f64),
    mut data: &mut [T],
    width: usize,
) -> Measures {
    let before = take(&mut data, runs[0].start * width);
    let jobs = runs.iter().map(|run| (run.clone(), take(&mut data, run.len() * width))).collect();
    let done: &[T] = if part == Part::Lower { before } else { data };
    let parts = problem.context.threads.map(jobs, |(run, own)| {
        let cursor = problem.a.rows.and_then(|rows| rows.run_cursor(part, width, run, done));
        let cursor = cursor.expect("an operator that cuts its rows into runs has their cursors");
        let walk = Walk::new(problem, problem.a, part, width, Some(cursor));
        pass((walk, None), relaxation, own, width)
    });
    parts.into_iter().fold(Measures::default(), merge)
}

/// One pass over the rows in `data`, with its walks through `A` and `B`. Only the backward pass
/// takes measures.
fn pass<T: Scalar>(
    walks: (Walk<T>, Option<Walk<T>>),
    relaxation: (f64, f64),
    data: &mut [T],
    width: usize,
) -> Measures {
    // With a constant width, the loops over a row of one vector vanish.
    match width {
        1 => pass_with(walks, relaxation, data, &mut [T::ZERO; 1]),
        _ => pass_with(walks, relaxation, data, &mut vec![T::ZERO; width]),
    }
}

/// [`pass`], with room for the `sum` of a row.
#[inline(always)]
fn pass_with<T: Scalar>(
    (mut a, mut b): (Walk<T>, Option<Walk<T>>),
    (shift, omega): (f64, f64),
    data: &mut [T],
    sum: &mut [T],
) -> Measures {
    let (width, part) = (sum.len(), a.part);
    let (order, (mut smoothness, mut squares)) = (data.len() / width.max(1), Measures::default());
    for count in 0..order {
        let i = if part == Part::Lower { count } else { order - 1 - count };
        sum.fill(T::ZERO);
        let of_a = a.add_product(i, data, 1.0, sum);
        let of_b = b.as_mut().map_or(1.0, |b| b.add_product(i, data, -shift, sum));
        let pivot = pivot(of_a, of_b, shift);
        let (row, step) = (data[i * width..][..width].iter_mut().zip(&*sum), omega / pivot);
        // The forward pass leaves `(2 - omega) / omega` times `D Y`, which the backward
        // pass takes as its right-hand side, divided by its own diagonal.
        for (entry, &sum) in row {
            if part == Part::Lower {
                *entry = (*entry - sum).scale(step);
            } else {
                *entry = entry.scale(2.0 - omega) - sum.scale(step);
                smoothness.add((pivot, of_b), *entry, sum);
                squares += entry.abs2();
            }
        }
    }
    (smoothness, squares)
}

/// One triangle of one matrix, row after row.
struct Walk<'a, T> {
    rows: &'a dyn Rows<T>,
    factor: f64,
    part: Part,
    /// The cursor and room for its product. `None` where threads share the rows in batches.
    cursor: Option<(Box<dyn Cursor<T> + 'a>, Vec<T>)>,
    batch: Batch<'a, T>,
    buffer: RowBuffer<T>,
}

impl<'a, T: Scalar> Walk<'a, T> {
    /// The walk through the whole matrix, unless the `own` cursor of a run is given.
    fn new(
        problem: &Problem<'a, T>,
        matrix: Matrix<'a, T>,
        part: Part,
        width: usize,
        own: Option<Box<dyn Cursor<T> + 'a>>,
    ) -> Self {
        let rows = matrix.rows.expect("the plan sends only operators with rows here");
        let (threads, row_work) = (&problem.context.threads, matrix.row_work());
        let shared = !matrix.survey.has_cursor && threads.useful(BATCH * row_work / 2 * width) > 1;
        let cursor = own.or_else(|| (!shared).then(|| matrix.cursor(part, width)));
        let cursor = cursor.map(|cursor| (cursor, vec![T::ZERO; width]));
        let batch = Batch::new(threads, rows, width, row_work);
        Self { rows, factor: matrix.factor, part, cursor, batch, buffer: RowBuffer::new() }
    }

    /// Adds `weight` times the triangle's row `i` times `x` to `sum`, and returns the diagonal entry.
    #[inline(always)]
    fn add_product(&mut self, i: usize, x: &[T], weight: f64, sum: &mut [T]) -> f64 {
        let (factor, weight) = (self.factor, weight * self.factor);
        let (diagonal, product) = match &mut self.cursor {
            Some((cursor, product)) => (cursor.product(i, x, product), &product[..]),
            None => self.in_batch(i, x),
        };
        sum.iter_mut().zip(product).for_each(|(sum, term)| *sum += term.scale(weight));
        diagonal.re() * factor
    }

    /// The diagonal entry of row `i`, and the product of its part of the triangle with `x`.
    fn in_batch(&mut self, i: usize, x: &[T]) -> (T, &[T]) {
        let (next_batch, finished) = match (self.part, self.rows.dim()) {
            (Part::Lower, order) => (i..order.min(i + BATCH), 0..i),
            (_, order) => ((i + 1).saturating_sub(BATCH)..i + 1, i + 1..order),
        };
        if !self.batch.rows.contains(&i) {
            self.batch.start(next_batch, finished.clone(), x);
        }
        let row = self.rows.segment(i, self.batch.rows.clone(), &mut self.buffer);
        let product = self.batch.product(i);
        row.within(finished).add_product(x, product);
        (row.get(i), product)
    }
}
