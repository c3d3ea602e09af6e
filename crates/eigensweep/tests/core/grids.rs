//! Grids, whose spectra are known, and the sweeps that they may take.

use eigensweep::{Complex32, Complex64, Dense, Method, Note, Select, Solver, Start};

use crate::{assert_pairs, grid, lowest, mapped};

#[test]
fn finds_both_copies_of_each_double_eigenvalue_of_a_square() {
    let (matrix, exact) = grid(&[(80, 1.0), (80, 1.0)]);
    let solution = lowest(&matrix, 8, Method::Sweep);
    assert_pairs(&matrix, &solution, &exact, 8.0);
    assert!(solution.notes.is_empty());
    assert!(solution.sweeps <= 100, "{} sweeps", solution.sweeps);
}

#[test]
fn finds_all_six_copies_of_an_eigenvalue_of_a_cube() {
    let (matrix, exact) = grid(&[(20, 1.0); 3]);
    let solution = lowest(&matrix, 17, Method::Sweep);
    assert_pairs(&matrix, &solution, &exact, 12.0);
    assert!(solution.sweeps <= 80, "{} sweeps", solution.sweeps);
}

#[test]
fn finds_the_highest_values_in_descending_order() {
    let (matrix, mut exact) = grid(&[(30, 1.0), (31, 1.0)]);
    exact.reverse();
    assert_pairs(&matrix, &eigensweep::solve(&matrix, Select::Largest(5)).unwrap(), &exact, 8.0);
}

#[test]
fn notes_a_k_that_cuts_through_a_cluster() {
    let (matrix, _) = grid(&[(30, 1.0), (30, 1.0)]);
    assert_eq!(lowest(&matrix, 2, Method::Sweep).notes, [Note::SplitCluster]);
}

#[test]
fn every_scalar_type_finds_the_same_spectrum() {
    let (matrix, exact) = grid(&[(24, 1.0), (25, 1.0)]);
    // Turning the phase of each row changes no eigenvalue.
    let turn = |i: usize, j: usize| Complex64::cis((i * i) as f64 - (j * j) as f64);
    let complex = mapped(&matrix, |i, j, value| (i, j, turn(i, j) * value));
    let single = mapped(&matrix, |i, j, value| (i, j, value as f32));
    let both = mapped(&matrix, |i, j, value| {
        let value = turn(i, j) * value;
        (i, j, Complex32::new(value.re as f32, value.im as f32))
    });
    for method in [Method::Sweep, Method::Multilevel, Method::Davidson] {
        assert_pairs(&complex, &lowest(&complex, 3, method), &exact, 8.0);
        assert_pairs(&single, &lowest(&single, 3, method), &exact, 8.0);
        assert_pairs(&both, &lowest(&both, 3, method), &exact, 8.0);
    }
}

#[test]
fn a_second_thread_costs_few_sweeps_and_repeats_its_bits() {
    let (matrix, exact) = grid(&[(36, 1.0), (37, 1.0), (38, 1.0)]);
    for method in [Method::Sweep, Method::Multilevel] {
        let solver = || Solver::new(&matrix, Select::Smallest(1)).method(method);
        let [one, two, again] = [1, 2, 2].map(|threads| solver().threads(threads).solve().unwrap());
        assert_pairs(&matrix, &two, &exact, 12.0);
        assert!(2 * two.sweeps <= 3 * one.sweeps, "{} and {} sweeps", one.sweeps, two.sweeps);
        assert_eq!(two.vectors.as_slice(), again.vectors.as_slice());
    }
}

#[test]
fn a_scattered_grid_sweeps_as_fast_as_an_ordered_one_and_keeps_its_numbering() {
    let (ordered, exact) = grid(&[(130, 1.0), (131, 1.0)]);
    let place = |i: usize| i * 7919 % exact.len();
    let matrix = mapped(&ordered, |i, j, value| (place(i), place(j), value));
    let solution = lowest(&matrix, 3, Method::Sweep);
    assert_pairs(&matrix, &solution, &exact, 8.0);
    let most = 3 * lowest(&ordered, 3, Method::Sweep).sweeps / 2;
    assert!(solution.sweeps <= most, "{} sweeps, not {most}", solution.sweeps);

    // With the mass I - A / 12, a value v becomes v / (1 - v / 12), and the vectors stay.
    let mass = mapped(&matrix, |i, j, value| (i, j, f64::from(i == j) - value / 12.0));
    let solver = Solver::new(&matrix, Select::Smallest(3)).mass(&mass).threads(2);
    let again = solver.start(Start::Vectors(&solution.vectors)).solve().unwrap();
    for (value, exact) in again.values.iter().zip(&exact) {
        assert!((value - exact / (1.0 - exact / 12.0)).abs() < 64.0 * f64::EPSILON);
    }
    assert!(again.sweeps < solution.sweeps, "{} sweeps from a start", again.sweeps);
}

#[test]
fn threads_share_the_sweep_of_long_rows_and_take_the_same_steps() {
    // diag(1, ..., n), reflected along a constant vector.
    let n = 1500;
    let entry = |i: usize, j: usize| {
        2.0 * (n as f64 - (i + j + 1) as f64) / n as f64 + if i == j { 1.0 + i as f64 } else { 0.0 }
    };
    let entries: Vec<f64> = (0..n * n).map(|at| entry(at / n, at % n)).collect();
    let reflected = Dense::new(n, entries).unwrap();
    let [one, two] = [1, 2].map(|threads| {
        let solver = Solver::<f64>::new(&reflected, Select::Smallest(4)).method(Method::Sweep);
        solver.threads(threads).solve().unwrap()
    });
    assert!(two.values.iter().zip(1..).all(|(value, k)| (value - f64::from(k)).abs() < 1e-8));
    assert!(one.sweeps.abs_diff(two.sweeps) <= 2, "{} and {}", one.sweeps, two.sweeps);
}

#[test]
fn a_cube_takes_as_few_sweeps_on_any_number_of_threads() {
    let (matrix, exact) = grid(&[(54, 1.0), (55, 1.0), (56, 1.0)]);
    let [one, others @ ..] = [1, 2, 8].map(|threads| {
        let solver = Solver::new(&matrix, Select::Smallest(1)).method(Method::Sweep);
        solver.threads(threads).solve().unwrap()
    });
    for solution in others {
        assert_pairs(&matrix, &solution, &exact, 12.0);
        assert!(solution.sweeps <= one.sweeps + 8, "{} sweeps for {}", solution.sweeps, one.sweeps);
    }
}
