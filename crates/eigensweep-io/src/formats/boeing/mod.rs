//! Harwell-Boeing and Rutherford-Boeing: a header, then compressed columns in Fortran's fields.
//!
//! Right-hand sides, guesses and solutions after the matrix are passed over.

mod fortran;
mod header;

use eigensweep::{Complex64, Scalar};

use super::Reading;
use super::compressed::Pointers;
use crate::entries::{Contents, Entries, Layout, Triplet, entry_bytes, position};
use crate::error::{Result, fault};
use crate::limits;
use crate::text::{Text, is_remark, number};
use fortran::{Field, Record};
use header::Header;
pub(super) use header::recognises;

pub(super) fn read(text: &mut Text<'_>, reading: &mut Reading<'_>) -> Result<Contents> {
    let header = Header::read(text, reading)?;
    Ok(if header.complex {
        Contents::Complex(entries::<Complex64>(text, &header, reading)?)
    } else {
        Contents::Real(entries(text, &header, reading)?)
    })
}

fn entries<T: Scalar>(
    text: &mut Text<'_>,
    header: &Header,
    reading: &mut Reading<'_>,
) -> Result<Entries<T>> {
    let &Header { rows, columns, count, symmetry, .. } = header;
    limits::check_claim(count, 1, text.most_bytes)
        .and_then(|()| limits::check_sparse(columns as u64, count, entry_bytes::<T>(symmetry)))
        .map_err(|error| error.at(header.sizes_line))?;

    let mut pointers = Pointers::new(1, count);
    section(text, &header.pointers, columns as u64 + 1, "column pointers", |word, _| {
        pointers.push(number::whole(word)?)
    })?;
    let mut owners = pointers.owners().map_err(|error| error.at(text.line()))?;

    let mut batch = Vec::new();
    section(text, &header.indices, count, "row indices", |word, _| {
        let row = position(number::whole(word)?, 1, rows, "row")?;
        limits::push(&mut batch, (row, owners.next().unwrap_or(0), T::ONE))
    })?;
    if let Some(record) = &header.values {
        values(text, record, header, &mut batch, reading)?;
    }

    while let Some((number, line)) = text.next_line()? {
        if !header.has_more && !is_remark(line) {
            let cause = fault!(Malformed, "more data follows the {count} entries that it declares");
            return Err(cause.at(number));
        }
    }
    Ok(Entries { rows, columns, symmetry, layout: Layout::Sparse(vec![batch]) })
}

fn values<T: Scalar>(
    text: &mut Text<'_>,
    record: &Record,
    header: &Header,
    batch: &mut [Triplet<T>],
    reading: &mut Reading<'_>,
) -> Result<()> {
    let (mut parts, mut read, mut rescaled) = ([0.0; 2], 0, false);
    // The lengths of the last two values, without their signs.
    let mut lengths = [0; 2];
    section(text, record, header.count * T::PARTS as u64, "values", |word, field| {
        lengths = [lengths[1], word.len() - usize::from(matches!(word, [b'+' | b'-', ..]))];
        let (part, shifted) = field.real(word)?;
        rescaled |= shifted;
        parts[read % T::PARTS] = part;
        read += 1;
        if read % T::PARTS == 0 {
            let (i, j, entry) = &mut batch[read / T::PARTS - 1];
            let value = T::from_parts(parts[0], parts[1]);
            *entry = if i == j { header.symmetry.diagonal(value)? } else { value };
        }
        Ok(())
    })?;
    if text.stopped_inside_line() && lengths[1] < lengths[0] && record.has_exponents() {
        let cause = fault!(Malformed, "truncated: the file ends inside its last value");
        return Err(cause.at(text.line()));
    }
    if rescaled {
        let note = "values without a point or an exponent were scaled as their Fortran format says";
        reading.notes.push(note.into());
    }
    Ok(())
}

/// Calls `each` on the next `count` numbers, which start on a new line.
fn section(
    text: &mut Text<'_>,
    record: &Record,
    count: u64,
    what: &str,
    mut each: impl FnMut(&[u8], &Field) -> Result<()>,
) -> Result<()> {
    let mut found = 0;
    while found < count {
        let Some((number, line)) = text.next_line()? else {
            let cause =
                fault!(Malformed, "truncated: the file ends after {found} of {count} {what}");
            return Err(cause.at(text.line()));
        };
        if !is_remark(line) {
            found +=
                record.split(line, count - found, &mut each).map_err(|error| error.at(number))?;
        }
    }
    Ok(())
}
