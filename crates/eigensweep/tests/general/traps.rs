//! Problems on which a small residual, or a threshold that is tied to the norm, misleads.

use std::f64::consts::PI;

use eigensweep::{Complex64, Csr, Note, Select, SolveError, Solver};

use crate::matrices::assert_values;

type Entry = (usize, usize, f64);

/// Convection and diffusion on a chain.
fn chain(order: usize, drift: f64) -> impl Iterator<Item = Entry> {
    let beside = (1..order).flat_map(move |i| [(i, i - 1, -1.0 - drift), (i - 1, i, -1.0 + drift)]);
    (0..order).map(|i| (i, i, 2.0)).chain(beside)
}

fn lowest(order: usize, drift: f64) -> Vec<Complex64> {
    let level =
        |j: f64| 2.0 - 2.0 * (1.0 - drift * drift).sqrt() * (j * PI / (order + 1) as f64).cos();
    [1.0, 2.0, 3.0].map(|j| level(j).into()).into()
}

#[test]
fn a_penalty_on_the_boundary_fixes_it() {
    let identity = Csr::from_triplets(602, (0..602).map(|i| (i, i, 1.0))).unwrap();
    for (penalty, has_mass) in [(1e12, true), (1e30, false), (1e30, true)] {
        let entries = chain(602, 0.002).chain([(0, 0, penalty), (601, 601, penalty)]);
        let matrix = Csr::from_triplets(602, entries).unwrap();
        let solver = Solver::new(&matrix, Select::Nearest(3, 0.0));
        let solution =
            if has_mass { solver.mass(&identity) } else { solver }.solve_general().unwrap();
        assert_values(&solution.values, &lowest(600, 0.002), 1e-11);
    }
}

#[test]
fn a_common_null_vector_displaces_no_value() {
    // The last row and column of both matrices are empty. A rotation mixes them with those of a
    // coordinate of the chain, so that the null vector is exact only up to rounding.
    let (sin, cos) = 0.7f64.sin_cos();
    let rotated = |i: usize| if i == 300 { vec![(300, cos), (600, sin)] } else { vec![(i, 1.0)] };
    let mixed = |entries: Vec<Entry>| {
        let spread = entries.into_iter().flat_map(|(i, j, a)| {
            let row = move |(i, p)| rotated(j).into_iter().map(move |(j, q)| (i, j, p * a * q));
            rotated(i).into_iter().flat_map(row)
        });
        Csr::from_triplets(601, spread).unwrap()
    };
    let matrix = mixed(chain(600, 0.002).collect());
    let mass = mixed((0..600).map(|i| (i, i, 1.0)).collect());
    let solution =
        Solver::new(&matrix, Select::Nearest(3, 0.0)).mass(&mass).solve_general().unwrap();
    assert_values(&solution.values, &lowest(600, 0.002), 1e-11);
}

#[test]
fn a_value_that_is_far_from_every_eigenvalue_is_never_returned_in_silence() {
    for (order, drift) in [(200, 0.5), (200, 0.001), (1500, 0.3), (1500, 0.001)] {
        let matrix = Csr::from_triplets(order, chain(order, drift)).unwrap();
        let solution = match Solver::new(&matrix, Select::Smallest(3)).solve_general() {
            Err(SolveError::Unfinished { .. }) if drift > 0.1 => continue,
            solution => solution.unwrap(),
        };
        let is_noted = solution.notes.iter().any(|note| matches!(note, Note::IllConditioned(_)));
        let is_wrong = (solution.values[0] / lowest(order, drift)[0] - 1.0).norm() > 1e-2;
        assert!(
            if drift > 0.1 { is_noted || !is_wrong } else { !is_noted && !is_wrong },
            "{order}, {drift}: {solution:?}"
        );
    }
}
