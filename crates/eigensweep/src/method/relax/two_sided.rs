//! The loops of a problem that is not Hermitian, which update right and left states together.
//!
//! The states are complex whatever the matrix, so one state can reach one member of a complex pair.
//! No value is monotone here: the loops converge where the diagonal dominates, and may not otherwise.

use eigensweep_kernels::Element;
use eigensweep_linalg::Mat;

use super::Shape;
use super::adjoint::Adjoint;
use super::limits::{Limits, WEAK};
use super::loops::{End, LoopSums, Relaxation};
use super::oblique::Oblique;
use super::pencil::Pencil;
use super::projection::project;
use super::rule::Rule;
use super::states::States;
use crate::convergence::{Monitor, Outcome, ROUNDING, RitzValue, check};
use crate::problem::{Problem, Settings};
use crate::types::{Complex64, Error, Note, Scalar, Tolerance};

/// An imaginary part below this share of the allowed residual is what a real value of a real
/// matrix keeps from the complex ones beside it.
const REAL_SHARE: f64 = 0.05;
/// A left residual cannot be asked to get this far below a right one that is at its rounding error.
const LEFT_SLACK: f64 = 4.0;

/// The scalar of the small problems: `Complex64`.
type Small<T> = <<T as Scalar>::Complex as Element>::Wide;

pub(super) struct TwoSided<'a, T: Scalar> {
    problem: Problem<'a, T>,
    shape: Shape,
    rule: Rule<'a>,
    limits: Limits,
    /// Whether the left states are results, and must converge too.
    wants_left: bool,
    right: States<T::Complex>,
    left: Adjoint<'a, T>,
    values: Vec<Small<T>>,
    local: Oblique<Small<T>>,
}

impl<'a, T: Scalar> TwoSided<'a, T> {
    pub fn new(
        problem: &Problem<'a, T>,
        rule: Rule<'a>,
        shape: Shape,
        settings: &Settings<T>,
    ) -> Result<Self, Error> {
        let start = || States::start(problem.context, shape.states, settings.start);
        Ok(Self {
            problem: *problem,
            shape,
            rule,
            limits: Limits::new::<T>(),
            wants_left: settings.left_vectors,
            right: start()?,
            left: Adjoint::new(problem, start()?)?,
            values: Vec::new(),
            local: Oblique::new(!T::IS_COMPLEX),
        })
    }

    /// The wanted pairs.
    pub fn finish(mut self, end: End, monitor: &mut Monitor) -> Outcome<T::Complex> {
        let wanted = self.shape.wanted;
        if end.stop.is_none() && self.lacks_conjugate(wanted - 1, wanted) {
            monitor.note(Note::SplitConjugatePair);
        }
        self.right.normalize();
        let left = self.wants_left.then(|| {
            // The right states were of length 1 already, and `y^H B x = 1`.
            let conditions = self.left.states.normalize()[..wanted].to_vec();
            self.left.states.rows.truncate(wanted);
            (self.left.states.rows, conditions)
        });
        Outcome { left, ..end.outcome(&self.problem, self.right.rows) }
    }

    /// Gives the right states length 1, and the left ones what keeps `Y^H B X = I`.
    fn balance(&mut self) {
        let lengths = self.right.normalize();
        self.left.states.apply(&Mat::diagonal(&lengths));
    }

    fn rayleigh_ritz(&mut self) -> usize {
        let Self { problem, right, left, local, .. } = self;
        let m = right.count();
        local.a = project(problem, Some(&problem.a), &left.states, &right.rows);
        local.b = project(problem, problem.b.as_ref(), &left.states, &right.rows);
        for side in [&mut local.right, &mut local.left] {
            side.ax.reset(m, 0);
            side.bx.reset(m, 0);
        }

        if !local.solve(&[], (self.rule, m), self.limits.floor()) {
            self.values = (0..m).map(|k| local.a[(k, k)] / local.b[(k, k)]).collect();
            return 0;
        }
        right.combine(&local.right.q);
        left.states.combine(&local.left.q);
        self.values.clone_from(&local.values);
        self.values.resize(m, Small::<T>::ZERO);
        let rank = local.values.len();
        self.balance();
        rank
    }

    /// Whether the problem is real, and the first `count` states lack the conjugate of state `k`.
    fn lacks_conjugate(&self, k: usize, count: usize) -> bool {
        let value = self.values[k];
        let near = |other: &Small<T>| (*other - value.conj()).abs() < value.im().abs();
        let complex = value.im().abs() > T::EPSILON.sqrt().sqrt() * value.abs();
        !T::IS_COMPLEX && complex && !self.values[..count].iter().any(near)
    }

    /// A state whose conjugate, which is as good an eigenvector, belongs in place of the last.
    fn unpaired(&self) -> Option<usize> {
        let last = self.shape.states - 1;
        let score = |value: Small<T>| self.rule.score(value.cast::<Complex64>());
        let better = |k: usize| score(self.values[k].conj()) < score(self.values[last]);
        (0..last).find(|&k| self.lacks_conjugate(k, last + 1) && better(k))
    }
}

impl<T: Scalar> Relaxation for TwoSided<'_, T> {
    fn sweep(&mut self, first: usize) -> Result<LoopSums, Error> {
        let Self { problem, shape, rule, right, left, values, local, .. } = self;
        let m = shape.states;
        let mut pencil = Pencil::new(problem, m);
        let (mut totals, mut left_sums) = (LoopSums::new(m), LoopSums::new(m));
        for step in shape.steps(first..problem.context.rows) {
            pencil.read(
                &step,
                right,
                [&mut local.right.ax, &mut local.right.bx],
                [&mut local.a, &mut local.b],
            );
            left.states.express_images(&step, [&mut local.left.ax, &mut local.left.bx]);
            // A weight is the product of a right and a left vector here, and can be small though
            // neither is. The value of such a direction is arbitrary, and must not be selected.
            let solved = local.solve(values, (*rule, m), WEAK);
            totals.add_rows(&local.right.residuals, &local.right.bx);
            left_sums.add_rows(&local.left.residuals, &local.left.bx);
            if !solved {
                totals.refused += 1;
                continue;
            }

            totals
                .add_changes(values.iter().zip(&local.values).map(|(old, new)| *new - *old), shape);
            values.clone_from(&local.values);
            pencil.advance(step.start, right, &local.right.p, &local.right.q);
            left.states.advance(step.start, &local.left.p, &local.left.q);
            left.follow_step(step.start);
        }
        right.settle();
        left.states.settle();
        self.balance();
        for k in (0..m).filter(|&k| self.wants_left && left_sums.images[k] > 0.0) {
            let of_left = left_sums.residuals[k] / left_sums.images[k] * totals.images[k];
            totals.residuals[k] = totals.residuals[k].max(of_left);
        }
        Ok(totals)
    }

    fn measure(&mut self) -> Result<usize, Error> {
        let (m, mut rank) = (self.shape.states, self.rayleigh_ritz());
        for _ in 0..m / 2 {
            let Some(k) = self.unpaired().filter(|_| rank == m) else { break };
            for states in [&mut self.right, &mut self.left.states] {
                for row in states.rows.as_mut_slice().chunks_exact_mut(m) {
                    row[m - 1] = row[k].conj();
                }
            }
            rank = self.rayleigh_ritz();
        }
        self.left.refresh();
        Ok(rank)
    }

    fn perturb(&mut self, lengths: &[f64], seed: u64) {
        self.right.perturb(self.problem.context, lengths, seed);
        self.left.states.perturb(self.problem.context, lengths, seed);
    }

    fn check(&mut self, tolerance: Tolerance) -> Result<Vec<RitzValue>, Error> {
        let (problem, wanted) = (&self.problem, self.shape.wanted);
        let allowed = |value: Small<T>| tolerance.bound(value.abs());
        for value in self.values.iter_mut().filter(|_| !T::IS_COMPLEX) {
            if value.im().abs() <= (REAL_SHARE * allowed(*value)).max(T::EPSILON * value.abs()) {
                *value = Small::<T>::from_f64(value.re());
            }
        }
        let mut check =
            check(problem, tolerance, self.values().into_iter().take(wanted), &self.right.rows)?;
        for (k, &value) in self.values[..wanted].iter().enumerate().filter(|_| self.wants_left) {
            let of_right = LEFT_SLACK * check[k].residual;
            let rounding = ROUNDING * T::EPSILON * (problem.a.survey.least_norm + value.abs());
            let limit =
                if of_right > LEFT_SLACK * allowed(value) { of_right } else { allowed(value) };
            check[k].converged &= self.left.residual(k, value.cast()) <= limit.max(rounding);
        }
        Ok(check)
    }

    fn values(&self) -> Vec<Complex64> {
        self.values.iter().map(|value| value.cast()).collect()
    }

    fn limits(&mut self) -> &mut Limits {
        &mut self.limits
    }
}
