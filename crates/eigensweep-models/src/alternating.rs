//! The paper's fourth example, a full matrix:
//! `2 sqrt(i) delta_ij + (-1)^(i+j) a (i + j) / sqrt(i^2 + j^2)`.

use std::f64::consts::SQRT_2;
use std::ops::Range;

use eigensweep::operator::{Row, RowBuffer, Rows, Summary};
use pulp::{Arch, Simd, WithSimd};

use crate::kind::{Generator, Kind, Parameter};

/// Up to here `i^2 + j^2` is exact, so the matrix is symmetric to the last bit.
const MAX_ORDER: u64 = 1 << 26;
/// The `f64` lanes of the widest register.
const MAX_LANES: usize = 8;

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

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { row, first, coupling, values } = self;
        let lanes = size_of::<S::f64s>() / size_of::<f64>();
        let sign = |exponent: usize| if exponent.is_multiple_of(2) { 1.0 } else { -1.0 };
        let columns: [f64; MAX_LANES] = std::array::from_fn(|lane| (first + lane + 1) as f64);
        let factors: [f64; MAX_LANES] =
            std::array::from_fn(|lane| coupling * sign(row + first + lane));

        let i = simd.splat_f64s((row + 1) as f64);
        let i_squared = simd.mul_f64s(i, i);
        let (stride, flip) = (simd.splat_f64s(lanes as f64), simd.splat_f64s(sign(lanes)));
        let mut j = simd.partial_load_f64s(&columns[..lanes]);
        let mut factor = simd.partial_load_f64s(&factors[..lanes]);
        let (registers, rest) = S::as_mut_simd_f64s(values);
        let mut last = j;
        for register in registers.iter_mut().chain([&mut last]) {
            let length = simd.sqrt_f64s(simd.add_f64s(simd.mul_f64s(j, j), i_squared));
            *register = simd.div_f64s(simd.mul_f64s(factor, simd.add_f64s(i, j)), length);
            (j, factor) = (simd.add_f64s(j, stride), simd.mul_f64s(factor, flip));
        }
        simd.partial_store_f64s(rest, last);
    }
}
