//! Compressed rows or columns with any integer type and base.

use std::borrow::Cow;
use std::fmt::Display;

use bytemuck::Pod;
use eigensweep_kernels::Sparse;

use super::{Frame, Major};
use crate::operator::Row;
use crate::operator::assemble::{assemble, check_order, gather, tidy_rows, zeros};
use crate::types::{Error, Scalar};

/// Lines whose offsets ascend from 0 and whose indices are in range, but perhaps not in order.
pub(super) struct Compressed<'a, T: Scalar> {
    offsets: Cow<'a, [usize]>,
    indices: Cow<'a, [u32]>,
    values: Cow<'a, [T]>,
}

impl<'a, T: Scalar> Compressed<'a, T> {
    /// Checks `count` lines of this `length`. Each array of integers comes with its base.
    pub fn new<P, I>(
        (count, length): (usize, usize),
        (offsets, first): (&'a [P], usize),
        (indices, base): (&'a [I], usize),
        values: &'a [T],
    ) -> Result<Self, Error>
    where
        P: Pod + Display + TryInto<usize>,
        I: Pod + Display + TryInto<usize>,
    {
        check_order(count.max(length))?;
        let malformed = |fault| Err(Error::Malformed(fault));
        if offsets.len().checked_sub(1) != Some(count) {
            let (needed, given) = (count as u64 + 1, offsets.len());
            return malformed(format!("{needed} offsets are needed, and there are {given}"));
        }
        if offsets[0].try_into().ok() != Some(first) {
            return malformed(format!("the first offset is {}, and must be {first}", offsets[0]));
        }
        let stored = indices.len().min(values.len());
        let offsets: Cow<[usize]> = from_zero("offset", offsets, first, stored + 1)?;
        if let Some(at) = offsets.windows(2).position(|pair| pair[0] > pair[1]) {
            let [earlier, later] = [at, at + 1].map(|at| offsets[at] + first);
            return malformed(format!("the offsets must ascend, but {later} follows {earlier}"));
        }
        let indices = from_zero("index", &indices[..offsets[count]], base, length)?;
        Ok(Self { values: values[..offsets[count]].into(), offsets, indices })
    }

    /// The sorted rows of entries `(row, column, value)`; see [`assemble`].
    pub fn assembled(
        shape: (usize, usize),
        entries: impl Iterator<Item = (usize, usize, T)>,
        mirror: Option<fn(T) -> T>,
    ) -> Result<Self, Error> {
        let batch = gather(shape.0.max(shape.1), entries)?;
        let (offsets, indices, values) = assemble(shape, &[batch], mirror, Some(1))?;
        Ok(Self { offsets: offsets.into(), indices: indices.into(), values: values.into() })
    }

    /// The rows of the whole matrix: these very arrays where they can serve.
    pub fn into_rows(self, frame: Frame) -> Result<Sparse<'a, T>, Error> {
        let Frame { shape, major, triangle } = frame;
        let is_sorted = || (0..self.count()).all(|i| self.line(i).0.is_sorted_by(|a, b| a < b));
        let are_rows = || major == Major::Row || (shape.0 == shape.1 && self.is_symmetric());
        let Self { offsets, indices, values } = match triangle {
            None if is_sorted() && are_rows() => self,
            None if major == Major::Row => self.tidied(shape.1)?,
            None => Self::assembled(shape, self.entries(major), None)?,
            Some(triangle) => {
                if let Some((i, j, _)) = self.entries(major).find(|e| !triangle.holds(e.0, e.1)) {
                    let (row, column, side) = (i + 1, j + 1, if i < j { "lower" } else { "upper" });
                    return Err(Error::Malformed(format!(
                        "entry {row},{column} lies outside the {side} triangle"
                    )));
                }
                Self::assembled(shape, self.entries(major), Some(T::conj))?
            }
        };
        Ok(Sparse::new(shape.1, offsets, indices, values).expect("the rows are checked and sorted"))
    }

    /// A copy whose lines of this `length` are sorted, and hold no repeats or zeros.
    fn tidied(self, length: usize) -> Result<Self, Error> {
        let (mut offsets, mut indices, mut values) =
            (owned(self.offsets)?, owned(self.indices)?, owned(self.values)?);
        let kept = tidy_rows(length, &mut offsets[1..], &mut indices, &mut values);
        indices.truncate(kept);
        values.truncate(kept);
        Ok(Self { offsets: offsets.into(), indices: indices.into(), values: values.into() })
    }

    fn count(&self) -> usize {
        self.offsets.len() - 1
    }

    fn line(&self, line: usize) -> (&[u32], &[T]) {
        let entries = self.offsets[line]..self.offsets[line + 1];
        (&self.indices[entries.clone()], &self.values[entries])
    }

    /// The row, the column and the value of each entry.
    fn entries(&self, major: Major) -> impl Iterator<Item = (usize, usize, T)> {
        (0..self.count()).flat_map(move |line| {
            let (indices, values) = self.line(line);
            indices.iter().zip(values).map(move |(&index, &value)| {
                let (row, column) = major.orient((line, index as usize));
                (row, column, value)
            })
        })
    }

    /// Whether a square matrix with sorted lines equals its transpose.
    fn is_symmetric(&self) -> bool {
        self.entries(Major::Row).all(|(i, j, value)| {
            let (indices, values) = self.line(j);
            i == j || Row::listed(indices, values).get(i) == value
        })
    }
}

/// [`Cow::into_owned`], which reports a copy that does not fit.
fn owned<N: Pod>(numbers: Cow<[N]>) -> Result<Vec<N>, Error> {
    match numbers {
        Cow::Owned(own) => Ok(own),
        Cow::Borrowed(lent) => {
            let mut copy = zeros(lent.len())?;
            copy.copy_from_slice(lent);
            Ok(copy)
        }
    }
}

/// The integers less their `base`, all of which must be below `bound`. They are borrowed if that
/// changes none of their bits.
fn from_zero<'a, I, O>(
    name: &str,
    given: &'a [I],
    base: usize,
    bound: usize,
) -> Result<Cow<'a, [O]>, Error>
where
    I: Pod + Display + TryInto<usize>,
    O: Pod + TryFrom<usize>,
{
    let convert = |&integer: &I| {
        let own = integer.try_into().ok()?.checked_sub(base).filter(|&own| own < bound)?;
        O::try_from(own).ok()
    };
    if let Some(stray) = given.iter().find(|integer| convert(integer).is_none()) {
        let last = base as i128 + bound as i128 - 1;
        let fault = format!("{name} {stray} is outside the range {base} to {last}");
        return Err(Error::Malformed(fault));
    }
    if base == 0
        && size_of::<I>() == size_of::<O>()
        && let Ok(same) = bytemuck::try_cast_slice(given)
    {
        return Ok(Cow::Borrowed(same));
    }
    let mut copy = zeros(given.len())?;
    copy.iter_mut().zip(given.iter().filter_map(convert)).for_each(|(slot, own)| *slot = own);
    Ok(Cow::Owned(copy))
}
