//! Both ends, and selections by a transformed value.

use eigensweep::{Error, FromProduct, Method, Operator, Select, SolveError, Solver, Transform};

use crate::{assert_values, deviation, diagonal, grid};

const SELECTIONS: [fn(usize) -> Select; 5] = [
    Select::Smallest,
    Select::Largest,
    Select::SmallestMagnitude,
    Select::LargestMagnitude,
    Select::BothEnds,
];

/// The values whose `theta` is selected, in ascending order.
fn selected(mut values: Vec<f64>, select: &Select, theta: impl Fn(f64) -> f64) -> Vec<f64> {
    let (count, order) = (select.count().unwrap(), values.len());
    let score = |value: f64| match select {
        Select::Largest(_) => -theta(value),
        Select::SmallestMagnitude(_) => theta(value).abs(),
        Select::LargestMagnitude(_) => -theta(value).abs(),
        _ => theta(value),
    };
    values.sort_by(|&a, &b| score(a).total_cmp(&score(b)));
    let top = if let Select::BothEnds(_) = select { count.div_ceil(2) } else { 0 };
    ascending([&values[..count - top], &values[order - top..]].concat())
}

fn ascending(mut values: Vec<f64>) -> Vec<f64> {
    values.sort_by(f64::total_cmp);
    values
}

#[test]
fn both_ends_have_every_copy_by_every_method() {
    let ((matrix, exact), identity) =
        (grid::<f64>(18, 18, 1.3), diagonal(std::iter::repeat_n(1.0, 324)));
    for &method in Method::ALL {
        for select in [1, 2, 7].map(Select::BothEnds) {
            let solution =
                Solver::new(&matrix, select.clone()).method(method).certify(true).solve().unwrap();
            assert_values(
                &solution.values,
                &selected(exact.clone(), &select, |value| value),
                1e-11,
            );
            assert!(
                deviation(&solution.vectors, &identity, &solution.vectors, 1.0) < 1e-11,
                "{method}"
            );
        }
    }
}

#[test]
fn both_ends_may_meet_in_one_eigenspace() {
    let identity = diagonal(std::iter::repeat_n(1.0, 400));
    let matrix = diagonal((0..400).map(|i| [-1.0, 5.0, 2.0][i.min(2)]));
    for method in [Method::Auto, Method::Sweep, Method::Factor, Method::Dense] {
        let solution = Solver::new(&matrix, Select::BothEnds(30)).method(method).solve().unwrap();
        assert_values(&solution.values, &[&[-1.0], &[2.0; 28][..], &[5.0]].concat(), 1e-12);
        assert!(
            deviation(&solution.vectors, &identity, &solution.vectors, 1.0) < 1e-11,
            "{method}"
        );
    }
}

#[test]
fn shift_invert_and_cayley_select_by_the_transformed_value() {
    for (side, select) in
        [9, 19].into_iter().flat_map(|side| SELECTIONS.map(|select| (side, select(5))))
    {
        let (matrix, exact) = grid::<f64>(side, side, 1.3);
        // The second and the third shift have fewer than five values on one side.
        for shift in [0.77, exact[2] + 1e-3, exact[side * side - 2] - 1e-3] {
            let thetas: [(_, &dyn Fn(f64) -> f64); 2] = [
                (Transform::ShiftInvert(shift), &|value| 1.0 / (value - shift)),
                (Transform::Cayley(shift), &|value| (value + shift) / (value - shift)),
            ];
            for (transform, theta) in thetas {
                let solution =
                    Solver::new(&matrix, select.clone()).transform(transform).solve().unwrap();
                assert_values(
                    &ascending(solution.values),
                    &selected(exact.clone(), &select, theta),
                    1e-11,
                );
            }
        }
    }
}

#[test]
fn buckling_takes_an_indefinite_mass_and_a_given_inverse() {
    // The geometric stiffness is the stiffness less 2.1 times the identity.
    let ((stiffness, levels), geometric) = (grid::<f64>(19, 20, 0.0), grid::<f64>(19, 20, 2.1).0);
    let loads: Vec<f64> = levels.iter().map(|level| level / (level - 2.1)).collect();
    for select in SELECTIONS.map(|select| select(4)) {
        let solver = Solver::new(&stiffness, select.clone())
            .mass(&geometric)
            .transform(Transform::Buckling(3.0));
        let solution = solver.certify(true).solve().unwrap();
        assert!(deviation(&solution.vectors, &stiffness, &solution.vectors, 1.0) < 1e-10);
        assert!(
            solution
                .values
                .iter()
                .zip(&solution.residuals)
                .all(|(load, residual)| *residual <= 1e-8 * load.abs())
        );
        assert_values(
            &ascending(solution.values),
            &selected(loads.clone(), &select, |load| load / (load - 3.0)),
            1e-10,
        );
    }

    let (a, b) = (
        |i: usize| 1e3 * (1 + i) as f64,
        |i: usize| if i.is_multiple_of(3) { -1e-2 } else { 1e-2 },
    );
    let (stiffness, geometric, shift) =
        (diagonal((0..400).map(a)), diagonal((0..400).map(b)), 4.4e5);
    let inverse = diagonal((0..400).map(|i| 1.0 / (a(i) - shift * b(i))));
    let inverse = FromProduct::new(400, |x: &[f64], y: &mut [f64], width| {
        inverse.apply(x, y, width).unwrap()
    });
    let solver =
        Solver::new(&stiffness, Select::Largest(2)).mass(&geometric).shift_invert(&inverse);
    let solution = solver.transform(Transform::Buckling(shift)).solve().unwrap();
    assert_values(&solution.values, &[5e5, 6e5], 1e-12);
    assert!(solution.counts.solves > 0 && solution.counts.factorizations == 0);
}

#[test]
fn a_transformation_that_means_nothing_is_refused() {
    let (matrix, indefinite) = (grid::<f64>(5, 5, 0.0).0, grid::<f64>(5, 5, 2.1).0);
    let solver = |select, transform| Solver::new(&matrix, select).transform(transform);
    for (solver, words) in [
        (solver(Select::Largest(1), Transform::Cayley(0.0)), "other than 0"),
        (solver(Select::Largest(1), Transform::ShiftInvert(f64::NAN)), "finite"),
        (solver(Select::Nearest(1, 1.0), Transform::Cayley(1.0)), "needs a selection"),
        (solver(Select::Largest(1), Transform::Buckling(1.0)), "needs a mass"),
        (
            Solver::new(&indefinite, Select::Largest(1))
                .mass(&matrix)
                .transform(Transform::Buckling(1.0)),
            "positive definite",
        ),
    ] {
        assert!(
            matches!(solver.solve(), Err(SolveError::Failed(Error::Invalid(why))) if why.contains(words)),
            "{words}"
        );
    }
}

#[test]
fn the_vectors_of_one_part_do_not_pass_for_those_of_another() {
    let (matrix, exact) = grid::<f64>(19, 20, 0.0);
    let transform = Transform::ShiftInvert(f64::midpoint(exact[374], exact[375]));
    for (select, transform) in [(Select::Largest(6), Some(transform)), (Select::BothEnds(10), None)]
    {
        let solver = || {
            transform
                .into_iter()
                .fold(Solver::new(&matrix, select.clone()).guard(1), Solver::transform)
        };
        let first = solver().solve().unwrap();
        let again = solver().start(eigensweep::Start::Vectors(&first.vectors)).solve().unwrap();
        assert_values(&ascending(again.values)[..1], &exact[..1], 1e-11);
    }
}

#[test]
fn an_infinite_buckling_load_is_not_returned() {
    let (stiffness, geometric) =
        (diagonal([1.0; 3].into_iter()), diagonal([2.0, 0.0, -1.0].into_iter()));
    let solver = |k| {
        Solver::new(&stiffness, Select::Largest(k))
            .mass(&geometric)
            .transform(Transform::Buckling(0.1))
    };
    assert_values(&solver(1).solve().unwrap().values, &[0.5], 1e-15);
    assert!(solver(2).solve().unwrap_err().to_string().contains("infinite"));
}

#[test]
fn the_loads_nearest_to_a_point_need_no_transformation() {
    let ((stiffness, levels), geometric) = (grid::<f64>(19, 20, 0.0), grid::<f64>(19, 20, 2.1).0);
    for point in [0.0, 3.0] {
        let mut loads: Vec<f64> = levels.iter().map(|level| level / (level - 2.1)).collect();
        loads.sort_by(|a, b| (a - point).abs().total_cmp(&(b - point).abs()));
        let solver =
            || Solver::new(&stiffness, Select::Nearest(4, point)).mass(&geometric).certify(true);
        let solution = solver().solve().unwrap();
        assert_values(&solution.values, &loads[..4], 1e-10);
        assert_eq!(
            (solution.certified, solver().preview().unwrap().method),
            (Some(true), solution.stages[0].method)
        );
    }
}
