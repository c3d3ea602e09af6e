//! Solves beyond the memory, beyond one run, and beyond one process.

mod budget;
mod checkpoint;
mod ranks;
mod team;

use std::f64::consts::PI;

use eigensweep::{Csr, Scalar, Solution, SolveError, Stop};

/// The Laplacian of a grid with fixed edges.
fn grid<T: Scalar>(sides: &[usize]) -> Csr<'static, T> {
    let order = sides.iter().product();
    let mut entries: Vec<_> = (0..order).map(|i| (i, i, 2.0 * sides.len() as f64)).collect();
    let mut stride = 1;
    for side in sides {
        let inner = (0..order).filter(|i| i / stride % side > 0);
        entries.extend(inner.flat_map(|i| [(i, i - stride, -1.0), (i - stride, i, -1.0)]));
        stride *= side;
    }
    let entries = entries.into_iter().map(|(i, j, value)| (i, j, T::from_f64(value)));
    Csr::from_triplets(order, entries).unwrap()
}

/// Its eigenvalues, ascending.
fn grid_values(sides: &[usize]) -> Vec<f64> {
    let mut values = vec![0.0];
    for &side in sides {
        let chain = (1..=side).map(|k| 2.0 - 2.0 * (PI * k as f64 / (side + 1) as f64).cos());
        values = chain.flat_map(|own| values.iter().map(move |value| value + own)).collect();
    }
    values.sort_by(f64::total_cmp);
    values
}

#[track_caller]
fn assert_close(found: &[f64], expected: &[f64]) {
    assert_eq!(found.len(), expected.len());
    for (found, expected) in found.iter().zip(expected) {
        assert!((found - expected).abs() < 1e-12, "{found} is not {expected}");
    }
}

#[track_caller]
fn stopped<T, V: std::fmt::Debug>(
    outcome: Result<Solution<T, V>, SolveError<T, V>>,
    expected: Stop,
) -> Solution<T, V> {
    match outcome.err().expect("the solve finished") {
        SolveError::Unfinished { reason, best } if reason == expected => *best,
        other => panic!("{other:?}"),
    }
}

/// The message of a solve that must be refused as bad input.
#[track_caller]
fn refusal<T>(outcome: Result<Solution<T>, SolveError<T>>) -> String {
    match outcome.err().expect("the solve finished") {
        SolveError::Failed(error) if error.is_bad_input() => error.to_string(),
        other => panic!("{other:?}"),
    }
}
