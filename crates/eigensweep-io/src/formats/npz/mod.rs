//! SciPy's `.npz`: a ZIP archive of the `.npy` arrays of a sparse matrix, with its format and shape.

mod sparse;
mod write;
mod zip;

use super::Reading;
use super::npy::{self, Array};
use crate::entries::Contents;
use crate::error::{Result, fault, quote};
use crate::source::Source;
pub(crate) use write::write_matrix;
use zip::Archive;
pub(super) use zip::LOCAL_HEADER as SIGNATURE;

pub(super) fn read(source: Source<'_>, reading: &mut Reading<'_>) -> Result<Contents> {
    // The index of an archive is at its end.
    let archive = Archive::new(source.into_seekable()?)?;
    let names: Vec<_> = archive.names().collect();
    let arrays: Vec<_> = names.iter().filter_map(|name| name.strip_suffix(".npy")).collect();
    match arrays[..] {
        _ if arrays.contains(&"format") => sparse::read(&archive, reading),
        [only] => with_array(&archive, only, |array| npy::read(array, reading)),
        [] if names.iter().any(|name| name.starts_with("xl/") || *name == "content.xml") => {
            Err(fault!(Unsupported, "this is a spreadsheet; save it as CSV"))
        }
        [] => {
            Err(fault!(Unsupported, "this is a ZIP archive with no NumPy array; unpack it first"))
        }
        _ => Err(fault!(
            Unsupported,
            "the archive holds several arrays, {}; save the matrix alone, with numpy.save or \
             scipy.sparse.save_npz",
            quote(arrays.join(", ").as_bytes())
        )),
    }
}

/// Calls `read` on an array of the archive, and names the array in any error.
fn with_array<R>(
    archive: &Archive,
    name: &str,
    read: impl FnOnce(Array<'_>) -> Result<R>,
) -> Result<R> {
    let name = format!("{name}.npy");
    archive.open(&name).and_then(Array::open).and_then(read).map_err(|error| error.in_member(&name))
}
