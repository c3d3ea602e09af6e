//! The models against closed forms and independent constructions.

mod grids;
mod many_body;
mod names;
mod unstored;

use eigensweep::operator::{RowBuffer, Rows};
use eigensweep::{Method, Operator, Select, Solver};
use eigensweep_models::{Matrix, Model};

fn model(text: &str) -> Matrix {
    text.parse::<Model>().unwrap().into_matrix().unwrap()
}

fn dense(matrix: &dyn Rows<f64>) -> Vec<Vec<f64>> {
    let mut rows = vec![vec![0.0; matrix.dim()]; matrix.dim()];
    for (i, row) in rows.iter_mut().enumerate() {
        matrix.row(i, &mut RowBuffer::new()).entries().for_each(|(j, value)| row[j] = value);
    }
    rows
}

/// All eigenvalues, ascending.
fn spectrum(matrix: &dyn Operator<f64>) -> Vec<f64> {
    let all = Select::Smallest(matrix.dim());
    Solver::new(matrix, all).method(Method::Dense).threads(1).solve().unwrap().values
}

#[track_caller]
fn assert_spectrum(matrix: &dyn Operator<f64>, mut expected: Vec<f64>) {
    expected.sort_by(f64::total_cmp);
    let found = spectrum(matrix);
    let norm = expected.iter().fold(0.0, |norm, value| value.abs().max(norm));
    assert_eq!(found.len(), expected.len());
    for (found, expected) in found.iter().zip(expected) {
        assert!(
            (found - expected).abs() <= 256.0 * f64::EPSILON * norm,
            "{found} is not {expected}"
        );
    }
}

/// Every sum of one term from each list.
fn sums(lists: &[Vec<f64>]) -> Vec<f64> {
    lists.iter().fold(vec![0.0], |sums, list| {
        sums.iter().flat_map(|sum| list.iter().map(move |term| sum + term)).collect()
    })
}
