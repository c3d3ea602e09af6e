//! The matrix `B` of a singular value problem: the caller's or its adjoint, whichever has at least as
//! many rows as columns, in working units.
//!
//! Vectors are in double precision, and products run in the caller's type.

mod dense;
mod gram;
mod products;

pub(crate) use products::Multiplier;
use products::Products;

use super::Constraints;
use crate::basis::random;
use crate::operator::{Dense, Operator};
use crate::runtime::{Block, Context};
use crate::types::{Double, Error};

/// The most vectors in one product. It bounds the scratch memory, and wider blocks gain no speed.
const WIDEST_PRODUCT: usize = 16;

/// What to multiply with.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Factor {
    Matrix,
    Adjoint,
    /// `B^H B`.
    Gram,
}

#[derive(Clone, Copy)]
pub(crate) struct Tall<'a, W> {
    /// For right vectors. It holds the counts.
    pub short: &'a Context<'a>,
    /// For left vectors.
    pub long: &'a Context<'a>,
    /// The relative error of a product.
    pub epsilon: f64,
    /// The power of two that turns the caller's values into working ones.
    pub scale: f64,
    /// The vectors that cost little more to multiply than one.
    pub cheap_width: usize,
    products: &'a dyn Products<W>,
}

impl<'a, W: Double> Tall<'a, W> {
    /// Takes the working units from one product, which also shows any entry that is not finite.
    fn new(
        [short, long]: [&'a Context<'a>; 2],
        products: &'a dyn Products<W>,
        (epsilon, least): (f64, f64),
        cheap_width: usize,
    ) -> Result<Self, Error> {
        let unscaled = Self { short, long, epsilon, scale: 1.0, cheap_width, products };
        let mut x = short.block(1)?;
        random::fill(short, &mut x, None, 0);
        let image = unscaled.times(Factor::Matrix, &x)?;
        if !image.as_slice().iter().all(|entry| entry.is_finite()) {
            return Err(Error::overflow());
        }
        let size = image.as_slice().iter().fold(0.0, |most, entry| entry.abs().max(most));
        let range = -least.log2() - 2.0;
        let exponent = if size > 0.0 { size.log2().round().clamp(-range, range) } else { 0.0 };
        Ok(Self { scale: (-exponent).exp2(), ..unscaled })
    }

    /// `y = factor x`, for `width` vectors. A Gram product is counted once here, and once more by the
    /// eigenproblem that it serves.
    pub fn apply(&self, factor: Factor, x: &[W], y: &mut [W], width: usize) -> Result<(), Error> {
        self.short.count(|counts| counts.products += width);
        let apply = |x: &[W], y: &mut [W], width| {
            self.products.apply(&self.short.threads, (factor, self.scale), x, y, width)
        };
        if (1..=WIDEST_PRODUCT).contains(&width) {
            return apply(x, y, width);
        }
        let (mut part, mut image) = (Vec::new(), Vec::new());
        for first in (0..width).step_by(WIDEST_PRODUCT) {
            let columns = first..width.min(first + WIDEST_PRODUCT);
            part.clear();
            x.chunks_exact(width).for_each(|row| part.extend_from_slice(&row[columns.clone()]));
            image.resize(y.len() / width * columns.len(), W::ZERO);
            apply(&part, &mut image, columns.len())?;
            for (row, own) in y.chunks_exact_mut(width).zip(image.chunks_exact(columns.len())) {
                row[columns.clone()].copy_from_slice(own);
            }
        }
        Ok(())
    }

    /// `B^H B` in full, if `B` is stored in full. It counts as a product with each column.
    pub fn full_gram(&self) -> Option<Dense<'static, W>> {
        let (order, entries) =
            (self.short.rows, self.products.full_gram(&self.short.threads, self.scale)?);
        self.short.count(|counts| counts.products += order);
        Some(Dense::new(order, entries).expect("the Gram matrix is square"))
    }

    /// `factor x`, as a new block.
    pub fn times(&self, factor: Factor, x: &Block<W>) -> Result<Block<W>, Error> {
        let context = if factor == Factor::Matrix { self.long } else { self.short };
        let mut y = context.block(x.columns())?;
        self.apply(factor, x.as_slice(), y.as_mut_slice(), x.columns()).map(|()| y)
    }
}

/// `P B^H B P`, where `P` projects some right vectors out.
pub(crate) struct Gram<'a, W> {
    pub matrix: Tall<'a, W>,
    pub deflated: Option<Constraints<W>>,
}

impl<W: Double> Operator<W> for Gram<'_, W> {
    fn dim(&self) -> usize {
        self.matrix.short.rows
    }

    fn apply(&self, x: &[W], y: &mut [W], width: usize) -> Result<(), Error> {
        let (matrix, context) = (&self.matrix, self.matrix.short);
        let Some(deflated) = &self.deflated else { return matrix.apply(Factor::Gram, x, y, width) };
        let mut projected = context.block(width)?;
        projected.as_mut_slice().copy_from_slice(x);
        deflated.project(context, &mut projected);
        let mut image = matrix.times(Factor::Gram, &projected)?;
        deflated.project(context, &mut image);
        y.copy_from_slice(image.as_slice());
        Ok(())
    }

    fn is_hermitian(&self) -> bool {
        true
    }
}
