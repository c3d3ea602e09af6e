//! The plain Lanczos iteration that the paper's figure compares with: three vectors, no restart and
//! no reorthogonalisation.

use eigensweep::{Banded, Method, Operator, Select, Solver};

use crate::failure::Failure;

/// The multiply-adds per row of an iteration, beside the product: two inner products, two
/// subtractions and a scaling.
pub(super) const VECTOR_WORK: usize = 5;

/// The tridiagonal matrix of a run.
pub(super) struct Lanczos {
    diagonal: Vec<f64>,
    beside: Vec<f64>,
}

impl Lanczos {
    /// Starts from a fixed vector that favours no eigenvector, as a random one would.
    pub fn run(matrix: &dyn Operator<f64>, iterations: usize) -> Result<Self, Failure> {
        let dot = |x: &[f64], y: &[f64]| x.iter().zip(y).map(|(x, y)| x * y).sum::<f64>();
        // The fractional parts of `i^2 sqrt(2)` are uniform and uncorrelated.
        let scattered = |i: usize| ((i * i) as f64 * std::f64::consts::SQRT_2).fract() - 0.5;
        let mut next: Vec<f64> = (0..matrix.dim()).map(scattered).collect();
        let (mut present, mut previous) = (vec![0.0; next.len()], vec![0.0; next.len()]);
        let (mut diagonal, mut beside) = (Vec::new(), Vec::new());
        for _ in 0..iterations {
            let beta = dot(&next, &next).sqrt();
            std::mem::swap(&mut previous, &mut present);
            present.iter_mut().zip(&next).for_each(|(present, next)| *present = next / beta);
            matrix.apply(&present, &mut next, 1)?;
            let alpha = dot(&present, &next);
            for ((next, present), previous) in next.iter_mut().zip(&present).zip(&previous) {
                *next -= alpha * present + beta * previous;
            }
            diagonal.push(alpha);
            beside.push(beta);
        }
        Ok(Self { diagonal, beside })
    }

    /// The lowest Ritz value after this many iterations.
    pub fn lowest(&self, iterations: usize) -> Result<f64, Failure> {
        let entry =
            |i: usize, j: usize| if i == j { self.diagonal[i] } else { self.beside[i.max(j)] };
        let tridiagonal = Banded::from_fn(iterations, 1, 1, entry)?;
        let solver = Solver::new(&tridiagonal, Select::Smallest(1)).method(Method::Dense);
        Ok(solver.solve().map_err(|error| Failure::system(error.to_string()))?.values[0])
    }
}
