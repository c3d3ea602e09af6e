//! The loops of a problem that is not Hermitian, which update right and left states together.
//!
//! The states are complex whatever the matrix, so one state can reach one member of a complex pair.
//! No value is monotone here: the loops converge where the diagonal dominates, and may not otherwise.

use eigensweep_kernels::Element;
use eigensweep_linalg::Mat;

use super::limits::{Limits, WEAK};
use super::loops::{End, LoopSums, Relaxation};
use super::oblique::Oblique;
use super::scheme::Scheme;
use super::states::States;
use super::walk::Walk;
use crate::convergence::{Monitor, Outcome, ROUNDING, RitzValue, check};
use crate::operator::RowBuffer;
use crate::problem::{Problem, Settings};
use crate::runtime::Block;
use crate::types::{Complex64, Error, Note, Scalar};

/// A value of a real matrix counts as real if its imaginary part is below this share of the allowed
/// residual. It picks up that much from the complex values beside it.
const REAL_SHARE: f64 = 0.05;
/// Where rounding errors hold the right residual above the tolerance, the left one may be this
/// many times as large.
const LEFT_SLACK: f64 = 4.0;

/// The scalar of the small problems: `Complex64`.
type Small<T> = <<T as Scalar>::Complex as Element>::Wide;

pub(super) struct TwoSided<'a, T: Scalar> {
    problem: Problem<'a, T>,
    scheme: Scheme<'a>,
    /// Whether the left states are results, and must converge too.
    wants_left: bool,
    right: States<T::Complex>,
    left: States<T::Complex>,
    values: Vec<Small<T>>,
    local: Oblique<Small<T>>,
}

impl<'a, T: Scalar> TwoSided<'a, T> {
    pub fn new(
        problem: &Problem<'a, T>,
        scheme: Scheme<'a>,
        settings: &Settings<T>,
    ) -> Result<Self, Error> {
        let start = || States::start(problem.context, scheme.states, settings.start);
        let (right, mut left, wants_left) = (start()?, start()?, settings.left_vectors);
        for _ in problem.matrices() {
            left.images.push(problem.context.block(scheme.states)?);
        }
        let (values, local) = (Vec::new(), Oblique::new(!T::IS_COMPLEX));
        Ok(Self { problem: *problem, scheme, wants_left, right, left, values, local })
    }

    /// The wanted pairs.
    pub fn finish(mut self, end: End, monitor: &mut Monitor) -> Outcome<T::Complex> {
        let wanted = self.scheme.target.count;
        if let Some(Err(error)) = monitor.checkpoint.is_some().then(|| self.save(monitor)) {
            monitor.note(Note::Other(error.to_string()));
        }
        if end.stop.is_none() && self.lacks_conjugate(wanted - 1, wanted) {
            monitor.note(Note::SplitConjugatePair);
        }
        self.right.normalize();
        let left = self.wants_left.then(|| {
            // The right states were of length 1 already, and `y^H B x = 1`.
            let conditions = self.left.normalize()[..wanted].to_vec();
            self.left.rows.truncate(wanted);
            (self.left.rows, conditions)
        });
        Outcome { left, ..end.outcome(&self.problem, self.right.rows) }
    }

    /// Gives the right states length 1, and the left ones what keeps `Y^H B X = I`.
    fn balance(&mut self) {
        let lengths = self.right.normalize();
        self.left.apply(&Mat::diagonal(&lengths));
    }

    /// A two-sided Rayleigh-Ritz step. Returns how many states are independent.
    fn project(&mut self, floor: f64) -> usize {
        let Self { problem, right, left, local, .. } = self;
        let m = right.count();
        let project = |matrix| left.project(problem.context, matrix, &right.rows);
        local.squares = [Some(&problem.a), problem.b.as_ref()].map(project);
        local.right.clear(m);
        local.left.clear(m);
        if !local.solve(&[], self.scheme, floor) {
            let [a, b] = &local.squares;
            self.values = (0..m).map(|k| a[(k, k)] / b[(k, k)]).collect();
            return 0;
        }
        right.combine(&local.right.q);
        left.combine(&local.left.q);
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
        let last = self.scheme.states - 1;
        let score = |value: Small<T>| self.scheme.score(value.cast::<Complex64>());
        let better = |k: usize| score(self.values[k].conj()) < score(self.values[last]);
        (0..last).find(|&k| self.lacks_conjugate(k, last + 1) && better(k))
    }
}

impl<T: Scalar> Relaxation for TwoSided<'_, T> {
    fn sweep(&mut self, first: usize, _: &mut Limits) -> Result<LoopSums, Error> {
        let Self { problem, scheme, right, left, values, local, .. } = self;
        let (mut walks, mut buffer) = (Walk::both(problem, &right.rows), RowBuffer::new());
        let m = scheme.states;
        let (mut sums, mut left_sums) = (LoopSums::new(m), LoopSums::new(m));
        for step in scheme.steps(first..problem.context.rows) {
            right.read(&mut walks, &step, &mut local.right, &mut local.squares);
            left.read_images(&step, &mut local.left);
            // A weight is the product of a right and a left vector here, and can be small though
            // neither is. The value of such a direction is arbitrary, and must not be selected.
            let solved = local.solve(values, *scheme, WEAK);
            sums.add_rows(&local.right);
            left_sums.add_rows(&local.left);
            sums.refused |= !solved;
            if solved {
                sums.update(values, &local.values, *scheme);
                right.advance(step.start, &local.right, &mut walks);
                left.advance::<T>(step.start, &local.left, &mut [None, None]);
                left.spread(problem, step, true, &mut buffer);
            }
        }
        right.settle();
        left.settle();
        self.balance();
        for k in (0..m).filter(|&k| self.wants_left && left_sums.images[k] > 0.0) {
            let of_left = left_sums.residuals[k] / left_sums.images[k] * sums.images[k];
            sums.residuals[k] = sums.residuals[k].max(of_left);
        }
        Ok(sums)
    }

    fn rayleigh_ritz(&mut self, limits: &mut Limits) -> Result<usize, Error> {
        let (m, mut rank) = (self.scheme.states, self.project(limits.floor()));
        for _ in 0..m / 2 {
            let Some(k) = self.unpaired().filter(|_| rank == m) else { break };
            for states in [&mut self.right, &mut self.left] {
                for row in states.rows.as_mut_slice().chunks_exact_mut(m) {
                    row[m - 1] = row[k].conj();
                }
            }
            rank = self.project(limits.floor());
        }
        self.left.refresh_images(&self.problem);
        Ok(rank)
    }

    fn perturb(&mut self, lengths: &[f64], seed: u64) {
        self.right.perturb(self.problem.context, lengths, seed);
        self.left.perturb(self.problem.context, lengths, seed);
    }

    fn check(&mut self) -> Result<Vec<RitzValue>, Error> {
        let (problem, target) = (&self.problem, self.scheme.target);
        let (tolerance, wanted) = (target.tolerance, target.count);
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
            check[k].converged &= self.left.left_residual(k, value.cast()) <= limit.max(rounding);
        }
        Ok(check)
    }

    /// The right states only: the left ones follow them. Those of a real problem come in conjugate
    /// pairs, which the sums of their real and imaginary parts span.
    fn save(&self, monitor: &mut Monitor) -> Result<(), Error> {
        let mut states: Block<T> = self.problem.context.copy(&self.right.rows)?;
        for (sum, entry) in states
            .as_mut_slice()
            .iter_mut()
            .zip(self.right.rows.as_slice())
            .filter(|_| !T::IS_COMPLEX)
        {
            *sum += T::from_f64(entry.im());
        }
        monitor.save(&states, None)
    }

    fn values(&self) -> Vec<Complex64> {
        self.values.iter().map(|value| value.cast()).collect()
    }
}
