use std::f64::consts::PI;
use std::ops::ControlFlow;

use eigensweep::operator::{Communicator, Distributed, Operator, RowBuffer, Rows};
use eigensweep::{Complex64, Csr, Method, Scalar, Select, SolveError, Solver, Stop};

use crate::team::{Member, team};
use crate::{assert_close, grid, grid_values, refusal, stopped};

/// A rank's rows. The shares are unequal.
fn share<'a, T: Scalar>(member: &'a Member, whole: &Csr<T>) -> Distributed<'a, T> {
    let start =
        |rank: usize| whole.dim() * rank * (rank + 9) / (member.size() * (member.size() + 9));
    let rows = start(member.rank() + 1) - start(member.rank());
    let row = |i, row: &mut Vec<_>| row.extend(whole.row(i, &mut RowBuffer::new()).entries());
    Distributed::new(member, rows, row).unwrap()
}

#[test]
fn ranks_find_either_end_in_about_the_sweeps_of_one() {
    let sides = [15, 16, 17];
    let (whole, values) = (grid::<f64>(&sides), grid_values(&sides));
    let highest: Vec<f64> = values.iter().rev().take(5).copied().collect();
    for (select, expected) in [(Select::Smallest(1), &values[..1]), (Select::Largest(5), &highest)]
    {
        let alone = Solver::new(&whole, select.clone()).method(Method::Sweep).solve().unwrap();
        for size in [1, 2, 4] {
            let solve = |member: &Member| eigensweep::solve(&share(member, &whole), select.clone());
            let parts: Vec<_> = team(size, |member| solve(member).unwrap());
            assert!(parts.iter().all(|part| part.values == parts[0].values));
            assert_close(&parts[0].values, expected);
            assert_eq!(parts[0].method, Method::Sweep);
            assert!(2 * parts[0].sweeps <= 3 * alone.sweeps, "{size} ranks: {}", parts[0].sweeps);

            let vector: Vec<f64> = parts.iter().flat_map(|part| part.vectors.column(0)).collect();
            let overlap: f64 = vector.iter().zip(alone.vectors.column(0)).map(|(x, y)| x * y).sum();
            assert_close(&[overlap.abs()], &[1.0]);
        }
    }
}

#[test]
fn scattered_complex_entries_give_the_values_of_the_dense_method() {
    let order = 240;
    let mut entries: Vec<_> =
        (0..order).map(|i| (i, i, Complex64::from(0.05 * i as f64))).collect();
    for k in 0..900 {
        let (i, j, value) = (k * 7 % order, k * k % 239, Complex64::cis(k as f64));
        entries.extend([(i, j, value), (j, i, value.conj())]);
    }
    let whole = Csr::from_triplets(order, entries).unwrap();
    let dense = Solver::new(&whole, Select::Smallest(9)).method(Method::Dense).solve().unwrap();
    for method in [Method::Sweep, Method::Davidson] {
        team(3, |member| {
            let own = share(member, &whole);
            let solution = Solver::new(&own, Select::Smallest(9)).method(method).solve().unwrap();
            assert_close(&solution.values, &dense.values);
        });
    }
}

#[test]
fn a_consistent_or_a_lumped_mass_is_shared_too() {
    let order = 400;
    let stiffness = grid::<f64>(&[order]);
    for beside in [0.0, 1.0] {
        let entry = |&value: &f64| if value > 0.0 { 4.0 } else { beside };
        let values: Vec<f64> = stiffness.values().iter().map(entry).collect();
        let mass = Csr::new(stiffness.offsets(), stiffness.columns(), values).unwrap();
        let cosines = (1..=3).map(|k| 2.0 * (PI * k as f64 / (order + 1) as f64).cos());
        let expected: Vec<f64> = cosines.map(|c| (2.0 - c) / (4.0 + beside * c)).collect();
        team(3, |member| {
            let (a, b) = (share(member, &stiffness), share(member, &mass));
            let solution = Solver::new(&a, Select::Smallest(3)).mass(&b).solve().unwrap();
            assert_close(&solution.values, &expected);
        });
    }
}

#[test]
fn one_rank_stops_all_and_their_checkpoint_resumes_on_any_number() {
    let (whole, folder) = (grid::<f64>(&[50, 43]), tempfile::tempdir().unwrap());
    let file = folder.path().join("state");
    let sweeps = team(3, |member| {
        let own = share(member, &whole);
        let solver =
            Solver::new(&own, Select::Smallest(2)).checkpoint(&file).observer(|progress| {
                let stops = member.rank() == 2 && progress.sweeps >= 10;
                if stops { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
            });
        stopped(solver.solve(), Stop::Cancelled).sweeps
    });
    let alone = Solver::new(&whole, Select::Smallest(2)).method(Method::Sweep).checkpoint(&file);
    assert_eq!(stopped(alone.max_sweeps(5).solve(), Stop::MaxSweeps).resumed_at, sweeps[0]);
    team(2, |member| {
        let own = share(member, &whole);
        let solver = Solver::new(&own, Select::Smallest(2)).checkpoint(&file).memory(280 << 10);
        let solution = solver.solve().unwrap();
        assert_close(&solution.values, &grid_values(&[50, 43])[..2]);
        assert_eq!(solution.resumed_at, sweeps[0] + 5);
    });
}

#[test]
fn a_fault_in_one_rank_is_an_error_in_all() {
    let with_entry = |column: usize, value: f64| {
        team(3, |member| {
            let matrix = Distributed::new(member, 100, |i, row| {
                row.push((i, 1.0 + i as f64));
                row.extend((i == 250).then_some((column, value)));
            });
            let solve = |matrix| eigensweep::solve(&matrix, Select::Smallest(1));
            refusal(matrix.map_err(SolveError::from).and_then(solve))
        })
    };
    let bad_scratch = team(3, |member| {
        let own = share(member, &grid::<f64>(&[300]));
        let folder = if member.rank() == 1 { "nowhere".into() } else { std::env::temp_dir() };
        refusal(Solver::new(&own, Select::Smallest(1)).scratch(folder).solve())
    });
    for (messages, words) in [
        (with_entry(300, 1.0), "entry 251,301 lies outside"),
        (with_entry(7, f64::NAN), "entry 251,8 of the matrix is not a finite"),
        (with_entry(7, 1.0), "not symmetric"),
        (bad_scratch, "nowhere"),
    ] {
        assert!(messages.iter().all(|message| message.contains(words)), "{messages:?}");
    }
}

#[test]
fn what_cannot_run_across_ranks_is_refused_by_name() {
    team(2, |member| {
        let own = share(member, &grid::<f64>(&[300]));
        let lowest = || Solver::new(&own, Select::Smallest(1));
        for (solver, words) in [
            (Solver::new(&own, Select::Nearest(1, 0.5)), "near a point"),
            (Solver::new(&own, Select::Interval(0.0, 1.0)), "interval"),
            (lowest().method(Method::Factor), "`factor`"),
            (lowest().certify(true), "certify"),
        ] {
            assert!(refusal(solver.solve()).contains(words), "{words}");
        }
    });
}
