//! Generalized problems.

use eigensweep::{Error, Method, Select, SolveError, Solver};

use crate::pencil::{Basis, Pencil, Random, chain_values, hermitian, products, tridiagonal};

/// Linear finite elements on a string with fixed ends.
fn string(order: usize) -> Pencil<f64> {
    let (a, b) = (tridiagonal(order, |_| 2.0, -1.0), tridiagonal(order, |_| 4.0, 1.0));
    Pencil::new(a, Some(b), chain_values(order).map(|x| x / (6.0 - x)))
}

#[test]
fn a_consistent_mass_serves_every_selection() {
    let string = string(600);
    for select in [Select::Smallest(5), Select::Largest(5), Select::Nearest(5, 0.7)] {
        string.solved(select, Method::Auto);
    }
    self::string(270).solved(Select::Interval(1.5, 1.55), Method::Davidson);
}

#[test]
fn a_mass_without_rows_serves_too() {
    let (string, select) = (string(300), Select::Largest(3));
    let (a, b) = (products(&string.a), products(string.b.as_ref().unwrap()));
    let solution = string.confirm(&select, Solver::new(&a, select.clone()).mass(&b));
    assert_eq!(solution.method, Method::Davidson);
}

#[test]
fn massless_nodes_leave_the_finite_values() {
    // With every other node massless, two springs in a row act as one of half the stiffness.
    let (heavy, order) = (5000, 10_001);
    let b = hermitian(order, (0..heavy).map(|i| (2 * i + 1, 2 * i + 1, 1.0)));
    let values = chain_values(heavy).map(|x| 0.5 * x);
    let pencil = Pencil::new(tridiagonal(order, |_| 2.0, -1.0), Some(b), values);
    for select in [Select::Smallest(5), Select::Largest(3), Select::Interval(1.0, 1.01)] {
        pencil.confirm(&select, pencil.solver(&select).certify(true));
    }
}

#[test]
fn a_singular_mass_needs_no_factorization_inside_the_spectrum() {
    let b = hermitian(121, (0..60).map(|i| (2 * i + 1, 2 * i + 1, 1.0)));
    let values = chain_values(60).map(|x| 0.5 * x);
    let pencil = Pencil::new(tridiagonal(121, |_| 2.0, -1.0), Some(b), values);
    let on_value = Select::Nearest(3, pencil.values[20]);
    for select in
        [on_value, Select::Above(3, 0.7), Select::Below(2, 0.7), Select::Interval(0.6, 1.2)]
    {
        pencil.solved(select, Method::Davidson);
    }
}

#[test]
fn constraints_by_multipliers_leave_the_finite_values() {
    // A multiplier holds the middle node of a chain, which parts it in two.
    let (half, order) = (200, 402);
    let chain = (0..order - 1).map(|i| (i, i, 2.0)).chain((1..order - 1).map(|i| (i - 1, i, -1.0)));
    let a = hermitian(order, chain.chain([(half, order - 1, 1.0)]));
    let b = hermitian(order, (0..order - 1).map(|i| (i, i, 1.0)));
    let pencil = Pencil::new(a, Some(b), chain_values(half).flat_map(|value| [value; 2]));
    for method in [Method::Auto, Method::Dense] {
        pencil.solved(Select::Smallest(4), method);
        pencil.solved(Select::Largest(4), method);
    }
}

#[test]
fn more_pairs_than_there_are_finite_values_are_refused() {
    let (a, b) = (tridiagonal(400, |_| 2.0, -1.0), hermitian(400, [(7, 7, 1.0), (90, 90, 2.0)]));
    for method in [Method::Auto, Method::Dense, Method::Sweep] {
        let error =
            Solver::new(&a, Select::Smallest(3)).mass(&b).method(method).solve().unwrap_err();
        assert!(error.to_string().contains("finite eigenvalues"), "{method}: {error}");
    }
}

#[test]
fn rigid_body_modes_in_mixed_units_are_all_found() {
    let (order, random) = (900, &mut Random(1));
    let stiffness: Vec<f64> = (0..order).map(|i| (i.max(5) as f64 - 5.0).powi(2)).collect();
    let mass: Vec<f64> = (0..order).map(|_| 0.5 + random.unit()).collect();
    let basis = Basis::<f64>::unitary(order, order, 2, random).with_units(5.0, random);
    let pencil = Pencil::in_basis(&basis, &stiffness, &mass);
    for method in [Method::Auto, Method::Factor] {
        pencil.solved(Select::Smallest(9), method);
        pencil.solved(Select::SmallestMagnitude(9), method);
    }
}

#[test]
fn an_indefinite_mass_is_refused() {
    let a = tridiagonal(400, |_| 2.0, -1.0);
    let masses = [
        tridiagonal(400, |i| if i == 17 { -1.0 } else { 1.0 }, 0.0),
        tridiagonal(400, |i| if i == 17 { 0.0 } else { 1.0 }, 0.1),
        // Only the lowest of its eigenvalues is negative, and only just.
        tridiagonal(400, |_| 2.0 - 1e-4, -1.0),
    ];
    for (b, method) in
        masses.iter().flat_map(|b| Method::ALL.iter().map(move |method| (b, *method)))
    {
        let outcome = Solver::new(&a, Select::Smallest(2)).mass(b).method(method).solve();
        assert!(matches!(outcome, Err(SolveError::Failed(Error::IndefiniteMass(_)))), "{method}");
    }
}
