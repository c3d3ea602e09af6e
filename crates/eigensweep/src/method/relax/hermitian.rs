//! The loops of a Hermitian problem.

use super::limits::Limits;
use super::local::{Local, Selection};
use super::loops::{LoopSums, Relaxation};
use super::overlap::{Followed, Follower};
use super::pencil::Pencil;
use super::projection::project;
use super::rule::Rule;
use super::states::States;
use super::{Shape, single};
use crate::convergence::{Monitor, RitzValue, check};
use crate::problem::{Problem, Settings, Start};
use crate::types::{Complex64, Error, Scalar, Tolerance};

/// The share of a step that may be left untaken, unless the paper's loops are to be reproduced.
/// It saves rotations, and costs no loop.
const SLACK: f64 = 1e-2;

pub(super) struct Hermitian<'a, T: Scalar> {
    problem: Problem<'a, T>,
    shape: Shape,
    selection: Selection<'a>,
    limits: Limits,
    pub states: States<T>,
    pub values: Vec<f64>,
    followed: Option<Followed<'a, T>>,
    local: Local<T::Wide>,
}

impl<'a, T: Scalar> Hermitian<'a, T> {
    pub fn new(
        problem: &Problem<'a, T>,
        rule: Rule<'a>,
        shape: Shape,
        settings: &Settings<'a, T>,
    ) -> Result<Self, Error> {
        let states = States::<T>::start(problem.context, shape.states, settings.start)?;
        let followed = match settings.start {
            Start::Vectors(vectors) if rule.follows() => {
                Some(Followed::new(problem, vectors, &states))
            }
            _ => None,
        };
        let slack = if matches!(settings.start, Start::FirstLoop) { f64::EPSILON } else { SLACK };
        Ok(Self {
            problem: *problem,
            shape,
            selection: Selection { rule, count: shape.states, slack },
            limits: Limits::new::<T>(),
            states,
            values: Vec::new(),
            followed,
            local: Local::default(),
        })
    }

    /// One loop with `t` coordinates per step, over the rows from `first` on.
    fn sweep_several(&mut self, first: usize) -> Result<LoopSums, Error> {
        let Self { problem, shape, selection, limits, states, values, followed, local } = self;
        let (mut pencil, mut totals) =
            (Pencil::new(problem, shape.states), LoopSums::new(shape.states));
        let mut follower = followed.as_ref().map(|followed| Follower::new(problem, followed));
        for step in shape.steps(first..problem.context.rows) {
            pencil.read(
                &step,
                states,
                [&mut local.ax, &mut local.bx],
                [&mut local.a, &mut local.b],
            );
            if let Some(follower) = &mut follower {
                follower.read(step.clone(), &mut local.bz);
            }

            let solved = local.solve(step.start, values, *selection, limits)?;
            totals.add_rows(&local.residuals, &local.bx);
            if !solved {
                totals.refused += 1;
                continue;
            }
            totals.add_changes(values.iter().zip(&local.values).map(|(old, new)| new - old), shape);
            values.clone_from(&local.values);
            pencil.advance(step.start, states, &local.p, &local.q);
        }
        states.settle();
        Ok(totals)
    }
}

impl<T: Scalar> Relaxation for Hermitian<'_, T> {
    fn sweep(&mut self, first: usize) -> Result<LoopSums, Error> {
        match (self.shape.coordinates, &mut self.values[..], &self.followed) {
            (1, [value], None) => {
                let how = (self.selection.rule, &mut self.limits);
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

        if let Some(followed) = &self.followed {
            local.bz = followed.overlaps(problem, states);
        }
        local.ax.reset(m, 0);
        local.bx.reset(m, 0);
        local.overlaps.reset(0, local.bz.columns());
        self.limits.growth = 1.0;
        if !local.solve(
            0,
            &[],
            Selection { slack: f64::EPSILON, ..self.selection },
            &mut self.limits,
        )? {
            return Err(Error::overflow());
        }
        states.combine(&local.q);
        self.values.clone_from(&local.values);
        self.values.resize(m, 0.0);
        Ok(local.values.len())
    }

    fn perturb(&mut self, lengths: &[f64], seed: u64) {
        self.states.perturb(self.problem.context, lengths, seed);
    }

    fn check(&mut self, tolerance: Tolerance) -> Result<Vec<RitzValue>, Error> {
        check(
            &self.problem,
            tolerance,
            self.values[..self.shape.wanted].iter().copied(),
            &self.states.rows,
        )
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
