//! Pencils in full, and transformations that hide a spectrum without changing it.

use eigensweep::Complex64;

use crate::random::Random;

pub type Square = Vec<Vec<Complex64>>;

pub struct Pencil {
    pub a: Square,
    pub b: Option<Square>,
    /// The finite eigenvalues.
    pub exact: Vec<Complex64>,
}

pub fn diagonal(entries: &[Complex64]) -> Square {
    let entry = |i, j| if i == j { entries[i] } else { Complex64::ZERO };
    (0..entries.len()).map(|i| (0..entries.len()).map(|j| entry(i, j)).collect()).collect()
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
            let Complex64 { re, im } = pencil.a[i][i];
            if im != 0.0 {
                pencil.a[i][i..i + 2].copy_from_slice(&[re.into(), im.into()]);
                pencil.a[i + 1][i..i + 2].copy_from_slice(&[(-im).into(), re.into()]);
                i += 1;
            }
            i += 1;
        }
        pencil
    }

    /// A matrix whose spectrum `faer`'s dense QR iteration finds.
    pub fn solved(a: Square) -> Self {
        let matrix = faer::Mat::from_fn(a.len(), a.len(), |i, j| a[i][j]);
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
                .for_each(|matrix| matrix[i].iter_mut().for_each(|entry| *entry *= mass));
        }
    }

    /// Adds coordinates that are stiff and have no mass.
    pub fn add_massless(&mut self, count: usize, random: &mut Random) {
        let (old, new) = (self.order(), self.order() + count);
        for matrix in self.matrices() {
            matrix.resize(new, Vec::new());
            matrix.iter_mut().for_each(|row| row.resize(new, Complex64::ZERO));
        }
        (old..new).for_each(|i| self.a[i][i] = random.between(0.5, 2.0).into());
    }

    /// Multiplies rows `i` and `j` by `left`, and columns `i` and `j` by `right`.
    fn mix(&mut self, (i, j): (usize, usize), left: [Complex64; 4], right: [Complex64; 4]) {
        for matrix in self.matrices() {
            let [one, other] = matrix.get_disjoint_mut([i, j]).unwrap();
            for (x, y) in one.iter_mut().zip(other) {
                (*x, *y) = (left[0] * *x + left[1] * *y, left[2] * *x + left[3] * *y);
            }
            for row in matrix {
                let (x, y) = (row[i], row[j]);
                (row[i], row[j]) = (x * right[0] + y * right[2], x * right[1] + y * right[3]);
            }
        }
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
        for pair in (0..layers).flat_map(|_| Self::pairs(count, random)).collect::<Vec<_>>() {
            let s = random.number(complex) * 0.7;
            let c = Complex64::from((1.0 - s.norm_sqr()).sqrt());
            self.mix(pair, [c, s, -s.conj(), c], [c, -s, s.conj(), c]);
        }
    }

    /// A congruence if `hermitian`, and else a similarity, of condition below 4. A row gets a
    /// multiple of a later one, so the rows at the end that have no mass stay so.
    pub fn shear(&mut self, hermitian: bool, complex: bool, random: &mut Random) {
        let (zero, one) = (Complex64::ZERO, Complex64::ONE);
        for (i, j) in Self::pairs(self.order(), random) {
            let c = random.number(complex);
            let right = if hermitian { [one, zero, c.conj(), one] } else { [one, -c, zero, one] };
            self.mix((i.min(j), i.max(j)), [one, c, zero, one], right);
        }
    }

    /// Measures some coordinates in units that are `2^exponent` times smaller.
    pub fn change_units(&mut self, exponent: i32, random: &mut Random) {
        let unit = |_| if random.chance(0.3) { 2f64.powi(exponent) } else { 1.0 };
        let units: Vec<f64> = (0..self.order()).map(unit).collect();
        // A matrix alone needs a similarity, and a Hermitian pencil a congruence.
        let power = if self.b.is_some() { 1 } else { -1 };
        for matrix in self.matrices() {
            for (row, left) in matrix.iter_mut().zip(&units) {
                row.iter_mut()
                    .zip(&units)
                    .for_each(|(entry, right)| *entry *= left.powi(power) * right);
            }
        }
    }

    /// Removes the asymmetry that rounding left.
    pub fn symmetrize(&mut self) {
        for matrix in self.matrices() {
            let old = matrix.clone();
            for (i, row) in matrix.iter_mut().enumerate() {
                row.iter_mut()
                    .zip(&old)
                    .for_each(|(entry, other)| *entry = (*entry + other[i].conj()) / 2.0);
            }
        }
    }
}
