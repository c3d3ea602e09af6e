//! One state and one coordinate per step, with the 2 x 2 pencil in closed form.
//!
//! The state `x = scale y` has length 1 and the Rayleigh quotient `lambda`. Step `j` needs
//! `k = (B x)_j` and the residual `r = (A x)_j - lambda k`. The part of `e_j` outside the state,
//! `f = e_j - conj(k) x`, has the weight `w = b_jj - |k|^2`. In the basis `x, f`, and less
//! `lambda`, the pencil is
//!
//! ```text
//! | 0  conj(r) |     | 1  0 |
//! | r     g    |  ,  | 0  w |  ,    g = a_jj - lambda b_jj - 2 Re(r conj(k)).
//! ```
//!
//! With `z = 2 / (g + sign(g) sqrt(g^2 + 4 w |r|^2))` its solutions are `x - z r f`, at `-z |r|^2`,
//! and `z w conj(r) x + f`, at `g / w + z |r|^2`. Neither form cancels.
//!
//! Over-relaxation takes `x - t r f` with `t = omega z`, whose value is
//! `t |r|^2 (t g - 2) / (1 + t^2 w |r|^2)`. That still gains for any `omega` below 2.

use eigensweep_kernels::Element;
use eigensweep_linalg::Mat;

use super::limits::{LEAST_MASS, Limits, WEAK};
use super::loops::LoopSums;
use super::scheme::Scheme;
use super::states::{States, carried_sizes, flushed};
use super::walk::Walk;
use crate::problem::Problem;
use crate::types::{Error, Scalar};

/// One loop, over the rows from `first` on. Steps towards an end are `omega` times as long as is best.
pub(super) fn sweep<T: Scalar>(
    problem: &Problem<T>,
    scheme: Scheme,
    (states, value): (&mut States<T>, &mut f64),
    limits: &mut Limits,
    (first, omega): (usize, f64),
) -> Result<LoopSums, Error> {
    let mut a = Walk::new(problem, &problem.a, 1);
    let mut b = problem.b.map(|b| Walk::new(problem, &b, 1));
    let (a_factor, carried) = (problem.a.factor, carried_sizes::<T>());
    // The changes are summed apart, or the many that are below the last digit would be lost.
    let (mut gained, mut scale) = (0.0, 1.0);
    let (mut residual, mut image, mut largest_change) = (0.0, 0.0, 0.0);
    let mut y = states.rows.as_mut_slice();
    for j in first..y.len() {
        let lambda = *value + gained;
        let (ay, a_jj) = a.one(j, y);
        let (by, b_jj, b_factor) = match &mut b {
            Some(b) => {
                let (by, b_jj) = b.one(j, y);
                (by, b_jj.re() * b.factor, b.factor)
            }
            None => (y[j], 1.0, 1.0),
        };
        let k = by.cast::<T::Wide>().scale(scale * b_factor);
        let r = ay.cast::<T::Wide>().scale(scale * a_factor) - k.scale(lambda);
        residual += r.abs2();
        image += k.abs2();

        let mass = if b_jj == 0.0 { LEAST_MASS } else { b_jj };
        let w = mass - k.abs2();
        if w <= limits.floor() * mass {
            limits.require_definite(j, w, mass)?;
            continue;
        }
        let g = a_jj.re() * a_factor - lambda * mass - 2.0 * (r * k.conj()).re();
        let Some(step) = TwoByTwo { lambda, k, r, g, w, mass }.solve(scheme, omega, limits) else {
            continue;
        };
        gained += step.change;
        if step.change.abs() > largest_change {
            largest_change = step.change.abs();
        }

        // `p x + q e_j` is `x + (q / p) e_j` up to a factor, whose phase does not matter.
        let next_scale = scale * step.p.abs();
        let in_range = carried.contains(&next_scale);
        let increment = if in_range {
            let increment = step.q / step.p.scale(scale);
            scale = next_scale;
            increment
        } else {
            states.apply(&Mat::from_fn(1, 1, |_, _| step.p.scale(scale)));
            (y, scale) = (states.rows.as_mut_slice(), 1.0);
            step.q
        };
        let new = flushed(y[j] + increment.cast());
        let added = [new - y[j]];
        if new != y[j] {
            y[j] = new;
            states.nonzero.mark(j);
        }
        let announce = |walk: &mut Walk<T>| {
            if in_range { walk.changed(j, &added) } else { walk.restart() }
        };
        announce(&mut a);
        if let Some(b) = &mut b {
            announce(b);
        }
    }
    states.apply(&Mat::diagonal(&[scale]));
    *value += gained;
    Ok(LoopSums { residuals: vec![residual], images: vec![image], largest_change, refused: false })
}

/// The pencil of a step, in the module's notation. `mass` is `b_jj`.
struct TwoByTwo<W> {
    lambda: f64,
    k: W,
    r: W,
    g: f64,
    w: f64,
    mass: f64,
}

/// The new state `p x + q e_j`, of length 1, and the change in its value.
struct Step<W> {
    p: W,
    q: W,
    change: f64,
}

impl<W: Element> TwoByTwo<W> {
    /// The solution that the rule selects; `None` if the state stays as it is.
    #[inline(always)]
    fn solve(self, scheme: Scheme, omega: f64, limits: &mut Limits) -> Option<Step<W>> {
        let Self { lambda, k, r, g, w, mass } = self;
        let square = r.abs2();
        let stays_at_end = scheme.end.is_some_and(|sign| sign * g >= 0.0);
        if stays_at_end && square == 0.0 {
            return None;
        }
        // Nearly every step is so small that both square roots are 1 to rounding.
        let (z, cosine) = if 4.0 * w * square < f64::EPSILON * g * g {
            (g.recip(), 1.0)
        } else {
            let root = (g * g + 4.0 * w * square).sqrt();
            let sum = g.abs() + root;
            let sign = if g == 0.0 { scheme.end.unwrap_or(1.0) } else { g };
            (2f64.copysign(sign) / sum, (0.5 * sum / root).sqrt())
        };
        let (near, far) = (-z * square, || g / w + z * square);
        let (of_x, of_f, change) = if stays_at_end && omega > 1.0 {
            let t = omega * z;
            let growth = t * t * w * square;
            let cosine = if growth < f64::EPSILON { 1.0 } else { (1.0 + growth).sqrt().recip() };
            let change = t * square * (t * g - 2.0) * cosine * cosine;
            (W::from_f64(cosine), r.scale(-t * cosine), change)
        } else if stays_at_end || scheme.score(lambda + near) <= scheme.score(lambda + far()) {
            (W::from_f64(cosine), r.scale(-z * cosine), near)
        } else if limits.forbids_exchange(scheme.score(lambda + g / w), scheme.score(lambda)) {
            return None;
        } else {
            let length = w.sqrt();
            (r.conj().scale(z * length * cosine), W::from_f64(cosine / length), far())
        };
        let subtracted = of_f * k.conj();
        if w < WEAK * mass {
            if limits.forbids_rescaling(subtracted.abs(), scheme.score(lambda + change)) {
                return None;
            }
            limits.record(subtracted.abs());
        }
        change.is_finite().then_some(Step { p: of_x - subtracted, q: of_f, change })
    }
}
