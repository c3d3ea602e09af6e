//! Polynomial acceleration: `theta = T_d((lambda - centre) / radius)`, for Chebyshev's polynomial of an
//! odd degree `d` (Saad, "Numerical Methods for Large Eigenvalue Problems", chapter 7).
//!
//! It stays within 1 on the damped interval, and keeps the order of the values on either side. A step
//! of Lanczos's method on it gains nearly as much as `d` plain steps, and is orthogonalised only once.

use bytemuck::{cast_slice, cast_slice_mut};
use eigensweep_kernels::{Element, Isa};

use crate::basis::Space;
use crate::problem::{Matrix, Span};
use crate::runtime::Block;
use crate::types::{Double, Error};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Acceleration {
    centre: f64,
    radius: f64,
    pub degree: usize,
}

impl Acceleration {
    /// The polynomial that damps `(low, high)`, of the highest odd degree up to `most`.
    pub fn new((low, high): Span, most: usize) -> Self {
        let degree = most.saturating_sub(1) | 1;
        Self { centre: f64::midpoint(low, high), radius: (high - low) / 2.0, degree }
    }

    /// The logarithm of the factor by which each degree raises the polynomial at `value`.
    pub fn growth(self, value: f64) -> f64 {
        ((value - self.centre) / self.radius).abs().max(1.0).acosh()
    }

    /// Whether a part of `(from, to)` is damped. The polynomial tells nothing of the values there.
    pub fn damps(self, (from, to): Span) -> bool {
        from < self.centre + self.radius && self.centre - self.radius < to
    }

    /// `theta` for a `lambda`. On the damped interval, a straight line stands in for the polynomial.
    pub fn theta(self, value: f64) -> f64 {
        raised((value - self.centre) / self.radius, self.degree as f64)
    }

    /// The inverse of [`Acceleration::theta`].
    pub fn value(self, theta: f64) -> f64 {
        self.centre + self.radius * raised(theta, (self.degree as f64).recip())
    }

    /// `|d theta / d lambda|`.
    pub fn slope(self, theta: f64) -> f64 {
        let (degree, angle) = (self.degree as f64, theta.abs().max(1.0).acosh());
        let ratio = if angle > 0.0 { degree * angle.sinh() / (angle / degree).sinh() } else { 1.0 };
        ratio / self.radius
    }

    /// About the ratio of a vector's residual with the polynomial to that with the matrix. Most of it
    /// lies in the damped interval, where the polynomial is far less steep than at `theta`.
    pub fn residual_ratio(self, theta: f64) -> f64 {
        theta.abs().max(1.0) / (self.value(theta) - self.centre).hypot(self.radius)
    }

    /// `y = T_d(F) x` by the recurrence `T_(j+1) = 2 F T_j - T_(j-1)`, in one pass for each degree.
    pub fn apply<W: Double>(
        self,
        (matrix, space): (&Matrix<W>, &Space<W>),
        x: &Block<W>,
        y: &mut Block<W>,
    ) -> Result<(), Error> {
        let step = |current: &Block<W>, previous: Option<&Block<W>>, next: &mut Block<W>| {
            let scale = previous.map_or(1.0, |_| 2.0) / self.radius;
            let terms = [Some((current, scale * self.centre)), previous.map(|own| (own, 1.0))];
            let scaled = Matrix { factor: scale * matrix.factor, ..*matrix };
            scaled.apply_then(
                space.context,
                current,
                next,
                (2 * x.columns(), 0),
                &|rows, panel, _| {
                    for (block, factor) in terms.into_iter().flatten() {
                        let (term, factor) =
                            (cast_slice(block.panel(rows.clone())), [W::Real::from_f64(factor)]);
                        (W::kernels().subtract_scaled)(
                            Isa::best(),
                            cast_slice_mut(panel),
                            term,
                            &factor,
                        );
                    }
                },
            )
        };
        let [mut previous, mut next] = [space.blank(x.columns())?, space.blank(x.columns())?];
        step(x, None, y)?;
        for degree in 2..=self.degree {
            step(y, Some(if degree == 2 { x } else { &previous }), &mut next)?;
            std::mem::swap(&mut previous, y);
            std::mem::swap(y, &mut next);
        }
        space.recycle([previous, next]);
        Ok(())
    }
}

/// `cosh(power acosh x)` from 1 on, continued as an odd function that is `x` in between.
fn raised(x: f64, power: f64) -> f64 {
    if x.abs() <= 1.0 { x } else { (power * x.abs().acosh()).cosh().copysign(x) }
}
