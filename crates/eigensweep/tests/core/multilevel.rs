//! Coarse levels: where they run, and that their sweep counts do not grow with the order.

use eigensweep::{Csr, Error, FromRows, Method, Select, SolveError, Solver};

use crate::{assert_pairs, grid, lowest, mapped};

const MOST_CYCLES: usize = 26;

#[track_caller]
fn assert_quick(matrix: &Csr<f64>, k: usize, exact: &[f64], norm: f64) {
    let solution = lowest(matrix, k, Method::Multilevel);
    assert_pairs(matrix, &solution, exact, norm);
    assert!(solution.sweeps <= MOST_CYCLES, "{} sweeps", solution.sweeps);
}

#[test]
fn a_grid_takes_as_few_cycles_at_any_size() {
    for side in [40, 250] {
        let (matrix, exact) = grid(&[(side, 1.0), (side, 1.0)]);
        assert_quick(&matrix, 3, &exact, 8.0);
    }
}

#[test]
fn a_long_chain_and_an_anisotropic_grid_take_as_few() {
    for sides in [&[(50_000, 1.0)][..], &[(100, 1e-3), (100, 1.0)]] {
        let (matrix, exact) = grid(sides);
        assert_quick(&matrix, 4, &exact, 4.1);
    }
}

#[test]
fn neither_the_order_of_the_rows_nor_a_shift_matters() {
    let (matrix, exact) = grid(&[(100, 1.0), (101, 1.0)]);
    let place = |i: usize| i * 7919 % exact.len();
    let moved =
        mapped(&matrix, |i, j, value| (place(i), place(j), value - 3.0 * f64::from(i == j)));
    assert_quick(&moved, 3, &exact.iter().map(|value| value - 3.0).collect::<Vec<_>>(), 5.0);
}

#[test]
fn finds_a_zero_for_each_component_of_a_graph() {
    // Two rings, a pair and a lone vertex. A ring of n has 4 sin^2(pi j / n).
    let ring = |first: usize, n: usize| (0..n).map(move |i| (first + i, first + (i + 1) % n));
    let edges = ring(0, 3000).chain(ring(3000, 2000)).chain([(5000, 5001)]);
    let entries = edges.flat_map(|(i, j)| [(i, i, 1.0), (j, j, 1.0), (i, j, -1.0), (j, i, -1.0)]);
    let matrix = Csr::from_triplets(5003, entries).unwrap();
    let first = 4.0 * (std::f64::consts::PI / 3000.0).sin().powi(2);
    let solution = lowest(&matrix, 6, Method::Multilevel);
    assert_pairs(&matrix, &solution, &[0.0, 0.0, 0.0, 0.0, first, first], 4.0);
}

#[test]
fn serves_a_stiffness_and_mass_pair() {
    // Linear elements on a string: the mass is I - K / 6, so a value v of K becomes v / (1 - v / 6).
    let (stiffness, exact) = grid(&[(20_000, 1.0)]);
    let mass = mapped(&stiffness, |i, j, value| (i, j, f64::from(i == j) - value / 6.0));
    let solver = Solver::new(&stiffness, Select::Smallest(3)).mass(&mass);
    let solution = solver.method(Method::Multilevel).solve().unwrap();
    for (value, exact) in solution.values.iter().zip(exact) {
        assert!((value - exact / (1.0 - exact / 6.0)).abs() < 16.0 * f64::EPSILON);
    }
    assert!(solution.sweeps <= MOST_CYCLES, "{} sweeps", solution.sweeps);
}

#[test]
fn the_plan_takes_levels_only_where_sweeps_are_slow() {
    let (small, _) = grid(&[(30, 1.0); 3]);
    assert_eq!(lowest(&small, 1, Method::Auto).method, Method::Sweep);
    let (long, exact) = grid(&[(30_000, 1.0)]);
    let solution = lowest(&long, 1, Method::Auto);
    assert_eq!(solution.method, Method::Multilevel);
    assert_pairs(&long, &solution, &exact, 4.0);
}

#[test]
fn refuses_a_matrix_with_long_generated_rows() {
    let full =
        FromRows::new(300, |i, row| (0..300).for_each(|j| row.push(j, 1.0 / (1 + i + j) as f64)));
    let outcome = Solver::new(&full, Select::Largest(1)).method(Method::Multilevel).solve();
    assert!(matches!(outcome, Err(SolveError::Failed(Error::Unsuitable { .. }))));
}
