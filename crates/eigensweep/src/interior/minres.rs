//! Solves with `A - shift B` from products alone, by Paige and Saunders's minimal residual method.
//!
//! It is the inverse of last resort: unlike the filter, it never divides by the mass.

use super::factorization::Inverse;
use super::vectors::{add, dots, update, weighted};
use crate::context::Context;
use crate::problem::Problem;
use crate::{Block, Error, Method, Scalar};

/// In exact arithmetic the order is enough; rounding costs several times that.
const STEPS_PER_ROW: usize = 10;

pub(crate) struct Minres<'a, T> {
    problem: &'a Problem<'a, T>,
    shift: f64,
    /// The matrix is scaled by these on both sides, which takes the units out of its rows.
    scales: Option<Vec<f64>>,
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
        let inverse = inverse(diagonal.hypot(below));
        (self.earlier, self.last) = (self.last, (diagonal * inverse, below * inverse));
        let step = self.last.0 * self.residual;
        self.residual *= -self.last.1;
        [inverse, -beside * inverse, -earlier.1 * above * inverse, step]
    }
}

fn inverse(number: f64) -> f64 {
    if number.is_normal() { number.recip() } else { 0.0 }
}

impl<'a, T: Scalar> Minres<'a, T> {
    pub fn new(problem: &'a Problem<'a, T>, shift: f64) -> Self {
        let scales = problem.a.diagonal().map(|diagonal| {
            let masses = problem.b.iter().flat_map(|b| b.diagonal_entries());
            let sizes = diagonal.iter().zip(masses.chain(std::iter::repeat(1.0)));
            let sizes = sizes.map(|(a, b)| a.abs() + (shift * b).abs());
            sizes.map(|size| if size.is_normal() { size.sqrt().recip() } else { 1.0 }).collect()
        });
        Self { problem, shift, scales }
    }

    fn scale(&self, x: &mut Block<T>) {
        if let Some(scales) = &self.scales {
            update(self.problem.context, x, &|i, row| {
                row.iter_mut().for_each(|entry| *entry = entry.scale(scales[i]));
            });
        }
    }
}

impl<T: Scalar> Inverse<T> for Minres<'_, T> {
    fn shift(&self) -> f64 {
        self.shift
    }

    fn method(&self) -> Method {
        Method::Davidson
    }

    fn solve(&self, context: &Context, x: &mut Block<T>) -> Result<(), Error> {
        let (problem, width) = (self.problem, x.columns());
        let (block, all) = (|| context.block::<T>(width), |factor: f64| vec![factor; width]);
        let norms = |x: &Block<T>| dots(context, x, x).into_iter().map(f64::sqrt).collect();
        let negated = |factors: &[f64]| factors.iter().map(|factor| -factor).collect::<Vec<_>>();
        let mut current = std::mem::replace(x, block()?);
        let [mut previous, mut image, mut direction, mut older] =
            [block()?, block()?, block()?, block()?];
        self.scale(&mut current);
        let mut lengths: Vec<f64> = norms(&current);
        let goals: Vec<f64> = lengths.iter().map(|length| length * T::EPSILON.powf(0.75)).collect();
        let start = |&residual: &f64| Rotations { last: (1.0, 0.0), earlier: (1.0, 0.0), residual };
        let mut rotations: Vec<Rotations> = lengths.iter().map(start).collect();
        for _ in 0..STEPS_PER_ROW * context.order() {
            let is_open = |j: usize| rotations[j].residual.abs() > goals[j];
            if !(0..width).any(is_open) {
                break;
            }
            // A column that is done becomes zero, and so stays as it is.
            let to_unit = |j: usize| if is_open(j) { inverse(lengths[j]) } else { 0.0 };
            add(context, &mut current, &(0..width).map(to_unit).collect::<Vec<_>>(), []);
            let mut scaled = block()?;
            scaled.as_mut_slice().copy_from_slice(current.as_slice());
            self.scale(&mut scaled);
            problem.a.apply(context, &scaled, &mut image)?;
            add(
                context,
                &mut image,
                &all(1.0),
                [(&weighted(problem, &scaled)?, &all(-self.shift))],
            );
            self.scale(&mut image);
            let centres = dots(context, &current, &image);
            let terms = [(&image, &all(1.0)[..]), (&current, &negated(&centres))];
            add(context, &mut previous, &negated(&lengths), terms);
            let next: Vec<f64> = norms(&previous);

            let advance = |j: usize| rotations[j].advance([lengths[j], centres[j], next[j]]);
            let factors: Vec<[f64; 4]> = (0..width).map(advance).collect();
            let of = |part: usize| factors.iter().map(|all| all[part]).collect::<Vec<_>>();
            add(context, &mut older, &of(2), [(&current, &of(0)), (&direction, &of(1))]);
            std::mem::swap(&mut direction, &mut older);
            add(context, x, &all(1.0), [(&direction, &of(3))]);
            std::mem::swap(&mut current, &mut previous);
            lengths = next;
        }
        self.scale(x);
        Ok(())
    }
}
