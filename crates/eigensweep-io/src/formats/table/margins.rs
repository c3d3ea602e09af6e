//! Headers, labels and sizes that are numbers themselves, and tables that hold one triangle.
//!
//! Numbers are taken as a margin only if they look like one, and the shape calls for it.

use eigensweep::Complex64;

use super::dialect::Dialect;
use super::grid::Grid;
use super::write::LABELS;
use crate::Format;
use crate::error::{Result, fault};
use crate::formats::{Reading, Wanted};

/// A smaller triangle cannot be told from a table that was cut short.
const SMALLEST_TRIANGLE: usize = 3;

/// What was found around the numbers.
pub(super) struct Margins {
    pub header: bool,
    pub labels: bool,
    pub sizes: Option<Sizes>,
    pub triangle: bool,
}

/// What a first line of sizes says of the rest.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Sizes {
    Square,
    Triplets {
        order: u64,
    },
    /// Triplets of a matrix of any shape.
    Shape([u64; 2]),
}

/// Leaves a full rectangle of numbers in the grid.
pub(super) fn remove(grid: &mut Grid, dialect: &Dialect, reading: &Reading<'_>) -> Result<Margins> {
    let options = reading.options;
    let is_matrix = reading.wanted == Wanted::Matrix;
    let mut margins = Margins {
        header: dialect.header.is_some(),
        labels: dialect.labels,
        sizes: None,
        triangle: false,
    };
    let may_be_square = is_matrix && reading.named != Some(Format::Triplets);
    if may_be_square && mirror_triangle(grid)? {
        margins.triangle = true;
        return Ok(margins);
    }

    let mut over_labels = dialect.header.as_ref().is_some_and(|names| {
        names.count == grid.width() && names.first.first().is_some_and(Vec::is_empty)
    });
    if options.header != Some(false) {
        margins.sizes = match reading.wanted {
            Wanted::Matrix => sizes(grid),
            Wanted::AnyShape => shape(grid).filter(|_| reading.named == Some(Format::Triplets)),
            Wanted::Vectors => None,
        };
        let names_labels = !margins.header && !margins.labels && names_the_labels(grid);
        let is_header =
            names_labels || !margins.header && may_be_square && counts_the_columns(grid);
        if margins.sizes.is_some() || is_header {
            grid.remove_first_row();
            margins.header |= margins.sizes.is_none();
            over_labels |= names_labels && margins.sizes.is_none();
        }
    }
    let is_open = reading.wanted == Wanted::AnyShape
        && reading.named != Some(Format::Triplets)
        && options.header.is_none()
        && !margins.header;
    let numbers_the_columns =
        |(_, row): (u64, &[f64])| row.len() > 2 && row[0] == 0.0 && counts(row.iter().copied());
    if is_open && grid.lines().next().is_some_and(numbers_the_columns) {
        return Err(fault!(
            Ambiguous,
            "the first row may number the columns; use --header yes or --header no"
        ));
    }
    check_sizes_of_pairs(grid)?;
    grid.check_widths()?;
    grid.check_filled()?;
    let names = dialect.header.iter().flat_map(|names| &names.first);
    if !is_matrix && !margins.labels && names.take(LABELS.len()).eq(LABELS.map(str::as_bytes)) {
        LABELS.iter().for_each(|_| grid.remove_first_column());
        margins.labels = true;
        return Ok(margins);
    }

    let one_too_wide = may_be_square && grid.width() == grid.rows() + 1 && grid.rows() > 1;
    // Without a header, three columns are sooner triplets, and four complex ones.
    let one_too_wide = one_too_wide && (margins.header || grid.width() > 4);
    let numbered = one_too_wide && counts(grid.lines().map(|row| row.1[0]));
    if options.labels.is_none() && !margins.labels && (over_labels || numbered) {
        grid.remove_first_column();
        margins.labels = true;
    }
    Ok(margins)
}

/// Whether these are 0, 1, 2 and so on, or 1, 2, 3.
fn counts(numbers: impl Iterator<Item = f64>) -> bool {
    let mut numbers = numbers.peekable();
    let start = u32::from(numbers.peek() == Some(&1.0));
    numbers.zip(start..).all(|(number, expected)| number == f64::from(expected))
}

/// A first line of `rows columns entries`, if it fits the rest.
fn shape(grid: &Grid) -> Option<Sizes> {
    let &[rows, columns, entries] = grid.lines().next()?.1 else { return None };
    let is_inside =
        |(_, row): (u64, &[f64])| matches!(*row, [i, j, ..] if i <= rows && j <= columns);
    let is_whole = [rows, columns].iter().all(|size| *size >= 1.0 && size.fract() == 0.0);
    let fits = is_whole && entries == (grid.rows() - 1) as f64 && grid.lines().all(is_inside);
    fits.then_some(Sizes::Shape([rows as u64, columns as u64]))
}

/// A first line of `n`, `n n`, `n entries` or `n n entries`, if it fits the rest.
fn sizes(grid: &Grid) -> Option<Sizes> {
    let mut rows = grid.lines().map(|row| row.1);
    let (first, width) = (rows.next()?, rows.next()?.len());
    let (count, order) = ((grid.rows() - 1) as f64, *first.first()?);
    let is_square = order == count && width as f64 == count && first.len() != width;
    let holds_triplets = || {
        let inside = |row: &[f64]| {
            row.iter().take(2).all(|&i| i.fract() == 0.0 && (0.0..=order).contains(&i))
        };
        // A square may as well be a dense matrix.
        ((3..=4).contains(&width) || width == 2 && count > 2.0)
            && grid.rows() != width
            && grid.lines().skip(1).all(|row| inside(row.1))
    };
    let announces_triplets = match *first {
        [_] if is_square => return Some(Sizes::Square),
        [_, columns] if columns == order && is_square => return Some(Sizes::Square),
        [_] => true,
        [_, second] => second == order && width > 2 || second == count,
        [_, columns, entries] => columns == order && entries == count,
        _ => false,
    };
    let fits = announces_triplets && order >= 1.0 && order.fract() == 0.0 && holds_triplets();
    fits.then_some(Sizes::Triplets { order: order as u64 })
}

/// Refuses a first line `n n entries` that is left above pairs, since it does not fit them.
fn check_sizes_of_pairs(grid: &Grid) -> Result<()> {
    let mut rows = grid.lines();
    match rows.next() {
        Some((line, &[order, columns, entries]))
            if order == columns && grid.rows() > 3 && rows.all(|row| row.1.len() == 2) =>
        {
            let cause = format!(
                "it declares {entries} edges among {order} vertices, which does not fit the {} below",
                grid.rows() - 1
            );
            Err(fault!(Malformed, "{cause}; the file is truncated, or this line is wrong").at(line))
        }
        _ => Ok(()),
    }
}

/// Whether the first row has no number above the first column, and both only number the rest.
fn names_the_labels(grid: &Grid) -> bool {
    let mut rows = grid.lines().map(|row| row.1);
    let (Some(first), Some(second)) = (rows.next(), rows.next()) else { return false };
    let names = match first {
        [corner, names @ ..] if corner.is_nan() => names,
        names => names,
    };
    let labels = || grid.lines().skip(1).map(|row| row.1.first().copied().unwrap_or(f64::NAN));
    let repeat_names =
        names.len() > 1 && names.is_sorted_by(|a, b| a < b) && labels().eq(names.iter().copied());
    names.len() + 1 == second.len()
        && (repeat_names || counts(names.iter().copied()) && counts(labels()))
}

/// Whether the first row counts the columns of a square below it.
fn counts_the_columns(grid: &Grid) -> bool {
    let first = grid.lines().next().map_or(&[][..], |row| row.1);
    first.len() > 1 && grid.rows() == first.len() + 1 && counts(first.iter().copied())
}

/// Completes a table whose rows end at the diagonal, or start there. Returns whether it is one.
fn mirror_triangle(grid: &mut Grid) -> Result<bool> {
    let order = grid.rows();
    // Whether row i has exactly these empty cells, and then these numbers.
    let has_shape = |shape: &dyn Fn(usize) -> (usize, usize)| {
        grid.lines().enumerate().all(|(i, (_, row))| {
            let (empty, numbers) = shape(i);
            row.len() == empty + numbers
                && row.iter().enumerate().all(|(j, cell)| cell.is_nan() == (j < empty))
        })
    };
    // Where the cell for i <= j lies, and whether it is the one below the diagonal.
    let (position, lower): (fn(usize, usize, usize) -> usize, _) = if order < SMALLEST_TRIANGLE {
        return Ok(false);
    } else if has_shape(&|i| (0, i + 1)) {
        (|_, i, j| j * (j + 1) / 2 + i, true)
    } else if has_shape(&|i| (0, order - i)) {
        (|order, i, j| i * order + j - i * (i + 1) / 2, false)
    } else if has_shape(&|i| (i, order - i)) {
        (|order, i, j| i * order + j, false)
    } else {
        return Ok(false);
    };
    grid.fill_square(|grid, i, j| {
        let cell: Complex64 = grid.cell(position(order, i.min(j), i.max(j)));
        if i == j || (i > j) == lower { cell } else { cell.conj() }
    })?;
    Ok(true)
}
