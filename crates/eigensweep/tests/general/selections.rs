//! Each selection finds its values, all copies included.

use eigensweep::{Complex32, Complex64, Csr, Method, Note, Select, SolveError, Solver};

use crate::matrices::*;

#[test]
fn finds_both_ends_of_a_real_spectrum() {
    let (entries, exact) = (flow(150, 0.01), flow_values(150, 0.01));
    let matrix = stored::<f64>(150, &entries);
    for method in [Method::Krylov, Method::Factor, Method::Dense] {
        let solve = |select| krylov(&matrix, select).method(method).solve_general().unwrap();
        let lowest = solve(Select::Smallest(4));
        assert_values(&lowest.values, &exact[..4], 1e-10);
        assert_eq!(lowest.method, method);
        assert!(
            lowest.values.is_sorted_by_key(|z| z.re) && lowest.values.iter().all(|z| z.im == 0.0)
        );
        for (j, &value) in lowest.values.iter().enumerate() {
            let x: Vec<_> = lowest.vectors.column(j).collect();
            assert!(residual(&entries, value, &x) <= 1e-8 * value.norm());
            assert!((dot(&x, &x).re - 1.0).abs() < 1e-14);
        }
        assert_values(&solve(Select::LargestMagnitude(3)).values, &exact[147..], 1e-7);
    }
}

#[test]
fn finds_every_copy_of_a_fivefold_value() {
    let matrix = stored::<f64>(400, &repeated(&flow(80, 0.02), 80, 5));
    let exact = flow_values(80, 0.02);
    let solution = krylov(&matrix, Select::Largest(7)).solve_general().unwrap();
    assert_values(&solution.values, &[&[exact[79]; 5][..], &[exact[78]; 2]].concat(), 1e-7);
    assert!(volume(&solution) > 0.1);
    assert_eq!(solution.notes, [Note::SplitCluster]);
}

#[test]
fn says_when_k_splits_a_conjugate_pair() {
    let matrix = stored::<f64>(90, &cycle(90));
    for method in [Method::Krylov, Method::Dense] {
        let solve = |k| krylov(&matrix, Select::Largest(k)).method(method).solve_general().unwrap();
        let (split, whole) = (solve(2), solve(3));
        assert_values(&split.values, &[0, 1].map(|j| root_of_unity(j, 90)), 1e-8);
        assert_eq!((split.notes, whole.notes), (vec![Note::SplitConjugatePair], vec![]));
        assert_eq!(whole.values[1], whole.values[2].conj());
    }
}

#[test]
fn a_complex_target_picks_one_side_of_a_real_matrix() {
    let matrix = stored::<f64>(400, &cycle(400));
    let select = Select::NearestComplex(3, Complex64::new(0.0, -0.9));
    let solution = krylov(&matrix, select).solve_general().unwrap();
    assert_values(&solution.values, &[-99, -100, -101].map(|j| root_of_unity(j, 400)), 1e-9);
    assert_eq!(solution.notes, []);
}

#[test]
fn a_target_may_be_an_eigenvalue_or_just_beside_one() {
    let matrix = stored::<f64>(500, &cycle(500));
    for target in [1.0, 1.0 + 1e-13, 1.0 - 1e-7] {
        let solution =
            krylov(&matrix, Select::Nearest(5, target)).tol(0.0).solve_general().unwrap();
        assert_values(&solution.values, &[-2, -1, 0, 1, 2].map(|j| root_of_unity(j, 500)), 1e-14);
    }
}

#[test]
fn a_rule_finds_the_largest_imaginary_parts() {
    let matrix = stored::<f64>(80, &cycle(80));
    let solution = krylov(&matrix, Select::by_rule(3, |z| -z.im)).solve_general().unwrap();
    assert_values(&solution.values, &[19, 20, 21].map(|j| root_of_unity(j, 80)), 1e-8);
}

#[test]
fn a_rule_with_a_target_inside_is_not_answered_by_a_value_at_the_rim() {
    // A ring of values, an outlier that converges at once, and the wanted value inside the ring.
    let (order, target) = (1500, 0.31);
    let mut entries = cycle(order);
    entries.extend([(order, order, 3.0), (order + 1, order + 1, target)]);
    let matrix = stored::<f64>(order + 2, &entries);
    let score = move |z: Complex64| (z - target).norm().min(0.01 + (z - 3.0).norm());
    match krylov(&matrix, Select::by_rule(1, score)).max_sweeps(300).solve_general() {
        Ok(solution) => assert_values(&solution.values, &[target.into()], 1e-8),
        Err(error) => assert!(matches!(error, SolveError::Unfinished { .. }), "{error}"),
    }
}

#[test]
fn a_stiff_end_takes_few_sweeps_at_a_large_order() {
    let (order, drift) = (20_000, 1e-4);
    let matrix = stored::<f64>(order, &flow(order, drift));
    let solution = Solver::new(&matrix, Select::Smallest(3)).solve_general().unwrap();
    assert_values(&solution.values, &flow_values(order, drift)[..3], 1e-14);
    assert!(solution.sweeps < 1500, "{} sweeps", solution.sweeps);
}

#[test]
fn a_fast_oscillation_is_not_hidden_behind_slow_decays() {
    // Hundreds of values are nearer to any real shift than the leftmost pair is.
    let (order, drift) = (3000, 1e-4);
    let pair = Complex64::new(2e-6, 0.3);
    let mut entries = flow(order, drift);
    let (i, j) = (order, order + 1);
    entries.extend([
        (i, i, pair.re),
        (i, j, pair.im),
        (j, i, -pair.im),
        (j, j, pair.re),
        (0, i, 0.1),
    ]);
    let matrix = stored::<f64>(order + 2, &entries);
    let solution = krylov(&matrix, Select::Smallest(4)).solve_general().unwrap();
    let exact = flow_values(order, drift);
    assert_values(&solution.values, &[exact[0], pair, pair.conj(), exact[1]], 1e-9);
}

#[test]
fn solves_complex_matrices_in_both_precisions() {
    let turn = Complex64::from_polar(1.0, 0.5);
    let exact: Vec<_> = flow_values(60, 0.02)[57..].iter().map(|z| z * turn).collect();
    let entries = || flow(60, 0.02).into_iter().map(|(i, j, x)| (i, j, turn * x));
    let double = Csr::from_triplets(60, entries()).unwrap();
    assert_values(
        &krylov(&double, Select::Largest(3)).solve_general().unwrap().values,
        &exact,
        1e-7,
    );
    let narrow = |(i, j, z): (_, _, Complex64)| (i, j, Complex32::new(z.re as f32, z.im as f32));
    let single = Csr::from_triplets(60, entries().map(narrow)).unwrap();
    assert_values(
        &krylov(&single, Select::Largest(3)).solve_general().unwrap().values,
        &exact,
        1e-3,
    );
}

#[test]
fn a_hermitian_matrix_takes_a_hermitian_method() {
    let matrix = stored::<f64>(300, &flow(300, 0.0));
    let solver = Solver::new(&matrix, Select::Smallest(2)).left_vectors(true);
    let solution = solver.solve_general().unwrap();
    assert_values(&solution.values, &flow_values(300, 0.0)[..2], 1e-14);
    assert_ne!(solution.method, Method::Krylov);
    assert_eq!(solution.conditions, Some(vec![1.0, 1.0]));
    assert_eq!(solution.left_vectors.unwrap().as_slice(), solution.vectors.as_slice());
}

#[test]
fn a_start_on_the_second_nearest_vector_does_not_hide_the_nearest() {
    let levels = (0..2000).map(|i| (i, i, f64::from(i as u32)));
    let matrix = eigensweep::Csr::from_triplets(2000, levels.chain([(1998, 1999, 1.0)])).unwrap();
    let second = eigensweep::Block::from_fn(2000, 1, |i, _| f64::from(i == 1001)).unwrap();
    let solver =
        Solver::new(&matrix, Select::Nearest(1, 1000.4)).start(eigensweep::Start::Vectors(&second));
    assert_values(&solver.solve_general().unwrap().values, &[1000.0.into()], 1e-9);
}

#[test]
fn a_fast_oscillation_beyond_the_end_of_a_large_stiff_spectrum_is_found() {
    let (order, scale) = (10_000, (10_001.0 / std::f64::consts::PI).powi(2));
    let beside = (1..order).flat_map(|i| [(i, i - 1, scale), (i - 1, i, scale)]);
    let pair = [(0, 0, -0.5), (0, 1, 300.0), (1, 0, -300.0), (1, 1, -0.5)]
        .map(|(i, j, a)| (order + i, order + j, a));
    let entries = (0..order).map(|i| (i, i, -2.0 * scale)).chain(beside).chain(pair);
    let matrix = eigensweep::Csr::from_triplets(order + 2, entries).unwrap();
    let solution = Solver::new(&matrix, Select::Largest(1)).solve_general().unwrap();
    assert_values(&solution.values, &[Complex64::new(-0.5, 300.0)], 1e-6);
}
