//! The front door for writing: the format by extension, and a file that is replaced whole or not
//! at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use eigensweep::operator::Rows;
use eigensweep::{Block, Scalar};
use flate2::Compression;
use flate2::write::GzEncoder;
use tempfile::NamedTempFile;

use crate::Error;
use crate::error::{Result, fault};
use crate::formats::{market, npy, npz, table};

const BUFFER: usize = 1 << 18;

#[derive(Clone, Copy)]
enum MatrixFormat {
    Market,
    Npz,
}

#[derive(Clone, Copy)]
enum VectorsFormat {
    Npy,
    Market,
    Csv,
}

const MATRIX_FORMATS: &[(&str, MatrixFormat)] = &[(".mtx", MatrixFormat::Market), (".npz", MatrixFormat::Npz)];
const VECTORS_FORMATS: &[(&str, VectorsFormat)] =
    &[(".npy", VectorsFormat::Npy), (".mtx", VectorsFormat::Market), (".csv", VectorsFormat::Csv)];

/// Writes a matrix as `.mtx` or `.npz`, by the extension of `path`; a further `.gz` packs it.
///
/// The matrix is not copied, and reads back bit for bit. A failure leaves an existing file as it
/// was.
///
/// # Errors
/// If the extension is another, or the system refuses.
pub fn write_matrix<T: Scalar>(path: impl AsRef<Path>, matrix: &dyn Rows<T>) -> Result<(), Error> {
    write(path.as_ref(), MATRIX_FORMATS, |format, out| match format {
        MatrixFormat::Market => market::write_matrix(out, matrix),
MatrixFormat::Npz => npz::write_matrix(out, matrix),
    })
}

/// Writes vectors as the columns of a `.npy`, `.mtx` or `.csv` file; otherwise as [`write_matrix`].
///
/// # Errors
/// As [`write_matrix`].
pub fn write_vectors<T: Scalar>(path: impl AsRef<Path>, vectors: &Block<T>) -> Result<(), Error> {
    write(path.as_ref(), VECTORS_FORMATS, |format, out| match format {
        VectorsFormat::Npy => npy::write_vectors(out, vectors),
        VectorsFormat::Market => market::write_vectors(out, vectors),
VectorsFormat::Csv => table::write_vectors(out, vectors),
    })
}

/// Checks that [`write_matrix`] could start on `path`, and changes nothing.
///
/// # Errors
/// As [`write_matrix`].
pub fn check_matrix_output(path: impl AsRef<Path>) -> Result<(), Error> {
    check(path.as_ref(), MATRIX_FORMATS)
}

/// Checks that [`write_vectors`] could start on `path`, and changes nothing.
///
/// # Errors
/// As [`write_vectors`].
pub fn check_vectors_output(path: impl AsRef<Path>) -> Result<(), Error> {
    check(path.as_ref(), VECTORS_FORMATS)
}

fn check<F: Copy>(path: &Path, formats: &[(&str, F)]) -> Result<()> {
    by_extension(path, formats)?;
    Destination::prepare(path).map(drop).map_err(|error| refused(path, error))
}

fn write<F: Copy>(
    path: &Path,
    formats: &[(&str, F)],
    contents: impl Fn(F, &mut dyn Write) -> io::Result<()>,
) -> Result<()> {
    let (format, gzip) = by_extension(path, formats)?;
    let buffered = |out: &mut dyn Write| {
        let mut out = BufWriter::with_capacity(BUFFER, out);
        contents(format, &mut out)?;
        out.flush()
    };
    let fill = |file: &mut File| {
        if !gzip {
            return buffered(file);
        }
        let mut packed = GzEncoder::new(file, Compression::default());
        buffered(&mut packed)?;
        packed.try_finish()
    };
    Destination::prepare(path).and_then(|to| to.commit(&fill)).map_err(|error| refused(path, error))
}

fn refused(path: &Path, error: io::Error) -> Error {
    Error::io("write it", error).in_file(path.display())
}

/// The format, and whether it is gzipped.
fn by_extension<F: Copy>(path: &Path, formats: &[(&str, F)]) -> Result<(F, bool)> {
    let name = path.to_string_lossy().to_ascii_lowercase();
    let unpacked = name.strip_suffix(".gz");
    let known = formats.iter().find(|format| unpacked.unwrap_or(&name).ends_with(format.0));
    known.map(|format| (format.1, unpacked.is_some())).ok_or_else(|| {
        let known = formats.iter().map(|format| format.0).collect::<Vec<_>>().join(" or ");
        fault!(Unsupported, "the extension chooses the format to write: end the name in {known}")
            .in_file(path.display())
    })
}

enum Destination {
    /// A temporary file beside the path that it will take.
    Replace(NamedTempFile<File>, PathBuf),
    /// A pipe or a device, which must stay what it is.
    Special(PathBuf),
}

impl Destination {
    fn prepare(path: &Path) -> io::Result<Self> {
        // Replace what a link points to, and keep the link.
        let path = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
        let existing = match fs::metadata(&path) {
            Ok(metadata) if metadata.is_dir() => return Err(io::ErrorKind::IsADirectory.into()),
            Ok(metadata) if !metadata.is_file() => return Ok(Self::Special(path)),
            // Renaming would get round a file's own protection.
            Ok(metadata) => File::options().write(true).open(&path).map(|_| Some(metadata))?,
            Err(error) if error.kind() == io::ErrorKind::NotFound => None,
            Err(error) => return Err(error),
        };
        let folder = path.parent().unwrap_or(&path);
        // Created like any other file, so that it gets the usual permissions.
        let create = |path: &Path| File::create_new(path);
        let temporary = tempfile::Builder::new().prefix(".eigensweep-").make_in(folder, create)?;
        if let Some(metadata) = existing {
            temporary.as_file().set_permissions(metadata.permissions())?;
        }
        Ok(Self::Replace(temporary, path))
    }

    fn commit(self, fill: &dyn Fn(&mut File) -> io::Result<()>) -> io::Result<()> {
        match self {
            Self::Special(path) => fill(&mut File::create(path)?),
            Self::Replace(mut temporary, path) => {
                fill(temporary.as_file_mut())?;
                temporary.as_file().sync_all()?;
                temporary.persist(path).map(drop).map_err(|failure| failure.error)
            }
        }
    }
}
