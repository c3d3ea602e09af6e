//! What `auto` runs, and how much work it takes.

use eigensweep::{Complex64, Method, Select, Solver};

use crate::matrices::*;

/// Flow on a chain of this order, with 40, 40/2, 40/3 and so on added to its diagonal.
fn with_outer_values(order: usize, drift: f64) -> Entries {
    flow(order, drift)
        .into_iter()
        .chain((0..order).map(|i| (i, i, 40.0 / (1 + i) as f64)))
        .collect()
}

#[test]
fn few_values_of_a_small_matrix_need_no_decomposition() {
    let matrix = stored::<f64>(200, &with_outer_values(200, 0.1));
    let solver = || Solver::new(&matrix, Select::LargestMagnitude(3)).tol(0.0);
    let (auto, dense) = (
        solver().solve_general().unwrap(),
        solver().method(Method::Dense).solve_general().unwrap(),
    );
    assert_eq!((auto.method, auto.stages.len()), (Method::Krylov, 1));
    assert_values(&auto.values, &dense.values, 1e-12);
}

#[test]
fn a_small_matrix_is_decomposed_if_krylov_schur_is_slow_or_out_of_sweeps() {
    let matrix = stored::<f64>(200, &cycle(200));
    let exact = [0, 1, -1].map(|power| root_of_unity(power, 200));
    for sweeps in [3, 100_000] {
        let solution =
            Solver::new(&matrix, Select::Largest(3)).max_sweeps(sweeps).solve_general().unwrap();
        let methods: Vec<_> = solution.stages.iter().map(|stage| stage.method).collect();
        assert_eq!(methods, [Method::Krylov, Method::Dense]);
        assert_values(&solution.values, &exact, 1e-13);
    }
}

#[test]
fn single_precision_alone_calls_for_no_factorization() {
    let entries = with_outer_values(2000, 0.1);
    let single = Solver::new(&stored::<f32>(2000, &entries), Select::Largest(3))
        .tol(0.0)
        .solve_general()
        .unwrap();
    let double = krylov(&stored::<f64>(2000, &entries), Select::Largest(3))
        .method(Method::Factor)
        .solve_general()
        .unwrap();
    assert_eq!((single.stages.len(), single.counts.factorizations), (1, 0));
    assert_values(&single.values, &double.values, 1e-4);
}

#[test]
fn estimates_that_hover_at_the_rounding_level_do_not_prolong_a_search() {
    // Eight wells of 512 states, in each of which a walk forgets its start in a few steps. It leaks round
    // a ring of wells, so that eight values crowd near 1.
    let (states, leak) = (512, 1e-3);
    let steps = |i: usize| {
        let inside = (0..4).map(move |j| {
            (i, i - i % states + (5 * i + j * j * 37 + j * i / 7) % states, (1.0 - leak) / 4.0)
        });
        inside.chain([(i, (i + states) % (8 * states), leak)])
    };
    let matrix = stored::<f64>(8 * states, &(0..8 * states).flat_map(steps).collect());
    let exact: Vec<Complex64> =
        (0..8).map(|power| 1.0 - leak + leak * root_of_unity(power, 8)).collect();
    for seed in 0..5 {
        let solve =
            |tol| krylov(&matrix, Select::Largest(8)).tol(tol).seed(seed).solve_general().unwrap();
        let (all_digits, twelve) = (solve(0.0), solve(1e-12));
        assert_values(&all_digits.values, &exact, 1e-13);
        assert!(
            4 * all_digits.sweeps < 5 * twelve.sweeps,
            "{} and {}",
            all_digits.sweeps,
            twelve.sweeps
        );
    }
}
