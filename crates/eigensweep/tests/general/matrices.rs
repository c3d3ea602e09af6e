//! Generated matrices, their spectra, and the assertions on a solution.

use std::f64::consts::{PI, TAU};

use eigensweep::{Complex64, Csr, Method, Operator, Scalar, Select, Solution, Solver};

pub type Entries = Vec<(usize, usize, f64)>;
pub type General = Solution<Complex64, Complex64>;

pub fn stored<T: Scalar>(order: usize, entries: &Entries) -> Csr<'static, T> {
    Csr::from_triplets(order, entries.iter().map(|&(i, j, x)| (i, j, T::from_f64(x)))).unwrap()
}

pub fn krylov<T: Scalar>(matrix: &dyn Operator<T>, select: Select) -> Solver<'_, T> {
    Solver::new(matrix, select).method(Method::Krylov).threads(1)
}

/// Diffusion with a drift: `-1 - drift`, `2` and `-1 + drift` in each row.
pub fn flow(order: usize, drift: f64) -> Entries {
    let beside = (1..order).flat_map(|i| [(i, i - 1, -1.0 - drift), (i - 1, i, drift - 1.0)]);
    (0..order).map(|i| (i, i, 2.0)).chain(beside).collect()
}

/// In ascending order, and without cancellation.
pub fn flow_values(order: usize, drift: f64) -> Vec<Complex64> {
    let root = (1.0 - drift * drift).sqrt();
    let sine = |j| (PI * j as f64 / (2 * order + 2) as f64).sin();
    let value = |j| 2.0 * drift * drift / (1.0 + root) + 4.0 * root * sine(j).powi(2);
    (1..=order).map(|j| value(j).into()).collect()
}

/// A step around a directed cycle.
pub fn cycle(order: usize) -> Entries {
    (0..order).map(|i| (i, (i + 1) % order, 1.0)).collect()
}

pub fn root_of_unity(power: i32, order: usize) -> Complex64 {
    Complex64::cis(TAU * f64::from(power) / order as f64)
}

/// Copies of a matrix along the diagonal.
pub fn repeated(entries: &Entries, order: usize, copies: usize) -> Entries {
    let copy = |c| entries.iter().map(move |&(i, j, x)| (i + c * order, j + c * order, x));
    (0..copies).flat_map(copy).collect()
}

/// Each value is within `within` of an expected one of its own.
#[track_caller]
pub fn assert_values(found: &[Complex64], expected: &[Complex64], within: f64) {
    assert_eq!(found.len(), expected.len());
    let mut unused = expected.to_vec();
    for value in found {
        let partner = unused.iter().position(|other| (other - value).norm() <= within);
        unused.remove(partner.unwrap_or_else(|| panic!("found {found:?}, not {expected:?}")));
    }
}

pub fn dot(x: &[Complex64], y: &[Complex64]) -> Complex64 {
    x.iter().zip(y).map(|(x, y)| x.conj() * y).sum()
}

pub fn product(entries: &Entries, x: &[Complex64]) -> Vec<Complex64> {
    let mut y = vec![Complex64::ZERO; x.len()];
    entries.iter().for_each(|&(i, j, entry)| y[i] += entry * x[j]);
    y
}

/// `||A x - value x||`.
pub fn residual(entries: &Entries, value: Complex64, x: &[Complex64]) -> f64 {
    product(entries, x).iter().zip(x).map(|(y, x)| (y - value * x).norm_sqr()).sum::<f64>().sqrt()
}

/// The volume that the vectors span: 1 if they are orthonormal, 0 if they are dependent.
pub fn volume(solution: &General) -> f64 {
    let (mut basis, mut volume): (Vec<Vec<Complex64>>, _) = (Vec::new(), 1.0);
    for j in 0..solution.values.len() {
        let mut x: Vec<_> = solution.vectors.column(j).collect();
        for q in &basis {
            let overlap = dot(q, &x);
            x.iter_mut().zip(q).for_each(|(x, q)| *x -= overlap * q);
        }
        let length = dot(&x, &x).re.sqrt();
        basis.push(x.iter().map(|x| x / length).collect());
        volume *= length;
    }
    volume
}
