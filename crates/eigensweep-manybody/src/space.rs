//! What nuclei, dots and molecules have in common: modes, conserved numbers, and a two-body operator.

use std::ops::{Add, RangeInclusive, Sub};

/// The most single-particle states of one species: the bits of a string.
pub const MOST_ORBITALS: usize = u128::BITS as usize;
/// The most limits on occupations.
pub(crate) const MOST_LIMITS: usize = 8;

/// A single-particle state.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Mode {
    /// 0 for a proton or a spin up, and 1 for a neutron or a spin down.
    pub species: usize,
    /// The number that adds up over the particles: `2 m` in a nucleus, and `m` in a dot.
    pub m: i32,
    /// The label that multiplies by XOR: the parity, or the irrep of the point group.
    pub irrep: u8,
    /// The orbit or the spatial orbital. Its modes make one multiplet of `J` or `S`.
    pub orbit: usize,
    /// Twice the angular momentum of that multiplet, and twice this mode's projection.
    pub spin: (i32, i32),
}

impl Mode {
    /// The modes of electrons in spatial orbitals with these `m` and irreps: all up, then all down.
    pub fn of_electrons(orbitals: &[(i32, u8)]) -> Vec<Self> {
        let of_spin = |(species, projection)| {
            let spin = (1, projection);
            let mode = move |(orbit, &(m, irrep))| Self { species, m, irrep, orbit, spin };
            orbitals.iter().enumerate().map(mode)
        };
        [(0, 1), (1, -1)].into_iter().flat_map(of_spin).collect()
    }

    pub fn charge(&self) -> Charge {
        Charge { particles: 1, m: self.m, irrep: self.irrep }
    }
}

/// The conserved numbers of some particles, or what an operator changes of them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Charge {
    pub particles: i32,
    pub m: i32,
    pub irrep: u8,
}

impl Charge {
    fn plus(self, sign: i32, other: Self) -> Self {
        Self {
            particles: self.particles + sign * other.particles,
            m: self.m + sign * other.m,
            irrep: self.irrep ^ other.irrep,
        }
    }
}

impl Add for Charge {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        self.plus(1, other)
    }
}

impl Sub for Charge {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self.plus(-1, other)
    }
}

/// Bounds on a weighted sum of the occupations.
pub(crate) struct Limit {
    /// The weight of each orbit, which is not negative.
    pub weights: Vec<i32>,
    pub allowed: RangeInclusive<i32>,
}

/// The determinants that make a basis.
pub(crate) struct Space {
    /// Those of species 0, and then those of species 1.
    pub modes: Vec<Mode>,
    pub particles: [usize; 2],
    /// The sum of [`Mode::m`].
    pub m: i32,
    /// The irrep of each sector, ascending.
    pub irreps: Vec<u8>,
    pub limits: Vec<Limit>,
}

/// The real symmetric operator
/// `constant + sum one(a, c) a+ c + sum over a < b and c < d of two(a, b, c, d) a+ b+ d c`.
///
/// Arguments are modes. Only elements that conserve the [`Charge`] are asked for.
pub(crate) trait Terms: Send + Sync {
    fn constant(&self) -> f64 {
        0.0
    }

    /// `a` and `c` are of one species.
    fn one(&self, a: usize, c: usize) -> f64;

    /// It is antisymmetric in `a` and `b`, and in `c` and `d`, which may come in either order.
    fn two(&self, a: usize, b: usize, c: usize, d: usize) -> f64;
}

/// The positions of the set bits, ascending.
#[inline]
pub(crate) fn bits(mut string: u128) -> impl Iterator<Item = usize> + Clone {
    std::iter::from_fn(move || {
        let position = (string != 0).then(|| string.trailing_zeros() as usize)?;
        string &= string - 1;
        Some(position)
    })
}

/// The number of ways to choose `k` of `n`.
pub(crate) fn binomial(n: usize, k: usize) -> f64 {
    (0..k).map(|i| n.saturating_sub(i) as f64 / (i + 1) as f64).product::<f64>().round()
}
