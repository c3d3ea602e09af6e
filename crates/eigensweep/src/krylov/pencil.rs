//! The problem, without its scalar type. All else in this module is then compiled once.

use std::cell::{OnceCell, RefCell};

use bytemuck::{cast_slice, cast_slice_mut};
use eigensweep_kernels::Element;
use eigensweep_linalg::Mat;
use eigensweep_linalg::sparse::ldl::Pattern;
use eigensweep_linalg::sparse::lu::{Analysis, Fault, Lu};

use super::basis::{Vector, entries};
use super::ritz::Pair;
use super::{Found, balance};
use crate::check::{Check, check};
use crate::context::Context;
use crate::dense::in_full;
use crate::monitor::Monitor;
use crate::operator::RowBuffer;
use crate::plan::memory;
use crate::problem::{Matrix, Problem};
use crate::settings::Tolerance;
use crate::{Block, Complex64, Csr, Error, Operator, Scalar};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Term {
    Matrix,
    /// The identity, if there is no mass matrix.
    Mass,
    /// The caller's `(A - shift B)^-1`.
    Inverse,
}

/// What is known of a problem, in working units.
#[derive(Clone, Copy)]
pub(super) struct Facts {
    /// 1 for a real problem, 2 for a complex one.
    pub parts: usize,
    pub epsilon: f64,
    pub unit: f64,
    pub has_mass: bool,
    pub has_inverse: bool,
    /// The largest ratio of the norms of a row of `A` and of `B`. With no mass it bounds the
    /// spectrum, and with one it is its natural scale.
    pub reach: f64,
    /// A value below this cannot be told from 0.
    pub zero: f64,
    /// Bounds on the real parts of the eigenvalues.
    pub bounds: (f64, f64),
    /// The operations of a product with both matrices.
    pub work: f64,
}

pub(super) trait Pencil {
    fn context(&self) -> &Context<'_>;
    fn facts(&self) -> Facts;
    /// Saves the sum of some vectors in the checkpoint, to start from again.
    fn save(&self, vectors: &[Vector], monitor: &mut Monitor) -> Result<(), Error>;
    /// `y = term x`.
    fn apply(&self, term: Term, x: &Vector, y: &mut Vector) -> Result<(), Error>;
    /// The plan for factorizing `A - shift B`, if there are rows and the factors will fit.
    fn analysis(&self) -> Option<&Analysis>;
    /// The factors of `A - shift B`. [`Pencil::analysis`] must have said that they fit.
    fn factorize(&self, shift: Complex64) -> Result<Option<Lu>, Error>;
    /// The factors of `B`, if there are rows and the factors fit.
    fn factorize_mass(&self) -> Option<Result<Lu, Fault>>;
    fn in_full(&self, term: Term) -> Result<Mat<Complex64>, Error>;
    fn check(&self, tolerance: Tolerance, pairs: &[Pair]) -> Result<Check, Error>;
    /// Calls `work` with `R (A, B) C` and the diagonal of `C`, if the problem is worth balancing.
    fn balanced(&self, work: &mut Balanced) -> Result<Option<Found>, Error>;
}

pub(super) type Balanced<'a> = dyn FnMut(&dyn Pencil, &[f64]) -> Result<Found, Error> + 'a;

pub(super) struct Typed<'a, T> {
    problem: Problem<'a, T>,
    inverse: Option<Matrix<'a, T>>,
    facts: Facts,
    /// If the problem is a balanced one: what turns the rows of its vectors into the caller's.
    scales: &'a [f64],
    analysis: OnceCell<Option<Analysis>>,
    /// A vector and its product, in the problem's own type.
    scratch: RefCell<Option<[Block<T>; 2]>>,
}

impl<'a, T: Scalar> Typed<'a, T> {
    pub fn new(problem: Problem<'a, T>, inverse: Option<&'a dyn Operator<T>>) -> Self {
        let Problem { a, b, .. } = problem;
        let factor = a.factor.recip();
        let inverse = inverse.map(|operator| Matrix { operator, rows: None, factor, ..a });
        let facts = Facts {
            parts: T::PARTS,
            epsilon: T::EPSILON,
            unit: problem.unit(),
            has_mass: b.is_some(),
            has_inverse: inverse.is_some(),
            reach: Some(reach(&problem)).filter(|reach| reach.is_normal()).unwrap_or(1.0),
            zero: T::EPSILON * a.survey.least_norm,
            bounds: if b.is_none() { a.survey.bounds } else { (f64::NEG_INFINITY, f64::INFINITY) },
            work: memory::entries(&problem),
        };
        Self {
            problem,
            inverse,
            facts,
            scales: &[],
            analysis: OnceCell::new(),
            scratch: RefCell::new(None),
        }
    }

    fn fits(problem: &Problem<T>, bytes: f64) -> bool {
        bytes <= memory::allowed(problem) && problem.context.budget.has_room(bytes as u64)
    }

    fn analyze(problem: &Problem<T>) -> Option<Analysis> {
        if !problem.has_rows() || !Self::fits(problem, memory::ordering(problem)) {
            return None;
        }
        let matrix: Csr<f64> = problem.shifted(Complex64::ZERO).ok()?;
        let pattern = Pattern { offsets: matrix.offsets(), columns: matrix.columns() };
        let fits =
            |analysis: &Analysis| Self::fits(problem, memory::factor(problem, analysis.entries()));
        Analysis::new(pattern).ok().filter(fits)
    }

    fn lu(problem: &Problem<T>, analysis: &Analysis, shift: Complex64) -> Result<Lu, Fault> {
        if T::IS_COMPLEX || shift.im != 0.0 {
            let matrix: Csr<Complex64> = problem.shifted(shift).map_err(|_| Fault::Memory)?;
            Lu::new(analysis, cast_slice(matrix.values()), true)
        } else {
            let matrix: Csr<f64> = problem.shifted(shift).map_err(|_| Fault::Memory)?;
            Lu::new(analysis, matrix.values(), false)
        }
    }

    fn matrix(&self, term: Term) -> Option<&Matrix<'a, T>> {
        match term {
            Term::Matrix => Some(&self.problem.a),
            Term::Mass => self.problem.b.as_ref(),
            Term::Inverse => self.inverse.as_ref(),
        }
    }
}

impl<T: Scalar> Pencil for Typed<'_, T> {
    fn context(&self) -> &Context<'_> {
        self.problem.context
    }

    fn facts(&self) -> Facts {
        self.facts
    }

    fn save(&self, vectors: &[Vector], monitor: &mut Monitor) -> Result<(), Error> {
        let mut sum = self.context().block::<T::Complex>(1)?;
        for vector in vectors {
            sum.as_mut_slice()
                .iter_mut()
                .zip(entries(vector))
                .for_each(|(sum, x)| *sum += x.cast());
        }
        sum.as_mut_slice().iter_mut().zip(self.scales).for_each(|(x, &scale)| *x = x.scale(scale));
        monitor.save(&sum, None)
    }

    fn apply(&self, term: Term, x: &Vector, y: &mut Vector) -> Result<(), Error> {
        let Some(matrix) = self.matrix(term) else {
            y.as_mut_slice().copy_from_slice(x.as_slice());
            return Ok(());
        };
        // To a real matrix, a complex vector is two real ones.
        let (context, width) = (self.problem.context, x.columns() / T::PARTS);
        let [mut own_x, mut own_y] = match self.scratch.take() {
            Some(blocks) if blocks[0].columns() == width => blocks,
            _ => [context.block(width)?, context.block(width)?],
        };
        convert::<f64, T::Real>(x.as_slice(), cast_slice_mut(own_x.as_mut_slice()));
        matrix.apply(context, &own_x, &mut own_y)?;
        convert::<T::Real, f64>(cast_slice(own_y.as_slice()), y.as_mut_slice());
        self.scratch.replace(Some([own_x, own_y]));
        Ok(())
    }

    fn analysis(&self) -> Option<&Analysis> {
        self.analysis.get_or_init(|| Self::analyze(&self.problem)).as_ref()
    }

    fn factorize(&self, shift: Complex64) -> Result<Option<Lu>, Error> {
        let analysis = self.analysis().expect("only a factorization that fits is asked for");
        match Self::lu(&self.problem, analysis, shift) {
            Ok(lu) => Ok(Some(lu)),
            Err(Fault::Singular) => Ok(None),
            Err(Fault::Memory) => Err(Error::Memory {
                bytes: memory::factor(&self.problem, analysis.entries()) as u64,
            }),
        }
    }

    fn factorize_mass(&self) -> Option<Result<Lu, Fault>> {
        let mass = Problem { a: self.problem.b?, b: None, ..self.problem };
        Some(Self::lu(&mass, &Self::analyze(&mass)?, Complex64::ZERO))
    }

    fn in_full(&self, term: Term) -> Result<Mat<Complex64>, Error> {
        match self.matrix(term) {
            Some(matrix) => Ok(in_full(&self.problem, matrix)?.cast()),
            None => Ok(Mat::identity(self.problem.context.rows)),
        }
    }

    fn balanced(&self, work: &mut Balanced) -> Result<Option<Found>, Error> {
        let Problem { context, a, b } = self.problem;
        let can_copy = self.problem.has_rows()
            && self.inverse.is_none()
            && Self::fits(&self.problem, memory::ordering(&self.problem));
        let scales = || b.as_ref().map_or_else(|| balance::of_matrix(&a), balance::of_mass);
        let Some(scales) = can_copy.then(scales).flatten() else { return Ok(None) };
        let stored_a = balance::apply(&a, &scales)?;
        let stored_b = b.as_ref().map(|b| balance::apply(b, &scales)).transpose()?;
        let b = stored_b.as_ref().zip(b).map(|(stored, b)| in_units(context, stored, &b));
        // Scaled entries can leave the range of their type.
        let (Ok(a), Ok(b)) = (in_units(context, &stored_a, &a), b.transpose()) else {
            return Ok(None);
        };
        let pencil = Typed::new(Problem { context, a, b }, None);
        work(&Typed { scales: &scales.columns, ..pencil }, &scales.columns).map(Some)
    }

    fn check(&self, tolerance: Tolerance, pairs: &[Pair]) -> Result<Check, Error> {
        if pairs.is_empty() {
            return Ok(Check { residuals: Vec::new(), converged: Vec::new() });
        }
        let values: Vec<Complex64> = pairs.iter().map(|pair| pair.value).collect();
        check(&self.problem, tolerance, &values, &gather::<T::Complex>(self.context(), pairs)?)
    }
}

/// A stored matrix in the working units of another.
fn in_units<'a, T: Scalar>(
    context: &Context,
    stored: &'a Csr<'static, T>,
    other: &Matrix<T>,
) -> Result<Matrix<'a, T>, Error> {
    let own = Matrix::new(context, stored, other.name)?;
    Ok(Matrix { factor: other.factor, survey: own.survey.times(other.factor / own.factor), ..own })
}

/// The vectors of some pairs, side by side.
pub(super) fn gather<C: Scalar>(context: &Context, pairs: &[Pair]) -> Result<Block<C>, Error> {
    let mut block = context.block::<C>(pairs.len())?;
    for (j, pair) in pairs.iter().enumerate() {
        let column = block.as_mut_slice().iter_mut().skip(j).step_by(pairs.len());
        column.zip(entries(&pair.vector)).for_each(|(out, entry)| *out = entry.cast());
    }
    Ok(block)
}

fn convert<X: Element, Y: Element>(from: &[X], to: &mut [Y]) {
    if size_of::<X>() == size_of::<Y>() {
        to.copy_from_slice(cast_slice(from));
    } else {
        to.iter_mut().zip(from).for_each(|(to, from)| *to = from.cast());
    }
}

fn reach<T: Scalar>(Problem { a, b, context }: &Problem<T>) -> f64 {
    let Some(b) = b else { return a.survey.norm };
    let (Some(of_a), Some(of_b)) = (a.rows, b.rows) else { return a.survey.norm / b.survey.norm };
    let mut buffer = RowBuffer::new();
    let ratio = |i| {
        let [a, b] = [(of_a, a.factor), (of_b, b.factor)].map(|(rows, factor)| {
            rows.row(i, &mut buffer).values().iter().map(|value| value.abs() * factor).sum::<f64>()
        });
        if b > 0.0 { a / b } else { 0.0 }
    };
    (0..context.rows).map(ratio).fold(0.0, f64::max)
}
