//! Harwell-Boeing and Rutherford-Boeing: a header, then compressed columns in Fortran's fields.
//!
//! Right-hand sides, guesses and solutions after the matrix are passed over.

mod fortran;
mod header;

use eigensweep::{Complex64, Scalar};

use super::Reading;
use crate::arrays::Pointers;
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
    section(text, &header.pointers, columns as u64 + 1, "column pointers", false, |word, _| {
        pointers.push(number::whole(word)?)
    })?;
    let mut owners = pointers.owners().map_err(|error| error.at(text.line()))?;

    let mut batch = Vec::new();
    section(text, &header.indices, count, "row indices", false, |word, _| {
        let row = position(number::whole(word)?, 1, rows, "row")?;
        limits::push(&mut batch, (row, owners.next().unwrap_or(0), T::ONE))
    })?;
    let mut blank_line = None;
    if let Some(record) = &header.values {
        blank_line = values(text, record, header, &mut batch, reading)?;
    }

    let mut further_lines = 0;
    while let Some((number, line)) = text.next_line()? {
        further_lines += u64::from(!is_remark(line));
        if header.further_lines == 0 && further_lines > 0 {
            let cause = fault!(Malformed, "more data follows the {count} entries that it declares");
            return Err(cause.at(number));
        }
    }
    if let Some(number) = blank_line.filter(|_| further_lines < header.further_lines) {
        let cause = "the right-hand sides are short, so this blank line may stand for zeros";
        return Err(fault!(Ambiguous, "{cause}; write them out, or delete the line").at(number));
    }
    Ok(Entries { rows, columns, symmetry, layout: Layout::Sparse(vec![batch]) })
}

/// Fills in the values. Returns the first blank line among them that was passed over.
fn values<T: Scalar>(
    text: &mut Text<'_>,
    record: &Record,
    header: &Header,
    batch: &mut [Triplet<T>],
    reading: &mut Reading<'_>,
) -> Result<Option<u64>> {
    let count = header.count * T::PARTS as u64;
    let full = header.value_lines == record.lines_for(count);
    let (mut parts, mut read, mut rescaled) = ([0.0; 2], 0, false);
    // The lengths of the last two values, without their signs.
    let mut lengths = [0; 2];
    let blank_line = section(text, record, count, "values", full, |word, field| {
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
    let is_short = lengths[1] == 0 || lengths[1] < lengths[0] && record.has_exponents();
    if text.stopped_inside_line() && is_short {
        let cause = fault!(Malformed, "truncated: the file ends inside its last value");
        return Err(cause.at(text.line()));
    }
    if rescaled {
        let note = "values without a point or an exponent were scaled as their Fortran format says";
        reading.notes.push(note.into());
    }
    Ok(blank_line)
}

/// Calls `each` on the next `count` numbers, which start on a new line. `full` says that each line
/// stands for all the fields of the record. Returns the first blank line that was passed over.
fn section(
    text: &mut Text<'_>,
    record: &Record,
    count: u64,
    what: &str,
    full: bool,
    mut each: impl FnMut(&[u8], &Field) -> Result<()>,
) -> Result<Option<u64>> {
    let (mut found, mut blank_line) = (0, None);
    while found < count {
        let Some((number, line)) = text.next_line()? else {
            let cause =
                fault!(Malformed, "truncated: the file ends after {found} of {count} {what}");
            return Err(cause.at(text.line()));
        };
        let (left, is_blank) = (count - found, line.trim_ascii().is_empty());
        if !is_remark(line) || is_blank && full && record.is_spanned_by(line, left) {
            found += record.split(line, left, full, &mut each).map_err(|error| error.at(number))?;
        } else if is_blank {
            blank_line.get_or_insert(number);
        }
    }
    Ok(blank_line)
}
