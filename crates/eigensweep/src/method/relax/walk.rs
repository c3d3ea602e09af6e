//! The rows of a matrix times vectors that change as the walk passes them.

use std::ops::Range;

use bytemuck::cast_slice;
use eigensweep_kernels::Element;
use eigensweep_linalg::Mat;

use super::small::assign_identity;
use crate::operator::batch::{BATCH, Batch};
use crate::operator::{Csr, Cursor, Part, Row, RowBuffer, Rows};
use crate::problem::{Matrix, Problem};
use crate::runtime::Block;
use crate::types::Scalar;

/// The walk of one loop through one matrix.
pub(super) struct Walk<'a, T: Scalar> {
    /// The matrix's factor, which the products still lack.
    pub factor: f64,
    rows: &'a dyn Rows<T>,
    width: usize,
    buffer: RowBuffer<T>,
    products: Vec<T>,
    way: Way<'a, T>,
}

/// The walks through `A` and `B`, where none stands for the identity.
pub(super) type Walks<'a, T> = [Option<Walk<'a, T>>; 2];

/// For the basis vectors `E` of a step and the walk's matrix `M`, sets `square` to `E^H M E`, and
/// returns `E^H M y` with the factor that it still lacks. No walk stands for the identity.
///
/// `U` is `T` or its complex type: to a real matrix, a complex block is one of twice the width.
pub(super) fn read<'r, T: Scalar, U: Scalar>(
    walk: &'r mut Option<Walk<T>>,
    step: &Range<usize>,
    y: &'r Block<U>,
    square: &mut Mat<U::Wide>,
) -> (&'r [U], f64) {
    let Some(walk) = walk else {
        assign_identity(square, step.len());
        return (y.panel(step.clone()), 1.0);
    };
    let (mut products, factor) = (std::mem::take(&mut walk.products), walk.factor);
    products.clear();
    products.resize(step.len() * walk.width, T::ZERO);
    square.reset(step.len(), step.len());
    for (i, product) in step.clone().zip(products.chunks_exact_mut(walk.width)) {
        let row = walk.row(i, step, cast_slice(y.as_slice()), product);
        for (j, value) in row.within(step.clone()).entries() {
            square[(i - step.start, j - step.start)] = value.cast::<U::Wide>().scale(factor);
        }
    }
    walk.products = products;
    (cast_slice(&walk.products), factor)
}

enum Way<'a, T: Scalar> {
    Stored(&'a Csr<'a, T>),
    Generated,
    Cursor(Box<dyn Cursor<T> + 'a>),
    /// Long rows, whose products the threads share.
    Shared(Batch<'a, T>),
}

impl<'a, T: Scalar> Walk<'a, T> {
    pub fn new(problem: &Problem<'a, T>, matrix: &Matrix<'a, T>, width: usize) -> Self {
        let rows = matrix.rows.expect("`relax` refuses operators without rows");
        let (threads, row_work) = (&problem.context.threads, matrix.row_work());
        let way = match rows.cursor(Part::Both, width) {
            Some(cursor) => Way::Cursor(cursor),
            None if row_work >= BATCH && threads.useful(BATCH * row_work * width) > 1 => {
                Way::Shared(Batch::new(threads, rows, width, row_work))
            }
            None => rows.as_csr().map_or(Way::Generated, Way::Stored),
        };
        let (buffer, products) = (RowBuffer::new(), Vec::new());
        Self { factor: matrix.factor, rows, width, buffer, products, way }
    }

    /// The walks through both matrices, for a block of the shape and type of `y`.
    pub fn both<U: Scalar>(problem: &Problem<'a, T>, y: &Block<U>) -> Walks<'a, T> {
        let width = y.columns() * U::PARTS / T::PARTS;
        [Some(problem.a), problem.b].map(|matrix| Some(Self::new(problem, &matrix?, width)))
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
                    // Batches hold whole steps. They double in length, so that a restart wastes no
                    // more work than was used since the last.
                    let length =
                        (2 * batch.rows.len()).clamp(1, BATCH).next_multiple_of(step.len());
                    let order = self.rows.dim();
                    batch.start(step.start..order.min(step.start + length), 0..order, y);
                }
                product.copy_from_slice(batch.product(i));
                self.rows.segment(i, batch.rows.clone(), &mut self.buffer)
            }
        };
        row.add_product(y, product);
        row
    }

    /// Tells the walk that `steps` were added to the rows of `y` from `first` on.
    #[inline(always)]
    pub fn changed(&mut self, first: usize, steps: &[T]) {
        if let Way::Cursor(cursor) = &mut self.way {
            for (i, step) in (first..).zip(steps.chunks(self.width)) {
                cursor.changed(i, step);
            }
        }
    }

    /// Tells the walk that every row of `y` has changed.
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
