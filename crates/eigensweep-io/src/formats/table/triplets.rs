//! Tables of `i j value`, of `i j real imaginary`, or of `i j` alone.

use eigensweep::{Complex64, Scalar};

use super::comments::Comments;
use super::grid::Grid;
use super::margins::Sizes;
use crate::entries::{Contents, Entries, Layout, Symmetry, entry_bytes, position, sides};
use crate::error::{Result, fault};
use crate::formats::{Reading, Wanted};
use crate::text::number::as_whole;
use crate::{IndexBase, limits};

/// Which cells of a row hold its two indices, and which a time. The others hold the value.
#[derive(Clone, Copy)]
pub(super) struct Columns {
    pub indices: [usize; 2],
    pub time: Option<usize>,
}

impl Columns {
    pub fn indices(self, row: &[f64]) -> Result<[u64; 2]> {
        Ok([as_whole(row[self.indices[0]])?, as_whole(row[self.indices[1]])?])
    }

    /// The cells that hold the value, in a row of this width.
    pub fn parts(self, width: usize) -> Vec<usize> {
        (0..width)
            .filter(|&cell| !self.indices.contains(&cell) && self.time != Some(cell))
            .collect()
    }

    /// The smallest index, and the largest.
    pub fn range(self, grid: &Grid) -> Result<(u64, u64)> {
        grid.lines().try_fold((u64::MAX, 0), |(least, most), (line, row)| {
            let [i, j] = self.indices(row).map_err(|error| error.at(line))?;
            Ok((least.min(i).min(j), most.max(i).max(j)))
        })
    }
}

/// The entries, and a description of them.
pub(super) fn read(
    grid: &Grid,
    columns: Columns,
    sizes: Option<Sizes>,
    comments: Comments,
    reading: &mut Reading<'_>,
) -> Result<(Contents, String)> {
    let (options, is_any_shape) = (reading.options, reading.wanted == Wanted::AnyShape);
    if comments.bipartite && options.order.is_none() && !is_any_shape {
        let advice = "if both columns count the same vertices, give their number with --order N";
        return Err(fault!(Ambiguous, "its first line declares a bipartite graph; {advice}"));
    }
    let (least, most) = columns.range(grid)?;
    let base =
        reading.options.index_base.map_or(least.min(1), |base| u64::from(base == IndexBase::One));
    let (count, needed) = (grid.rows() as u64, (most + 1 - base).max(1));
    let order = match (reading.options.order, sizes, comments.sizes) {
        (Some(order), ..) => order as u64,
        (None, Some(Sizes::Triplets { order }), _) => order,
        (None, _, Some((order, entries))) if entries == count && order >= needed => order,
        (None, _, Some((order, entries))) if comments.banner.is_some() => {
            let cause = format!(
                "a comment declares {entries} entries in {order} rows, and there are {count} in {needed}"
            );
            return Err(fault!(
                Malformed,
                "{cause}; the file is truncated, or the comment is wrong"
            ));
        }
        _ => needed,
    };
    let symmetry = comments.banner.or(comments.undirected.then_some(Symmetry::Symmetric));
    let is_square = !is_any_shape
        || order != needed
        || options.order.is_some()
        || options.triangles.is_some()
        || options.laplacian.is_some()
        || symmetry.is_some_and(|own| own != Symmetry::General);
    let reach = |axis: usize| {
        let indices = grid.lines().map(|(_, row)| row[columns.indices[axis]] as u64);
        (indices.max().unwrap_or(0) + 1 - base).max(1)
    };
    let [height, width] = match sizes {
        Some(Sizes::Shape(shape)) if options.order.is_none() => shape,
        _ if is_square => [order; 2],
        _ => [0, 1].map(reach),
    };
    let shape = reading.shape(height, width)?;
    let (triplets, parts) =
        (Triplets { grid, columns, base, shape, symmetry }, columns.parts(grid.width()).len());
    let contents = if grid.is_complex() || parts == 2 {
        Contents::Complex(triplets.entries::<Complex64>(reading)?)
    } else {
        Contents::Real(triplets.entries(reading)?)
    };
    let kind = ["`i j` pairs", "`i j value` triplets", "`i j real imaginary` entries"][parts];
    Ok((contents, format!("{count} {kind} of a {height} x {width} matrix, counted from {base}")))
}

struct Triplets<'a> {
    grid: &'a Grid,
    columns: Columns,
    base: u64,
    shape: (usize, usize),
    /// `None` unless the file declares one.
    symmetry: Option<Symmetry>,
}

impl Triplets<'_> {
    fn entries<T: Scalar>(&self, reading: &mut Reading<'_>) -> Result<Entries<T>> {
        let &Self { grid, columns, base, shape, symmetry } = self;
        let (count, width) = (grid.rows(), grid.width());
        limits::check_sparse(
            shape.0.max(shape.1) as u64,
            count as u64,
            entry_bytes::<T>(Symmetry::General),
        )?;
        let (parts, declared) = (columns.parts(width), symmetry.unwrap_or(Symmetry::General));
        let mut batch = Vec::new();
        limits::reserve(&mut batch, count)?;
        for (start, (line, row)) in (0..).step_by(width).zip(grid.lines()) {
            let [i, j] = columns.indices(row)?;
            let inside = |index, count, axis| {
                position(index, base, count, axis).map_err(|error| error.at(line))
            };
            let value = match parts[..] {
                [re, im] => {
                    grid.cell::<T>(start + re)
                        + grid.cell::<T>(start + im) * T::from_parts(0.0, 1.0)
                }
                [value] => grid.cell(start + value),
                _ => T::ONE,
            };
            let value = if i == j {
                declared.diagonal(value).map_err(|error| error.at(line))?
            } else {
                value
            };
            batch.push((inside(i, shape.0, "row")?, inside(j, shape.1, "column")?, value));
        }
        let batches = vec![batch];
        let (below, above) = sides(&batches);
        let options = reading.options;
        let is_open =
            symmetry.is_none() && options.triangles.is_none() && reading.wanted == Wanted::Matrix;
        // A Laplacian takes one triangle as an undirected graph by itself.
        let symmetry = if !is_open || below == above || options.laplacian.is_some() {
            declared
        } else if parts.is_empty() {
            let note = "the edges fill one triangle, and were mirrored; if they are directed, use --triangles as-given";
            reading.notes.push(note.into());
            Symmetry::Symmetric
        } else {
            let side = if below { "lower" } else { "upper" };
            return Err(fault!(
                Ambiguous,
                "the triplets fill only the {side} triangle; use --triangles {side} if it is half \
                 of a symmetric matrix, or --triangles as-given if the matrix is triangular"
            ));
        };
        Ok(Entries { rows: shape.0, columns: shape.1, symmetry, layout: Layout::Sparse(batches) })
    }
}
