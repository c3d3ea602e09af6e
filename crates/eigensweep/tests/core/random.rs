//! Random matrices against Jacobi's method. The method is named, so `dense` cannot answer.

use eigensweep::{Csr, Method, Select, Solver};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use crate::assert_pairs;

type Entries = Vec<(usize, usize, f64)>;

/// The eigenvalues of a symmetric matrix, ascending, by cyclic rotations.
fn jacobi(order: usize, entries: &Entries) -> Vec<f64> {
    let mut a = vec![vec![0.0; order]; order];
    entries.iter().for_each(|&(i, j, value)| a[i][j] += value);
    for (p, q) in (0..20).flat_map(|_| 0..order).flat_map(|q| (0..q).map(move |p| (p, q))) {
        if a[p][q].abs() > 1e-20 {
            let (sine, cosine) = (0.5 * (2.0 * a[p][q] / (a[q][q] - a[p][p])).atan()).sin_cos();
            let turn = |x: f64, y: f64| (cosine * x - sine * y, sine * x + cosine * y);
            a.iter_mut().for_each(|row| (row[p], row[q]) = turn(row[p], row[q]));
            (0..order).for_each(|j| (a[p][j], a[q][j]) = turn(a[p][j], a[q][j]));
            (a[p][q], a[q][p]) = (0.0, 0.0);
        }
    }
    let mut values: Vec<f64> = (0..order).map(|i| a[i][i]).collect();
    values.sort_by(f64::total_cmp);
    values
}

/// A symmetric matrix of any sparsity. Small whole numbers make eigenvalues coincide.
fn symmetric(largest: usize) -> impl Strategy<Value = (usize, Entries)> {
    (1..=largest, any::<bool>()).prop_flat_map(|(order, whole)| {
        let value = (-2.0..2.0f64).prop_map(move |value| if whole { value.round() } else { value });
        let entries = prop::collection::vec((0..order, 0..order, value), 0..=4 * order);
        entries.prop_map(move |entries| {
            (order, entries.into_iter().flat_map(|(i, j, v)| [(i, j, v), (j, i, v)]).collect())
        })
    })
}

fn check(
    order: usize,
    entries: Entries,
    mut exact: Vec<f64>,
    ks: impl Iterator<Item = usize>,
    method: Method,
) {
    let norm = exact[0].abs().max(exact[order - 1].abs()).max(1.0) * 2.0;
    let matrix = Csr::from_triplets(order, entries).unwrap();
    let ks: Vec<usize> = ks.collect();
    for select in [Select::Smallest, Select::Largest] {
        for &k in &ks {
            let solution =
                Solver::new(&matrix, select(k)).method(method).tol(1e-11).solve().unwrap();
            assert_eq!((solution.method, solution.values.len()), (method, k));
            assert_pairs(&matrix, &solution, &exact, norm);
        }
        exact.reverse();
    }
}

fn method() -> impl Strategy<Value = Method> {
    prop_oneof![3 => Just(Method::Sweep), 1 => Just(Method::Multilevel), 1 => Just(Method::Davidson)]
}

proptest! {
    #![proptest_config(Config { cases: 60, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn finds_every_k_from_one_to_the_order((order, entries) in symmetric(20), method in method()) {
        let exact = jacobi(order, &entries);
        check(order, entries, exact, 1..=order, method);
    }

    #[test]
    fn finds_a_few_values_of_a_sparse_matrix((order, entries) in symmetric(130), k in 1..8usize, method in method()) {
        let exact = jacobi(order, &entries);
        check(order, entries, exact, [k.min(order)].into_iter(), method);
    }

    #[test]
    fn finds_every_copy_in_a_reducible_matrix(
        (order, entries) in symmetric(40), copies in 2..7usize, k in 1..14usize, method in method(),
    ) {
        let exact = jacobi(order, &entries).into_iter().flat_map(|value| vec![value; copies]).collect();
        let copy = |(i, j, value)| (0..copies).map(move |c| (i * copies + c, j * copies + c, value));
        let order = order * copies;
        check(order, entries.into_iter().flat_map(copy).collect(), exact, [k.min(order)].into_iter(), method);
    }
}
