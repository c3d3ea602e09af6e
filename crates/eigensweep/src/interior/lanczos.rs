//! The block Lanczos process on `(A - shift B)^-1 B`, which is Hermitian in the inner product of the
//! mass (Ericsson and Ruhe, 1980), with full orthogonalisation and thick restarts.

use eigensweep_kernels::Element;
use eigensweep_linalg::Mat;
use eigensweep_linalg::hermitian::{Eigen, eigen};

use super::factorization::Inverse;
use super::mass::{Kind, Mass};
use super::vectors::{dots, extend, inner, linear, orthonormalize, side_by_side, weighted};
use crate::problem::Problem;
use crate::{Block, Error, Scalar};

/// The growth of a vector's squared length, at a constant length in a singular mass, from which on
/// its massless part swamps the rest.
const SWAMPED: f64 = 1e8;
/// One projection removes a part along the locked vectors that is this small beside the rest.
const LEAK: f64 = 1e-3;

pub(super) struct Lanczos<'a, T: Scalar> {
    problem: &'a Problem<'a, T>,
    mass: &'a Mass,
    inverse: &'a dyn Inverse<T>,
    /// Eigenvectors that the process stays orthogonal to.
    locked: &'a Block<T>,
    basis: Vec<Block<T>>,
    /// The operator on the basis.
    projected: Mat<T::Wide>,
    /// What the image of the basis adds to it.
    next: Block<T>,
    /// Whether a solve magnifies what is left of the locked vectors, as one very near the shift.
    leaks: bool,
    width: usize,
    seed: u64,
    first_length: f64,
}

/// The Ritz pairs of the shifted inverse.
pub(super) struct Ritz<W> {
    pub thetas: Vec<f64>,
    pub residuals: Vec<f64>,
    coefficients: Mat<W>,
}

impl<'a, T: Scalar> Lanczos<'a, T> {
    pub fn new(
        (problem, mass): (&'a Problem<'a, T>, &'a Mass),
        inverse: &'a dyn Inverse<T>,
        locked: &'a Block<T>,
        start: &Block<T>,
        seed: u64,
    ) -> Result<Self, Error> {
        let next = orthonormalize(problem, &[locked], start)?;
        let (basis, projected, width) = (Vec::new(), Mat::zeros(0, 0), start.columns());
        let first_length = longest(problem, &next);
        Ok(Self {
            problem,
            mass,
            inverse,
            locked,
            basis,
            projected,
            next,
            leaks: true,
            width,
            seed,
            first_length,
        })
    }

    pub fn size(&self) -> usize {
        self.projected.rows()
    }

    /// Whether the basis holds all that is left of the space.
    pub fn is_exhausted(&self) -> bool {
        self.next.columns() == 0
    }

    /// Whether rounding errors in the null space of the mass, which no inner product sees, have
    /// grown too large to go on.
    pub fn is_swamped(&self) -> bool {
        matches!(self.mass.kind, Kind::Singular | Kind::Unproven)
            && longest(self.problem, &self.next) * T::EPSILON
                > SWAMPED * f64::EPSILON * self.first_length.max(1.0)
    }

    /// Extends the basis by a block. Returns the Ritz pairs, and the image of that block.
    pub fn step(&mut self) -> Result<(Ritz<T::Wide>, Block<T>), Error> {
        let problem = self.problem;
        let mut image = weighted(problem, &self.next)?;
        self.inverse.solve(problem.context, &mut image)?;
        self.mass.clear_empty_rows(problem, &mut image);
        self.basis.push(std::mem::replace(&mut self.next, problem.context.block(0)?));

        let known: Vec<&Block<T>> = std::iter::once(self.locked).chain(&self.basis).collect();
        // In exact arithmetic, the image leans only on the last two blocks.
        let recent = &known[known.len().saturating_sub(2).max(1)..];
        let near = [&known[..usize::from(self.leaks)], recent].concat();
        let (mut next, overlaps) = extend(problem, &known, &near, &image)?;
        let coupling = inner(problem, &[&next], &image)?;
        if next.columns() < self.width {
            // Part of the space is invariant: random vectors look at the rest.
            self.seed = self.seed.wrapping_add(1);
            let fresh = self.mass.random(problem, self.width - next.columns(), self.seed)?;
            let fresh = orthonormalize(problem, &[&known[..], &[&next]].concat(), &fresh)?;
            next = side_by_side(problem.context, &next, &fresh)?;
        }
        self.next = next;

        let (old, size) = (self.size(), self.size() + image.columns());
        let (width, rows) = (image.columns(), overlaps.rows() - image.columns());
        let first = if self.leaks { self.locked.columns() } else { 0 };
        let border = overlaps.part(first..rows, 0..width);
        self.leaks &= overlaps.part(0..first, 0..width).max_abs() > LEAK * border.max_abs();
        let mut projected = Mat::zeros(size, size);
        projected.set_part(0, 0, &self.projected);
        projected.set_part(old, size - border.rows(), &border.adjoint());
        projected.set_part(size - border.rows(), old, &border);
        let Eigen { values: thetas, vectors } = eigen(&projected).ok_or_else(Error::overflow)?;
        self.projected = projected;
        let outside = &coupling * &vectors.part(old..size, 0..size);
        let norm = |j| (0..outside.rows()).fold(0.0, |norm, i| outside[(i, j)].abs().hypot(norm));
        let residuals = (0..size).map(norm).collect();
        Ok((Ritz { thetas, residuals, coefficients: vectors }, image))
    }

    /// The Ritz vectors with these indices.
    pub fn vectors(&self, ritz: &Ritz<T::Wide>, indices: &[usize]) -> Result<Block<T>, Error> {
        let basis: Vec<&Block<T>> = self.basis.iter().collect();
        linear(self.problem.context, &basis, &ritz.coefficients.select_columns(indices))
    }

    /// Shrinks the basis to the Ritz vectors with these indices.
    pub fn restart(&mut self, ritz: &Ritz<T::Wide>, kept: &[usize]) -> Result<(), Error> {
        self.basis = vec![self.vectors(ritz, kept)?];
        self.projected = Mat::diagonal(&kept.iter().map(|&j| ritz.thetas[j]).collect::<Vec<_>>());
        Ok(())
    }
}

fn longest<T: Scalar>(problem: &Problem<T>, x: &Block<T>) -> f64 {
    dots(problem.context, x, x).into_iter().fold(0.0, f64::max)
}
