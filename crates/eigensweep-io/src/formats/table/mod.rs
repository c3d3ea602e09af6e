//! Tables of numbers, dense or of triplets, as spreadsheets and programs save them.
//!
//! The first lines settle the [`Dialect`]. All lines are then parsed into a [`Grid`], and only its
//! whole shape tells what it holds.

mod cells;
mod comments;
mod dialect;
mod grid;
mod margins;
mod recognise;
mod times;
mod triplets;
mod words;
mod write;

use eigensweep::Complex64;

use super::{Reading, Wanted};
use crate::entries::{Contents, Entries, Layout, Symmetry};
use crate::error::{Result, fault};
use crate::text::{Sample, Text};
use crate::{Decimal, Format};
pub(super) use cells::is_void;
pub(super) use comments::Comments;
use dialect::Dialect;
use grid::Grid;
use margins::Margins;
pub(crate) use write::write_vectors;

/// Any text may be a table.
pub(super) fn recognises(start: Sample<'_>) -> bool {
    !start.text.contains(&0)
}

pub(super) fn read(text: &mut Text<'_>, reading: &mut Reading<'_>) -> Result<Contents> {
    let (format, contents) = read_table(text, None, reading)?;
    reading.format = format;
    Ok(contents)
}

/// Reads triplets below a banner that declares their symmetry, and not their sizes.
pub(super) fn read_entries(
    text: &mut Text<'_>,
    symmetry: Symmetry,
    reading: &mut Reading<'_>,
) -> Result<Contents> {
    reading.named = Some(Format::Triplets);
    read_table(text, Some(symmetry), reading).map(|read| read.1)
}

fn read_table(
    text: &mut Text<'_>,
    banner: Option<Symmetry>,
    reading: &mut Reading<'_>,
) -> Result<(Format, Contents)> {
    let comments = Comments { banner, ..Comments::above(text.peek()?) };
    let dialect = Dialect::infer(text, reading)?;
    let mut grid = Grid::read(text, &dialect, reading.threads)?;
    let margins = margins::remove(&mut grid, &dialect, reading)?;
    let (format, contents, kind) = match recognise::columns(&grid, &dialect, &margins, reading)? {
        Some(columns) => {
            let (contents, kind) =
                triplets::read(&grid, columns, margins.sizes, comments, reading)?;
            (Format::Triplets, contents, kind)
        }
        None => {
            let kind = format!("a dense {} x {} table", grid.rows(), grid.width());
            (Format::Table, dense(grid, &margins, reading)?, kind)
        }
    };
    let details = [
        (dialect.decimal == Some(Decimal::Comma), "decimal commas"),
        (dialect.title, "a title"),
        (margins.header, "a header row"),
        (margins.sizes.is_some(), "a line of sizes"),
        (margins.labels, "row labels"),
        (dialect.text_column.is_some(), "a last column of text"),
        (margins.triangle, "one triangle, which was mirrored"),
    ];
    let details: Vec<_> = details.iter().filter(|detail| detail.0).map(|detail| detail.1).collect();
    let with = if details.is_empty() { "" } else { ", with " };
    let separator = dialect.separator.name();
    reading
        .notes
        .insert(0, format!("read as {kind}, separated by {separator}{with}{}", details.join(", ")));
    Ok((format, contents))
}

fn dense(grid: Grid, margins: &Margins, reading: &Reading<'_>) -> Result<Contents> {
    let (rows, columns) = (grid.rows(), grid.width());
    if reading.wanted == Wanted::Matrix && rows != columns {
        let advice = match columns {
            _ if rows == columns + 1 && !margins.header => {
                "; if its first row names the columns, use --header yes"
            }
            _ if rows + 1 == columns && !margins.labels => {
                "; if its first column labels the rows, use --labels yes"
            }
            2 => "; if it lists the edges of a graph, use --format triplets",
            _ => "",
        };
        return Err(
            fault!(Malformed, "the table is {rows} x {columns}, not square{advice}").unsuitable()
        );
    }
    reading.shape(rows as u64, columns as u64)?;
    Ok(if grid.is_complex() {
        let values: Vec<Complex64> = grid.complex_values()?;
        Contents::Complex(Entries::general(rows, columns, Layout::Dense(values)))
    } else {
        Contents::Real(Entries::general(rows, columns, Layout::Dense(grid.into_real_values())))
    })
}
