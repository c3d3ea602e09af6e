//! An operator in working units, and the ways to multiply with it.

use std::ops::Range;

use eigensweep_kernels::Isa;

use super::survey::{Survey, survey};
use crate::context::{Context, panels, take};
use crate::operator::{Cursor, Part, RowBuffer, Rows};
use crate::{Block, Error, Operator, Scalar};

/// The caller's operator times `factor`. Every product here includes the factor; entries read
/// straight from `rows` do not.
#[derive(Clone, Copy)]
pub(crate) struct Matrix<'a, T> {
    pub operator: &'a dyn Operator<T>,
    pub rows: Option<&'a dyn Rows<T>>,
    /// An even power of two, or minus one.
    pub factor: f64,
    /// In working units.
    pub survey: Survey,
    pub name: &'static str,
    /// What products go through in place of `operator`. Only the tuned loop sets it, for its own.
    pub shortcut: Option<&'a dyn Shortcut<T>>,
}

/// A copy of a matrix in working units that multiplies faster than the caller's.
pub(crate) trait Shortcut<T>: Sync {
    /// Sets `out` to these rows of the product with `x`, which is `width` wide.
    fn product(&self, rows: Range<usize>, x: (&[T], usize), out: &mut [T]);
}

impl<'a, T: Scalar> Matrix<'a, T> {
    pub fn new(
        context: &Context,
        operator: &'a dyn Operator<T>,
        name: &'static str,
    ) -> Result<Self, Error> {
        let survey = survey(context, operator, name)?;
        let range = -T::MIN_POSITIVE.log2() / 2.0 - 1.0;
        let exponent = if survey.norm > 0.0 { (survey.norm.log2() / 2.0).round() } else { 0.0 };
        let factor = 4f64.powi(-exponent.clamp(-range, range) as i32);
        let (rows, survey) = (operator.rows(), survey.times(factor));
        Ok(Self { operator, rows, factor, survey, name, shortcut: None })
    }

    pub fn negated(&self) -> Self {
        Self { factor: -self.factor, survey: self.survey.times(-1.0), ..*self }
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

    /// Whether the operator has its own way through the rows.
    pub fn has_cursor(&self) -> bool {
        self.rows.is_some_and(|rows| rows.cursor(Part::Both, 1).is_some())
    }

    /// About how many operations a row of a product with one vector takes.
    pub fn row_work(&self) -> usize {
        /// A running sum or the like, and the calls around it.
        const CURSOR_WORK: usize = 16;
        if self.has_cursor() { CURSOR_WORK } else { self.survey.row_length.ceil() as usize }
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
        if let Some(matrix) = self.operator.as_distributed().filter(|_| width > 0) {
            matrix.multiply(&context.threads, x.as_slice(), y.as_mut_slice(), width);
        } else if self.rows.is_none() && width > 0 {
            context.agree(self.operator.apply(x.as_slice(), y.as_mut_slice(), width))?;
        }
        Ok(context.pass([y], work + self.row_work() * width, sums, &|share| {
            let [mut y] = share.outputs;
            let mut product = self.product(x.as_slice(), width);
            for rows in panels(share.rows, width) {
                let panel = take(&mut y, rows.len() * width);
                product.complete(rows.clone(), panel);
                then(rows, panel, share.sums);
            }
        }))
    }

    /// One thread's way through the product with `x`, in consecutive panels.
    pub fn product<'x>(&'x self, x: &'x [T], width: usize) -> Product<'x, T> {
        let cursor = self.rows.and_then(|rows| rows.cursor(Part::Both, width));
        Product { matrix: *self, x, width, cursor, buffer: RowBuffer::new() }
    }
}

/// What to do with a panel of a product: `(rows, panel, sums)`.
pub(crate) type PanelHook<'a, T> = dyn Fn(Range<usize>, &mut [T], &mut [f64]) + Sync + 'a;

pub(crate) struct Product<'a, T> {
    matrix: Matrix<'a, T>,
    x: &'a [T],
    width: usize,
    cursor: Option<Box<dyn Cursor<T> + 'a>>,
    buffer: RowBuffer<T>,
}

impl<T: Scalar> Product<'_, T> {
    /// Sets `out` to these rows of the product. If the operator has no rows, `out` must come
    /// holding the operator's own product, and only gets the factor.
    pub fn complete(&mut self, range: Range<usize>, out: &mut [T]) {
        let Self { matrix: Matrix { rows, factor, shortcut, .. }, x, width, .. } = *self;
        if let Some(shortcut) = shortcut {
            return shortcut.product(range, (x, width), out);
        }
        if let Some(csr) = rows.and_then(Rows::as_csr) {
            let product = T::kernels().sparse_product;
            return product(Isa::best(), &csr.0, range, factor, (x, width), out);
        }
        if let Some(rows) = rows {
            for (i, out) in range.zip(out.chunks_exact_mut(width.max(1))) {
                if let Some(cursor) = &mut self.cursor {
                    let diagonal = cursor.product(i, x, out);
                    out.iter_mut().zip(&x[i * width..]).for_each(|(out, &x)| *out += diagonal * x);
                } else {
                    out.fill(T::ZERO);
                    rows.row(i, &mut self.buffer).add_product(x, out);
                }
            }
        }
        out.iter_mut().for_each(|entry| *entry = entry.scale(factor));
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
