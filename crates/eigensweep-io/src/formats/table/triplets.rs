//! Tables of `i j value`, of `i j real imaginary`, or of `i j` alone.

use eigensweep::{Complex64, Scalar};

use super::cells::Separator;
use super::dialect::Dialect;
use super::grid::Grid;
use super::margins::{Margins, Sizes};
use crate::entries::{Contents, Entries, Layout, Symmetry, entry_bytes, position, sides};
use crate::error::{Result, fault};
use crate::formats::{Reading, Wanted};
use crate::text::number::as_whole;
use crate::{Format, IndexBase, limits};

const ROW_NAMES: &[&[u8]] = &[b"i", b"row", b"rows", b"source", b"from"];
const COLUMN_NAMES: &[&[u8]] = &[b"j", b"col", b"cols", b"column", b"columns", b"target", b"to"];

/// Which cells of a row hold its two indices. The others hold the value.
#[derive(Clone, Copy)]
pub(super) struct Columns([usize; 2]);

impl Columns {
    fn indices(self, row: &[f64]) -> Result<[u64; 2]> {
        Ok([as_whole(row[self.0[0]])?, as_whole(row[self.0[1]])?])
    }

    /// The smallest index, and the largest.
    fn range(self, grid: &Grid) -> Result<(u64, u64)> {
        grid.lines().try_fold((u64::MAX, 0), |(least, most), (line, row)| {
            let [i, j] = self.indices(row).map_err(|error| error.at(line))?;
            Ok((least.min(i).min(j), most.max(i).max(j)))
        })
    }
}

/// The columns of the indices, or `None` if the table is dense.
pub(super) fn columns(
    grid: &Grid,
    dialect: &Dialect,
    margins: &Margins,
    reading: &Reading<'_>,
) -> Result<Option<Columns>> {
    let (rows, width, options) = (grid.rows(), grid.width(), reading.options);
    let named = named_columns(dialect, width);
    let columns = named.unwrap_or(Columns([0, 1]));
    let fits = (2..=4).contains(&width);
    match options.format {
        Some(Format::Triplets) if fits => {}
        Some(Format::Triplets) => {
            return Err(fault!(Malformed, "triplets need 2 to 4 columns, and there are {width}"));
        }
        Some(_) => return Ok(None),
        None if !fits || reading.wanted == Wanted::Vectors || margins.triangle => return Ok(None),
        None if let Some(sizes) = margins.sizes => {
            return Ok((sizes != Sizes::Square).then_some(columns));
        }
        None if rows == width => {
            let may_be = width > 2 && columns.range(grid).is_ok();
            if may_be && named.is_none() && width == 3 && !margins.labels {
                return Err(fault!(
                    Ambiguous,
                    "a 3 x 3 table is ambiguous: it is a dense matrix, or three `i j value` \
                     triplets; use --format table or --format triplets"
                ));
            }
            let Some(named) = named.filter(|_| may_be) else { return Ok(None) };
            check_belief(grid, dialect, named, true)?;
            return Ok(Some(named));
        }
        None => {
            let announced = named.is_some() || options.order.is_some();
            let is_triplet = |row: &(u64, &[f64])| columns.indices(row.1).is_ok();
            let nearly_square = width == 4 && rows.abs_diff(width) == 1;
            let few_fit = || 2 * grid.lines().filter(is_triplet).count() <= rows;
            if !announced && (width == 2 || nearly_square || few_fit()) {
                return Ok(None);
            }
            check_belief(grid, dialect, columns, announced)?;
        }
    }
    if options.header.is_none() && !margins.header && margins.sizes.is_none() {
        check_first_row(grid, dialect)?;
    }
    Ok(Some(columns))
}

/// Refuses to take a table for triplets unasked, where it may as well be something else.
fn check_belief(grid: &Grid, dialect: &Dialect, columns: Columns, announced: bool) -> Result<()> {
    let (rows, width) = (grid.rows(), grid.width());
    let place = |start: &[u8]| names(dialect, width)?.iter().position(|n| n.starts_with(start));
    let names_parts = place(b"re").zip(place(b"im")).is_some_and(|(re, im)| re < im);
    let advice = if width == 4 && !names_parts {
        // The fourth column is as often a row number, a second weight or a time.
        "if its rows are `i j real imaginary`, use --format triplets; if they are numbered \
         triplets, --labels yes"
    } else if announced {
        return Ok(());
    } else if rows < width {
        "if it is whole, and its rows are `i j value`, use --format triplets"
    } else if columns.range(grid)?.1 > 2 * rows as u64 {
        "as triplets it leaves rows empty; if that is meant, use --format triplets"
    } else {
        return Ok(());
    };
    Err(fault!(Ambiguous, "the table is {rows} x {width}, and not a dense matrix; {advice}"))
}

/// The names above the numbers, if they are few enough for triplets.
fn names(dialect: &Dialect, width: usize) -> Option<&[Vec<u8>]> {
    let names = dialect.header.as_ref().filter(|names| names.count == names.first.len())?;
    // Any name above the labels comes first.
    Some(&names.first[names.count.checked_sub(width)?..])
}

fn named_columns(dialect: &Dialect, width: usize) -> Option<Columns> {
    let names = names(dialect, width)?;
    let find = |known: &[&[u8]]| names.iter().position(|name| known.contains(&&name[..]));
    Some(Columns([find(ROW_NAMES)?, find(COLUMN_NAMES)?]))
}

/// Refuses a first row that is as likely to be a header as an entry.
fn check_first_row(grid: &Grid, dialect: &Dialect) -> Result<()> {
    let mut rows = grid.lines();
    let (Some((line, first)), Some((_, second))) = (rows.next(), rows.next()) else {
        return Ok(());
    };
    let other = match *first {
        [0.0, 1.0, 2.0] if dialect.separator == Separator::Comma => "the numbers of the columns",
        [rows, columns, count]
            if rows == columns
                && rows > 2.0
                && count >= rows
                && count.fract() == 0.0
                && second[0].max(second[1]) <= 1.0 =>
        {
            "sizes that do not match the rest"
        }
        _ => return Ok(()),
    };
    let advice = "use --header no to keep it, or --header yes to skip it";
    Err(fault!(Ambiguous, "the first row is either an entry or {other}; {advice}").at(line))
}

/// The entries, and a description of them.
pub(super) fn read(
    grid: &Grid,
    columns: Columns,
    sizes: Option<Sizes>,
    reading: &Reading<'_>,
) -> Result<(Contents, String)> {
    let (least, most) = columns.range(grid)?;
    let base =
        reading.options.index_base.map_or(least.min(1), |base| u64::from(base == IndexBase::One));
    let order = match (reading.options.order, sizes) {
        (Some(order), _) => order as u64,
        (None, Some(Sizes::Triplets { order })) => order,
        (None, _) => (most + 1 - base).max(1),
    };
    let (order, _) = reading.shape(order, order)?;
    let triplets = Triplets { grid, columns, base, order };
    let contents = if grid.is_complex() || grid.width() == 4 {
        Contents::Complex(triplets.entries::<Complex64>(reading)?)
    } else {
        Contents::Real(triplets.entries(reading)?)
    };
    let kind =
        ["`i j` pairs", "`i j value` triplets", "`i j real imaginary` entries"][grid.width() - 2];
    Ok((
        contents,
        format!("{} {kind} of a {order} x {order} matrix, counted from {base}", grid.rows()),
    ))
}

struct Triplets<'a> {
    grid: &'a Grid,
    columns: Columns,
    base: u64,
    order: usize,
}

impl Triplets<'_> {
    fn entries<T: Scalar>(&self, reading: &Reading<'_>) -> Result<Entries<T>> {
        let &Self { grid, columns, base, order } = self;
        let (count, width) = (grid.rows(), grid.width());
        limits::check_sparse(order as u64, count as u64, entry_bytes::<T>(Symmetry::General))?;
        let parts: Vec<_> = (0..width).filter(|cell| !columns.0.contains(cell)).collect();
        let mut batch = Vec::new();
        limits::reserve(&mut batch, count)?;
        for (start, (line, row)) in (0..).step_by(width).zip(grid.lines()) {
            let [i, j] = columns.indices(row)?;
            let inside =
                |index, axis| position(index, base, order, axis).map_err(|error| error.at(line));
            let value = match parts[..] {
                [re, im] => {
                    grid.cell::<T>(start + re)
                        + grid.cell::<T>(start + im) * T::from_parts(0.0, 1.0)
                }
                [value] => grid.cell(start + value),
                _ => T::ONE,
            };
            batch.push((inside(i, "row")?, inside(j, "column")?, value));
        }
        let batches = vec![batch];
        let (below, above) = sides(&batches);
        if below != above && reading.wanted == Wanted::Matrix && reading.options.triangles.is_none()
        {
            let side = if below { "lower" } else { "upper" };
            return Err(fault!(
                Ambiguous,
                "the triplets fill only the {side} triangle; use --triangles {side} if it is half \
                 of a symmetric matrix, or --triangles as-given if the matrix is triangular"
            ));
        }
        Ok(Entries::general(order, order, Layout::Sparse(batches)))
    }
}
