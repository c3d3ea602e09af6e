//! Tables of numbers, dense or of triplets, as spreadsheets and programs save them.
//!
//! The first lines settle the [`Dialect`]. All lines are then parsed into a [`Grid`], and only its
//! whole shape tells what it holds.

mod cells;
mod dialect;
mod grid;
mod margins;
mod triplets;
mod words;

use std::io::{self, Write};

use eigensweep::{Complex64, Scalar};

use super::{Reading, Wanted};
use crate::entries::{Contents, Entries, Layout};
use crate::error::{Result, fault};
use crate::text::Text;
use crate::text::number::push_real;
use crate::{Decimal, Format};
use dialect::Dialect;
use grid::Grid;
use margins::Margins;

pub(super) fn read(text: &mut Text<'_>, reading: &mut Reading<'_>) -> Result<(Format, Contents)> {
    let dialect = Dialect::infer(text, reading)?;
    let mut grid = Grid::read(text, &dialect, reading.threads)?;
    let margins = margins::remove(&mut grid, &dialect, reading)?;
    let (format, contents, kind) = match triplets::columns(&grid, &dialect, &margins, reading)? {
        Some(columns) => {
            let (contents, kind) = triplets::read(&grid, columns, margins.sizes, reading)?;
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
        .push(format!("read as {kind}, separated by {separator}{with}{}", details.join(", ")));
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
        return Err(fault!(Malformed, "the table is {rows} x {columns}, not square{advice}"));
    }
    reading.shape(rows as u64, columns as u64)?;
    Ok(if grid.is_complex() {
        let values: Vec<Complex64> = grid.complex_values()?;
        Contents::Complex(Entries::general(rows, columns, Layout::Dense(values)))
    } else {
        Contents::Real(Entries::general(rows, columns, Layout::Dense(grid.into_real_values())))
    })
}

/// Writes CSV without a header. A complex number is written as `1+2j`, which NumPy reads.
pub(crate) fn write_vectors<T: Scalar>(
    out: &mut dyn Write,
    rows: &[T],
    columns: usize,
) -> io::Result<()> {
    let mut text = Vec::new();
    for row in rows.chunks_exact(columns.max(1)) {
        text.clear();
        for value in row {
            push_real(&mut text, value.re());
            if T::IS_COMPLEX {
                text.push(if value.im().is_sign_negative() { b'-' } else { b'+' });
                push_real(&mut text, value.im().abs());
                text.push(b'j');
            }
            text.push(b',');
        }
        text.pop();
        text.push(b'\n');
        out.write_all(&text)?;
    }
    Ok(())
}
