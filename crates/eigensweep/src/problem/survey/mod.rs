//! One look at an operator before solving: are its entries finite, is it Hermitian, how large is it.

mod dense;
mod ranks;

use std::ops::Range;

use eigensweep_kernels::Element;

use crate::basis::algebra::inner;
use crate::basis::random;
use crate::operator::{Operator, Part, Row, RowBuffer, Rows, outside};
use crate::problem::Role;
use crate::runtime::Context;
use crate::types::{Error, Scalar};

/// An asymmetry of this many epsilons of a row's norm is taken for rounding: assembling a matrix
/// in another order, or printing it with 15 digits, leaves as much.
const ROUNDING: f64 = 64.0;
/// With an asymmetry below this many epsilons of each row's norm, a product with one triangle and its
/// mirror image is mostly within the rounding error of one with the matrix. Centring a kernel leaves as much.
const HARMLESS: f64 = 8.0;
/// A row is decoupled if the entries beside its diagonal add up to at most this share of that one.
pub(super) const DECOUPLED: f64 = 1e-4;
/// What a product with an operator without rows is taken to cost per row. Such operators tend to
/// be costly, so products with them are spared.
const UNKNOWN_ROW_LENGTH: f64 = 1000.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Symmetry {
    Exact,
    /// Hermitian up to rounding.
    Rounded,
    None,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Survey {
    pub symmetry: Symmetry,
    /// Whether the matrix is stored in full, and its lower triangle can stand for it.
    pub is_mirrored: bool,
    /// The infinity norm; without rows, an estimate of the typical size of `A x / x`.
    pub norm: f64,
    /// The least norm of a row that is not zero; without rows, `norm`; 0 from a summary.
    pub least_norm: f64,
    /// Gershgorin's bounds on the real parts of the eigenvalues; infinite if none are known.
    pub bounds: (f64, f64),
    /// The mean number of entries in a row.
    pub row_length: f64,
    /// The least and the largest real part on the diagonal, if the entries were read.
    pub diagonal_bounds: Option<(f64, f64)>,
    /// Whether the matrix is known to be diagonal.
    pub is_diagonal: bool,
    /// Whether a row is known to be [`DECOUPLED`].
    pub has_decoupled_rows: bool,
    /// The most entries in a row, if they were read.
    pub longest_row: u64,
    /// Whether the operator has its own way through the rows.
    pub has_cursor: bool,
}

impl Survey {
    pub fn times(self, factor: f64) -> Self {
        let scaled = |(low, high): (f64, f64)| {
            if factor < 0.0 { (high * factor, low * factor) } else { (low * factor, high * factor) }
        };
        Self {
            norm: self.norm * factor.abs(),
            least_norm: self.least_norm * factor.abs(),
            bounds: scaled(self.bounds),
            diagonal_bounds: self.diagonal_bounds.map(scaled),
            ..self
        }
    }
}

pub(super) fn survey<T: Scalar>(
    context: &Context,
    operator: &dyn Operator<T>,
    role: Role,
) -> Result<Survey, Error> {
    let name = role.name();
    if let Some(matrix) = operator.as_distributed() {
        return ranks::survey(context, matrix, name);
    }
    let Some(rows) = operator.rows() else {
        context.count(|counts| counts.products += if role == Role::Matrix { 2 } else { 0 });
        return probe(context, operator, name);
    };
    let (order, has_cursor) = (context.rows, rows.cursor(Part::Both, 1).is_some());
    if let Some(summary) = rows.summary() {
        return Ok(Survey {
            symmetry: if summary.hermitian { Symmetry::Exact } else { Symmetry::None },
            norm: summary.bounds.0.abs().max(summary.bounds.1.abs()),
            least_norm: 0.0,
            bounds: match summary.has_loose_bounds {
                true => (f64::NEG_INFINITY, f64::INFINITY),
                false => summary.bounds,
            },
            diagonal_bounds: None,
            is_diagonal: false,
            is_mirrored: false,
            has_decoupled_rows: false,
            longest_row: 0,
            has_cursor,
            row_length: summary.entries as f64 / order as f64,
        });
    }
    let (mut total, mut mirrored) = (RowTotals::EMPTY, None);
    if let Some(matrix) = rows.as_dense() {
        (total, mirrored) =
            dense::totals(context, matrix, name).map(|(total, own)| (total, Some(own)))?;
    } else {
        let parts = context.threads.split(0..order, 32);
        for part in context.threads.map(parts, |range| totals(rows, range, name)) {
            total = total.merge(part?);
        }
    }
    if !total.norm.is_finite() {
        return Err(Error::Invalid(format!("the norm of the {name} is not finite; scale it down")));
    }
    let is_within =
        |epsilons: f64| mirrored.as_ref().is_some_and(|own| own.is_within(epsilons * T::EPSILON));
    let is_hermitian = match mirrored {
        Some(_) => is_within(ROUNDING),
        None => {
            total.mirror == 0
                || !is_plainly_asymmetric(rows, total.norm)
                    && Mirrored::<T::Wide>::of(rows, total.norm).is_within(ROUNDING * T::EPSILON)
        }
    };
    let symmetry = match total.mirror {
        _ if !is_hermitian => Symmetry::None,
        0 => Symmetry::Exact,
        _ => Symmetry::Rounded,
    };
    Ok(Survey {
        symmetry,
        is_mirrored: is_within(if symmetry == Symmetry::Exact { ROUNDING } else { HARMLESS }),
        norm: total.norm,
        least_norm: total.least_norm.min(total.norm),
        bounds: total.bounds,
        diagonal_bounds: Some(total.centres),
        is_diagonal: total.radius == 0.0,
        has_decoupled_rows: total.decoupled,
        longest_row: total.longest,
        has_cursor,
        row_length: total.entries as f64 / order as f64,
    })
}

#[derive(Clone, Copy)]
struct RowTotals {
    norm: f64,
    least_norm: f64,
    bounds: (f64, f64),
    centres: (f64, f64),
    /// The largest radius of a disc.
    radius: f64,
    decoupled: bool,
    entries: u64,
    longest: u64,
    /// The sum of [`mirror_mark`] over the entries.
    mirror: u64,
}

impl RowTotals {
    const EMPTY: Self = Self {
        norm: 0.0,
        least_norm: f64::INFINITY,
        bounds: (f64::INFINITY, f64::NEG_INFINITY),
        centres: (f64::INFINITY, f64::NEG_INFINITY),
        radius: 0.0,
        decoupled: false,
        entries: 0,
        longest: 0,
        mirror: 0,
    };

    #[inline]
    fn of_row(norm: f64, centre: f64, entries: u64, mirror: u64) -> Self {
        let radius = norm - centre.abs();
        Self {
            norm,
            least_norm: if norm > 0.0 { norm } else { f64::INFINITY },
            bounds: (centre - radius, centre + radius),
            centres: (centre, centre),
            radius,
            decoupled: radius <= DECOUPLED * f64::abs(centre),
            entries,
            longest: entries,
            mirror,
        }
    }

    #[inline]
    fn merge(self, other: Self) -> Self {
        Self {
            norm: self.norm.max(other.norm),
            least_norm: self.least_norm.min(other.least_norm),
            bounds: (self.bounds.0.min(other.bounds.0), self.bounds.1.max(other.bounds.1)),
            centres: (self.centres.0.min(other.centres.0), self.centres.1.max(other.centres.1)),
            radius: self.radius.max(other.radius),
            decoupled: self.decoupled || other.decoupled,
            entries: self.entries + other.entries,
            longest: self.longest.max(other.longest),
            mirror: self.mirror.wrapping_add(other.mirror),
        }
    }
}

fn totals<T: Scalar>(
    rows: &dyn Rows<T>,
    range: Range<usize>,
    name: &'static str,
) -> Result<RowTotals, Error> {
    let order = rows.dim();
    let (mut total, mut buffer) = (RowTotals::EMPTY, RowBuffer::new());
    for i in range {
        let row = rows.row(i, &mut buffer);
        let (mut norm, mut centre, mut mirror, mut last) = (0.0, 0.0, 0u64, 0);
        for (j, value) in row.entries() {
            norm += value.abs();
            centre += if j == i { value.re() } else { 0.0 };
            mirror = mirror.wrapping_add(mirror_mark(i, j, value));
            last = j;
        }
        if !norm.is_finite() {
            check_finite(row, i, name)?;
        }
        let entries = row.values().len() as u64;
        if let Some(column) = buffer.stray().or((last >= order).then_some(last)) {
            return Err(Error::Malformed(outside(i, column, order)));
        }
        total = total.merge(RowTotals::of_row(norm, centre, entries, mirror));
    }
    Ok(total)
}

fn check_finite<T: Scalar>(row: Row<T>, i: usize, matrix: &'static str) -> Result<(), Error> {
    match row.entries().find(|entry| !entry.1.is_finite()) {
        Some((column, _)) => Err(Error::NotFinite { matrix, row: i, column }),
        None => Ok(()),
    }
}

/// A hash of an entry that cancels against that of its mirror image, so that symmetry is tested in
/// one streaming pass. Were the sum to vanish by chance, the final residuals would still tell.
#[inline]
fn mirror_mark<T: Scalar>(i: usize, j: usize, value: T) -> u64 {
    let mark = |part: f64, salt: u64| {
        let place = (i as u64 ^ j as u64).rotate_left(32) ^ (i as u64).wrapping_add(j as u64);
        let product = u128::from((part + 0.0).to_bits()) * u128::from(place.wrapping_mul(salt) | 1);
        (product >> 64) as u64 ^ product as u64
    };
    let side = (i as i64).wrapping_sub(j as i64).signum();
    let real = mark(value.re(), 0x9e37_79b9_7f4a_7c15).wrapping_mul(side as u64);
    if !T::IS_COMPLEX {
        return real;
    }
    let sign = if side == 0 { 1 } else { side };
    let imaginary = mark(value.im() * sign as f64, 0xbf58_476d_1ce4_e5b9);
    real.wrapping_add(imaginary.wrapping_mul(sign as u64))
}

/// Whether an entry in a sample of the rows differs from its mirror image by far more than rounding.
fn is_plainly_asymmetric<T: Scalar>(rows: &dyn Rows<T>, norm: f64) -> bool {
    const SAMPLES: usize = 8;
    let (mut own, mut other) = (RowBuffer::new(), RowBuffer::new());
    (0..rows.dim()).step_by(rows.dim().div_ceil(SAMPLES)).any(|i| {
        rows.row(i, &mut own).entries().take(SAMPLES).any(|(j, value)| {
            let mirror = rows.segment(j, i..i + 1, &mut other).get(i);
            (value - mirror.conj()).abs() > T::EPSILON.sqrt() * norm
        })
    })
}

/// `A z - A^H z` for a random `z`, and the norms of the rows, in one unit.
struct Mirrored<W> {
    differences: Vec<W>,
    sizes: Vec<f64>,
}

impl<W: Element> Mirrored<W> {
    fn of<T: Scalar>(rows: &dyn Rows<T>, norm: f64) -> Self {
        let z = |i| random::uniform(0, i, 0) / norm.max(f64::MIN_POSITIVE);
        let (mut differences, mut sizes) = (vec![W::ZERO; rows.dim()], vec![0.0; rows.dim()]);
        let mut buffer = RowBuffer::new();
        for i in 0..rows.dim() {
            for (j, value) in rows.row(i, &mut buffer).entries() {
                let value: W = value.cast();
                differences[i] += value.scale(z(j));
                differences[j] -= value.conj().scale(z(i));
                sizes[i] += value.abs() / norm;
            }
        }
        Self { differences, sizes }
    }

    /// Each difference is held against the norm of its own row, so that no penalty hides an asymmetry.
    fn is_within(&self, share: f64) -> bool {
        self.differences
            .iter()
            .zip(&self.sizes)
            .all(|(difference, size)| difference.abs() <= share * size)
    }
}

/// Surveys an operator without rows by its product with two random vectors.
fn probe<T: Scalar>(
    context: &Context,
    operator: &dyn Operator<T>,
    name: &'static str,
) -> Result<Survey, Error> {
    if operator.diagonal().is_some_and(|diagonal| diagonal.len() != context.rows) {
        return Err(Error::Malformed(format!("the diagonal of the {name} has the wrong length")));
    }
    let (mut x, mut y) = (context.block::<T>(2)?, context.block::<T>(2)?);
    random::fill(context, &mut x, None, 0);
    operator.apply(x.as_slice(), y.as_mut_slice(), 2)?;
    let size = |entry: &T| if entry.is_finite() { entry.abs() } else { f64::INFINITY };
    let mut norm = [y.as_slice().iter().map(size).fold(0.0, f64::max)];
    context.max(&mut norm);
    let [norm] = norm;
    if !norm.is_finite() {
        return Err(Error::Invalid(format!("a product with the {name} is not finite")));
    }
    let factor = norm.max(f64::MIN_POSITIVE).recip();
    y.as_mut_slice().iter_mut().for_each(|entry| *entry = entry.scale(factor));
    let projected = inner(context, &[&x], &[&y]);
    // Each inner product is about as large as `|y|`. Operators that solve a system are exact to far
    // fewer digits than a stored matrix, so half of them must do.
    let allowed = T::EPSILON.sqrt() * inner(context, &[&y], &[&y]).max_abs().sqrt();
    let hermitian =
        operator.is_hermitian() || (&projected - &projected.adjoint()).max_abs() <= allowed;
    Ok(Survey {
        symmetry: if hermitian { Symmetry::Exact } else { Symmetry::None },
        norm,
        least_norm: norm,
        bounds: (f64::NEG_INFINITY, f64::INFINITY),
        diagonal_bounds: None,
        is_diagonal: false,
        is_mirrored: false,
        has_decoupled_rows: false,
        longest_row: 0,
        has_cursor: false,
        row_length: UNKNOWN_ROW_LENGTH,
    })
}
