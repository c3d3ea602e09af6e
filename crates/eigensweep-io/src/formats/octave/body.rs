//! The shape and the numbers of one matrix.

use eigensweep::Complex64;

use super::{keyword, take_count, take_keyword};
use crate::arrays::{Arrays, Positions, Values};
use crate::entries::{Contents, position};
use crate::error::{Result, fault, quote};
use crate::formats::Reading;
use crate::formats::catalogue::{Catalogue, Variable};
use crate::text::{Text, is_remark, lines, number, words};
use crate::{Error, limits};

/// What the type of a matrix says.
#[derive(Clone, Copy)]
pub(super) struct Class<'a> {
    name: &'a str,
}

impl<'a> Class<'a> {
    /// `None` unless the type is that of a matrix, such as `sparse complex matrix`.
    pub fn parse(name: &'a str) -> Option<Self> {
        name.ends_with("matrix").then_some(Self { name }).filter(|class| !class.is("null"))
    }

    fn is(self, word: &str) -> bool {
        self.name.contains(word)
    }
}

/// How the numbers follow the comments.
#[derive(Clone, Copy)]
enum Storage {
    Rows,
    Columns,
    /// So many lines of `i j value`, counted from 1.
    Sparse(u64),
    Diagonal,
    /// For each row or column, the place of its 1, counted from 1.
    Permutation {
        by_columns: bool,
    },
}

/// Reads the comments of a matrix, and its numbers if it may be the one that is meant.
pub(super) fn offer(
    text: &mut Text<'_>,
    name: &str,
    class: Class<'_>,
    catalogue: &mut Catalogue<'_>,
    reading: &Reading<'_>,
) -> Result<()> {
    let Some((rows, columns, storage)) =
        header(text, class).map_err(|error| error.in_member(name))?
    else {
        return Ok(());
    };
    let variable = if class.is("sparse") { Variable::sparse } else { Variable::dense };
    let read =
        || contents(text, reading.shape(rows, columns)?, storage, class.is("complex"), reading);
    catalogue.offer(variable(name, rows, columns), read).map(drop)
}

/// The rows, the columns and the storage. `None` if the array has more than two dimensions.
fn header(text: &mut Text<'_>, class: Class<'_>) -> Result<Option<(u64, u64, Storage)>> {
    let count = |text: &mut Text<'_>, key| {
        take_count(text, key)?.ok_or_else(|| fault!(Malformed, "`# {key}:` is missing"))
    };
    if class.is("permutation") {
        let order = count(text, "size")?;
        let by_columns =
            take_keyword(text, "orient")?.is_some_and(|side| side.eq_ignore_ascii_case("c"));
        return Ok(Some((order, order, Storage::Permutation { by_columns })));
    }
    if let Some(dimensions) = take_count(text, "ndims")? {
        let mut sides = Vec::new();
        for_each_word(text, dimensions, |_, word| limits::push(&mut sides, number::whole(word)?))?;
        return Ok(<[u64; 2]>::try_from(sides)
            .ok()
            .map(|[rows, columns]| (rows, columns, Storage::Columns)));
    }
    let storage = match class {
        _ if class.is("sparse") => Storage::Sparse(count(text, "nnz")?),
        _ if class.is("diagonal") => Storage::Diagonal,
        _ => Storage::Rows,
    };
    Ok(Some((count(text, "rows")?, count(text, "columns")?, storage)))
}

fn contents(
    text: &mut Text<'_>,
    shape @ (rows, columns): (usize, usize),
    storage: Storage,
    complex: bool,
    reading: &Reading<'_>,
) -> Result<Contents> {
    let count = match storage {
        Storage::Rows | Storage::Columns => rows as u64 * columns as u64,
        Storage::Sparse(entries) => 3 * entries,
        Storage::Diagonal | Storage::Permutation { .. } => rows.min(columns) as u64,
    };
    limits::check_claim(count, 2, text.most_bytes)?;
    let (mut values, mut places, mut place) = (Values::new(complex), Vec::new(), (0, 0));
    let index = |word: &[u8], count, axis| position(number::whole(word)?, 1, count, axis);
    for_each_word(text, count, |k, word| {
        let value = match storage {
            Storage::Rows | Storage::Columns => return values.push(value(word, complex)?),
            Storage::Sparse(_) if k % 3 == 0 => {
                return index(word, rows, "row").map(|i| place.0 = i);
            }
            Storage::Sparse(_) if k % 3 == 1 => {
                return index(word, columns, "column").map(|j| place.1 = j);
            }
            Storage::Sparse(_) => value(word, complex)?,
            Storage::Diagonal => {
                place = (k as u32, k as u32);
                value(word, complex)?
            }
            Storage::Permutation { by_columns } => {
                let other = index(word, rows, "index")?;
                place = if by_columns { (other, k as u32) } else { (k as u32, other) };
                Complex64::ONE
            }
        };
        limits::push(&mut places, place)?;
        values.push(value)
    })?;
    check_end(text)?;
    let positions = match storage {
        Storage::Rows => Positions::ByRows,
        Storage::Columns => Positions::ByColumns,
        _ => Positions::Listed(places),
    };
    Arrays { shape, positions, values }.into_contents(reading.threads)
}

fn value(word: &[u8], complex: bool) -> Result<Complex64> {
    let pair = complex.then(|| number::complex(word, None)).flatten();
    pair.map_or_else(|| number::real(word, None).map(Complex64::from), Ok)
}

/// Calls `each` on the next `count` words, with their place among those. They end with a line.
fn for_each_word(
    text: &mut Text<'_>,
    count: u64,
    mut each: impl FnMut(u64, &[u8]) -> Result<()>,
) -> Result<()> {
    let mut found = 0;
    while found < count {
        let line =
            text.next_line()?.map(|line| line.1).filter(|line| keyword(line, "name").is_none());
        let Some(line) = line else {
            return Err(fault!(
                Malformed,
                "truncated: it ends after {found} of its {count} numbers"
            ));
        };
        for word in words(line).take_while(|word| !is_remark(word)) {
            if found == count {
                return Err(surplus(word));
            }
            each(found, word)?;
            found += 1;
        }
    }
    Ok(())
}

/// Refuses numbers between the last that was declared and the next comment.
fn check_end(text: &mut Text<'_>) -> Result<()> {
    let number = text.line() + 1;
    match (number..).zip(lines(text.peek()?)).find(|line| !line.1.trim_ascii().is_empty()) {
        Some((number, line)) if !is_remark(line) => Err(surplus(line).at(number)),
        _ => Ok(()),
    }
}

fn surplus(text: &[u8]) -> Error {
    fault!(Malformed, "{} is more than its comments declare", quote(text))
}
