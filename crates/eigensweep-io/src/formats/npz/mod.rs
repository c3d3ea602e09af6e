//! SciPy's `.npz`: a ZIP archive of the `.npy` arrays of a sparse matrix, with its format and shape.
//! NumPy's holds named arrays.

mod sparse;
mod write;

use super::catalogue::{Catalogue, Variable};
use super::npy::Array;
use super::{Reading, Wanted};
use crate::archive::Zip;
use crate::entries::Contents;
use crate::error::{Result, fault};
use crate::source::Source;
pub(crate) use write::write_matrix;

pub(super) fn read(source: Source<'_>, reading: &mut Reading<'_>) -> Result<Contents> {
    read_zip(&Zip::open(source)?, reading)
}

/// The names of the arrays in an archive.
pub(crate) fn arrays(archive: &Zip) -> Vec<&str> {
    archive.names().filter_map(|name| name.strip_suffix(".npy")).collect()
}

pub(crate) fn read_zip(archive: &Zip, reading: &mut Reading<'_>) -> Result<Contents> {
    match arrays(archive)[..] {
        [] => Err(fault!(Malformed, "the ZIP archive holds no NumPy array")),
        ref names if names.contains(&"format") => {
            reading.check_unnamed()?;
            sparse::read(archive, reading)
        }
        [only] if reading.name.is_none() => {
            with_array(archive, only, |array| array.into_contents(reading))
        }
        ref names => choose(archive, names, reading),
    }
}

fn choose(archive: &Zip, names: &[&str], reading: &mut Reading<'_>) -> Result<Contents> {
    let mut catalogue = Catalogue::new(reading);
    for &name in names {
        let array = match with_array(archive, name, Ok) {
            Err(error) if error.is_unsuitable() => continue,
            array => array?,
        };
        let (rows, columns) = match array.shape[..] {
            [rows, columns] => (rows, columns),
            [rows] if reading.wanted == Wanted::Vectors => (rows, 1),
            _ => continue,
        };
        catalogue.offer(Variable::dense(name, rows, columns), || array.into_contents(reading))?;
    }
    catalogue.choose(reading)
}

/// Calls `read` on an array of the archive, and names the array in any error.
fn with_array<'a, R>(
    archive: &'a Zip,
    name: &str,
    read: impl FnOnce(Array<'a>) -> Result<R>,
) -> Result<R> {
    let name = format!("{name}.npy");
    archive
        .member(&name)
        .and_then(Array::open)
        .and_then(read)
        .map_err(|error| error.in_member(&name))
}
