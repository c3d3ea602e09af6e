//! Orderings, and predictions of fill and memory.

use eigensweep_linalg::sparse::{Analysis, Factors, Kind, Limits, Workers};

use crate::matrix::{Matrix, scattered};
use crate::{LIMITS, Random};

/// Each row becomes `unknowns` rows with one pattern, which are not neighbours.
fn with_unknowns(matrix: &Matrix<f64>, unknowns: usize) -> Matrix<f64> {
    let order = matrix.order();
    let block = |(i, j, a): (usize, usize, f64)| {
        (0..unknowns * unknowns).map(move |at| {
            let (p, q) = (at / unknowns, at % unknowns);
            (p * order + i, q * order + j, if p == q { a } else { 0.1 * a })
        })
    };
    Matrix::new(order * unknowns, matrix.entries().flat_map(block))
}

#[test]
fn a_dense_matrix_costs_what_its_closed_form_says() {
    let analysis = Matrix::new(40, (0..1600).map(|at| (at / 40, at % 40, 1.0))).analysis();
    assert_eq!((analysis.order(), analysis.entries()), (40, 40.0 * 41.0 / 2.0));
    assert_eq!(analysis.operations(), 40.0 * 41.0 * 42.0 / 6.0);
}

#[test]
fn a_dense_row_adds_linear_fill() {
    let order = 20_000;
    let path = Matrix::<f64>::grid(&[order], -3.0);
    let matrix = Matrix::new(order, path.entries().chain((0..order).map(|j| (7, j, 1e-5))));
    assert!(matrix.analysis().entries() < 8.0 * order as f64);
    matrix.assert_solves::<f64>(&matrix.factorize(Kind::General).unwrap(), 1, &Workers::SERIAL);
}

#[test]
fn a_solid_is_ordered_better_than_by_minimum_degree() {
    let matrix = with_unknowns(&Matrix::grid(&[20, 20, 20], -7.0), 3);
    let offsets: Vec<i32> = matrix.pattern().offsets.iter().map(|&at| at as i32).collect();
    let columns: Vec<i32> = matrix.pattern().columns.iter().map(|&j| j as i32).collect();
    let pattern = feral_amd::CscPattern::new(matrix.order(), &offsets, &columns).unwrap();
    let by_degree = feral_amd::amd_order_with_stats(&pattern).unwrap().1.nms_ldl as f64;
    let operations = matrix.analysis().operations();
    assert!(operations < 0.8 * by_degree, "{operations:e} {by_degree:e}");
    assert_eq!(matrix.analysis().operations(), operations);
    matrix.assert_solves::<f64>(&matrix.factorize(Kind::Hermitian).unwrap(), 2, &Workers::SERIAL);
}

#[test]
fn without_delays_the_predicted_memory_is_enough() {
    let limits = Limits { spare_bytes: 0.0, ..LIMITS };
    for seed in 0..60 {
        let (order, mut random) = (1 + 7 * seed, Random(seed as u64));
        let mut entries = scattered(order, 1 + seed % 3, &mut random);
        entries.extend((0..order).map(|i| (i, i, 30.0)));
        let general = with_unknowns(&Matrix::new(order, entries.clone()), 1 + seed % 2);
        let hermitian = with_unknowns(&Matrix::hermitian(order, entries), 1 + seed % 2);
        for (matrix, kind) in [(general, Kind::General), (hermitian, Kind::Hermitian)] {
            let factors = matrix.factorize_with(kind, limits, &Workers::SERIAL).unwrap();
            matrix.assert_solves::<f64>(&factors, 1, &Workers::SERIAL);
        }
    }
}

#[test]
fn one_analysis_and_its_factors_serve_several_threads() {
    let matrix = Matrix::<f64>::grid(&[30, 30], 0.3);
    let analysis = Analysis::new(matrix.pattern()).unwrap();
    let factorize = |kind| {
        let (pattern, workers) = (matrix.pattern(), &Workers::SERIAL);
        Factors::new(&analysis, kind, pattern, &matrix.values, LIMITS, workers, &mut |_| true)
    };
    for kind in [Kind::Hermitian, Kind::General] {
        let factors = std::thread::scope(|scope| scope.spawn(|| factorize(kind)).join());
        let factors = factors.unwrap().unwrap();
        std::thread::scope(|scope| {
            for _ in 0..4 {
                scope.spawn(|| matrix.assert_solves::<f64>(&factors, 8, &Workers::SERIAL));
            }
        });
    }
}

#[test]
fn decoupled_rows_do_not_change_the_order_of_a_solid() {
    let solid = with_unknowns(&Matrix::grid(&[20, 20, 20], -7.0), 3);
    let padded = Matrix::new(solid.order() + 200_000, solid.entries());
    assert_eq!(padded.analysis().entries(), solid.analysis().entries() + 200_000.0);
}

#[test]
fn a_budget_changes_the_order_only_if_it_is_out_of_reach() {
    let solid = with_unknowns(&Matrix::grid(&[20, 20, 20], -7.0), 3);
    let within = |budget| Analysis::with_budget(solid.pattern(), budget).unwrap().operations();
    let best = solid.analysis().operations();
    assert_eq!(within(best), best);
    assert!(within(1e-3 * best) > best);
}

#[test]
fn a_hopeless_expander_is_only_sorted_by_degree() {
    // Preferential attachment: an edge's end is drawn from the ends of the earlier ones.
    let (order, mut random, mut edges) = (20_000, Random(1), vec![(1, 0, 1.0)]);
    for i in (8..4 * order).map(|at| at / 4) {
        let (one, other, _) = edges[random.below(edges.len())];
        edges.push((i, if random.real() < 0.0 { one } else { other }, 1.0));
    }
    let graph = Matrix::hermitian(order, edges);
    let within = |budget| Analysis::with_budget(graph.pattern(), budget).unwrap().operations();
    assert!(within(1e6) > 1.5 * within(f64::INFINITY));
}
