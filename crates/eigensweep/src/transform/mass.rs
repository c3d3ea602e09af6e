//! What kind of mass matrix a Hermitian problem has, and solves with it.
//!
//! One solve also tests definiteness. While the Lanczos matrix is positive definite, the residual
//! polynomial is at least 1 at any eigenvalue that is not positive. So it cannot converge from a
//! random vector unless there is none.

use super::minres::Minres;
use crate::basis::Space;
use crate::basis::columns::{inverse_or_zero, scale_rows};
use crate::operator::RowBuffer;
use crate::problem::{Matrix, Problem};
use crate::runtime::Block;
use crate::transform::Factorizer;
use crate::types::{Double, Error, Scalar};

/// A finite element mass needs about 50 steps; one that needs this many is left to a factorization.
const MOST_STEPS: usize = 300;
/// The chance that the random vector hides a negative direction from the test.
const RISK: f64 = 1e-6;
/// A row is dominant if its other entries add up to less than this share of the diagonal.
const DOMINANCE: f64 = 0.95;

/// How the mass behaves, apart from its empty rows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Kind {
    /// Diagonal, as the identity is.
    Diagonal,
    /// Positive definite, and MINRES solves with it.
    Benign,
    /// Positive definite, but ill conditioned.
    Definite,
    /// Semidefinite.
    Singular,
    /// No negative direction showed, but there was no factorization to rule one out.
    Unproven,
}

pub(crate) struct Mass {
    kind: Kind,
    /// The inverse root of the diagonal, and 0 in an empty row. Without a mass there is none.
    pub scales: Vec<f64>,
    /// If there are empty rows: 0 for each of them, and 1 for the others.
    pub nonempty: Vec<f64>,
    has_empty_rows: bool,
}

/// How far below zero rounding may have put an eigenvalue of a semidefinite mass with a unit
/// diagonal. Files often hold fewer digits than the arithmetic.
pub(crate) fn slack(epsilon: f64) -> f64 {
    epsilon.powf(2.0 / 3.0)
}

pub(crate) fn negative_weight() -> Error {
    Error::IndefiniteMass("it has a negative eigenvalue".into())
}

/// Refuses a diagonal entry that no semidefinite matrix has.
pub(crate) fn check_diagonal(row: usize, diagonal: f64, has_entries: bool) -> Result<(), Error> {
    let fault = match diagonal {
        0.0 if has_entries => "is 0 in a row that is not empty",
        _ if diagonal < 0.0 => "is negative",
        _ => return Ok(()),
    };
    Err(Error::IndefiniteMass(format!("entry {0},{0} {fault}", row + 1)))
}

impl Mass {
    /// Classifies the mass, and refuses one that is indefinite.
    pub fn examine<W: Double>(problem: &Problem<W>) -> Result<Self, Error> {
        let (scales, nonempty) = (Vec::new(), Vec::new());
        let mut mass = Self { kind: Kind::Diagonal, scales, nonempty, has_empty_rows: false };
        let (context, Some(b)) = (problem.context, &problem.b) else { return Ok(mass) };
        let diagonal = b.diagonal().unwrap_or_else(|| vec![1.0; context.rows]);
        let coupling = coupling(b, &diagonal, context.first_row());
        // All processes must come to the same end.
        let is_indefinite = context.any(coupling.is_err());
        let mut coupling = [coupling
            .and_then(|own| if is_indefinite { Err(negative_weight()) } else { Ok(own) })?];
        context.max(&mut coupling);
        mass.has_empty_rows = context.any(diagonal.contains(&0.0));
        if mass.has_empty_rows {
            mass.nonempty = diagonal.iter().map(|&entry| f64::from(entry > 0.0)).collect();
        }
        mass.scales = diagonal.into_iter().map(|entry| inverse_or_zero(entry.sqrt())).collect();
        mass.kind = match coupling[0] {
            0.0 => Kind::Diagonal,
            coupling if coupling <= DOMINANCE || mass.is_benign(problem, b)? => Kind::Benign,
            _ => by_inertia(&problem.of_mass().expect("there is a mass"))?,
        };
        Ok(mass)
    }

    /// Whether a solve with a random vector converges, while no Ritz value comes near zero.
    fn is_benign<W: Double>(&self, problem: &Problem<W>, b: &Matrix<W>) -> Result<bool, Error> {
        let (context, slack) = (problem.context, slack(problem.epsilon));
        let roots: Vec<f64> = self.scales.iter().copied().map(inverse_or_zero).collect();
        let mut probe = Space::new(context, None, &roots, 0).random(1)?;
        // The last pivots of the Lanczos matrix plus and minus the slack.
        let mut pivots = [f64::INFINITY; 2];
        let mut is_definite = |[above, centre, _]: [f64; 3]| {
            pivots = [(0, slack), (1, -slack)]
                .map(|(at, shift)| centre + shift - above * above / pivots[at]);
            pivots[1] > 0.0
        };
        let minres = self.minres(RISK / (context.order() as f64).sqrt());
        let is_benign =
            minres.solve(context, &|x, y| b.apply(context, x, y), &mut probe, &mut is_definite)?;
        if pivots[0] < 0.0 { Err(negative_weight()) } else { Ok(is_benign) }
    }

    fn minres(&self, accuracy: f64) -> Minres<'_> {
        Minres { scales: &self.scales, accuracy, steps: MOST_STEPS }
    }

    /// Whether some eigenvalues are infinite.
    pub fn is_singular(&self) -> bool {
        self.has_empty_rows || self.kind == Kind::Singular
    }

    /// Whether it may have null vectors other than those of its empty rows.
    pub fn may_hide_null_vectors(&self) -> bool {
        matches!(self.kind, Kind::Singular | Kind::Unproven)
    }

    /// Whether [`Mass::solve`] can be used.
    pub fn is_invertible(&self) -> bool {
        !self.has_empty_rows && matches!(self.kind, Kind::Diagonal | Kind::Benign)
    }

    /// The modulus beyond which an eigenvalue counts as infinite. Where the mass is singular only up
    /// to rounding, a larger shift would count its rounding errors.
    pub fn farthest<T: Scalar>(&self, problem: &Problem<T>) -> f64 {
        let lightest = self.scales.iter().copied().fold(1.0, f64::max).powi(2);
        let least = if self.kind == Kind::Singular { problem.epsilon.cbrt() } else { f64::EPSILON };
        lightest * problem.a.survey.norm.max(1.0) / least
    }

    /// `x = B^-1 x`, to this relative accuracy.
    pub fn solve<W: Double>(
        &self,
        problem: &Problem<W>,
        x: &mut Block<W>,
        accuracy: f64,
    ) -> Result<(), Error> {
        let context = problem.context;
        let Some(b) = problem.b.filter(|_| self.kind != Kind::Diagonal) else {
            (0..2).for_each(|_| scale_rows(context, x, &self.scales));
            return Ok(());
        };
        self.minres(accuracy)
            .solve(context, &|x, y| b.apply(context, x, y), x, &mut |_| true)
            .map(drop)
    }
}

/// The largest ratio of a row's other entries to its diagonal; infinite if there are no rows.
fn coupling<T: Scalar>(b: &Matrix<T>, diagonal: &[f64], first_row: usize) -> Result<f64, Error> {
    let (mut buffer, mut largest) = (RowBuffer::new(), 0.0f64);
    for (i, &diagonal) in diagonal.iter().enumerate() {
        let others = b.rows.map(|_| b.disc(i, &mut buffer).1);
        check_diagonal(first_row + i, diagonal, others.is_some_and(|sum| sum > 0.0))?;
        largest = largest.max(others.map_or(f64::INFINITY, |sum| sum / diagonal));
    }
    Ok(largest)
}

/// Counts the eigenvalues of the scaled mass on either side of zero.
fn by_inertia<W: Double>(mass: &Problem<W>) -> Result<Kind, Error> {
    /// Between this many epsilons and the slack, a direction is light but not massless.
    const MASSLESS: f64 = 256.0;
    let factorizer = Factorizer::hermitian();
    if factorizer.analysis(mass).is_none() {
        return Ok(Kind::Unproven);
    }
    let below = |level: f64| factorizer.negatives_with_diagonal(mass, 1.0 - level);
    match below(MASSLESS * mass.epsilon)? {
        0 => Ok(Kind::Definite),
        _ if below(-slack(mass.epsilon))? == 0 => Ok(Kind::Singular),
        _ => Err(negative_weight()),
    }
}
