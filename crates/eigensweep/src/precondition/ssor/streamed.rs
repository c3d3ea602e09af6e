//! A sweep straight through the operator's rows, in place and with no copy of the matrix.

use std::ops::Range;

use super::super::longest_correction;
use super::super::shift::pivot;
use super::tuning::Smoothness;
use crate::operator::{Cursor, Part, RowBuffer};
use crate::problem::{Matrix, Problem};
use crate::runtime::Block;
use crate::types::Scalar;

/// Long rows are relaxed this many at a time. Their products with the rows already finished do not
/// depend on each other, so threads share them.
const BATCH: usize = 128;

/// Replaces the residuals `R` in `block` by `W`, where `(D/omega + L) Y = R` and
/// `(D/omega + U) W = (D/omega) Y`. `None` if that was unstable.
pub(super) fn sweep<T: Scalar>(
    problem: &Problem<T>,
    shift: f64,
    omega: f64,
    block: &mut Block<T>,
) -> Option<Smoothness> {
    let (order, width) = (block.rows(), block.columns());
    let data = block.as_mut_slice();
    let (mut sum, mut smoothness) = (vec![T::ZERO; width], Smoothness::default());
    for part in [Part::Lower, Part::Upper] {
        let mut a = Walk::new(problem, problem.a, part, width);
        let mut b = problem.b.map(|b| Walk::new(problem, b, part, width));
        for count in 0..order {
            let i = if part == Part::Lower { count } else { order - 1 - count };
            sum.fill(T::ZERO);
            let a_ii = a.add_product(i, data, 1.0, &mut sum);
            let b_ii = b.as_mut().map_or(1.0, |b| b.add_product(i, data, -shift, &mut sum));
            let diagonal = pivot(a_ii, b_ii, shift);
            let inverse = omega / diagonal;
            let row = &mut data[i * width..][..width];
            for (entry, &sum) in row.iter_mut().zip(&sum) {
                let new = match part {
                    Part::Lower => (*entry - sum).scale(inverse),
                    _ => *entry - sum.scale(inverse),
                };
                // The tails of localised vectors would fall into denormals, which are very slow.
                *entry = if new.abs() < T::MIN_POSITIVE.sqrt() { T::ZERO } else { new };
            }
            if part == Part::Upper {
                smoothness.add((diagonal, b_ii), row[width - 1], sum[width - 1]);
            }
        }
    }
    let longest = longest_correction::<T>();
    data.iter().all(|entry| entry.abs() < longest).then_some(smoothness)
}

/// One triangle of one matrix, row after row.
struct Walk<'a, T> {
    problem: &'a Problem<'a, T>,
    matrix: Matrix<'a, T>,
    part: Part,
    /// `None` where threads share the rows in batches.
    cursor: Option<Box<dyn Cursor<T> + 'a>>,
    batch: Range<usize>,
    /// For each row of the batch, or for the one row of a cursor.
    products: Vec<T>,
    buffer: RowBuffer<T>,
}

impl<'a, T: Scalar> Walk<'a, T> {
    fn new(problem: &'a Problem<'a, T>, matrix: Matrix<'a, T>, part: Part, width: usize) -> Self {
        let work = BATCH * matrix.row_work() / 2 * width;
        let shared = !matrix.survey.has_cursor && problem.context.threads.useful(work) > 1;
        let cursor = (!shared).then(|| matrix.cursor(part, width));
        let products = vec![T::ZERO; if shared { BATCH * width } else { width }];
        Self { problem, matrix, part, cursor, batch: 0..0, products, buffer: RowBuffer::new() }
    }

    /// Adds `weight` times the triangle's row `i` times `x` to `sum`, and returns the diagonal entry.
    #[inline]
    fn add_product(&mut self, i: usize, x: &[T], weight: f64, sum: &mut [T]) -> f64 {
        let (diagonal, first) = match &mut self.cursor {
            Some(cursor) => (cursor.product(i, x, &mut self.products), 0),
            None => self.in_batch(i, x, sum.len()),
        };
        let weight = weight * self.matrix.factor;
        sum.iter_mut()
            .zip(&self.products[first..])
            .for_each(|(sum, term)| *sum += term.scale(weight));
        diagonal.re() * self.matrix.factor
    }

    /// Returns the diagonal entry, and where the row's product starts.
    fn in_batch(&mut self, i: usize, x: &[T], width: usize) -> (T, usize) {
        let rows = self.matrix.rows.expect("the plan sends only operators with rows here");
        let (order, lower) = (rows.dim(), self.part == Part::Lower);
        if !self.batch.contains(&i) {
            self.batch =
                if lower { i..order.min(i + BATCH) } else { (i + 1).saturating_sub(BATCH)..i + 1 };
            let finished = if lower { 0..i } else { i + 1..order };
            let share = BATCH / 8;
            let jobs =
                self.batch.clone().step_by(share).zip(self.products.chunks_mut(share * width));
            self.problem.context.threads.map(
                jobs.collect(),
                |(first, products): (usize, &mut [T])| {
                    let mut buffer = RowBuffer::new();
                    products.fill(T::ZERO);
                    for (i, out) in (first..self.batch.end).zip(products.chunks_exact_mut(width)) {
                        rows.segment(i, finished.clone(), &mut buffer).add_product(x, out);
                    }
                },
            );
        }
        let first = (i - self.batch.start) * width;
        let row = rows.segment(i, self.batch.clone(), &mut self.buffer);
        let within = if lower { 0..i } else { i + 1..order };
        row.within(within).add_product(x, &mut self.products[first..first + width]);
        (row.get(i), first)
    }
}
