//! LOBPCG's long vectors, and the three passes over them in an iteration: residuals,
//! projection and update.
//!
//! The projections of `A` and `B` on `[X, P]` follow from the last small problem, so an iteration
//! only multiplies with `W`. Their rounding errors add up; `drift` estimates them, and a
//! measurement removes them.

use bytemuck::{cast_slice, cast_slice_mut};
use eigensweep_kernels::{Element, Isa};
use eigensweep_linalg::Mat;

use super::locking::SoftLocking;
use crate::basis::algebra::{combine_resizing, inner};
use crate::basis::panel::{add_gram, gram_sums, take_gram};
use crate::basis::random;
use crate::convergence::Monitor;
use crate::precondition::{SPARSE_COST, Step};
use crate::problem::Problem;
use crate::projected::{Frame, Pencil, beside};
use crate::runtime::{Block, panels, take};
use crate::types::{Error, Scalar};

/// How often dependent corrections are orthogonalised before what is left of them is dropped.
const ORTHOGONALIZATIONS: usize = 2;

pub(super) struct Basis<T: Scalar> {
    /// The Ritz values, ascending.
    pub values: Vec<f64>,
    /// The least upper bound so far on the first eigenvalue beyond them.
    pub next: f64,
    /// The Ritz vectors.
    pub x: Block<T>,
    /// The last step, orthonormal and orthogonal to `x`.
    pub p: Block<T>,
    /// The corrections.
    pub w: Block<T>,
    /// The residuals, and later in an iteration `A W`.
    pub r: Block<T>,
    /// `B X`, and later in an iteration `B W`.
    s: Block<T>,
    /// `A X` and `A P`, where updating them costs less than a product.
    carried: Option<[Block<T>; 2]>,
    /// On `[X, P]`.
    pencil: Pencil<T::Wide>,
    /// The number of Ritz vectors to keep.
    width: usize,
    /// An estimate of the error in `pencil`, on the scale of `||r|| / ||x||`.
    pub drift: f64,
    pub steps_since_measured: usize,
}

/// The pencil on `[X, P, W]`, and an orthonormal basis of those.
type Extended<T> = (Pencil<T>, Frame<T>);

/// Norms of each column.
pub(super) struct Residuals {
    /// `||r||`.
    pub norms: Vec<f64>,
    /// `||B x||`.
    pub images: Vec<f64>,
    /// `||x||`.
    pub lengths: Vec<f64>,
    /// `||r|| / ||B x||`.
    pub relative: Vec<f64>,
}

impl<T: Scalar> Basis<T> {
    /// The Ritz vectors of `start` and random vectors: `width` of them, or as many as the rank of
    /// the mass allows, but no fewer than `wanted`.
    pub fn new(
        problem: &Problem<T>,
        width: usize,
        wanted: usize,
        start: Option<&Block<T>>,
        seed: u64,
    ) -> Result<Self, Error> {
        let context = problem.context;
        let empty = |capacity| {
            context.block(capacity).map(|mut block| {
                block.reshape(0);
                block
            })
        };
        let carries = carries_products(problem, width);
        let mut basis = Self {
            values: Vec::new(),
            next: f64::INFINITY,
            x: empty(width)?,
            p: empty(width)?,
            w: empty(width)?,
            r: empty(width)?,
            s: empty(if problem.b.is_some() { width } else { 0 })?,
            carried: if carries { Some([empty(width)?, empty(width)?]) } else { None },
            pencil: Pencil::empty(),
            width,
            drift: 0.0,
            steps_since_measured: 0,
        };
        // Vectors that turn out dependent are made up for by new random ones.
        for attempt in 0..4 {
            basis.w.reshape(width - basis.values.len());
            if basis.w.columns() > 0 {
                let given = start.filter(|_| attempt == 0);
                random::fill(context, &mut basis.w, given, seed.wrapping_add(attempt << 32));
                if start.is_none() && attempt == 0 && problem.b.is_none() && problem.a.factor > 0.0
                {
                    problem.a.rows.inspect(|rows| rows.shape_start(basis.w.as_mut_slice(), width));
                }
                basis.rayleigh_ritz(problem, &[])?;
            }
        }
        basis.width = basis.values.len();
        if basis.width < wanted {
            return Err(Error::Invalid(format!(
                "k = {wanted} exceeds the number of finite eigenvalues: the mass matrix is \
                 positive definite in only {} directions",
                basis.width
            )));
        }
        Ok(basis)
    }

    /// Takes up the step that had led to the Ritz vectors when they were saved.
    pub fn resume(&mut self, problem: &Problem<T>, step: &Block<T>) -> Result<(), Error> {
        self.p.reshape(step.columns());
        self.p.as_mut_slice().copy_from_slice(step.as_slice());
        self.measure(problem)
    }

    /// The multiply-adds of an iteration with `active` corrections, apart from forming them.
    fn work(&self, problem: &Problem<T>, active: usize) -> f64 {
        let (width, active) = (self.width as f64, active as f64);
        let update = (width + 2.0 * active) * (width + active);
        let product = SPARSE_COST * problem.a.row_work() as f64;
        let mass = SPARSE_COST * problem.b.map_or(0, |b| b.row_work()) as f64;
        let images = if self.carried.is_some() { update } else { product * width };
        let projection = 2.0 * active * (width + 2.0 * active);
        let per_row = update + images + projection + product * active + mass * (width + active);
        per_row * (problem.context.order() * T::PARTS * T::PARTS) as f64
    }

    /// Sets `r = A X - B X diag(values)`. With `measure`, first renews all that drifts.
    pub fn residuals(&mut self, problem: &Problem<T>, measure: bool) -> Result<Residuals, Error> {
        let (context, width) = (problem.context, self.width);
        if measure {
            self.measure(problem)?;
        }
        if let Some(b) = &problem.b {
            b.apply(context, &self.x, &mut self.s)?;
        }
        let (x, bx) = (&self.x, if problem.b.is_some() { &self.s } else { &self.x });
        let per_part = |&value: &f64| std::iter::repeat_n(T::Real::from_f64(value), T::PARTS);
        let shifts: Vec<T::Real> = self.values.iter().flat_map(per_part).collect();
        let kernels = T::kernels();
        let subtract = |rows: std::ops::Range<usize>, r: &mut [T], mut sums: &mut [f64]| {
            let bx = cast_slice(bx.panel(rows.clone()));
            (kernels.subtract_scaled)(Isa::best(), cast_slice_mut(r), bx, &shifts);
            let panels = [cast_slice(r), bx, cast_slice(x.panel(rows))];
            for panel in &panels[..if problem.b.is_some() { 3 } else { 1 }] {
                (kernels.add_squares)(Isa::best(), panel, take(&mut sums, shifts.len()));
            }
        };
        let cost = (4 * width, 3 * shifts.len());
        let sums = match &self.carried {
            None => problem.a.apply_then(context, x, &mut self.r, cost, &subtract)?,
            Some([ax, _]) => {
                self.r.reshape(width);
                context.pass([&mut self.r], cost.0, cost.1, &|share| {
                    let [mut r] = share.outputs;
                    for rows in panels(share.rows, width) {
                        let r = take(&mut r, rows.len() * width);
                        r.copy_from_slice(ax.panel(rows.clone()));
                        subtract(rows, r, share.sums);
                    }
                })
            }
        };
        let all: Vec<f64> =
            sums.chunks(T::PARTS).map(|sum| sum.iter().sum::<f64>().sqrt()).collect();
        let of_vectors = |part: usize| match problem.b {
            Some(_) => all[part * width..][..width].to_vec(),
            None => vec![1.0; width],
        };
        let (norms, images) = (all[..width].to_vec(), of_vectors(1));
        let relative = norms.iter().zip(&images).map(|(norm, image)| norm / image).collect();
        Ok(Residuals { norms, images, lengths: of_vectors(2), relative })
    }

    /// What a preconditioner gets for the `active` columns, and the block `W` that it is to fill.
    pub fn step<'s>(
        &'s mut self,
        problem: &Problem<T>,
        residuals: &'s Residuals,
        active: &'s [usize],
        locking: &SoftLocking,
        monitor: &Monitor,
    ) -> (Step<'s, T>, &'s mut Block<T>) {
        self.w.reshape(active.len());
        let step = Step {
            overhead: self.work(problem, active.len()),
            values: &self.values,
            next: self.next,
            vectors: &self.x,
            residuals: &self.r,
            norms: &residuals.norms,
            relative: &residuals.relative,
            active,
            wanted: locking.wanted,
            trend: locking.trend(),
            sweeps_left: monitor.sweeps_left(),
        };
        (step, &mut self.w)
    }

    /// How far `X^H B X` is from the identity. It needs the residuals of these vectors.
    pub fn skew(&self, problem: &Problem<T>) -> f64 {
        let bx = if problem.b.is_some() { &self.s } else { &self.x };
        (&inner(problem.context, &[&self.x], &[bx]) - &Mat::identity(self.width)).max_abs()
    }

    /// Replaces `X` by the Ritz vectors of a freshly measured pencil, and drops `P`.
    pub fn renew(&mut self, problem: &Problem<T>) -> Result<(), Error> {
        self.measure(problem)?;
        self.w.reshape(0);
        self.rayleigh_ritz(problem, &[])
    }

    /// Takes the pencil, the values and the carried products from fresh products.
    fn measure(&mut self, problem: &Problem<T>) -> Result<(), Error> {
        if let Some(constraints) = problem.constraints {
            [&mut self.x, &mut self.p]
                .into_iter()
                .for_each(|x| constraints.project(problem.context, x));
        }
        let [ax, ap] = match &mut self.carried {
            Some([ax, ap]) => [ax, ap],
            None => [&mut self.r, &mut self.w],
        };
        let of_x = project(problem, &[&self.x], ax, &mut self.s)?;
        let of_p = project(problem, &[&self.x, &self.p], ap, &mut self.s)?;
        self.pencil = Pencil::empty().bordered(&of_x).bordered(&of_p);
        for (j, value) in self.values.iter_mut().enumerate() {
            *value = of_x.h[(j, j)].re() / of_x.g[(j, j)].re();
        }
        (self.drift, self.steps_since_measured) = (0.0, 0);
        Ok(())
    }

    /// Replaces `X` by the lowest Ritz vectors in `[X, P, W]`, and `P` by the step that the `active`
    /// ones took.
    pub fn rayleigh_ritz(&mut self, problem: &Problem<T>, active: &[usize]) -> Result<(), Error> {
        let (pencil, frame) = self.extend(problem)?;
        let (ritz, rest) = pencil.lowest(&frame, self.width).ok_or_else(Error::overflow)?;
        if ritz.values.len() < self.values.len() {
            return Err(Error::IndefiniteMass("a vector has no positive length in it".into()));
        }
        let moved = ritz.vectors.select_columns(active);
        let step =
            pencil.momentum(&moved, self.x.columns(), &rest.vectors).ok_or_else(Error::overflow)?;

        // Cancellation in a combination magnifies the errors of its terms by its squared length.
        let length = |j: usize| -> f64 {
            let term = |i: usize| ritz.vectors[(i, j)].abs2() * pencil.g[(i, i)].re();
            (0..pencil.g.rows()).map(term).sum()
        };
        let cancellation = (0..ritz.values.len()).map(length).fold(1.0, f64::max);
        self.drift += T::EPSILON * cancellation * problem.a.survey.norm;
        self.steps_since_measured += 1;

        let coefficients = [&ritz.vectors, &step];
        combine_resizing(
            problem.context,
            &mut [&mut self.x, &mut self.p],
            &[&self.w],
            &coefficients,
        );
        if let Some([ax, ap]) = &mut self.carried {
            combine_resizing(problem.context, &mut [ax, ap], &[&self.r], &coefficients);
        }
        self.pencil = pencil.on(&beside(&ritz.vectors, &step));
        self.values = ritz.values;
        self.next = rest.values.first().map_or(self.next, |&next| next.min(self.next));
        Ok(())
    }

    /// Projects the problem on `[X, P, W]`. Orthogonalising `W` in the small problem alone is free,
    /// but magnifies errors by the inverse of the weight left; below `safe`, the vectors themselves
    /// are orthogonalised and projected again.
    fn extend(&mut self, problem: &Problem<T>) -> Result<Extended<T::Wide>, Error> {
        let (safe, noise) = (T::EPSILON.cbrt(), 100.0 * T::EPSILON);
        let known = self.pencil.g.rows();
        let mut round = 0;
        loop {
            problem
                .constraints
                .inspect(|constraints| constraints.project(problem.context, &mut self.w));
            let border = project(problem, &[&self.x, &self.p, &self.w], &mut self.r, &mut self.s)?;
            let pencil = self.pencil.bordered(&border);
            let last = round == ORTHOGONALIZATIONS;
            let frame = pencil.frame(known, if last { safe } else { noise });
            let frame = frame.ok_or_else(Error::overflow)?;
            if last || frame.least_weight > safe {
                return Ok((pencil, frame));
            }
            // What is left of a correction that nearly lies in the basis is too small for the Gram
            // matrix to see, but still there after a plain projection.
            let unseen = round == 0 && known > 0 && frame.least_weight <= noise;
            let new = if unseen { frame.projected } else { frame.added };
            let (order, columns) = (new.rows(), new.columns());
            let w_first = |i, j| new[((i + known) % order, j)];
            let coefficients = Mat::from_fn(order, columns, w_first);
            combine_resizing(
                problem.context,
                &mut [&mut self.w],
                &[&self.x, &self.p],
                &[&coefficients],
            );
            round += 1;
        }
    }

    pub fn into_pairs(self) -> (Vec<f64>, Block<T>) {
        (self.values, self.x)
    }
}

/// Whether updating `A X` and `A P` costs less than a product.
pub(super) fn carries_products<T: Scalar>(problem: &Problem<T>, width: usize) -> bool {
    SPARSE_COST * problem.a.row_work() as f64 > 6.0 * width as f64
}

/// With `V` the last of `blocks`, sets `av = A V` and `bv = B V`, and returns `blocks^H` times each.
fn project<T: Scalar>(
    problem: &Problem<T>,
    blocks: &[&Block<T>],
    av: &mut Block<T>,
    bv: &mut Block<T>,
) -> Result<Pencil<T::Wide>, Error> {
    let v = blocks[blocks.len() - 1];
    let (width, order) = (v.columns(), blocks.iter().map(|block| block.columns()).sum());
    if let Some(b) = &problem.b {
        b.apply(problem.context, v, bv)?;
    }
    let bv = if problem.b.is_some() { &*bv } else { v };
    let cost = (2 * order * width, 2 * gram_sums::<T>(order, width));
    let sums = problem.a.apply_then(problem.context, v, av, cost, &|rows, av, mut sums| {
        for block in blocks {
            let panel = (block.panel(rows.clone()), block.columns());
            add_gram(panel, (av, width), &mut sums);
            add_gram(panel, (bv.panel(rows.clone()), width), &mut sums);
        }
    })?;
    let mut border = Pencil { h: Mat::zeros(order, width), g: Mat::zeros(order, width) };
    let (mut sums, mut row) = (&sums[..], 0);
    for block in blocks {
        border.h.set_part(row, 0, &take_gram::<T>(&mut sums, block.columns(), width));
        border.g.set_part(row, 0, &take_gram::<T>(&mut sums, block.columns(), width));
        row += block.columns();
    }
    Ok(border)
}
