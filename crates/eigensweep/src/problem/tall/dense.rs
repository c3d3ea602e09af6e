//! Products with a dense rectangular matrix `A`, in tiles that stay in cache.
//!
//! `A^H A x` is the sum of `T^H T x` over tiles `T` of whole rows, and `A A^H x` is that of `T T^H x`
//! over tiles of whole columns. So a Gram product reads the matrix from memory once.

use std::ops::Range;

use bytemuck::{cast_slice, cast_slice_mut};
use eigensweep_kernels::{Element, Isa, LONGEST_RUN};

use crate::basis::panel::{as_columns, as_real, join_columns};
use crate::runtime::{Threads, take};
use crate::types::Scalar;

/// A tile of this size stays in the second level of the cache.
const TILE_BYTES: usize = 256 << 10;
/// With fewer rows in a tile, adding up the results of the tiles would take a large share of the time.
const FEWEST_ROWS: usize = 32;
/// Shorter runs of a row are too short for the processor to fetch ahead.
const FEWEST_COLUMNS: usize = 256;

/// A matrix, to be multiplied by `scale` and by `width` vectors.
pub(super) struct Tiles<'a, T> {
    pub entries: &'a [T],
    pub rows: usize,
    pub columns: usize,
    pub scale: f64,
    pub width: usize,
    pub threads: &'a Threads,
}

impl<T: Scalar> Tiles<'_, T> {
    /// `y = A x`.
    pub fn product(&self, x: &[T], mut y: &mut [T]) {
        let (x, shares) = (as_columns(x, self.width), self.threads.split(0..self.rows, x.len()));
        let jobs = shares.into_iter().map(|rows| (take(&mut y, rows.len() * self.width), rows));
        self.threads.map(jobs.collect(), |(mut out, share)| {
            for rows in self.cut(share, self.columns, FEWEST_ROWS) {
                let out = take(&mut out, rows.len() * self.width);
                self.tile_product(&self.tile(rows, 0..self.columns), &x, out);
            }
        });
    }

    /// `y = A^H x`.
    pub fn adjoint_product(&self, x: &[T], y: &mut [T]) {
        self.sum_over_rows(y, &|rows, _, out| {
            out.copy_from_slice(&x[rows.start * self.width..rows.end * self.width]);
        });
    }

    /// `y = A^H A x`.
    pub fn gram_of_columns(&self, x: &[T], y: &mut [T]) {
        let x = as_columns(x, self.width);
        self.sum_over_rows(y, &|_, tile, out| self.tile_product(tile, &x, out));
    }

    /// `y = A A^H x`.
    pub fn gram_of_rows(&self, x: &[T], y: &mut [T]) {
        let x: Vec<T> = x.iter().map(|entry| entry.conj()).collect();
        let total = self.sum(self.columns, x.len(), &|share| {
            let mut total = vec![0.0; x.len() * T::PARTS];
            for columns in self.cut(share, self.rows, FEWEST_COLUMNS) {
                let mut between = vec![T::ZERO; columns.len() * self.width];
                let (mut sums, tile) = (between.clone(), self.tile(0..self.rows, columns));
                combine_rows(&tile, &x, &mut sums);
                self.join_conjugates(&sums, &mut between);
                self.add_product(&tile, &as_columns(&between, self.width), &mut total);
            }
            total
        });
        self.set_scaled(&total, y);
    }

    /// `y = A^H z`, where `rows_of_z(rows, tile, out)` gives the part of `z` that meets a tile.
    fn sum_over_rows(&self, y: &mut [T], rows_of_z: &TileHook<T>) {
        let length = y.len();
        let total = self.sum(self.rows, y.len(), &|share| {
            let (mut total, mut sums) = (vec![0.0; length * T::PARTS], vec![T::ZERO; length]);
            for rows in self.cut(share, self.columns, FEWEST_ROWS) {
                let (tile, mut z) = (
                    self.tile(rows.clone(), 0..self.columns),
                    vec![T::ZERO; rows.len() * self.width],
                );
                rows_of_z(rows, &tile, &mut z);
                z.iter_mut().for_each(|entry| *entry = entry.conj());
                combine_rows(&tile, &z, &mut sums);
                let parts = total.iter_mut().zip(cast_slice::<T, T::Real>(&sums));
                parts.for_each(|(all, own)| *all += own.re());
            }
            total
        });
        let total: Vec<T::Real> = total.into_iter().map(T::Real::from_f64).collect();
        self.join_conjugates(cast_slice(&total), y);
    }

    /// The sum of what `part` gives for each thread's share of `0..count`, at `work` operations each.
    pub fn sum(
        &self,
        count: usize,
        work: usize,
        part: &(dyn Fn(Range<usize>) -> Vec<f64> + Sync),
    ) -> Vec<f64> {
        let parts = self.threads.map(self.threads.split(0..count, work), part).into_iter();
        let add = |total: Vec<f64>, own| total.iter().zip(own).map(|(a, b)| a + b).collect();
        parts.reduce(add).unwrap_or_default()
    }

    /// Cuts a range of rows or columns, each of this `length`, into tiles.
    fn cut(
        &self,
        range: Range<usize>,
        length: usize,
        fewest: usize,
    ) -> impl Iterator<Item = Range<usize>> {
        let step =
            (TILE_BYTES / size_of::<T>() / length).clamp(fewest, LONGEST_RUN).next_multiple_of(8);
        range.clone().step_by(step).map(move |first| first..range.end.min(first + step))
    }

    pub fn tile(&self, rows: Range<usize>, columns: Range<usize>) -> Vec<&[T]> {
        rows.map(|i| &self.entries[i * self.columns..][columns.clone()]).collect()
    }

    fn add_product(&self, tile: &[&[T]], columns: &[T::Real], sums: &mut [f64]) {
        let columns: Vec<_> = columns.chunks_exact(tile[0].len() * T::PARTS).collect();
        (T::kernels().inner_products)(Isa::best(), &as_real(tile), &columns, sums);
    }

    fn tile_product(&self, tile: &[&[T]], columns: &[T::Real], out: &mut [T]) {
        let mut sums = vec![0.0; out.len() * T::PARTS];
        self.add_product(tile, columns, &mut sums);
        self.set_scaled(&sums, out);
    }

    fn set_scaled(&self, sums: &[f64], out: &mut [T]) {
        let parts = cast_slice_mut::<T, T::Real>(out).iter_mut().zip(sums);
        parts.for_each(|(part, sum)| *part = T::Real::from_f64(sum * self.scale));
    }

    /// `out = T^H z`, from the combinations of the rows of `T` with the conjugate of `z`.
    fn join_conjugates(&self, sums: &[T], out: &mut [T]) {
        join_columns(sums, (&mut *out, self.width));
        out.iter_mut().for_each(|entry| *entry = entry.conj().scale(self.scale));
    }
}

/// Sets the vectors that lie one after another in `sums` to combinations of the rows of a tile.
pub(super) fn combine_rows<T: Scalar>(tile: &[&[T]], coefficients: &[T], sums: &mut [T]) {
    let mut vectors: Vec<_> = sums.chunks_exact_mut(tile[0].len()).collect();
    (T::kernels().combine_vectors)(Isa::best(), &mut vectors, tile, coefficients);
}

type TileHook<'a, T> = dyn Fn(Range<usize>, &[&[T]], &mut [T]) + Sync + 'a;
