//! Whether a table is dense or lists entries, and which of its columns then hold what.

use super::cells::Separator;
use super::dialect::Dialect;
use super::grid::Grid;
use super::margins::{Margins, Sizes};
use super::times;
use super::triplets::Columns;
use crate::Format;
use crate::error::{Result, fault};
use crate::formats::{Reading, Wanted};

const ROW_NAMES: &[&[u8]] = &[
    b"i",
    b"row",
    b"rows",
    b"source",
    b"from",
    b"src",
    b"fromnodeid",
    b"node1",
    b"node_1",
    b"id1",
    b"id_1",
];
const COLUMN_NAMES: &[&[u8]] = &[
    b"j",
    b"col",
    b"cols",
    b"column",
    b"columns",
    b"target",
    b"to",
    b"dst",
    b"dest",
    b"tgt",
    b"tonodeid",
    b"node2",
    b"node_2",
    b"id2",
    b"id_2",
];
/// Fewer lines of two numbers may be a dense table below a header.
const FEWEST_PAIRS: usize = 4;

/// The columns of the indices, or `None` if the table is dense.
pub(super) fn columns(
    grid: &Grid,
    dialect: &Dialect,
    margins: &Margins,
    reading: &mut Reading<'_>,
) -> Result<Option<Columns>> {
    let (rows, width, options) = (grid.rows(), grid.width(), reading.options);
    let named = named_indices(dialect, width);
    let mut columns = Columns { indices: named.unwrap_or([0, 1]), time: None };
    let announced = named.is_some() || options.order.is_some() || options.times.is_some();
    let fits = (2..=4).contains(&width);
    // Whether the options or a line of sizes leave no doubt that it lists entries.
    let is_certain = match reading.named {
        Some(Format::Triplets) if fits => true,
        Some(Format::Triplets) => {
            return Err(fault!(Malformed, "triplets need 2 to 4 columns, and there are {width}"));
        }
        Some(_) => return Ok(None),
        None if !fits || reading.wanted == Wanted::Vectors || margins.triangle => return Ok(None),
        None if reading.wanted == Wanted::AnyShape && !announced => {
            if columns.range(grid).is_err() {
                return Ok(None);
            }
            let advice = "use --format table or --format triplets";
            return Err(fault!(
                Ambiguous,
                "the {rows} x {width} table may be a dense matrix, or list the entries of a sparse one; {advice}"
            ));
        }
        None if reading.wanted == Wanted::AnyShape => true,
        None if margins.sizes == Some(Sizes::Square) => return Ok(None),
        None if margins.sizes.is_some() || options.times == Some(true) => true,
        None if rows == width => {
            let may_be = width > 2 && columns.range(grid).is_ok();
            if may_be && named.is_none() && width == 3 && !margins.labels {
                return Err(fault!(
                    Ambiguous,
                    "a 3 x 3 table is ambiguous: it is a dense matrix, or three `i j value` \
                     triplets; use --format table or --format triplets"
                ));
            }
            if !may_be || named.is_none() {
                return Ok(None);
            }
            false
        }
        None => {
            let is_triplet = |row: &(u64, &[f64])| columns.indices(row.1).is_ok();
            let nearly_square =
                width == 4 && rows.abs_diff(width) == 1 || width == 2 && rows < FEWEST_PAIRS;
            let few_fit = || 2 * grid.lines().filter(is_triplet).count() <= rows;
            if !announced && (nearly_square || few_fit()) {
                return Ok(None);
            }
            false
        }
    };
    columns.time = times::column(grid, columns, names(dialect, width), reading)?;
    if !is_certain {
        check_belief(grid, dialect, columns, announced || columns.time.is_some())?;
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
    let advice = if columns.parts(width).len() == 2 && !names_parts {
        // The fourth column is as often a row number, a second weight or a time.
        "if its rows are `i j real imaginary`, use --format triplets; if they are numbered \
         triplets, --labels yes; if they end with a time, --times yes"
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

fn named_indices(dialect: &Dialect, width: usize) -> Option<[usize; 2]> {
    let names = names(dialect, width)?;
    let find = |known: &[&[u8]]| names.iter().position(|name| known.contains(&&name[..]));
    Some([find(ROW_NAMES)?, find(COLUMN_NAMES)?])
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
        // As an edge it would join the last vertex of the rest to one far beyond.
        [order, count]
            if count > order + 1.0
                && grid.lines().skip(1).all(|row| row.1.iter().all(|&i| i <= order)) =>
        {
            "sizes that do not match the rest"
        }
        _ => return Ok(()),
    };
    let advice = "use --header no to keep it, or --header yes to skip it";
    Err(fault!(Ambiguous, "the first row is either an entry or {other}; {advice}").at(line))
}
