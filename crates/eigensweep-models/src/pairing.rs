//! The paper's third example, a pairing Hamiltonian: `2 sqrt(i) - a` on the diagonal, and `-a`
//! where `0 < |i - j| <= l`.
//!
//! The band is constant, so a walk through the rows needs only a running sum of the vector, and a
//! row costs a few additions whatever `l` is.

use std::ops::Range;

use eigensweep::operator::{Cursor, Part, Row, RowBuffer, Rows, Summary};

use crate::kind::{Generator, Kind, MAX_ORDER, Parameter};

pub(crate) const KIND: Kind = Kind {
    name: "pairing",
    about: "2 sqrt(i) - a on the diagonal, -a where 0 < |i - j| <= l; never stored",
    parameters: &[
        Parameter::whole("n", "1e8", (1, MAX_ORDER), "the order"),
        Parameter::whole("l", "400", (0, MAX_ORDER), "the half width of the band"),
        Parameter::real("a", "0.1", "the coupling"),
    ],
    build,
};

fn build(values: &[f64]) -> Result<Generator, String> {
    let order = values[0] as usize;
    let matrix = Pairing { order, reach: (values[1] as usize).min(order - 1), coupling: values[2] };
    if !(matrix.radius() + matrix.coupling.abs()).is_finite() {
        return Err("a is too large: the norm of the matrix is not finite".into());
    }
    Ok(Generator { rows: Box::new(matrix), stored_row_length: None })
}

struct Pairing {
    order: usize,
    reach: usize,
    coupling: f64,
}

impl Pairing {
    #[inline]
    fn diagonal_entry(&self, i: usize) -> f64 {
        2.0 * ((i + 1) as f64).sqrt() - self.coupling
    }

    /// The radius of the widest of Gershgorin's discs.
    fn radius(&self) -> f64 {
        self.coupling.abs() * (2 * self.reach).min(self.order - 1) as f64
    }
}

operator_from_rows!(Pairing);

impl Rows<f64> for Pairing {
    fn row<'a>(&'a self, i: usize, buffer: &'a mut RowBuffer<f64>) -> Row<'a, f64> {
        self.segment(i, 0..self.order, buffer)
    }

    fn segment<'a>(
        &'a self,
        i: usize,
        columns: Range<usize>,
        buffer: &'a mut RowBuffer<f64>,
    ) -> Row<'a, f64> {
        let first = i.saturating_sub(self.reach).max(columns.start);
        let end = (i + self.reach + 1).min(self.order).min(columns.end);
        let values = buffer.run(end.saturating_sub(first));
        values.fill(-self.coupling);
        if (first..end).contains(&i) {
            values[i - first] = self.diagonal_entry(i);
        }
        Row::run(first, values)
    }

    fn summary(&self) -> Option<Summary> {
        let (low, high) = (self.diagonal_entry(0), self.diagonal_entry(self.order - 1));
        let order = self.order as u64;
        let reach = if self.coupling == 0.0 { 0 } else { self.reach as u64 };
        let entries = order + reach * (2 * order - reach - 1);
        Some(Summary::new(true, (low - self.radius(), high + self.radius()), entries))
    }

    fn cursor(&self, part: Part, width: usize) -> Option<Box<dyn Cursor<f64> + '_>> {
        let (behind, ahead) = (Window::new(width), Window::new(width));
        Some(Box::new(Walk { matrix: self, part, behind, ahead }))
    }
}

/// The sums of a vector over the band behind a row and ahead of it, in the direction of the walk.
struct Walk<'a> {
    matrix: &'a Pairing,
    part: Part,
    behind: Window,
    ahead: Window,
}

impl Walk<'_> {
    #[inline(always)]
    fn multiply(&mut self, i: usize, x: &[f64], out: &mut [f64]) {
        let (&Pairing { order, reach, coupling }, width) = (self.matrix, out.len());
        let row = |j: usize| &x[j * width..][..width];
        out.fill(0.0);
        if self.part == Part::Upper {
            let step = order - 1 - i;
            self.behind.add_sum(step.saturating_sub(reach)..step, |j| row(order - 1 - j), out);
        } else {
            self.behind.add_sum(i.saturating_sub(reach)..i, row, out);
        }
        if self.part == Part::Both {
            self.ahead.add_sum(i + 1..order.min(i + 1 + reach), row, out);
        }
        out.iter_mut().for_each(|sum| *sum *= -coupling);
    }
}

impl Cursor<f64> for Walk<'_> {
    fn product(&mut self, i: usize, x: &[f64], out: &mut [f64]) -> f64 {
        if let [out] = out {
            // A copy of the code for one vector, whose loops all vanish.
            let mut sum = [0.0];
            self.multiply(i, x, &mut sum);
            *out = sum[0];
        } else {
            self.multiply(i, x, out);
        }
        self.matrix.diagonal_entry(i)
    }

    fn changed(&mut self, i: usize, step: &[f64]) {
        self.behind.changed(i, step);
    }
}

/// The sum of the rows of a block over a range that moves forward.
///
/// Subtracting the row that leaves would keep its rounding error for ever, and bury a tail that
/// decays to zero. So the range is cut in two: the older part has a table of its suffix sums, made
/// anew when it is used up, and the newer part is only added to.
struct Window {
    /// The rows whose suffix sums are in `suffixes`.
    older: Range<usize>,
    suffixes: Vec<f64>,
    /// The sum of the rows in `older.end..end`.
    newer: Vec<f64>,
    end: usize,
}

impl Window {
    fn new(width: usize) -> Self {
        Self { older: 0..0, suffixes: Vec::new(), newer: vec![0.0; width], end: 0 }
    }

    #[inline(always)]
    fn add_sum<'x>(
        &mut self,
        rows: Range<usize>,
        row: impl Fn(usize) -> &'x [f64] + Copy,
        out: &mut [f64],
    ) {
        if rows.is_empty() {
            return;
        }
        if !self.older.contains(&rows.start) || rows.end < self.end {
            self.tabulate(rows.clone(), out.len(), row);
        }
        for j in self.end..rows.end {
            add(&mut self.newer[..out.len()], row(j));
        }
        self.end = rows.end;
        let suffix = &self.suffixes[(rows.start - self.older.start) * out.len()..][..out.len()];
        let newer = &self.newer[..out.len()];
        for ((out, older), newer) in out.iter_mut().zip(suffix).zip(newer) {
            *out += older + newer;
        }
    }

    #[inline(always)]
    fn tabulate<'x>(&mut self, rows: Range<usize>, width: usize, row: impl Fn(usize) -> &'x [f64]) {
        self.suffixes.resize(rows.len() * width, 0.0);
        for column in 0..width {
            let mut sum = 0.0;
            for (j, suffix) in rows.clone().zip(self.suffixes.chunks_exact_mut(width)).rev() {
                sum += row(j)[column];
                suffix[column] = sum;
            }
        }
        self.newer.fill(0.0);
        (self.end, self.older) = (rows.end, rows);
    }

    #[inline]
    fn changed(&mut self, i: usize, step: &[f64]) {
        if (self.older.end..self.end).contains(&i) {
            add(&mut self.newer, step);
        } else if self.older.contains(&i) {
            self.older = 0..0;
        }
    }
}

#[inline]
fn add(sum: &mut [f64], row: &[f64]) {
    sum.iter_mut().zip(row).for_each(|(sum, entry)| *sum += entry);
}
