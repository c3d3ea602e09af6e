//! The front door for reading: open, recognise, parse, assemble.

use std::io::Read;
use std::path::Path;

use crate::entries::Contents;
use crate::error::Result;
use crate::formats::mapped::Opened;
use crate::formats::{self, Reading, Wanted};
use crate::source::Source;
use crate::{Error, Format, Loaded, Matrix, Options, Share, Strip, Vectors};

/// Reads a square matrix from a file.
///
/// # Errors
/// If the file cannot be read, or does not hold exactly one square matrix of finite numbers.
pub fn read_matrix(path: impl AsRef<Path>, options: &Options) -> Result<Loaded<Matrix>, Error> {
    let path = path.as_ref();
    let read = || match Opened::new(path, options)? {
        Some(file) => file.into_matrix().map(mapped),
        None => matrix(Source::open(path), options, None),
    };
    read().map_err(|error| error.in_file(path.display()))
}

/// Reads one share of the rows of a square matrix.
///
/// Of a `.csr` file no other rows are read, and of Matrix Market coordinates no others are kept.
/// Any other file is read whole first.
///
/// # Errors
/// As [`read_matrix`].
pub fn read_share(
    path: impl AsRef<Path>,
    options: &Options,
    share: Share,
) -> Result<Loaded<Strip>, Error> {
    let path = path.as_ref();
    let read = || {
        if let Some(file) = Opened::new(path, options)? {
            return Strip::of_file(&file, share).map(mapped);
        }
        let Loaded { contents, format, notes } = matrix(Source::open(path), options, Some(share))?;
        Ok(Loaded { contents: Strip::of_matrix(&contents, share), format, notes })
    };
    read().map_err(|error| error.in_file(path.display()))
}

fn mapped<C>(contents: C) -> Loaded<C> {
    Loaded { contents, format: Format::Csr, notes: Vec::new() }
}

/// Reads a square matrix from a stream, such as standard input, that errors call `name`.
///
/// # Errors
/// As [`read_matrix`].
pub fn read_matrix_from(
    reader: impl Read + Send,
    name: &str,
    options: &Options,
) -> Result<Loaded<Matrix>, Error> {
    matrix(Source::new(Box::new(reader), u64::MAX), options, None)
        .map_err(|error| error.in_file(name))
}

/// Reads the columns of a file as vectors. A table is dense unless the options say otherwise, and
/// a one-dimensional NumPy array is one vector.
///
/// # Errors
/// If the file cannot be read, or does not hold exactly one array of finite numbers.
pub fn read_vectors(path: impl AsRef<Path>, options: &Options) -> Result<Loaded<Vectors>, Error> {
    let path = path.as_ref();
    vectors(Source::open(path), options).map_err(|error| error.in_file(path.display()))
}

/// Reads vectors from a stream that errors call `name`.
///
/// # Errors
/// As [`read_vectors`].
pub fn read_vectors_from(
    reader: impl Read + Send,
    name: &str,
    options: &Options,
) -> Result<Loaded<Vectors>, Error> {
    vectors(Source::new(Box::new(reader), u64::MAX), options).map_err(|error| error.in_file(name))
}

fn matrix(
    source: Result<Source<'_>>,
    options: &Options,
    share: Option<Share>,
) -> Result<Loaded<Matrix>> {
    let mut reading = Reading { share, ..Reading::new(options, Wanted::Matrix) };
    let (format, contents) = formats::read(source?, &mut reading)?;
    let contents = match contents {
        Contents::Real(entries) => Matrix::Real(entries.into_matrix(&mut reading)?),
        Contents::Complex(entries) => Matrix::Complex(entries.into_matrix(&mut reading)?),
    };
    Ok(Loaded { contents, format, notes: reading.notes })
}

fn vectors(source: Result<Source<'_>>, options: &Options) -> Result<Loaded<Vectors>> {
    let mut reading = Reading::new(options, Wanted::Vectors);
    let (format, contents) = formats::read(source?, &mut reading)?;
    let contents = match contents {
        Contents::Real(entries) => Vectors::Real(entries.into_vectors(&mut reading)?),
        Contents::Complex(entries) => Vectors::Complex(entries.into_vectors(&mut reading)?),
    };
    Ok(Loaded { contents, format, notes: reading.notes })
}
