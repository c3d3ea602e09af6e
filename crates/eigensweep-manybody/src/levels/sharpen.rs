//! States of sharp `J` and symmetry within a degenerate level.
//!
//! If the whole level is known, they are its eigenvectors of `J^2` and of the sector. If only a part
//! is, each vector is projected as well. The projector is a polynomial in `J^2`, which commutes with
//! the Hamiltonian, so the result stays in the level.

use eigensweep::{Dense, Error, Method, Select, Solution, SolveError, Solver};

use super::measure::{Spread, largest_at};
use crate::basis::Basis;
use crate::operator::Matrix;

/// The most steps of the Lanczos process on `J^2`. It needs one for each `J` in the vector.
const MOST_STEPS: usize = 40;
/// The residual in `J^2` at which a projection is done.
const PROJECTED: f64 = 1e-6;
/// What a sector adds to the label of the one before it. No two `J(J + 1)` differ by up to seven
/// times as much.
const SECTOR_STEP: f64 = 0.125;

pub(super) struct Sharpener<'a> {
    pub basis: &'a Basis,
    pub spin: Option<Matrix<'a>>,
}

pub(super) fn dot(x: &[f64], y: &[f64]) -> f64 {
    x.iter().zip(y).map(|(x, y)| x * y).sum()
}

fn add(sum: &mut [f64], factor: f64, x: &[f64]) {
    sum.iter_mut().zip(x).for_each(|(sum, x)| *sum += factor * x);
}

/// Makes `x` orthogonal to some orthonormal vectors, and of length 1. Returns its length before that
/// last step.
fn orthonormalize(x: &mut [f64], others: &[Vec<f64>]) -> f64 {
    for other in others.iter().chain(others) {
        add(x, -dot(x, other), other);
    }
    let length = dot(x, x).sqrt();
    x.iter_mut().for_each(|entry| *entry /= length);
    length
}

/// The combination of `vectors` with some weights.
fn combination(vectors: &[Vec<f64>], weights: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut sum = vec![0.0; vectors[0].len()];
    vectors.iter().zip(weights).for_each(|(vector, weight)| add(&mut sum, weight, vector));
    sum
}

/// All eigenpairs of the small symmetric matrix whose lower triangle has these rows.
fn diagonalize(lower: &[Vec<f64>]) -> Result<Solution<f64>, Error> {
    let order = lower.len();
    let entry = |at: usize| lower[(at / order).max(at % order)][(at / order).min(at % order)];
    let matrix = Dense::new(order, (0..order * order).map(entry).collect::<Vec<_>>())?;
    match Solver::new(&matrix, Select::Smallest(order)).method(Method::Dense).threads(1).solve() {
        Ok(solution) => Ok(solution),
        Err(SolveError::Unfinished { best, .. }) => Ok(*best),
        Err(SolveError::Failed(error)) => Err(error),
        Err(other) => Err(Error::Invalid(other.to_string())),
    }
}

impl Sharpener<'_> {
    /// Sharp, orthonormal states from the orthonormal `vectors` of a level, which have these
    /// `values`. A state whose impurity is within `tolerated` is not projected.
    pub fn sharpen(
        &self,
        vectors: Vec<Vec<f64>>,
        values: &[f64],
        tolerated: f64,
    ) -> Result<Vec<Vec<f64>>, Error> {
        let rotated = if vectors.len() > 1 { self.rotate(vectors, values)? } else { vectors };
        let spread = |x: &[f64]| Spread::of(self.basis, self.spin, x, 1).remove(0);
        let (mut sharp, mixed): (Vec<_>, Vec<_>) =
            rotated.into_iter().partition(|x| spread(x).impurity() <= tolerated);
        for mut x in mixed {
            orthonormalize(&mut x, &sharp);
            let kept = &self.basis.sectors[spread(&x).sector()];
            x[..kept.start].fill(0.0);
            x[kept.end..].fill(0.0);
            orthonormalize(&mut x, &[]);
            let mut x = self.project(x)?;
            orthonormalize(&mut x, &sharp);
            sharp.push(x);
        }
        Ok(sharp)
    }

    fn times_spin(&self, x: &[f64]) -> Vec<f64> {
        let mut image = vec![0.0; x.len()];
        self.spin.iter().for_each(|spin| spin.apply(x, &mut image, 1));
        image
    }

    /// The combinations that diagonalise `J^2` and the sector, and among equal labels the energy.
    fn rotate(&self, vectors: Vec<Vec<f64>>, values: &[f64]) -> Result<Vec<Vec<f64>>, Error> {
        let row = |(i, x): (usize, &Vec<f64>)| {
            let mut image = self.times_spin(x);
            for (sector, rows) in self.basis.sectors.iter().enumerate() {
                add(&mut image[rows.clone()], SECTOR_STEP * sector as f64, &x[rows.clone()]);
            }
            add(&mut image, values[i] - values[0], x);
            vectors[..=i].iter().map(|other| dot(other, &image)).collect()
        };
        let rotation = diagonalize(&vectors.iter().enumerate().map(row).collect::<Vec<_>>())?;
        Ok((0..vectors.len()).map(|k| combination(&vectors, rotation.vectors.column(k))).collect())
    }

    /// The largest part of `x` that has one `J`, by the Lanczos process.
    fn project(&self, x: Vec<f64>) -> Result<Vec<f64>, Error> {
        let (mut krylov, mut projected) = (vec![x], Vec::new());
        loop {
            let mut next = self.times_spin(&krylov[krylov.len() - 1]);
            projected.push(krylov.iter().map(|vector| dot(vector, &next)).collect());
            let (length, steps) = (orthonormalize(&mut next, &krylov), krylov.len());
            let ritz = diagonalize(&projected)?.vectors;
            let main = largest_at(&(0..steps).map(|k| ritz[(0, k)].abs()).collect::<Vec<_>>());
            if length * ritz[(steps - 1, main)].abs() <= PROJECTED || steps == MOST_STEPS {
                return Ok(combination(&krylov, ritz.column(main)));
            }
            krylov.push(next);
        }
    }
}
