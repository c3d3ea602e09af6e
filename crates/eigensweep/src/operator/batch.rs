//! Threads for a sweep through long rows.
//!
//! While a batch of consecutive rows is relaxed, the vectors change only in those rows. So the
//! products with the columns outside the batch are formed beforehand, and threads share them.

use std::ops::Range;

use super::{RowBuffer, Rows};
use crate::runtime::Threads;
use crate::types::Scalar;

/// About this many rows make a batch.
pub(crate) const BATCH: usize = 128;

pub(crate) struct Batch<'a, T> {
    pub rows: Range<usize>,
    threads: &'a Threads,
    matrix: &'a dyn Rows<T>,
    width: usize,
    row_work: usize,
    products: Vec<T>,
}

impl<'a, T: Scalar> Batch<'a, T> {
    /// An empty batch for `width` vectors, each of which takes `row_work` operations per row.
    pub fn new(
        threads: &'a Threads,
        matrix: &'a dyn Rows<T>,
        width: usize,
        row_work: usize,
    ) -> Self {
        Self { rows: 0..0, threads, matrix, width, row_work, products: Vec::new() }
    }

    /// Moves on to `rows`, and multiplies them with `x` in the `columns` that lie outside them.
    pub fn start(&mut self, rows: Range<usize>, columns: Range<usize>, x: &[T]) {
        let Self { threads, matrix, width, row_work, .. } = *self;
        self.products.clear();
        self.products.resize(rows.len() * width, T::ZERO);
        threads.fill(rows.clone(), row_work * width, &mut self.products, &|share, products| {
            let mut buffer = RowBuffer::new();
            for (i, product) in share.zip(products.chunks_exact_mut(width)) {
                let row = matrix.segment(i, columns.clone(), &mut buffer);
                row.within(0..rows.start).add_product(x, product);
                row.within(rows.end..columns.end).add_product(x, product);
            }
        });
        self.rows = rows;
    }

    /// The product of row `i` with the columns outside the batch.
    pub fn product(&mut self, i: usize) -> &mut [T] {
        &mut self.products[(i - self.rows.start) * self.width..][..self.width]
    }
}
