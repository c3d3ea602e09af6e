//! The paper's fourth example, a full matrix:
//! `2 sqrt(i) delta_ij + (-1)^(i+j) a (i + j) / sqrt(i^2 + j^2)`.

use std::f64::consts::SQRT_2;
use std::ops::Range;

use eigensweep::operator::{Row, RowBuffer, Rows, Summary};
use pulp::{Arch, Simd, WithSimd};

use crate::kind::{Generator, Kind, Parameter};

/// Up to here `i^2 + j^2` is exact, so the matrix is symmetric to the last bit.
const MAX_ORDER: u64 = 1 << 26;
/// Columns are generated this many at a time, from tables of `k` and `(-1)^k`.
const BLOCK: usize = 256;
static OFFSETS: [f64; BLOCK] = progression(0.0, 1.0, 1.0);
static SIGNS: [f64; BLOCK] = progression(1.0, -1.0, 0.0);

const fn progression(first: f64, factor: f64, addend: f64) -> [f64; BLOCK] {
    let (mut terms, mut k) = ([first; BLOCK], 1);
    while k < BLOCK {
        terms[k] = terms[k - 1] * factor + addend;
        k += 1;
    }
    terms
}

pub(crate) const KIND: Kind = Kind {
    name: "alternating",
    about: "2 sqrt(i) delta_ij + (-1)^(i+j) a (i + j) / sqrt(i^2 + j^2); never stored",
    parameters: &[
        Parameter::whole("n", "1e5", (1, MAX_ORDER), "the order"),
        Parameter::real("a", "0.1", "the coupling"),
    ],
    build,
};

fn build(values: &[f64]) -> Result<Generator, String> {
    let (order, coupling) = (values[0] as usize, values[1]);
    if !(2.0 * coupling * order as f64).is_finite() {
        return Err("a is too large: the norm of the matrix is not finite".into());
    }
    let matrix = Alternating { order, coupling, arch: Arch::new() };
    Ok(Generator { rows: Box::new(matrix), stored_row_length: None })
}

struct Alternating {
    order: usize,
    coupling: f64,
    arch: Arch,
}

operator_from_rows!(Alternating);

impl Rows<f64> for Alternating {
    fn row<'a>(&'a self, i: usize, buffer: &'a mut RowBuffer<f64>) -> Row<'a, f64> {
        self.segment(i, 0..self.order, buffer)
    }

    fn segment<'a>(
        &'a self,
        i: usize,
        columns: Range<usize>,
        buffer: &'a mut RowBuffer<f64>,
    ) -> Row<'a, f64> {
        let columns = columns.start..columns.end.min(self.order);
        let (first, values) = (columns.start, buffer.run(columns.len()));
        self.arch.dispatch(Couplings { row: i, first, coupling: self.coupling, values });
        if columns.contains(&i) {
            values[i - first] += 2.0 * ((i + 1) as f64).sqrt();
        }
        Row::run(first, values)
    }

    fn summary(&self) -> Option<Summary> {
        // (i + j) / sqrt(i^2 + j^2) is at most sqrt(2), which it is on the diagonal.
        let (order, centre) = (self.order as f64, SQRT_2 * self.coupling);
        let radius = centre.abs() * (order - 1.0);
        let bounds = (2.0 + centre - radius, 2.0 * order.sqrt() + centre + radius);
        let entries = (self.order as u64).pow(if self.coupling == 0.0 { 1 } else { 2 });
        Some(Summary::new(true, bounds, entries))
    }
}

/// Fills `values` with the second term of a row, from the column `first` on.
struct Couplings<'a> {
    row: usize,
    first: usize,
    coupling: f64,
    values: &'a mut [f64],
}

impl WithSimd for Couplings<'_> {
    type Output = ();

    /// Plain code, which is compiled for each instruction set and gives the same bits in all.
    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) {
        let Self { row, first, coupling, values } = self;
        let i = (row + 1) as f64;
        // A block has an even length, so the signs repeat.
        let even = if (row + first).is_multiple_of(2) { coupling } else { -coupling };
        for (block, values) in values.chunks_mut(BLOCK).enumerate() {
            let start = (first + block * BLOCK + 1) as f64;
            for ((value, offset), sign) in values.iter_mut().zip(&OFFSETS).zip(&SIGNS) {
                let j = start + offset;
                *value = even * sign * (i + j) * inverse_root(i * i + j * j);
            }
        }
    }
}

/// `1 / sqrt(square)`. A root and a quotient take a third of the time in single precision, and one
/// step of Halley's order then gives the other digits.
#[inline(always)]
fn inverse_root(square: f64) -> f64 {
    let guess = f64::from((square as f32).sqrt().recip());
    let error = 1.0 - square * (guess * guess);
    guess + guess * error * (0.5 + 0.375 * error)
}
