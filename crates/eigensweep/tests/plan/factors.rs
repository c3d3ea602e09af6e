//! When a solve factorizes at once, and factors that outlast it.

use eigensweep::{Csr, KeptFactors, Method, Select, Solver};

use crate::{assert_values, diagonal, grid};

fn nearest(exact: &[f64], point: f64, count: usize) -> Vec<f64> {
    let mut values = exact.to_vec();
    values.sort_by(|a, b| (a - point).abs().total_cmp(&(b - point).abs()));
    values[..count].to_vec()
}

#[test]
fn kept_factors_serve_only_the_same_matrix_and_shift() {
    let kept = KeptFactors::default();
    for (sides, shift, point, factorizations) in [
        ((24, 25), 0.0, 3.1, 1),
        ((24, 25), 0.0, 3.1, 0),
        ((24, 25), 0.0, 2.1, 1),
        ((24, 25), 1e-9, 2.1, 1),
        ((25, 24), 1e-9, 2.1, 1),
        ((25, 24), 1e-9, 2.1, 0),
    ] {
        let (matrix, exact) = grid::<f64>(sides.0, sides.1, shift);
        let solution =
            Solver::new(&matrix, Select::Nearest(4, point)).keep_factors(&kept).solve().unwrap();
        assert_values(&solution.values, &nearest(&exact, point, 4), 1e-13);
        assert_eq!(solution.counts.factorizations, factorizations);
    }
}

#[test]
fn the_counts_of_a_certificate_do_not_displace_the_kept_factors() {
    let (matrix, kept) = (grid::<f64>(24, 25, 0.0).0, KeptFactors::default());
    let solver = || Solver::new(&matrix, Select::Nearest(4, 3.1)).keep_factors(&kept);
    assert!(solver().certify(true).solve().unwrap().counts.factorizations > 1);
    assert_eq!(solver().threads(3).solve().unwrap().counts.factorizations, 0);
}

#[test]
fn a_beam_is_factorized_at_once_and_a_membrane_only_for_many_modes() {
    let order: usize = 600;
    let entry = |i: usize, j: usize| {
        [6.0, -4.0, 1.0][i.abs_diff(j)] - f64::from(i == j && i.is_multiple_of(order - 1))
    };
    let band =
        (0..order).flat_map(|i| (i.max(2) - 2..order.min(i + 3)).map(move |j| (i, j, entry(i, j))));
    let (beam, membrane) = (Csr::from_triplets(order, band).unwrap(), grid::<f64>(24, 25, 0.0).0);
    let mass = diagonal(std::iter::repeat_n(0.5, order));
    let solve = |stiffness, count| {
        Solver::new(stiffness, Select::Smallest(count)).mass(&mass).solve().unwrap()
    };
    let first = [(&beam, 1), (&membrane, 1), (&membrane, 12)]
        .map(|(stiffness, count)| solve(stiffness, count).stages[0].method);
    assert_eq!(first, [Method::Factor, Method::Sweep, Method::Factor]);
    let exact = 2.0 * (2.0 * (std::f64::consts::PI / 1202.0).sin()).powi(4);
    assert_values(&[solve(&beam, 1).values[0] / exact], &[1.0], 1e-5);
}
