//! The search for copies on an operator that only multiplies, which deflates guard vectors.

use eigensweep::{FromProduct, Operator, Select, Solver};

use crate::assert_values;

/// The diagonal matrix with these entries, plus `coupling` times the next coordinate from row 20 on.
fn operator(entries: &[f64], coupling: f64) -> impl Operator<f64> {
    FromProduct::new(entries.len(), move |x: &[f64], y: &mut [f64], width: usize| {
        for (at, y) in y.iter_mut().enumerate() {
            let next = x.get(at + width).filter(|_| at >= 20 * width).unwrap_or(&0.0);
            *y = entries[at / width] * x[at] + coupling * next;
        }
    })
}

/// Falling values, of which the fifth is close to the sixth.
fn levels() -> Vec<f64> {
    (0..3000).map(|i| if i == 5 { 0.4995 } else { (1.0 + f64::from(i) / 4.0).recip() }).collect()
}

#[test]
fn a_copy_or_a_near_copy_of_any_wanted_value_is_found() {
    for (copied, offset) in
        (0..5).flat_map(|j| [0.0, 1e-13, 1e-10, 1e-7, -1e-10].map(|offset| (j, offset)))
    {
        let mut entries = levels();
        entries[12] = entries[copied] + offset;
        let mut exact = entries.clone();
        exact.sort_by(|a, b| b.total_cmp(a));
        let solution =
            Solver::new(&operator(&entries, 0.0), Select::Largest(5)).tol(1e-12).solve().unwrap();
        assert_values(&solution.values, &exact[..5], 2e-12);
        let triangular = operator(&entries, 1e-3);
        let solution =
            Solver::new(&triangular, Select::Largest(5)).tol(1e-12).solve_general().unwrap();
        assert_values(
            &solution.values.iter().map(|z| z.re).collect::<Vec<_>>(),
            &exact[..5],
            2e-12,
        );
    }
}

#[test]
fn a_small_gap_after_the_wanted_values_does_not_lengthen_the_search_for_copies() {
    let entries: Vec<f64> = (0..3000)
        .map(|i| if i == 5 { 4.05 } else { f64::from(i) })
        .map(|i| (1.0 + i / 200.0).recip())
        .collect();
    let (matrix, mut converged_at) = (operator(&entries, 0.0), None);
    let solver = Solver::new(&matrix, Select::Largest(5)).tol(1e-12).observer(|progress| {
        let is_done = progress.values.len() == 5
            && progress.residuals.iter().all(|&residual| residual < 1e-12);
        converged_at = converged_at.or(is_done.then_some(progress.sweeps));
        std::ops::ControlFlow::Continue(())
    });
    let sweeps = solver.solve().unwrap().sweeps;
    assert!(
        4 * sweeps < 5 * converged_at.unwrap(),
        "{sweeps} sweeps, and {converged_at:?} to converge"
    );
}

#[test]
fn a_copy_of_the_last_wanted_value_is_not_converged_and_hides_no_other_copy() {
    let level =
        |i: u32| if i < 4 { 1.1 - f64::from(i) / 40.0 } else { 1.0 - f64::from(i) / 3000.0 };
    let mut entries: Vec<f64> = (0..3000).map(level).collect();
    let solve = |entries: &[f64]| {
        Solver::new(&operator(entries, 0.0), Select::Largest(4)).tol(0.0).solve().unwrap()
    };
    let alone = solve(&entries).sweeps;
    entries[12] = entries[3];
    let cut = solve(&entries);
    assert_values(&cut.values, &entries[..4], 1e-14);
    assert!(4 * cut.sweeps < 5 * alone, "{} sweeps, and {alone} without the copy", cut.sweeps);
    entries[13] = entries[2];
    assert_values(&solve(&entries).values, &[0, 1, 2, 2].map(level), 1e-14);
}
