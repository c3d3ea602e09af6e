//! Counting eigenvalues by inertia.

use eigensweep::{Block, Method, Note, Select, SolveError, Solver, Start, Stop};

use crate::pencil::{Pencil, grid, hermitian, products};

fn diagonal(values: Vec<f64>) -> Pencil<f64> {
    let a = hermitian(values.len(), values.iter().enumerate().map(|(i, &value)| (i, i, value)));
    Pencil::new(a, None, values)
}

#[test]
fn every_selection_can_be_certified() {
    let grid = grid::<f64>(24);
    let selections = [
        Select::Smallest(6),
        Select::Largest(6),
        Select::LargestMagnitude(2),
        Select::Nearest(5, 2.9),
        Select::Below(3, 2.9),
        Select::Interval(5.0, 5.2),
    ];
    for select in selections {
        assert_eq!(grid.confirm(&select, grid.solver(&select).certify(true)).certified, Some(true));
        assert_eq!(grid.confirm(&select, grid.solver(&select)).certified, None);
    }
}

#[test]
fn values_that_a_method_skipped_are_fetched() {
    // Exact eigenvectors leave the sweeps nothing to do, unless a guard vector looks further.
    let (pencil, select) = (diagonal((0..400).map(f64::from).collect()), Select::Smallest(4));
    let start = Block::from_fn(400, 4, |i, j| f64::from(i == [0, 2, 3, 300][j])).unwrap();
    let solver = || pencil.solver(&select).start(Start::Vectors(&start)).guard(0);
    assert!(pencil.fault(&select, &solver().solve().unwrap()).is_some());
    assert_eq!(pencil.confirm(&select, solver().certify(true)).certified, Some(true));
}

#[test]
fn a_cluster_at_the_cut_is_certified_without_fetching_it() {
    let values: Vec<f64> = (0..3000).map(|i| if i < 2 { f64::from(i) } else { 5.0 }).collect();
    let (pencil, select) = (Pencil::<f64>::planted(&values, 1), Select::Smallest(4));
    for method in [Method::Sweep, Method::Factor] {
        let solution = pencil.confirm(&select, pencil.solver(&select).method(method).certify(true));
        assert_eq!(solution.certified, Some(true));
        assert!(solution.sweeps < 60 && solution.notes.contains(&Note::SplitCluster), "{method}");
    }
}

#[test]
fn only_a_cut_through_a_cluster_gets_a_note() {
    let grid = grid::<f64>(17);
    for method in [Method::Sweep, Method::Factor, Method::Dense] {
        for (count, is_cut) in [(2, true), (3, false)] {
            for select in [Select::Smallest(count), Select::LargestMagnitude(count)] {
                let notes = grid.solved(select, method).notes;
                assert_eq!(notes.contains(&Note::SplitCluster), is_cut, "{method}, k = {count}");
            }
        }
    }
}

#[test]
fn a_lone_vector_goes_well_beyond_the_tolerance() {
    let (grid, select) = (grid::<f64>(17), Select::Largest(1));
    for seed in 0..10 {
        let solution = grid.confirm(&select, grid.solver(&select).seed(seed));
        assert!(solution.residuals[0] <= 1.1e-9 * solution.values[0], "seed {seed}");
    }
}

#[test]
fn without_rows_there_is_no_certificate() {
    let grid = grid::<f64>(17);
    let outcome = Solver::new(&products(&grid.a), Select::Smallest(1)).certify(true).solve();
    let Err(SolveError::Unfinished { reason, best }) = outcome else { panic!() };
    assert_eq!((reason, best.certified), (Stop::NotCertified, Some(false)));
    assert_eq!(grid.fault(&Select::Smallest(1), &best), None);
}
