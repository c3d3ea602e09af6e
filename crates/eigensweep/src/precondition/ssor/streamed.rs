//! A sweep straight through the operator's rows, in place and with no copy of the matrix.

use super::super::longest_correction;
use super::super::shift::pivot;
use super::tuning::Smoothness;
use crate::operator::batch::{BATCH, Batch};
use crate::operator::{BlockCursor, Cursor, Part, RowBuffer, Rows};
use crate::problem::{Matrix, Problem};
use crate::runtime::{Block, take};
use crate::types::Scalar;

/// Replaces the residuals `R` in `block` by `W`, where `(D/omega + L) Y = R` and
/// `(D/omega + U) W = (D/omega) Y`. `None` if that was unstable.
pub(super) fn sweep<T: Scalar>(
    problem: &Problem<T>,
    shift: f64,
    omega: f64,
    block: &mut Block<T>,
) -> Option<Smoothness> {
    let (width, data) = (block.columns(), block.as_mut_slice());
    let (shares, mut rest) = (shares(problem, width), &mut *data);
    let jobs = shares.into_iter().map(|share| (take(&mut rest, share.rows * width), share));
    let parts = problem.context.threads.map(jobs.collect(), |(data, share)| {
        let walks = match share.cursors {
            Some([lower, upper]) => [(Part::Lower, lower), (Part::Upper, upper)]
                .map(|(part, own)| (Walk::new(problem, problem.a, part, width, Some(own)), None)),
            None => [Part::Lower, Part::Upper].map(|part| {
                let walk = |matrix| Walk::new(problem, matrix, part, width, None);
                (walk(problem.a), problem.b.map(walk))
            }),
        };
        relax(walks, (shift, omega), data, width)
    });
    let longest = longest_correction::<T>();
    // The first block stands for all in the choice of the next factor.
    parts.into_iter().next().filter(|_| data.iter().all(|entry| entry.abs() < longest))
}

/// The consecutive rows that one thread sweeps.
struct Share<'a, T> {
    rows: usize,
    /// The walks through the lower and the upper triangle of their diagonal block. `None` if the
    /// share is the whole problem.
    cursors: Option<[Box<dyn Cursor<T> + 'a>; 2]>,
}

/// One diagonal block for each thread, if the operator offers them and there is no mass.
fn shares<'a, T: Scalar>(problem: &Problem<'a, T>, width: usize) -> Vec<Share<'a, T>> {
    let order = problem.context.rows;
    let count = problem.context.threads.useful(order.saturating_mul(problem.a.row_work() * width));
    let rows = problem.a.rows.filter(|_| count > 1 && problem.b.is_none());
    let [lower, upper] = [Part::Lower, Part::Upper]
        .map(|part| rows.map_or_else(Vec::new, |rows| rows.block_cursors(part, width, count)));
    if lower.is_empty() {
        return vec![Share { rows: order, cursors: None }];
    }
    let share = |((rows, lower), (_, upper)): (BlockCursor<'a, T>, BlockCursor<'a, T>)| Share {
        rows: rows.len(),
        cursors: Some([lower, upper]),
    };
    lower.into_iter().zip(upper).map(share).collect()
}

/// Both passes over the rows in `data`, each with its walks through `A` and `B`.
fn relax<T: Scalar>(
    walks: [(Walk<T>, Option<Walk<T>>); 2],
    (shift, omega): (f64, f64),
    data: &mut [T],
    width: usize,
) -> Smoothness {
    let order = data.len() / width.max(1);
    let (mut sum, mut smoothness) = (vec![T::ZERO; width], Smoothness::default());
    for (mut a, mut b) in walks {
        let part = a.part;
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
    smoothness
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
    /// The walk through the whole matrix, unless the `own` cursor of a diagonal block is given.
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
    #[inline]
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
