//! Left vectors and condition numbers.

use eigensweep::{Complex64, Method, Operator, Select};

use crate::matrices::*;
use crate::operators::Hidden;

fn sides(solution: &General, i: usize, j: usize) -> [Vec<Complex64>; 2] {
    [
        solution.left_vectors.as_ref().unwrap().column(i).collect(),
        solution.vectors.column(j).collect(),
    ]
}

fn assert_left(entries: &Entries, solution: &General) {
    let transpose = entries.iter().map(|&(i, j, x)| (j, i, x)).collect();
    for (j, value) in solution.values.iter().enumerate() {
        let [y, _] = sides(solution, j, j);
        assert!(residual(&transpose, value.conj(), &y) <= 1e-8 * value.norm());
        assert!((dot(&y, &y).re - 1.0).abs() < 1e-14);
    }
}

#[test]
fn conditions_match_the_closed_form() {
    // The vectors are sines times `ratio^i` on the right, and divided by it on the left.
    let (order, drift) = (100, 0.08);
    let (entries, ratio) = (flow(order, drift), f64::sqrt((1.0 + drift) / (1.0 - drift)));
    let condition = |j: usize| {
        let sine = |i| (std::f64::consts::PI * (i * j) as f64 / (order + 1) as f64).sin();
        let sum = |r: f64| (1..=order).map(|i| (sine(i) * r.powi(i as i32)).powi(2)).sum::<f64>();
        (sum(ratio) * sum(1.0 / ratio)).sqrt() / sum(1.0)
    };
    let (matrix, hidden) = (stored(order, &entries), Hidden(order, entries.clone()));
    let runs: [(&dyn Operator<f64>, _); 3] =
        [(&matrix, Method::Krylov), (&hidden, Method::Krylov), (&matrix, Method::Dense)];
    for (matrix, method) in runs {
        let solver = krylov(matrix, Select::Smallest(3)).method(method).left_vectors(true);
        let solution = solver.solve_general().unwrap();
        assert_left(&entries, &solution);
        for (j, found) in solution.conditions.unwrap().into_iter().enumerate() {
            assert!((found / condition(j + 1) - 1.0).abs() < 1e-6);
        }
    }
}

#[test]
fn the_left_vectors_of_repeated_complex_values_are_biorthogonal() {
    let entries = repeated(&cycle(40), 40, 2);
    let solver = |matrix| krylov(matrix, Select::Largest(6)).left_vectors(true);
    let matrix = stored::<f64>(80, &entries);
    for method in [Method::Krylov, Method::Dense] {
        let solution = solver(&matrix).method(method).solve_general().unwrap();
        assert_left(&entries, &solution);
        for (i, j) in (0..6).flat_map(|i| (0..6).map(move |j| (i, j))) {
            let [y, x] = sides(&solution, i, j);
            let overlap = dot(&y, &x).norm();
            assert!(if i == j { overlap > 0.5 } else { overlap < 1e-7 }, "{i}, {j}: {overlap}");
        }
    }
}

#[test]
fn a_condition_is_in_the_units_of_the_mass() {
    // A cycle is normal, so `y = x` and `|y^H B x|` is the mass.
    let (matrix, mass) = (stored::<f64>(60, &cycle(60)), (0..60).map(|i| (i, i, 1e3)).collect());
    let mass = stored(60, &mass);
    let solver = krylov(&matrix, Select::Largest(2)).mass(&mass).left_vectors(true);
    let conditions = solver.solve_general().unwrap().conditions.unwrap();
    assert!(conditions.iter().all(|condition| (condition - 1e-3).abs() < 1e-12));
}
