//! SciPy's five sparse formats, as compressed rows or as triplets.

use eigensweep::{Complex64, Csr, Scalar};

use super::with_array;
use super::zip::Archive;
use crate::entries::{Contents, Entries, Layout, Symmetry, Triplet, entry_bytes, position};
use crate::error::{Result, fault, quote};
use crate::formats::Reading;
use crate::formats::compressed::Pointers;
use crate::formats::npy::{self, Array};
use crate::limits;
use crate::text::number::as_whole;

pub(super) fn read(archive: &Archive, reading: &Reading<'_>) -> Result<Contents> {
    let format = npy::read_word(archive.open("format.npy")?)?;
    let (rows, columns) = with_array(archive, "shape", |array| {
        if array.length != 2 {
            return Err(fault!(Malformed, "the array has {} dimensions, not two", array.length));
        }
        let mut sides = Vec::new();
        array.for_each_whole(|side| limits::push(&mut sides, side))?;
        reading.shape(sides[0], sides[1])
    })?;
    let (complex, count, data_shape) =
        with_array(archive, "data", |data| Ok((data.is_complex(), data.length, data.shape)))?;
    let matrix = Sparse { archive, rows, columns, count, data_shape };
    Ok(if complex {
        Contents::Complex(matrix.entries::<Complex64>(&format)?)
    } else {
        Contents::Real(matrix.entries(&format)?)
    })
}

struct Sparse<'a> {
    archive: &'a Archive,
    rows: usize,
    columns: usize,
    /// The number of stored values, and the shape of their array.
    count: u64,
    data_shape: Vec<u64>,
}

impl Sparse<'_> {
    fn entries<T: Scalar>(&self, format: &[u8]) -> Result<Entries<T>> {
        let &Self { rows, columns, count, .. } = self;
        limits::check_sparse(rows as u64, count, entry_bytes::<T>(Symmetry::General))?;
        let batch = match (format, &self.data_shape[..]) {
            (b"csr", [_]) if let Some(matrix) = self.canonical()? => {
                return Ok(Entries::general(rows, columns, Layout::Rows(matrix)));
            }
            (b"csr", [_]) => self.fill(self.compressed(rows, columns, count)?)?,
            (b"csc", [_]) => {
                let mut batch = self.compressed(columns, rows, count)?;
                batch.iter_mut().for_each(|entry| *entry = (entry.1, entry.0, entry.2));
                self.fill(batch)?
            }
            (b"coo", [_]) => self.fill(self.coordinates()?)?,
            (b"bsr", &[blocks, height, width]) => self.blocks(blocks, height, width)?,
            (b"dia", &[diagonals, length]) => self.diagonals(diagonals, length)?,
            (b"csr" | b"csc" | b"coo" | b"bsr" | b"dia", shape) => {
                return Err(fault!(
                    Malformed,
                    "values of the shape {shape:?} do not fit its format"
                ));
            }
            _ => return Err(fault!(Unsupported, "the sparse format {} is unknown", quote(format))),
        };
        Ok(Entries::general(rows, columns, Layout::Sparse(vec![batch])))
    }

    /// Calls `each` on an array of indices, which must have this length.
    fn indices(&self, name: &str, length: u64, each: impl FnMut(u64) -> Result<()>) -> Result<()> {
        with_array(self.archive, name, |array| with_length(array, length)?.for_each_whole(each))
    }

    fn pointers(&self, outer: usize, count: u64) -> Result<Pointers> {
        let mut pointers = Pointers::new(0, count);
        self.indices("indptr", outer as u64 + 1, |pointer| pointers.push(pointer))?;
        Ok(pointers)
    }

    /// Compressed rows as they stand, in less than half the memory that triplets would take. `None`
    /// unless they are square, sorted, and free of repeats and zeros.
    fn canonical<T: Scalar>(&self) -> Result<Option<Csr<'static, T>>> {
        if self.rows != self.columns {
            return Ok(None);
        }
        let starts = self.pointers(self.rows, self.count)?.finish()?;
        let offsets: Vec<usize> = starts.into_iter().map(|start| start as usize).collect();
        let mut columns = Vec::new();
        self.indices("indices", self.count, |index| {
            limits::push(&mut columns, position(index, 0, self.columns, "index")?)
        })?;
        let values: Vec<T> = with_array(self.archive, "data", |data| data.row_major())?;
        Ok(Csr::new(offsets, columns, values).ok().filter(|csr| !csr.values().contains(&T::ZERO)))
    }

    /// The positions of `count` entries in `outer` compressed lines of length `inner`.
    fn compressed<T: Scalar>(
        &self,
        outer: usize,
        inner: usize,
        count: u64,
    ) -> Result<Vec<Triplet<T>>> {
        let (mut owners, mut batch) = (self.pointers(outer, count)?.owners()?, Vec::new());
        self.indices("indices", count, |index| {
            let index = position(index, 0, inner, "index")?;
            limits::push(&mut batch, (owners.next().unwrap_or(0), index, T::ZERO))
        })?;
        Ok(batch)
    }

    fn coordinates<T: Scalar>(&self) -> Result<Vec<Triplet<T>>> {
        // All the rows come first, and then all the columns.
        let (mut batch, mut paired) = (Vec::<Triplet<T>>::new(), 0);
        let mut take = |index| {
            if (batch.len() as u64) < self.count {
                return limits::push(
                    &mut batch,
                    (position(index, 0, self.rows, "row")?, 0, T::ZERO),
                );
            }
            batch[paired].1 = position(index, 0, self.columns, "column")?;
            paired += 1;
            Ok(())
        };
        if self.archive.names().any(|name| name == "coords.npy") {
            let coordinates = with_array(self.archive, "coords", |array| {
                with_length(array, 2 * self.count)?.row_major()
            })?;
            coordinates.into_iter().try_for_each(|index| take(as_whole(index)?))?;
        } else {
            self.indices("row", self.count, &mut take)?;
            self.indices("col", self.count, &mut take)?;
        }
        Ok(batch)
    }

    /// Gives each position its value.
    fn fill<T: Scalar>(&self, mut batch: Vec<Triplet<T>>) -> Result<Vec<Triplet<T>>> {
        let mut entries = batch.iter_mut();
        with_array(self.archive, "data", |data| {
            data.for_each(|value| {
                entries.next().into_iter().for_each(|entry| entry.2 = value);
                Ok(())
            })
        })?;
        Ok(batch)
    }

    fn blocks<T: Scalar>(&self, blocks: u64, height: u64, width: u64) -> Result<Vec<Triplet<T>>> {
        let (rows, columns) = (self.rows as u64, self.columns as u64);
        if !rows.is_multiple_of(height) || !columns.is_multiple_of(width) {
            return Err(fault!(Malformed, "blocks of {height} x {width} do not tile the matrix"));
        }
        let corners =
            self.compressed::<T>((rows / height) as usize, (columns / width) as usize, blocks)?;
        let (height, width) = (height as u32, width as u32);
        let positions = corners.into_iter().flat_map(|(top, left, _)| {
            (0..height)
                .flat_map(move |i| (0..width).map(move |j| (top * height + i, left * width + j)))
        });
        self.place(positions.map(Some))
    }

    /// Value `j` of a diagonal lies in column `j`. Those that fall outside the matrix are padding.
    fn diagonals<T: Scalar>(&self, diagonals: u64, length: u64) -> Result<Vec<Triplet<T>>> {
        let offsets: Vec<f64> = with_array(self.archive, "offsets", |array| {
            with_length(array, diagonals)?.row_major()
        })?;
        if let Some(offset) = offsets.iter().find(|offset| offset.fract() != 0.0) {
            return Err(fault!(Malformed, "the offset {offset} is not a whole number"));
        }
        self.place(offsets.into_iter().flat_map(|offset| {
            (0..length).map(move |j| {
                let i = j as f64 - offset;
                let inside = (0.0..self.rows as f64).contains(&i) && j < self.columns as u64;
                inside.then_some((i as u32, j as u32))
            })
        }))
    }

    /// The values at these positions, without padding and zeros.
    fn place<T: Scalar>(
        &self,
        positions: impl Iterator<Item = Option<(u32, u32)>>,
    ) -> Result<Vec<Triplet<T>>> {
        let values: Vec<T> = with_array(self.archive, "data", |data| data.row_major())?;
        let mut batch = Vec::new();
        for (value, position) in values.into_iter().zip(positions) {
            if let Some((i, j)) = position.filter(|_| value != T::ZERO) {
                limits::push(&mut batch, (i, j, value))?;
            }
        }
        Ok(batch)
    }
}

fn with_length(array: Array<'_>, length: u64) -> Result<Array<'_>> {
    match array.length {
        found if found == length => Ok(array),
        found => Err(fault!(Malformed, "expected {length} entries, and there are {found}")),
    }
}
