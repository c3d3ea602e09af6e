//! The Hamiltonian as an operator of the library.

mod abreast;
mod beyond;
mod cursor;
mod inner_products;
mod lanes;
mod links;
mod matrix;
mod start;

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

pub(crate) use cursor::Walk;
use eigensweep::operator::{Cursor, Part, Row, RowBuffer, Rows, Summary};
use eigensweep::{Error, Operator};
pub(crate) use matrix::Matrix;

use crate::basis::Basis;
use crate::tables::Tables;
use crate::{System, refuse};

/// About how many terms the cursor adds in the time that a stored matrix takes for one entry.
const TERMS_PER_STORED_ENTRY: u64 = 3;
/// The cost of a row apart from its terms, in entries of a stored matrix.
const ROW_WORK: u64 = 16;
/// The factor of the steps of `relax`. On nuclei it saves two thirds of the loops.
const OVER_RELAXATION: f64 = 1.5;

/// The matrix of a [`System`] in its basis of determinants. It is real and symmetric, and never
/// stored. A clone shares the tables.
#[derive(Clone)]
pub struct Hamiltonian(Arc<Parts>);

struct Parts {
    system: System,
    basis: Basis,
    tables: Tables,
    summary: Summary,
}

impl Hamiltonian {
    pub(crate) fn new(system: System) -> Result<Self, Error> {
        let basis = Basis::new(&system.space, &system.census);
        let tables = Tables::new(&basis, &system.space.modes, &*system.terms);
        let (norm, entries) = (tables.norm(&basis), tables.entries(&basis));
        if !(tables.constant.abs() + norm).is_finite() {
            refuse!("the matrix elements are so large that their sums are not finite");
        }
        let bounds = (tables.constant - norm, tables.constant + norm);
        let mut summary = Summary::new(true, bounds, entries);
        let work = ROW_WORK + entries / basis.dim as u64 / TERMS_PER_STORED_ENTRY;
        summary.cursor_work = Some(work as usize);
        summary.has_loose_bounds = true;
        summary.over_relaxation = OVER_RELAXATION;
        Ok(Self(Arc::new(Parts { system, basis, tables, summary })))
    }

    /// What it is the Hamiltonian of.
    pub fn system(&self) -> &System {
        &self.0.system
    }

    /// The memory that its tables take.
    pub fn bytes(&self) -> u64 {
        self.0.tables.bytes() as u64
    }

    /// The single-particle states that a row's determinant holds, ascending, as indices into
    /// [`System::mode_names`]. The basis vector is the product of their creation operators in that
    /// order, applied to the vacuum.
    ///
    /// # Panics
    /// If there is no such row.
    pub fn determinant(&self, row: usize) -> Vec<usize> {
        assert!(row < self.dim(), "row {row} is beyond the basis");
        self.0.basis.determinant(row)
    }

    pub(crate) fn matrix(&self) -> Matrix<'_> {
        Matrix { basis: &self.0.basis, tables: &self.0.tables }
    }
}

impl Matrix<'_> {
    /// `y = A x`, for `width` vectors.
    pub fn apply(self, x: &[f64], y: &mut [f64], width: usize) {
        Walk::new(self, Part::Both, width).products(0..self.basis.dim, x, y);
    }
}

impl Operator<f64> for Hamiltonian {
    fn dim(&self) -> usize {
        self.0.basis.dim
    }

    fn apply(&self, x: &[f64], y: &mut [f64], width: usize) -> Result<(), Error> {
        if Some(x.len()) != self.dim().checked_mul(width) || y.len() != x.len() {
            refuse!("x and y must each hold {} x {width} entries", self.dim());
        }
        self.matrix().apply(x, y, width);
        Ok(())
    }

    fn rows(&self) -> Option<&dyn Rows<f64>> {
        Some(self)
    }
}

impl Rows<f64> for Hamiltonian {
    fn row<'a>(&'a self, i: usize, buffer: &'a mut RowBuffer<f64>) -> Row<'a, f64> {
        self.segment(i, 0..self.dim(), buffer)
    }

    fn segment<'a>(
        &'a self,
        i: usize,
        columns: Range<usize>,
        buffer: &'a mut RowBuffer<f64>,
    ) -> Row<'a, f64> {
        self.matrix().terms(i, columns, |column, value| {
            if value != 0.0 {
                buffer.push(column, value);
            }
        });
        buffer.finish(self.dim())
    }

    fn summary(&self) -> Option<Summary> {
        Some(self.0.summary)
    }

    fn shape_start(&self, x: &mut [f64], width: usize) {
        start::favour_low_determinants(self.matrix(), x, width);
    }

    fn cursor(&self, part: Part, width: usize) -> Option<Box<dyn Cursor<f64> + '_>> {
        Some(Box::new(Walk::new(self.matrix(), part, width)))
    }

    fn runs(&self, count: usize) -> Vec<Range<usize>> {
        let nearest_bound = |share: usize| {
            let row = (self.dim() as u128 * share as u128 / count as u128) as usize;
            let block = self.0.basis.block_at(row).rows();
            if row - block.start <= block.end - row { block.start } else { block.end }
        };
        let mut bounds: Vec<usize> = (0..count).map(nearest_bound).chain([self.dim()]).collect();
        bounds.dedup();
        bounds.windows(2).map(|ends| ends[0]..ends[1]).collect()
    }

    fn run_cursor<'a>(
        &'a self,
        part: Part,
        width: usize,
        run: Range<usize>,
        done: &'a [f64],
    ) -> Option<Box<dyn Cursor<f64> + 'a>> {
        Some(Box::new(Walk::through(self.matrix(), (part, width), run, done)))
    }
}

impl fmt::Debug for Hamiltonian {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "Hamiltonian({})", self.system())
    }
}
