//! What tells one problem from another, however it is stored, and shared among threads or processes.

use bytemuck::{Pod, Zeroable};

use crate::basis::random::{self, mix};
use crate::operator::RowBuffer;
use crate::problem::{Matrix, Problem};
use crate::runtime::{Context, panel_rows, panels};
use crate::types::{Error, Scalar, Select};

/// The seed of the vector that a matrix is multiplied with. It is part of the file format.
const SEED: u64 = 0;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Fingerprint {
    /// The bytes of an entry, plus 256 if it is complex.
    pub scalar: u64,
    pub order: u64,
    /// The kind of selection, its count, and the bits of its two numbers.
    select: [u64; 4],
    has_mass: u64,
    marks: [Mark; 2],
}

/// The fingerprint of one matrix.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Mark {
    /// The sum of [`entry_hash`], or 0 if there are no rows, or too many entries to read them all.
    hash: u64,
    /// `ln ||A z||` for a seeded random `z`.
    size: f64,
    /// The component of `A z / ||A z||` along another random vector.
    direction: f64,
}

impl Fingerprint {
    pub fn new<T: Scalar>(problem: &Problem<T>, select: &Select) -> Result<Self, Error> {
        let (kind, first, second) = match *select {
            Select::Smallest(_) => (1, 0.0, 0.0),
            Select::Largest(_) => (2, 0.0, 0.0),
            Select::LargestMagnitude(_) => (3, 0.0, 0.0),
            Select::SmallestMagnitude(_) => (4, 0.0, 0.0),
            Select::Nearest(_, target) => (4, target, 0.0),
            Select::NearestComplex(_, target) => (4, target.re, target.im),
            Select::Above(_, point) => (5, point, 0.0),
            Select::Below(_, point) => (6, point, 0.0),
            Select::Interval(low, high) => (7, low, high),
            Select::BothEnds(_) => (8, 0.0, 0.0),
            Select::Overlap(_) | Select::Rule(..) => {
                let fault = "a checkpoint cannot record a selection by overlap or by a rule";
                return Err(Error::Invalid(fault.into()));
            }
        };
        let [first, second] = [first, second].map(|number: f64| (number + 0.0).to_bits());
        let mark = |matrix: Matrix<T>| Mark::new(problem.context, &matrix);
        Ok(Self {
            scalar: size_of::<T>() as u64 + 256 * u64::from(T::IS_COMPLEX),
            order: problem.context.order() as u64,
            select: [kind, select.count().unwrap_or(0) as u64, first, second],
            has_mass: problem.b.is_some().into(),
            marks: [mark(problem.a)?, problem.b.map_or(Ok(Mark::zeroed()), mark)?],
        })
    }

    /// How a saved problem differs from this one, if it does. Products are good to `accuracy`.
    pub fn difference(&self, saved: &Self, accuracy: f64) -> Option<String> {
        let differs = |k: usize| self.marks[k].differs(&saved.marks[k], accuracy);
        Some(if saved.order != self.order {
            format!("its order is {}, not {}", saved.order, self.order)
        } else if saved.scalar != self.scalar {
            "its numbers are of another type".into()
        } else if differs(0) {
            "its matrix is another".into()
        } else if saved.has_mass != self.has_mass || differs(1) {
            "its mass matrix is another".into()
        } else if saved.select[0] == self.select[0] && saved.select[1] != self.select[1] {
            format!("it is for k = {}, not {}", saved.select[1], self.select[1])
        } else if saved.select != self.select {
            "it is for other eigenvalues".into()
        } else {
            return None;
        })
    }
}

impl Mark {
    fn new<T: Scalar>(context: &Context, matrix: &Matrix<T>) -> Result<Self, Error> {
        let mut z = context.block::<T>(1)?;
        random::fill(context, &mut z, None, SEED);
        let add = |rows: std::ops::Range<usize>, image: &mut [T], sums: &mut [f64]| {
            for (i, entry) in rows.zip(image) {
                sums[0] += entry.abs2();
                sums[1] += entry.re() * random::uniform(SEED, context.first_row() + i, 2);
            }
        };
        let sums = if matrix.rows.is_some() {
            // The image is not kept: `relax` has no room for a second vector.
            context.pass::<T, 0>([], matrix.row_work(), 2, &|share| {
                let mut product = matrix.product(z.as_slice(), 1);
                let mut image = vec![T::ZERO; panel_rows(1)];
                for rows in panels(share.rows, 1) {
                    let image = &mut image[..rows.len()];
                    product.complete(rows.clone(), image);
                    add(rows, image, share.sums);
                }
            })
        } else {
            matrix.apply_then(context, &z, &mut context.block(1)?, (4, 2), &add)?
        };
        let length = sums[0].sqrt().max(f64::MIN_POSITIVE);
        let size = length.ln() - matrix.factor.abs().ln();
        Ok(Self { hash: hash(context, matrix), size, direction: sums[1] / length })
    }

    fn differs(&self, other: &Self, accuracy: f64) -> bool {
        if self.hash != 0 && other.hash != 0 {
            return self.hash != other.hash;
        }
        let close = |one: f64, other: f64| (one - other).abs() <= accuracy;
        !(close(self.size, other.size) && close(self.direction, other.direction))
    }
}

/// The sum of [`entry_hash`] over the matrix, or 0 where its entries are not read.
fn hash<T: Scalar>(context: &Context, matrix: &Matrix<T>) -> u64 {
    if let Some(stored) = matrix.operator.as_distributed() {
        let row = |i| stored.row(i).map(move |(j, a)| entry_hash(context.first_row() + i, j, a));
        let own = (0..context.rows).flat_map(row).fold(0, u64::wrapping_add);
        return context.gather(&[own]).concat().into_iter().fold(0, u64::wrapping_add);
    }
    let Some(rows) = matrix.rows.filter(|rows| rows.summary().is_none()) else { return 0 };
    let parts = context.threads.split(0..context.rows, 8 * matrix.row_work());
    let sums = context.threads.map(parts, |part| {
        let (mut buffer, mut sum) = (RowBuffer::new(), 0u64);
        for i in part {
            for (j, value) in rows.row(i, &mut buffer).entries() {
                sum = sum.wrapping_add(entry_hash(i, j, value));
            }
        }
        sum
    });
    sums.into_iter().fold(0, u64::wrapping_add)
}

/// The hash of one entry. It is 0 for an entry of 0, which need not be stored.
#[inline]
fn entry_hash<T: Scalar>(i: usize, j: usize, value: T) -> u64 {
    let words = [i as u64, j as u64, (value.re() + 0.0).to_bits(), (value.im() + 0.0).to_bits()];
    if value == T::ZERO { 0 } else { words.into_iter().fold(1, |hash, word| mix(hash ^ word)) }
}
