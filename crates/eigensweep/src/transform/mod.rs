//! Spectral transformations: operators that have the problem's eigenvectors, and turn each
//! eigenvalue `lambda` into a `theta` that an iteration finds more easily.

mod acceleration;
mod extent;
mod factorization;
mod gmres;
mod mass;
mod minres;
mod polynomial;

use std::sync::Arc;

use eigensweep_linalg::sparse::Factors;

pub(crate) use acceleration::Acceleration;
pub(crate) use extent::{Density, Extent};
pub(crate) use factorization::{Factorizer, singular_pencil};
pub(crate) use gmres::gmres;
pub(crate) use mass::{Mass, check_diagonal, negative_weight, slack};
pub(crate) use minres::Minres;
pub(crate) use polynomial::{Centred, Chebyshev};

use crate::basis::Space;
use crate::basis::algebra::remove;
use crate::basis::columns::{add_multiple, dot, lengths, scale_rows, side_by_side};
use crate::problem::{Adjoint, Problem, Scales};
use crate::runtime::Block;
use crate::types::{Complex64, Double, Error};

/// A mass matrix whose condition is within this many epsilons of infinite counts as singular.
const SINGULAR: f64 = 1e3;
/// A singular shift first moves by this share of its size, and then by more and more.
const NUDGES: [f64; 4] = [1e-13, 1e-9, 1e-5, 1e-1];
/// In exact arithmetic MINRES needs a step for each row at most; rounding costs several times that.
const STEPS_PER_ROW: usize = 10;
/// The most common null vectors of the two matrices that are looked for.
const MAX_NULL_VECTORS: usize = 64;
/// Without an inverse, a correction takes this many steps of MINRES at most. Rounding errors are
/// rough, so that few steps remove them.
const CORRECTION_STEPS: usize = 40;

/// `theta = lambda` by `B^-1 A`, a polynomial in `A`, or with a shift `theta = 1 / (lambda - shift)` by
/// `(A - shift B)^-1 B` (Ericsson and Ruhe, 1980).
pub(crate) struct SpectralTransform<'a> {
    pub shift: Option<Complex64>,
    pub acceleration: Option<Acceleration>,
    inverse: Inverse<'a>,
    /// Orthonormal vectors that both matrices annihilate. Every solve is freed of them.
    null_vectors: Option<Block<Complex64>>,
    /// Whether the adjoints annihilate the null vectors. A right side is then freed of them first, since its
    /// part along them would swamp the solution.
    are_left_null: bool,
}

/// How the inverse in the operator is applied.
enum Inverse<'a> {
    None,
    /// As a Hermitian problem's mass allows.
    Mass(&'a Mass),
    /// By GMRES with the mass, if there is one.
    Gmres,
    /// By factors, which may be those of a balanced copy.
    Factors(Arc<Factors>, Option<&'a Scales>),
    /// By the caller's operator.
    Given,
    /// By MINRES with the shifted matrix, whose rows and columns are scaled by these.
    Minres(Vec<f64>),
}

impl<'a> SpectralTransform<'a> {
    const fn new(shift: Option<Complex64>, inverse: Inverse<'a>) -> Self {
        Self { shift, acceleration: None, inverse, null_vectors: None, are_left_null: false }
    }

    /// No shift, and no inverse either.
    pub const NONE: Self = Self::new(None, Inverse::None);

    /// No shift, for a Hermitian problem with an invertible mass.
    pub fn hermitian(mass: &'a Mass) -> Self {
        Self::new(None, Inverse::Mass(mass))
    }

    /// A polynomial in the matrix of a Hermitian problem that has no mass.
    pub fn accelerated(acceleration: Acceleration) -> Self {
        Self { acceleration: Some(acceleration), ..Self::NONE }
    }

    /// No shift, for a general problem. `None` if the mass matrix is singular.
    pub fn general<W: Double>(problem: &Problem<W>) -> Option<Self> {
        let factorizer = Factorizer::general();
        let mass = problem.of_mass().filter(|mass| factorizer.analysis(mass).is_some());
        match mass.map(|mass| factorizer.factorize(&mass, Complex64::ZERO, &mut || true)) {
            None | Some(Err(_)) => Some(Self::new(None, Inverse::Gmres)),
            Some(Ok(factors)) => {
                let factors = factors.filter(|lu| lu.growth() * SINGULAR * f64::EPSILON < 1.0)?;
                Some(Self::new(None, Inverse::Factors(factors, None)))
            }
        }
    }

    /// Shift-invert by these factors of `A - shift B`.
    pub fn by_factors(shift: Complex64, factors: Arc<Factors>) -> Self {
        Self::new(Some(shift), Inverse::Factors(factors, None))
    }

    /// Shift-invert of a general problem at `shift`, or just beside it if it is an eigenvalue.
    pub fn near<W: Double>(
        problem: &Problem<W>,
        factorizer: &Factorizer,
        shift: Complex64,
    ) -> Result<Self, Error> {
        let scale = problem.spectral_scale();
        let size = shift.norm()
            + Some(problem.a.survey.least_norm)
                .filter(|&least| least > 0.0)
                .unwrap_or(problem.epsilon * scale);
        // The last is outside the spectrum of a matrix, however far from normal that is.
        let outside = 2.3 * (shift.norm() + scale);
        for nudge in [0.0].into_iter().chain(NUDGES.map(|share| share * size)).chain([outside]) {
            // On a repeated eigenvalue several pivots are rounding errors. Their product swamps
            // every solve, and a search would take its breakdowns for proof that nothing is left.
            let is_sound = |lu: &Arc<Factors>| nudge != 0.0 || lu.growth() * f64::EPSILON <= 1.0;
            let factors = factorizer.factorize(problem, shift + nudge, &mut || true)?;
            if let Some(factors) = factors.filter(is_sound) {
                let may_be_singular =
                    problem.b.is_some() && factors.growth() * problem.epsilon.powf(0.75) > 1.0;
                let mut transform = Self::by_factors(shift + nudge, factors);
                if may_be_singular {
                    problem.converted(|problem| transform.find_null_vectors(problem))?;
                }
                return Ok(transform);
            }
        }
        Err(singular_pencil())
    }

    /// Finds the vectors that make the pencil singular at every shift, such as a free pressure. A solve
    /// would add any multiple of them, and they pass the check with any value.
    fn find_null_vectors(&mut self, problem: &Problem<Complex64>) -> Result<(), Error> {
        let (context, space) = (problem.context, Space::new(problem.context, None, &[], 0));
        let mut found = context.block(0)?;
        loop {
            let mut x: Block<Complex64> = space.random(1)?;
            // A real problem keeps its null vectors real.
            x.as_mut_slice().iter_mut().for_each(|entry| entry.im = 0.0);
            self.solve(problem, &mut x)?;
            let x = space.complement(&[&found], x)?;
            if x.columns() == 0 || found.columns() == MAX_NULL_VECTORS || !annihilates(problem, &x)?
            {
                break;
            }
            found = side_by_side(context, &[&found, &x])?;
        }
        if found.columns() > 0 {
            self.are_left_null = annihilates(&Adjoint::new(problem)?.problem(problem), &found)?;
            self.null_vectors = Some(found);
        }
        Ok(())
    }

    /// Shift-invert by the caller's inverse. One solve reveals a `shift` that is not known:
    /// `A y - v = shift B y`.
    pub fn given<W: Double>(problem: &Problem<W>, shift: Option<Complex64>) -> Result<Self, Error> {
        let (context, mut transform) = (problem.context, Self::new(shift, Inverse::Given));
        if shift.is_none() {
            let v = problem.space(&[], 0).random(1)?;
            let mut y = context.copy(&v)?;
            transform.solve(problem, &mut y)?;
            let (mut ay, by) = (problem.a.times(context, &y)?, problem.weighted(&y)?);
            add_multiple(context, &mut ay, -W::ONE, &v);
            let shift = dot(context, &by, &ay).cast::<Complex64>() / dot(context, &by, &by).re();
            transform.shift = Some(shift.is_finite().then_some(shift).ok_or_else(not_finite)?);
        }
        Ok(transform)
    }

    /// Shift-invert of a Hermitian problem from products alone. It is the last resort: unlike a
    /// polynomial, it never divides by the mass.
    pub fn by_iteration<W: Double>(problem: &Problem<W>, shift: f64) -> Self {
        let masses =
            problem.b.iter().flat_map(|b| b.diagonal_entries()).chain(std::iter::repeat(1.0));
        let sizes =
            problem.a.diagonal_entries().zip(masses).map(|(a, b)| a.abs() + (shift * b).abs());
        let scales = sizes.map(|size| if size.is_normal() { size.sqrt().recip() } else { 1.0 });
        Self::new(Some(shift.into()), Inverse::Minres(scales.collect()))
    }

    /// The transform of a balanced copy, as one of the problem itself.
    pub fn unbalanced(self, scales: &'a Scales) -> Self {
        match self.inverse {
            Inverse::Factors(factors, _) => {
                Self { inverse: Inverse::Factors(factors, Some(scales)), ..self }
            }
            _ => self,
        }
    }

    /// Orthonormal vectors to which every product with either matrix is orthogonal, if any are known.
    pub fn left_null_vectors(&self) -> Option<&Block<Complex64>> {
        let is_balanced = matches!(self.inverse, Inverse::Factors(_, Some(_)));
        self.null_vectors.as_ref().filter(|_| self.are_left_null && !is_balanced)
    }

    /// Whether the shift is that of our own factors, and so free to move.
    pub fn is_factorized(&self) -> bool {
        self.shift.is_some() && matches!(self.inverse, Inverse::Factors(..))
    }

    /// The products with the matrix, or the solves, that make one with the operator.
    pub fn degree(&self) -> usize {
        self.acceleration.map_or(1, |polynomial| polynomial.degree)
    }

    /// `lambda` for a `theta`.
    pub fn value(&self, theta: Complex64) -> Complex64 {
        match (self.shift, self.acceleration) {
            (Some(shift), _) => shift + theta.finv(),
            (_, polynomial) => polynomial.map_or(theta, |own| own.value(theta.re).into()),
        }
    }

    /// `theta` for a `lambda`.
    pub fn theta(&self, value: Complex64) -> Complex64 {
        match (self.shift, self.acceleration) {
            (Some(_), _) if value.is_infinite() => Complex64::ZERO,
            (Some(shift), _) => (value - shift).finv(),
            (_, polynomial) => polynomial.map_or(value, |own| own.theta(value.re).into()),
        }
    }

    /// `|d theta / d lambda|`.
    pub fn slope(&self, theta: Complex64) -> f64 {
        let unshifted = || self.acceleration.map_or(1.0, |own| own.slope(theta.re));
        self.shift.map_or_else(unshifted, |_| theta.norm_sqr())
    }

    /// About the ratio of a vector's residual with the operator to that in the problem.
    pub fn residual_ratio(&self, theta: Complex64) -> f64 {
        self.acceleration.map_or_else(|| self.slope(theta), |own| own.residual_ratio(theta.re))
    }

    /// Sets `y` to the operator times `x`. `space` lends scratch blocks.
    pub fn apply<W: Double>(
        &self,
        (problem, space): (&Problem<W>, &Space<W>),
        x: &Block<W>,
        y: &mut Block<W>,
    ) -> Result<(), Error> {
        if let Some(polynomial) = self.acceleration {
            return polynomial.apply((&problem.a, space), x, y);
        }
        // Only Hermitian pairs are checked and corrected with the matrix itself before they are locked.
        let a =
            if matches!(self.inverse, Inverse::Mass(_)) { problem.a.mirrored() } else { problem.a };
        match if self.shift.is_some() { problem.b } else { Some(a) } {
            Some(matrix) => matrix.apply(problem.context, x, y)?,
            None => y.as_mut_slice().copy_from_slice(x.as_slice()),
        }
        self.solve(problem, y)
    }

    /// Multiplies `x` by the inverse that is part of the operator.
    pub fn solve<W: Double>(&self, problem: &Problem<W>, x: &mut Block<W>) -> Result<(), Error> {
        let context = problem.context;
        match &self.inverse {
            Inverse::None => {}
            Inverse::Mass(mass) => mass.solve(problem, x, problem.epsilon)?,
            Inverse::Gmres => gmres::divide_by_mass(problem, x)?,
            Inverse::Factors(factors, scales) => {
                scales.inspect(|scales| scale_rows(context, x, &scales.rows));
                let null = self.null_vectors.as_ref().map(|null| context.copy(null)).transpose()?;
                null.iter()
                    .filter(|_| self.are_left_null)
                    .for_each(|null| remove(context, null, null, x));
                factorization::solve(context, factors, x);
                null.iter().for_each(|null| remove(context, null, null, x));
                scales.inspect(|scales| scale_rows(context, x, &scales.columns));
            }
            Inverse::Given => {
                *x = problem.inverse.expect("the plan saw the inverse").times(context, x)?;
                if !x.as_slice().iter().all(|entry| entry.is_finite()) {
                    return Err(not_finite());
                }
            }
            Inverse::Minres(scales) => {
                let shifts = vec![self.shift.unwrap_or_default().re; x.columns()];
                let (accuracy, steps) =
                    (problem.epsilon.powf(0.75), STEPS_PER_ROW * context.order());
                let product = |x: &Block<W>, y: &mut Block<W>| problem.apply_shifted(&shifts, x, y);
                Minres { scales, accuracy, steps }.solve(context, &product, x, &mut |_| true)?;
            }
        }
        Ok(())
    }

    /// About `(A - value B)^-1` times the residual of each of some Hermitian pairs, apart from its
    /// part along their own vectors.
    pub fn corrections<W: Double>(
        &self,
        problem: &Problem<W>,
        values: &[f64],
        vectors: &Block<W>,
    ) -> Result<Block<W>, Error> {
        let mut x = problem.context.block(vectors.columns())?;
        problem.apply_shifted(values, vectors, &mut x)?;
        if self.shift.is_some() {
            return self.solve(problem, &mut x).map(|()| x);
        }
        let product = |x: &Block<W>, y: &mut Block<W>| problem.apply_shifted(values, x, y);
        let minres = Minres { scales: &[], accuracy: 0.05, steps: CORRECTION_STEPS };
        minres.solve(problem.context, &product, &mut x, &mut |_| true).map(|_| x)
    }
}

/// Whether both matrices annihilate these vectors of length 1.
fn annihilates(problem: &Problem<Complex64>, x: &Block<Complex64>) -> Result<bool, Error> {
    for matrix in problem.matrices() {
        let least = problem.epsilon.powf(0.75) * matrix.survey.norm;
        if lengths(problem.context, &matrix.times(problem.context, x)?)
            .iter()
            .any(|&length| length > least)
        {
            return Ok(false);
        }
    }
    Ok(true)
}

fn not_finite() -> Error {
    Error::Invalid("the shifted inverse's result is not finite; is the shift an eigenvalue?".into())
}
