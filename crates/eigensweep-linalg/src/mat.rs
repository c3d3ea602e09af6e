//! A small dense matrix, row-major.

use std::ops::{Index, IndexMut, Mul, Range, Sub};

use eigensweep_kernels::{Element, Isa};

/// A small dense matrix, row-major.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Mat<T> {
    rows: usize,
    columns: usize,
    data: Vec<T>,
}

impl<T: Element> Mat<T> {
    /// The zero matrix.
    pub fn zeros(rows: usize, columns: usize) -> Self {
        Self { rows, columns, data: vec![T::ZERO; rows * columns] }
    }

    /// The identity.
    pub fn identity(order: usize) -> Self {
        Self::diagonal(&vec![1.0; order])
    }

    /// A real diagonal matrix.
    pub fn diagonal(entries: &[f64]) -> Self {
        let entry = |i, j| if i == j { T::from_f64(entries[i]) } else { T::ZERO };
        Self::from_fn(entries.len(), entries.len(), entry)
    }

    /// The matrix with `entry(row, column)`.
    pub fn from_fn(rows: usize, columns: usize, mut entry: impl FnMut(usize, usize) -> T) -> Self {
        let mut data = Vec::with_capacity(rows * columns);
        for i in 0..rows {
            data.extend((0..columns).map(|j| entry(i, j)));
        }
        Self { rows, columns, data }
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The number of columns.
    pub fn columns(&self) -> usize {
        self.columns
    }

    /// The entries, row by row.
    pub fn as_slice(&self) -> &[T] {
        &self.data
    }

    /// The entries, row by row.
    pub fn as_mut_slice(&mut self) -> &mut [T] {
        &mut self.data
    }

    /// One row.
    pub fn row(&self, row: usize) -> &[T] {
        &self.data[row * self.columns..][..self.columns]
    }

    /// One row.
    #[inline]
    pub fn row_mut(&mut self, row: usize) -> &mut [T] {
        &mut self.data[row * self.columns..][..self.columns]
    }

    /// Becomes the zero matrix of this shape, in the storage that it has.
    #[inline]
    pub fn reset(&mut self, rows: usize, columns: usize) {
        (self.rows, self.columns) = (rows, columns);
        self.data.clear();
        self.data.resize(rows * columns, T::ZERO);
    }

    /// Becomes the matrix with `entry(row, column)`, in the storage that it has.
    #[inline]
    pub fn assign(&mut self, rows: usize, columns: usize, entry: impl Fn(usize, usize) -> T) {
        self.reset(rows, columns);
        for i in 0..rows {
            self.row_mut(i).iter_mut().enumerate().for_each(|(j, value)| *value = entry(i, j));
        }
    }

    /// Becomes `left right`, in the storage that it has.
    pub fn assign_product(&mut self, left: &Self, right: &Self) {
        self.reset(left.rows, right.columns);
        self.add_product(left, right);
    }

    /// Adds `left right`, and allocates nothing.
    pub fn add_product(&mut self, left: &Self, right: &Self) {
        assert_eq!((self.rows, self.columns, left.columns), (left.rows, right.columns, right.rows));
        let (isa, product) = (Isa::best(), T::kernels().run_product);
        for i in 0..if right.data.is_empty() { 0 } else { self.rows } {
            product(isa, left.row(i), &right.data, self.row_mut(i));
        }
    }

    /// The same matrix in another scalar type.
    pub fn cast<U: Element>(&self) -> Mat<U> {
        let data = self.data.iter().map(|entry| entry.cast()).collect();
        Mat { rows: self.rows, columns: self.columns, data }
    }

    /// The conjugate transpose.
    pub fn adjoint(&self) -> Self {
        Self::from_fn(self.columns, self.rows, |i, j| self[(j, i)].conj())
    }

    /// `(M + M^H) / 2`.
    pub fn hermitian_part(&self) -> Self {
        Self::from_fn(self.rows, self.rows, |i, j| (self[(i, j)] + self[(j, i)].conj()).scale(0.5))
    }

    /// A copy of a rectangle of entries.
    pub fn part(&self, rows: Range<usize>, columns: Range<usize>) -> Self {
        Self::from_fn(rows.len(), columns.len(), |i, j| self[(rows.start + i, columns.start + j)])
    }

    /// A copy of the given columns, in the given order.
    pub fn select_columns(&self, columns: &[usize]) -> Self {
        Self::from_fn(self.rows, columns.len(), |i, j| self[(i, columns[j])])
    }

    /// Overwrites the rectangle whose first entry is at `(row, column)`.
    pub fn set_part(&mut self, row: usize, column: usize, part: &Self) {
        for i in 0..part.rows {
            self.data[(row + i) * self.columns + column..][..part.columns]
                .copy_from_slice(part.row(i));
        }
    }

    /// The largest modulus of an entry.
    pub fn max_abs(&self) -> f64 {
        self.data.iter().fold(0.0, |max, entry| max.max(entry.abs()))
    }

    /// Whether no entry is infinite or NaN.
    pub fn is_finite(&self) -> bool {
        self.data.iter().all(|entry| entry.is_finite())
    }

    /// The real matrix that acts on rows of interleaved real and imaginary parts as `self` acts on
    /// rows of elements.
    pub fn real_form<R: Element>(&self) -> Vec<R> {
        let part = |i: usize, j: usize| {
            let entry = self[(i / T::PARTS, j / T::PARTS)];
            R::from_f64(match (i % T::PARTS, j % T::PARTS) {
                (0, 1) => entry.im(),
                (1, 0) => -entry.im(),
                _ => entry.re(),
            })
        };
        Mat::from_fn(self.rows * T::PARTS, self.columns * T::PARTS, part).data
    }
}

impl<T> Index<(usize, usize)> for Mat<T> {
    type Output = T;

    #[inline]
    fn index(&self, (row, column): (usize, usize)) -> &T {
        &self.data[row * self.columns + column]
    }
}

impl<T> IndexMut<(usize, usize)> for Mat<T> {
    #[inline]
    fn index_mut(&mut self, (row, column): (usize, usize)) -> &mut T {
        &mut self.data[row * self.columns + column]
    }
}

impl<T: Element> Mul for &Mat<T> {
    type Output = Mat<T>;

    fn mul(self, right: Self) -> Mat<T> {
        assert_eq!(self.columns, right.rows);
        let mut product = Mat::zeros(self.rows, right.columns);
        (T::kernels().combine)(
            Isa::best(),
            &[(bytemuck::cast_slice(&self.data), self.columns * T::PARTS)],
            &right.real_form(),
            (bytemuck::cast_slice_mut(&mut product.data), right.columns * T::PARTS),
        );
        product
    }
}

impl<T: Element> Sub for &Mat<T> {
    type Output = Mat<T>;

    fn sub(self, right: Self) -> Mat<T> {
        assert_eq!((self.rows, self.columns), (right.rows, right.columns));
        Mat::from_fn(self.rows, self.columns, |i, j| self[(i, j)] - right[(i, j)])
    }
}
