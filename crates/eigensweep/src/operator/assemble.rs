//! Building compressed sparse rows from entries in any order.

use super::{Csr, RowBuffer, Rows, outside};
use crate::{Error, Scalar};

impl<T: Scalar> Csr<'static, T> {
    /// The matrix of this order with the entries `(row, column, value)`, counted from 0 and in any
    /// order. Entries at one position are summed.
    ///
    /// # Errors
    /// [`Error::Malformed`] if an entry lies outside the matrix, or the order exceeds `u32::MAX`.
    pub fn from_triplets(
        order: usize,
        entries: impl IntoIterator<Item = (usize, usize, T)>,
    ) -> Result<Self, Error> {
        let mut entries: Vec<_> = entries.into_iter().collect();
        if let Some(&(i, j, _)) = entries.iter().find(|&&(i, j, _)| i >= order || j >= order) {
            return Err(Error::Malformed(outside(i, j, order)));
        }
        entries.sort_by_key(|entry| entry.0);
        Self::from_rows(&super::FromRows::new(order, |i, row| {
            let rest = &entries[entries.partition_point(|entry| entry.0 < i)..];
            rest.iter()
                .take_while(|entry| entry.0 == i)
                .for_each(|entry| row.push(entry.1, entry.2));
        }))
    }

    /// A stored copy of any matrix with rows, without its zeros.
    ///
    /// # Errors
    /// As [`Csr::from_triplets`], and [`Error::Memory`] if the copy does not fit.
    pub fn from_rows(matrix: &dyn Rows<T>) -> Result<Self, Error> {
        let order = matrix.dim();
        if u32::try_from(order).is_err() {
            return Err(Error::Malformed(format!("a stored matrix has at most {} rows", u32::MAX)));
        }
        let (mut offsets, mut columns, mut values) = (vec![0], Vec::new(), Vec::new());
        reserve(&mut offsets, order)?;
        let mut buffer = RowBuffer::new();
        for i in 0..order {
            let row = matrix.row(i, &mut buffer);
            reserve(&mut columns, row.values().len())?;
            reserve(&mut values, row.values().len())?;
            for (column, value) in row.entries().filter(|entry| entry.1 != T::ZERO) {
                columns.push(u32::try_from(column).unwrap_or(u32::MAX));
                values.push(value);
            }
            if let Some(column) = buffer.stray() {
                return Err(Error::Malformed(outside(i, column, order)));
            }
            offsets.push(columns.len());
        }
        Self::new(offsets, columns, values)
    }
}

fn reserve<T>(vector: &mut Vec<T>, more: usize) -> Result<(), Error> {
    let bytes = (vector.len() + more) as u64 * size_of::<T>() as u64;
    vector.try_reserve(more).map_err(|_| Error::Memory { bytes })
}
