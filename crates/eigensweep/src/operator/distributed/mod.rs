//! A sparse matrix whose rows are shared among processes.

pub(crate) mod coupling;

use std::sync::{Mutex, PoisonError};

use eigensweep_kernels::{Element, Isa};

use super::{Communicator, Csr, Operator, Partition, outside};
use coupling::{Coupling, Entries};

use crate::runtime::Threads;
use crate::types::{Error, Scalar};

/// This process's rows of a sparse matrix. The crate `eigensweep-mpi` has an example.
///
/// Every process makes one and runs the same [`Solver`](crate::Solver) on it, for an end of a
/// Hermitian spectrum. Each gets all the values, and its own rows of the vectors. An error in one
/// process is an error in all.
pub struct Distributed<'a, T: Scalar> {
    pub(crate) partition: Partition<'a>,
    /// The first row of each rank, and then the order.
    pub(crate) starts: Vec<usize>,
    /// The entries in this process's own columns.
    own: Csr<'static, T>,
    others: Coupling<T>,
    diagonal: Vec<T>,
    fetched: Mutex<Vec<T>>,
}

/// Sorts a row by column, sums its repeats and drops its zeros.
pub(crate) fn tidy<T: Element>(row: &mut Vec<(usize, T)>) {
    row.sort_by_key(|entry| entry.0);
    row.dedup_by(|next, entry| {
        let repeats = next.0 == entry.0;
        if repeats {
            entry.1 += next.1;
        }
        repeats
    });
    row.retain(|entry| entry.1 != T::ZERO);
}

impl<'a, T: Scalar> Distributed<'a, T> {
    /// Stores `rows` rows, which follow those of the rank before. `row(i, entries)` is called once
    /// for each, and pushes its `(column, value)` in any order. Both indices count from 0 in the
    /// whole matrix, whose order may exceed 32 bits.
    ///
    /// # Errors
    /// If any process has no rows, over `u32::MAX` of them, or an entry outside the matrix.
    pub fn new(
        communicator: &'a dyn Communicator,
        rows: usize,
        mut row: impl FnMut(usize, &mut Vec<(usize, T)>),
    ) -> Result<Self, Error> {
        let partition = Partition::new(communicator, rows);
        let mut starts = communicator.gather_all(&[partition.first_row]).concat();
        starts.push(partition.order);
        let (own, others, diagonal) = communicator.agree(Self::sort(partition, rows, &mut row))?;
        let others = others.connect(communicator, &starts)?;
        Ok(Self { partition, starts, own, others, diagonal, fetched: Mutex::default() })
    }

    /// The entries in own columns, those in others, and the diagonal.
    #[allow(clippy::type_complexity, reason = "the comment names the parts")]
    fn sort(
        Partition { communicator, order, first_row }: Partition,
        rows: usize,
        fill: &mut dyn FnMut(usize, &mut Vec<(usize, T)>),
    ) -> Result<(Csr<'static, T>, Entries<T>, Vec<T>), Error> {
        if rows == 0 || u32::try_from(rows).is_err() {
            let (rank, most) = (communicator.rank(), u32::MAX);
            let fault = format!("rank {rank} has {rows} of {order} rows; each takes 1 to {most}");
            return Err(Error::Invalid(fault));
        }
        let (mut offsets, mut columns, mut values) = (vec![0], Vec::new(), Vec::new());
        let (mut others, mut diagonal, mut row) = (Entries::default(), Vec::new(), Vec::new());
        for i in 0..rows {
            fill(first_row + i, &mut row);
            tidy(&mut row);
            diagonal.push(row.iter().find(|e| e.0 == first_row + i).map_or(T::ZERO, |e| e.1));
            for (column, value) in row.drain(..) {
                if column >= order {
                    return Err(Error::Malformed(outside(first_row + i, column, order)));
                } else if (first_row..first_row + rows).contains(&column) {
                    columns.push((column - first_row) as u32);
                    values.push(value);
                } else {
                    others.push(i, column, value);
                }
            }
            offsets.push(columns.len());
        }
        Ok((Csr::new(offsets, columns, values)?, others, diagonal))
    }

    /// The entries of this process's row `i`, by ascending column of the whole matrix.
    pub(crate) fn row(&self, i: usize) -> impl Iterator<Item = (usize, T)> + '_ {
        let ((columns, values), first) = (self.own.0.row(i), self.partition.first_row);
        let own = columns.iter().zip(values).map(move |(&j, &value)| (first + j as usize, value));
        let others = self.others.row(i);
        let before = others.clone().take_while(move |entry| entry.0 < first);
        before.chain(own).chain(others.skip_while(move |entry| entry.0 < first))
    }

    /// `y = A x`.
    pub(crate) fn multiply(&self, threads: &Threads, x: &[T], y: &mut [T], width: usize) {
        let (Partition { communicator, first_row, .. }, rows) = (self.partition, self.dim());
        let fetched = &mut self.fetched.lock().unwrap_or_else(PoisonError::into_inner);
        let all = |rank: usize| self.starts[rank]..self.starts[rank + 1];
        self.others.fetch((communicator, first_row), &all, (x, width), fetched);

        let work = width * self.own.columns().len().div_ceil(rows);
        threads.fill(0..rows, work, y, &|rows, y| {
            (T::kernels().sparse_product)(Isa::best(), &self.own.0, rows, 1.0, (x, width), y);
        });
        self.others.add_product(threads, 0..rows, (fetched, width), y);
    }
}

impl<T: Scalar> Operator<T> for Distributed<'_, T> {
    fn dim(&self) -> usize {
        self.diagonal.len()
    }

    /// Every process must call it, with the same `width`.
    fn apply(&self, x: &[T], y: &mut [T], width: usize) -> Result<(), Error> {
        let fits = Some(x.len()) == self.dim().checked_mul(width) && y.len() == x.len();
        let misfit = || Error::Invalid("x and y must each hold the rows of their rank".into());
        self.partition.communicator.agree(fits.then_some(()).ok_or_else(misfit))?;
        if width > 0 {
            self.multiply(&Threads::new(Some(1))?, x, y, width);
        }
        Ok(())
    }

    fn diagonal(&self) -> Option<&[T]> {
        Some(&self.diagonal)
    }

    fn partition(&self) -> Option<Partition<'_>> {
        Some(self.partition)
    }

    fn as_distributed(&self) -> Option<&Distributed<'_, T>> {
        Some(self)
    }
}
