//! One row of a matrix, and the buffer that a generated one is built in.

use std::ops::Range;

use eigensweep_kernels::Isa;

use crate::types::Scalar;

/// The entries of one row, by ascending column.
#[derive(Clone, Copy, Debug)]
pub struct Row<'a, T> {
    columns: Columns<'a>,
    values: &'a [T],
}

#[derive(Clone, Copy, Debug)]
enum Columns<'a> {
    /// Consecutive, from this one.
    From(usize),
    Listed(&'a [u32]),
}

impl<'a, T: Scalar> Row<'a, T> {
    /// Entries in consecutive columns, from `first` on.
    #[inline]
    pub fn run(first: usize, values: &'a [T]) -> Self {
        Self { columns: Columns::From(first), values }
    }

    /// `columns` must ascend strictly, and be as many as `values`.
    #[inline]
    pub(crate) fn listed(columns: &'a [u32], values: &'a [T]) -> Self {
        Self { columns: Columns::Listed(columns), values }
    }

    /// The columns and values.
    #[inline]
    pub fn entries(self) -> impl ExactSizeIterator<Item = (usize, T)> + 'a {
        self.values.iter().enumerate().map(move |(k, &value)| (self.column(k), value))
    }

    #[inline]
    pub(crate) fn values(self) -> &'a [T] {
        self.values
    }

    #[inline]
    pub(crate) fn column(self, position: usize) -> usize {
        match self.columns {
            Columns::From(first) => first.saturating_add(position),
            Columns::Listed(columns) => columns[position] as usize,
        }
    }

    /// How many entries lie left of `column`.
    #[inline]
    pub(crate) fn position(self, column: usize) -> usize {
        match self.columns {
            Columns::From(first) => column.saturating_sub(first).min(self.values.len()),
            Columns::Listed(columns) => columns.partition_point(|&j| (j as usize) < column),
        }
    }

    /// The entry in `column`, or zero.
    #[inline]
    pub(crate) fn get(self, column: usize) -> T {
        let position = self.position(column);
        let stored = position < self.values.len() && self.column(position) == column;
        if stored { self.values[position] } else { T::ZERO }
    }

    /// The entries in `columns`.
    #[inline]
    pub(crate) fn within(self, columns: Range<usize>) -> Self {
        let first = self.position(columns.start);
        let kept = first..self.position(columns.end).max(first);
        match self.columns {
            Columns::From(start) => Self::run(start + first, &self.values[kept]),
            Columns::Listed(columns) => Self::listed(&columns[kept.clone()], &self.values[kept]),
        }
    }

    /// `out += row x`, for a block `x` as wide as `out`.
    #[inline]
    pub(crate) fn add_product(self, x: &[T], out: &mut [T]) {
        match self.columns {
            _ if self.values.is_empty() => {}
            Columns::From(first) => {
                let x = &x[first * out.len()..][..self.values.len() * out.len()];
                (T::kernels().run_product)(Isa::best(), self.values, x, out);
            }
            Columns::Listed(columns) => {
                (T::kernels().gather_product)(Isa::best(), columns, self.values, x, out);
            }
        }
    }
}

/// Room to build one row in, reused from row to row.
#[derive(Clone, Debug, Default)]
pub struct RowBuffer<T> {
    entries: Vec<(u32, T)>,
    columns: Vec<u32>,
    values: Vec<T>,
    stray: Option<usize>,
}

impl<T: Scalar> RowBuffer<T> {
    /// An empty buffer.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds `value` to the entry in `column`, counted from 0. The order does not matter.
    #[inline]
    pub fn push(&mut self, column: usize, value: T) {
        match u32::try_from(column) {
            Ok(column) => self.entries.push((column, value)),
            Err(_) => self.stray = Some(column),
        }
    }

    /// The row of the entries pushed since the last call, in a matrix of `order` columns. A column
    /// beyond those makes the solve fail with an error.
    pub fn finish(&mut self, order: usize) -> Row<'_, T> {
        self.entries.sort_by_key(|entry| entry.0);
        self.columns.clear();
        self.values.clear();
        for (column, value) in self.entries.drain(..) {
            match self.values.last_mut() {
                _ if column as usize >= order => self.stray = Some(column as usize),
                Some(sum) if self.columns.last() == Some(&column) => *sum += value,
                _ => {
                    self.columns.push(column);
                    self.values.push(value);
                }
            }
        }
        Row::listed(&self.columns, &self.values)
    }

    /// Room for `length` consecutive entries, to overwrite and then pass to [`Row::run`].
    pub fn run(&mut self, length: usize) -> &mut [T] {
        if self.values.len() < length {
            self.values.resize(length, T::ZERO);
        }
        &mut self.values[..length]
    }

    /// A copy of a row of another scalar type.
    pub(crate) fn converted<U: Scalar>(&mut self, row: Row<U>) -> Row<'_, T> {
        self.values.clear();
        self.values.extend(row.values.iter().map(|value| value.cast::<T>()));
        match row.columns {
            Columns::From(first) => Row::run(first, &self.values),
            Columns::Listed(columns) => {
                columns.clone_into(&mut self.columns);
                Row::listed(&self.columns, &self.values)
            }
        }
    }

    /// A column that was pushed beyond the matrix, and left out.
    pub(crate) fn stray(&self) -> Option<usize> {
        self.stray
    }
}
