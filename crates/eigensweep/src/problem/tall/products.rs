//! Products with a rectangular matrix in any of its forms.

use std::sync::{Mutex, PoisonError};

use bytemuck::{cast_slice, cast_slice_mut};
use eigensweep_kernels::{Element, Isa, Sliced};

use super::dense::Tiles;
use super::{Factor, Tall};
use crate::operator::{Form, Rectangular};
use crate::problem::Precision;
use crate::runtime::{Block, Context, Threads, take};
use crate::types::Error;

/// With this many entries for each entry of a right vector, one more vector in a block of Lanczos's
/// method costs less to orthogonalise than it saves in passes over the matrix.
const ENTRIES_PER_VECTOR: usize = 16;

pub(super) trait Products<W>: Sync {
    /// `y = factor x`, where the matrix and its adjoint are each multiplied by the scale.
    fn apply(
        &self,
        threads: &Threads,
        factor: (Factor, f64),
        x: &[W],
        y: &mut [W],
        width: usize,
    ) -> Result<(), Error>;

    /// `B^H B` row by row, with the same scale, if the matrix is stored in full.
    fn full_gram(&self, threads: &Threads, scale: f64) -> Option<Vec<W>>;
}

pub(crate) struct Multiplier<'a, T: Precision> {
    matrix: &'a Rectangular<'a, T>,
    /// Copies of a sparse matrix and of its adjoint, so that both products go by rows.
    sliced: Vec<Sliced<T>>,
    /// `B x`, on the way to `B^H B x`.
    between: Mutex<Option<Block<T>>>,
}

impl<'a, T: Precision> Multiplier<'a, T> {
    pub fn new(matrix: &'a Rectangular<'a, T>) -> Self {
        let sliced = match &matrix.form {
            Form::Sparse(rows) => vec![Sliced::new(rows), Sliced::adjoint(rows)],
            _ => Vec::new(),
        };
        Self { matrix, sliced, between: Mutex::default() }
    }

    /// Whether `B` is the adjoint of the caller's matrix.
    pub fn is_wide(&self) -> bool {
        self.matrix.shape().0 < self.matrix.shape().1
    }

    /// `B`, with the contexts of its right and its left vectors.
    pub fn tall(&'a self, contexts: [&'a Context<'a>; 2]) -> Result<Tall<'a, T::Double>, Error> {
        let cheap_width = match &self.matrix.form {
            Form::Dense(_) | Form::RealColumns(_) => 4,
            Form::Sparse(rows) => {
                1 << (rows.parts().1.len() / contexts[0].rows / ENTRIES_PER_VECTOR)
                    .clamp(1, 4)
                    .ilog2()
            }
            Form::Products(_) => 1,
        };
        Tall::new(contexts, self, (T::EPSILON, T::MIN_POSITIVE), cheap_width).map_err(|error| {
            let place = self.matrix.not_finite();
            place.map_or(error, |(row, column)| Error::NotFinite { matrix: "matrix", row, column })
        })
    }

    /// The rows that are stored in full, if there are any, and whether they are those of the adjoint.
    fn tiles<'b>(
        &'b self,
        threads: &'b Threads,
        scale: f64,
        width: usize,
    ) -> Option<(Tiles<'b, T>, bool)> {
        let (rows, columns) = self.matrix.shape();
        match &self.matrix.form {
            Form::Dense(entries) => {
                Some((Tiles { entries, rows, columns, scale, width, threads }, false))
            }
            // The columns of a real matrix are the rows of its adjoint.
            Form::RealColumns(entries) => {
                Some((Tiles { entries, rows: columns, columns: rows, scale, width, threads }, true))
            }
            _ => None,
        }
    }

    fn in_own_type(
        &self,
        threads: &Threads,
        (factor, scale): (Factor, f64),
        x: &[T],
        y: &mut [T],
        width: usize,
    ) -> Result<(), Error> {
        let (rows, columns) = self.matrix.shape();
        let is_adjoint = (factor == Factor::Adjoint) != self.is_wide();
        if let Some((tiles, is_turned)) = self.tiles(threads, scale, width) {
            match (factor, is_adjoint != is_turned) {
                (Factor::Gram, false) => tiles.gram_of_columns(x, y),
                (Factor::Gram, true) => tiles.gram_of_rows(x, y),
                (_, false) => tiles.product(x, y),
                (_, true) => tiles.adjoint_product(x, y),
            }
            return Ok(());
        }
        match (&self.matrix.form, factor) {
            (_, Factor::Gram) => {
                let mut kept = self.between.lock().unwrap_or_else(PoisonError::into_inner);
                let fitting = kept.take().filter(|block| block.columns() == width);
                let between = kept
                    .insert(fitting.map_or_else(|| Block::zeros(rows.max(columns), width), Ok)?);
                self.in_own_type(
                    threads,
                    (Factor::Matrix, scale),
                    x,
                    between.as_mut_slice(),
                    width,
                )?;
                self.in_own_type(threads, (Factor::Adjoint, scale), between.as_slice(), y, width)?;
            }
            (Form::Products(products), _) => {
                products[usize::from(is_adjoint)](x, y, width)?;
                y.iter_mut().for_each(|entry| *entry = entry.scale(scale));
            }
            _ => sparse_product(
                threads,
                (&self.sliced[usize::from(is_adjoint)], scale),
                (x, width),
                y,
            ),
        }
        Ok(())
    }
}

impl<T: Precision> Products<T::Double> for Multiplier<'_, T> {
    fn apply(
        &self,
        threads: &Threads,
        factor: (Factor, f64),
        x: &[T::Double],
        y: &mut [T::Double],
        width: usize,
    ) -> Result<(), Error> {
        if size_of::<T>() == size_of::<T::Double>() {
            return self.in_own_type(threads, factor, cast_slice(x), cast_slice_mut(y), width);
        }
        let (x, mut image): (Vec<T>, _) =
            (x.iter().map(|entry| entry.cast()).collect(), vec![T::ZERO; y.len()]);
        self.in_own_type(threads, factor, &x, &mut image, width)?;
        y.iter_mut().zip(image).for_each(|(entry, own)| *entry = own.cast());
        Ok(())
    }

    fn full_gram(&self, threads: &Threads, scale: f64) -> Option<Vec<T::Double>> {
        let (tiles, is_turned) = self.tiles(threads, scale, 0)?;
        let entries = if self.is_wide() == is_turned {
            tiles.full_gram_of_columns()
        } else {
            tiles.full_gram_of_rows()
        };
        Some(bytemuck::cast_vec(entries))
    }
}

/// `y = scale matrix x`, for `width` vectors.
fn sparse_product<T: Precision>(
    threads: &Threads,
    (matrix, scale): (&Sliced<T>, f64),
    (x, width): (&[T], usize),
    mut y: &mut [T],
) {
    let shares =
        threads.split(0..matrix.height(), width * (1 + matrix.entries() / matrix.height()));
    let jobs = shares.into_iter().map(|rows| (take(&mut y, rows.len() * width), rows));
    threads.map(jobs.collect(), |(out, rows)| {
        (T::kernels().sliced_product)(Isa::best(), matrix, rows, scale, (x, width), out);
    });
}
