//! Selections other than an end.

use eigensweep::{Block, Select, Start, Stop};
use eigensweep_linalg::Mat;

use crate::{assert_close, band, eigenpairs, grid, in_full, relax, spectrum, unfinished};

fn best_by(mut values: Vec<f64>, count: usize, score: impl Fn(f64) -> f64) -> Vec<f64> {
    values.sort_by(|a, b| score(*a).total_cmp(&score(*b)));
    values[..count].to_vec()
}

#[test]
fn finds_the_values_nearest_a_target_where_the_diagonal_dominates() {
    let matrix = band::<f64>(80, 1, 0.1, |i| i);
    for (k, t) in [(1, 1), (1, 4), (3, 3)] {
        let solution = relax(&matrix, Select::Nearest(k, 40.2)).block(t).solve().unwrap();
        let exact = best_by(spectrum(&matrix), k, |value| (value - 40.2).abs());
        assert_close(&solution.values, &exact, 1e-12);
    }
}

#[test]
fn follows_a_rule_of_the_callers() {
    let matrix = band::<f64>(80, 1, 0.1, |i| i);
    let score = |value: f64| (value - 10.1).abs().min((value - 60.2).abs());
    let solution =
        relax(&matrix, Select::by_rule(2, move |value| score(value.re))).solve().unwrap();
    assert_close(&solution.values, &best_by(spectrum(&matrix), 2, score), 1e-12);
}

#[test]
fn finds_the_first_values_on_one_side_of_a_point() {
    let matrix = band::<f64>(80, 1, 0.1, |i| i);
    let solution = relax(&matrix, Select::Above(2, 30.3)).solve().unwrap();
    assert_close(&solution.values, &spectrum(&matrix)[31..33], 1e-12);
    unfinished(relax(&matrix, Select::Above(2, 78.5)).solve());
}

#[test]
fn a_magnitude_is_an_end_where_the_spectrum_has_one_sign() {
    let (matrix, exact) = grid(9, 7);
    let of = |select| relax(&matrix, select).solve().unwrap().values;
    assert_close(&of(Select::SmallestMagnitude(2)), &exact[..2], 1e-13);
    assert_close(&of(Select::LargestMagnitude(1)), &exact[62..], 1e-13);
    assert_close(&of(Select::Nearest(1, 1e30)), &exact[62..], 1e-13);
}

#[test]
fn says_so_when_the_loops_converge_to_a_value_that_is_not_the_nearest() {
    let (matrix, exact) = grid(20, 15);
    let (reason, best) = unfinished(relax(&matrix, Select::Nearest(1, 2.0)).solve());
    assert_eq!(reason, Stop::NotCertified);
    assert_close(&best.values, &exact[..1], 1e-12);
}

#[test]
fn says_so_when_a_rule_does_not_converge() {
    let (matrix, _) = grid(9, 7);
    let (reason, best) = unfinished(relax(&matrix, Select::Nearest(2, 3.7)).solve());
    assert_eq!(reason, Stop::Stalled);
    assert!(best.converged.contains(&false));
}

#[test]
fn follows_states_through_a_change_of_the_matrix() {
    let mass = band::<f64>(60, 7, 0.002, |_| 5.0);
    for mass in [None, Some(&mass)] {
        let metric = mass.map_or(Mat::identity(60), |mass| in_full(mass));
        let [before, after] = [0.05, 0.12].map(|size| band::<f64>(60, 1, size, |i| i));
        let [old, new] = [&before, &after].map(|matrix| eigenpairs(&in_full(matrix), &metric));
        for followed in [&[25][..], &[12, 40]] {
            let entry = |i, j: usize| old.vectors[(i, followed[j])] * [1.0, 1e-9][j];
            let start = Block::from_fn(60, followed.len(), entry).unwrap();
            let solver =
                relax(&after, Select::Overlap(followed.len())).start(Start::Vectors(&start));
            let solver = if let Some(mass) = mass { solver.mass(mass) } else { solver };
            let found = best_by(solver.solve().unwrap().values, followed.len(), |value| value);
            let exact: Vec<f64> = followed.iter().map(|&j| new.values[j]).collect();
            assert_close(&found, &exact, 1e-12);
        }
    }
}
