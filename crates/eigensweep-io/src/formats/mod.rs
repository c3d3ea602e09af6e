//! One module for each format, and the choice among them.

mod abaqus;
mod boeing;
pub(crate) mod catalogue;
pub(crate) mod manybody;
pub(crate) mod mapped;
pub(crate) mod market;
pub(crate) mod matlab;
mod metis;
mod nastran;
pub(crate) mod npy;
pub(crate) mod npz;
mod octave;
pub(crate) mod petsc;
mod reading;
pub(crate) mod table;

use crate::entries::Contents;
use crate::error::{Result, fault};
use crate::source::Source;
use crate::text::{Sample, Text};
use crate::{Format, archive};
use Holds::{Named, One};
use Parser::{Binary, Lines};
pub(crate) use reading::{Reading, Wanted};

/// How a format is recognised from the start of a file, and read.
#[derive(Clone, Copy)]
enum Parser {
    Binary(fn(&[u8]) -> bool, fn(Source<'_>, &mut Reading<'_>) -> Result<Contents>),
    Lines(fn(Sample<'_>) -> bool, fn(&mut Text<'_>, &mut Reading<'_>) -> Result<Contents>),
}

/// Whether a file holds one matrix, or any number with names.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Holds {
    One,
    Named,
}

/// Every format, in the order in which they are tried. A text that is in no other is a table.
const FORMATS: &[(Format, Holds, Parser)] = &[
    (Format::Npy, One, Binary(npy::recognises, npy::read)),
    // It is recognised as an archive.
    (Format::Npz, Named, Binary(|_| false, npz::read)),
    (Format::Csr, One, Binary(mapped::recognises, mapped::refuse_stream)),
    (Format::Matlab, Named, Binary(matlab::recognises, matlab::read)),
    (Format::Petsc, Named, Binary(petsc::recognises, petsc::read)),
    (Format::MatrixMarket, One, Lines(market::recognises, market::read)),
    (Format::Octave, Named, Lines(octave::recognises, octave::read)),
    (Format::HarwellBoeing, One, Lines(boeing::recognises, boeing::read)),
    (Format::Nastran, Named, Lines(nastran::recognises, nastran::read)),
    (Format::Abaqus, One, Lines(abaqus::recognises, abaqus::read)),
    (Format::Metis, One, Lines(metis::recognises, metis::read)),
    (Format::Table, One, Lines(table::recognises, table::read)),
    (Format::Triplets, One, Lines(table::recognises, table::read)),
];

/// Files that are mistaken for ours: their signature, and what to do.
const FOREIGN: &[(&[u8], &str)] = &[
    (b"\x89HDF", "an HDF5 file that is not MATLAB's; save the matrix as .mat, .mtx or .npz"),
    (b"Octave-1-", "Octave's own binary format; save the matrix with -v7 or -text"),
    (b"7z\xbc\xaf", "a 7-Zip archive; unpack it first"),
    (b"\xd0\xcf\x11\xe0", "a spreadsheet; save it as CSV"),
    (b"\xff\xfe\0\0", "UTF-32 text; save it as UTF-8"),
    (b"\0\0\xfe\xff", "UTF-32 text; save it as UTF-8"),
];

/// A file that has been read if it is binary, and only decoded if it is text.
pub(crate) enum Begun<'a> {
    Read(Contents),
    Text(Text<'a>),
}

impl Begun<'_> {
    pub fn finish(self, reading: &mut Reading<'_>) -> Result<Contents> {
        match self {
            Self::Read(contents) => Ok(contents),
            Self::Text(mut text) => read_text(&mut text, reading),
        }
    }
}

/// Reads a file in the format that was named, or else in the first that recognises it.
pub(crate) fn read(source: Source<'_>, reading: &mut Reading<'_>) -> Result<Contents> {
    begin(source, reading)?.finish(reading)
}

pub(crate) fn begin<'a>(source: Source<'a>, reading: &mut Reading<'_>) -> Result<Begun<'a>> {
    let (head, named) = (source.head(), reading.named);
    if head.is_empty() {
        return Err(fault!(Malformed, "the file is empty").unsuitable());
    }
    if archive::recognises(head) {
        return archive::read(source, reading).map(Begun::Read);
    }
    for &(format, holds, parser) in FORMATS {
        if let Binary(recognises, read) = parser
            && named.map_or_else(|| recognises(head), |named| named == format)
        {
            enter(format, holds, reading)?;
            return read(source, reading).map(Begun::Read);
        }
    }
    match FOREIGN.iter().find(|kind| named.is_none() && head.starts_with(kind.0)) {
        Some(foreign) => Err(fault!(Unsupported, "this is {}", foreign.1).unsuitable()),
        None => Ok(Begun::Text(Text::new(source))),
    }
}

fn read_text(text: &mut Text<'_>, reading: &mut Reading<'_>) -> Result<Contents> {
    let (start, options) = (text.sample()?, reading.options);
    if let Some(format) = manybody::format(start, reading) {
        let cause = format!("this {format} file defines a Hamiltonian, and stores no matrix");
        let advice = "give it unpacked to `eigensweep solve`, `info` or `convert`";
        return Err(fault!(Unsupported, "{cause}; {advice}").unsuitable());
    }
    // Vectors and these options speak of a table, which the formats without a keyword can resemble.
    let is_table = reading.wanted == Wanted::Vectors
        || options.header.or(options.labels).or(options.times).is_some();
    let fits = |format: Format, recognises: fn(Sample<'_>) -> bool| match reading.named {
        Some(named) => named == format,
        None => {
            !(is_table && matches!(format, Format::Abaqus | Format::Metis)) && recognises(start)
        }
    };
    let found = FORMATS.iter().find_map(|&(format, holds, parser)| match parser {
        Lines(recognises, read) if fits(format, recognises) => Some((format, holds, read)),
        _ => None,
    });
    let Some((format, holds, read)) = found else {
        let known = Format::NAMES.join(", ");
        let cause = fault!(Unsupported, "this binary file is in none of the formats {known}");
        return Err(cause.unsuitable());
    };
    enter(format, holds, reading)?;
    let contents = read(text, reading)?;
    note_if_cut(text, reading);
    Ok(contents)
}

fn note_if_cut(text: &Text<'_>, reading: &mut Reading<'_>) {
    if text.may_be_cut() {
        let note = "the last line has no end; if the file was cut there, its last number is wrong";
        reading.notes.push(note.into());
    }
}

fn enter(format: Format, holds: Holds, reading: &mut Reading<'_>) -> Result<()> {
    reading.format = format;
    if holds == One { reading.check_unnamed() } else { Ok(()) }
}
