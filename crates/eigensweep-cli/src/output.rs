//! Files that a command writes, checked before its work begins.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use crate::failure::Failure;

/// Refuses a plot that could not be written.
pub(crate) fn check_plot(path: &Path) -> Result<(), Failure> {
    if !path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("svg")) {
        let fault = Failure::usage("a plot is written as SVG: end the name in .svg");
        return Err(fault.about(&path.to_string_lossy()));
    }
    Ok(eigensweep_io::check_output(path)?)
}

/// Replaces the file whole or not at all.
pub(crate) fn write_text(path: &Path, text: &str) -> Result<(), Failure> {
    Ok(eigensweep_io::write_bytes(path, text.as_bytes())?)
}

/// Refuses outputs that would replace one of the `inputs`, or each other.
pub(crate) fn check_distinct(inputs: &[&OsString], outputs: &[&Path]) -> Result<(), Failure> {
    let mut taken: Vec<_> = inputs
        .iter()
        .map(|input| (resolved(eigensweep_io::split_name(input.as_ref()).0), "an input"))
        .collect();
    for output in outputs {
        let path = resolved(output);
        if let Some((_, role)) = taken.iter().find(|other| other.0 == path) {
            let fault = Failure::usage(format!("it is also {role}; give the output another name"));
            return Err(fault.about(&output.to_string_lossy()));
        }
        taken.push((path, "another output"));
    }
    Ok(())
}

/// One name for all the paths to a file, which need not exist yet.
fn resolved(path: &Path) -> PathBuf {
    let in_folder = || {
        let path = std::path::absolute(path).ok()?;
        Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?))
    };
    path.canonicalize().ok().or_else(in_folder).unwrap_or_else(|| path.into())
}
