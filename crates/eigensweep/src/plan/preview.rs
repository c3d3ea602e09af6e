//! What can be said of a solve before it starts.

use super::budget::Fit;
use super::hermitian::suits_dense;
use super::memory;
use crate::correction::ranks::is_distributed;
use crate::problem::{Problem, Symmetry};
use crate::relax::carried_states;
use crate::settings::Settings;
use crate::{Method, Scalar, Select};

/// What one pass over a matrix shows, and how a solve would start; see
/// [`Solver::preview`](crate::Solver::preview).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Preview {
    /// The order of the matrix.
    pub order: usize,
    /// Whether the matrix and its mass are symmetric or Hermitian, at least up to rounding.
    pub hermitian: bool,
    /// Whether they are so only up to rounding.
    pub rounded: bool,
    /// Gershgorin's bounds on the real parts of the eigenvalues of the matrix, without its mass.
    /// They are infinite for an operator without rows.
    pub bounds: (f64, f64),
    /// The method that would start. [`Method::Auto`] may go on with another.
    pub method: Method,
    /// About how many bytes that method needs beyond the matrix. The fill of a factorization is
    /// not included: predicting it takes an ordering.
    pub memory: u64,
}

impl Preview {
    pub(crate) fn new<T: Scalar>(
        problem: &Problem<T>,
        select: &Select,
        settings: &Settings<T>,
    ) -> Self {
        let symmetry = problem.require_hermitian().ok();
        let inside = select.target().is_some() || select.count().is_none();
        let fit = Fit::new(problem, select, settings).ok();
        let method = match settings.method {
            Method::Auto if suits_dense(problem, select) => Method::Dense,
            Method::Auto if symmetry.is_none() => Method::Krylov,
            Method::Auto
                if !(problem.has_rows() || is_distributed(problem))
                    || settings.preconditioner.is_some() =>
            {
                Method::Davidson
            }
            Method::Auto if inside => Method::Factor,
            Method::Auto if fit.as_ref().is_some_and(|fit| fit.relax_while.is_some()) => {
                Method::Relax
            }
            Method::Auto => Method::Sweep,
            named => named,
        };
        let wanted = select.count().unwrap_or(1);
        let memory = match method {
            Method::Dense => memory::dense(problem),
            Method::Relax => memory::relax(
                problem,
                carried_states(select, fit.map_or(settings.guard, |fit| fit.relax_guard)),
            ),
            Method::Davidson => memory::subspace(problem, wanted),
            Method::Krylov => memory::krylov(problem, wanted),
            Method::Factor => memory::krylov(problem, wanted) + memory::ordering(problem),
            _ => fit
                .filter(|fit| fit.guard.is_some() || !fit.copies)
                .map_or_else(|| memory::sweep(problem, wanted), |fit| fit.bytes(problem, wanted)),
        };
        Self {
            order: problem.context.order(),
            hermitian: symmetry.is_some(),
            rounded: symmetry == Some(Symmetry::Rounded),
            bounds: problem.a.survey.times(problem.a.factor.recip()).bounds,
            method,
            memory: memory as u64,
        }
    }
}
