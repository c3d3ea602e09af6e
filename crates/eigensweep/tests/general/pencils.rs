//! Generalized problems.

use eigensweep::{Complex64, Error, Method, Note, Select, SolveError, Solver};

use crate::matrices::*;

/// `(M A, M)` for an upper bidiagonal `M`.
pub fn weighted(entries: &Entries, order: usize) -> (Entries, Entries) {
    let times = |entries: &Entries| {
        let own = entries.iter().map(|&(i, j, x)| (i, j, x * (2 + i % 3) as f64));
        own.chain(entries.iter().filter(|e| e.0 > 0).map(|&(i, j, x)| (i - 1, j, x))).collect()
    };
    (times(entries), times(&(0..order).map(|i| (i, i, 1.0)).collect()))
}

#[test]
fn a_mass_matrix_need_not_be_symmetric() {
    let ((a, b), exact) = (weighted(&flow(120, 0.01), 120), flow_values(120, 0.01));
    let (a, b) = (stored::<f64>(120, &a), stored(120, &b));
    let selections = [(Select::Largest(3), 117), (Select::Nearest(3, exact[50].re), 49)];
    for method in [Method::Krylov, Method::Dense] {
        for (select, first) in selections.clone() {
            let solution = krylov(&a, select).mass(&b).method(method).solve_general().unwrap();
            assert_values(&solution.values, &exact[first..first + 3], 1e-7);
        }
    }
}

/// The flow, and unknowns that constraints set to zero: infinite values in Jordan blocks.
fn constrained(order: usize, constraints: usize) -> (usize, Entries, Entries) {
    let (mut a, mut b): (_, Entries) =
        (flow(order, 0.01), (0..order).map(|i| (i, i, 1.0)).collect());
    for c in 0..constraints {
        let (unknown, multiplier) = (order + 2 * c, order + 2 * c + 1);
        a.extend([
            (unknown, multiplier, 1.0),
            (multiplier, unknown, 1.0),
            (unknown, c % order, 0.7),
        ]);
        a.push((c % order, unknown, 0.3));
        b.push((unknown, unknown, 1.0));
    }
    (order + 2 * constraints, a, b)
}

#[test]
fn constraints_add_no_spurious_values() {
    let ((order, a, b), exact) = (constrained(80, 15), flow_values(80, 0.01));
    let (a, b) = (stored::<f64>(order, &a), stored(order, &b));
    let selections =
        [(Select::Smallest(3), 0), (Select::Largest(3), 77), (Select::LargestMagnitude(3), 77)];
    for method in [Method::Krylov, Method::Dense] {
        for (select, first) in selections.clone() {
            let solution = krylov(&a, select).mass(&b).method(method).solve_general().unwrap();
            assert_values(&solution.values, &exact[first..first + 3], 1e-7);
        }
    }
}

#[test]
fn says_when_fewer_than_k_values_are_finite() {
    let (order, a, b) = constrained(3, 30);
    let (a, b) = (stored::<f64>(order, &a), stored(order, &b));
    for method in [Method::Krylov, Method::Dense] {
        let solver = krylov(&a, Select::SmallestMagnitude(5)).mass(&b).method(method);
        let solution = solver.solve_general().unwrap();
        assert_values(&solution.values, &flow_values(3, 0.01), 1e-8);
        assert!(matches!(&solution.notes[..], [Note::Other(text)] if text.contains("only 3")));
    }
}

#[test]
fn a_symmetric_pencil_with_an_indefinite_mass_has_complex_values() {
    let a = stored::<f64>(2, &vec![(0, 1, 1.0), (1, 0, 1.0)]);
    let b = stored(2, &vec![(0, 0, 1.0), (1, 1, -1.0)]);
    let solution = Solver::new(&a, Select::Smallest(2)).mass(&b).solve_general().unwrap();
    assert_values(&solution.values, &[Complex64::I, -Complex64::I], 1e-15);
}

#[test]
fn a_singular_pencil_is_refused() {
    let a = stored::<f64>(61, &flow(60, 0.1));
    let b = stored(61, &(0..60).map(|i| (i, i, 1.0)).collect());
    for method in [Method::Krylov, Method::Dense] {
        let result = krylov(&a, Select::Smallest(2)).mass(&b).method(method).solve_general();
        let Err(SolveError::Failed(Error::Invalid(text))) = result else { panic!("{result:?}") };
        assert!(text.contains("singular pencil"));
    }
}

#[test]
fn a_pencil_in_mixed_units_costs_no_digits() {
    let unit = |i: usize| if i % 7 < 2 { 1e-5 } else { 1.0 };
    let mixed = |entries: Entries| {
        let entries = entries.into_iter().map(|(i, j, x)| (i, j, x * unit(i) * unit(j)));
        stored::<f64>(120, &entries.collect())
    };
    let (a, b) = weighted(&flow(120, 0.01), 120);
    let solution = krylov(&mixed(a), Select::Largest(6)).mass(&mixed(b)).solve_general().unwrap();
    assert_values(&solution.values, &flow_values(120, 0.01)[114..], 1e-10);
}
