//! Matrix Market: a banner, comments, a line of sizes, and then an entry on each line.

mod body;
mod header;
mod sizes;
mod write;

use eigensweep::Complex64;

use super::{Reading, table};
use crate::entries::Contents;
use crate::error::Result;
use crate::text::{Sample, Text, lines};
use header::{Field, Header, banner};
pub(crate) use write::{write_matrix, write_vectors};

pub(super) fn recognises(start: Sample<'_>) -> bool {
    lines(start.text).any(|line| banner(line).is_some())
}

pub(super) fn read(text: &mut Text<'_>, reading: &mut Reading<'_>) -> Result<Contents> {
    let mut header = Header::read_banner(text)?;
    if sizes::are_missing(&header, text.peek_lines(sizes::SAMPLE_LINES)?) {
        return table::read_entries(text, header.symmetry, reading);
    }
    header.read_sizes(text, reading)?;
    Ok(match header.field {
        Field::Complex => Contents::Complex(body::read::<Complex64>(text, &header, reading)?),
        Field::Real | Field::Pattern => Contents::Real(body::read(text, &header, reading)?),
    })
}
