//! The loops of a Hermitian problem.

use std::ops::Range;

use eigensweep_kernels::Element;
use eigensweep_linalg::Mat;

use super::limits::Limits;
use super::local::{Aim, Local};
use super::loops::{Relaxation, Tally};
use super::projection::project;
use super::rule::Rule;
use super::states::{States, column_scales};
use super::walk::Walk;
use super::{Shape, single};
use crate::check::{Check, check};
use crate::monitor::Monitor;
use crate::problem::Problem;
use crate::settings::{Settings, Tolerance};
use crate::{Block, Complex64, Error, Scalar, Start};

/// The share of a step that may be left untaken, unless the paper's loops are to be reproduced.
/// It saves rotations, and costs no loop.
const SLACK: f64 = 1e-2;

pub(super) struct Hermitian<'a, T: Scalar> {
    problem: Problem<'a, T>,
    shape: Shape,
    aim: Aim<'a>,
    limits: Limits,
    pub states: States<T>,
    pub values: Vec<f64>,
    followed: Option<Followed<'a, T>>,
    local: Local<T::Wide>,
}

/// The start vectors that [`Select::Overlap`](crate::Select::Overlap) follows.
struct Followed<'a, T> {
    vectors: &'a Block<T>,
    /// The factors that give them length 1.
    scales: Vec<f64>,
}

impl<'a, T: Scalar> Hermitian<'a, T> {
    pub fn new(
        problem: &Problem<'a, T>,
        rule: Rule<'a>,
        shape: Shape,
        settings: &Settings<'a, T>,
    ) -> Result<Self, Error> {
        let (mut states, mut followed) = (States::<T>::zeros(problem.context, shape.states)?, None);
        match settings.start {
            Start::Vectors(vectors) => {
                states.copy(vectors);
                if rule.follows() {
                    let mut scales = column_scales(vectors);
                    scales.truncate(shape.states);
                    let gram = project(problem, problem.b.as_ref(), &states, &states.rows);
                    for (z, scale) in scales.iter_mut().enumerate() {
                        let square = gram[(z, z)].re();
                        *scale = if square > 0.0 { *scale / square.sqrt() } else { 0.0 };
                    }
                    followed = Some(Followed { vectors, scales });
                }
            }
            _ => states.lead(),
        }
        let slack = if matches!(settings.start, Start::FirstLoop) { f64::EPSILON } else { SLACK };
        Ok(Self {
            problem: *problem,
            shape,
            aim: Aim { rule, count: shape.states, slack },
            limits: Limits::new::<T>(),
            states,
            values: Vec::new(),
            followed,
            local: Local::default(),
        })
    }

    /// One loop with `t` coordinates per step, over the rows from `first` on.
    fn sweep_several(&mut self, first: usize) -> Result<Tally, Error> {
        let Self { problem, shape, aim, limits, states, values, followed, local } = self;
        let (order, m) = (problem.context.rows, shape.states);
        let mut a = Walk::new(problem, &problem.a, m);
        let mut b = problem.b.as_ref().map(|b| (Walk::new(problem, b, m), b.factor));
        let mut follower = followed.as_ref().map(|followed| Follower::new(problem, followed));
        let (mut products, mut tally) = (vec![T::ZERO; shape.coordinates * m], Tally::new(m));
        for step in shape.steps(first..order) {
            let (t, products) = (step.len(), &mut products[..step.len() * m]);
            a.several(
                step.clone(),
                states.rows.as_slice(),
                products,
                (&mut local.a, problem.a.factor),
            );
            states.express(products, problem.a.factor, &mut local.ax);
            if let Some((b, factor)) = &mut b {
                b.several(step.clone(), states.rows.as_slice(), products, (&mut local.b, *factor));
                states.express(products, *factor, &mut local.bx);
            } else {
                local.b.assign(t, t, |i, j| if i == j { T::Wide::ONE } else { T::Wide::ZERO });
                products.copy_from_slice(states.rows.panel(step.clone()));
                states.express(products, 1.0, &mut local.bx);
            }
            if let Some(follower) = &mut follower {
                follower.read(step.clone(), &mut local.bz);
            }

            let solved = local.solve(step.start, values, *aim, limits)?;
            tally.add_rows(&local.residuals, &local.bx);
            if !solved {
                continue;
            }
            tally.add_changes(values.iter().zip(&local.values).map(|(old, new)| new - old), shape);
            values.clone_from(&local.values);
            let everywhere = states.advance(step.start, &local.p, &local.q);
            for walk in std::iter::once(&mut a).chain(b.as_mut().map(|(b, _)| b)) {
                if everywhere { walk.restart() } else { walk.changed(step.start, &states.step) }
            }
        }
        states.settle();
        Ok(tally)
    }
}

impl<T: Scalar> Relaxation for Hermitian<'_, T> {
    fn sweep(&mut self, first: usize) -> Result<Tally, Error> {
        match (self.shape.coordinates, &mut self.values[..], &self.followed) {
            (1, [value], None) => {
                let how = (self.aim.rule, &mut self.limits);
                single::sweep(&self.problem, how, (&mut self.states, value), first)
            }
            _ => self.sweep_several(first),
        }
    }

    fn measure(&mut self) -> Result<usize, Error> {
        let Self { problem, states, local, .. } = self;
        let (m, mass) = (states.count(), problem.b.as_ref());
        local.a = project(problem, Some(&problem.a), states, &states.rows);
        local.b = project(problem, mass, states, &states.rows);

        if let Some(Followed { vectors, scales }) = &self.followed {
            let overlaps = project(problem, mass, states, vectors);
            local.bz.assign(m, scales.len(), |k, z| overlaps[(k, z)].scale(scales[z]));
        }
        local.ax.reset(m, 0);
        local.bx.reset(m, 0);
        local.overlaps.reset(0, local.bz.columns());
        self.limits.growth = 1.0;
        if !local.solve(0, &[], Aim { slack: f64::EPSILON, ..self.aim }, &mut self.limits)? {
            return Err(Error::overflow());
        }
        let (rank, mut transform) = (local.values.len(), Mat::zeros(m, m));
        transform.set_part(0, 0, &local.q);
        states.apply(&transform);
        self.values.clone_from(&local.values);
        Ok(rank)
    }

    fn shake(&mut self, lengths: &[f64], seed: u64) {
        self.states.shake(self.problem.context, lengths, seed);
    }

    fn check(&mut self, tolerance: Tolerance) -> Result<Check, Error> {
        check(&self.problem, tolerance, &self.values[..self.shape.wanted], &self.states.rows)
    }

    fn save(&self, monitor: &mut Monitor) -> Result<(), Error> {
        monitor.save(&self.states.rows, None)
    }

    fn values(&self) -> Vec<Complex64> {
        self.values.iter().map(|&value| value.into()).collect()
    }

    fn limits(&mut self) -> &mut Limits {
        &mut self.limits
    }
}

/// The walk through `B Z`, for the followed vectors `Z`.
struct Follower<'a, T: Scalar> {
    followed: &'a Followed<'a, T>,
    mass: Option<(Walk<'a, T>, f64)>,
    products: Vec<T>,
    square: Mat<T::Wide>,
}

impl<'a, T: Scalar> Follower<'a, T> {
    fn new(problem: &Problem<'a, T>, followed: &'a Followed<'a, T>) -> Self {
        let walk = |b| Walk::new(problem, b, followed.vectors.columns());
        let mass = problem.b.as_ref().map(|b| (walk(b), b.factor));
        Self { followed, mass, products: Vec::new(), square: Mat::default() }
    }

    fn read(&mut self, step: Range<usize>, out: &mut Mat<T::Wide>) {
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
