//! Bad input is an error that names its cause.

use eigensweep::{Csr, Dense, FromProduct, FromRows, Method, Operator, Select, SolveError, Solver};

use crate::{grid, mapped};

#[track_caller]
fn assert_refused(solver: Solver<f64>, cause: &str) {
    match solver.solve() {
        Err(SolveError::Failed(error)) => {
            assert!(error.is_bad_input() && error.to_string().contains(cause), "{error}");
        }
        other => panic!("{other:?}"),
    }
}

fn lowest(matrix: &dyn Operator<f64>) -> Solver<'_, f64> {
    Solver::new(matrix, Select::Smallest(1))
}

#[test]
fn refuses_impossible_settings() {
    let (matrix, _) = grid(&[(300, 1.0)]);
    assert_refused(Solver::new(&matrix, Select::Smallest(0)), "at least 1");
    assert_refused(Solver::new(&matrix, Select::Largest(301)), "at most 300");
    assert_refused(lowest(&matrix).tol(f64::NAN), "tol");
    assert_refused(lowest(&matrix).atol(-1.0), "atol");
    assert_refused(lowest(&matrix).threads(0), "threads");
    assert_refused(lowest(&matrix).mass(&grid(&[(299, 1.0)]).0), "299 x 299");
}

#[test]
fn refuses_bad_entries() {
    let (matrix, _) = grid(&[(300, 1.0)]);
    let with = |bad: f64| {
        mapped(&matrix, |i, j, value| (i, j, if (i, j) == (6, 7) { bad } else { value }))
    };
    assert_refused(lowest(&with(f64::NAN)), "entry 7,8");
    assert_refused(lowest(&with(f64::INFINITY)), "entry 7,8");
    assert_refused(lowest(&with(-0.5)), "not symmetric");
    assert_refused(lowest(&FromRows::new(300, |i, row| row.push(i + 1, 1.0))), "outside");
    assert_refused(lowest(&Csr::from_triplets(0, []).unwrap()), "no rows");
}

#[test]
fn refuses_a_product_that_is_not_finite_or_cannot_be_swept() {
    let broken = FromProduct::new(300, |_: &[f64], y: &mut [f64], _| y.fill(f64::NAN));
    assert_refused(lowest(&broken), "not finite");
    let identity = FromProduct::new(300, |x: &[f64], y: &mut [f64], _| y.copy_from_slice(x));
    assert_refused(lowest(&identity).method(Method::Sweep), "needs the rows");
}

#[test]
fn malformed_arrays_make_no_matrix() {
    assert!(Csr::new(vec![0, 2, 1], vec![0], vec![1.0]).is_err());
    assert!(Csr::new(vec![0, 1, 2], vec![0, 2], vec![1.0, 1.0]).is_err());
    assert!(Csr::new(vec![0, 2, 2], vec![1, 0], vec![1.0, 1.0]).is_err());
    assert!(Csr::from_triplets(2, [(2, 0, 1.0)]).is_err());
    assert!(Dense::new(2, vec![1.0; 3]).is_err());
}
