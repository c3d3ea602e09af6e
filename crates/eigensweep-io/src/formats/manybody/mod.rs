//! Files that define a Hamiltonian and store no matrix: shell-model interactions, and FCIDUMP.

mod fcidump;
mod int;
mod lines;
mod namelist;
mod snt;
mod space;

use super::{Reading, Wanted, enter, note_if_cut};
use crate::error::{Result, fault};
use crate::text::{Sample, Text};
use crate::{Format, Input};
use lines::Lines;

/// The format of a text, if it is one of these.
pub(crate) fn format(start: Sample<'_>, reading: &Reading<'_>) -> Option<Format> {
    match reading.named {
        Some(named @ (Format::Snt | Format::Int | Format::Fcidump)) => Some(named),
        Some(_) => None,
        None if fcidump::recognises(start) => Some(Format::Fcidump),
        None if snt::recognises(start) => Some(Format::Snt),
        // It has no mark, and a table that need not be square can look the same.
        None if reading.wanted != Wanted::Matrix => None,
        None => (reading.options.space.is_some() || int::recognises(start)).then_some(Format::Int),
    }
}

/// Reads a text in the format that [`format()`] found.
pub(crate) fn read(
    format: Format,
    text: &mut Text<'_>,
    reading: &mut Reading<'_>,
) -> Result<Input> {
    enter(format, super::Holds::One, reading)?;
    let options = reading.options;
    if options.laplacian.is_some() {
        return Err(fault!(Unsupported, "--laplacian needs a graph, and this is a {format} file"));
    }
    let mut lines = Lines::new(text, options.decimal);
    let input = match (format, &options.space) {
        (Format::Int, Some(space)) => {
            Input::Interaction(int::read(&mut lines, space::read(space)?)?)
        }
        (Format::Int, None) => {
            let advice = "name its .sp or .sps file with --space";
            return Err(fault!(Ambiguous, "an .int file does not list its orbits; {advice}"));
        }
        (_, Some(_)) => {
            let cause = format!("a {format} file lists its own orbits");
            return Err(fault!(Unsupported, "{cause}; --space is for an .int file"));
        }
        (Format::Snt, None) => Input::Interaction(snt::read(&mut lines)?),
        _ => Input::Integrals(fcidump::read(&mut lines, &mut reading.notes)?),
    };
    note_if_cut(text, reading);
    Ok(input)
}
