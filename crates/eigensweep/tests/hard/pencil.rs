//! Problems whose spectrum is known: in closed form, or because it was planted.

use std::collections::BTreeMap;
use std::f64::consts::{PI, TAU};

use eigensweep::{Csr, FromProduct, Operator, Scalar, Select, Solver};

/// SplitMix64.
pub struct Random(pub u64);

impl Random {
    /// In [0, 1).
    pub fn unit(&mut self) -> f64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let z = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((z ^ (z >> 31)) >> 11) as f64 / (1u64 << 53) as f64
    }

    pub fn below(&mut self, bound: usize) -> usize {
        (self.unit() * bound as f64) as usize
    }

    pub fn shuffle<T>(&mut self, items: &mut [T]) {
        (1..items.len()).rev().for_each(|i| items.swap(i, self.below(i + 1)));
    }
}

pub struct Pencil<T: Scalar> {
    pub a: Csr<'static, T>,
    pub b: Option<Csr<'static, T>>,
    /// The finite eigenvalues, ascending.
    pub values: Vec<f64>,
    /// By how much rounding the entries may have moved them.
    pub noise: f64,
}

/// The Hermitian matrix with these entries in its upper triangle.
pub fn hermitian<T: Scalar>(
    order: usize,
    upper: impl IntoIterator<Item = (usize, usize, T)>,
) -> Csr<'static, T> {
    let mut sums = BTreeMap::new();
    upper.into_iter().for_each(|(i, j, value)| *sums.entry((i, j)).or_insert(T::ZERO) += value);
    let mirrored = |((i, j), value): ((usize, usize), T)| match i == j {
        true => vec![(i, i, T::from_f64(value.re()))],
        false => vec![(i, j, value), (j, i, value.conj())],
    };
    Csr::from_triplets(order, sums.into_iter().flat_map(mirrored)).unwrap()
}

pub fn tridiagonal(
    order: usize,
    diagonal: impl Fn(usize) -> f64,
    beside: f64,
) -> Csr<'static, f64> {
    let beside = (1..order).map(|i| (i - 1, i, beside));
    hermitian(order, (0..order).map(|i| (i, i, diagonal(i))).chain(beside))
}

/// The eigenvalues of a chain with fixed ends, whose matrix has 2 on the diagonal and -1 beside it.
pub fn chain_values(order: usize) -> impl Iterator<Item = f64> + Clone {
    (1..=order).map(move |j| 4.0 * (0.5 * PI * j as f64 / (order + 1) as f64).sin().powi(2))
}

pub fn chain(order: usize) -> Pencil<f64> {
    Pencil::new(tridiagonal(order, |_| 2.0, -1.0), None, chain_values(order))
}

/// The Laplacian of a square grid. Most of its values are double, and 4 has `side` copies.
pub fn grid<T: Scalar>(side: usize) -> Pencil<T> {
    let order = side * side;
    // The phases are a gauge, which leaves the spectrum as it is.
    let phase = |i: usize| {
        if i.is_multiple_of(3) && T::IS_COMPLEX { T::from_parts(0.0, 1.0) } else { T::ONE }
    };
    let along = (0..order).filter(|i| i % side > 0).map(|i| (i - 1, i));
    let bonds = along.chain((side..order).map(|i| (i - side, i)));
    let bonds = bonds.map(|(i, j)| (i, j, -phase(i).conj() * phase(j)));
    let a = hermitian(order, (0..order).map(|i| (i, i, T::from_f64(4.0))).chain(bonds));
    Pencil::new(a, None, chain_values(side).flat_map(|x| chain_values(side).map(move |y| x + y)))
}

/// A sparse change of basis, row by row.
pub struct Basis<T>(Vec<BTreeMap<usize, T>>);

impl<T: Scalar> Basis<T> {
    /// A unitary one: layers of rotations among the first `mixed` coordinates.
    pub fn unitary(order: usize, mixed: usize, layers: usize, random: &mut Random) -> Self {
        let mut rows: Vec<_> = (0..order).map(|i| BTreeMap::from([(i, T::ONE)])).collect();
        for _ in 0..layers {
            random.shuffle(&mut rows[..mixed]);
            for pair in rows[..mixed].chunks_exact_mut(2) {
                let (angle, turn) = (TAU * random.unit(), TAU * random.unit());
                let phase =
                    if T::IS_COMPLEX { T::from_parts(turn.cos(), turn.sin()) } else { T::ONE };
                let (cosine, sine) = (T::from_f64(angle.cos()), phase * T::from_f64(angle.sin()));
                let old = [pair[0].clone(), pair[1].clone()];
                for (row, factors) in pair.iter_mut().zip([[cosine, sine], [-sine.conj(), cosine]])
                {
                    row.clear();
                    for (old, factor) in old.iter().zip(factors) {
                        old.iter()
                            .for_each(|(&j, &x)| *row.entry(j).or_insert(T::ZERO) += factor * x);
                    }
                }
            }
        }
        Self(rows)
    }

    /// Gives each coordinate a unit of its own, up to `decades` powers of ten from 1.
    pub fn with_units(mut self, decades: f64, random: &mut Random) -> Self {
        let mut unit = || T::from_f64(10f64.powf(decades * (2.0 * random.unit() - 1.0)));
        let units: Vec<T> = self.0.iter().map(|_| unit()).collect();
        self.0.iter_mut().flatten().for_each(|(&j, x)| *x *= units[j]);
        self
    }

    /// `S^H diag(entries) S`.
    pub fn matrix(&self, entries: &[f64]) -> Csr<'static, T> {
        let mut upper = Vec::new();
        for (row, &entry) in self.0.iter().zip(entries).filter(|(_, entry)| **entry != 0.0) {
            for (&i, &x) in row {
                upper.extend(
                    row.range(i..).map(|(&j, &y)| (i, j, x.conj() * T::from_f64(entry) * y)),
                );
            }
        }
        hermitian(self.0.len(), upper)
    }
}

impl<T: Scalar> Pencil<T> {
    pub fn new(
        a: Csr<'static, T>,
        b: Option<Csr<'static, T>>,
        values: impl IntoIterator<Item = f64>,
    ) -> Self {
        let mut values: Vec<f64> = values.into_iter().collect();
        values.sort_by(f64::total_cmp);
        let noise = 64.0 * T::EPSILON * values.iter().fold(0.0, |most: f64, v| most.max(v.abs()));
        Self { a, b, values, noise }
    }

    /// A sparse matrix with these eigenvalues.
    pub fn planted(values: &[f64], seed: u64) -> Self {
        let basis = Basis::unitary(values.len(), values.len(), 2, &mut Random(seed));
        Self::new(basis.matrix(values), None, values.iter().copied())
    }

    /// The pencil that is `diag(stiffness)` and `diag(mass)` in another basis.
    pub fn in_basis(basis: &Basis<T>, stiffness: &[f64], mass: &[f64]) -> Self {
        let finite = stiffness.iter().zip(mass).filter(|(_, m)| **m > 0.0).map(|(k, m)| k / m);
        Self::new(basis.matrix(stiffness), Some(basis.matrix(mass)), finite)
    }

    pub fn solver(&self, select: &Select) -> Solver<'_, T> {
        let solver = Solver::new(&self.a, select.clone());
        self.b.iter().fold(solver, |solver, b| solver.mass(b))
    }
}

/// The same matrix without its rows.
pub fn products<T: Scalar>(matrix: &Csr<T>) -> impl Operator<T> {
    FromProduct::new(matrix.dim(), |x: &[T], y: &mut [T], width| matrix.apply(x, y, width).unwrap())
}
