//! Singular triplets from given subspaces, and their residuals from fresh products.
//!
//! For orthonormal `U` and `V`, the triplets are those of `U^H B V`. Nothing is squared here.

use eigensweep_linalg::Mat;

use crate::basis::Space;
use crate::basis::algebra::{inner, product};
use crate::basis::columns::{add, lengths};
use crate::problem::{Factor, Tall};
use crate::projected::one_sided_jacobi;
use crate::runtime::{Block, Context};
use crate::types::{Double, Error};

/// Checked triplets in working units, best first.
pub(crate) struct Triplets<W> {
    pub values: Vec<f64>,
    pub left: Block<W>,
    pub right: Block<W>,
    /// The larger of `||B v - s u||` and `||B^H u - s v||`.
    pub residuals: Vec<f64>,
}

impl<W: Double> Triplets<W> {
    /// Keeps the first `count`.
    pub fn truncate(&mut self, count: usize) {
        self.values.truncate(count);
        self.residuals.truncate(count);
        self.left.truncate(count);
        self.right.truncate(count);
    }
}

/// `B v - s u` and `B^H u - s v`.
pub(crate) fn triplet_residuals<W: Double>(
    matrix: &Tall<W>,
    values: &[f64],
    [left, right]: [&Block<W>; 2],
) -> Result<[Block<W>; 2], Error> {
    let negated: Vec<f64> = values.iter().map(|value| -value).collect();
    let (mut long, mut short) =
        (matrix.times(Factor::Matrix, right)?, matrix.times(Factor::Adjoint, left)?);
    add(matrix.long, &mut long, &[], &[(left, &negated)]);
    add(matrix.short, &mut short, &[], &[(right, &negated)]);
    Ok([long, short])
}

/// Which triplets to take from subspaces.
#[derive(Clone, Copy)]
pub(crate) struct Extraction<'a, W> {
    pub matrix: Tall<'a, W>,
    pub wants_smallest: bool,
    /// The most triplets to keep.
    pub count: usize,
    pub seed: u64,
}

impl<W: Double> Extraction<'_, W> {
    /// The triplets with `V` spanning `right`, and `U` spanning `B V`. An image that is no longer than
    /// `negligible` says nothing of its left vector, which is then random.
    pub fn one_sided(&self, mut right: Block<W>, negligible: f64) -> Result<Triplets<W>, Error> {
        let Tall { short, long, .. } = self.matrix;
        self.orthonormalize(short, &mut right)?;
        let mut left = self.matrix.times(Factor::Matrix, &right)?;
        if negligible > 0.0 {
            let kept = lengths(long, &left).into_iter().map(|own| f64::from(own > negligible));
            add(long, &mut left, &kept.collect::<Vec<_>>(), &[]);
        }
        let triangle = self.orthonormalize(long, &mut left)?;
        self.rotate(left, right, &triangle)
    }

    /// The triplets with `U` spanning `left`, and `V` spanning `right`.
    pub fn two_sided(&self, mut left: Block<W>, mut right: Block<W>) -> Result<Triplets<W>, Error> {
        let Tall { short, long, .. } = self.matrix;
        self.orthonormalize(long, &mut left)?;
        self.orthonormalize(short, &mut right)?;
        let projected = inner(long, &[&left], &[&self.matrix.times(Factor::Matrix, &right)?]);
        self.rotate(left, right, &projected)
    }

    fn rotate(
        &self,
        mut left: Block<W>,
        mut right: Block<W>,
        projected: &Mat<W>,
    ) -> Result<Triplets<W>, Error> {
        let (Tall { short, long, .. }, order) = (self.matrix, projected.rows());
        let (values, scaled, of_right) = one_sided_jacobi(projected);
        let mut of_left = Block::from_fn(order, order, |i, j| scaled[(i, j)])?;
        self.orthonormalize(&Context::new(order, None, Some(1), None)?, &mut of_left)?;

        let place = |j| if self.wants_smallest { order - 1 - j } else { j };
        let kept: Vec<usize> = (0..self.count.min(order)).map(place).collect();
        let values: Vec<f64> = kept.iter().map(|&j| values[j]).collect();
        left = product(
            long,
            &[&left],
            &Mat::from_fn(order, kept.len(), |i, j| of_left[(i, kept[j])]),
        )?;
        right = product(short, &[&right], &of_right.select_columns(&kept))?;

        let [on_long, on_short] = triplet_residuals(&self.matrix, &values, [&left, &right])?;
        let pairs = lengths(long, &on_long).into_iter().zip(lengths(short, &on_short));
        let larger = |(one, other): (f64, f64)| (one + other).is_finite().then(|| one.max(other));
        let residuals = pairs.map(larger).collect::<Option<_>>().ok_or_else(Error::overflow)?;
        Ok(Triplets { values, left, right, residuals })
    }

    /// `x = Q R`, where random vectors take the place of dependent ones in `Q`. Returns `R`.
    fn orthonormalize(&self, context: &Context, x: &mut Block<W>) -> Result<Mat<W>, Error> {
        // Other random numbers than those that the vectors were found from.
        let (space, width) = (Space::new(context, None, &[], !self.seed), x.columns());
        let triangle = space.orthonormalize(&[], std::slice::from_mut(x))?;
        let mut missing: Vec<usize> = (0..width).filter(|&j| triangle[(j, j)] == W::ZERO).collect();
        while !missing.is_empty() {
            let fresh = space.complement(&[x], space.random(missing.len())?)?;
            let places = missing.split_off(missing.len() - fresh.columns());
            for (i, row) in x.as_mut_slice().chunks_exact_mut(width).enumerate() {
                places.iter().zip(fresh.row(i)).for_each(|(&j, &entry)| row[j] = entry);
            }
        }
        Ok(triangle)
    }
}
