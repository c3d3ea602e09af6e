//! The dense solver for matrices and pencils that are not Hermitian, against its definitions.

use eigensweep_kernels::Element;
use eigensweep_linalg::{Mat, general};
use num_complex::Complex64;

/// A seeded matrix with about `density` of its entries filled, with whole numbers if that is low.
fn random<T: Element>(order: usize, density: f64, seed: u64) -> Mat<T> {
    let mut state = seed.wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let mut next = move || {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (state >> 11) as f64 / (1u64 << 52) as f64 - 1.0
    };
    Mat::from_fn(order, order, |_, _| match (next(), next(), next().abs() < density) {
        (.., false) => T::ZERO,
        (re, im, true) if density < 1.0 => T::from_parts(re.signum(), im.round()),
        (re, im, true) => T::from_parts(re, im),
    })
}

fn assert_eigenpairs<T: Element>(a: &Mat<T>, b: Option<&Mat<T>>) -> Vec<Complex64> {
    let order = a.rows();
    let general::Eigen { values, right, left } = general::eigen(a, b, true).unwrap();
    let (a, b) = (a.cast::<Complex64>(), b.map_or(Mat::identity(order), Mat::cast));
    let left = left.unwrap().adjoint();
    let (ax, bx, ya, yb) = (&a * &right, &b * &right, &left * &a, &left * &b);
    for (j, value) in values.iter().enumerate().filter(|(_, value)| value.is_finite()) {
        let bound = 100.0 * order as f64 * f64::EPSILON * (1.0 + value.norm());
        for i in 0..order {
            assert!((ax[(i, j)] - value * bx[(i, j)]).norm() <= bound, "{a:?} {b:?} {value}");
            assert!((ya[(j, i)] - value * yb[(j, i)]).norm() <= bound, "{a:?} {b:?} {value}");
        }
        assert!(T::IS_COMPLEX || values.contains(&value.conj()));
    }
    values
}

fn assert_random_problems<T: Element>() {
    for seed in 0..300 {
        let (order, density) = (1 + seed as usize % 23, [1.0, 0.3, 0.1][seed as usize % 3]);
        let a = random::<T>(order, density, seed);
        let trace: Complex64 = (0..order).map(|i| a[(i, i)].cast::<Complex64>()).sum();
        assert!((assert_eigenpairs(&a, None).iter().sum::<Complex64>() - trace).norm() < 1e-12);
        assert_eigenpairs(&a, Some(&random(order, 1.0, seed + 1000)));

        let general::Schur { triangle, basis } = general::schur(&a, &|value| value.re).unwrap();
        assert!((&(&a * &basis) - &(&basis * &triangle)).max_abs() < 1e-13);
        assert!((&(&basis.adjoint() * &basis) - &Mat::identity(order)).max_abs() < 1e-13);
        let values = general::triangle_eigen(&triangle, &vec![0.0; order]).unwrap().values;
        assert!(density < 1.0 || values.is_sorted_by(|one, other| one.re <= other.re));
    }
}

#[test]
fn real_matrices_and_pencils_satisfy_their_equations() {
    assert_random_problems::<f64>();
}

#[test]
fn complex_matrices_and_pencils_satisfy_their_equations() {
    assert_random_problems::<Complex64>();
}

#[test]
fn a_mass_has_as_many_finite_values_as_its_rank() {
    for seed in 0..100 {
        let (order, rank) = (12, seed as usize % 12);
        let mut masses = vec![0.0; order];
        (0..rank).for_each(|i| masses[5 * i % order] = 1.0 + i as f64);
        let values =
            assert_eigenpairs(&random::<f64>(order, 1.0, seed), Some(&Mat::diagonal(&masses)));
        assert_eq!(values.iter().filter(|value| value.is_finite()).count(), rank);
    }
}

#[test]
fn a_cyclic_shift_has_the_roots_of_unity() {
    let shift = Mat::from_fn(16, 16, |i, j| f64::from(j == (i + 1) % 16));
    for value in assert_eigenpairs(&shift, None) {
        assert!((value.powu(16) - 1.0).norm() < 1e-13);
    }
}

#[test]
fn a_lower_jordan_block_keeps_its_exact_value() {
    let jordan = Mat::from_fn(40, 40, |i, j| 2.0 * f64::from(i == j) + f64::from(i == j + 1));
    assert_eq!(assert_eigenpairs(&jordan, None), [Complex64::from(2.0); 40]);
}

#[test]
fn a_real_pencil_has_both_members_of_its_complex_pair() {
    // det(A - x B) = 2 x^2 - 6 x + 7.
    let [a, b] = [[1.0, 2.0, -3.0, 1.0], [2.0, 1.0, 0.0, 1.0]]
        .map(|entries| Mat::from_fn(2, 2, |i, j| entries[2 * i + j]));
    let values = assert_eigenpairs(&a, Some(&b));
    for root in [-1.0, 1.0].map(|sign| Complex64::new(1.5, sign * 1.25_f64.sqrt())) {
        assert!(values.iter().any(|value| (value - root).norm() < 1e-14));
    }
}
