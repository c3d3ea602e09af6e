//! SciPy's five sparse formats. Each array is decoded once.

use eigensweep::Complex64;

use super::with_array;
use crate::archive::Zip;
use crate::arrays::{Arrays, Compressed, Pointers, Positions, Values, check_indices};
use crate::binary::{Kind, index};
use crate::entries::{Contents, Symmetry, entry_bytes};
use crate::error::{Result, fault, quote};
use crate::formats::Reading;
use crate::formats::npy::{self, Array};
use crate::limits;
use crate::text::number::as_whole;

pub(super) fn read(archive: &Zip, reading: &Reading<'_>) -> Result<Contents> {
    let format = npy::read_word(archive.member("format.npy")?)?;
    let shape @ (rows, columns) = with_array(archive, "shape", |array| {
        if array.length != 2 {
            return Err(fault!(Malformed, "the array has {} dimensions, not two", array.length));
        }
        let sides = array.reals()?;
        reading.shape(as_whole(sides[0])?, as_whole(sides[1])?)
    })?;
    let (kind, data_shape, values) = with_array(archive, "data", |data| {
        limits::check_sparse(rows as u64, data.length, entry_bytes::<f64>(Symmetry::General))?;
        Ok((data.element.kind, data.shape.clone(), data.row_major()?))
    })?;
    let file = Sparse { archive, rows, columns };
    let (positions, values) = match (&format[..], &data_shape[..]) {
        (b"csr", &[count]) => {
            (Positions::CompressedRows(file.lines(rows, columns, count)?), values)
        }
        (b"csc", &[count]) => {
            (Positions::CompressedColumns(file.lines(columns, rows, count)?), values)
        }
        (b"coo", &[count]) => (file.coordinates(count)?, values),
        (b"bsr", &[blocks, height, width]) => file.blocks(blocks, height, width, &values)?,
        (b"dia", &[diagonals, length]) => file.diagonals(diagonals, length, &values)?,
        (b"csr" | b"csc" | b"coo" | b"bsr" | b"dia", shape) => {
            return Err(fault!(Malformed, "values of the shape {shape:?} do not fit its format"));
        }
        _ => return Err(fault!(Unsupported, "the sparse format {} is unknown", quote(&format))),
    };
    let (positions, values) =
        if kind == Kind::Boolean { union(&positions, &values)? } else { (positions, values) };
    Arrays { shape, positions, values }.into_contents(reading.threads)
}

/// Boolean entries at one position are true if any of them is, as in SciPy.
fn union(positions: &Positions, values: &Values) -> Result<(Positions, Values)> {
    let (mut places, mut values) = nonzeros(&mut positions.places().map(Some), values)?;
    places.sort_unstable();
    places.dedup();
    values.truncate(places.len());
    Ok((Positions::Listed(places), values))
}

/// The values at these places, without zeros and the padding that has no place.
fn nonzeros(
    places: &mut dyn Iterator<Item = Option<(u32, u32)>>,
    values: &Values,
) -> Result<(Vec<(u32, u32)>, Values)> {
    let (mut listed, mut kept) = (Vec::new(), Values::new(values.is_complex()));
    for (value, place) in (0..values.len()).map(|k| values.get(k)).zip(places) {
        if let Some(place) = place.filter(|_| value != Complex64::ZERO) {
            limits::push(&mut listed, place)?;
            kept.push(value)?;
        }
    }
    Ok((listed, kept))
}

struct Sparse<'a> {
    archive: &'a Zip,
    rows: usize,
    columns: usize,
}

impl Sparse<'_> {
    /// Calls `read` on an array that must have this length.
    fn array<R>(
        &self,
        name: &str,
        length: u64,
        read: impl FnOnce(Array<'_>) -> Result<R>,
    ) -> Result<R> {
        with_array(self.archive, name, |array| match array.length {
            found if found == length => read(array),
            found => Err(fault!(Malformed, "expected {length} entries, and there are {found}")),
        })
    }

    /// An array of `count` indices below `bound`.
    fn indices(&self, name: &str, count: u64, bound: usize, axis: &str) -> Result<Vec<u32>> {
        self.array(name, count, |array| {
            let indices = array.indices()?;
            check_indices(&indices, bound, axis).map(|()| indices)
        })
    }

    /// The pattern of `count` entries in `outer` compressed lines of length `inner`.
    fn lines(&self, outer: usize, inner: usize, count: u64) -> Result<Compressed> {
        let starts = self
            .array("indptr", outer as u64 + 1, |array| Pointers::starts(&array.reals()?, count))?;
        Ok(Compressed { starts, indices: self.indices("indices", count, inner, "index")? })
    }

    fn coordinates(&self, count: u64) -> Result<Positions> {
        let (rows, columns) = if self.archive.names().any(|name| name == "coords.npy") {
            self.array("coords", 2 * count, |array| {
                // All the rows come first, and then all the columns.
                let mut rows: Vec<u32> = array.reals()?.into_iter().map(index).collect();
                let columns = rows.split_off(count as usize);
                check_indices(&rows, self.rows, "row")?;
                check_indices(&columns, self.columns, "column").map(|()| (rows, columns))
            })?
        } else {
            let rows = self.indices("row", count, self.rows, "row")?;
            (rows, self.indices("col", count, self.columns, "column")?)
        };
        limits::collect(rows.len(), rows.into_iter().zip(columns)).map(Positions::Listed)
    }

    fn blocks(
        &self,
        blocks: u64,
        height: u64,
        width: u64,
        values: &Values,
    ) -> Result<(Positions, Values)> {
        let (rows, columns) = (self.rows as u64, self.columns as u64);
        if !rows.is_multiple_of(height) || !columns.is_multiple_of(width) {
            return Err(fault!(Malformed, "blocks of {height} x {width} do not tile the matrix"));
        }
        let corners = self.lines((rows / height) as usize, (columns / width) as usize, blocks)?;
        let (height, width) = (height as u32, width as u32);
        let places = corners.places().flat_map(|(top, left)| {
            (0..height)
                .flat_map(move |i| (0..width).map(move |j| (top * height + i, left * width + j)))
        });
        let (places, values) = nonzeros(&mut places.map(Some), values)?;
        Ok((Positions::Listed(places), values))
    }

    /// Value `j` of a diagonal lies in column `j`. Those that fall outside the matrix are padding.
    fn diagonals(
        &self,
        diagonals: u64,
        length: u64,
        values: &Values,
    ) -> Result<(Positions, Values)> {
        let offsets = self.array("offsets", diagonals, |array| array.reals())?;
        if let Some(offset) = offsets.iter().find(|offset| offset.fract() != 0.0) {
            return Err(fault!(Malformed, "the offset {offset} is not a whole number"));
        }
        let mut places = offsets.into_iter().flat_map(|offset| {
            (0..length).map(move |j| {
                let i = j as f64 - offset;
                let inside = (0.0..self.rows as f64).contains(&i) && j < self.columns as u64;
                inside.then_some((i as u32, j as u32))
            })
        });
        let (places, values) = nonzeros(&mut places, values)?;
        Ok((Positions::Listed(places), values))
    }
}
