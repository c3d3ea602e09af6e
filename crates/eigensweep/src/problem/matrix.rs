//! An operator in working units, and the ways to multiply with it.

use std::ops::Range;

use eigensweep_kernels::Isa;

use super::dense;
use super::survey::{Survey, Symmetry, survey};
use crate::basis::Metric;
use crate::basis::panel::as_columns;
use crate::operator::{Cursor, Dense, Operator, Part, RowBuffer, Rows};
use crate::runtime::{Block, Context, panel_rows, runs, take};
use crate::types::{Error, Scalar};

/// The caller's operator times `factor`. Every product here includes the factor; entries read
/// straight from `rows` do not.
#[derive(Clone, Copy)]
pub(crate) struct Matrix<'a, T> {
    pub operator: &'a dyn Operator<T>,
    pub rows: Option<&'a dyn Rows<T>>,
    /// Whether products are formed through `rows`, panel by panel, and not by the operator.
    pub by_rows: bool,
    /// An even power of two, or minus one.
    pub factor: f64,
    /// In working units.
    pub survey: Survey,
    pub role: Role,
    /// What products go through in place of `rows`.
    pub compact: Option<&'a dyn CompactCopy<T>>,
}

/// What an operator is to the problem, which decides how its products are counted.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    Matrix,
    Mass,
    Inverse,
    /// It works for another operator, which does the counting.
    Inner,
}

impl Role {
    pub fn name(self) -> &'static str {
        if self == Self::Mass { "mass matrix" } else { "matrix" }
    }
}

/// A copy of a matrix that multiplies faster than the caller's.
pub(crate) trait CompactCopy<T>: Sync {
    /// Sets `out` to these rows of the product with `x`, which is `width` wide. `factor` is the
    /// [`Matrix::factor`].
    fn product(&self, rows: Range<usize>, factor: f64, x: (&[T], usize), out: &mut [T]);

    /// The rows are best taken in multiples of this many.
    fn grain(&self) -> usize {
        1
    }
}

impl<T: Scalar> Metric<T> for Matrix<'_, T> {
    fn apply(&self, context: &Context, x: &Block<T>, y: &mut Block<T>) -> Result<(), Error> {
        Matrix::apply(self, context, x, y)
    }
}

impl<'a, T: Scalar> Matrix<'a, T> {
    pub fn new(
        context: &Context,
        operator: &'a dyn Operator<T>,
        role: Role,
    ) -> Result<Self, Error> {
        let survey = survey(context, operator, role)?;
        let range = -T::MIN_POSITIVE.log2() / 2.0 - 1.0;
        let exponent = if survey.norm > 0.0 { (survey.norm.log2() / 2.0).round() } else { 0.0 };
        let factor = 4f64.powi(-exponent.clamp(-range, range) as i32);
        let (rows, survey) = (operator.rows(), survey.times(factor));
        Ok(Self { operator, rows, by_rows: rows.is_some(), factor, survey, role, compact: None })
    }

    /// Another operator, which is surveyed anew, in the working units of this one.
    pub fn replaced_by<'b>(
        &self,
        context: &Context,
        operator: &'b dyn Operator<T>,
    ) -> Result<Matrix<'b, T>, Error> {
        let own = Matrix::new(context, operator, self.role)?;
        Ok(Matrix {
            factor: self.factor,
            survey: own.survey.times(self.factor / own.factor),
            ..own
        })
    }

    /// The same matrix, or one with the same survey, as another operator gives it.
    pub fn stored_as<'b>(&self, operator: &'b dyn Operator<T>) -> Matrix<'b, T> {
        let rows = operator.rows();
        Matrix { by_rows: rows.is_some(), ..self.by_products_of(operator, rows) }
    }

    /// The same, where only the operator's own products are to be used.
    pub fn by_products_of<'b, U>(
        &self,
        operator: &'b dyn Operator<U>,
        rows: Option<&'b dyn Rows<U>>,
    ) -> Matrix<'b, U> {
        let Self { factor, survey, role, .. } = *self;
        Matrix { operator, rows, by_rows: false, factor, survey, role, compact: None }
    }

    /// The same matrix for products that may take one triangle for both, if the two agree closely enough.
    pub fn mirrored(&self) -> Self {
        let symmetry = if self.survey.is_mirrored { Symmetry::Exact } else { self.survey.symmetry };
        Self { survey: Survey { symmetry, ..self.survey }, ..*self }
    }

    pub fn negated(&self) -> Self {
        Self { factor: -self.factor, survey: self.survey.times(-1.0), ..*self }
    }

    /// The centre and the radius of Gershgorin's disc for the real parts in row `i`. The operator
    /// must have rows.
    pub fn disc(&self, i: usize, buffer: &mut RowBuffer<T>) -> (f64, f64) {
        let row = self.rows.expect("only an operator with rows has discs").row(i, buffer);
        let beside = |(j, value): (usize, T)| if j == i { value.im().abs() } else { value.abs() };
        (row.get(i).re() * self.factor, row.entries().map(beside).sum::<f64>() * self.factor.abs())
    }

    /// The real parts of the diagonal, if it can be had.
    pub fn diagonal(&self) -> Option<Vec<f64>> {
        let known = self.rows.is_some() || self.operator.diagonal().is_some();
        known.then(|| self.diagonal_entries().collect())
    }

    /// The same one by one, and none if it cannot be had.
    pub fn diagonal_entries(self) -> impl Iterator<Item = f64> + 'a {
        let (given, mut buffer) = (self.operator.diagonal().unwrap_or_default(), RowBuffer::new());
        let entry = move |i| match self.rows {
            Some(rows) => rows.segment(i, i..i + 1, &mut buffer).get(i),
            None => given[i],
        };
        let count = self.rows.map_or(given.len(), |rows| rows.dim());
        (0..count).map(entry).map(move |entry| entry.re() * self.factor)
    }

    /// About how many operations a row of a product with one vector takes.
    pub fn row_work(&self) -> usize {
        /// A running sum or the like, and the calls around it.
        const CURSOR_WORK: usize = 16;
        if !self.survey.has_cursor {
            return self.survey.row_length.ceil() as usize;
        }
        self.rows.and_then(|rows| rows.summary()?.cursor_work).unwrap_or(CURSOR_WORK)
    }

    /// Counts the products with this many vectors.
    pub fn count(&self, context: &Context, vectors: usize) {
        context.count(|counts| match self.role {
            Role::Matrix => counts.products += vectors,
            Role::Inverse => counts.solves += vectors,
            Role::Mass | Role::Inner => {}
        });
    }

    /// `A x`, as a new block.
    pub fn times(&self, context: &Context, x: &Block<T>) -> Result<Block<T>, Error> {
        let mut y = context.block(x.columns())?;
        self.apply(context, x, &mut y).map(|()| y)
    }

    /// A walk through the rows: the operator's own, or a plain one. It does *not* include the
    /// factor, and needs an operator with rows.
    pub fn cursor(&self, part: Part, width: usize) -> Box<dyn Cursor<T> + 'a> {
        let rows = self.rows.expect("the plan sends only operators with rows here");
        let plain = || Box::new(PlainCursor { rows, part, buffer: RowBuffer::new() }) as _;
        rows.cursor(part, width).unwrap_or_else(plain)
    }

    /// `y = A x`. `y` takes the width of `x`.
    pub fn apply(&self, context: &Context, x: &Block<T>, y: &mut Block<T>) -> Result<(), Error> {
        self.apply_then(context, x, y, (0, 0), &|_, _, _| {}).map(drop)
    }

    /// `y = A x`, calling `then(rows, panel of y, sums)` on each panel while it is in cache.
    /// `work` and `sums` are those of [`Context::pass`], for `then`.
    pub fn apply_then(
        &self,
        context: &Context,
        x: &Block<T>,
        y: &mut Block<T>,
        (work, sums): (usize, usize),
        then: &PanelHook<T>,
    ) -> Result<Vec<f64>, Error> {
        let width = x.columns();
        y.reshape(width);
        let rest = self.begin_product(context, (x.as_slice(), width), y.as_mut_slice())?;
        let row_work = if rest.by_rows { self.row_work() } else { 1 };
        Ok(context.pass([y], work + row_work * width, sums, &|share| {
            let [mut y] = share.outputs;
            let mut product = rest.product(x.as_slice(), width);
            for rows in self.panels(share.rows, width) {
                let panel = take(&mut y, rows.len() * width);
                product.complete(rows.clone(), panel);
                then(rows, panel, share.sums);
            }
        }))
    }

    /// Whether a product with `width` vectors is formed as a whole, and not panel by panel.
    pub fn multiplies_whole(&self, width: usize) -> bool {
        !self.by_rows || self.symmetric_in_full(width).is_some()
    }

    /// Counts a product, and forms it in `y` if the matrix [multiplies whole](Matrix::multiplies_whole).
    /// Returns the matrix whose [`PanelProduct`] completes it.
    pub fn begin_product(
        &self,
        context: &Context,
        (x, width): (&[T], usize),
        y: &mut [T],
    ) -> Result<Self, Error> {
        self.count(context, width);
        if let Some(matrix) = self.symmetric_in_full(width) {
            dense::symmetric_product(&context.threads, (matrix, self.factor), (x, width), y);
            return Ok(Self { by_rows: false, factor: 1.0, ..*self });
        } else if let Some(matrix) = self.operator.as_distributed().filter(|_| width > 0) {
            matrix.multiply(&context.threads, x, y, width);
        } else if !self.by_rows && width > 0 {
            context.agree(self.operator.apply(x, y, width))?;
        }
        Ok(*self)
    }

    /// Cuts `rows` into the panels of a product with `width` vectors.
    pub fn panels(&self, rows: Range<usize>, width: usize) -> impl Iterator<Item = Range<usize>> {
        runs(rows, self.panel_rows(width))
    }

    /// The most rows in one of those panels.
    pub fn panel_rows(&self, width: usize) -> usize {
        panel_rows(width).next_multiple_of(self.compact.map_or(1, CompactCopy::grain))
    }

    /// The entries, if they are real, symmetric and stored in full, and a product with `width` vectors is to
    /// read one triangle of them.
    fn symmetric_in_full(&self, width: usize) -> Option<&'a Dense<'a, T>> {
        let is_symmetric = !T::IS_COMPLEX && self.survey.symmetry == Symmetry::Exact;
        let is_narrow = (1..=dense::WIDEST_SYMMETRIC).contains(&width);
        self.rows.filter(|_| self.by_rows && is_symmetric && is_narrow)?.as_dense()
    }

    /// One thread's way through the product with `x`, in consecutive panels.
    pub fn product<'x>(&'x self, x: &'x [T], width: usize) -> PanelProduct<'x, T> {
        let rows = self.rows.filter(|_| self.by_rows);
        let cursor =
            rows.filter(|_| self.survey.has_cursor).map(|_| self.cursor(Part::Both, width));
        let is_dense = rows.is_some_and(|rows| rows.as_dense().is_some());
        let columns = if is_dense { as_columns(x, width) } else { Vec::new() };
        PanelProduct { matrix: *self, x, width, cursor, columns, buffer: RowBuffer::new() }
    }
}

/// What to do with a panel of a product: `(rows, panel, sums)`.
pub(crate) type PanelHook<'a, T> = dyn Fn(Range<usize>, &mut [T], &mut [f64]) + Sync + 'a;

pub(crate) struct PanelProduct<'a, T: Scalar> {
    matrix: Matrix<'a, T>,
    x: &'a [T],
    width: usize,
    cursor: Option<Box<dyn Cursor<T> + 'a>>,
    /// For a dense matrix: real vectors whose inner products with a row are the parts of the result.
    columns: Vec<T::Real>,
    buffer: RowBuffer<T>,
}

impl<T: Scalar> PanelProduct<'_, T> {
    /// Sets `out` to these rows of the product. Unless the matrix multiplies by rows, `out` must
    /// come holding the operator's own product, and only gets the factor.
    pub fn complete(&mut self, range: Range<usize>, out: &mut [T]) {
        let Self { matrix: Matrix { factor, compact, .. }, x, width, .. } = *self;
        let rows = self.matrix.rows.filter(|_| self.matrix.by_rows);
        if let Some(compact) = compact {
            return compact.product(range, factor, (x, width), out);
        }
        if let Some(csr) = rows.and_then(Rows::as_csr) {
            let product = T::kernels().sparse_product;
            return product(Isa::best(), &csr.0, range, factor, (x, width), out);
        }
        if let Some(dense) = rows.and_then(Rows::as_dense) {
            return dense::rows_product((dense, factor), range, &self.columns, out);
        }
        if let Some(cursor) = &mut self.cursor {
            cursor.products(range, x, out);
        } else if let Some(rows) = rows {
            for (i, out) in range.zip(out.chunks_exact_mut(width.max(1))) {
                out.fill(T::ZERO);
                rows.row(i, &mut self.buffer).add_product(x, out);
            }
        }
        if factor != 1.0 {
            out.iter_mut().for_each(|entry| *entry = entry.scale(factor));
        }
    }
}

struct PlainCursor<'a, T> {
    rows: &'a dyn Rows<T>,
    part: Part,
    buffer: RowBuffer<T>,
}

impl<T: Scalar> Cursor<T> for PlainCursor<'_, T> {
    fn product(&mut self, i: usize, x: &[T], out: &mut [T]) -> T {
        let order = self.rows.dim();
        let row = match self.part {
            Part::Lower => self.rows.segment(i, 0..i + 1, &mut self.buffer),
            Part::Upper => self.rows.segment(i, i..order, &mut self.buffer),
            Part::Both => self.rows.row(i, &mut self.buffer),
        };
        out.fill(T::ZERO);
        row.within(0..i).add_product(x, out);
        row.within(i + 1..order).add_product(x, out);
        row.get(i)
    }

    fn changed(&mut self, _: usize, _: &[T]) {}
}
