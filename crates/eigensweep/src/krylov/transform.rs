//! The operator that Arnoldi's iteration runs on. It has the pencil's eigenvectors, and turns each
//! eigenvalue `lambda` into a `theta`.

use eigensweep_linalg::sparse::lu::{Fault, Lu};

use super::basis::{Basis, Vector, add, copy, dot, length};
use super::gmres::gmres;
use super::pencil::{Pencil, Term};
use crate::{Complex64, Error, Method};

/// A mass matrix whose condition is within this many epsilons of infinite counts as singular.
const SINGULAR: f64 = 1e3;
/// A singular shift first moves by this share of its size, and then by more and more.
const NUDGES: [f64; 4] = [1e-13, 1e-9, 1e-5, 1e-1];
/// The steps between restarts, and the restarts, of a solve with a mass matrix that has no factors.
const INNER_STEPS: (usize, usize) = (60, 200);

pub(super) enum Transform {
    /// `theta = lambda`, by `B^-1 A`, with the factors of `B` if there are any.
    Plain(Option<Lu>),
    /// `theta = 1 / (lambda - shift)`, by `(A - shift B)^-1 B`. Without factors, the inverse is the
    /// caller's.
    Inverted(Complex64, Option<Lu>),
}

impl Transform {
    /// `None` if the mass matrix is singular.
    pub fn plain(pencil: &dyn Pencil) -> Option<Self> {
        match pencil.factorize_mass() {
            Some(Ok(lu)) if lu.growth() * SINGULAR * f64::EPSILON < 1.0 => {
                Some(Self::Plain(Some(lu)))
            }
            Some(Ok(_) | Err(Fault::Singular)) => None,
            Some(Err(Fault::Memory)) | None => Some(Self::Plain(None)),
        }
    }

    /// At `shift`, or just beside it if it is an eigenvalue.
    pub fn inverted(pencil: &dyn Pencil, shift: Complex64) -> Result<Self, Error> {
        let facts = pencil.facts();
        let size = shift.norm() + (facts.zero / facts.epsilon).max(facts.epsilon * facts.reach);
        // The last is outside the spectrum of a matrix, however far from normal that is.
        let outside = 2.3 * (shift.norm() + facts.reach);
        for nudge in [0.0].into_iter().chain(NUDGES.map(|share| share * size)).chain([outside]) {
            let shift = shift + nudge;
            // On a repeated eigenvalue several pivots are rounding errors. Their product swamps
            // every solve, and a search would take its breakdowns for proof that nothing is left.
            let is_sound = |lu: &Lu| nudge != 0.0 || lu.growth() * f64::EPSILON <= 1.0;
            if let Some(lu) = pencil.factorize(shift)?.filter(is_sound) {
                return Ok(Self::Inverted(shift, Some(lu)));
            }
        }
        Err(singular_pencil())
    }

    /// By the caller's inverse, whose shift one solve reveals: `A y - v = shift B y`.
    pub fn given(pencil: &dyn Pencil) -> Result<Self, Error> {
        let context = pencil.context();
        let mut source = Basis::new(context, pencil.facts().parts);
        let v = source.random(0)?;
        let (mut y, mut ay, mut by) = (source.blank()?, source.blank()?, source.blank()?);
        pencil.apply(Term::Inverse, &v, &mut y)?;
        pencil.apply(Term::Matrix, &y, &mut ay)?;
        pencil.apply(Term::Mass, &y, &mut by)?;
        add(&mut ay, -Complex64::ONE, &v);
        let shift = dot(context, &by, &ay) / dot(context, &by, &by).re;
        if !shift.is_finite() {
            return Err(Error::Invalid("a product with the shifted inverse is not finite".into()));
        }
        Ok(Self::Inverted(shift, None))
    }

    pub fn shift(&self) -> Option<Complex64> {
        match *self {
            Self::Plain(_) => None,
            Self::Inverted(shift, _) => Some(shift),
        }
    }

    /// Whether the shift is free to move.
    pub fn is_own(&self) -> bool {
        matches!(self, Self::Inverted(_, Some(_)))
    }

    /// `lambda` for a `theta`.
    pub fn value(&self, theta: Complex64) -> Complex64 {
        self.shift().map_or(theta, |shift| shift + theta.finv())
    }

    /// `theta` for a `lambda`.
    pub fn image(&self, value: Complex64) -> Complex64 {
        self.shift().map_or(value, |shift| (value - shift).finv())
    }

    /// `|d theta / d lambda|`.
    pub fn slope(&self, theta: Complex64) -> f64 {
        self.shift().map_or(1.0, |_| theta.norm_sqr())
    }

    /// Sets `y` to the operator times `x`, and overwrites `scratch`.
    pub fn apply(
        &self,
        pencil: &dyn Pencil,
        x: &Vector,
        y: &mut Vector,
        scratch: &mut Vector,
    ) -> Result<(), Error> {
        pencil.apply(if self.shift().is_some() { Term::Mass } else { Term::Matrix }, x, y)?;
        self.solve(pencil, y, scratch)
    }

    /// Multiplies `x` by the inverse that is part of the operator, and overwrites `scratch`.
    pub fn solve(
        &self,
        pencil: &dyn Pencil,
        x: &mut Vector,
        scratch: &mut Vector,
    ) -> Result<(), Error> {
        match self {
            Self::Plain(Some(lu)) | Self::Inverted(_, Some(lu)) => {
                let width = x.columns();
                lu.solve(x.as_mut_slice(), width);
            }
            Self::Inverted(_, None) => {
                pencil.apply(Term::Inverse, x, scratch)?;
                std::mem::swap(x, scratch);
            }
            Self::Plain(None) if pencil.facts().has_mass => *x = divide_by_mass(pencil, x)?,
            Self::Plain(None) => {}
        }
        Ok(())
    }
}

pub(super) fn singular_pencil() -> Error {
    let fault = "the matrix and the mass matrix form a singular pencil, of which every number is \
                 an eigenvalue; remove the rows and columns that are empty in both";
    Error::Invalid(fault.into())
}

/// `B^-1 right_side` to working precision, by restarted GMRES.
fn divide_by_mass(pencil: &dyn Pencil, right_side: &Vector) -> Result<Vector, Error> {
    let (context, (steps, restarts)) = (pencil.context(), INNER_STEPS);
    let mut x = context.block(right_side.columns())?;
    let (mut residual, mut last) = (copy(context, right_side)?, f64::INFINITY);
    let rounding = pencil.facts().epsilon * length(context, right_side);
    for _ in 0..restarts {
        let size = length(context, &residual);
        // The working norm of `B` is about 1.
        if size <= 4.0 * (rounding + pencil.facts().epsilon * length(context, &x)) {
            return Ok(x);
        }
        if size >= last {
            break;
        }
        last = size;
        let mut product = |x: &Vector, y: &mut Vector| pencil.apply(Term::Mass, x, y);
        add(&mut x, Complex64::ONE, &gmres(context, &mut product, residual, rounding, steps)?);
        let mut image = context.block(x.columns())?;
        pencil.apply(Term::Mass, &x, &mut image)?;
        residual = copy(context, right_side)?;
        add(&mut residual, -Complex64::ONE, &image);
    }
    let reason = "the mass matrix cannot be factorized, and is too close to singular to solve with \
                  by iteration; give its rows, or a shifted inverse";
    Err(Error::unsuitable(Method::Krylov, reason))
}
