//! Every kind of operator gives the spectrum of one chain.

use eigensweep::{Banded, Dense, FromProduct, FromRows, Method, Operator};

use crate::{assert_pairs, grid, lowest};

const ORDER: usize = 300;

fn entry(i: usize, j: usize) -> f64 {
    [2.0, -1.0].get(i.abs_diff(j)).copied().unwrap_or(0.0)
}

#[test]
fn operators_with_rows_are_swept() {
    let (sparse, exact) = grid(&[(ORDER, 1.0)]);
    let entries: Vec<f64> = (0..ORDER * ORDER).map(|at| entry(at / ORDER, at % ORDER)).collect();
    let dense = Dense::new(ORDER, entries).unwrap();
    let banded = Banded::from_fn(ORDER, 1, 1, entry).unwrap();
    let generated = FromRows::new(ORDER, |i, row| {
        (i.saturating_sub(1)..ORDER.min(i + 2)).rev().for_each(|j| row.push(j, entry(i, j)));
    });
    for matrix in [&sparse as &dyn Operator<f64>, &dense, &banded, &generated] {
        assert_pairs(&sparse, &lowest(matrix, 4, Method::Sweep), &exact, 4.0);
    }
}

#[test]
fn an_operator_without_rows_goes_to_lanczos_or_with_its_diagonal_to_davidson() {
    let (sparse, exact) = grid(&[(ORDER, 1.0)]);
    let product = || {
        FromProduct::new(ORDER, |x: &[f64], y: &mut [f64], width| {
            sparse.apply(x, y, width).unwrap()
        })
    };
    let with_diagonal = product().with_diagonal(vec![2.0; ORDER]);
    for (matrix, method) in [(product(), Method::Krylov), (with_diagonal, Method::Davidson)] {
        let solution = lowest(&matrix, 4, Method::Auto);
        assert_eq!(solution.method, method);
        assert_pairs(&sparse, &solution, &exact, 4.0);
    }
}
