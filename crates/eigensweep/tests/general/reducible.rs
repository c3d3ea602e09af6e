//! A block triangular problem has the values of its diagonal blocks, and vectors of its own.

use std::f64::consts::PI;

use eigensweep::{Complex64, Csr, Method, Select, Solver};

use crate::matrices::assert_values;

fn reals(values: impl IntoIterator<Item = f64>) -> Vec<Complex64> {
    values.into_iter().map(Complex64::from).collect()
}

#[test]
fn a_graph_without_cycles_has_only_the_value_zero() {
    let edges = (1..3000).flat_map(|i| [(i, i / 2, 1.0), (i, i - 1, 1.0)]);
    let matrix = Csr::from_triplets(3000, edges).unwrap();
    for select in [Select::Largest(1), Select::LargestMagnitude(3)] {
        let solution = Solver::new(&matrix, select.clone()).solve_general().unwrap();
        assert_values(&solution.values, &reals(vec![0.0; select.count().unwrap()]), 1e-14);
    }
}

#[test]
fn a_triangular_matrix_in_any_order_has_its_diagonal() {
    let (order, place) = (1000, |i: usize| i * 377 % 1000);
    let diagonal = (0..order).map(|i| (place(i), place(i), i as f64 / 1e3));
    let below = (1..order).map(|i| (place(i), place(i - 1), 0.5));
    let matrix = Csr::from_triplets(order, diagonal.chain(below)).unwrap();
    for (select, exact) in
        [(Select::Smallest(2), [0.0, 0.001]), (Select::Nearest(2, 0.5002), [0.5, 0.501])]
    {
        assert_values(
            &Solver::new(&matrix, select).solve_general().unwrap().values,
            &reals(exact),
            1e-12,
        );
    }
}

#[test]
fn an_absorbing_walk_has_vectors_that_reach_into_its_transient_states() {
    let order = 500;
    let steps = (1..order - 1).flat_map(|i| [(i, i - 1, 0.5), (i, i + 1, 0.5)]);
    let matrix =
        Csr::from_triplets(order, steps.chain([(0, 0, 1.0), (order - 1, order - 1, 1.0)])).unwrap();
    let solution = Solver::new(&matrix, Select::Largest(3)).solve_general().unwrap();
    assert_values(&solution.values, &reals([1.0, 1.0, (PI / 499.0).cos()]), 1e-12);
    // The chance of ending at one side is linear in the place.
    for j in 0..2 {
        let x: Vec<Complex64> = solution.vectors.column(j).collect();
        assert!(x.windows(3).all(|x| (x[0] + x[2] - 2.0 * x[1]).norm() < 1e-9));
    }
}

#[test]
fn boundary_rows_that_keep_their_columns_leave_a_hermitian_problem() {
    let order = 2000;
    let inside = |centre: f64, beside: f64| {
        (1..order - 1).flat_map(move |i| [(i, i - 1, beside), (i, i, centre), (i, i + 1, beside)])
    };
    let stiffness = Csr::from_triplets(
        order,
        inside(2.0, -1.0).chain([(0, 0, 1.0), (order - 1, order - 1, 1.0)]),
    )
    .unwrap();
    let mass = Csr::from_triplets(order, inside(4.0, 1.0)).unwrap();
    let solution =
        Solver::new(&stiffness, Select::Smallest(3)).mass(&mass).solve_general().unwrap();
    let level = |j: f64| (j * PI / 1999.0).cos();
    assert_values(
        &solution.values,
        &reals([1.0, 2.0, 3.0].map(|j| (1.0 - level(j)) / (2.0 + level(j)))),
        1e-14,
    );
    assert_ne!(solution.method, Method::Krylov);
}
