//! One module for each format, and the choice among them.

pub(crate) mod market;
pub(crate) mod npy;

use crate::entries::Contents;
use crate::error::{Result, fault};
use crate::limits::MOST_ROWS;
use crate::source::Source;
use crate::text::Text;
use crate::{Format, Options};

/// One thread reads for all, so more than these only wait.
const MOST_THREADS: usize = 32;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Wanted {
    Matrix,
    Vectors,
}

/// What a parser is asked for, and what it has to tell.
pub(crate) struct Reading<'a> {
    pub options: &'a Options,
    pub wanted: Wanted,
    pub threads: usize,
    pub notes: Vec<String>,
}

impl<'a> Reading<'a> {
    pub fn new(options: &'a Options, wanted: Wanted) -> Self {
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        let threads = options.threads.unwrap_or_else(cores).clamp(1, MOST_THREADS);
        Self { options, wanted, threads, notes: Vec::new() }
    }

    /// Refuses a shape that is of no use, before its entries are read.
    pub fn shape(&self, rows: u64, columns: u64) -> Result<(usize, usize)> {
        let shape = format_args!("{rows} x {columns}");
        if rows.max(columns) > MOST_ROWS {
            Err(fault!(TooLarge, "{shape} is too large: the limit is {MOST_ROWS} each way"))
        } else if rows.min(columns) == 0 {
            Err(fault!(Malformed, "the matrix is empty: its shape is {shape}"))
        } else if self.wanted == Wanted::Matrix && rows != columns {
            Err(fault!(Malformed, "the matrix is {shape}, and only a square one has eigenvalues"))
        } else {
            Ok((rows as usize, columns as usize))
        }
    }
}

pub(crate) fn read(source: Source<'_>, reading: &mut Reading<'_>) -> Result<(Format, Contents)> {
    if source.head().is_empty() {
        return Err(fault!(Malformed, "the file is empty"));
    }
    Ok((Format::MatrixMarket, market::read(&mut Text::new(source), reading)?))
}
