//! Abaqus matrix output: lines of `node, dof, node, dof, value`, without a banner or a size.
//!
//! A symmetric matrix has one entry of each pair. The `COORDINATE` form is read as triplets.

use super::Reading;
use super::table::is_void;
use crate::Dof;
use crate::arrays::Values;
use crate::entries::Contents;
use crate::error::{Result, fault, quote};
use crate::structure::Numbering;
use crate::text::{Chunk, Sample, Text, lines, number, words};

/// The lines that are looked at.
const SAMPLE_LINES: usize = 100;
/// So many lines of five numbers may be a dense table, with a header or with labels.
const TABLE_LINES: std::ops::RangeInclusive<usize> = 4..=6;
/// Abaqus writes `1.000000000000000e+36` after plain labels, and people write shorter numbers.
const WRITTEN_LENGTH: usize = 16;
/// Beyond the degrees of freedom that Abaqus has, with room for users' elements.
const MOST_COMPONENTS: u32 = 99;

pub(super) fn recognises(start: Sample<'_>) -> bool {
    let sample: Vec<_> =
        lines(start.text).filter(|line| is_entry(line)).take(SAMPLE_LINES).collect();
    let is_sound = |line: &&[u8]| {
        entry(line).is_ok_and(|(row, column, _)| {
            [row, column]
                .iter()
                .all(|dof| dof.node != 0 && (1..=MOST_COMPONENTS).contains(&dof.component))
        })
    };
    let is_written = |line: &&[u8]| {
        fields(line).next().and_then(number::integer).is_some()
            && fields(line).last().is_some_and(|value| {
                value.len() >= WRITTEN_LENGTH && value.iter().any(u8::is_ascii_alphabetic)
            })
    };
    // One faulty line must not hide the format, and with it the fault.
    let sound = sample.iter().filter(|line| is_sound(line)).count();
    let may_be_table = TABLE_LINES.contains(&sound) && !sample.iter().all(is_written);
    sample.first().is_some_and(is_sound) && 2 * sound > sample.len() && !may_be_table
}

pub(super) fn read(text: &mut Text<'_>, reading: &mut Reading<'_>) -> Result<Contents> {
    let (mut numbering, mut values) = (Numbering::default(), Values::new(false));
    let parse = |chunk: &Chunk| {
        let lines = chunk.lines().filter(|line| is_entry(line.1));
        lines.map(|(number, line)| entry(line).map_err(|error| error.at(number))).collect()
    };
    text.parse_chunks(reading.threads, parse, |_, entries: Vec<_>| {
        entries.into_iter().try_for_each(|(row, column, value)| {
            numbering.push(row, column)?;
            values.push(value.into())
        })
    })?;
    let order = numbering.order();
    let mut contents = numbering.into_contents(values, reading)?;
    let halved = reading.options.triangles.is_none() && contents.mirror_if_halved();
    let how = if halved { ", with one triangle, which was mirrored" } else { "" };
    reading.notes.push(format!("read as an Abaqus matrix of {order} degrees of freedom{how}"));
    Ok(contents)
}

/// Whether a line is neither blank, nor a comment or a keyword, which start with a star.
fn is_entry(line: &[u8]) -> bool {
    !is_void(line) && !line.trim_ascii_start().starts_with(b"*") && fields(line).next().is_some()
}

/// A spreadsheet may have quoted them, or parted them by semicolons to free the comma for decimals.
fn fields(line: &[u8]) -> impl Iterator<Item = &[u8]> {
    let separator = if line.contains(&b';') { b';' } else { b',' };
    line.split(move |&byte| byte == separator || byte == b'"').flat_map(words)
}

/// A node or a dof. MATLAB and NumPy save them as `1.0000000e+00`.
fn label(field: &[u8]) -> Option<i64> {
    number::integer(field).or_else(|| match field {
        [b'-', size @ ..] => number::whole(size).ok().map(|size| -(size as i64)),
        size => number::whole(size).ok().map(|size| size as i64),
    })
}

fn entry(line: &[u8]) -> Result<(Dof, Dof, f64)> {
    let mut fields = fields(line);
    let mut parse = || {
        let mut dof = || {
            let node = label(fields.next()?)?;
            Some(Dof { node, component: label(fields.next()?)?.try_into().ok()? })
        };
        Some((dof()?, dof()?, fields.next()?)).filter(|_| fields.next().is_none())
    };
    let (row, column, value) = parse().ok_or_else(|| {
        fault!(Malformed, "expected `node, dof, node, dof, value`, not {}", quote(line))
    })?;
    Ok((row, column, number::real(value, None)?))
}
