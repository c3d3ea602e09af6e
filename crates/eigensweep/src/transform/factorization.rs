//! Factorizations of `A - shift B` at any number of shifts, from one ordering.

use std::borrow::Cow;
use std::cell::{Cell, OnceCell};
use std::sync::Arc;

use bytemuck::cast_slice;
use eigensweep_linalg::sparse::{Analysis, Factors, Fault, Kind, Limits, Pattern, Workers};

use crate::operator::Csr;
use crate::problem::{KeptFactors, Problem};
use crate::runtime::{Block, Context};
use crate::types::{Complex64, Double, Error, Method, Scalar};

/// It serves one problem, which it orders when first asked.
pub(crate) struct Factorizer {
    kind: Kind,
    analysis: OnceCell<Option<Arc<Analysis>>>,
    kept: Option<KeptFactors>,
    /// Whether no factors have been asked for yet. Only the first are kept.
    is_fresh: Cell<bool>,
    /// The factorizers that share the memory, this one included.
    peers: usize,
}

fn pattern<'a, T: Scalar>(matrix: &'a Csr<'_, T>) -> Pattern<'a> {
    Pattern { offsets: matrix.offsets(), columns: matrix.columns() }
}

fn with_workers<R>(context: &Context, work: impl FnOnce(&Workers) -> R) -> R {
    let threads = &context.threads;
    work(&Workers { threads: threads.useful(usize::MAX), run: &|jobs| threads.run(jobs) })
}

pub(super) fn solve<W: Double>(context: &Context, factors: &Factors, x: &mut Block<W>) {
    let width = x.columns();
    context.count(|counts| counts.solves += width);
    with_workers(context, |workers| factors.solve(x.as_mut_slice(), width, workers));
}

pub(crate) fn singular_pencil() -> Error {
    let fault = "the matrix and the mass matrix form a singular pencil, of which every number is \
                 an eigenvalue; remove the rows and columns that are empty in both";
    Error::Invalid(fault.into())
}

impl Factorizer {
    /// For `L D L^H`, which counts the eigenvalues below the shift.
    pub fn hermitian() -> Self {
        Self {
            kind: Kind::Hermitian,
            analysis: OnceCell::new(),
            kept: None,
            is_fresh: true.into(),
            peers: 1,
        }
    }

    /// For `L U`.
    pub fn general() -> Self {
        Self { kind: Kind::General, ..Self::hermitian() }
    }

    /// This factorizer, which first looks in `kept`, and leaves its own results there.
    pub fn keeping(self, kept: Option<&KeptFactors>) -> Self {
        Self { kept: kept.cloned(), ..self }
    }

    /// What makes a factorizer on any thread, with the ordering of this one, for `peers` that run at once.
    pub fn for_threads(&self, peers: usize) -> impl Fn() -> Self + Sync + use<> {
        let (kind, analysis) = (self.kind, self.analysis.get().cloned().flatten());
        move || Self { kind, analysis: analysis.clone().into(), peers, ..Self::hermitian() }
    }

    /// The bytes that it takes to store `A - shift B` and to order it.
    pub fn ordering_bytes<T: Scalar>(problem: &Problem<T>) -> f64 {
        problem.entries() * (size_of::<T::Wide>() + 5 * size_of::<usize>()) as f64
    }

    /// The bytes of a factorization, or of the ordering alone while there is none.
    pub fn bytes<T: Scalar>(&self, problem: &Problem<T>) -> f64 {
        self.bytes_for(problem, self.analysis.get().and_then(Option::as_deref))
    }

    fn bytes_for<T: Scalar>(&self, problem: &Problem<T>, analysis: Option<&Analysis>) -> f64 {
        let entries = analysis.map_or(0.0, |analysis| analysis.peak_entries(self.kind));
        Self::ordering_bytes(problem) + entries * size_of::<T::Wide>() as f64
    }

    /// The ordering, unless the problem has no rows or its factors would not fit in memory.
    pub fn analysis<T: Scalar>(&self, problem: &Problem<T>) -> Option<&Analysis> {
        let analyze = || {
            let fits = |analysis: Option<&Analysis>| {
                self.bytes_for(problem, analysis) <= problem.context.budget.allowed()
            };
            let stored =
                (problem.has_rows() && fits(None)).then(|| problem.shifted::<T>(0.0.into()));
            let stored = stored?.ok()?;
            let order = || Analysis::new(pattern(&stored));
            let analysis = match &self.kept {
                Some(kept) => kept
                    .analysis
                    .get_or_compute(((stored.offsets(), stored.columns()), true), order),
                None => order().map(Arc::new),
            };
            analysis.ok().filter(|analysis| fits(Some(analysis)))
        };
        self.analysis.get_or_init(analyze).as_deref()
    }

    /// Why there is no [`Factorizer::analysis`].
    pub fn obstacle<T: Scalar>(problem: &Problem<T>) -> &'static str {
        if problem.context.partition.is_some() {
            "a matrix that is spread over processes cannot be factorized"
        } else if problem.has_rows() {
            "the factors would not fit in memory"
        } else {
            "a factorization needs the rows of the matrix"
        }
    }

    /// The factors of `A - shift B`. There are none if `proceed` says to stop, or if a general
    /// matrix is singular.
    pub fn factorize<W: Double>(
        &self,
        problem: &Problem<W>,
        shift: Complex64,
        proceed: &mut dyn FnMut() -> bool,
    ) -> Result<Option<Arc<Factors>>, Error> {
        match shift.im {
            0.0 => self.of_stored(problem, &problem.shifted::<W>(shift)?, 1.0, proceed),
            _ => self.of_stored(problem, &problem.shifted::<Complex64>(shift)?, 1.0, proceed),
        }
    }

    /// The number of negative eigenvalues of a Hermitian matrix with its diagonal times `factor`.
    pub fn negatives_with_diagonal<W: Double>(
        &self,
        problem: &Problem<W>,
        factor: f64,
    ) -> Result<usize, Error> {
        let factors =
            self.of_stored(problem, &problem.shifted::<W>(0.0.into())?, factor, &mut || true)?;
        Ok(factors.expect("a Hermitian matrix always has factors").negatives())
    }

    fn of_stored<W: Double, U: Double>(
        &self,
        problem: &Problem<W>,
        stored: &Csr<U>,
        diagonal: f64,
        proceed: &mut dyn FnMut() -> bool,
    ) -> Result<Option<Arc<Factors>>, Error> {
        let (context, refusal) =
            (problem.context, |reason| Error::unsuitable(Method::Factor, reason));
        let analysis = self.analysis(problem).ok_or_else(|| refusal(Self::obstacle(problem)))?;
        let mut values = Cow::from(stored.values());
        for (i, ends) in stored.offsets().windows(2).enumerate().filter(|_| diagonal != 1.0) {
            let before = stored.columns()[ends[0]..ends[1]].partition_point(|&j| (j as usize) < i);
            let entry = &mut values.to_mut()[ends[0] + before];
            *entry = entry.scale(diagonal);
        }
        let bytes = self.bytes(problem);
        let limits = Limits {
            least_pivot: problem.epsilon,
            spare_bytes: context.budget.allowed() / self.peers as f64 - bytes,
        };
        let mut factorize = || {
            context.count(|counts| counts.factorizations += 1);
            with_workers(context, |workers| {
                Factors::new(
                    analysis,
                    self.kind,
                    pattern(stored),
                    &values,
                    limits,
                    workers,
                    &mut |_| proceed(),
                )
            })
        };
        let (bytes_of_values, is_hermitian): (&[u8], _) =
            (cast_slice(&values), self.kind == Kind::Hermitian);
        let input = (stored.offsets(), stored.columns(), bytes_of_values, is_hermitian);
        let factors = match &self.kept {
            Some(kept) => kept.factors.get_or_compute((input, self.is_fresh.take()), factorize),
            None => factorize().map(Arc::new),
        };
        match factors {
            Ok(factors) => Ok(Some(factors)),
            Err(Fault::Singular | Fault::Interrupted) => Ok(None),
            Err(Fault::Memory) => Err(Error::Memory { bytes: bytes as u64 }),
            Err(Fault::Delayed) => Err(refusal("beside a large cluster the factors would fill up")),
            Err(Fault::NotFinite) => Err(Error::overflow()),
        }
    }
}
