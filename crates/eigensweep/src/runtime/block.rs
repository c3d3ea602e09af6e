//! Blocks of long vectors.

use std::fs::File;
use std::marker::PhantomData;
use std::ops::{Index, Range};
use std::{fmt, io};

use eigensweep_kernels::Element;

use super::budget::{Budget, Lease};
use super::storage::Storage;
use crate::types::Error;

/// Vectors of one length, as the columns of a row-major matrix.
///
/// A relaxation step reads one row of every vector, so the entries of a row lie side by side.
pub struct Block<T> {
    storage: Storage,
    rows: usize,
    columns: usize,
    element: PhantomData<T>,
    _lease: Option<Lease>,
}

impl<T> Block<T> {
    /// The length of each vector.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The number of vectors.
    pub fn columns(&self) -> usize {
        self.columns
    }
}

impl<T: Element> Block<T> {
    /// The block whose entries are `entry(row, column)`.
    ///
    /// # Errors
    /// [`Error::Memory`] if it does not fit.
    pub fn from_fn(
        rows: usize,
        columns: usize,
        mut entry: impl FnMut(usize, usize) -> T,
    ) -> Result<Self, Error> {
        let mut block = Self::zeros(rows, columns)?;
        for (i, row) in block.as_mut_slice().chunks_exact_mut(columns.max(1)).enumerate() {
            row.iter_mut().enumerate().for_each(|(j, value)| *value = entry(i, j));
        }
        Ok(block)
    }

    /// The entries, row by row.
    pub fn as_slice(&self) -> &[T] {
        bytemuck::cast_slice(&self.storage.bytes()[..self.rows * self.columns * size_of::<T>()])
    }

    /// The entries, row by row.
    pub fn as_mut_slice(&mut self) -> &mut [T] {
        let length = self.rows * self.columns * size_of::<T>();
        bytemuck::cast_slice_mut(&mut self.storage.bytes_mut()[..length])
    }

    /// The entries, row by row, as a `Vec`. They are copied, since a block may lie in a file.
    pub fn into_vec(self) -> Vec<T> {
        self.as_slice().to_vec()
    }

    /// The entries of one vector. There are none beyond the last column.
    pub fn column(&self, column: usize) -> impl Iterator<Item = T> + '_ {
        self.as_slice()
            .chunks_exact(self.columns.max(1))
            .filter_map(move |row| row.get(column).copied())
    }

    /// A block of zeros in memory. Methods use [`Context::block`](super::Context::block).
    pub(crate) fn zeros(rows: usize, columns: usize) -> Result<Self, Error> {
        Ok(Self::new(Storage::zeros(Self::bytes(rows, columns))?, None, rows, columns))
    }

    /// A block of zeros, in memory or in a file as the budget allows.
    pub(crate) fn within(budget: &Budget, rows: usize, columns: usize) -> Result<Self, Error> {
        let (storage, lease) = budget.zeros(Self::bytes(rows, columns))?;
        Ok(Self::new(storage, Some(lease), rows, columns))
    }

    /// `count` single vectors of zeros, or none if they do not all fit in memory.
    pub(crate) fn several(budget: &Budget, rows: usize, count: usize) -> Vec<Self> {
        let all = budget.several(Self::bytes(rows, 1), count).into_iter();
        all.map(|(storage, lease)| Self::new(storage, Some(lease), rows, 1)).collect()
    }

    /// The block at `offset` in a checkpoint. It must not be written.
    pub(crate) fn saved(file: &File, offset: u64, rows: usize, columns: usize) -> io::Result<Self> {
        let storage = Storage::saved(file, offset, Self::bytes(rows, columns))?;
        Ok(Self::new(storage, None, rows, columns))
    }

    fn new(storage: Storage, lease: Option<Lease>, rows: usize, columns: usize) -> Self {
        Self { storage, rows, columns, element: PhantomData, _lease: lease }
    }

    fn bytes(rows: usize, columns: usize) -> usize {
        rows.saturating_mul(columns).saturating_mul(size_of::<T>())
    }

    /// The width that the block was made with.
    pub(crate) fn capacity(&self) -> usize {
        self.storage.bytes().len() / (self.rows * size_of::<T>()).max(1)
    }

    /// A run of rows.
    pub(crate) fn panel(&self, rows: Range<usize>) -> &[T] {
        &self.as_slice()[rows.start * self.columns..rows.end * self.columns]
    }

    /// One row: an entry of each vector.
    pub(crate) fn row(&self, row: usize) -> &[T] {
        self.panel(row..row + 1)
    }

    /// The same bytes as a block of another type, if that type is the same in all but name.
    pub(super) fn retyped<U: Element>(self) -> Result<Block<U>, Self> {
        if (size_of::<T>(), T::PARTS) != (size_of::<U>(), U::PARTS) {
            return Err(self);
        }
        Ok(Block::new(self.storage, self._lease, self.rows, self.columns))
    }

    /// Multiplies every entry by `factor`.
    pub(crate) fn scale(&mut self, factor: f64) {
        self.as_mut_slice().iter_mut().for_each(|entry| *entry = entry.scale(factor));
    }

    /// Gives the block another width, at most the one it was made with. Its entries lose their
    /// meaning.
    pub(crate) fn reshape(&mut self, columns: usize) {
        assert!(self.rows * columns * size_of::<T>() <= self.storage.bytes().len());
        self.columns = columns;
    }

    /// Appends columns of zeros in place, up to at most the width that the block was made with.
    pub(crate) fn widen(&mut self, columns: usize) {
        let old = self.columns;
        if columns <= old {
            return;
        }
        self.reshape(columns);
        let (rows, data) = (self.rows, self.as_mut_slice());
        if old == 0 {
            return data.fill(T::ZERO);
        }
        for i in (0..rows).rev() {
            data.copy_within(i * old..(i + 1) * old, i * columns);
            data[i * columns + old..(i + 1) * columns].fill(T::ZERO);
        }
    }

    /// Keeps the given distinct columns, in the given order, in place.
    pub(crate) fn keep_columns(&mut self, kept: &[usize]) {
        let (rows, old) = (self.rows, self.columns);
        if kept.iter().copied().eq(0..old) {
            return;
        }
        let data = self.as_mut_slice();
        let mut row = vec![T::ZERO; kept.len()];
        for i in 0..if kept.is_empty() { 0 } else { rows } {
            row.iter_mut().zip(kept).for_each(|(value, &j)| *value = data[i * old + j]);
            data[i * kept.len()..][..kept.len()].copy_from_slice(&row);
        }
        self.columns = kept.len();
    }

    /// Keeps the first `columns` columns, in place.
    pub(crate) fn truncate(&mut self, columns: usize) {
        self.keep_columns(&(0..columns.min(self.columns)).collect::<Vec<_>>());
    }
}

/// The copy is in memory, even if the original lies in a scratch file. It panics if it does not fit.
impl<T> Clone for Block<T> {
    fn clone(&self) -> Self {
        let length = self.rows * self.columns * size_of::<T>();
        let mut storage = Storage::zeros(length).unwrap_or_else(|error| panic!("{error}"));
        storage.bytes_mut()[..length].copy_from_slice(&self.storage.bytes()[..length]);
        Self { storage, _lease: None, ..*self }
    }
}

impl<T: Element> Index<(usize, usize)> for Block<T> {
    type Output = T;

    fn index(&self, (row, column): (usize, usize)) -> &T {
        &self.row(row)[column]
    }
}

impl<T> fmt::Debug for Block<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "Block({} x {})", self.rows, self.columns)
    }
}
