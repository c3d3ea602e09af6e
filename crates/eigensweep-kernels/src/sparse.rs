//! Compressed sparse rows whose indices were checked once, and their product with a block.

#![allow(unsafe_code)]

use std::borrow::Cow;
use std::ops::Range;

use crate::Element;
use crate::isa::{Isa, Kernel, add_multiple, for_each_tile};
use crate::panel::tile;
use crate::row::lanes_mut;

/// A rectangular matrix in compressed sparse rows.
///
/// The offsets ascend from 0 to the number of entries, and each row's columns ascend strictly and
/// stay below the width. The kernels rely on this instead of checking each access.
#[derive(Clone, Debug, PartialEq)]
pub struct Sparse<'a, T: Clone> {
    width: usize,
    offsets: Cow<'a, [usize]>,
    columns: Cow<'a, [u32]>,
    values: Cow<'a, [T]>,
}

/// Why three arrays are no [`Sparse`] matrix.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SparseFault {
    /// The offsets do not ascend from 0 to the length of the other two arrays.
    Offsets,
    /// This row has a column beyond the width.
    Column {
        /// The row, from 0.
        row: usize,
        /// The column, from 0.
        column: usize,
    },
    /// This row's columns are out of order or repeated.
    Order {
        /// The row, from 0.
        row: usize,
    },
}

impl<'a, T: Element> Sparse<'a, T> {
    /// Checks the arrays of a matrix with `width` columns.
    pub fn new(
        width: usize,
        offsets: Cow<'a, [usize]>,
        columns: Cow<'a, [u32]>,
        values: Cow<'a, [T]>,
    ) -> Result<Self, SparseFault> {
        let spans = offsets.first() == Some(&0) && offsets.last() == Some(&columns.len());
        if !spans || columns.len() != values.len() || !offsets.is_sorted() {
            return Err(SparseFault::Offsets);
        }
        for (row, bounds) in offsets.windows(2).enumerate() {
            let columns = &columns[bounds[0]..bounds[1]];
            if !columns.is_sorted_by(|a, b| a < b) {
                return Err(SparseFault::Order { row });
            }
            if let Some(&last) = columns.last().filter(|&&last| last as usize >= width) {
                return Err(SparseFault::Column { row, column: last as usize });
            }
        }
        Ok(Self { width, offsets, columns, values })
    }

    /// The number of rows.
    #[inline]
    pub fn height(&self) -> usize {
        self.offsets.len() - 1
    }

    /// The number of columns.
    #[inline]
    pub fn width(&self) -> usize {
        self.width
    }

    /// The offsets, columns and values.
    #[inline]
    pub fn parts(&self) -> (&[usize], &[u32], &[T]) {
        (&self.offsets, &self.columns, &self.values)
    }

    /// The columns and values of one row.
    #[inline]
    pub fn row(&self, row: usize) -> (&[u32], &[T]) {
        let entries = self.offsets[row]..self.offsets[row + 1];
        (&self.columns[entries.clone()], &self.values[entries])
    }
}

pub(crate) fn sparse_product<T: Element>(
    isa: Isa,
    matrix: &Sparse<T>,
    rows: Range<usize>,
    factor: f64,
    x: (&[T], usize),
    out: &mut [T],
) {
    let (x, width) = x;
    assert!(matrix.width.checked_mul(width).is_some_and(|needed| x.len() >= needed));
    assert_eq!(Some(out.len()), rows.len().checked_mul(width));
    let (offsets, columns, values) = matrix.parts();
    let (offsets, factor) = (&offsets[rows.start..=rows.end], T::Real::from_f64(factor));
    isa.run(Product { offsets, columns, values, factor, x, width, out });
}

struct Product<'a, T: Element> {
    offsets: &'a [usize],
    columns: &'a [u32],
    values: &'a [T],
    factor: T::Real,
    x: &'a [T],
    width: usize,
    out: &'a mut [T],
}

impl<T: Element> Kernel for Product<'_, T> {
    type Output = ();

    #[inline(always)]
    fn run<const FUSED: bool>(mut self, register: usize) {
        if self.width == 1 {
            // A constant width saves a multiplication per entry.
            return self.tile::<1, FUSED>(1, 0);
        }
        // Each tile goes through the rows anew, so the common widths have one of their own.
        for_each_tile!(
            self.width,
            4 * register / size_of::<T>(),
            |first, W| self.tile::<W, FUSED>(self.width, first),
            [16, 12, 8, 6, 4, 2, 1]
        );
    }
}

impl<T: Element> Product<'_, T> {
    #[inline(always)]
    fn tile<const W: usize, const FUSED: bool>(&mut self, width: usize, first: usize) {
        for (bounds, out) in self.offsets.windows(2).zip(self.out.chunks_exact_mut(width)) {
            let mut sum = [T::ZERO; W];
            for entry in bounds[0]..bounds[1] {
                // SAFETY: `Sparse::new` checked the offsets and columns, and `x` has a row for
                // every column.
                unsafe {
                    let x =
                        tile(self.x, *self.columns.get_unchecked(entry) as usize * width + first);
                    add_multiple::<T, W, FUSED>(&mut sum, *self.values.get_unchecked(entry), x);
                }
            }
            for sum in &mut sum {
                *sum = sum.mul_real(self.factor);
            }
            *lanes_mut(out, first) = sum;
        }
    }
}
