//! What a parser is asked for, and what it has to tell.

use crate::error::{Result, fault, quote_name};
use crate::limits::MOST_ROWS;
use crate::{Dof, Format, Options, Share};

/// One thread reads for all, so more than these only wait.
const MOST_THREADS: usize = 32;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Wanted {
    Matrix,
    /// A matrix that need not be square.
    AnyShape,
    Vectors,
}

pub(crate) struct Reading<'a> {
    pub options: &'a Options,
    pub wanted: Wanted,
    pub threads: usize,
    /// The rows that are wanted, if not all. A parser may drop the entries of others.
    pub share: Option<Share>,
    /// The name of the matrix that is wanted.
    pub name: Option<&'a str>,
    /// The format that the options or a header prescribe.
    pub named: Option<Format>,
    /// The archives around the file.
    pub depth: usize,
    /// The format that the file was found to have.
    pub format: Format,
    /// The labels of the rows, if the file has any.
    pub dofs: Option<Vec<Dof>>,
    pub notes: Vec<String>,
}

impl<'a> Reading<'a> {
    pub fn new(options: &'a Options, wanted: Wanted, name: Option<&'a str>) -> Self {
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        Self {
            options,
            wanted,
            threads: options.threads.unwrap_or_else(cores).clamp(1, MOST_THREADS),
            share: None,
            name,
            named: options.format,
            depth: 0,
            format: Format::Table,
            dofs: None,
            notes: Vec::new(),
        }
    }

    /// The same request of a file in an archive, for the matrix of this name.
    pub fn inside(&self, name: Option<&'a str>) -> Self {
        Self { name, depth: self.depth + 1, dofs: None, notes: Vec::new(), ..*self }
    }

    /// Refuses a name in a format that holds one nameless matrix, which is the first.
    pub fn check_unnamed(&self) -> Result<()> {
        let Some(name) = self.name.filter(|&name| name != "1") else { return Ok(()) };
        Err(fault!(
            Malformed,
            "it holds one matrix, which has no name; leave out {}",
            quote_name(name)
        ))
    }

    /// Refuses a shape that is of no use, before its entries are read.
    pub fn shape(&self, rows: u64, columns: u64) -> Result<(usize, usize)> {
        let shape = format_args!("{rows} x {columns}");
        if rows.max(columns) > MOST_ROWS {
            Err(fault!(TooLarge, "{shape} is too large: the limit is {MOST_ROWS} each way"))
        } else if rows.min(columns) == 0 {
            Err(fault!(Malformed, "the matrix is empty: its shape is {shape}"))
        } else if self.wanted == Wanted::Matrix && rows != columns {
            Err(fault!(Malformed, "the matrix is {shape}, and only a square one has eigenvalues")
                .unsuitable())
        } else {
            Ok((rows as usize, columns as usize))
        }
    }
}
