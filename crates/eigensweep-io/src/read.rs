//! The front door for reading: open, recognise, parse, assemble.

use std::io::Read;
use std::path::Path;

use crate::entries::Contents;
use crate::error::Result;
use crate::formats::mapped::Opened;
use crate::formats::{self, Begun, Reading, Wanted, manybody};
use crate::source::Source;
use crate::text::Text;
use crate::{
    AnyShape, Error, Format, Input, Loaded, Matrix, Options, Share, Strip, Vectors, laplacian,
};

/// The file and the name in `FILE:NAME`. A path that exists is never split, whatever colons it has;
/// of any other, the longest start that exists is the file.
pub fn split_name(path: &Path) -> (&Path, Option<&str>) {
    let is_file = |path: &Path| path.metadata().is_ok_and(|metadata| !metadata.is_dir());
    let Some(text) = path.to_str().filter(|_| !path.exists()) else { return (path, None) };
    let mut splits =
        text.rmatch_indices(':').map(|(at, _)| (Path::new(&text[..at]), &text[at + 1..]));
    let split = splits.find(|(file, name)| !name.is_empty() && is_file(file));
    split.map_or((path, None), |(file, name)| (file, Some(name)))
}

/// Reads a square matrix from a file. `FILE:NAME` picks one of several.
///
/// # Errors
/// If the file cannot be read, or does not hold exactly one square matrix of finite numbers.
pub fn read_matrix(path: impl AsRef<Path>, options: &Options) -> Result<Loaded<Matrix>, Error> {
    with_file(path.as_ref(), options, Wanted::Matrix, &whole_matrix)
}

/// Reads a square matrix, a shell-model interaction or the integrals of a molecule from a file.
///
/// # Errors
/// As [`read_matrix`], and if an interaction is cut, contradicts itself or breaks a symmetry.
pub fn read_input(path: impl AsRef<Path>, options: &Options) -> Result<Loaded<Input>, Error> {
    let read = |file: &Path, mut reading: Reading<'_>| match map(file, &mut reading)? {
        Some(mapped) => as_asked(mapped.into_matrix()?, reading).map(|it| it.map(Input::Matrix)),
        None => input(Source::open(file), reading),
    };
    with_file(path.as_ref(), options, Wanted::Matrix, &read)
}

/// As [`read_input`], from a stream that errors call `name`.
///
/// # Errors
/// As [`read_input`].
pub fn read_input_from(
    reader: impl Read + Send,
    name: &str,
    options: &Options,
) -> Result<Loaded<Input>, Error> {
    let reading = Reading::new(options, Wanted::Matrix, options.name.as_deref());
    input(Source::from_stream(Box::new(reader)), reading).map_err(|error| error.in_file(name))
}

/// Whether [`read_input`] would take a file for an interaction or for integrals. It reads only the
/// start, and says no to a file that cannot be read twice or at all.
pub fn defines_hamiltonian(path: impl AsRef<Path>, options: &Options) -> bool {
    let look = |file: &Path, reading: Reading<'_>| match file.is_file() {
        true => Ok(manybody::format(Text::new(Source::open(file)?).sample()?, &reading).is_some()),
        false => Ok(false),
    };
    with_file(path.as_ref(), options, Wanted::Matrix, &look).unwrap_or(false)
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
    with_file(path.as_ref(), options, Wanted::Matrix, &|file, mut reading| {
        // A degree of a Laplacian takes the entries of other rows.
        reading.share = Some(share).filter(|_| options.laplacian.is_none());
        if let Some(mapped) = map(file, &mut reading)?.filter(|_| reading.share.is_some()) {
            return Ok(loaded(Strip::of_file(&mapped, share)?, reading));
        }
        let Loaded { contents, format, notes, dofs } = whole_matrix(file, reading)?;
        Ok(Loaded { contents: Strip::of_matrix(&contents, share), format, notes, dofs })
    })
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
    let reading = Reading::new(options, Wanted::Matrix, options.name.as_deref());
    matrix(Source::from_stream(Box::new(reader)), reading).map_err(|error| error.in_file(name))
}

/// Reads a matrix of any shape from a file, for its singular values. Triplets have the rows and the
/// columns that their indices reach, unless a line of sizes or the options say more.
///
/// # Errors
/// If the file cannot be read, or does not hold exactly one matrix of finite numbers.
pub fn read_any_shape(
    path: impl AsRef<Path>,
    options: &Options,
) -> Result<Loaded<AnyShape>, Error> {
    with_file(path.as_ref(), options, Wanted::AnyShape, &|file, mut reading| match map(
        file,
        &mut reading,
    )? {
        Some(mapped) => as_asked(mapped.into_matrix()?, reading).map(square),
        None => any_shape(Source::open(file), reading),
    })
}

/// Reads a matrix of any shape from a stream that errors call `name`.
///
/// # Errors
/// As [`read_any_shape`].
pub fn read_any_shape_from(
    reader: impl Read + Send,
    name: &str,
    options: &Options,
) -> Result<Loaded<AnyShape>, Error> {
    let reading = Reading::new(options, Wanted::AnyShape, options.name.as_deref());
    any_shape(Source::from_stream(Box::new(reader)), reading).map_err(|error| error.in_file(name))
}

/// Reads the columns of a file as vectors. A table is dense unless the options say otherwise, and
/// a one-dimensional NumPy array is one vector.
///
/// # Errors
/// If the file cannot be read, or does not hold exactly one array of finite numbers.
pub fn read_vectors(path: impl AsRef<Path>, options: &Options) -> Result<Loaded<Vectors>, Error> {
    let read = |file: &Path, reading: Reading<'_>| vectors(Source::open(file), reading);
    with_file(path.as_ref(), options, Wanted::Vectors, &read)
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
    let reading = Reading::new(options, Wanted::Vectors, options.name.as_deref());
    vectors(Source::from_stream(Box::new(reader)), reading).map_err(|error| error.in_file(name))
}

/// Calls `read` on the file of `FILE:NAME`, and names that in any error.
fn with_file<C>(
    path: &Path,
    options: &Options,
    wanted: Wanted,
    read: &dyn Fn(&Path, Reading<'_>) -> Result<C>,
) -> Result<C> {
    let (file, name) = split_name(path);
    let reading = Reading::new(options, wanted, name.or(options.name.as_deref()));
    read(file, reading).map_err(|error| error.in_file(file.display()))
}

/// The file mapped, if it is a `.csr` file.
fn map(file: &Path, reading: &mut Reading<'_>) -> Result<Option<Opened>> {
    let mapped = Opened::new(file, reading.options)?;
    if mapped.is_some() {
        reading.format = Format::Csr;
        reading.check_unnamed()?;
    }
    Ok(mapped)
}

fn whole_matrix(file: &Path, mut reading: Reading<'_>) -> Result<Loaded<Matrix>> {
    match map(file, &mut reading)? {
        Some(mapped) => as_asked(mapped.into_matrix()?, reading),
        None => matrix(Source::open(file), reading),
    }
}

fn matrix(source: Result<Source<'_>>, mut reading: Reading<'_>) -> Result<Loaded<Matrix>> {
    assembled(formats::read(source?, &mut reading)?, reading)
}

fn input(source: Result<Source<'_>>, mut reading: Reading<'_>) -> Result<Loaded<Input>> {
    let mut begun = formats::begin(source?, &mut reading)?;
    if let Begun::Text(text) = &mut begun
        && let Some(format) = manybody::format(text.sample()?, &reading)
    {
        return Ok(loaded(manybody::read(format, text, &mut reading)?, reading));
    }
    Ok(assembled(begun.finish(&mut reading)?, reading)?.map(Input::Matrix))
}

fn any_shape(source: Result<Source<'_>>, mut reading: Reading<'_>) -> Result<Loaded<AnyShape>> {
    let matrix = match formats::read(source?, &mut reading)? {
        Contents::Real(own) if own.rows != own.columns => {
            AnyShape::Real(own.into_rectangular(&reading)?)
        }
        Contents::Complex(own) if own.rows != own.columns => {
            AnyShape::Complex(own.into_rectangular(&reading)?)
        }
        contents => return assembled(contents, reading).map(square),
    };
    Ok(loaded(matrix, reading))
}

fn square(loaded: Loaded<Matrix>) -> Loaded<AnyShape> {
    loaded.map(AnyShape::Square)
}

fn assembled(contents: Contents, mut reading: Reading<'_>) -> Result<Loaded<Matrix>> {
    let matrix = match contents {
        Contents::Real(entries) => Matrix::Real(entries.into_matrix(&mut reading)?),
        Contents::Complex(entries) => Matrix::Complex(entries.into_matrix(&mut reading)?),
    };
    as_asked(matrix, reading)
}

/// The matrix, or its Laplacian.
fn as_asked(matrix: Matrix, mut reading: Reading<'_>) -> Result<Loaded<Matrix>> {
    let matrix = match (reading.options.laplacian, matrix) {
        (None, matrix) => matrix,
        (Some(kind), Matrix::Real(graph)) => {
            Matrix::Real(laplacian::of(graph, kind, &mut reading)?)
        }
        (Some(kind), Matrix::Complex(graph)) => {
            Matrix::Complex(laplacian::of(graph, kind, &mut reading)?)
        }
    };
    Ok(loaded(matrix, reading))
}

fn vectors(source: Result<Source<'_>>, mut reading: Reading<'_>) -> Result<Loaded<Vectors>> {
    let vectors = match formats::read(source?, &mut reading)? {
        Contents::Real(entries) => Vectors::Real(entries.into_vectors(&mut reading)?),
        Contents::Complex(entries) => Vectors::Complex(entries.into_vectors(&mut reading)?),
    };
    Ok(loaded(vectors, reading))
}

fn loaded<C>(contents: C, reading: Reading<'_>) -> Loaded<C> {
    Loaded { contents, format: reading.format, notes: reading.notes, dofs: reading.dofs }
}
