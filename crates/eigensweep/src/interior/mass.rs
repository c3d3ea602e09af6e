//! What kind of mass matrix a problem has, and solves with it by conjugate gradients.
//!
//! The same iteration tests definiteness. Its residual polynomial is at least 1 at any eigenvalue
//! that is not positive, so it cannot converge from a random vector unless there is none.

use std::convert::identity;

use super::factorization::Factorizer;
use super::vectors::{dots, row, update, weighted};
use crate::block::random;
use crate::operator::RowBuffer;
use crate::problem::{Matrix, Problem};
use crate::{Block, Error, Scalar};

/// A finite element mass needs about 50 steps; one that needs this many is left to a factorization.
const MOST_STEPS: usize = 300;
/// The chance that the random vector hides a negative direction from the test.
const RISK: f64 = 1e-6;
/// A row is dominant if its other entries add up to less than this share of the diagonal.
const DOMINANCE: f64 = 0.95;

/// How the mass behaves, apart from its empty rows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// Diagonal, as the identity is.
    Diagonal,
    /// Positive definite, and conjugate gradients solve with it.
    Benign,
    /// Positive definite, but ill conditioned.
    Definite,
    /// Semidefinite.
    Singular,
    /// No negative direction showed, but there was no factorization to rule one out.
    Unproven,
}

pub(crate) struct Mass {
    pub kind: Kind,
    has_empty_rows: bool,
    /// The inverse of the diagonal, and 0 in an empty row. Without a mass there is none.
    inverse: Vec<f64>,
}

/// How far below zero rounding may have put an eigenvalue of a semidefinite mass with a unit
/// diagonal. Files often hold fewer digits than the arithmetic.
pub(crate) fn slack(epsilon: f64) -> f64 {
    epsilon.powf(2.0 / 3.0)
}

pub(crate) fn negative_weight() -> Error {
    Error::IndefiniteMass("it has a negative eigenvalue".into())
}

/// Refuses a diagonal entry that no semidefinite matrix has.
pub(crate) fn check_diagonal(row: usize, diagonal: f64, has_entries: bool) -> Result<(), Error> {
    let fault = match diagonal {
        0.0 if has_entries => "is 0 in a row that is not empty",
        _ if diagonal < 0.0 => "is negative",
        _ => return Ok(()),
    };
    Err(Error::IndefiniteMass(format!("entry {0},{0} {fault}", row + 1)))
}

impl Mass {
    /// Classifies the mass, and refuses one that is indefinite. A factorization of it may take
    /// `memory` bytes.
    pub fn examine<T: Scalar>(
        problem: &Problem<T>,
        memory: &dyn Fn() -> f64,
    ) -> Result<Self, Error> {
        let Some(b) = &problem.b else {
            return Ok(Self { kind: Kind::Diagonal, has_empty_rows: false, inverse: Vec::new() });
        };
        let context = problem.context;
        let diagonal = b.diagonal().unwrap_or_else(|| vec![1.0; context.rows]);
        let coupling = coupling(b, &diagonal, context.first_row());
        // All processes must come to the same end.
        let mut worst = [*coupling.as_ref().unwrap_or(&0.0), 0.0, f64::from(coupling.is_err())];
        worst[1] = f64::from(diagonal.contains(&0.0));
        context.max(&mut worst);
        coupling?;
        if worst[2] > 0.0 {
            return Err(negative_weight());
        }
        let inverse = diagonal.iter().map(|&d| if d > 0.0 { d.recip() } else { 0.0 }).collect();
        let mut mass = Self { kind: Kind::Benign, has_empty_rows: worst[1] > 0.0, inverse };
        if worst[0] == 0.0 {
            mass.kind = Kind::Diagonal;
        } else if worst[0] > DOMINANCE {
            let mut probe = context.block::<T>(1)?;
            random::fill(context, &mut probe, None, 0);
            update(context, &mut probe, &|i, x| x[0] = x[0].scale(diagonal[i].sqrt()));
            let accuracy = RISK / (context.order() as f64).sqrt();
            if !mass.iterate(problem, &mut probe, accuracy)? {
                mass.kind = by_inertia(problem, b, memory())?;
            }
        }
        Ok(mass)
    }

    /// Whether some eigenvalues are infinite.
    pub fn is_singular(&self) -> bool {
        self.has_empty_rows || self.kind == Kind::Singular
    }

    /// Whether [`Mass::solve`] can be used.
    pub fn is_invertible(&self) -> bool {
        !self.has_empty_rows && matches!(self.kind, Kind::Diagonal | Kind::Benign)
    }

    /// The modulus beyond which an eigenvalue counts as infinite. Where the mass is singular only up
    /// to rounding, a larger shift would count its rounding errors.
    pub fn farthest<T: Scalar>(&self, problem: &Problem<T>) -> f64 {
        let lightest = self.inverse.iter().copied().fold(1.0, f64::max);
        let reach = match self.kind {
            Kind::Singular => T::EPSILON.cbrt().recip(),
            _ => f64::EPSILON.recip(),
        };
        reach * lightest * problem.a.survey.norm.max(1.0)
    }

    /// Random vectors in which light and heavy coordinates weigh alike.
    pub fn random<T: Scalar>(
        &self,
        problem: &Problem<T>,
        width: usize,
        seed: u64,
    ) -> Result<Block<T>, Error> {
        let mut x = problem.context.block(width)?;
        random::fill(problem.context, &mut x, None, seed);
        if problem.b.is_some() {
            self.scale_rows(problem, &mut x, f64::sqrt);
        }
        Ok(x)
    }

    /// Sets the massless coordinates to zero. No inner product sees them, so they could grow freely.
    pub fn clear_empty_rows<T: Scalar>(&self, problem: &Problem<T>, x: &mut Block<T>) {
        if self.has_empty_rows {
            self.scale_rows(problem, x, |inverse| f64::from(inverse > 0.0));
        }
    }

    /// `x = B^-1 x`, to this relative accuracy.
    pub fn solve<T: Scalar>(
        &self,
        problem: &Problem<T>,
        x: &mut Block<T>,
        accuracy: f64,
    ) -> Result<(), Error> {
        match problem.b {
            None => {}
            Some(_) if self.kind == Kind::Diagonal => self.scale_rows(problem, x, identity),
            Some(_) => drop(self.iterate(problem, x, accuracy)?),
        }
        Ok(())
    }

    /// Multiplies each row by a function of the inverse diagonal.
    fn scale_rows<T: Scalar>(&self, problem: &Problem<T>, x: &mut Block<T>, of: fn(f64) -> f64) {
        update(problem.context, x, &|i, row| {
            let factor = of(self.inverse[i]);
            row.iter_mut().for_each(|entry| *entry = entry.scale(factor));
        });
    }

    /// Conjugate gradients on each column of `x`, in place. Says whether all reached `accuracy`.
    fn iterate<T: Scalar>(
        &self,
        problem: &Problem<T>,
        x: &mut Block<T>,
        accuracy: f64,
    ) -> Result<bool, Error> {
        let (context, width) = (problem.context, x.columns());
        let mut residual = std::mem::replace(x, context.block(width)?);
        let (mut direction, mut scaled) = (context.block::<T>(width)?, context.block::<T>(width)?);
        let (mut goals, mut previous) = (Vec::new(), vec![f64::INFINITY; width]);
        // The squared length of each direction, in the metric of the diagonal.
        let mut lengths = vec![0.0; width];
        for step in 0..MOST_STEPS {
            scaled.as_mut_slice().copy_from_slice(residual.as_slice());
            self.scale_rows(problem, &mut scaled, identity);
            let squares = dots(context, &residual, &scaled);
            if step == 0 {
                goals = squares.iter().map(|square| square * accuracy * accuracy).collect();
            }
            let open = |j: usize| squares[j] > goals[j];
            if !(0..width).any(open) {
                return Ok(true);
            }
            let ratios = |of: &[f64]| -> Vec<f64> {
                (0..width).map(|j| if open(j) { squares[j] / of[j] } else { 0.0 }).collect()
            };
            let kept = ratios(&previous);
            update(context, &mut direction, &|i, out| {
                let terms = row(&scaled, i).iter().zip(&kept);
                out.iter_mut().zip(terms).for_each(|(out, (&z, &kept))| *out = z + out.scale(kept));
            });
            let image = weighted(problem, &direction)?;
            let curvatures = dots(context, &direction, &image);
            for j in (0..width).filter(|&j| open(j)) {
                lengths[j] = squares[j] + kept[j] * kept[j] * lengths[j];
                match curvatures[j] / (slack(T::EPSILON) * lengths[j]) {
                    ..-1.0 => return Err(negative_weight()),
                    1.0.. => {}
                    _ => return Ok(false),
                }
            }
            let steps = ratios(&curvatures);
            for (target, source, sign) in
                [(&mut *x, &direction, 1.0), (&mut residual, &image, -1.0)]
            {
                update(context, target, &|i, out| {
                    let terms = row(source, i).iter().zip(&steps);
                    out.iter_mut().zip(terms).for_each(|(out, (p, s))| *out += p.scale(sign * s));
                });
            }
            previous = squares;
        }
        Ok(false)
    }
}

/// The largest ratio of a row's other entries to its diagonal; infinite if there are no rows.
fn coupling<T: Scalar>(b: &Matrix<T>, diagonal: &[f64], first_row: usize) -> Result<f64, Error> {
    let (mut buffer, mut largest) = (RowBuffer::new(), 0.0f64);
    for (i, &diagonal) in diagonal.iter().enumerate() {
        let others = b.rows.map(|rows| {
            let others = rows.row(i, &mut buffer).entries().filter(|entry| entry.0 != i);
            others.map(|(_, value)| value.abs() * b.factor).sum::<f64>()
        });
        check_diagonal(first_row + i, diagonal, others.is_some_and(|sum| sum > 0.0))?;
        largest = largest.max(others.map_or(f64::INFINITY, |sum| sum / diagonal));
    }
    Ok(largest)
}

/// Counts the eigenvalues of the scaled mass on either side of zero.
fn by_inertia<T: Scalar>(problem: &Problem<T>, b: &Matrix<T>, memory: f64) -> Result<Kind, Error> {
    /// Between this many epsilons and the slack, a direction is light but not massless.
    const MASSLESS: f64 = 256.0;
    let alone = Problem { a: *b, b: None, ..*problem };
    let Some(factorizer) = Factorizer::new(&alone, memory) else {
        return Ok(Kind::Unproven);
    };
    let below = |level: f64| factorizer.negatives_with_diagonal(&alone, 1.0 - level);
    match below(MASSLESS * T::EPSILON)? {
        0 => Ok(Kind::Definite),
        _ if below(-slack(T::EPSILON))? == 0 => Ok(Kind::Singular),
        _ => Err(negative_weight()),
    }
}
