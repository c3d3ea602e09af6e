//! The factorization of a sparse Hermitian matrix, and its inertia.
//!
//! `P S A S P^T = L D L^H`, where `S` equilibrates and `D` has blocks of order 1 and 2, by Duff and
//! Reid's multifrontal method. `faer` supplies the order, the assembly tree and the dense products.
//! Its own factorization pivots only within a supernode, and so breaks down on a small diagonal: in
//! the middle of a spectrum that is the usual case. Here an unstable pivot waits for the parent's
//! front, which bounds `L` and makes the signs of `D` a count that can be trusted.

mod analysis;
mod factors;
mod front;
mod node;

use bytemuck::{cast_slice, cast_slice_mut};
use eigensweep_kernels::Element;
use num_complex::Complex64;

pub use analysis::Analysis;
use factors::Factors;

/// A solve works on this many vectors at a time.
pub const LANES: usize = 4;

/// Where the entries of a matrix in compressed sparse rows are. Both triangles are stored, and
/// each row's columns ascend.
#[derive(Clone, Copy, Debug)]
pub struct Pattern<'a> {
    /// Where each row starts in `columns`, and where the last one ends.
    pub offsets: &'a [usize],
    /// The column of each entry.
    pub columns: &'a [u32],
}

impl Pattern<'_> {
    fn order(self) -> usize {
        self.offsets.len() - 1
    }

    fn row<T: Copy>(self, values: &[T], i: usize) -> impl Iterator<Item = (usize, T)> {
        let stored = self.offsets[i]..self.offsets[i + 1];
        self.columns[stored.clone()].iter().zip(&values[stored]).map(|(&j, &v)| (j as usize, v))
    }
}

/// What a factorization must keep to.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// A solve treats a pivot of the equilibrated matrix as at least this, so that a singular matrix
    /// gives large results and not infinite ones.
    pub least_pivot: f64,
    /// The bytes that delayed pivots may add to the predicted memory.
    pub spare_bytes: f64,
}

/// Why there is no factorization.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    /// It does not fit in memory.
    Memory,
    /// So many pivots had to wait that a front grew far beyond its prediction.
    Delayed,
    /// An entry is infinite or NaN.
    NotFinite,
}

/// A factorized Hermitian matrix.
pub struct Ldl(Either);

enum Either {
    Real(Factors<f64>),
    Complex(Factors<Complex64>),
}

impl Ldl {
    /// Factorizes the matrix with the analysed pattern and these values, in double precision.
    pub fn new<T: Element<Wide = T>>(
        analysis: &Analysis,
        pattern: Pattern,
        values: &[T],
        limits: Limits,
    ) -> Result<Self, Fault> {
        Self::from_parts(analysis, pattern, (cast_slice(values), T::IS_COMPLEX), limits)
    }

    #[inline(never)]
    fn from_parts(
        analysis: &Analysis,
        pattern: Pattern,
        (parts, is_complex): (&[f64], bool),
        limits: Limits,
    ) -> Result<Self, Fault> {
        Ok(Self(if is_complex {
            Either::Complex(Factors::new(analysis, pattern, cast_slice(parts), limits)?)
        } else {
            Either::Real(Factors::new(analysis, pattern, parts, limits)?)
        }))
    }

    /// The number of negative eigenvalues, by Sylvester's law of inertia.
    pub fn negatives(&self) -> usize {
        match &self.0 {
            Either::Real(factors) => factors.negatives,
            Either::Complex(factors) => factors.negatives,
        }
    }

    /// `x = A^-1 x`, for a row-major block of `width` vectors of the type that was factorized.
    /// The width is a multiple of [`LANES`].
    pub fn solve<T: Element<Wide = T>>(&self, x: &mut [T], width: usize) {
        assert_eq!(T::IS_COMPLEX, matches!(self.0, Either::Complex(_)));
        self.solve_parts(cast_slice_mut(x), width);
    }

    #[inline(never)]
    fn solve_parts(&self, parts: &mut [f64], width: usize) {
        match &self.0 {
            _ if width == 0 => {}
            Either::Real(factors) => factors.solve(parts, width),
            Either::Complex(factors) => factors.solve(cast_slice_mut(parts), width),
        }
    }
}
