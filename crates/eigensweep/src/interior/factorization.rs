//! Factorizations of `A - shift B` at any number of shifts, from one ordering.

use eigensweep_kernels::Element;
use eigensweep_linalg::sparse::ldl::{Analysis, Fault, LANES, Ldl, Limits, Pattern};

use crate::context::Context;
use crate::plan::memory;
use crate::problem::Problem;
use crate::sparse::graph::separator;
use crate::{Block, Complex64, Csr, Error, Method, Operator, Scalar};

/// A multiply-add in a large matrix product costs this share of one in the tuned loop,
const PRODUCT_COST: f64 = 0.3;
/// storing an entry of the factor this many,
const ENTRY_COST: f64 = 200.0;
/// and using it in a solve, for each vector, this many.
const SOLVE_COST: f64 = 5.0;
/// Orthogonalising the result takes this many for each row.
const ROW_COST: f64 = 200.0;

/// A way to solve with `A - shift B`, in working units.
pub(crate) trait Inverse<T> {
    fn shift(&self) -> f64;

    /// The method that a search is with this inverse.
    fn method(&self) -> Method {
        Method::Factor
    }

    fn solve(&self, context: &Context, x: &mut Block<T>) -> Result<(), Error>;
}

pub(crate) struct Factorizer {
    analysis: Analysis,
    bytes: f64,
    allowed: f64,
}

pub(crate) struct Factorization {
    shift: f64,
    factors: Ldl,
}

fn pattern<'a, T: Scalar>(matrix: &'a Csr<'_, T>) -> Pattern<'a> {
    Pattern { offsets: matrix.offsets(), columns: matrix.columns() }
}

impl Factorizer {
    /// Orders the problem, unless it has no rows or its factors would need more than `allowed` bytes.
    pub fn new<T: Scalar>(problem: &Problem<T>, allowed: f64) -> Option<Self> {
        let is_local = problem.has_rows() && problem.context.partition.is_none();
        if !is_local || memory::ordering(problem) > allowed {
            return None;
        }
        let stored = problem.shifted::<T>(0.0.into()).ok()?;
        let analysis = Analysis::new(pattern(&stored)).ok()?;
        let bytes = memory::factor(problem, analysis.entries());
        (bytes <= allowed).then_some(Self { analysis, bytes, allowed })
    }

    /// A guess at [`Self::work`] with no ordering, from the dense front that a separator becomes.
    pub fn guess_work<T: Scalar>(problem: &Problem<T>) -> f64 {
        let stored = problem.a.rows.and_then(|rows| rows.as_csr());
        let front = stored.map_or(0, |matrix| separator(&matrix.0)) as f64;
        PRODUCT_COST * front.powi(3) / 3.0 * (T::PARTS * T::PARTS) as f64
    }

    /// The predicted work of one factorization, as the tuned loop counts work.
    pub fn work<T: Scalar>(&self) -> f64 {
        let (operations, entries) = (self.analysis.operations(), self.analysis.entries());
        (PRODUCT_COST * operations * T::PARTS as f64 + ENTRY_COST * entries) * T::PARTS as f64
    }

    /// The same for a solve with `width` vectors.
    pub fn solve_work<T: Scalar>(&self, width: usize) -> f64 {
        let of_one = SOLVE_COST * self.analysis.entries() + ROW_COST * self.analysis.order() as f64;
        of_one * (width.next_multiple_of(LANES) * T::PARTS * T::PARTS) as f64
    }

    /// Factorizes the problem that was ordered, or its negative, in double precision.
    pub fn factorize<T: Scalar>(
        &self,
        problem: &Problem<T>,
        shift: f64,
    ) -> Result<Factorization, Error> {
        Ok(Factorization { shift, factors: self.factors(problem, shift, 1.0)? })
    }

    /// The negative eigenvalues of the matrix with its diagonal times `factor`.
    pub fn negatives_with_diagonal<T: Scalar>(
        &self,
        problem: &Problem<T>,
        factor: f64,
    ) -> Result<usize, Error> {
        Ok(self.factors(problem, 0.0, factor)?.negatives())
    }

    fn factors<T: Scalar>(
        &self,
        problem: &Problem<T>,
        shift: f64,
        diagonal: f64,
    ) -> Result<Ldl, Error> {
        match T::IS_COMPLEX {
            true => {
                self.of_stored(&problem.shifted::<Complex64>(shift.into())?, diagonal, T::EPSILON)
            }
            false => self.of_stored(&problem.shifted::<f64>(shift.into())?, diagonal, T::EPSILON),
        }
    }

    fn of_stored<U: Scalar<Wide = U>>(
        &self,
        stored: &Csr<U>,
        diagonal: f64,
        least_pivot: f64,
    ) -> Result<Ldl, Error> {
        let mut values = std::borrow::Cow::from(stored.values());
        for (i, ends) in stored.offsets().windows(2).enumerate().filter(|_| diagonal != 1.0) {
            let before = stored.columns()[ends[0]..ends[1]].partition_point(|&j| (j as usize) < i);
            let entry = &mut values.to_mut()[ends[0] + before];
            *entry = entry.scale(diagonal);
        }
        let limits = Limits { least_pivot, spare_bytes: self.allowed - self.bytes };
        Ldl::new(&self.analysis, pattern(stored), &values, limits).map_err(|fault| match fault {
            Fault::Memory => Error::Memory { bytes: self.bytes as u64 },
            Fault::Delayed => Error::unsuitable(
                Method::Factor,
                "beside a large cluster the factors would fill up",
            ),
            Fault::NotFinite => Error::overflow(),
        })
    }
}

impl Factorization {
    /// The number of negative eigenvalues of `A - shift B`.
    pub fn negatives(&self) -> usize {
        self.factors.negatives()
    }
}

impl<T: Scalar> Inverse<T> for Factorization {
    fn shift(&self) -> f64 {
        self.shift
    }

    /// The threads share the columns: a solve is too serial to share its rows.
    fn solve(&self, context: &Context, x: &mut Block<T>) -> Result<(), Error> {
        let width = x.columns();
        let groups = context.threads.split(0..width.div_ceil(LANES), 64 * x.rows());
        let solved = context.threads.map(groups, |group| {
            let (columns, lanes) =
                (group.start * LANES..width.min(group.end * LANES), group.len() * LANES);
            let mut wide = vec![T::Wide::ZERO; x.rows() * lanes];
            for (row, wide) in
                x.as_slice().chunks_exact(width.max(1)).zip(wide.chunks_exact_mut(lanes.max(1)))
            {
                wide.iter_mut().zip(&row[columns.clone()]).for_each(|(wide, x)| *wide = x.cast());
            }
            self.factors.solve(&mut wide, lanes);
            (columns, lanes, wide)
        });
        for (columns, lanes, wide) in solved {
            let rows = x.as_mut_slice().chunks_exact_mut(width.max(1));
            for (row, wide) in rows.zip(wide.chunks_exact(lanes.max(1))) {
                row[columns.clone()].iter_mut().zip(wide).for_each(|(x, wide)| *x = wide.cast());
            }
        }
        Ok(())
    }
}

/// The caller's own inverse.
pub(crate) struct Given<'a, T> {
    pub operator: &'a dyn Operator<T>,
    pub shift: f64,
    /// The working matrix over the caller's.
    pub factor: f64,
}

impl<T: Scalar> Inverse<T> for Given<'_, T> {
    fn shift(&self) -> f64 {
        self.shift
    }

    fn solve(&self, context: &Context, x: &mut Block<T>) -> Result<(), Error> {
        let mut solved = context.block(x.columns())?;
        if x.columns() > 0 {
            self.operator.apply(x.as_slice(), solved.as_mut_slice(), x.columns())?;
        }
        if !solved.as_slice().iter().all(|entry| entry.is_finite()) {
            let fault = "the shifted inverse's result is not finite; is the shift an eigenvalue?";
            return Err(Error::Invalid(fault.into()));
        }
        let pairs = x.as_mut_slice().iter_mut().zip(solved.as_slice());
        pairs.for_each(|(x, solved)| *x = solved.scale(self.factor.recip()));
        Ok(())
    }
}
