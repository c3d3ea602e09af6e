//! Dense rows or columns, with or without gaps between them.

use std::borrow::Cow;

use super::{Frame, Major};
use crate::operator::assemble::zeros;
use crate::operator::{Dense, Form};
use crate::types::{Error, Scalar};

/// The side of a square of entries that stays in the cache together with its mirror image.
const TILE: usize = 32;

pub(super) enum Full<'a, T: Scalar> {
    /// Each line begins where the one before it ends.
    Packed(Cow<'a, [T]>),
    Lines(Vec<&'a [T]>),
}

impl<'a, T: Scalar> Full<'a, T> {
    /// `count` lines of this `length`, which start `leading` entries apart.
    pub fn strided(
        (count, length): (usize, usize),
        leading: usize,
        entries: &'a [T],
    ) -> Result<Self, Error> {
        if count == 0 || length == 0 {
            return Ok(Self::Packed(Cow::Borrowed(&[])));
        }
        if leading < length {
            let fault = format!("the leading dimension is {leading}, and must be {length} or more");
            return Err(Error::Malformed(fault));
        }
        let (needed, given) =
            ((count as u128 - 1) * leading as u128 + length as u128, entries.len());
        if needed > given as u128 {
            let fault = format!("{needed} entries are needed, and there are {given}");
            return Err(Error::Malformed(fault));
        }
        let entries = &entries[..needed as usize];
        Ok(if leading == length {
            Self::Packed(entries.into())
        } else {
            Self::Lines(entries.chunks(leading).map(|line| &line[..length]).collect())
        })
    }

    /// The whole of a square matrix: these very lines where they can serve as its rows.
    pub fn into_dense(self, frame: Frame) -> Result<Dense<'a, T>, Error> {
        let order = frame.shape.0;
        let is_symmetric = || {
            let mut lower = tiled(frame.shape, true);
            lower.all(|(i, j)| self.at(order, (i, j)) == self.at(order, (j, i)))
        };
        if frame.triangle.is_some() || (frame.major == Major::Column && !is_symmetric()) {
            return Dense::new(order, self.copy(frame)?);
        }
        match self {
            Self::Packed(entries) => Dense::new(order, entries),
            Self::Lines(rows) => Ok(Dense::from_lines(rows)),
        }
    }

    /// The whole of a matrix of any shape.
    pub fn into_form(self, frame: Frame) -> Result<Form<'a, T>, Error> {
        Ok(match (self, frame.major, frame.triangle) {
            (Self::Packed(entries), Major::Row, None) => Form::Dense(entries),
            (Self::Packed(entries), Major::Column, None) if !T::IS_COMPLEX => {
                Form::RealColumns(entries)
            }
            (lines, ..) => Form::Dense(lines.copy(frame)?.into()),
        })
    }

    /// An entry, by its line and its place there, among lines of this `length`.
    #[inline]
    fn at(&self, length: usize, (line, place): (usize, usize)) -> T {
        match self {
            Self::Packed(entries) => entries[line * length + place],
            Self::Lines(lines) => lines[line][place],
        }
    }

    /// The entries of the whole matrix, row by row.
    fn copy(&self, Frame { shape, major, triangle }: Frame) -> Result<Vec<T>, Error> {
        let stored = |i, j| self.at(major.orient(shape).1, major.orient((i, j)));
        by_rows(shape, |i, j| match triangle {
            Some(triangle) if !triangle.holds(i, j) => stored(j, i).conj(),
            _ => stored(i, j),
        })
    }
}

/// The entries `entry(row, column)`, row by row.
pub(super) fn by_rows<T: Scalar>(
    shape: (usize, usize),
    entry: impl Fn(usize, usize) -> T,
) -> Result<Vec<T>, Error> {
    let mut entries = zeros(shape.0.saturating_mul(shape.1))?;
    if !entries.is_empty() {
        tiled(shape, false).for_each(|(i, j)| entries[i * shape.1 + j] = entry(i, j));
    }
    Ok(entries)
}

/// The positions in a matrix, tile by tile: all of them, or those of the tiles that reach the lower
/// triangle.
fn tiled((rows, columns): (usize, usize), lower: bool) -> impl Iterator<Item = (usize, usize)> {
    let corners = (0..rows).step_by(TILE).flat_map(move |top| {
        (0..if lower { top + 1 } else { columns }).step_by(TILE).map(move |left| (top, left))
    });
    corners.flat_map(move |(top, left)| {
        let row = move |i| (left..columns.min(left + TILE)).map(move |j| (i, j));
        (top..rows.min(top + TILE)).flat_map(row)
    })
}
