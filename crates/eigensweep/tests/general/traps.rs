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
fn a_free_multiplier_displaces_no_value() {
    // Three multipliers hold the two ends of a chain at zero, so that one of their sums is free.
    let ties = [(0, 602, 0.7), (601, 603, 1.3), (0, 604, 0.3), (601, 604, -0.9)];
    let entries =
        chain(602, 0.002).chain(ties.into_iter().flat_map(|(i, j, a)| [(i, j, a), (j, i, a)]));
    let (matrix, mass) = (
        Csr::from_triplets(605, entries).unwrap(),
        Csr::from_triplets(605, (0..602).map(|i| (i, i, 1.0))).unwrap(),
    );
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
