//! Matrix Market: a banner, comments, a line of sizes, and then an entry on each line.

mod body;
mod header;
mod write;

use eigensweep::Complex64;

use super::Reading;
use crate::entries::Contents;
use crate::error::Result;
use crate::text::Text;
pub(crate) use header::banner;
use header::{Field, Header};
pub(crate) use write::{write_matrix, write_vectors};

pub(crate) fn read(text: &mut Text<'_>, reading: &mut Reading<'_>) -> Result<Contents> {
    let header = Header::read(text, reading)?;
    Ok(match header.field {
        Field::Complex => Contents::Complex(body::read::<Complex64>(text, &header, reading)?),
        Field::Real | Field::Pattern => Contents::Real(body::read(text, &header, reading)?),
    })
}
