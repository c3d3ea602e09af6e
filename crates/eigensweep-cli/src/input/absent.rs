//! What may have been meant by the name of a file that does not exist.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use eigensweep_models::KINDS;

use super::MODEL_PREFIX;
use crate::failure::Failure;

/// Slips of the keyboard that are looked for: letters added, dropped, changed or swapped.
const MOST_SLIPS: usize = 2;
/// A larger folder is not searched to its end.
const MOST_FILES: usize = 10_000;

/// Refuses an absent file if there is something to suggest. The reader reports the others.
pub(super) fn check(argument: &OsStr) -> Result<(), Failure> {
    let (text, path) = (argument.to_string_lossy(), eigensweep_io::split_name(argument.as_ref()).0);
    if text == "-" || !matches!(path.try_exists(), Ok(false)) {
        return Ok(());
    }
    let hint = if KINDS.iter().any(|kind| text.split(':').next() == Some(kind.name)) {
        format!("for the model, write {MODEL_PREFIX}{text}")
    } else if let Some(similar) = similar_file(path) {
        format!("did you mean {}?", similar.display())
    } else {
        return Ok(());
    };
    Err(Failure::usage(format!("no such file; {hint}")).about(&text))
}

/// The file beside `path` whose name is nearest, letter case and further extensions aside.
fn similar_file(path: &Path) -> Option<PathBuf> {
    let lower = |name: &OsStr| name.to_string_lossy().to_lowercase();
    let wanted = lower(path.file_name()?);
    let slips = |name: String| match name.strip_prefix(&wanted) {
        Some(rest) if rest.starts_with('.') => 0,
        _ => strsim::osa_distance(&wanted, &name),
    };
    let files = std::fs::read_dir(path.with_file_name(".")).ok()?.take(MOST_FILES).flatten();
    let (slips, name) =
        files.map(|file| (slips(lower(&file.file_name())), file.file_name())).min()?;
    let similar = path.with_file_name(name);
    (slips <= MOST_SLIPS.min(wanted.len() / 4) && similar.is_file()).then_some(similar)
}
