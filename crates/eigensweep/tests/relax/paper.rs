//! The loops are the paper's.

use std::ops::ControlFlow;

use eigensweep::{Complex64, Operator, Progress, Scalar, Select, Start, Stop};
use eigensweep_linalg::Mat;

use crate::{assert_close, band, eigenpairs, grid, in_full, relax, sparse, unfinished};

const LOOPS: usize = 4;

/// The paper's steps 1a to 2c as they are written, on full matrices. For each loop, the values and
/// their largest change in one step.
fn transcription<T: Scalar>(a: &Mat<T>, b: &Mat<T>, m: usize, t: usize) -> Vec<(Vec<f64>, f64)> {
    let (order, identity) = (a.rows(), Mat::<T>::identity(a.rows()));
    let lowest_in = |basis: &Mat<T>| {
        let [a, b] = [a, b].map(|matrix| &basis.adjoint() * &(matrix * basis));
        let eigen = eigenpairs(&a, &b);
        (eigen.values[..m].to_vec(), basis * &eigen.vectors.part(0..basis.columns(), 0..m))
    };
    let (mut values, mut states) = lowest_in(&identity.part(0..order, 0..m));
    let mut one_loop = |first: usize| {
        let mut largest: f64 = 0.0;
        for j in (first..order).step_by(t) {
            let rows = j..order.min(j + t);
            let mut basis = Mat::zeros(order, m + rows.len());
            basis.set_part(0, 0, &states);
            basis.set_part(0, m, &identity.part(0..order, rows));
            let old = values.clone();
            (values, states) = lowest_in(&basis);
            largest = old.iter().zip(&values).map(|(a, b)| (a - b).abs()).fold(largest, f64::max);
        }
        (values.clone(), largest)
    };
    (0..LOOPS).map(|n| one_loop(if n == 0 { m } else { 0 })).collect()
}

fn compare<T: Scalar>(a: &dyn Operator<T>, b: Option<&dyn Operator<T>>) {
    let metric = b.map_or(Mat::identity(a.dim()), in_full);
    for (m, t) in [(1, 1), (1, 4), (3, 1), (3, 5), (4, 4)] {
        let mut seen: Vec<Progress> = Vec::new();
        let solver = relax(a, Select::Smallest(m)).start(Start::FirstLoop).guard(0).block(t);
        let solver = if let Some(b) = b { solver.mass(b) } else { solver };
        let observed = solver.max_sweeps(LOOPS).observer(|progress| {
            seen.push(progress.clone());
            ControlFlow::Continue(())
        });
        let (reason, best) = unfinished(observed.solve());

        let expected = transcription(&in_full(a), &metric, m, t);
        assert_eq!((reason, best.sweeps, seen.len()), (Stop::MaxSweeps, LOOPS, LOOPS));
        assert_close(&best.values, &expected[LOOPS - 1].0, 1e-11);
        for (progress, (values, change)) in seen.iter().zip(&expected) {
            let found: Vec<f64> = progress.values.iter().map(|value| value.re).collect();
            assert_close(&found, values, 1e-11);
            assert_close(&[progress.largest_change.unwrap()], &[*change], 1e-11);
        }
    }
}

#[test]
fn each_loop_gives_the_values_and_the_criterion_of_the_paper() {
    compare::<f64>(&band(43, 1, 1.0, |i| 0.02 * i), None);
}

#[test]
fn so_it_does_where_each_step_replaces_a_state() {
    compare::<f64>(&band(43, 1, 1.0, |i| -0.3 * i), None);
}

#[test]
fn so_it_does_for_a_complex_matrix_in_a_basis_that_is_not_orthogonal() {
    let overlap = band::<Complex64>(43, 5, 0.08, |i| 1.0 + 0.05 * i);
    compare::<Complex64>(&band(43, 3, 1.0, |i| 0.02 * i), Some(&overlap));
}

#[test]
fn five_states_bring_the_biharmonic_band_to_rounding_in_eight_loops() {
    let band = sparse(20, |i, j| match i.abs_diff(j) {
        0 if i == 0 || i == 19 => 5.0,
        distance => [6.0, -4.0, 1.0, 0.0][distance.min(3)],
    });
    let solver = relax(&band, Select::Smallest(5)).start(Start::FirstLoop).guard(0).max_sweeps(8);
    let (_, best) = unfinished(solver.tol(0.0).solve());
    assert_close(&best.values[..1], &[16.0 * (std::f64::consts::PI / 42.0).sin().powi(4)], 1e-13);
}

#[test]
fn the_first_loop_alone_can_miss_the_lowest_value_and_the_default_start_does_not() {
    let matrix = sparse(3, |i, j| [[0.0, 0.0, 0.0], [0.0, 1.0, -5.0], [0.0, -5.0, 1.0]][i][j]);
    let published = relax(&matrix, Select::Smallest(1)).start(Start::FirstLoop).solve().unwrap();
    assert_eq!(published.values, [0.0]);
    for seed in 0..50 {
        let solution = relax(&matrix, Select::Smallest(1)).seed(seed).solve().unwrap();
        assert_close(&solution.values, &[-4.0], 1e-13);
    }
}

#[test]
fn a_step_that_changes_little_is_no_sign_of_convergence() {
    let (chain, exact) = grid(200, 1);
    let solver = relax(&chain, Select::Smallest(1)).start(Start::FirstLoop).observer(|progress| {
        if progress.largest_change.unwrap() < 1e-8 {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    });
    let (reason, best) = unfinished(solver.solve());
    assert_eq!((reason, best.converged[0]), (Stop::Cancelled, false));
    assert!(best.values[0] - exact[0] > 1e-5);
}
