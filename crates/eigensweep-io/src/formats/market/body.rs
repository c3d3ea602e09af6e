//! The entries.

use eigensweep::Scalar;

use super::header::{Field, Header};
use crate::entries::{Entries, Layout, Symmetry, Triplet, entry_bytes, position};
use crate::error::{Result, fault, quote};
use crate::formats::Reading;
use crate::text::{Chunk, Scanner, Text, is_remark, number, words};
use crate::{Decimal, IndexBase, limits};

pub(super) fn read<T: Scalar>(
    text: &mut Text<'_>,
    header: &Header,
    reading: &Reading<'_>,
) -> Result<Entries<T>> {
    let &Header { rows, columns, symmetry, .. } = header;
    check_claim::<T>(header, text.most_bytes).map_err(|error| error.at(text.line()))?;
    let base = u64::from(reading.options.index_base != Some(IndexBase::Zero));
    let body = Body { header, base, decimal: reading.options.decimal };
    let layout = if header.coordinate {
        let quick = |scanner: &mut Scanner<'_>| body.plain_triplet(scanner);
        let own = reading.share.map(|share| share.rows(rows));
        // Either index may turn out to be the row, once the triangles are known.
        let thin = |batch: &mut Vec<Triplet<T>>| {
            if let Some(own) = &own {
                batch.retain(|&(i, j, _)| [i, j].iter().any(|&k| own.contains(&(k as usize))));
                batch.shrink_to_fit();
            }
        };
        let entry = |line: &[u8]| body.triplet(line);
        Layout::Sparse(body.batches(text, reading.threads, quick, entry, &thin)?)
    } else {
        let quick = |scanner: &mut Scanner<'_>| body.plain_value(scanner);
        let batches =
            body.batches(text, reading.threads, quick, |line| body.element(line), &|_| {})?;
        Layout::Dense(arrange(header, batches)?)
    };
    Ok(Entries { rows, columns, symmetry, layout })
}

fn check_claim<T>(header: &Header, most_bytes: u64) -> Result<()> {
    let count = header.count;
    let numbers = header.field.width() + if header.coordinate { 2 } else { 0 };
    // Each number takes a digit and a blank.
    limits::check_claim(count, 2 * numbers, most_bytes)?;
    if header.coordinate {
        limits::check_sparse(header.rows as u64, count, entry_bytes::<T>(header.symmetry))
    } else {
        let elements = header.rows as u128 * header.columns as u128 + u128::from(count);
        limits::check_memory(elements * size_of::<T>() as u128)
    }
}

struct Body<'a> {
    header: &'a Header,
    base: u64,
    decimal: Option<Decimal>,
}

impl Body<'_> {
    /// Parses each line that is not a remark, and holds their number against the header's.
    /// `quick` reads a line in the usual form; the others, and all faults, are left to `entry`.
    fn batches<E: Send>(
        &self,
        text: &mut Text<'_>,
        threads: usize,
        quick: impl Fn(&mut Scanner<'_>) -> Option<E> + Sync,
        entry: impl Fn(&[u8]) -> Result<E> + Sync,
        thin: &(dyn Fn(&mut Vec<E>) + Sync),
    ) -> Result<Vec<Vec<E>>> {
        let declared = self.header.count;
        let (mut batches, mut found) = (Vec::new(), 0);
        let parse = |chunk: &Chunk| {
            let mut batch = Vec::new();
            limits::reserve(&mut batch, chunk.line_count)?;
            let mut rest = Scanner::new(&chunk.bytes);
            for number in (chunk.first_line..).take(chunk.line_count) {
                let mut attempt = rest;
                if let Some(entry) = quick(&mut attempt).filter(|_| attempt.end_of_line()) {
                    batch.push(entry);
                    rest = attempt;
                } else if let Some(line) = Some(rest.line()).filter(|line| !is_remark(line)) {
                    batch.push(entry(line).map_err(|error| error.at(number))?);
                }
            }
            batch.shrink_to_fit();
            Ok(batch)
        };
        text.parse_chunks(threads, parse, |chunk, mut batch| {
            let room = declared - found;
            if batch.len() as u64 > room {
                let mut lines = chunk.lines().filter(|(_, line)| !is_remark(line));
                let line = lines.nth(room as usize).map_or(0, |line| line.0);
                let cause =
                    fault!(Malformed, "more entries than the {declared} that the header declares");
                return Err(cause.at(line));
            }
            found += batch.len() as u64;
            thin(&mut batch);
            batches.extend(Some(batch).filter(|batch| !batch.is_empty()));
            Ok(())
        })?;
        if found < declared {
            let cause = format!("the file ends after {found} of the {declared} entries");
            return Err(fault!(Malformed, "truncated: {cause} that it declares").at(text.line()));
        }
        Ok(batches)
    }

    #[inline(always)]
    fn plain_triplet<T: Scalar>(&self, scanner: &mut Scanner<'_>) -> Option<Triplet<T>> {
        let i = scanner.index()?.wrapping_sub(self.base);
        let j = scanner.index()?.wrapping_sub(self.base);
        let value = self.plain_value(scanner)?;
        let value = if i == j { self.header.symmetry.diagonal(value).ok()? } else { value };
        let inside = i < self.header.rows as u64 && j < self.header.columns as u64;
        inside.then_some((i as u32, j as u32, value))
    }

    #[inline(always)]
    fn plain_value<T: Scalar>(&self, scanner: &mut Scanner<'_>) -> Option<T> {
        match self.header.field {
            Field::Pattern => Some(T::ONE),
            _ if self.decimal == Some(Decimal::Comma) => None,
            _ if T::IS_COMPLEX => Some(T::from_parts(scanner.real()?, scanner.real()?)),
            _ => scanner.real().map(T::from_f64),
        }
    }

    fn triplet<T: Scalar>(&self, line: &[u8]) -> Result<Triplet<T>> {
        let words = self.fields(line, 2)?;
        let i = self.index(words[0], self.header.rows, "row")?;
        let j = self.index(words[1], self.header.columns, "column")?;
        let value = self.value(&words[2..])?;
        Ok((i, j, if i == j { self.header.symmetry.diagonal(value)? } else { value }))
    }

    fn element<T: Scalar>(&self, line: &[u8]) -> Result<T> {
        self.value(&self.fields(line, 0)?)
    }

    /// The words of a line that should have so many indices and a value.
    fn fields<'a>(&self, line: &'a [u8], indices: usize) -> Result<[&'a [u8]; 4]> {
        let (mut fields, mut found) = ([&line[..0]; 4], 0);
        for word in words(line).take_while(|word| !is_remark(word)) {
            fields[found.min(3)] = word;
            found += 1;
        }
        let expected = indices + self.header.field.width();
        if found == expected {
            return Ok(fields);
        }
        let names = ["", "row column "][indices / 2].to_owned()
            + ["", "value", "real imaginary"][self.header.field.width()];
        let advice = if found < expected { "a number is missing" } else { "check the banner" };
        Err(fault!(Malformed, "expected `{}`, not {}; {advice}", names.trim_end(), quote(line)))
    }

    fn index(&self, word: &[u8], count: usize, axis: &str) -> Result<u32> {
        match number::whole(word)? {
            0 if self.base == 1 => Err(fault!(
                Malformed,
                "{axis} 0 is out of range, as Matrix Market counts from 1; \
                 if this file counts from zero, use --index-base 0"
            )),
            index => position(index, self.base, count, axis),
        }
    }

    fn value<T: Scalar>(&self, words: &[&[u8]]) -> Result<T> {
        let part = |k: usize| number::real(words[k], self.decimal);
        Ok(match self.header.field {
            Field::Pattern => T::ONE,
            Field::Real => T::from_f64(part(0)?),
            Field::Complex => T::from_parts(part(0)?, part(1)?),
        })
    }
}

/// The rows of an array that is given column by column; with a symmetry, from the diagonal down.
fn arrange<T: Scalar>(header: &Header, batches: Vec<Vec<T>>) -> Result<Vec<T>> {
    let &Header { rows, columns, symmetry, .. } = header;
    let top = |j: usize| match symmetry {
        Symmetry::General => 0,
        Symmetry::Symmetric | Symmetry::Hermitian => j,
        Symmetry::Skew => j + 1,
    };
    let positions = (0..columns).flat_map(|j| (top(j)..rows).map(move |i| (i, j)));
    let (mut values, mirror) = (limits::zeros(rows, columns)?, symmetry.mirror());
    for ((i, j), value) in positions.zip(batches.into_iter().flatten()) {
        values[i * columns + j] = if i == j { symmetry.diagonal(value)? } else { value };
        if symmetry != Symmetry::General && i != j {
            values[j * columns + i] = mirror(value);
        }
    }
    Ok(values)
}
