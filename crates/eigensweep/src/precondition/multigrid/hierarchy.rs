//! The levels of a shifted matrix, and the V-cycle through them.

use eigensweep_kernels::{Element, Isa, Pass, Sparse};
use eigensweep_linalg::Mat;
use eigensweep_linalg::hermitian::eigen;

use super::super::lanes::Lanes;
use super::super::level::Level;
use super::super::shift::pivot;
use super::aggregate::Shifted;
use super::coarsen::coarsen;
use super::near_null::NearNull;
use crate::runtime::{Block, Context, panel_rows, panels, take};
use crate::types::Error;

/// A level of at most this order is inverted.
const COARSEST_ORDER: usize = 100;
/// The eigenvalues of the coarsest level, scaled to a unit diagonal, count as at least this.
const LEAST_COARSE_VALUE: f64 = 1e-5;
/// Interpolated vectors are stiffer than the smooth ones that they stand for, so a coarse
/// correction comes out too small by about this factor.
const OVERCORRECTION: f64 = 1.15;
/// The sweeps that smooth the near-null vectors on each level.
const SMOOTHING_SWEEPS: usize = 2;

/// A level and all those below it.
pub(super) struct Hierarchy<S: Element> {
    pub level: Level<S>,
    below: Below<S>,
}

enum Below<S: Element> {
    /// The level is only swept.
    Nothing,
    /// The level is small, and this is its inverse.
    Inverse(Mat<S>),
    Coarser(Box<Coarser<S>>),
}

struct Coarser<S: Element> {
    prolongation: Sparse<'static, S>,
    restriction: Sparse<'static, S>,
    hierarchy: Hierarchy<S>,
    /// The residual on the level above, and the right-hand side and solution on this one.
    blocks: [Block<S>; 3],
}

impl<S: Element> Hierarchy<S> {
    /// The levels of `factor matrix` with its diagonal turned into pivots, for up to `width`
    /// columns.
    pub fn new<T: Element>(
        context: &Context,
        (matrix, factor): (&Sparse<T>, f64),
        pivot_of: &dyn Fn(usize, f64) -> f64,
        mut near_null: NearNull<T::Wide>,
        width: usize,
    ) -> Result<Self, Error> {
        let mut level = Level::new(&context.threads, (matrix, factor), false);
        let rows = level.diagonal.iter().enumerate();
        let pivots: Vec<f64> = rows.map(|(i, &a)| pivot_of(i, a)).collect();
        level.set_pivots(|i, _| pivots[i]);
        let (order, matrix) = (pivots.len(), Shifted { entries: matrix, factor, pivots: &pivots });
        if order <= COARSEST_ORDER {
            let below = inverse(&matrix).map_or(Below::Nothing, Below::Inverse);
            return Ok(Self { level, below });
        }
        smooth(context, &level, &mut near_null.vectors)?;
        let Some(next) = coarsen::<T, S>(&context.threads, &matrix, &near_null) else {
            return Ok(Self { level, below: Below::Nothing });
        };
        drop((pivots, near_null));
        let (coarse, unshifted) = (next.matrix.height(), |_, a| pivot(a, 0.0, 0.0));
        let hierarchy = Self::new(context, (&next.matrix, 1.0), &unshifted, next.near_null, width)?;
        let block = |rows| Block::zeros(rows, width);
        let blocks = [block(order)?, block(coarse)?, block(coarse)?];
        let (prolongation, restriction) = (next.prolongation, next.restriction);
        let coarser = Coarser { prolongation, restriction, hierarchy, blocks };
        Ok(Self { level, below: Below::Coarser(Box::new(coarser)) })
    }

    /// The entries and rows that a cycle reads.
    pub fn size(&self) -> (usize, usize) {
        let (entries, rows) = (2 * self.level.entries(), self.level.pivots.len());
        let Below::Coarser(coarser) = &self.below else { return (entries, rows) };
        let below = coarser.hierarchy.size();
        (entries + 2 * coarser.prolongation.parts().1.len() + below.0, 2 * rows + below.1)
    }

    /// Sets `y` to about the inverse times `rhs`: a forward sweep, the same cycle on the residual
    /// one level down, and a backward sweep. That is a symmetric operator.
    pub fn cycle(&mut self, context: &Context, rhs: &Block<S>, y: &mut Block<S>) {
        let width = rhs.columns();
        y.reshape(width);
        if let Below::Inverse(inverse) = &self.below {
            let product = inverse * &Mat::from_fn(rhs.rows(), width, |i, j| rhs[(i, j)]);
            return y.as_mut_slice().copy_from_slice(product.as_slice());
        }
        let pass = |pass: Pass<S>, y: &mut Block<S>| self.level.pass(context, 1.0, pass, y);
        pass(Pass::Forward { rhs: rhs.as_slice() }, y);
        if let Below::Coarser(coarser) = &mut self.below {
            let Coarser { prolongation, restriction, hierarchy, blocks } = &mut **coarser;
            blocks.iter_mut().for_each(|block| block.reshape(width));
            let [residual, coarse_rhs, coarse_y] = blocks;
            pass(Pass::Residual { solved: y.as_slice() }, residual);
            coarse_rhs.as_mut_slice().fill(S::ZERO);
            add_product(context, restriction, OVERCORRECTION, residual, coarse_rhs);
            hierarchy.cycle(context, coarse_rhs, coarse_y);
            add_product(context, prolongation, 1.0, coarse_y, y);
        }
        pass(Pass::Smooth { rhs: rhs.as_slice() }, y);
    }
}

/// `y += factor matrix x`.
fn add_product<S: Element>(
    context: &Context,
    matrix: &Sparse<S>,
    factor: f64,
    x: &Block<S>,
    y: &mut Block<S>,
) {
    let (width, work) = (x.columns(), 2 * matrix.parts().1.len() / matrix.height());
    let product = S::kernels().sparse_product;
    context.threads.fill(0..matrix.height(), work, y.as_mut_slice(), &|rows, mut y| {
        let mut terms = vec![S::ZERO; panel_rows(width) * width];
        for rows in panels(rows, width) {
            let terms = &mut terms[..rows.len() * width];
            product(Isa::best(), matrix, rows, factor, (x.as_slice(), width), terms);
            take(&mut y, terms.len()).iter_mut().zip(terms).for_each(|(y, term)| *y += *term);
        }
    });
}

/// Sweeps `vectors` towards the null space, which fits them to boundaries and to the rows' units.
fn smooth<S: Element, W: Element>(
    context: &Context,
    level: &Level<S>,
    vectors: &mut Mat<W>,
) -> Result<(), Error> {
    let order = vectors.rows();
    for Lanes { positions, width } in Lanes::groups(vectors.columns()) {
        // Spare lanes repeat the last vector.
        let column = |lane: usize| (positions.start + lane).min(positions.end - 1);
        let largest = |lane| {
            (0..order).map(|i| vectors[(i, column(lane))].abs()).fold(f64::MIN_POSITIVE, f64::max)
        };
        let scales: Vec<f64> = (0..width).map(|lane| largest(lane).recip()).collect();
        let zeros = Block::<S>::zeros(order, width)?;
        let mut block = Block::from_fn(order, width, |i, lane| {
            vectors[(i, column(lane))].scale(scales[lane]).cast()
        })?;
        for _ in 0..SMOOTHING_SWEEPS {
            level.pass(context, 1.0, Pass::Smooth { rhs: zeros.as_slice() }, &mut block);
        }
        let is_stable = block.as_slice().iter().all(|entry| entry.is_finite());
        for i in (0..order).filter(|_| is_stable) {
            let row = vectors.row_mut(i)[positions.clone()].iter_mut();
            row.zip(block.row(i)).for_each(|(entry, new)| *entry = new.cast());
        }
    }
    Ok(())
}

/// The inverse of a small matrix, made definite by taking the moduli of its eigenvalues.
fn inverse<T: Element, S: Element>(matrix: &Shifted<T>) -> Option<Mat<S>> {
    let order = matrix.pivots.len();
    let scales: Vec<f64> = matrix.pivots.iter().map(|pivot| pivot.sqrt().recip()).collect();
    let mut scaled = Mat::<T::Wide>::identity(order);
    for i in 0..order {
        for (j, value) in matrix.beside(i) {
            scaled[(i, j)] = value.cast::<T::Wide>().scale(matrix.factor * scales[i] * scales[j]);
        }
    }
    let all = eigen(&scaled)?;
    let root = Mat::from_fn(order, order, |i, j| {
        all.vectors[(i, j)].scale(scales[i] / all.values[j].abs().max(LEAST_COARSE_VALUE).sqrt())
    });
    Some((&root * &root.adjoint()).cast())
}
