//! One module for each format, and the choice among them.

mod boeing;
mod compressed;
pub(crate) mod mapped;
pub(crate) mod market;
pub(crate) mod npy;
pub(crate) mod npz;
pub(crate) mod table;

use crate::entries::Contents;
use crate::error::{Result, fault};
use crate::limits::MOST_ROWS;
use crate::source::Source;
use crate::text::{Text, lines};
use crate::{Format, Options, Share};

/// Files that are mistaken for ours: where their signature lies, the signature, and what to do.
const FOREIGN: &[(usize, &[u8], &str)] = &[
    (257, b"ustar", "a tar archive; unpack it, and name the matrix file in it"),
    (0, b"BZh", "packed with bzip2; unpack it, or pipe it in"),
    (0, b"\xfd7zXZ", "packed with xz; unpack it, or pipe it in"),
    (0, b"\x28\xb5\x2f\xfd", "packed with zstd; unpack it, or pipe it in"),
    (0, b"MATLAB 5.0 MAT", "a MATLAB file; save the matrix as .mtx or .npz"),
    (0, b"MATLAB 7.3 MAT", "a MATLAB file; save the matrix as .mtx or .npz"),
    (0, b"\x89HDF", "an HDF5 file; save the matrix as .mtx or .npz"),
    (0, b"\xd0\xcf\x11\xe0", "a spreadsheet; save it as CSV"),
    (0, b"\xff\xfe\0\0", "UTF-32 text; save it as UTF-8"),
    (0, b"\0\0\xfe\xff", "UTF-32 text; save it as UTF-8"),
];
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
    /// The rows that are wanted, if not all. A parser may drop the entries of others.
    pub share: Option<Share>,
    pub notes: Vec<String>,
}

impl<'a> Reading<'a> {
    pub fn new(options: &'a Options, wanted: Wanted) -> Self {
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        let threads = options.threads.unwrap_or_else(cores).clamp(1, MOST_THREADS);
        Self { options, wanted, threads, share: None, notes: Vec::new() }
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
    let (head, named) = (source.head(), reading.options.format);
    let signed = |at: usize, mark: &[u8]| head.get(at..).is_some_and(|rest| rest.starts_with(mark));
    match named {
        _ if head.is_empty() => Err(fault!(Malformed, "the file is empty")),
        _ if named == Some(Format::Npy) || named.is_none() && signed(0, npy::SIGNATURE) => {
            Ok((Format::Npy, npy::read(npy::Array::open(source)?, reading)?))
        }
        _ if named == Some(Format::Npz) || named.is_none() && signed(0, npz::SIGNATURE) => {
            Ok((Format::Npz, npz::read(source, reading)?))
        }
        _ if named == Some(Format::Csr) || named.is_none() && signed(0, mapped::SIGNATURE) => Err(
            fault!(Unsupported, "a .csr file holds a matrix to map; it cannot be packed or piped"),
        ),
        None if let Some(foreign) = FOREIGN.iter().find(|kind| signed(kind.0, kind.1)) => {
            Err(fault!(Unsupported, "this is {}", foreign.2))
        }
        _ => read_text(&mut Text::new(source), reading),
    }
}

fn read_text(text: &mut Text<'_>, reading: &mut Reading<'_>) -> Result<(Format, Contents)> {
    let start = text.peek()?;
    let format = match reading.options.format {
        Some(format) => format,
        None if lines(start).any(|line| market::banner(line).is_some()) => Format::MatrixMarket,
        None if start.contains(&0) => {
            let known = Format::NAMES.join(", ");
            return Err(fault!(Unsupported, "this binary file is in none of the formats {known}"));
        }
        None if boeing::recognises(start) => Format::HarwellBoeing,
        None => Format::Table,
    };
    let read = match format {
        Format::MatrixMarket => (format, market::read(text, reading)?),
        Format::HarwellBoeing => (format, boeing::read(text, reading)?),
        _ => table::read(text, reading)?,
    };
    if text.may_be_cut() {
        let note = "the last line has no end; if the file was cut there, its last number is wrong";
        reading.notes.push(note.into());
    }
    Ok(read)
}
