//! Seeded random problems of every kind, against spectra that are known by construction or come
//! from `faer`'s dense solver. `scripts/stress` runs many; by default this is a slice.
//!
//! `STRESS_COUNT` and `STRESS_FIRST` choose the seeds, and `STRESS_KIND` keeps the kinds whose name
//! contains it.

mod judge;
mod kinds;
mod large;
mod pencil;
mod random;

use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::{Duration, Instant};

use judge::{Verdict, judge};
use kinds::{Builder, Case, KINDS, draw};

/// How many of each small kind are solved by default, and of each large one.
const SLICE: (u64, u64) = (10, 2);
/// Saying "not converged" is no wrong answer, but a solver that always did would pass too.
const MOST_UNFINISHED: f64 = 0.05;

/// A solve that takes this long is listed.
const SLOW: Duration = Duration::from_secs(3);

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |text| text.parse().expect("a whole number"))
}

fn describe(case: &Case) -> String {
    let Case { kind, wanted, count, method, scale, .. } = case;
    let flags = [
        (case.complex, ", complex"),
        (case.single, ", f32"),
        (case.pencil.b.is_some(), ", mass"),
        (case.hidden, ", products only"),
        (case.all_digits, ", tol 0"),
        (case.certify, ", certified"),
    ];
    let flags: String = flags.iter().filter(|flag| flag.0).map(|flag| flag.1).collect();
    let order = case.pencil.order();
    format!("{kind}; N = {order}, k = {count}, {wanted:?}, {method}, scale {scale:e}{flags}")
}

#[test]
fn no_small_problem_gets_a_wrong_answer() {
    run(&KINDS, draw, SLICE.0);
}

#[test]
fn no_large_problem_gets_a_wrong_answer() {
    run(&large::KINDS, large::draw, SLICE.1);
}

fn run(kinds: &[(&str, bool, Builder)], draw: fn(u64) -> Case, of_each: u64) {
    let (first, count) =
        (setting("STRESS_FIRST", 0), setting("STRESS_COUNT", of_each * kinds.len() as u64));
    let filter = std::env::var("STRESS_KIND").unwrap_or_default();
    let is_chosen = |seed: &u64| kinds[*seed as usize % kinds.len()].0.contains(&filter);
    let mut rows: BTreeMap<(u8, String), [u64; 4]> = BTreeMap::new();
    for seed in (first..first + count).filter(is_chosen) {
        let (case, started) = (draw(seed), Instant::now());
        let verdict = catch_unwind(AssertUnwindSafe(|| judge(&case, seed)));

        let (column, remark) = match verdict.unwrap_or(Verdict::Refused("a panic".into())) {
            Verdict::Right => (
                0,
                (started.elapsed() > SLOW)
                    .then(|| format!("right, after {:.0?}", started.elapsed())),
            ),
            Verdict::Unfinished(why) => (1, Some(why)),
            Verdict::Refused(why) => (2, Some(format!("REFUSED: {why}"))),
            Verdict::Wrong(why) => (3, Some(format!("WRONG: {why}"))),
        };
        if let Some(remark) = remark {
            println!("seed {seed} ({}): {remark}", describe(&case));
        }
        let method = format!("by `{}`", case.method);
        let groups = [
            (true, 0, case.kind),
            (true, 1, &method),
            (case.complex, 2, "complex"),
            (case.single, 2, "single precision"),
            (case.scale != 1.0, 2, "extreme scale"),
            (true, 3, "all"),
        ];
        for (_, section, name) in groups.into_iter().filter(|group| group.0) {
            rows.entry((section, name.into())).or_default()[column] += 1;
        }
    }

    println!("\n| Problems | Right | Not converged | Refused | Wrong |\n|---|--:|--:|--:|--:|");
    for ((_, name), [right, unfinished, refused, wrong]) in &rows {
        println!("| {name} | {right} | {unfinished} | {refused} | {wrong} |");
    }
    let [right, unfinished, refused, wrong] = *rows.values().last().expect("a kind of that name");
    assert_eq!((wrong, refused), (0, 0), "wrong answers, and refusals of good input");
    assert!(unfinished as f64 <= MOST_UNFINISHED * (right + unfinished) as f64);
}

/// The problem of this seed is still the one meant, and is solved.
#[track_caller]
fn assert_right(draw: fn(u64) -> Case, seed: u64, description: &str) {
    let case = draw(seed);
    assert!(describe(&case).starts_with(description), "{}", describe(&case));
    assert!(matches!(judge(&case, seed), Verdict::Right));
}

#[test]
fn a_lone_vector_does_not_settle_on_the_second_value_of_a_cluster() {
    assert_right(draw, 1479, "Hermitian, definite mass; N = 62, k = 1, Largest, sweep");
    assert_right(draw, 32675, "Hermitian, definite mass; N = 277, k = 1, Smallest, auto");
}

#[test]
fn a_shift_on_a_repeated_value_finds_every_left_vector() {
    assert_right(draw, 9943, "general, left vectors; N = 114, k = 4, Near");
}

#[test]
fn a_cut_cluster_gets_independent_left_vectors() {
    assert_right(draw, 80739, "general, left vectors; N = 98, k = 6");
}

#[test]
fn copies_in_coupled_components_keep_their_own_vectors() {
    assert_right(draw, 123, "general, low rank; N = 102, k = 2, Largest");
    assert_right(draw, 585, "general, low rank; N = 115, k = 6, Smallest");
    assert_right(draw, 36737, "general, interior; N = 45, k = 7, Near");
    assert_right(draw, 98419, "general, low rank; N = 113, k = 8, Smallest");
}

#[test]
fn penalties_hide_no_value_of_a_problem_that_is_not_hermitian() {
    for seed in [219, 267, 331] {
        assert_right(large::draw, seed, "general, penalties");
    }
}

#[test]
fn penalties_do_not_make_an_indefinite_pencil_look_semidefinite() {
    assert_right(large::draw, 2197, "Hermitian, penalties; N = 3380, k = 6, Near");
}

#[test]
fn a_long_run_on_a_unitary_matrix_keeps_its_basis_orthogonal() {
    let verdict = judge(&draw(87052), 87052);
    assert!(matches!(verdict, Verdict::Right | Verdict::Unfinished(_)));
}

#[test]
fn a_near_breakdown_ends_a_batch_of_lanczos_steps() {
    assert_right(large::draw, 263, "Hermitian, near pairs; N = 2178, k = 6");
}

#[test]
fn a_state_that_the_sweeps_do_not_favour_is_found_from_any_start() {
    let case = draw(32675);
    assert!((0..150).all(|start| matches!(judge(&case, start), Verdict::Right)));
}
