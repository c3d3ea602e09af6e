//! Where a Hermitian spectrum ends, from a few steps of the Lanczos process on `B^-1 A`.
//!
//! From a random start, `m` steps leave an end short by at most `(log(N / risk^2) / 2 m)^2` of the
//! spectrum's width, whatever the matrix (Kuczynski and Wozniakowski, 1992).

use eigensweep_linalg::Mat;
use eigensweep_linalg::hermitian::{Eigen, eigen};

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

/// The Ritz values of the Lanczos process, ascending, each with the number of eigenvalues that it
/// stands for as a node of Gauss's quadrature (Golub and Meurant, 2010).
pub(crate) struct Density {
    nodes: Vec<(f64, f64)>,
}

impl Density {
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
            problem.b.map_or(Ok(()), |_| mass.solve(problem, y, problem.epsilon.powf(0.25)))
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
        let Eigen { values, vectors } =
            eigen(&tridiagonal.part(0..taken, 0..taken)).ok_or_else(Error::overflow)?;
        let weights = (0..taken).map(|j| vectors[(0, j)].powi(2) * context.order() as f64);
        Ok(Self { nodes: values.into_iter().zip(weights).collect() })
    }

    /// The spectrum reaches at least this far.
    pub fn reach(&self) -> Span {
        self.nodes.first().zip(self.nodes.last()).map_or((0.0, 0.0), |(low, high)| (low.0, high.0))
    }

    /// A point with about `count` eigenvalues below it, and one with as many above it. Neither is
    /// further out than the second node, so each comes with the number that it has.
    pub fn quantiles(&self, count: usize) -> [(f64, f64); 2] {
        let from_end = |nodes: &mut dyn Iterator<Item = &(f64, f64)>| {
            let (mut passed, mut last) = (0.0, (0.0, 0.0));
            for (j, &(value, weight)) in nodes.enumerate() {
                // Ritz values interlace the eigenvalues, whatever their weights.
                let here = (passed + weight / 2.0).max(j as f64 + 1.0);
                if j > 0 && here >= count as f64 {
                    let share = (count as f64 / last.1).ln() / (here / last.1).ln();
                    let between = (last.0 + share * (value - last.0), count as f64);
                    return if j == 1 { (value, here) } else { between };
                }
                (passed, last) = (passed + weight, (value, here));
            }
            last
        };
        [from_end(&mut self.nodes.iter()), from_end(&mut self.nodes.iter().rev())]
    }
}

impl Extent {
    /// The mass must be invertible.
    pub fn new<W: Double>(
        problem: &Problem<W>,
        mass: &Mass,
        steps: usize,
        seed: u64,
    ) -> Result<Self, Error> {
        let (context, (low, high)) =
            (problem.context, Density::new(problem, mass, steps, seed)?.reach());
        let shortfall =
            ((context.order() as f64 / (RISK * RISK)).ln() / (2 * steps) as f64).powi(2);
        let margin = shortfall * (high - low) + problem.epsilon.sqrt() * low.abs().max(high.abs());
        let bounds = problem.enclosure();
        let outer =
            ((low - margin).max(bounds.0).min(low), (high + margin).min(bounds.1).max(high));
        Ok(Self { inner: (low, high), outer })
    }
}
