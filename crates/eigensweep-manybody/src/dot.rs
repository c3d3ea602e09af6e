//! Electrons in a parabolic well in two dimensions. In units of `hbar omega` and the oscillator length,
//!
//! ```text
//! H = sum_i (-laplace_i + r_i^2) / 2 + lambda sum_{i<j} 1 / r_ij.
//! ```
//!
//! The Fock-Darwin orbital `(n, m)` has the energy `2 n + |m| + 1`, and a radial function that is
//! positive near the centre. A Coulomb element is `int_0^inf F_ac(q) F_bd(q) dq`, where `F_ac` is
//! the Hankel transform of the two radial functions. An orbital is also a state of two oscillators,
//! with `n + (|m| + m) / 2` and `n + (|m| - m) / 2` quanta, and a plane wave displaces each. So `F`
//! is a product of two elements of the displacement operator, which are Laguerre functions.

use eigensweep::Error;

use crate::space::{Limit, Mode, Space, Terms};
use crate::system::{Names, share_electrons};
use crate::{HalfInteger, Kind, System, refuse};

/// The integrand is an even polynomial times a Gaussian, on which the trapezoidal rule converges
/// faster than any power. This step and this many points reach rounding for [`Dot::MOST_SHELLS`].
const STEP: f64 = 0.2;
const POINTS: usize = 100;

/// A quantum dot.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Dot {
    /// The number of electrons.
    pub electrons: usize,
    /// It keeps the orbitals with `2 n + |m| < shells`, by ascending energy and then `m`.
    pub shells: usize,
    /// The strength of the Coulomb repulsion: the oscillator length over the effective Bohr radius.
    pub lambda: f64,
    /// The total orbital angular momentum: by default 0.
    pub m: i32,
    /// The projection of the spin: by default 0 or 1/2, which holds every `S`.
    pub sz: Option<HalfInteger>,
    /// The most oscillator quanta of all electrons together: by default any number.
    pub cut: Option<usize>,
}

impl Dot {
    /// The most shells whose orbitals are within [`MOST_ORBITALS`](crate::MOST_ORBITALS).
    pub const MOST_SHELLS: usize = 15;

    /// A dot with the default conserved numbers.
    pub fn new(electrons: usize, shells: usize, lambda: f64) -> Self {
        Self { electrons, shells, lambda, m: 0, sz: None, cut: None }
    }
}

#[derive(Clone, Copy)]
struct Orbital {
    n: i32,
    m: i32,
}

impl Orbital {
    fn quanta(self) -> i32 {
        2 * self.n + self.m.abs()
    }

    /// The Hankel transform of the product of two radial functions.
    fn form_factor(self, other: Self, q: f64) -> f64 {
        let circular = |it: Self| [it.n + it.m.max(0), it.n - it.m.min(0)];
        let ([a, b], [c, d]) = (circular(self), circular(other));
        let surplus = ((a - c).abs() + (b - d).abs() - (self.m - other.m).abs()) / 2;
        let sign = if (surplus + self.n + other.n) % 2 == 0 { 1.0 } else { -1.0 };
        sign * displacement(a, c, q / 2.0) * displacement(b, d, q / 2.0)
    }
}

/// `<one|D(alpha)|other>` of an oscillator, without its phase.
fn displacement(one: i32, other: i32, alpha: f64) -> f64 {
    let (low, gap, x) = (one.min(other), (one - other).abs(), alpha * alpha);
    let (mut before, mut laguerre) = (0.0, 1.0);
    for k in (0..low).map(f64::from) {
        let gap = f64::from(gap);
        let next = ((2.0 * k + 1.0 + gap - x) * laguerre - (k + gap) * before) / (k + 1.0);
        (before, laguerre) = (laguerre, next);
    }
    let norm = (low + 1..=low + gap).map(f64::from).product::<f64>().sqrt();
    alpha.powi(gap) * laguerre * (-x / 2.0).exp() / norm
}

struct Coulomb {
    orbitals: Vec<Orbital>,
    lambda: f64,
    /// For each two orbitals, their form factor at each point, times the root of its weight.
    form_factors: Vec<[f64; POINTS]>,
}

impl Coulomb {
    fn new(orbitals: Vec<Orbital>, lambda: f64) -> Self {
        let weight = |point| f64::sqrt(if point == 0 { STEP / 2.0 } else { STEP });
        let pair = |a: Orbital, c| {
            std::array::from_fn(|point| weight(point) * a.form_factor(c, STEP * point as f64))
        };
        let rows = orbitals.iter().flat_map(|&a| orbitals.iter().map(move |&c| pair(a, c)));
        Self { form_factors: rows.collect(), orbitals, lambda }
    }

    /// `<ab|1/r|cd>` between modes.
    fn direct(&self, a: usize, b: usize, c: usize, d: usize) -> f64 {
        let count = self.orbitals.len();
        if (a < count, b < count) != (c < count, d < count) {
            return 0.0;
        }
        let [one, other] = [(a, c), (b, d)].map(|(to, from)| {
            self.form_factors[to % count * count + from % count].as_chunks::<4>().0
        });
        let mut sums = [0.0; 4];
        for (one, other) in one.iter().zip(other) {
            (0..4).for_each(|k| sums[k] += one[k] * other[k]);
        }
        sums.iter().sum()
    }
}

impl Terms for Coulomb {
    fn one(&self, a: usize, c: usize) -> f64 {
        if a == c { f64::from(self.orbitals[a % self.orbitals.len()].quanta() + 1) } else { 0.0 }
    }

    fn two(&self, a: usize, b: usize, c: usize, d: usize) -> f64 {
        self.lambda * (self.direct(a, b, c, d) - self.direct(a, b, d, c))
    }
}

impl System {
    /// A quantum dot, with energies in units of `hbar omega`.
    ///
    /// # Errors
    /// If a parameter is out of range, or no determinant has the conserved numbers.
    pub fn dot(dot: &Dot) -> Result<Self, Error> {
        let &Dot { electrons, shells, lambda, m, sz, cut } = dot;
        if !(1..=Dot::MOST_SHELLS).contains(&shells) {
            refuse!("shells must be from 1 to {}, not {shells}", Dot::MOST_SHELLS);
        } else if !lambda.is_finite() {
            refuse!("lambda must be a finite number, not {lambda}");
        }
        let shell = |quanta: i32| {
            (-quanta..=quanta).step_by(2).map(move |m| Orbital { n: (quanta - m.abs()) / 2, m })
        };
        let orbitals: Vec<Orbital> = (0..shells as i32).flat_map(shell).collect();
        let (particles, sz) = share_electrons(electrons, sz, orbitals.len())?;
        let most = electrons * (shells - 1);
        if m.unsigned_abs() as usize > most {
            refuse!("no state has m = {m}: the space ends before that");
        }
        let limit = cut.filter(|&cut| cut < most).map(|cut| Limit {
            weights: orbitals.iter().map(|orbital| orbital.quanta()).collect(),
            allowed: 0..=cut as i32,
        });
        let modes = Mode::of_electrons(&orbitals.iter().map(|it| (it.m, 0)).collect::<Vec<_>>());
        let space = Space { modes, particles, m, irreps: vec![0], limits: Vec::from_iter(limit) };
        let names = Names {
            kind: Kind::Dot,
            description: format!("{electrons} electrons, M = {m}, Sz = {sz}"),
            orbits: orbitals.iter().map(|it| format!("n{}m{:+}", it.n, it.m)).collect(),
            irreps: Vec::new(),
        };
        let system = Self::new(space, Box::new(Coulomb::new(orbitals, lambda)), names)?;
        if system.states() == 0.0 {
            let within =
                cut.map_or(String::new(), |cut| format!(" within the cut of {cut} quanta"));
            refuse!("no state of {electrons} electrons has m = {m} and sz = {sz}{within}");
        }
        Ok(system)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The radial function, from the explicit sum for its Laguerre polynomial.
    fn radial(Orbital { n, m }: Orbital, r: f64) -> f64 {
        let factorial = |k: i32| (1..=k).map(f64::from).product::<f64>();
        let (m, top) = (m.abs(), factorial(n + m.abs()));
        let term =
            |k| (-r * r).powi(k) * top / (factorial(n - k) * factorial(m + k) * factorial(k));
        let polynomial: f64 = (0..=n).map(term).sum();
        (2.0 * factorial(n) / top).sqrt() * r.powi(m) * polynomial * (-r * r / 2.0).exp()
    }

    /// Bessel's integral.
    fn bessel(order: i32, x: f64) -> f64 {
        let angles = (0..200).map(|k| f64::from(k) * std::f64::consts::TAU / 200.0);
        angles.map(|t| (f64::from(order) * t - x * t.sin()).cos()).sum::<f64>() / 200.0
    }

    #[test]
    fn form_factors_are_the_hankel_transforms_of_the_radial_functions() {
        let orbitals =
            [(0, 0), (1, 0), (0, 2), (2, -1), (1, 3), (3, -8)].map(|(n, m)| Orbital { n, m });
        for (a, c) in orbitals.iter().flat_map(|&a| orbitals.map(|c| (a, c))) {
            let (q, step) = (1.7, 0.01);
            let at = |r: f64| radial(a, r) * radial(c, r) * bessel((a.m - c.m).abs(), q * r) * r;
            let simpson =
                |k: i32| at(f64::from(k) * step) * f64::from(2 + 2 * (k % 2)) * step / 3.0;
            let integral: f64 = (1..1000).map(simpson).sum();
            assert!((a.form_factor(c, q) - integral).abs() < 1e-8);
        }
    }

    #[test]
    fn the_rule_is_exact_for_the_highest_shell() {
        let orbitals = [(7, 0), (0, 14), (0, -14), (3, 8), (0, 0)].map(|(n, m)| Orbital { n, m });
        let coulomb = Coulomb::new(orbitals.to_vec(), 1.0);
        for (a, c) in (0..5).flat_map(|a| (0..5).map(move |c| (a, c))) {
            let square =
                |k| orbitals[a].form_factor(orbitals[c], (f64::from(k) + 0.5) / 40.0).powi(2);
            let finer = (0..1600).map(square).sum::<f64>() / 40.0;
            assert!((coulomb.direct(a, c, c, a) - finer).abs() < 1e-14);
        }
    }
}
