//! The numbers of a table, in rows that may still differ in length.

use eigensweep::{Complex64, Scalar};

use super::cells::{is_number, is_void};
use super::dialect::Dialect;
use super::words::is_text;
use crate::error::{Result, fault, quote};
use crate::limits;
use crate::text::{Chunk, Text, number};

/// Marks an empty cell. No number is read as NaN.
const EMPTY: f64 = f64::NAN;

#[derive(Default)]
pub(super) struct Grid {
    /// Row by row.
    real: Vec<f64>,
    /// As `real`, up to the last cell that was written as a complex number.
    imaginary: Vec<f64>,
    runs: Vec<Run>,
    /// The word in the first cell of all, which may name the labels below it.
    pub corner: Option<Vec<u8>>,
}

/// Rows of one width on consecutive lines.
#[derive(Clone, Copy)]
struct Run {
    line: u64,
    rows: usize,
    width: usize,
}

impl Grid {
    pub fn read(text: &mut Text<'_>, dialect: &Dialect, threads: usize) -> Result<Self> {
        let mut grid = Self::default();
        while let Some((number, line)) = text.next_line()? {
            if !is_void(line) {
                grid.push_row(number, line, dialect, true).map_err(|error| error.at(number))?;
                break;
            }
        }
        let parse = |chunk: &Chunk| {
            let mut part = Self::default();
            for (number, line) in chunk.lines().filter(|line| !is_void(line.1)) {
                part.push_row(number, line, dialect, false).map_err(|error| error.at(number))?;
            }
            Ok(part)
        };
        text.parse_chunks(threads, parse, |_, part| grid.append(&part))?;
        Ok(grid)
    }

    fn push_row(&mut self, line: u64, text: &[u8], dialect: &Dialect, first: bool) -> Result<()> {
        let start = self.real.len();
        let mut cells = dialect.separator.cells(text);
        if let Some(cell) = cells.by_ref().take(dialect.indent).find(|cell| !cell.is_empty()) {
            return Err(fault!(Malformed, "{} lies to the left of the table", quote(cell)));
        }
        for (place, cell) in cells.skip(usize::from(dialect.labels)).enumerate() {
            if dialect.text_column == Some(place) && is_text(cell) {
                continue;
            }
            let value = match number::spelled(cell, dialect.decimal) {
                Some(value) if value.is_finite() => value,
                _ if cell.is_empty() => EMPTY,
                _ => match number::complex(cell, dialect.decimal).filter(|z| z.is_finite()) {
                    Some(value) => {
                        self.extend_imaginary(&[value.im])?;
                        value.re
                    }
                    None if first && self.real.is_empty() && !is_number(cell) => {
                        self.corner = Some(cell.to_vec());
                        EMPTY
                    }
                    None => number::real(cell, dialect.decimal)?,
                },
            };
            limits::push(&mut self.real, value)?;
        }
        self.push_run(Run { line, rows: 1, width: self.real.len() - start })
    }

    /// Sets the imaginary parts of the cells that come next.
    fn extend_imaginary(&mut self, parts: &[f64]) -> Result<()> {
        let more = self.real.len() - self.imaginary.len() + parts.len();
        limits::reserve(&mut self.imaginary, more)?;
        self.imaginary.resize(self.real.len(), 0.0);
        self.imaginary.extend_from_slice(parts);
        Ok(())
    }

    fn push_run(&mut self, run: Run) -> Result<()> {
        match self.runs.last_mut() {
            Some(last) if last.width == run.width && last.line + last.rows as u64 == run.line => {
                last.rows += run.rows;
                Ok(())
            }
            _ => limits::push(&mut self.runs, run),
        }
    }

    fn append(&mut self, part: &Self) -> Result<()> {
        if part.is_complex() {
            self.extend_imaginary(&part.imaginary)?;
        }
        limits::reserve(&mut self.real, part.real.len())?;
        self.real.extend_from_slice(&part.real);
        part.runs.iter().try_for_each(|&run| self.push_run(run))
    }

    pub fn is_complex(&self) -> bool {
        !self.imaginary.is_empty()
    }

    pub fn rows(&self) -> usize {
        self.runs.iter().map(|run| run.rows).sum()
    }

    /// The width of the first row.
    pub fn width(&self) -> usize {
        self.runs.first().map_or(0, |run| run.width)
    }

    /// The line of each row, and the real parts of its cells.
    pub fn lines(&self) -> impl Iterator<Item = (u64, &[f64])> {
        let mut rest = &self.real[..];
        let rows = self
            .runs
            .iter()
            .flat_map(|run| (run.line..).take(run.rows).map(|line| (line, run.width)));
        rows.map_while(move |(line, width)| Some((line, rest.split_off(..width)?)))
    }

    /// The cell at this position among all.
    pub fn cell<T: Scalar>(&self, position: usize) -> T {
        T::from_parts(self.real[position], self.imaginary.get(position).copied().unwrap_or(0.0))
    }

    pub fn remove_first_row(&mut self) {
        let Some(run) = self.runs.first_mut() else { return };
        self.real.drain(..run.width);
        self.imaginary.drain(..run.width.min(self.imaginary.len()));
        (run.line, run.rows, self.corner) = (run.line + 1, run.rows - 1, None);
        self.runs.retain(|run| run.rows > 0);
    }

    /// For rows of one width.
    pub fn remove_first_column(&mut self) {
        let width = self.width();
        for parts in [&mut self.real, &mut self.imaginary] {
            let mut columns = (0..width).cycle();
            parts.retain(|_| columns.next() != Some(0));
        }
        self.runs.iter_mut().for_each(|run| run.width = width.saturating_sub(1));
    }

    /// Replaces the rows by those of a square whose cells are `entry(self, i, j)`.
    pub fn fill_square(&mut self, entry: impl Fn(&Self, usize, usize) -> Complex64) -> Result<()> {
        let order = self.rows();
        let part = |of: fn(Complex64) -> f64| {
            let mut parts = limits::zeros(order, order)?;
            (0..)
                .zip(&mut parts)
                .for_each(|(k, part)| *part = of(entry(self, k / order, k % order)));
            Ok(parts)
        };
        let imaginary = if self.is_complex() { part(|z| z.im)? } else { Vec::new() };
        (self.real, self.imaginary) = (part(|z| z.re)?, imaginary);
        self.runs.iter_mut().for_each(|run| run.width = order);
        Ok(())
    }

    /// Refuses a row whose length is not that of most.
    pub fn check_widths(&self) -> Result<()> {
        // Boyer and Moore's vote finds a majority in one pass.
        let (usual, _) =
            self.runs.iter().fold((self.width(), 0), |(width, lead), run| match run.rows {
                rows if run.width == width => (width, lead + rows),
                rows if rows > lead => (run.width, rows - lead),
                rows => (width, lead - rows),
            });
        let Some(run) = self.runs.iter().find(|run| run.width != usual) else { return Ok(()) };
        let cause =
            fault!(Malformed, "a ragged row: expected {usual} cells, and it has {}", run.width);
        Err(cause.at(run.line))
    }

    /// Refuses a cell without a number.
    pub fn check_filled(&self) -> Result<()> {
        let gap =
            |(line, row): (u64, &[f64])| Some((line, row.iter().position(|cell| cell.is_nan())?));
        let Some((line, column)) = self.lines().find_map(gap) else { return Ok(()) };
        let cause = match &self.corner {
            Some(word) => fault!(Malformed, "{} is not a number", quote(word)),
            None => {
                fault!(Malformed, "number {} of the row is missing: its cell is empty", column + 1)
            }
        };
        Err(cause.at(line))
    }

    pub fn into_real_values(mut self) -> Vec<f64> {
        self.real.shrink_to_fit();
        self.real
    }

    pub fn complex_values(&self) -> Result<Vec<Complex64>> {
        let mut values = Vec::new();
        limits::reserve(&mut values, self.real.len())?;
        values.extend((0..self.real.len()).map(|position| self.cell::<Complex64>(position)));
        Ok(values)
    }
}
