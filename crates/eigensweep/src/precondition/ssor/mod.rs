//! Symmetric successive over-relaxation: the paper's relaxation of every coordinate, forward and
//! then backward, at a frozen shift.

mod compact;
mod streamed;
mod tuning;

use compact::Compact;
pub(crate) use tuning::LARGEST_DEGREE;
use tuning::{Chebyshev, Smoothness};

use super::shift::Shift;
use crate::precondition::{Precondition, SPARSE_COST, Step};
use crate::problem::{CompactCopy, Matrix, Problem};
use crate::runtime::Block;
use crate::types::{Error, Scalar};

/// Most times that the shift is lowered after an overflow. The residuals are then used as they are.
const MAX_SHIFT_MOVES: usize = 6;
/// Generated rows up to this long are copied for the sweeps: the copy then takes no more memory
/// than the vectors of a few states.
const LONGEST_COPIED_ROW: f64 = 64.0;
/// The ratio of row norms that a copy in single precision can hold, with room for its products.
const SINGLE_RANGE: f64 = 1e20;

pub(crate) struct Ssor<'a, T: Scalar> {
    problem: Problem<'a, T>,
    shift: Shift,
    /// Whether to sweep a compact copy, and not the operator's own rows.
    copies: bool,
    compact: Option<Compact<T>>,
    smoothness: Smoothness,
    degree: usize,
    work: f64,
    cost: Option<SweepCost>,
}

/// How fast sweeps converge on a matrix, whatever its gap turns out to be.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SweepCost {
    /// A sweep reduces the error along an eigenvector by its eigenvalue's distance over this.
    pub stiffness: f64,
    /// The multiply-adds of one sweep of the active columns.
    pub sweep_work: f64,
    /// The multiply-adds of one sweep of one column.
    pub column_work: f64,
}

/// Whether the sweeps gain from a compact copy of the problem's matrices.
pub(crate) fn worth_copying<T: Scalar>(problem: &Problem<T>) -> bool {
    let sparse = |matrix: &Matrix<T>| {
        let short = matrix.survey.row_length <= LONGEST_COPIED_ROW && !matrix.survey.has_cursor;
        let least = matrix.survey.least_norm;
        let is_csr = matrix.rows.is_some_and(|rows| rows.as_csr().is_some());
        let in_range = least == 0.0 || least * SINGLE_RANGE > matrix.survey.norm;
        (short || is_csr || matrix.operator.as_distributed().is_some()) && in_range
    };
    u32::try_from(problem.context.rows).is_ok() && problem.matrices().all(sparse)
}

impl<'a, T: Scalar> Ssor<'a, T> {
    /// Both matrices must have rows. Unless it `copies` them, the sweep takes no memory.
    pub fn new(problem: &Problem<'a, T>, copies: bool) -> Self {
        let a = problem.a.diagonal_entries();
        let (context, bound) = (problem.context, problem.enclosure().0);
        let shift = match (problem.b, problem.a.survey.diagonal_bounds) {
            (None, Some((least, _))) => Shift::new(context, bound, [(least, 1.0)].into_iter()),
            (None, None) => Shift::new(context, bound, a.map(|a| (a, 1.0))),
            (Some(b), _) => Shift::new(context, bound, a.zip(b.diagonal_entries())),
        };
        let (compact, smoothness, degree, work, cost) = Default::default();
        Self { problem: *problem, shift, copies, compact, smoothness, degree, work, cost }
    }

    /// Corrects the active columns at the present shift. `None` if the sweep was unstable.
    fn attempt(&mut self, step: &Step<T>, out: &mut Block<T>) -> Result<Option<Smoothness>, Error> {
        let (problem, shift, omega) =
            (&self.problem, self.shift.value, self.smoothness.best_omega());
        let (width, active) = (step.values.len(), step.active.len());
        if !self.copies {
            let entries = problem.a.row_work() + problem.b.map_or(0, |b| b.row_work());
            self.work = SPARSE_COST * (entries * active) as f64 * problem.context.rows as f64;
            self.degree = 1;
            step.copy_active(problem.context, out);
            return Ok(streamed::sweep(problem, shift, omega, out));
        }
        // At a shift below a definite matrix, the mass's diagonal does as well as the whole mass,
        // and the copy need not be rebuilt.
        let base = if shift <= 0.0 && step.values[0] > 0.0 { 0.0 } else { shift };
        let compact = match self.compact.take().filter(|compact| compact.serves(base, width)) {
            Some(compact) => self.compact.insert(compact),
            None => self.compact.insert(Compact::new(problem, base, width)?),
        };
        // The estimates behind the degree improve with each iteration, so it grows by steps.
        let most = self.degree + 1 + self.degree / 2;
        let (stiffness, sweep_work) = (self.smoothness.stiffness(), compact.work(active));
        let polynomial = Chebyshev::choose(step, stiffness, sweep_work, most);
        (self.degree, self.work) = (polynomial.degree, sweep_work * polynomial.degree as f64);
        self.cost = Some(SweepCost { stiffness, sweep_work, column_work: compact.work(1) });
        Ok(compact.correct(problem.context, step, (shift, omega), polynomial, out))
    }
}

impl<T: Scalar> Precondition<T> for Ssor<'_, T> {
    fn apply(&mut self, step: &Step<T>, out: &mut Block<T>) -> Result<usize, Error> {
        self.shift.follow(step);
        for _ in 0..MAX_SHIFT_MOVES {
            if let Some(smoothness) = self.attempt(step, out)? {
                self.smoothness = smoothness;
                return Ok(self.degree);
            }
            self.shift.retreat(step);
            self.smoothness = Smoothness::default();
        }
        step.copy_active(self.problem.context, out);
        Ok(1)
    }

    fn work(&self) -> f64 {
        self.work
    }

    fn sweep_cost(&self) -> Option<SweepCost> {
        self.cost
    }

    fn compact_copy(&self) -> Option<&dyn CompactCopy<T>> {
        self.compact.as_ref()?.compact_copy()
    }
}
