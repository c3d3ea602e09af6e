//! Sparse pencils, and transformations that hide a spectrum without changing it.

use std::collections::BTreeMap;

use eigensweep::Complex64;

use crate::random::Random;

/// The entries of each row, by their columns.
pub type Square = Vec<BTreeMap<usize, Complex64>>;
/// Two coordinates, and what their rows and their columns are multiplied by.
type Mixture = ((usize, usize), [Complex64; 4], [Complex64; 4]);

#[derive(Clone)]
pub struct Pencil {
    pub a: Square,
    pub b: Option<Square>,
    /// The finite eigenvalues.
    pub exact: Vec<Complex64>,
}

pub fn diagonal(entries: &[Complex64]) -> Square {
    entries.iter().enumerate().map(|(i, &entry)| [(i, entry)].into()).collect()
}

/// The sum of some entries.
pub fn assembled(order: usize, entries: impl Iterator<Item = (usize, usize, Complex64)>) -> Square {
    let mut matrix: Square = vec![BTreeMap::new(); order];
    entries.for_each(|(i, j, entry)| *matrix[i].entry(j).or_default() += entry);
    matrix
}

pub fn entries(matrix: &Square) -> impl Iterator<Item = (usize, usize, Complex64)> {
    matrix.iter().enumerate().flat_map(|(i, row)| row.iter().map(move |(&j, &entry)| (i, j, entry)))
}

fn product(left: &Square, right: &Square) -> Square {
    let terms = |(i, k, one): (usize, usize, Complex64)| {
        right[k].iter().map(move |(&j, other)| (i, j, one * other))
    };
    assembled(left.len(), entries(left).flat_map(terms).filter(|term| term.2 != Complex64::ZERO))
}

impl Pencil {
    pub fn diagonal(values: Vec<Complex64>) -> Self {
        Self { a: diagonal(&values), b: None, exact: values }
    }

    /// The real matrix with these values, and the conjugates of those that are not real.
    pub fn real_blocks(values: &[Complex64]) -> Self {
        let both = |z: &Complex64| [*z, z.conj()].into_iter().take(1 + usize::from(z.im != 0.0));
        let mut pencil = Self::diagonal(values.iter().flat_map(both).collect());
        let mut i = 0;
        while i < pencil.order() {
            let Complex64 { re, im } = pencil.a[i][&i];
            if im != 0.0 {
                pencil.a[i] = [(i, re.into()), (i + 1, im.into())].into();
                pencil.a[i + 1] = [(i, (-im).into()), (i + 1, re.into())].into();
                i += 1;
            }
            i += 1;
        }
        pencil
    }

    /// A matrix whose spectrum `faer`'s dense QR iteration finds.
    pub fn solved(a: Square) -> Self {
        let matrix =
            faer::Mat::from_fn(a.len(), a.len(), |i, j| a[i].get(&j).copied().unwrap_or_default());
        Self { exact: matrix.eigenvalues().expect("the QR iteration converges"), a, b: None }
    }

    pub fn order(&self) -> usize {
        self.a.len()
    }

    fn matrices(&mut self) -> impl Iterator<Item = &mut Square> {
        std::iter::once(&mut self.a).chain(&mut self.b)
    }

    /// Multiplies each row by a mass.
    pub fn weigh(&mut self, random: &mut Random) {
        self.b = Some(diagonal(&vec![Complex64::ONE; self.order()]));
        for i in 0..self.order() {
            let mass = random.between(0.5, 2.0);
            self.matrices()
                .for_each(|matrix| matrix[i].values_mut().for_each(|entry| *entry *= mass));
        }
    }

    /// Adds coordinates that are stiff and have no mass.
    pub fn add_massless(&mut self, count: usize, random: &mut Random) {
        let (old, new) = (self.order(), self.order() + count);
        self.matrices().for_each(|matrix| matrix.resize(new, BTreeMap::new()));
        (old..new).for_each(|i| self.a[i] = [(i, random.between(0.5, 2.0).into())].into());
    }

    /// Mixes disjoint pairs of coordinates.
    pub fn mix(&mut self, mixtures: &[Mixture]) {
        let [mut left, mut right] = [(); 2].map(|()| diagonal(&vec![Complex64::ONE; self.order()]));
        for &((i, j), of_rows, of_columns) in mixtures {
            for (matrix, own) in [(&mut left, of_rows), (&mut right, of_columns)] {
                (matrix[i], matrix[j]) =
                    ([(i, own[0]), (j, own[1])].into(), [(i, own[2]), (j, own[3])].into());
            }
        }
        self.matrices().for_each(|matrix| *matrix = product(&product(&left, matrix), &right));
    }

    /// Disjoint pairs of the first `count` coordinates.
    fn pairs(count: usize, random: &mut Random) -> Vec<(usize, usize)> {
        let mut all: Vec<usize> = (0..count).collect();
        (1..count).for_each(|i| all.swap(i, random.below(i + 1)));
        all.chunks_exact(2).map(|pair| (pair[0], pair[1])).collect()
    }

    /// A unitary similarity of the first `count` coordinates. Each layer doubles the length of a
    /// row twice, so a few leave the matrix sparse, and one leaves it in small blocks.
    pub fn rotate(&mut self, (count, layers): (usize, usize), complex: bool, random: &mut Random) {
        for pairs in (0..layers).map(|_| Self::pairs(count, random)).collect::<Vec<_>>() {
            let rotation = |pair| {
                let s = random.number(complex) * 0.7;
                let c = Complex64::from((1.0 - s.norm_sqr()).sqrt());
                (pair, [c, s, -s.conj(), c], [c, -s, s.conj(), c])
            };
            self.mix(&pairs.into_iter().map(rotation).collect::<Vec<_>>());
        }
    }

    /// A congruence if `hermitian`, and else a similarity, of condition below 4. A row gets a
    /// multiple of a later one, so the rows at the end that have no mass stay so.
    pub fn shear(&mut self, hermitian: bool, complex: bool, random: &mut Random) {
        let pairs = Self::pairs(self.order(), random);
        self.shear_pairs(pairs, (hermitian, complex), random);
    }

    /// The same for some disjoint pairs of coordinates.
    pub fn shear_pairs(
        &mut self,
        pairs: Vec<(usize, usize)>,
        (hermitian, complex): (bool, bool),
        random: &mut Random,
    ) {
        let (zero, one) = (Complex64::ZERO, Complex64::ONE);
        let shear = |(i, j): (usize, usize)| {
            let c = random.number(complex);
            let right = if hermitian { [one, zero, c.conj(), one] } else { [one, -c, zero, one] };
            ((i.min(j), i.max(j)), [one, c, zero, one], right)
        };
        self.mix(&pairs.into_iter().map(shear).collect::<Vec<_>>());
    }

    /// Measures some coordinates in units that are `2^exponent` times smaller.
    pub fn change_units(&mut self, exponent: i32, random: &mut Random) {
        let unit = |_| if random.chance(0.3) { 2f64.powi(exponent) } else { 1.0 };
        let units: Vec<f64> = (0..self.order()).map(unit).collect();
        // A matrix alone needs a similarity, and a Hermitian pencil a congruence.
        let power = if self.b.is_some() { 1 } else { -1 };
        for matrix in self.matrices() {
            for (row, left) in matrix.iter_mut().zip(&units) {
                row.iter_mut().for_each(|(&j, entry)| *entry *= left.powi(power) * units[j]);
            }
        }
    }

    /// Removes the asymmetry that rounding left.
    pub fn symmetrize(&mut self) {
        for matrix in self.matrices() {
            let halves =
                entries(matrix).flat_map(|(i, j, z)| [(i, j, z / 2.0), (j, i, z.conj() / 2.0)]);
            *matrix = assembled(matrix.len(), halves);
        }
    }
}
