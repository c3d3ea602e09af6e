//! Where a Hermitian spectrum ends, from a few steps of the Lanczos process on `B^-1 A`.
//!
//! From a random start, `m` steps leave an end short by at most `(log(N / risk^2) / 2 m)^2` of the
//! spectrum's width, whatever the matrix (Kuczynski and Wozniakowski, 1992).

use eigensweep_linalg::Mat;
use eigensweep_linalg::hermitian::eigen;

use super::minres::Lanczos;
use crate::problem::{Problem, Span};
use crate::runtime::Block;
use crate::transform::Mass;
use crate::types::{Double, Error};

/// The chance that an end lies beyond the outer estimate.
const RISK: f64 = 1e-6;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Extent {
    /// The spectrum reaches at least this far,
    pub inner: Span,
    /// and no further than this.
    pub outer: Span,
}

impl Extent {
    /// The mass must be invertible.
    pub fn new<W: Double>(
        problem: &Problem<W>,
        mass: &Mass,
        steps: usize,
        seed: u64,
    ) -> Result<Self, Error> {
        let context = problem.context;
        let product = |x: &Block<W>, y: &mut Block<W>| {
            problem.a.apply(context, x, y)?;
            mass.solve(problem, y, problem.epsilon.powf(0.25))
        };
        let start = problem.space(&mass.scales, !seed).random(1)?;
        let mut lanczos = Lanczos::new(context, problem.b.as_ref().map(|b| b as _), start)?;
        let (mut tridiagonal, mut taken, mut size) =
            (Mat::<f64>::zeros(steps + 1, steps + 1), 0, 0f64);
        while taken < steps && lanczos.lengths[0] > problem.epsilon * size {
            let [_, centre, below] = lanczos.step(&product)?[0];
            tridiagonal[(taken, taken)] = centre;
            (tridiagonal[(taken + 1, taken)], tridiagonal[(taken, taken + 1)]) = (below, below);
            (taken, size) = (taken + 1, size.max(centre.abs()));
        }
        let values =
            eigen(&tridiagonal.part(0..taken, 0..taken)).ok_or_else(Error::overflow)?.values;
        let (low, high) = values.first().zip(values.last()).map_or((0.0, 0.0), |(l, h)| (*l, *h));
        let shortfall =
            ((context.order() as f64 / (RISK * RISK)).ln() / (2 * steps) as f64).powi(2);
        let margin = shortfall * (high - low) + problem.epsilon.sqrt() * low.abs().max(high.abs());
        let bounds = problem.enclosure();
        let outer =
            ((low - margin).max(bounds.0).min(low), (high + margin).min(bounds.1).max(high));
        Ok(Self { inner: (low, high), outer })
    }
}
