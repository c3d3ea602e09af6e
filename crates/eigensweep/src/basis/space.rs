//! Vectors with an inner product, and the one orthogonalisation.
//!
//! It is block classical Gram-Schmidt. A pass takes one product `[basis, new]^H B new`, finds what is
//! left of the new vectors by Pythagoras's theorem and Cholesky's method, and applies that in one
//! combination. Passes repeat until one removes little (Daniel, Gragg, Kaufman and Stewart, 1976).

use std::cell::{Cell, RefCell};

use eigensweep_kernels::Element;
use eigensweep_linalg::Mat;
use eigensweep_linalg::general::length;

use super::algebra::{combine, inner, width};
use super::columns::{copy_columns, scale_rows};
use super::random;
use crate::runtime::{Block, Context};
use crate::types::{Error, Method, Scalar};

/// A vector that keeps this share of its squared length through a pass comes out orthogonal.
const SETTLED_WEIGHT: f64 = 0.5;
/// A vector that keeps less is too inexact to be subtracted from others in the same pass.
const PIVOT_WEIGHT: f64 = 1e-2;
/// A share of a squared length below this many epsilons is the rounding error of the products.
const NOISE: f64 = 100.0;
/// A vector that shrinks to this many epsilons of its length depends on those before it.
const DEPENDENT: f64 = 4.0;

/// No vector takes this many passes to settle, once those before it have.
const PASSES_PER_VECTOR: usize = 16;

/// The matrix `B` of an inner product `x^H B y`.
pub(crate) trait Metric<T> {
    /// `y = B x`.
    fn apply(&self, context: &Context, x: &Block<T>, y: &mut Block<T>) -> Result<(), Error>;
}

pub(crate) struct Space<'a, T> {
    pub context: &'a Context<'a>,
    metric: Option<&'a dyn Metric<T>>,
    /// What brings each coordinate to length 1 in the metric. It is empty if that is not known.
    scales: &'a [f64],
    seed: Cell<u64>,
    /// Blocks for reuse. Fresh pages cost as much as several passes over them.
    spare: RefCell<Vec<Block<T>>>,
}

impl<'a, T: Scalar> Space<'a, T> {
    /// No `metric` means the plain inner product.
    pub fn new(
        context: &'a Context<'a>,
        metric: Option<&'a dyn Metric<T>>,
        scales: &'a [f64],
        seed: u64,
    ) -> Self {
        Self { context, metric, scales, seed: seed.into(), spare: RefCell::default() }
    }

    /// A block to overwrite.
    pub fn blank(&self, width: usize) -> Result<Block<T>, Error> {
        let mut spare = self.spare.borrow_mut();
        let fits =
            |block: &Block<T>| block.capacity() == width || 1 < width && width < block.capacity();
        let Some(at) = spare.iter().rposition(fits) else {
            // Narrower blocks would otherwise pile up as a width grows.
            spare.retain(|block| width <= 1 || block.capacity() == 1);
            return self.context.block(width);
        };
        let mut block = spare.remove(at);
        block.reshape(width);
        Ok(block)
    }

    /// Has this many single vectors ready for [`Space::blank`], if they fit in memory. Their pages are
    /// faster to fault in than those of vectors that are made one by one.
    pub fn reserve(&self, count: usize) {
        let (context, mut spare) = (self.context, self.spare.borrow_mut());
        let ready = spare.iter().filter(|block| block.capacity() == 1).count();
        // Processes make their blocks together, and might not agree on whether these fit.
        if context.partition.is_none() {
            let new = Block::several(&context.budget, context.rows, count.saturating_sub(ready));
            spare.splice(..0, new.into_iter().rev());
        }
    }

    /// Takes blocks back, for [`Space::blank`].
    pub fn recycle(&self, blocks: impl IntoIterator<Item = Block<T>>) {
        self.spare.borrow_mut().extend(blocks);
    }

    /// Frees the blocks that were kept for reuse.
    pub fn release(&self) {
        self.spare.borrow_mut().clear();
    }

    /// A seed for another space, whose random vectors are then none of those that this one has given.
    pub fn seed(&self) -> u64 {
        !self.seed.get()
    }

    /// New random vectors, in which light and heavy coordinates weigh alike.
    pub fn random(&self, width: usize) -> Result<Block<T>, Error> {
        let mut x = self.blank(width)?;
        self.seed.set(self.seed.get().wrapping_add(1 << 32));
        random::fill(self.context, &mut x, None, self.seed.get());
        scale_rows(self.context, &mut x, self.scales);
        Ok(x)
    }

    /// Calls `work` with some blocks as one.
    pub fn joined<R>(
        &self,
        blocks: &[&Block<T>],
        work: impl FnOnce(&Block<T>) -> Result<R, Error>,
    ) -> Result<R, Error> {
        if let [block] = blocks {
            return work(block);
        }
        let mut joined = self.blank(width(blocks))?;
        copy_columns(self.context, blocks, 0..joined.columns(), &mut [&mut joined]);
        let result = work(&joined);
        self.recycle([joined]);
        result
    }

    /// The columns of a block, each as a block of its own.
    pub fn split(&self, block: Block<T>) -> Result<Vec<Block<T>>, Error> {
        if block.columns() == 1 {
            return Ok(vec![block]);
        }
        let columns = self.columns(&block);
        self.recycle([block]);
        columns
    }

    /// A copy of each column of a block.
    pub fn columns(&self, block: &Block<T>) -> Result<Vec<Block<T>>, Error> {
        let mut columns =
            (0..block.columns()).map(|_| self.blank(1)).collect::<Result<Vec<_>, _>>()?;
        let targets = &mut columns.iter_mut().collect::<Vec<_>>();
        copy_columns(self.context, &[block], 0..block.columns(), targets);
        Ok(columns)
    }

    /// `left^H B right`.
    pub fn inner(&self, left: &[&Block<T>], right: &[&Block<T>]) -> Result<Mat<T::Wide>, Error> {
        let Some(metric) = self.metric else { return Ok(inner(self.context, left, right)) };
        let mut image = self.blank(width(right))?;
        self.joined(right, |right| metric.apply(self.context, right, &mut image))?;
        let products = inner(self.context, left, &[&image]);
        self.recycle([image]);
        Ok(products)
    }

    /// Makes `new` orthonormal, and orthogonal to the orthonormal `basis`. Returns the coordinates of
    /// the old vectors in `[basis, new]`, which end in an upper triangle. A vector that depends on
    /// those before it becomes zero, and so does its entry on the diagonal of that triangle.
    pub fn orthonormalize(
        &self,
        basis: &[&Block<T>],
        new: &mut [Block<T>],
    ) -> Result<Mat<T::Wide>, Error> {
        let (known, count) = (width(basis), new.iter().map(Block::columns).sum());
        let (mut total, mut is_settled) = self.pass(basis, new, &vec![0.0; count])?;
        if is_settled {
            return Ok(total);
        }
        let length = |j| length((0..known + count).map(|i| total[(i, j)]));
        let least: Vec<f64> = (0..count).map(|j| DEPENDENT * T::EPSILON * length(j)).collect();
        // Every pass shrinks a vector that is not settled, so it settles or is found dependent, as long as
        // the basis is orthonormal.
        let mut passes = 0..PASSES_PER_VECTOR * (count + 1);
        while !is_settled {
            if passes.next().is_none() {
                return Err(Error::unsuitable(
                    Method::Krylov,
                    "its basis has lost its orthogonality",
                ));
            }
            let floors: Vec<f64> =
                (0..count).map(|j| least[j] / total[(known + j, j)].re()).collect();
            let mut next;
            (next, is_settled) = self.pass(basis, new, &floors)?;
            next = &next * &total.part(known..known + count, 0..count);
            for (sum, &earlier) in
                next.as_mut_slice().iter_mut().zip(&total.as_slice()[..known * count])
            {
                *sum += earlier;
            }
            total = next;
        }
        Ok(total)
    }

    /// One pass of [`Space::orthonormalize`], which leaves the vectors only nearly orthonormal.
    pub fn orthonormalize_roughly(
        &self,
        basis: &[&Block<T>],
        new: &mut [Block<T>],
    ) -> Result<Mat<T::Wide>, Error> {
        let floors = vec![0.0; new.iter().map(Block::columns).sum()];
        Ok(self.pass(basis, new, &floors)?.0)
    }

    /// An orthonormal basis of what `x` adds to the orthonormal `basis`.
    pub fn complement(&self, basis: &[&Block<T>], mut x: Block<T>) -> Result<Block<T>, Error> {
        let (known, coordinates) =
            (width(basis), self.orthonormalize(basis, std::slice::from_mut(&mut x))?);
        let is_independent = |&j: &usize| coordinates[(known + j, j)] != T::Wide::ZERO;
        x.keep_columns(&(0..x.columns()).filter(is_independent).collect::<Vec<_>>());
        Ok(x)
    }

    /// Returns the coordinates, and whether every vector is settled. A vector that is left no longer
    /// than its entry of `floors` becomes zero.
    fn pass(
        &self,
        basis: &[&Block<T>],
        new: &mut [Block<T>],
        floors: &[f64],
    ) -> Result<(Mat<T::Wide>, bool), Error> {
        let (known, count, own) = (width(basis), floors.len(), new.iter().collect::<Vec<_>>());
        let mut coordinates = self.inner(&[basis, &own].concat(), &own)?;
        if !coordinates.is_finite() {
            return Err(Error::overflow());
        }
        let gram = coordinates.part(known..known + count, 0..count);
        let overlaps = coordinates.part(0..known, 0..count);
        let left = &gram - &(&overlaps.adjoint() * &overlaps);
        let (triangle, inverse, is_settled) = cholesky(&left, &gram, floors, T::EPSILON);

        let mut coefficients = Mat::zeros(count + known, count);
        coefficients.set_part(0, 0, &inverse);
        coefficients.set_part(count, 0, &(&Mat::zeros(known, count) - &(&overlaps * &inverse)));
        combine(self.context, &mut new.iter_mut().collect::<Vec<_>>(), basis, &coefficients);
        coordinates.set_part(known, 0, &triangle);
        Ok((coordinates, is_settled))
    }
}

/// `R` with `R^H R = left`, its inverse, and whether every vector is settled. `left` is the Gram
/// matrix after a projection, and `before` the one before it.
fn cholesky<W: Element>(
    left: &Mat<W>,
    before: &Mat<W>,
    floors: &[f64],
    epsilon: f64,
) -> (Mat<W>, Mat<W>, bool) {
    let order = floors.len();
    let (mut triangle, mut inverse) =
        (Mat::<W>::zeros(order, order), Mat::<W>::zeros(order, order));
    let (mut pivots, mut is_settled) = (Vec::<usize>::new(), true);
    for j in 0..order {
        let (whole, mut square) = (before[(j, j)].re(), left[(j, j)].re());
        for &i in &pivots {
            let known: W = (0..i).map(|l| triangle[(l, i)].conj() * triangle[(l, j)]).sum();
            triangle[(i, j)] = (left[(i, j)] - known).scale(inverse[(i, i)].re());
            square -= triangle[(i, j)].abs2();
        }
        let length = square.max(NOISE * epsilon * whole).sqrt();
        if !(length.is_normal() && length > floors[j]) {
            continue;
        }
        (triangle[(j, j)], inverse[(j, j)]) = (W::from_f64(length), W::from_f64(length.recip()));
        for i in 0..j {
            let sum: W = (i..j).map(|l| inverse[(i, l)] * triangle[(l, j)]).sum();
            inverse[(i, j)] = sum.scale(-length.recip());
        }
        is_settled &= square > SETTLED_WEIGHT * whole;
        pivots.extend((square > PIVOT_WEIGHT * whole).then_some(j));
    }
    (triangle, inverse, is_settled)
}
