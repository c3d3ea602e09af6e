//! Telling a column of times in an edge list from one of weights.
//!
//! No single sign decides: weights too can be large, or sorted. A column is taken as times on three
//! signs, and on two it stays weights, with a note.

use std::collections::HashSet;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::ops::Range;

use super::grid::Grid;
use super::triplets::Columns;
use crate::error::{Result, fault};
use crate::formats::Reading;

/// Names that only a point in time has, and one that a duration, which is a weight, has too.
const STAMP_NAMES: &[&[u8]] =
    &[b"timestamp", b"timestamps", b"ts", b"unixts", b"unixtime", b"epoch", b"date"];
const TIME_NAMES: &[&[u8]] = &[b"time", b"times"];
/// How the names of weights and other values start.
const VALUE_NAMES: &[&[u8]] =
    &[b"val", b"weight", b"data", b"count", b"cost", b"dist", b"len", b"cap", b"re", b"im"];
/// Unix seconds from 1979 to 2039.
const UNIX_SECONDS: Range<f64> = 3e8..2.2e9;
/// Within this factor of each other, Unix times span at most some twenty years.
const NARROW: f64 = 1.6;
/// Times reach at least this, and ratings and counts rarely do.
const LARGE: f64 = 1000.0;
/// The rows, evenly spaced, among which an order is looked for. Local disorder then does not hide it.
const ORDER_SAMPLE: usize = 64;
/// The first rows, among which a repeated pair is looked for.
const REPEAT_SAMPLE: usize = 1 << 16;
const DOUBTFUL_SIGNS: usize = 2;

/// The column that holds times, if any. `names` are those of all columns, in lower case.
pub(super) fn column(
    grid: &Grid,
    columns: Columns,
    names: Option<&[Vec<u8>]>,
    reading: &mut Reading<'_>,
) -> Result<Option<usize>> {
    let parts = columns.parts(grid.width());
    let name = |cell: usize| names.map_or(&[][..], |names| &names[cell]);
    let is_named =
        |&cell: &usize| STAMP_NAMES.contains(&name(cell)) || TIME_NAMES.contains(&name(cell));
    let cell = match (
        parts.iter().copied().find(is_named).or(parts.last().copied()),
        reading.options.times,
    ) {
        (None, Some(true)) => {
            return Err(fault!(Malformed, "it has two columns, and so none of times"));
        }
        (None, _) | (_, Some(false)) => return Ok(None),
        (cell, Some(true)) => return Ok(cell),
        (Some(cell), None) => cell,
    };
    let signs = match name(cell) {
        name if STAMP_NAMES.contains(&name) => usize::MAX,
        name if TIME_NAMES.contains(&name) => DOUBTFUL_SIGNS + signs(grid, columns, cell),
        name if VALUE_NAMES.iter().any(|start| name.starts_with(start)) || grid.is_complex() => 0,
        _ => signs(grid, columns, cell),
    };
    let number = cell + 1;
    if signs > DOUBTFUL_SIGNS {
        reading.notes.push(format!(
            "column {number} was taken as times, and left out; if it holds values, use --times no"
        ));
    } else if signs == DOUBTFUL_SIGNS {
        reading.notes.push(format!(
            "column {number} was taken as values; if it holds times, use --times yes"
        ));
    }
    Ok((signs > DOUBTFUL_SIGNS).then_some(cell))
}

/// How many signs of being times a column shows.
fn signs(grid: &Grid, columns: Columns, cell: usize) -> usize {
    let [from, to] = columns.indices;
    let edges = || grid.lines().map(|(_, row)| (row[from].to_bits(), row[to].to_bits(), row[cell]));
    let (least, most) = edges()
        .fold((f64::MAX, f64::MIN), |(least, most), edge| (least.min(edge.2), most.max(edge.2)));
    // In seconds, milliseconds, microseconds or nanoseconds.
    let is_unix = [1.0, 1e3, 1e6, 1e9]
        .iter()
        .any(|unit| [least, most].iter().all(|time| UNIX_SECONDS.contains(&(time / unit))));
    let is_count = || edges().all(|edge| edge.2.fract() == 0.0);
    // The matrix of an operator has a diagonal, and a graph has few loops.
    let is_graph = || 4 * edges().filter(|edge| edge.0 == edge.1).count() < grid.rows();
    if least < 0.0 || least == most || !(is_unix || is_count()) || !is_graph() {
        return 0;
    }

    let sample: Vec<f64> =
        edges().step_by(grid.rows().div_ceil(ORDER_SAMPLE)).map(|edge| edge.2).collect();
    let rises = sample.windows(2).filter(|pair| pair[0] < pair[1]).count();
    let falls = sample.windows(2).filter(|pair| pair[0] > pair[1]).count();
    let is_ordered = rises.max(falls) >= 3 + 4 * rises.min(falls);
    let mut pairs = HashSet::new();
    let repeats = !edges().take(REPEAT_SAMPLE).all(|(i, j, _)| pairs.insert((i, j)));
    let is_narrow = is_unix && most < NARROW * least;
    let signs = [most >= LARGE, is_unix, is_narrow, least == 0.0, is_ordered, repeats];
    let count = signs.into_iter().filter(|&sign| sign).count();

    // The weights of an undirected graph come in mirrored pairs. Their hashes then cancel.
    let hash = |i, j, value: f64| {
        BuildHasherDefault::<DefaultHasher>::default().hash_one((i, j, value.to_bits()))
    };
    let is_mirrored = || {
        edges().fold(0u64, |sum, (i, j, a)| {
            sum.wrapping_add(hash(i, j, a)).wrapping_sub(hash(j, i, a))
        }) == 0
    };
    if count > DOUBTFUL_SIGNS && !is_ordered && is_mirrored() { DOUBTFUL_SIGNS } else { count }
}
