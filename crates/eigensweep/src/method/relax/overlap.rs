//! The vectors `Z` whose overlap with the states is their selection rule.

use std::ops::Range;

use eigensweep_kernels::Element;
use eigensweep_linalg::Mat;

use super::projection::project;
use super::states::{States, column_scales};
use super::walk::Walk;
use crate::problem::Problem;
use crate::runtime::Block;
use crate::types::Scalar;

/// The start vectors that [`Select::Overlap`](crate::Select::Overlap) follows.
pub(super) struct Followed<'a, T> {
    vectors: &'a Block<T>,
    /// The factors that give them length 1.
    scales: Vec<f64>,
}

impl<'a, T: Scalar> Followed<'a, T> {
    /// `states` have just started from the `vectors`.
    pub fn new(problem: &Problem<T>, vectors: &'a Block<T>, states: &States<T>) -> Self {
        let gram = project(problem, problem.b.as_ref(), states, &states.rows);
        let unit = |(z, scale): (usize, f64)| {
            let square = gram[(z, z)].re();
            if square > 0.0 { scale / square.sqrt() } else { 0.0 }
        };
        let scales = column_scales(vectors).into_iter().take(states.count());
        Self { vectors, scales: scales.enumerate().map(unit).collect() }
    }

    /// `X^H B Z`.
    pub fn overlaps(&self, problem: &Problem<T>, states: &States<T>) -> Mat<T::Wide> {
        let overlaps = project(problem, problem.b.as_ref(), states, self.vectors);
        Mat::from_fn(states.count(), self.scales.len(), |k, z| {
            overlaps[(k, z)].scale(self.scales[z])
        })
    }
}

/// The walk through `B Z`, for the followed vectors `Z`.
pub(super) struct Follower<'a, T: Scalar> {
    followed: &'a Followed<'a, T>,
    mass: Option<(Walk<'a, T>, f64)>,
    products: Vec<T>,
    square: Mat<T::Wide>,
}

impl<'a, T: Scalar> Follower<'a, T> {
    pub fn new(problem: &Problem<'a, T>, followed: &'a Followed<'a, T>) -> Self {
        let walk = |b| Walk::new(problem, b, followed.vectors.columns());
        let mass = problem.b.as_ref().map(|b| (walk(b), b.factor));
        Self { followed, mass, products: Vec::new(), square: Mat::default() }
    }

    pub fn read(&mut self, step: Range<usize>, out: &mut Mat<T::Wide>) {
        let Followed { vectors, scales } = self.followed;
        let (t, width) = (step.len(), vectors.columns());
        let (rows, factor) = match &mut self.mass {
            Some((walk, factor)) => {
                self.products.resize(t * width, T::ZERO);
                walk.several(step, vectors.as_slice(), &mut self.products, (&mut self.square, 1.0));
                (&self.products[..], *factor)
            }
            None => (vectors.panel(step), 1.0),
        };
        let entry = |i: usize, z: usize| rows[i * width + z].cast::<T::Wide>();
        out.assign(t, scales.len(), |i, z| entry(i, z).scale(factor * scales[z]));
    }
}
