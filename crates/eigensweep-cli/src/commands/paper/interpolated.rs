//! The alternating matrix with a short way through its rows, to count sweeps that would take hours.
//!
//! Its coupling `c(i, j) = (i + j) / sqrt(i^2 + j^2)` is a smooth function of `ln j`, and so is close
//! to its interpolant through a few columns `j_k`: `c(i, j) = sum of c(i, j_k) l_k(j)`. A row times
//! `x` then needs only the moments `sum of (-1)^j l_k(j) x_j`, which a step updates.

use std::f64::consts::{PI, SQRT_2};
use std::ops::Range;

use eigensweep::operator::{Cursor, Part, Row, RowBuffer, Rows, Summary};
use eigensweep::{Error, Operator};

/// `c` has its poles at `ln j = ln i +- i pi / 2`. Up to an order of 1e5, each of Chebyshev's nodes
/// therefore gains a factor of 1.3 or more, and this many leave an error near 1e-13.
const NODES: usize = 104;

pub(super) struct Interpolated<'a> {
    exact: &'a dyn Rows<f64>,
    coupling: f64,
    /// `ln j_k`, `j_k`, and the weights of the barycentric formula.
    logarithms: [f64; NODES],
    columns: [f64; NODES],
    weights: [f64; NODES],
}

impl<'a> Interpolated<'a> {
    /// `exact` is the model `alternating`, at this coupling.
    pub fn new(exact: &'a dyn Rows<f64>, coupling: f64) -> Self {
        let angles: [f64; NODES] = std::array::from_fn(|k| PI * (k as f64 + 0.5) / NODES as f64);
        let logarithms = angles.map(|angle| 0.5 * (exact.dim() as f64).ln() * (1.0 + angle.cos()));
        let weights = std::array::from_fn(|k| sign(k) * angles[k].sin());
        Self { exact, coupling, logarithms, columns: logarithms.map(f64::exp), weights }
    }
}

fn sign(index: usize) -> f64 {
    if index.is_multiple_of(2) { 1.0 } else { -1.0 }
}

impl Operator<f64> for Interpolated<'_> {
    fn dim(&self) -> usize {
        self.exact.dim()
    }

    fn apply(&self, x: &[f64], y: &mut [f64], width: usize) -> Result<(), Error> {
        self.exact.apply(x, y, width)
    }

    fn rows(&self) -> Option<&dyn Rows<f64>> {
        Some(self)
    }
}

impl Rows<f64> for Interpolated<'_> {
    fn row<'b>(&'b self, i: usize, buffer: &'b mut RowBuffer<f64>) -> Row<'b, f64> {
        self.exact.row(i, buffer)
    }

    fn segment<'b>(
        &'b self,
        i: usize,
        columns: Range<usize>,
        buffer: &'b mut RowBuffer<f64>,
    ) -> Row<'b, f64> {
        self.exact.segment(i, columns, buffer)
    }

    fn summary(&self) -> Option<Summary> {
        self.exact.summary()
    }

    fn cursor(&self, part: Part, width: usize) -> Option<Box<dyn Cursor<f64> + '_>> {
        let moments = Moments { matrix: self, sums: [0.0; NODES], part, summed: None };
        (width == 1).then(|| Box::new(moments) as _)
    }
}

struct Moments<'a> {
    matrix: &'a Interpolated<'a>,
    sums: [f64; NODES],
    part: Part,
    /// The columns that are in the sums, once the walk has begun.
    summed: Option<Range<usize>>,
}

impl Cursor<f64> for Moments<'_> {
    fn product(&mut self, i: usize, x: &[f64], out: &mut [f64]) -> f64 {
        let (needed, own) = match self.part {
            Part::Lower => (0..i, 0.0),
            Part::Upper => (i + 1..x.len(), 0.0),
            Part::Both => (0..x.len(), SQRT_2 * x[i]),
        };
        let summed = self.summed.replace(needed.clone()).unwrap_or(needed.end..needed.end);
        for j in (needed.start..summed.start).chain(summed.end..needed.end) {
            self.changed(j, &x[j..]);
        }
        let (Interpolated { coupling, columns, .. }, row) = (self.matrix, (i + 1) as f64);
        let mut terms = self.sums;
        for (term, column) in terms.iter_mut().zip(columns) {
            *term *= (row + column) / (row * row + column * column).sqrt();
        }
        out[0] = coupling * (sign(i) * terms.iter().sum::<f64>() - own);
        2.0 * row.sqrt() + coupling * SQRT_2
    }

    fn changed(&mut self, j: usize, step: &[f64]) {
        let (mut terms, place) = (self.matrix.weights, ((j + 1) as f64).ln());
        for (term, node) in terms.iter_mut().zip(&self.matrix.logarithms) {
            *term /= place - node;
        }
        let factor = sign(j) * step[0] / terms.iter().sum::<f64>();
        self.sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += factor * term);
    }
}
