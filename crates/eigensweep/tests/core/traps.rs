//! Matrices that lead an iteration astray.

use eigensweep::{Csr, Method, Select, SolveError, Solver, Stop};

use crate::{assert_pairs, grid, lowest, mapped};

/// A stiff chain whose lowest value is `first`, and `rows` identity rows after it, all times `sign`.
fn chain_and_identity(first: f64, rows: usize, sign: f64) -> (Csr<'static, f64>, Vec<f64>, f64) {
    let stiffness = first / grid(&[(3000, 1.0)]).1[0];
    let (chain, mut exact) = grid(&[(3000, stiffness)]);
    let row = |i: usize| (chain.offsets()[i]..chain.offsets()[i + 1]).map(move |at| (i, at));
    let entries = (0..3000)
        .flat_map(row)
        .map(|(i, at)| (i, chain.columns()[at] as usize, chain.values()[at]));
    let identity = (3000..3000 + rows).map(|i| (i, i, 1.0));
    let matrix = Csr::from_triplets(3000 + rows, entries.chain(identity)).unwrap();
    exact.extend(vec![1.0; rows]);
    exact.sort_by(f64::total_cmp);
    exact.iter_mut().for_each(|value| *value *= sign);
    (mapped(&matrix, |i, j, value| (i, j, sign * value)), exact, 4.0 * stiffness)
}

#[test]
fn identity_rows_hide_no_coupled_state() {
    for (first, rows, k) in [(0.1, 2, 1), (0.9, 50, 6), (3.0, 50, 2)] {
        for (sign, select) in [(1.0, Select::Smallest(k)), (-1.0, Select::Largest(k))] {
            let (matrix, exact, norm) = chain_and_identity(first, rows, sign);
            for seed in 0..4 {
                let solution = Solver::new(&matrix, select.clone()).seed(seed).solve().unwrap();
                assert_pairs(&matrix, &solution, &exact, norm);
            }
        }
    }
}

/// The Laplacian of a star has the values 0, 1 many times, and its order.
fn star(order: usize) -> Csr<'static, f64> {
    let entries = (1..order).flat_map(|i| [(i, i, 1.0), (0, 0, 1.0), (i, 0, -1.0), (0, i, -1.0)]);
    Csr::from_triplets(order, entries).unwrap()
}

#[test]
fn the_long_row_of_a_hub_does_not_keep_zero_from_converging() {
    let matrix = star(20_000);
    assert_pairs(&matrix, &lowest(&matrix, 1, Method::Sweep), &[0.0], 20_000.0);
}

#[test]
fn a_count_that_would_fill_up_is_given_up_and_the_pairs_are_kept() {
    let matrix = star(20_000);
    let outcome = Solver::new(&matrix, Select::Smallest(3)).certify(true).solve();
    let Err(SolveError::Unfinished { reason: Stop::NotCertified, best }) = outcome else {
        panic!("{outcome:?}");
    };
    assert_eq!(best.certified, Some(false));
    assert_pairs(&matrix, &best, &[0.0, 1.0, 1.0], 20_000.0);
}
