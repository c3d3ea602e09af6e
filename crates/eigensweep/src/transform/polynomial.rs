//! Chebyshev's polynomial in `C^2`, where `C = B^-1 A - centre`.
//!
//! It stays within 1 for values between `cut` and `radius` away from the centre, and grows steadily
//! towards the centre. So it never favours a value over a nearer one.

use crate::basis::columns::add;
use crate::problem::Problem;
use crate::runtime::Block;
use crate::transform::Mass;
use crate::types::{Double, Error};

/// `C`, for a mass that is invertible.
pub(crate) struct Centred<'a, W> {
    pub problem: &'a Problem<'a, W>,
    pub mass: &'a Mass,
    pub centre: f64,
}

impl<W: Double> Centred<'_, W> {
    /// `y = C x`.
    pub fn apply(&self, x: &Block<W>, y: &mut Block<W>) -> Result<(), Error> {
        self.problem.a.apply(self.problem.context, x, y)?;
        self.mass.solve(self.problem, y, self.problem.epsilon)?;
        if self.centre != 0.0 {
            add(self.problem.context, y, &[], &[(x, &vec![-self.centre; x.columns()])]);
        }
        Ok(())
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Chebyshev {
    pub cut: f64,
    pub radius: f64,
    /// What it is to reach at the centre.
    pub gain: f64,
}

impl Chebyshev {
    pub fn degree(self) -> f64 {
        (self.gain.acosh() / (2.0 * (self.cut / self.radius).atanh())).ceil()
    }

    /// Filters `x`, whose columns lie about `distances` from the centre. `go_on` is asked after each
    /// degree.
    ///
    /// With `F` the map of `C^2` onto [-1, 1] and `f` that of a column's own distance, the
    /// recurrence is on `z = T(F) x - T(f) x`. Its rounding errors then shrink with the residual.
    pub fn apply<W: Double>(
        self,
        centred: &Centred<W>,
        x: &mut Block<W>,
        distances: &[f64],
        go_on: &mut dyn FnMut() -> bool,
    ) -> Result<(), Error> {
        let (context, width) = (centred.problem.context, x.columns());
        let slope = 2.0 / (self.radius.powi(2) - self.cut.powi(2));
        let top = 1.0 + slope * self.cut.powi(2);
        let squares: Vec<f64> = distances.iter().map(|d| d.min(self.cut).powi(2)).collect();
        let all = |factor: f64| vec![factor; width];
        let block = || context.block::<W>(width);
        let [mut once, mut twice, mut source] = [block()?, block()?, block()?];
        let [mut current, mut previous] = [block()?, block()?];

        // The source is `F x - f x`, which is also the first `z`.
        centred.apply(x, &mut once)?;
        centred.apply(&once, &mut source)?;
        let own: Vec<f64> = squares.iter().map(|square| slope * square).collect();
        add(context, &mut source, &all(-slope), &[(x, &own)]);
        current.as_mut_slice().copy_from_slice(source.as_slice());
        let f: Vec<f64> = own.iter().map(|own| top - own).collect();
        let (mut t, mut t_before) = (f.clone(), all(1.0));
        let (of_current, of_square) = (all(2.0 * top), all(-2.0 * slope));
        for _ in 1..self.degree() as usize {
            if !go_on() {
                break;
            }
            centred.apply(&current, &mut once)?;
            centred.apply(&once, &mut twice)?;
            let doubled: Vec<f64> = t.iter().map(|t| 2.0 * t).collect();
            let terms = [(&current, &of_current[..]), (&twice, &of_square), (&source, &doubled)];
            add(context, &mut previous, &all(-1.0), &terms);
            std::mem::swap(&mut current, &mut previous);
            (0..width).for_each(|j| t_before[j] = doubled[j] * f[j] - t_before[j]);
            std::mem::swap(&mut t, &mut t_before);
        }
        add(context, x, &[], &[(&current, &t.iter().map(|t| t.recip()).collect::<Vec<_>>())]);
        Ok(())
    }
}
