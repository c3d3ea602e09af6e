use std::fs;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::time::Duration;

use eigensweep::operator::{Operator, RowBuffer, Rows};
use eigensweep::{
    Complex32, Csr, FromProduct, FromRows, Method, Scalar, Select, Solution, SolveError, Solver,
    Stop,
};
use tempfile::TempDir;

use crate::{assert_close, grid, grid_values, refusal, stopped};

const SIDES: [usize; 2] = [50, 43];

fn place() -> (TempDir, PathBuf) {
    let folder = TempDir::new().unwrap();
    let file = folder.path().join("state");
    (folder, file)
}

fn solver<'a, T: Scalar>(matrix: &'a dyn Operator<T>, file: &Path) -> Solver<'a, T> {
    Solver::new(matrix, Select::Smallest(2)).method(Method::Sweep).checkpoint(file)
}

#[test]
fn resuming_costs_a_few_sweeps_at_most() {
    let matrix = grid::<f64>(&SIDES);
    for (count, guard, method) in
        [(1, 0, Method::Sweep), (5, 3, Method::Sweep), (1, 0, Method::Davidson)]
    {
        let solver = || Solver::new(&matrix, Select::Smallest(count)).guard(guard).method(method);
        let whole = solver().solve().unwrap().sweeps;
        for cut in [whole / 4, whole / 2, 3 * whole / 4] {
            let (_folder, file) = place();
            stopped(solver().checkpoint(&file).max_sweeps(cut).solve(), Stop::MaxSweeps);
            let resumed = solver().checkpoint(&file).threads(2).solve().unwrap();
            assert_close(&resumed.values, &grid_values(&SIDES)[..count]);
            assert_eq!(resumed.resumed_at, cut);
            // The sweeps must tune themselves anew; `davidson` has nothing to learn.
            let cost = if method == Method::Davidson { 1 } else { 12 };
            assert!(resumed.sweeps <= whole + cost, "{} and {whole}", resumed.sweeps);
        }
    }
}

#[test]
fn relax_resumes_with_its_guard_states_and_hands_over_to_another_method() {
    let (matrix, (_folder, file)) = (grid::<f64>(&[12, 11]), place());
    let relax = || Solver::new(&matrix, Select::Smallest(2)).method(Method::Relax);
    let whole = relax().solve().unwrap().sweeps;
    stopped(relax().checkpoint(&file).max_sweeps(whole / 2).solve(), Stop::MaxSweeps);
    let resumed = relax().checkpoint(&file).solve().unwrap();
    assert!(resumed.resumed_at == whole / 2 && resumed.sweeps <= whole + 4);
    let tighter = solver(&matrix, &file).tol(1e-12).solve().unwrap();
    assert_close(&tighter.values, &grid_values(&[12, 11])[..2]);
}

#[test]
fn a_finished_solve_resumes_for_nothing_or_towards_a_tighter_tolerance() {
    let (matrix, (_folder, file)) = (grid::<f64>(&SIDES), place());
    let loose = solver(&matrix, &file).tol(1e-4).solve().unwrap();
    assert_eq!(solver(&matrix, &file).tol(1e-4).solve().unwrap().sweeps, loose.sweeps);
    let tight = solver(&matrix, &file).tol(1e-11).solve().unwrap();
    assert_eq!((loose.resumed_at, tight.resumed_at), (0, loose.sweeps));
    assert!(tight.residuals[0] < 1e-11 * tight.values[0]);
}

#[test]
fn the_period_says_when_to_save_and_a_cancelled_solve_saves_at_once() {
    let matrix = grid::<Complex32>(&SIDES);
    for (period, saved_meanwhile) in [(Duration::ZERO, true), (Duration::MAX, false)] {
        let ((_folder, file), mut seen) = (place(), false);
        let cancelled = solver(&matrix, &file).checkpoint_every(period).observer(|progress| {
            seen = file.exists();
            if progress.sweeps < 6 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        let sweeps = stopped(cancelled.solve(), Stop::Cancelled).sweeps;
        assert_eq!(seen, saved_meanwhile);
        assert_eq!(solver(&matrix, &file).solve().unwrap().resumed_at, sweeps);
    }
}

#[test]
fn a_matrix_is_the_same_problem_stored_generated_or_only_multiplied() {
    let (matrix, (_folder, file)) = (grid::<f64>(&SIDES), place());
    let generated = FromRows::new(matrix.dim(), |i, row| {
        matrix.row(i, &mut RowBuffer::new()).entries().for_each(|(j, value)| row.push(j, value));
    });
    let times = |factor: f64| {
        let matrix = &matrix;
        FromProduct::new(matrix.dim(), move |x: &[f64], y: &mut [f64], width| {
            matrix.apply(x, y, width).unwrap();
            y.iter_mut().for_each(|entry| *entry *= factor);
        })
    };
    let step = |form| solver(form, &file).method(Method::Davidson).max_sweeps(1).solve();
    let (same, other) = (times(1.0), times(1.000_001));
    for (before, form) in [&matrix as &dyn Operator<f64>, &generated, &same].iter().enumerate() {
        assert_eq!(stopped(step(*form), Stop::MaxSweeps).resumed_at, before);
    }
    assert!(refusal(step(&other)).contains("its matrix is another"));
}

#[test]
fn the_checkpoint_of_another_problem_is_refused_and_left_untouched() {
    let (matrix, (_folder, file)) = (grid::<f64>(&SIDES), place());
    stopped(solver(&matrix, &file).max_sweeps(3).solve(), Stop::MaxSweeps);
    let saved = fs::read(&file).unwrap();
    let mut values = matrix.values().to_vec();
    values[0] = values[0].next_up();
    let nudged = Csr::new(matrix.offsets(), matrix.columns(), values).unwrap();
    let selecting = |select| Solver::new(&matrix, select).checkpoint(&file).solve();
    for (message, words) in [
        (refusal(solver(&nudged, &file).solve()), "its matrix"),
        (refusal(solver(&grid::<f64>(&[43, 50]), &file).solve()), "its matrix"),
        (refusal(solver(&grid::<f64>(&[40, 40]), &file).solve()), "its order is 2150"),
        (refusal(solver(&grid::<f32>(&SIDES), &file).solve()), "another type"),
        (refusal(solver(&matrix, &file).mass(&nudged).solve()), "its mass"),
        (refusal(selecting(Select::Smallest(3))), "k = 2, not 3"),
        (refusal(selecting(Select::Largest(2))), "other eigenvalues"),
    ] {
        assert!(message.contains("state: ") && message.contains(words), "{message}");
    }
    assert_eq!(fs::read(&file).unwrap(), saved);
}

/// Three sweeps on `grid(&[4, 5])`, as the first release saved them.
const VERSION_1: &[u8] = include_bytes!("version1.checkpoint");

#[test]
fn a_checkpoint_of_version_1_resumes() {
    let (_folder, file) = place();
    fs::write(&file, VERSION_1).unwrap();
    let matrix = grid::<f64>(&[4, 5]);
    let solution = solver(&matrix, &file).solve().unwrap();
    assert_close(&solution.values, &grid_values(&[4, 5])[..2]);
    assert_eq!(solution.resumed_at, 3);

    // Without rows, the other half of the fingerprint is compared.
    fs::write(&file, VERSION_1).unwrap();
    let product = FromProduct::new(20, |x: &[f64], y: &mut [f64], width| {
        matrix.apply(x, y, width).unwrap();
    });
    assert_eq!(solver(&product, &file).method(Method::Davidson).solve().unwrap().resumed_at, 3);
}

#[test]
fn any_damage_is_refused_and_left_untouched() {
    let (matrix, (_folder, file)) = (grid::<f64>(&[4, 5]), place());
    let places = || (0..200).chain((200..VERSION_1.len()).step_by(37));
    let flipped = places().map(|at| {
        let mut bytes = VERSION_1.to_vec();
        bytes[at] ^= 1 << (at % 8);
        bytes
    });
    let cut = places().map(|length| VERSION_1[..length].to_vec());
    for damaged in flipped.chain(cut).chain([[VERSION_1, &[0]].concat()]) {
        fs::write(&file, &damaged).unwrap();
        let message = refusal(solver(&matrix, &file).solve());
        assert!(message.contains("damaged") || message.contains("not a checkpoint"), "{message}");
        assert_eq!(fs::read(&file).unwrap(), damaged);
    }
}

#[test]
fn a_problem_that_is_not_symmetric_resumes_from_a_periodic_save() {
    // A triangular matrix has its diagonal for eigenvalues.
    let upper = FromRows::new(600, |i, row| {
        row.push(i, 1.0 + i as f64);
        row.push((i + 1).min(599), f64::from(i < 599) * 0.3);
    });
    let (folder, file) = place();
    let copy = folder.path().join("copy");
    let solver = || Solver::<f64>::new(&upper, Select::Largest(2)).method(Method::Krylov);
    let saving = solver().checkpoint(&file).checkpoint_every(Duration::ZERO).observer(|_| {
        if fs::copy(&file, &copy).is_ok() {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    });
    let cancelled = stopped(saving.solve_general(), Stop::Cancelled);
    let resumed = solver().checkpoint(&copy).solve_general().unwrap();
    assert!((1..cancelled.sweeps).contains(&resumed.resumed_at));
    assert!((resumed.values[0] - 600.0).norm() + (resumed.values[1] - 599.0).norm() < 1e-5);
}

#[cfg(unix)]
#[test]
fn a_save_keeps_symbolic_links_even_to_a_file_that_is_yet_to_exist() {
    let (matrix, (folder, link)) = (grid::<f64>(&SIDES), place());
    let inner = folder.path().join("inner");
    fs::create_dir(&inner).unwrap();
    std::os::unix::fs::symlink("inner/link", &link).unwrap();
    std::os::unix::fs::symlink("target", inner.join("link")).unwrap();
    for resumed_at in [0, 3] {
        let cut = stopped(solver(&matrix, &link).max_sweeps(3).solve(), Stop::MaxSweeps);
        assert_eq!(cut.resumed_at, resumed_at);
        assert!(link.is_symlink() && inner.join("link").is_symlink());
        assert!(inner.join("target").is_file());
        assert_eq!(fs::read_dir(&inner).unwrap().count(), 2);
    }
}

#[cfg(unix)]
#[test]
fn a_save_keeps_the_mode_of_the_file() {
    use std::os::unix::fs::PermissionsExt;
    let (matrix, (_folder, file)) = (grid::<f64>(&SIDES), place());
    let advance = || stopped(solver(&matrix, &file).max_sweeps(3).solve(), Stop::MaxSweeps);
    advance();
    for mode in [0o600, 0o664, 0o400] {
        fs::set_permissions(&file, fs::Permissions::from_mode(mode)).unwrap();
        let before = fs::read(&file).unwrap();
        advance();
        assert_ne!(fs::read(&file).unwrap(), before);
        assert_eq!(fs::metadata(&file).unwrap().permissions().mode() & 0o777, mode);
    }
}

#[test]
fn the_partial_file_of_a_running_solve_is_left_alone_and_that_of_a_killed_one_is_reused() {
    let (matrix, (_folder, file)) = (grid::<f64>(&SIDES), place());
    let partial = file.with_extension("partial");
    fs::write(&partial, vec![7; 1 << 20]).unwrap();
    let held = fs::File::options().write(true).open(&partial).unwrap();
    held.lock().unwrap();
    let message = solver(&matrix, &file).solve().err().unwrap().to_string();
    assert!(message.contains("another run is writing it"), "{message}");
    assert_eq!(held.metadata().unwrap().len(), 1 << 20);
    drop(held);
    stopped(solver(&matrix, &file).max_sweeps(3).solve(), Stop::MaxSweeps);
    assert!(!partial.exists());
    assert_eq!(solver(&matrix, &file).solve().unwrap().resumed_at, 3);
}

/// The values of a solve that is resumed from this share of the way, which must spare it most of that.
#[track_caller]
fn resumed_from<'a, T: Scalar, V: std::fmt::Debug>(
    share: f64,
    solver: impl Fn() -> Solver<'a, f64>,
    solve: impl Fn(Solver<'a, f64>) -> Result<Solution<T, V>, SolveError<T, V>>,
) -> Vec<V> {
    let (whole, (_folder, file)) = (solve(solver()).unwrap().sweeps, place());
    let cut = (share * whole as f64) as usize;
    assert!(solve(solver().checkpoint(&file).max_sweeps(cut)).is_err());
    let resumed = solve(solver().checkpoint(&file)).unwrap();
    let (again, left) = (resumed.sweeps - resumed.resumed_at, whole - cut);
    assert!(
        resumed.resumed_at >= cut && again < left + 2 * cut / 3,
        "{again} after {cut} of {whole}"
    );
    resumed.values
}

#[test]
fn the_second_end_resumes_beside_the_first() {
    let (matrix, exact) = (grid::<f64>(&[14, 13]), grid_values(&[14, 13]));
    for method in [Method::Davidson, Method::Relax] {
        let solver = || Solver::new(&matrix, Select::BothEnds(2)).method(method);
        assert_close(&resumed_from(0.9, solver, Solver::solve), &[exact[0], exact[181]]);
    }
}

#[test]
fn the_polynomial_filter_resumes() {
    let (matrix, mut exact) = (grid::<f64>(&[24, 19]), grid_values(&[24, 19]));
    let solver =
        || Solver::new(&matrix, Select::Nearest(3, 3.1)).method(Method::Davidson).tol(1e-12);
    exact.sort_by(|a, b| (a - 3.1).abs().total_cmp(&(b - 3.1).abs()));
    assert_close(&resumed_from(0.8, solver, Solver::solve), &exact[..3]);
}

#[test]
fn the_two_sided_loops_resume() {
    let drift = FromRows::new(30, |i, row| {
        row.push(i, 2.0);
        row.push(i.max(1) - 1, f64::from(i > 0) * -1.02);
        row.push((i + 1).min(29), f64::from(i < 29) * -0.98);
    });
    let solver = || Solver::new(&drift, Select::Smallest(2)).method(Method::Relax).tol(1e-11);
    let values: Vec<f64> =
        resumed_from(0.8, solver, Solver::solve_general).iter().map(|z| z.re).collect();
    let level =
        |j: f64| 2.0 - 2.0 * (1.02f64 * 0.98).sqrt() * (j * std::f64::consts::PI / 31.0).cos();
    assert_close(&values, &[level(1.0), level(2.0)]);
}
