//! The front door for writing: the format by extension, and a file that is replaced whole or not
//! at all.

use std::io::{self, BufWriter, Write};
use std::path::Path;

use eigensweep::operator::Rows;
use eigensweep::{Block, Complex64, Scalar};
use flate2::Compression;
use flate2::write::GzEncoder;

use crate::destination::Destination;
use crate::error::{Result, fault};
use crate::formats::{mapped, market, matlab, npy, npz, petsc, table};
use crate::{Dof, Error, ErrorKind};

const BUFFER: usize = 1 << 18;

#[derive(Clone, Copy)]
enum MatrixFormat {
    Market,
    Npz,
    Csr,
    Matlab,
    Petsc,
}

#[derive(Clone, Copy)]
enum VectorsFormat {
    Npy,
    Market,
    Csv,
    Matlab,
}

const MATRIX_FORMATS: &[(&str, MatrixFormat)] = &[
    (".mtx", MatrixFormat::Market),
    (".npz", MatrixFormat::Npz),
    (".csr", MatrixFormat::Csr),
    (".mat", MatrixFormat::Matlab),
    (".petsc", MatrixFormat::Petsc),
];
const VECTORS_FORMATS: &[(&str, VectorsFormat)] = &[
    (".npy", VectorsFormat::Npy),
    (".mtx", VectorsFormat::Market),
    (".csv", VectorsFormat::Csv),
    (".mat", VectorsFormat::Matlab),
];

/// Writes a matrix as `.mtx`, `.npz`, `.csr`, `.mat` or `.petsc`, by the extension of `path`. A
/// further `.gz` packs any but `.csr`.
///
/// The matrix reads back bit for bit, and is copied only for `.mat`. A failure leaves an existing
/// file as it was.
///
/// # Errors
/// If the extension is another, or the system refuses.
pub fn write_matrix<T: Scalar>(path: impl AsRef<Path>, matrix: &dyn Rows<T>) -> Result<(), Error> {
    write(path.as_ref(), MATRIX_FORMATS, |format, out| match format {
        MatrixFormat::Market => market::write_matrix(out, matrix),
        MatrixFormat::Npz => npz::write_matrix(out, matrix),
        MatrixFormat::Csr => mapped::write_matrix(out, matrix),
        MatrixFormat::Matlab => matlab::write_matrix(out, matrix),
        MatrixFormat::Petsc => petsc::write_matrix(out, matrix),
    })
}

/// Writes vectors as the columns of a `.npy`, `.mtx`, `.csv` or `.mat` file; otherwise as
/// [`write_matrix`]. A [`Legend`] writes their eigenvalues and labels too.
///
/// # Errors
/// As [`write_matrix`].
pub fn write_vectors<T: Scalar>(path: impl AsRef<Path>, vectors: &Block<T>) -> Result<(), Error> {
    Legend::default().write_vectors(path, vectors)
}

/// Hands all the rows of some vectors, in order and in runs of whole rows, to its argument.
pub(crate) type Runs<'a, T> = dyn Fn(&mut dyn FnMut(&[T]) -> io::Result<()>) -> io::Result<()> + 'a;

/// As [`write_vectors`], for `(rows, columns)` that are never all in one place. `runs(take)` calls
/// `take` with all the rows in order, some at a time, and passes on its error. It is itself called
/// once, or for `.mtx` and `.mat` once or twice for each column.
///
/// # Errors
/// As [`write_matrix`].
pub fn write_vectors_in_runs<T: Scalar>(
    path: impl AsRef<Path>,
    shape: (usize, usize),
    runs: &Runs<T>,
) -> Result<(), Error> {
    Legend::default().write_vectors_in_runs(path, shape, runs)
}

/// What is written with eigenvectors, in the formats that have room for it. Either may be empty.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Legend<'a> {
    /// The eigenvalue of each column, for `.mat`.
    pub values: &'a [Complex64],
    /// The label of each row, for `.csv` and `.mat`.
    pub dofs: &'a [Dof],
}

impl Legend<'_> {
    /// As [`write_vectors`], with this legend.
    ///
    /// # Errors
    /// As [`write_matrix`], or if the legend does not fit the vectors.
    pub fn write_vectors<T: Scalar>(
        self,
        path: impl AsRef<Path>,
        vectors: &Block<T>,
    ) -> Result<(), Error> {
        let shape = (vectors.rows(), vectors.columns());
        self.write_vectors_in_runs(path, shape, &|take| take(vectors.as_slice()))
    }

    /// As [`write_vectors_in_runs`], with this legend.
    ///
    /// # Errors
    /// As [`Legend::write_vectors`].
    pub fn write_vectors_in_runs<T: Scalar>(
        self,
        path: impl AsRef<Path>,
        shape @ (rows, columns): (usize, usize),
        runs: &Runs<T>,
    ) -> Result<(), Error> {
        let (path, values, dofs) = (path.as_ref(), self.values.len(), self.dofs.len());
        if ![0, columns].contains(&values) || ![0, rows].contains(&dofs) {
            let cause = format!(
                "{values} values and {dofs} labels do not fit vectors of {rows} x {columns}"
            );
            return Err(Error::new(ErrorKind::Malformed, cause).in_file(path.display()));
        }
        write(path, VECTORS_FORMATS, |format, out| match format {
            VectorsFormat::Npy => npy::write_vectors(out, shape, runs),
            VectorsFormat::Market => market::write_vectors(out, shape, runs),
            VectorsFormat::Csv => table::write_vectors(out, columns, runs, self.dofs),
            VectorsFormat::Matlab => matlab::write_vectors(out, shape, runs, self),
        })
    }
}

/// Checks that [`write_matrix`] could start on `path`, and changes nothing.
///
/// # Errors
/// As [`write_matrix`].
pub fn check_matrix_output(path: impl AsRef<Path>) -> Result<(), Error> {
    by_extension(path.as_ref(), MATRIX_FORMATS).and_then(|_| check_output(path))
}

/// Checks that [`write_vectors`] could start on `path`, and changes nothing.
///
/// # Errors
/// As [`write_vectors`].
pub fn check_vectors_output(path: impl AsRef<Path>) -> Result<(), Error> {
    by_extension(path.as_ref(), VECTORS_FORMATS).and_then(|_| check_output(path))
}

/// Writes any other output in the same way: whole, or not at all.
///
/// # Errors
/// If the system refuses.
pub fn write_bytes(path: impl AsRef<Path>, bytes: &[u8]) -> Result<(), Error> {
    replace(path.as_ref(), &|file| file.write_all(bytes))
}

/// As [`write_bytes`], for a text of so many lines, which `line` makes one at a time.
///
/// # Errors
/// If the system refuses.
pub fn write_lines(
    path: impl AsRef<Path>,
    count: usize,
    line: &dyn Fn(usize) -> String,
) -> Result<(), Error> {
    replace(path.as_ref(), &|file| {
        let mut out = io::BufWriter::new(file);
        (0..count).try_for_each(|number| writeln!(out, "{}", line(number)))?;
        out.flush()
    })
}

/// Checks that [`write_bytes`] could start on `path`, and changes nothing.
///
/// # Errors
/// As [`write_bytes`].
pub fn check_output(path: impl AsRef<Path>) -> Result<(), Error> {
    Destination::prepare(path.as_ref()).map(drop).map_err(|error| refused(path.as_ref(), error))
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
    let fill = |file: &mut dyn Write| {
        if !gzip {
            return buffered(file);
        }
        let mut packed = GzEncoder::new(file, Compression::default());
        buffered(&mut packed)?;
        packed.try_finish()
    };
    replace(path, &fill)
}

fn replace(path: &Path, fill: &dyn Fn(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    Destination::prepare(path).and_then(|to| to.commit(fill)).map_err(|error| refused(path, error))
}

fn refused(path: &Path, error: io::Error) -> Error {
    Error::io("write it", error).in_file(path.display())
}

/// The format, and whether it is gzipped.
fn by_extension<F: Copy>(path: &Path, formats: &[(&str, F)]) -> Result<(F, bool)> {
    let name = path.to_string_lossy().to_ascii_lowercase();
    let unpacked = name.strip_suffix(".gz");
    if name.ends_with(".csr.gz") {
        let fault = fault!(Unsupported, "a .csr file is mapped, so it cannot be packed");
        return Err(fault.in_file(path.display()));
    }
    let known = formats.iter().find(|format| unpacked.unwrap_or(&name).ends_with(format.0));
    known.map(|format| (format.1, unpacked.is_some())).ok_or_else(|| {
        let known = formats.iter().map(|format| format.0).collect::<Vec<_>>().join(" or ");
        fault!(Unsupported, "the extension chooses the format to write: end the name in {known}")
            .in_file(path.display())
    })
}
