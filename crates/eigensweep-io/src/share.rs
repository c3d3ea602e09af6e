//! Reading one of several equal shares of a matrix's rows, for one of several processes.

use std::ops::Range;

use eigensweep::operator::{RowBuffer, Rows};
use eigensweep::{Complex64, Scalar};
use eigensweep_kernels::{Sparse, SparseFault};

use crate::error::{Result, fault};
use crate::formats::mapped::Opened;
use crate::{Error, Matrix};

/// Which of how many shares, counted from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Share {
    index: usize,
    count: usize,
}

impl Share {
    /// `None` unless `index` is below `count`.
    pub fn new(index: usize, count: usize) -> Option<Self> {
        (index < count).then_some(Self { index, count })
    }

    /// Its rows in a matrix of this order.
    pub fn rows(self, order: usize) -> Range<usize> {
        let bound = |index: usize| (order as u128 * index as u128 / self.count as u128) as usize;
        bound(self.index)..bound(self.index + 1)
    }
}

/// Some rows of a matrix; see [`read_share`](crate::read_share).
#[derive(Clone, Debug)]
pub struct Strip {
    order: usize,
    rows: Range<usize>,
    offsets: Vec<usize>,
    columns: Vec<u32>,
    /// The real parts, and the imaginary ones if the file is complex.
    parts: (Vec<f64>, Option<Vec<f64>>),
}

impl Strip {
    /// The order of the whole matrix.
    pub fn order(&self) -> usize {
        self.order
    }

    /// Whether the file holds complex numbers.
    pub fn is_complex(&self) -> bool {
        self.parts.1.is_some()
    }

    /// The columns and values of a row of the whole matrix. Rows of other shares are empty.
    pub fn row(&self, row: usize) -> impl Iterator<Item = (usize, Complex64)> + '_ {
        let own = self.rows.contains(&row).then(|| row - self.rows.start);
        let (real, imaginary) = &self.parts;
        own.map_or(0..0, |i| self.offsets[i]..self.offsets[i + 1]).map(move |k| {
            let value = Complex64::new(real[k], imaginary.as_ref().map_or(0.0, |parts| parts[k]));
            (self.columns[k] as usize, value)
        })
    }

    fn new<T: Scalar>(order: usize, rows: Range<usize>) -> Self {
        let parts = (Vec::new(), T::IS_COMPLEX.then(Vec::new));
        Self { order, rows, offsets: vec![0], columns: Vec::new(), parts }
    }

    fn push_row<T: Scalar>(&mut self, entries: impl Iterator<Item = (usize, T)>) {
        for (column, value) in entries.filter(|entry| entry.1 != T::ZERO) {
            self.columns.push(column as u32);
            self.parts.0.push(value.re());
            self.parts.1.iter_mut().for_each(|parts| parts.push(value.im()));
        }
        self.offsets.push(self.columns.len());
    }

    /// A copy of one share of a matrix that is in memory.
    pub fn of_matrix(matrix: &Matrix, share: Share) -> Self {
        fn copy<T: Scalar>(matrix: &dyn Rows<T>, share: Share) -> Strip {
            let (rows, mut buffer) = (share.rows(matrix.dim()), RowBuffer::new());
            let mut strip = Strip::new::<T>(matrix.dim(), rows.clone());
            rows.for_each(|i| strip.push_row(matrix.row(i, &mut buffer).entries()));
            strip
        }
        match matrix {
            Matrix::Real(matrix) => copy(matrix.as_rows(), share),
            Matrix::Complex(matrix) => copy(matrix.as_rows(), share),
        }
    }

    pub(crate) fn of_file(file: &Opened, share: Share) -> Result<Self> {
        fn copy<T: Scalar>(file: &Opened, rows: Range<usize>) -> Result<Strip> {
            let (offsets, columns, values) = file.arrays::<T>(rows.clone())?;
            let offsets = offsets.iter().map(|offset| offset - offsets[0]).collect();
            // The check that `Csr::new` makes of a whole matrix, which alone is square.
            let own = Sparse::new(file.order(), offsets, columns.into(), values.into())
                .map_err(|fault| malformed(fault, rows.start))?;
            let mut strip = Strip::new::<T>(file.order(), rows);
            for (columns, values) in (0..own.height()).map(|i| own.row(i)) {
                strip.push_row(columns.iter().map(|&j| j as usize).zip(values.iter().copied()));
            }
            Ok(strip)
        }
        let rows = share.rows(file.order());
        if file.is_complex() { copy::<Complex64>(file, rows) } else { copy::<f64>(file, rows) }
    }
}

/// The fault of a strip that starts at row `first`.
fn malformed(fault: SparseFault, first: usize) -> Error {
    let (row, cause) = match fault {
        SparseFault::Offsets => (0, "has a wrong offset"),
        SparseFault::Order { row } => (row, "has its columns out of order or repeated"),
        SparseFault::Column { row, .. } => (row, "has an entry outside the matrix"),
    };
    fault!(Malformed, "row {} {cause}", first + row + 1)
}
