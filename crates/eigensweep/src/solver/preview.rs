//! What can be said of a solve before it starts.

use super::Solver;
use super::task::Task;
use crate::plan::admit_across_ranks;
use crate::problem::{Precision, Symmetry};
use crate::types::{Error, Method, Scalar, Stage};

/// What a look at a matrix shows, and the plan for its solve; see [`Solver::preview`].
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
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
    /// The method of the first stage, or the one that was named if the solve would be refused.
    pub method: Method,
    /// About how many bytes the first stage needs beyond the matrix.
    pub memory: u64,
    /// The plan. A solve runs the first stage, and each later one on the condition that it gives.
    pub stages: Vec<Stage>,
    /// Why a solve would be refused, if it would. There are then no stages.
    pub refusal: Option<String>,
}

impl<T: Scalar> Solver<'_, T> {
    pub(crate) fn run_preview(self) -> Result<Preview, Error>
    where
        T: Precision,
    {
        let (context, Self { select, settings, .. }) = (self.context()?, &self);
        let problem = &self.problem(&context)?;
        let symmetry = problem.require_hermitian().ok();
        let admitted = admit_across_ranks(problem, (select, symmetry.is_some()), settings);
        let forecast = admitted.and_then(|()| Task { problem, select, settings }.forecast());
        let (stages, memory, refusal) = match forecast {
            Ok(forecast) => (forecast.stages, forecast.memory as u64, None),
            Err(error @ Error::Callback(_)) => return Err(error),
            Err(error @ Error::Budget { needed, .. }) => {
                (Vec::new(), needed, Some(error.to_string()))
            }
            Err(error) => (Vec::new(), 0, Some(error.to_string())),
        };
        Ok(Preview {
            order: context.order(),
            hermitian: symmetry.is_some(),
            rounded: symmetry == Some(Symmetry::Rounded),
            bounds: problem.a.survey.times(problem.a.factor.recip()).bounds,
            method: stages.first().map_or(settings.method, |stage| stage.method),
            memory,
            stages,
            refusal,
        })
    }
}
