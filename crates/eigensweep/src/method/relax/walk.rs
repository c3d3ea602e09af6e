//! The rows of a matrix times vectors that change as the walk passes them.

use std::ops::Range;

use eigensweep_kernels::Element;
use eigensweep_linalg::Mat;

use crate::operator::{Csr, Cursor, Part, Row, RowBuffer, Rows};
use crate::problem::{Matrix, Problem};
use crate::runtime::Threads;
use crate::types::Scalar;

/// Long rows are taken about this many at a time. Their products with the columns outside the
/// batch do not depend on the steps within it, so threads share them.
const BATCH: usize = 128;

/// The walk of one loop through one matrix. Nothing here includes the matrix's factor.
pub(super) struct Walk<'a, T: Scalar> {
    rows: &'a dyn Rows<T>,
    width: usize,
    buffer: RowBuffer<T>,
    way: Way<'a, T>,
}

enum Way<'a, T: Scalar> {
    Stored(&'a Csr<'a, T>),
    Generated,
    Cursor(Box<dyn Cursor<T> + 'a>),
    Shared(Batch<'a, T>),
}

impl<'a, T: Scalar> Walk<'a, T> {
    pub fn new(problem: &Problem<'a, T>, matrix: &Matrix<'a, T>, width: usize) -> Self {
        let rows = matrix.rows.expect("`relax` refuses operators without rows");
        let (threads, row_work) = (&problem.context.threads, matrix.row_work());
        let way = match rows.cursor(Part::Both, width) {
            Some(cursor) => Way::Cursor(cursor),
            None if row_work >= BATCH && threads.useful(BATCH * row_work * width) > 1 => {
                Way::Shared(Batch {
                    threads,
                    work: row_work * width,
                    rows: 0..0,
                    outer: Vec::new(),
                })
            }
            None => rows.as_csr().map_or(Way::Generated, Way::Stored),
        };
        Self { rows, width, buffer: RowBuffer::new(), way }
    }

    /// Row `i` times the one vector `y`, and the diagonal entry.
    #[inline(always)]
    pub fn one(&mut self, i: usize, y: &[T]) -> (T, T) {
        let mut product = [T::ZERO];
        let diagonal = match &mut self.way {
            Way::Stored(matrix) => {
                let (columns, values) = matrix.0.row(i);
                let mut diagonal = T::ZERO;
                for (&j, &value) in columns.iter().zip(values) {
                    product[0] += value * y[j as usize];
                    diagonal = if j as usize == i { value } else { diagonal };
                }
                diagonal
            }
            Way::Cursor(cursor) => {
                let diagonal = cursor.product(i, y, &mut product);
                product[0] += diagonal * y[i];
                diagonal
            }
            _ => self.row(i, &(i..i + 1), y, &mut product).get(i),
        };
        (product[0], diagonal)
    }

    /// Sets `products` to these rows times `y`, and `square` to their entries in the same columns,
    /// times `factor`.
    pub fn several<W: Element>(
        &mut self,
        step: Range<usize>,
        y: &[T],
        products: &mut [T],
        (square, factor): (&mut Mat<W>, f64),
    ) {
        products.fill(T::ZERO);
        square.reset(step.len(), step.len());
        for (i, product) in step.clone().zip(products.chunks_exact_mut(self.width)) {
            for (j, value) in self.row(i, &step, y, product).within(step.clone()).entries() {
                square[(i - step.start, j - step.start)] = value.cast::<W>().scale(factor);
            }
        }
    }

    /// Sets `product`, which is zero, to row `i` times `y`. Returns the row in at least the columns
    /// of the step.
    fn row(&mut self, i: usize, step: &Range<usize>, y: &[T], product: &mut [T]) -> Row<'_, T> {
        let row = match &mut self.way {
            Way::Stored(_) | Way::Generated => self.rows.row(i, &mut self.buffer),
            Way::Cursor(cursor) => {
                let diagonal = cursor.product(i, y, product);
                let own = &y[i * self.width..];
                product.iter_mut().zip(own).for_each(|(sum, &entry)| *sum += diagonal * entry);
                return self.rows.segment(i, step.clone(), &mut self.buffer);
            }
            Way::Shared(batch) => {
                if !batch.rows.contains(&i) {
                    batch.advance(self.rows, step, y, self.width);
                }
                let first = (i - batch.rows.start) * self.width;
                product.copy_from_slice(&batch.outer[first..first + self.width]);
                self.rows.segment(i, batch.rows.clone(), &mut self.buffer)
            }
        };
        row.add_product(y, product);
        row
    }

    /// `steps` were added to the rows of `y` from `first` on.
    #[inline(always)]
    pub fn changed(&mut self, first: usize, steps: &[T]) {
        if let Way::Cursor(cursor) = &mut self.way {
            for (i, step) in (first..).zip(steps.chunks(self.width)) {
                cursor.changed(i, step);
            }
        }
    }

    /// Every row of `y` has changed.
    pub fn restart(&mut self) {
        match &mut self.way {
            Way::Cursor(_) => {
                self.way =
                    self.rows.cursor(Part::Both, self.width).map_or(Way::Generated, Way::Cursor);
            }
            Way::Shared(batch) => batch.rows = 0..0,
            Way::Stored(_) | Way::Generated => {}
        }
    }
}

struct Batch<'a, T> {
    threads: &'a Threads,
    /// The operations in the product of one row.
    work: usize,
    rows: Range<usize>,
    /// The product of each row with the columns outside the batch.
    outer: Vec<T>,
}

impl<T: Scalar> Batch<'_, T> {
    /// Starts a batch of whole steps. Batches double in length, so that a restart wastes no more
    /// work than was used since the last.
    fn advance(&mut self, matrix: &dyn Rows<T>, step: &Range<usize>, y: &[T], width: usize) {
        let (order, length) = (matrix.dim(), (2 * self.rows.len()).clamp(1, BATCH));
        let batch = step.start..order.min(step.start + length.next_multiple_of(step.len()));
        self.outer.clear();
        self.outer.resize(batch.len() * width, T::ZERO);
        let share = batch.len().div_ceil(self.threads.useful(batch.len() * self.work));
        let jobs = batch.clone().step_by(share).zip(self.outer.chunks_mut(share * width));
        self.threads.map(jobs.collect(), |(first, products): (usize, &mut [T])| {
            let mut buffer = RowBuffer::new();
            for (i, product) in (first..).zip(products.chunks_exact_mut(width)) {
                let row = matrix.row(i, &mut buffer);
                row.within(0..batch.start).add_product(y, product);
                row.within(batch.end..order).add_product(y, product);
            }
        });
        self.rows = batch;
    }
}
