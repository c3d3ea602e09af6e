//! The loops of a Hermitian problem.

use super::limits::Limits;
use super::local::Local;
use super::loops::{LoopSums, Relaxation};
use super::over_relaxation::OverRelaxation;
use super::overlap::Followed;
use super::scheme::Scheme;
use super::single;
use super::states::States;
use super::walk::Walk;
use crate::convergence::{Monitor, RitzValue, check};
use crate::problem::{Problem, Settings, Start};
use crate::types::{Complex64, Error, Scalar};

pub(super) struct Hermitian<'a, T: Scalar> {
    problem: Problem<'a, T>,
    scheme: Scheme<'a>,
    pub states: States<T>,
    values: Vec<f64>,
    followed: Option<Followed<'a, T>>,
    local: Local<T::Wide>,
    over_relaxation: OverRelaxation,
}

impl<'a, T: Scalar> Hermitian<'a, T> {
    pub fn new(
        problem: &Problem<'a, T>,
        scheme: Scheme<'a>,
        settings: &Settings<'a, T>,
    ) -> Result<Self, Error> {
        let states = States::<T>::start(problem.context, scheme.states, settings.start)?;
        let followed = match settings.start {
            Start::Vectors(z) if scheme.follows() => Some(Followed::new(problem, z, &states)),
            _ => None,
        };
        let (values, local) = Default::default();
        let over_relaxation = OverRelaxation::new(problem, settings);
        Ok(Self { problem: *problem, scheme, states, values, followed, local, over_relaxation })
    }
}

impl<T: Scalar> Relaxation for Hermitian<'_, T> {
    fn sweep(&mut self, first: usize, limits: &mut Limits) -> Result<LoopSums, Error> {
        let Self { problem, scheme, states, values, followed, local, over_relaxation } = self;
        if let (1, [value], None) = (scheme.coordinates, &mut values[..], &followed) {
            let omega = over_relaxation.omega;
            let sums = single::sweep(problem, *scheme, (states, value), limits, (first, omega))?;
            over_relaxation.record(sums.residuals[0].sqrt());
            return Ok(sums);
        }
        let (mut walks, mut sums) =
            (Walk::both(problem, &states.rows), LoopSums::new(scheme.states));
        followed.iter_mut().for_each(Followed::restart);
        for step in scheme.steps(first..problem.context.rows) {
            states.read(&mut walks, &step, &mut local.side, &mut local.squares);
            if let Some(followed) = followed {
                followed.read(&step, &mut local.bz);
            }
            let solved = local.solve(step.start, values, *scheme, limits)?;
            sums.add_rows(&local.side);
            sums.refused |= !solved;
            if solved {
                sums.update(values, &local.values, *scheme);
                states.advance(step.start, &local.side, &mut walks);
            }
        }
        states.settle();
        Ok(sums)
    }

    fn rayleigh_ritz(&mut self, limits: &mut Limits) -> Result<usize, Error> {
        let Self { problem, scheme, states, local, .. } = self;
        let project = |matrix| states.project(problem.context, matrix, &states.rows);
        local.squares = [Some(&problem.a), problem.b.as_ref()].map(project);
        if let Some(followed) = &self.followed {
            local.bz = followed.overlaps(problem, states);
        }
        local.side.clear(scheme.states);
        local.overlaps.reset(0, local.bz.columns());
        limits.growth = 1.0;
        if !local.solve(0, &[], Scheme { slack: f64::EPSILON, ..*scheme }, limits)? {
            return Err(Error::overflow());
        }
        states.combine(&local.side.q);
        self.values.clone_from(&local.values);
        self.values.resize(scheme.states, 0.0);
        Ok(local.values.len())
    }

    fn perturb(&mut self, lengths: &[f64], seed: u64) {
        self.states.perturb(self.problem.context, lengths, seed);
    }

    fn check(&mut self) -> Result<Vec<RitzValue>, Error> {
        let (target, values) = (self.scheme.target, self.values.iter().copied());
        check(&self.problem, target.tolerance, values.take(target.count), &self.states.rows)
    }

    fn save(&self, monitor: &mut Monitor) -> Result<(), Error> {
        monitor.save(&self.states.rows, None)
    }

    fn values(&self) -> Vec<Complex64> {
        self.values.iter().map(|&value| value.into()).collect()
    }
}
