//! A checked eigenproblem in working units, what is wanted of it, and its reductions.
//!
//! Methods see each matrix times a power of two that brings its norm near 1. That rounds nothing,
//! and keeps squares in range for entries near 1e-168 or 1e160. The solver converts their results
//! back, with [`Problem::unit`].

pub(crate) mod build;
mod components;
mod constraints;
mod decoupled;
pub(crate) mod dense;
pub(crate) mod graph;
mod hubs;
mod kept;
mod matrix;
mod nodes;
mod reordered;
mod scaling;
mod settings;
mod sliced;
mod stored;
mod survey;
mod tall;
mod target;
mod view;

pub(crate) use components::Components;
pub(crate) use constraints::Constraints;
pub(crate) use decoupled::Lifted;
pub(crate) use hubs::outliers;
pub use kept::KeptFactors;
pub(crate) use matrix::{CompactCopy, Matrix, Role};
pub(crate) use nodes::Numbering;
pub(crate) use reordered::Reordered;
pub(crate) use scaling::{Balanced, Scales};
pub(crate) use settings::Settings;
pub use settings::Start;
pub(crate) use sliced::SlicedCopy;
pub(crate) use stored::Adjoint;
pub(crate) use survey::Symmetry;
pub(crate) use tall::{Factor, Gram, Multiplier, Tall};
pub(crate) use target::{ALL, Aim, Annulus, Cutoff, EVERYWHERE, Span, Target};
pub(crate) use view::Precision;

use crate::basis::Space;
use eigensweep_kernels::Element;
use eigensweep_linalg::Mat;

use crate::basis::algebra::{combine, inner};
use crate::basis::columns::{add, inverse_or_zero, lengths, normalize, pick};
use crate::operator::{Operator, RowBuffer};
use crate::runtime::{Block, Context};
use crate::types::{Complex64, Error, Scalar};

/// `A x = lambda B x`, where `B` is the identity if there is none.
#[derive(Clone, Copy)]
pub(crate) struct Problem<'a, T> {
    pub context: &'a Context<'a>,
    pub a: Matrix<'a, T>,
    pub b: Option<Matrix<'a, T>>,
    /// The caller's `(A - shift B)^-1`.
    pub inverse: Option<Matrix<'a, T>>,
    /// Vectors that the eigenvectors are orthogonal to. Products with `a` are projected to match.
    pub constraints: Option<&'a Constraints<T>>,
    /// The precision of the caller's entries, which may be less than that of `T`.
    pub epsilon: f64,
}

impl<'a, T: Scalar> Problem<'a, T> {
    pub fn new(
        context: &'a Context<'a>,
        matrix: &'a dyn Operator<T>,
        mass: Option<&'a dyn Operator<T>>,
        inverse: Option<&'a dyn Operator<T>>,
    ) -> Result<Self, Error> {
        if context.order() == 0 {
            return Err(Error::Malformed("the matrix has no rows".into()));
        }
        let order = matrix.dim();
        if let Some(other) = mass.map(Operator::dim).filter(|&other| other != order) {
            return Err(Error::Invalid(format!(
                "the mass matrix has size {other} x {other}, but the matrix {order} x {order}"
            )));
        }
        if let Some(size) = inverse.map(Operator::dim).filter(|&size| size != order) {
            let fault = format!("the shifted inverse has {size} rows, the matrix {order}");
            return Err(Error::Invalid(fault));
        }
        let a = Matrix::new(context, matrix, Role::Matrix)?;
        let b = mass.map(|mass| Matrix::new(context, mass, Role::Mass)).transpose()?;
        let (factor, role) = (a.factor.recip(), Role::Inverse);
        let inverse = inverse.map(|own| Matrix { factor, role, ..a.by_products_of(own, None) });
        Ok(Self { context, a, b, inverse, constraints: None, epsilon: T::EPSILON })
    }

    /// The lesser symmetry of the two matrices, if both are Hermitian.
    pub fn require_hermitian(&self) -> Result<Symmetry, Error> {
        let mut least = Symmetry::Exact;
        for matrix in self.matrices() {
            match matrix.survey.symmetry {
                Symmetry::None => return Err(Error::NotHermitian { matrix: matrix.role.name() }),
                Symmetry::Rounded => least = Symmetry::Rounded,
                Symmetry::Exact => {}
            }
        }
        Ok(least)
    }

    /// `A`, and `B` if there is one.
    pub fn matrices(&self) -> impl Iterator<Item = &Matrix<'a, T>> {
        std::iter::once(&self.a).chain(&self.b)
    }

    /// The problem of `-A`, whose lowest eigenvalues are the highest of this one.
    pub fn negated(&self) -> Self {
        Self { a: self.a.negated(), ..*self }
    }

    /// The problem `B x = mu A x`, if there is a mass. The caller's inverse at `shift` becomes the one
    /// at `1 / shift`.
    pub fn exchanged(&self, shift: f64) -> Option<Self> {
        let (a, b) =
            (Matrix { role: Role::Matrix, ..self.b? }, Matrix { role: Role::Mass, ..self.a });
        let inverse = self.inverse.map(|inverse| Matrix { factor: -shift / a.factor, ..inverse });
        Some(Self { a, b: Some(b), inverse, ..*self })
    }

    /// The problem `B x = lambda x`, if there is a mass.
    pub fn of_mass(&self) -> Option<Self> {
        Some(Self { a: self.b?, b: None, ..*self })
    }

    /// A working eigenvalue times this is the caller's. It is negative for a negated problem.
    pub fn unit(&self) -> f64 {
        self.b.map_or(1.0, |b| b.factor) / self.a.factor
    }

    /// Whether both matrices offer their rows.
    pub fn has_rows(&self) -> bool {
        self.matrices().all(|matrix| matrix.rows.is_some())
    }

    /// Whether both matrices are [`Distributed`](crate::operator::Distributed).
    pub fn is_distributed(&self) -> bool {
        self.matrices().all(|matrix| matrix.operator.as_distributed().is_some())
    }

    /// The stored entries of both matrices in this process.
    pub fn entries(&self) -> f64 {
        let row_length = self.a.survey.row_length + self.b.map_or(1.0, |b| b.survey.row_length);
        self.context.rows as f64 * row_length
    }

    /// Bounds on a Hermitian problem's eigenvalues, by Gershgorin's discs. With a mass they can only
    /// tell the sign, and not even that of rounding errors.
    pub fn enclosure(&self) -> Span {
        /// The rounding error of rows that are more than this many times the least, such as penalties,
        /// would pass off an indefinite matrix as semidefinite.
        const HEAVIEST: f64 = 1e3;
        let survey::Survey { bounds: (low, high), norm, least_norm, .. } = self.a.survey;
        let rounding = 8.0 * self.epsilon * norm.min(HEAVIEST * least_norm);
        match self.b {
            None => (low, high),
            Some(_) => (
                if low >= -rounding { 0.0 } else { f64::NEG_INFINITY },
                if high <= rounding { 0.0 } else { f64::INFINITY },
            ),
        }
    }

    /// The largest ratio of the norms of a row of `A` and of `B`. With no mass it bounds the moduli
    /// of the eigenvalues, and with one it is their natural scale.
    pub fn spectral_scale(&self) -> f64 {
        let (a, mut buffer) = (&self.a, RowBuffer::new());
        let scale = match &self.b {
            Some(b) if self.has_rows() => {
                let ratio = |i| {
                    let [a, b] = [a, b].map(|matrix| matrix.disc(i, &mut buffer));
                    (a.0.abs() + a.1) * inverse_or_zero(b.0.abs() + b.1)
                };
                (0..self.context.rows).map(ratio).fold(0.0, f64::max)
            }
            b => a.survey.norm / b.map_or(1.0, |b| b.survey.norm),
        };
        if scale.is_normal() { scale } else { 1.0 }
    }

    /// Weights for the rows that keep a penalty from drowning the others, if there is one.
    pub fn row_weights(&self) -> Vec<f64> {
        /// A row that is this many times the least is a penalty.
        const PENALTY: f64 = 1e6;
        let (most, mut buffer) = (PENALTY * self.a.survey.least_norm, RowBuffer::new());
        let has_penalty = self.a.rows.is_some() && 0.0 < most && most < self.a.survey.norm;
        let discs = (0..if has_penalty { self.context.rows } else { 0 })
            .map(|i| self.a.disc(i, &mut buffer));
        discs.map(|(centre, radius)| (most / (centre.abs() + radius)).min(1.0)).collect()
    }

    /// The vectors with the inner product of the mass; see [`Space::new`].
    pub fn space(&'a self, scales: &'a [f64], seed: u64) -> Space<'a, T> {
        Space::new(self.context, self.b.as_ref().map(|b| b as _), scales, seed)
    }

    /// `B x`.
    pub fn weighted(&self, x: &Block<T>) -> Result<Block<T>, Error> {
        self.b.map_or_else(|| self.context.copy(x), |b| b.times(self.context, x))
    }

    /// The first vector of `guess` with a random part as long as its residual over the norm, unless
    /// that is more than a few hundredths: it would then save less than a search for copies costs.
    pub fn perturbed_guess(&self, guess: &Block<T>, seed: u64) -> Result<Option<Block<T>>, Error> {
        const ROUGH: f64 = 0.03;
        let context = self.context;
        let mut x = pick(context, guess, &[0][..guess.columns().min(1)])?;
        normalize(context, &mut x);
        if x.columns() == 0 {
            return Ok(None);
        }
        let (mut residual, image) = (self.a.times(context, &x)?, self.weighted(&x)?);
        let products = inner(context, &[&image], &[&image, &residual]);
        let weights = [T::Wide::ONE, -products[(0, 1)] / products[(0, 0)]];
        combine(context, &mut [&mut residual], &[&image], &Mat::from_fn(2, 1, |i, _| weights[i]));
        let error = lengths(context, &residual)[0] / self.a.survey.norm;
        if error > ROUGH || error.is_nan() {
            return Ok(None);
        }
        let mut noise = Space::new(context, None, &[], !seed).random(1)?;
        normalize(context, &mut noise);
        add(context, &mut x, &[], &[(&noise, &[error])]);
        Ok(Some(x))
    }

    /// `y = A x - B x diag(shifts)`.
    pub fn apply_shifted(
        &self,
        shifts: &[f64],
        x: &Block<T>,
        y: &mut Block<T>,
    ) -> Result<(), Error> {
        self.a.apply(self.context, x, y)?;
        let image = self.b.map(|b| b.times(self.context, x)).transpose()?;
        let negated: Vec<f64> = shifts.iter().map(|shift| -shift).collect();
        add(self.context, y, &[], &[(image.as_ref().unwrap_or(x), &negated)]);
        Ok(())
    }
}

impl Problem<'_, Complex64> {
    /// Calls `each` with the columns and the terms of row `i` of `A - value B`, which must have rows. A
    /// column comes once for each matrix that has it.
    pub fn shifted_row(
        &self,
        value: Complex64,
        i: usize,
        buffer: &mut RowBuffer<Complex64>,
        each: &mut dyn FnMut(usize, Complex64),
    ) {
        if self.b.is_none() {
            each(i, -value);
        }
        for (matrix, weight) in self.matrices().zip([Complex64::ONE, -value]) {
            let row = matrix.rows.expect("the problem has rows").row(i, buffer);
            row.entries().for_each(|(j, entry)| each(j, entry * weight * matrix.factor));
        }
    }
}
