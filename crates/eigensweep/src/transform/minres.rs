//! Hermitian systems from products alone, by Paige and Saunders's minimal residual method.
//!
//! It needs no basis: each column runs the three-term Lanczos recurrence on its own, in a few vectors
//! however many steps it takes.

use crate::basis::columns::{add, dots, inverse_or_zero, scale_rows};
use crate::basis::{Metric, Product};
use crate::runtime::{Block, Context};
use crate::types::{Double, Error};

/// The Lanczos recurrence without reorthogonalisation, for each column of a block.
pub(super) struct Lanczos<'a, W> {
    context: &'a Context<'a>,
    metric: Option<&'a dyn Metric<W>>,
    /// The vectors that the last step multiplied, of length 1.
    current: Block<W>,
    /// Those that the next step will, and their lengths. A length of 0 ends a column.
    next: Block<W>,
    pub lengths: Vec<f64>,
    image: Block<W>,
}

impl<'a, W: Double> Lanczos<'a, W> {
    pub fn new(
        context: &'a Context<'a>,
        metric: Option<&'a dyn Metric<W>>,
        start: Block<W>,
    ) -> Result<Self, Error> {
        let (current, image) = (context.block(start.columns())?, context.block(start.columns())?);
        let mut lanczos =
            Self { context, metric, current, next: start, lengths: Vec::new(), image };
        lanczos.measure().map(|()| lanczos)
    }

    /// Returns the new column of each tridiagonal matrix: above, on and below the diagonal.
    pub fn step(&mut self, product: &Product<W>) -> Result<Vec<[f64; 3]>, Error> {
        let (context, above) = (self.context, self.lengths.clone());
        let negated = |factors: &[f64]| factors.iter().map(|factor| -factor).collect::<Vec<_>>();
        std::mem::swap(&mut self.current, &mut self.next);
        let to_unit: Vec<f64> = above.iter().copied().map(inverse_or_zero).collect();
        add(context, &mut self.current, &to_unit, &[]);
        product(&self.current, &mut self.image)?;
        add(context, &mut self.next, &negated(&above), &[(&self.image, &vec![1.0; above.len()])]);
        let centres = self.with_next(|lanczos| &lanczos.current)?;
        add(context, &mut self.next, &[], &[(&self.current, &negated(&centres))]);
        self.measure()?;
        Ok((0..above.len()).map(|j| [above[j], centres[j], self.lengths[j]]).collect())
    }

    fn measure(&mut self) -> Result<(), Error> {
        self.lengths =
            self.with_next(|lanczos| &lanczos.next)?.iter().map(|x| x.max(0.0).sqrt()).collect();
        Ok(())
    }

    /// The inner products of the next vectors with one of the blocks.
    fn with_next(&mut self, block: fn(&Self) -> &Block<W>) -> Result<Vec<f64>, Error> {
        let Some(metric) = self.metric else {
            return Ok(dots(self.context, block(self), &self.next));
        };
        metric.apply(self.context, &self.next, &mut self.image)?;
        Ok(dots(self.context, block(self), &self.image))
    }
}

/// The plane rotations that keep one column's tridiagonal matrix factorized.
#[derive(Clone, Copy)]
struct Rotations {
    /// The cosine and the sine of the last, and of the one before.
    last: (f64, f64),
    earlier: (f64, f64),
    /// The norm of the residual, with a sign.
    residual: f64,
}

impl Rotations {
    /// Takes in a column of the tridiagonal matrix. Returns the factors of the new direction on the
    /// Lanczos vector and on the last two directions, and the step along it.
    fn advance(&mut self, [above, centre, below]: [f64; 3]) -> [f64; 4] {
        let ((cosine, sine), earlier) = (self.last, self.earlier);
        let diagonal = cosine * centre - earlier.0 * sine * above;
        let beside = sine * centre + earlier.0 * cosine * above;
        let inverse = inverse_or_zero(diagonal.hypot(below));
        (self.earlier, self.last) = (self.last, (diagonal * inverse, below * inverse));
        let step = self.last.0 * self.residual;
        self.residual *= -self.last.1;
        [inverse, -beside * inverse, -earlier.1 * above * inverse, step]
    }
}

pub(crate) struct Minres<'a> {
    /// The matrix is scaled by these on both sides, if there are any. That takes the units out of
    /// its rows.
    pub scales: &'a [f64],
    /// The share of each right side that may be left as its residual.
    pub accuracy: f64,
    /// The most steps.
    pub steps: usize,
}

impl Minres<'_> {
    /// Divides `x` by the matrix of `product`, and says whether every column reached the accuracy.
    /// `go_on` sees each step's part of the first column's tridiagonal matrix.
    pub fn solve<W: Double>(
        &self,
        context: &Context,
        product: &Product<W>,
        x: &mut Block<W>,
        go_on: &mut dyn FnMut([f64; 3]) -> bool,
    ) -> Result<bool, Error> {
        let (width, scale) = (x.columns(), |x: &mut Block<W>| scale_rows(context, x, self.scales));
        let scratch = std::cell::RefCell::new(context.block::<W>(width)?);
        let scaled_product = |x: &Block<W>, y: &mut Block<W>| {
            let scaled = &mut *scratch.borrow_mut();
            scaled.as_mut_slice().copy_from_slice(x.as_slice());
            scale(scaled);
            product(scaled, y).map(|()| scale(y))
        };
        scale(x);
        let mut lanczos = Lanczos::new(context, None, std::mem::replace(x, context.block(width)?))?;
        let goals: Vec<f64> = lanczos.lengths.iter().map(|length| length * self.accuracy).collect();
        let start = |&residual: &f64| Rotations { last: (1.0, 0.0), earlier: (1.0, 0.0), residual };
        let mut rotations: Vec<Rotations> = lanczos.lengths.iter().map(start).collect();
        let (mut direction, mut older) = (context.block::<W>(width)?, context.block::<W>(width)?);
        let is_done = |lanczos: &Lanczos<W>| lanczos.lengths.iter().all(|&length| length == 0.0);
        for _ in 0..self.steps {
            let columns = lanczos.step(&scaled_product)?;
            if !go_on(columns[0]) {
                return Ok(false);
            }
            let factors: Vec<[f64; 4]> =
                (0..width).map(|j| rotations[j].advance(columns[j])).collect();
            let of = |part: usize| factors.iter().map(|all| all[part]).collect::<Vec<_>>();
            add(context, &mut older, &of(2), &[(&lanczos.current, &of(0)), (&direction, &of(1))]);
            std::mem::swap(&mut direction, &mut older);
            add(context, x, &[], &[(&direction, &of(3))]);
            for j in (0..width).filter(|&j| rotations[j].residual.abs() <= goals[j]) {
                lanczos.lengths[j] = 0.0;
            }
            if is_done(&lanczos) {
                break;
            }
        }
        scale(x);
        Ok(is_done(&lanczos))
    }
}
