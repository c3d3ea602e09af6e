//! Equilibration by powers of two, so that pivots are compared in like units.

use eigensweep_kernels::Element;

use crate::sparse::allocate::{collect, filled};
use crate::sparse::{Fault, Kind, Pattern};

/// Each round of Ruiz's iteration halves the exponent of the largest entry of a row or column.
const ROUNDS: usize = 12;
/// A row or column whose largest entry is within this factor of 1 is left as it is.
const BALANCED: f64 = 4.0;
/// What the bits of an `f64` add to its exponent.
const BIAS: i64 = f64::MAX_EXP as i64 - 1;
/// The bits of an `f64` below its exponent.
const FRACTION_BITS: u32 = f64::MANTISSA_DIGITS - 1;

/// The scales of the rows, and those of the columns.
pub(in crate::sparse) type Scales = [Vec<f64>; 2];

/// Scales that bring the largest entry of each row and column near 1. Those of a Hermitian matrix
/// keep it Hermitian.
///
/// A general matrix has many such scalings, and some leave it nearly singular: a huge row shrinks
/// all the columns that it touches. So the iteration is also started from normalised rows and from
/// normalised columns, and the result with the largest determinant is kept.
pub(super) fn equilibrate<T: Element>(
    kind: Kind,
    pattern: Pattern,
    values: &[T],
) -> Result<Scales, Fault> {
    let ones = || Ok([filled(1.0, pattern.order())?, filled(1.0, pattern.order())?]);
    if kind == Kind::Hermitian {
        return ruiz(kind, pattern, values, ones()?);
    }
    let sizes = largest_entries(kind, pattern, values, &ones()?)?;
    if sizes.iter().flatten().any(|&size| size == 0.0) {
        return Err(Fault::Singular);
    }
    let (least, most) = (sizes.iter().flatten())
        .fold((f64::INFINITY, 0.0_f64), |(least, most), &size| (least.min(size), most.max(size)));
    if most <= BALANCED * least {
        let order = pattern.order();
        return Ok([filled(correction(most, 1.0), order)?, filled(1.0, order)?]);
    }
    let mut best = ruiz(kind, pattern, values, ones()?)?;
    let determinant = |scales: &Scales| scales.iter().flatten().map(|&s| exponent(s)).sum::<i64>();
    for (side, sizes) in sizes.iter().enumerate() {
        let mut start = ones()?;
        start[side] = collect(sizes.iter().map(|&size| correction(size, 1.0)))?;
        let scales = ruiz(kind, pattern, values, start)?;
        let is_finite = scales.iter().flatten().all(|scale| scale.is_normal());
        if is_finite && determinant(&scales) > determinant(&best) {
            best = scales;
        }
    }
    Ok(best)
}

fn ruiz<T: Element>(
    kind: Kind,
    pattern: Pattern,
    values: &[T],
    mut scales: Scales,
) -> Result<Scales, Fault> {
    for _ in 0..ROUNDS {
        let sizes = largest_entries(kind, pattern, values, &scales)?;
        let mut is_balanced = true;
        for (scale, &size) in scales.iter_mut().flatten().zip(sizes.iter().flatten()) {
            let factor = correction(size, 0.5);
            *scale *= factor;
            is_balanced &= factor == 1.0;
        }
        if is_balanced {
            break;
        }
    }
    Ok(scales)
}

/// A power of two near `size^-power`, or 1 if the size is balanced or too small to be scaled.
fn correction(size: f64, power: f64) -> f64 {
    if !size.is_normal() || (1.0 / BALANCED..=BALANCED).contains(&size) {
        return 1.0;
    }
    let biased = BIAS - (exponent(size) as f64 * power) as i64;
    f64::from_bits((biased.max(1) as u64) << FRACTION_BITS)
}

/// The binary exponent of a positive number.
fn exponent(size: f64) -> i64 {
    (size.to_bits() >> FRACTION_BITS) as i64 - BIAS
}

/// The largest modulus in each row and in each column of the scaled matrix.
fn largest_entries<T: Element>(
    kind: Kind,
    pattern: Pattern,
    values: &[T],
    [rows, columns]: &Scales,
) -> Result<[Vec<f64>; 2], Fault> {
    let larger = |most: f64, size: f64| if size > most { size } else { most };
    let sizes = |i: usize| {
        pattern.entries(values, i).map(move |(j, value)| (j, value.abs() * rows[i] * columns[j]))
    };
    let mut in_columns = filled(0.0, rows.len())?;
    let of_row = |i: usize| {
        sizes(i).fold(0.0, |most, (j, size)| {
            if kind == Kind::General {
                in_columns[j] = larger(in_columns[j], size);
            }
            larger(most, size)
        })
    };
    let in_rows = collect((0..rows.len()).map(of_row))?;
    if kind == Kind::Hermitian {
        in_columns.copy_from_slice(&in_rows);
    }
    Ok([in_rows, in_columns])
}
