//! The vectors `Z` whose overlap with the states is their selection rule.

use std::ops::Range;

use eigensweep_kernels::Element;
use eigensweep_linalg::Mat;

use super::states::{States, column_scales};
use super::walk::{self, Walk};
use crate::problem::Problem;
use crate::runtime::Block;
use crate::types::Scalar;

/// The start vectors that [`Select::Overlap`](crate::Select::Overlap) follows.
pub(super) struct Followed<'a, T: Scalar> {
    vectors: &'a Block<T>,
    /// The factors that give them length 1.
    scales: Vec<f64>,
    /// The walk through `B Z`, if there is a mass.
    mass: Option<Walk<'a, T>>,
    square: Mat<T::Wide>,
}

impl<'a, T: Scalar> Followed<'a, T> {
    /// `states` have just started from the `vectors`.
    pub fn new(problem: &Problem<'a, T>, vectors: &'a Block<T>, states: &States<T>) -> Self {
        let gram = states.project(problem.context, problem.b.as_ref(), &states.rows);
        let unit = |(z, scale): (usize, f64)| {
            let square = gram[(z, z)].re();
            if square > 0.0 { scale / square.sqrt() } else { 0.0 }
        };
        let scales = column_scales(vectors).into_iter().take(states.count());
        let mass = problem.b.map(|b| Walk::new(problem, &b, vectors.columns()));
        Self {
            vectors,
            scales: scales.enumerate().map(unit).collect(),
            mass,
            square: Mat::default(),
        }
    }

    /// `X^H B Z`.
    pub fn overlaps(&self, problem: &Problem<T>, states: &States<T>) -> Mat<T::Wide> {
        let overlaps = states.project(problem.context, problem.b.as_ref(), self.vectors);
        let scaled = |k, z: usize| overlaps[(k, z)].scale(self.scales[z]);
        Mat::from_fn(states.count(), self.scales.len(), scaled)
    }

    /// Starts a loop.
    pub fn restart(&mut self) {
        self.mass.iter_mut().for_each(Walk::restart);
    }

    /// Sets `out` to `E^H B Z`, for the basis vectors `E` of the next step.
    pub fn read(&mut self, step: &Range<usize>, out: &mut Mat<T::Wide>) {
        let (rows, factor) = walk::read(&mut self.mass, step, self.vectors, &mut self.square);
        let entry = |i: usize, z: usize| rows[i * self.vectors.columns() + z].cast::<T::Wide>();
        out.assign(step.len(), self.scales.len(), |i, z| {
            entry(i, z).scale(factor * self.scales[z])
        });
    }
}
