//! The factors of a real or complex matrix, behind functions that are compiled in this crate.

use bytemuck::{cast_slice, cast_slice_mut};
use eigensweep_kernels::Element;
use num_complex::Complex64;

use super::allocate::collect;
use super::numeric::{Matrix, factorize};
use super::solve::Solver;
use super::{Analysis, Fault, Kind, Limits, Pattern, Workers};

/// A solution that is larger than this cannot safely be squared.
const MOST_GROWTH: f64 = 1e100;

/// A factorized matrix.
pub struct Factors {
    solver: Either,
    growth: f64,
}

enum Either {
    Real(Solver<f64>),
    Complex(Solver<Complex64>),
}

/// The arguments of a factorization, with the values as their real parts.
struct Request<'a> {
    analysis: &'a Analysis,
    kind: Kind,
    pattern: Pattern<'a>,
    parts: &'a [f64],
    limits: Limits,
    workers: &'a Workers<'a>,
    proceed: &'a mut dyn FnMut(f64) -> bool,
}

impl Factors {
    /// Factorizes the matrix with the analysed pattern and these values.
    ///
    /// `proceed` is told the share that is done, on the calling thread, at the start and then a few
    /// times a second. If it returns false, the result is [`Fault::Interrupted`]. Only a general
    /// matrix can be [`Fault::Singular`].
    ///
    /// The same arguments and number of threads give the same bits, here and in every solve.
    pub fn new<W: Element<Wide = W>>(
        analysis: &Analysis,
        kind: Kind,
        pattern: Pattern,
        values: &[W],
        limits: Limits,
        workers: &Workers,
        proceed: &mut dyn FnMut(f64) -> bool,
    ) -> Result<Self, Fault> {
        let parts = cast_slice(values);
        let request = Request { analysis, kind, pattern, parts, limits, workers, proceed };
        Self::from_request(request, W::IS_COMPLEX)
    }

    #[inline(never)]
    fn from_request(request: Request, is_complex: bool) -> Result<Self, Fault> {
        Ok(if is_complex {
            let (solver, growth) = request.fulfil()?;
            Self { solver: Either::Complex(solver), growth }
        } else {
            let (solver, growth) = request.fulfil()?;
            Self { solver: Either::Real(solver), growth }
        })
    }

    /// The number of negative eigenvalues of a Hermitian matrix, by Sylvester's law of inertia. It
    /// is 0 for a general one.
    pub fn negatives(&self) -> usize {
        match &self.solver {
            Either::Real(solver) => solver.negatives(),
            Either::Complex(solver) => solver.negatives(),
        }
    }

    /// The least modulus of an eigenvalue of `D`, in the units of the equilibrated matrix. If it is
    /// at the level of rounding, the matrix is singular to working precision, and
    /// [`Self::negatives`] may count the eigenvalues at zero on either side.
    pub fn smallest_pivot(&self) -> f64 {
        match &self.solver {
            Either::Real(solver) => solver.smallest_pivot(),
            Either::Complex(solver) => solver.smallest_pivot(),
        }
    }

    /// About the condition number of an equilibrated general matrix, from below. It is 0 for a
    /// Hermitian one.
    pub fn growth(&self) -> f64 {
        self.growth
    }

    /// Whether the matrix is complex.
    pub fn is_complex(&self) -> bool {
        matches!(self.solver, Either::Complex(_))
    }

    /// `x = A^-1 x`, for a row-major block of `width` vectors. Real factors take a complex `x` too.
    ///
    /// The factors are read twice for every eight real vectors. The work is shared among as many
    /// threads as the factorization had.
    pub fn solve<W: Element<Wide = W>>(&self, x: &mut [W], width: usize, workers: &Workers) {
        assert!(W::IS_COMPLEX || !self.is_complex(), "complex factors need complex vectors");
        self.solve_parts(false, cast_slice_mut(x), width * W::PARTS, workers);
    }

    /// `x = A^-H x`, with the arguments of [`Self::solve`].
    pub fn solve_adjoint<W: Element<Wide = W>>(
        &self,
        x: &mut [W],
        width: usize,
        workers: &Workers,
    ) {
        assert!(W::IS_COMPLEX || !self.is_complex(), "complex factors need complex vectors");
        self.solve_parts(true, cast_slice_mut(x), width * W::PARTS, workers);
    }

    #[inline(never)]
    fn solve_parts(&self, adjoint: bool, x: &mut [f64], width: usize, workers: &Workers) {
        match &self.solver {
            Either::Real(solver) => solver.solve(adjoint, x, width, workers),
            Either::Complex(solver) => solver.solve(adjoint, x, width, workers),
        }
    }
}

impl Request<'_> {
    /// The factors, and their growth.
    fn fulfil<T: Element>(self) -> Result<(Solver<T>, f64), Fault> {
        let matrix = Matrix::new(self.analysis, self.kind, self.pattern, cast_slice(self.parts))?;
        let pieces = factorize(&matrix, self.limits, self.workers, self.proceed)?;
        let solver = Solver::new(matrix, pieces)?;
        let growth = if self.kind == Kind::General { growth(&solver, self.workers)? } else { 0.0 };
        Ok((solver, growth))
    }
}

/// The largest entry of the equilibrated matrix's solution for an irregular right side near 1.
fn growth<T: Element>(solver: &Solver<T>, workers: &Workers) -> Result<f64, Fault> {
    let [rows, columns] = solver.scales();
    let entry = |at: usize| ((at + 1) as f64).powi(2).sin() / rows[at / T::PARTS];
    let mut x = collect((0..rows.len() * T::PARTS).map(entry))?;
    solver.solve(false, &mut x, T::PARTS, workers);
    let mut sizes = x.iter().enumerate().map(|(at, entry)| entry.abs() / columns[at / T::PARTS]);
    let larger = |most: f64, size: f64| (size < MOST_GROWTH).then_some(size.max(most));
    sizes.try_fold(0.0, larger).ok_or(Fault::Singular)
}
