//! The words around a table. They are passed over only where the numbers mean the same without them.

use std::collections::HashSet;

use super::cells::{Separator, is_number};
use crate::error::{Result, fault, quote};
use crate::text::words;

/// A line with its number.
type Line<'a> = (u64, &'a [u8]);

/// What programs write for a number that they do not have.
const MISSING: [&[u8]; 6] = [b"na", b"n/a", b"null", b"none", b"missing", b"nil"];
/// With fewer numbers before it, a last column of text is more likely a column of bad values.
const FEWEST_NUMBERS: usize = 3;

/// Refuses the `1.0e+03 *` with which MATLAB starts the display of a matrix.
pub(super) fn check_title(lines: &[Line<'_>]) -> Result<()> {
    let scales = |line: &&Line<'_>| matches!(words(line.1).take(3).collect::<Vec<_>>()[..], [factor, b"*"] if is_number(factor));
    let Some(&(number, line)) = lines.iter().find(scales) else { return Ok(()) };
    let advice = "save the matrix itself, as with writematrix";
    Err(fault!(Unsupported, "{} scales a rounded display; {advice}", quote(line)).at(number))
}

/// Refuses labels that are the names of the columns in another order: the diagonal would be wrong.
/// `leading` says whether they start their rows.
pub(super) fn check_order(names: &[&[u8]], labels: &[Line<'_>], leading: bool) -> Result<()> {
    let known: HashSet<_> = names.iter().collect();
    if !labels.iter().all(|label| known.contains(&label.1)) {
        return Ok(());
    }
    let Some((&(line, label), name)) = labels.iter().zip(names).find(|pair| pair.0.1 != *pair.1)
    else {
        return Ok(());
    };
    let cause = fault!(
        Ambiguous,
        "the rows and the columns are in different orders: row {} stands where column {} does; \
         sort them alike, or use --labels {} to take the numbers as they stand",
        quote(label),
        quote(name),
        if leading { "yes" } else { "no" }
    );
    Err(cause.at(line))
}

/// The place of a last column that holds text in all of these rows, after `skipped` other cells.
pub(super) fn text_column(
    rows: &[Line<'_>],
    separator: Separator,
    skipped: usize,
) -> Option<usize> {
    let last = |row: &Line<'_>| {
        let (place, cell) = separator.cells(row.1).skip(skipped).enumerate().last()?;
        is_text(cell).then_some(place)
    };
    let place = last(rows.first()?).filter(|&place| place >= FEWEST_NUMBERS)?;
    (rows.len() > 1 && rows.iter().all(|row| last(row) == Some(place))).then_some(place)
}

/// Whether a cell is no number, nor an attempt at one.
pub(super) fn is_text(cell: &[u8]) -> bool {
    let starts_with_letter = String::from_utf8_lossy(cell).starts_with(char::is_alphabetic);
    let is_missing = MISSING.iter().any(|word| cell.eq_ignore_ascii_case(word));
    starts_with_letter && !is_missing && !is_number(cell)
}
