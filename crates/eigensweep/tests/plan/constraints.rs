//! Eigenpairs in the complement of some vectors.

use eigensweep::{Block, Csr, Error, Method, Select, SolveError, Solver};

use crate::{assert_values, deviation, diagonal, grid};

#[test]
fn fixing_a_line_of_a_grid_leaves_the_smaller_grid() {
    let (matrix, mass) = (grid::<f64>(20, 16, 0.0).0, diagonal(std::iter::repeat_n(4.0, 320)));
    // They span the first line of points, and are neither orthogonal nor eigenvectors.
    let fixed = Block::from_fn(320, 20, |i, j| 1e-3 * f64::from(i <= j)).unwrap();
    let exact: Vec<f64> = grid::<f64>(20, 15, 0.0).1.iter().map(|value| value / 4.0).collect();
    let highest: Vec<f64> = exact.iter().rev().take(3).copied().collect();
    for method in [Method::Auto, Method::Sweep, Method::Multilevel, Method::Davidson] {
        for (select, exact) in [(Select::Smallest(3), &exact[..3]), (Select::Largest(3), &highest)]
        {
            let solution = Solver::new(&matrix, select)
                .mass(&mass)
                .constraints(&fixed)
                .method(method)
                .solve()
                .unwrap();
            assert_values(&solution.values, exact, 1e-12);
            assert!(deviation(&fixed, &mass, &solution.vectors, 0.0) < 1e-14, "{method}");
        }
    }
}

#[test]
fn the_constant_vector_of_a_path_is_left_out() {
    for order in [3, 40, 2000] {
        let edges = (1..order)
            .flat_map(|i| [(i, i, 1.0), (i - 1, i - 1, 1.0), (i, i - 1, -1.0), (i - 1, i, -1.0)]);
        let (path, ones) = (
            Csr::from_triplets(order, edges).unwrap(),
            Block::from_fn(order, 1, |_, _| 1.0).unwrap(),
        );
        let solution = Solver::new(&path, Select::Smallest(2)).constraints(&ones).solve().unwrap();
        let exact = [1.0, 2.0].map(|j| 2.0 - 2.0 * (j * std::f64::consts::PI / order as f64).cos());
        assert_values(&solution.values, &exact, 1e-13);
    }
}

#[test]
fn constraints_that_do_not_fit_are_refused() {
    let matrix = grid::<f64>(3, 3, 0.0).0;
    for (rows, columns, select, words) in [
        (8, 1, Select::Smallest(1), "8 rows"),
        (9, 2, Select::Smallest(1), "dependent"),
        (9, 1, Select::Smallest(9), "exceed the order"),
        (9, 1, Select::Nearest(1, 4.0), "the smallest or the largest"),
    ] {
        let ones = Block::from_fn(rows, columns, |_, _| 1.0).unwrap();
        let outcome = Solver::new(&matrix, select).constraints(&ones).solve();
        assert!(
            matches!(outcome, Err(SolveError::Failed(Error::Invalid(why))) if why.contains(words)),
            "{words}"
        );
    }
}

#[test]
fn identity_rows_hide_no_state_under_constraints() {
    // The lowest value of the chain is just below that of the 50 identity rows.
    let (order, lowest) = (2000, 2.0 - 2.0 * (std::f64::consts::PI / 1951.0).cos());
    let scale = 0.9 / lowest;
    let chain = (51..order).flat_map(|i| [(i, i - 1, -scale), (i - 1, i, -scale)]);
    let diagonal = (0..order).map(|i| (i, i, if i < 50 { 1.0 } else { 2.0 * scale }));
    let matrix = Csr::from_triplets(order, diagonal.chain(chain)).unwrap();
    let first = Block::from_fn(order, 1, |i, _| f64::from(i == 0)).unwrap();
    for seed in 0..4 {
        let solver = Solver::new(&matrix, Select::Smallest(1)).method(Method::Sweep).seed(seed);
        assert_values(&solver.constraints(&first).solve().unwrap().values, &[0.9], 1e-8);
    }
}
