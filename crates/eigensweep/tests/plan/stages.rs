//! A preview shows the plan that a solve then runs, and a solution tells what ran.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use eigensweep::{
    Block, Counts, Csr, Dense, FromProduct, Method, Operator, Select, Solver, Stage, Transform,
};

use crate::{assert_values, diagonal, grid};

/// The stages of a solve, which must follow its preview.
#[track_caller]
fn stages<'a>(solver: impl Fn() -> Solver<'a, f64>) -> Vec<Stage> {
    let preview = solver().preview().unwrap();
    let (stages, counts, sweeps) = match preview.hermitian {
        true => solver()
            .solve()
            .map(|solution| (solution.stages, solution.counts, solution.sweeps))
            .unwrap(),
        false => solver()
            .solve_general()
            .map(|solution| (solution.stages, solution.counts, solution.sweeps))
            .unwrap(),
    };
    let name = |stage: &Stage| (stage.method, stage.algorithm.clone(), stage.reason.clone());
    assert_eq!(name(&preview.stages[0]), name(&stages[0]));
    assert_eq!((preview.method, preview.refusal), (stages[0].method, None));
    let is_planned = |ran: &Stage| {
        preview
            .stages
            .iter()
            .any(|own| (own.method, &own.algorithm) == (ran.method, &ran.algorithm))
    };
    assert!(stages.iter().all(is_planned), "{stages:?} for {:?}", preview.stages);
    let total =
        |part: fn(&Counts) -> usize| stages.iter().map(|stage| part(&stage.counts)).sum::<usize>();
    assert_eq!((total(|own| own.sweeps), counts.sweeps), (sweeps, sweeps));
    assert_eq!(
        total(|own| own.products + own.solves + own.factorizations),
        counts.products + counts.solves + counts.factorizations
    );
    stages
}

fn by_products<'a>(matrix: &'a Csr<f64>) -> impl Operator<f64> + 'a {
    FromProduct::new(matrix.dim(), |x: &[f64], y: &mut [f64], width| {
        matrix.apply(x, y, width).unwrap()
    })
}

fn drift(order: usize) -> Csr<'static, f64> {
    let beside = (1..order).flat_map(|i| [(i, i - 1, -1.0005), (i - 1, i, -0.9995)]);
    Csr::from_triplets(order, (0..order).map(|i| (i, i, 2.0)).chain(beside)).unwrap()
}

#[test]
fn every_kind_of_problem_runs_the_plan_of_its_preview() {
    const POLYNOMIAL: &str = "Chebyshev-accelerated Krylov-Schur";
    let [small, short, definite, indefinite, long] =
        [(9, 0.0), (15, 0.0), (24, 0.0), (24, 3.1), (40, 0.0)]
            .map(|(n, shift)| grid::<f64>(n, n + 1, shift).0);
    let (bare, general) = (by_products(&indefinite), drift(600));
    let heavy = diagonal((0..600).map(|i| 1.0 + (i % 3) as f64));
    let singular = diagonal((0..600).map(|i| (i % 3) as f64));
    let kernel = (0..360_000).map(|at: i32| (-f64::from((at / 600 - at % 600).pow(2)) / 3e3).exp());
    let kernel = Dense::new(600, kernel.collect::<Vec<_>>()).unwrap();
    let cases: [(&dyn Operator<f64>, _, _, _); _] = [
        (&small, None, Select::Smallest(2), "QR iteration"),
        (&definite, None, Select::Smallest(80), "QR iteration"),
        (&definite, None, Select::by_rule(2, |z| (z.re - 1.0).abs()), "QR iteration"),
        (&long, None, Select::Smallest(3), "LOBPCG with SSOR"),
        (&long, None, Select::LargestMagnitude(3), "LOBPCG with SSOR"),
        (&definite, Some(&heavy), Select::BothEnds(3), "LOBPCG with SSOR"),
        (&indefinite, None, Select::LargestMagnitude(3), POLYNOMIAL),
        (&definite, None, Select::Smallest(12), POLYNOMIAL),
        (&short, None, Select::Largest(1), "Krylov-Schur"),
        (&kernel, None, Select::Largest(3), "Krylov-Schur"),
        (&bare, None, Select::Smallest(3), "Krylov-Schur"),
        (&bare, None, Select::Nearest(2, 0.0), "Chebyshev-filtered subspace iteration"),
        (
            &indefinite,
            None,
            Select::Nearest(3, 0.0),
            "shift-invert Krylov-Schur with spectrum slicing",
        ),
        (
            &definite,
            None,
            Select::Interval(1.0, 1.2),
            "shift-invert Krylov-Schur with spectrum slicing",
        ),
        (
            &definite,
            Some(&singular),
            Select::Smallest(3),
            "shift-invert Krylov-Schur with spectrum slicing",
        ),
        (&general, None, Select::Smallest(3), "Krylov-Schur"),
        (&general, Some(&heavy), Select::LargestMagnitude(3), "Krylov-Schur"),
        (&general, None, Select::Nearest(3, 1.0), "shift-invert Krylov-Schur"),
    ];
    for (matrix, mass, select, algorithm) in cases {
        let solver = || {
            mass.into_iter()
                .fold(Solver::new(matrix, select.clone()), |solver, mass| solver.mass(mass))
        };
        assert_eq!(stages(solver)[0].algorithm, algorithm, "{select:?}");
    }
}

#[test]
fn every_setting_runs_the_plan_of_its_preview() {
    let matrix = grid::<f64>(20, 21, 0.0).0;
    let (solver, ones) =
        (|| Solver::new(&matrix, Select::Smallest(2)), Block::from_fn(420, 1, |_, _| 1.0).unwrap());
    for &method in &Method::ALL[1..] {
        assert!(
            stages(|| solver().method(method)).iter().all(|stage| stage.method == method),
            "{method}"
        );
    }
    assert_eq!(stages(|| solver().certify(true)).last().unwrap().counts.factorizations, 1);
    assert_eq!(stages(|| solver().constraints(&ones))[0].method, Method::Sweep);
    assert_eq!(stages(|| solver().transform(Transform::Cayley(1.0)))[0].method, Method::Factor);
    let levels = diagonal((1..=100_000).map(f64::from));
    assert_eq!(
        stages(|| Solver::new(&levels, Select::Smallest(1)).memory(1 << 20))[0].method,
        Method::Relax
    );
}

#[test]
fn a_switch_is_a_stage_with_its_reason() {
    let (chain, general) = (grid::<f64>(30_000, 1, 2.0).0, drift(3000));
    let ran = stages(|| Solver::new(&chain, Select::Smallest(2)));
    assert_eq!((ran[0].method, ran[1].method), (Method::Sweep, Method::Multilevel));
    assert!(ran[1].reason.contains("coarse levels"), "{ran:?}");
    let ran = stages(|| Solver::new(&general, Select::Smallest(2)));
    assert_eq!((ran[0].counts.factorizations, ran[0].counts.solves), (0, 0));
    assert!(
        ran[1].algorithm.contains("shift sequence") && ran[1].counts.factorizations > 0,
        "{ran:?}"
    );
}

#[test]
fn the_count_of_products_is_what_the_operator_saw() {
    let ((matrix, exact), seen) = (grid::<f32>(20, 21, 0.0), AtomicUsize::new(0));
    let counted = FromProduct::new(420, |x: &[f32], y: &mut [f32], width| {
        seen.fetch_add(width, Relaxed);
        matrix.apply(x, y, width).unwrap();
    });
    for method in [Method::Krylov, Method::Davidson] {
        let solution = Solver::new(&counted, Select::Largest(1)).method(method).solve().unwrap();
        assert_eq!(solution.counts.products, seen.swap(0, Relaxed));
        assert_values(&solution.values, &exact[419..], 1e-5);
    }
}

#[test]
fn a_preview_tells_what_a_solve_would_refuse() {
    let matrix = grid::<f64>(20, 21, 0.0).0;
    let bare = by_products(&matrix);
    let solver = || Solver::new(&bare, Select::Smallest(1)).method(Method::Factor);
    let preview = solver().preview().unwrap();
    assert_eq!(preview.refusal, Some(solver().solve().unwrap_err().to_string()));
    assert_eq!((preview.method, preview.stages), (Method::Factor, vec![]));
}

#[test]
fn a_close_guess_is_trusted_and_a_rough_one_in_the_wrong_sector_is_not() {
    let (matrix, exact) = grid::<f64>(20, 21, 0.0);
    let bare = by_products(&matrix);
    let solve = |guess: &Block<f64>| {
        Solver::new(&bare, Select::Smallest(1))
            .start(eigensweep::Start::Guess(guess))
            .solve()
            .unwrap()
    };
    let cold = solve(&Block::from_fn(420, 1, |i, _| (i % 20) as f64 - 9.5).unwrap());
    let warm = solve(&Solver::new(&matrix, Select::Smallest(1)).tol(0.0).solve().unwrap().vectors);
    assert_values(&[cold.values[0], warm.values[0]], &[exact[0]; 2], 1e-13);
    assert!(
        5 * warm.counts.products < cold.counts.products,
        "{:?} and {:?}",
        warm.counts,
        cold.counts
    );
}
