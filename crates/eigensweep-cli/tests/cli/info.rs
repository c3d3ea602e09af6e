use serde_json::json;

use crate::{Desk, assert_close};

#[test]
fn a_grid_has_its_counts_norms_and_bounds() {
    let info = Desk::new().json("info model:laplace2d:nx=5,ny=4");
    // 20 points and 31 edges.
    for (field, expected) in [
        ("n", json!(20)),
        ("nnz", json!(82)),
        ("field", json!("real")),
        ("symmetry", json!("symmetric")),
        ("bandwidth", json!([5, 5])),
        ("longest_row", json!(5)),
        ("components", json!(1)),
        ("method", json!("dense")),
    ] {
        assert_eq!(info[field], expected, "{field}");
    }
    assert_close(&info["trace"], &[80.0, 0.0]);
    assert_close(&info["frobenius"], &[(20.0 * 16.0 + 62f64).sqrt()]);
    assert_close(&info["bounds"], &[0.0, 8.0]);
    assert!(info["seconds"]["read"].is_f64());
}

#[test]
fn symmetry_comes_from_the_values() {
    let desk = Desk::new();
    for (entries, field, symmetry) in [
        (["1 2 3", "2 1 3"], "real", "symmetric"),
        (["1 2 0.3", "2 1 0.30000000000000004"], "real", "symmetric"),
        (["1 2 3", "2 1 -3"], "real", "skew-symmetric"),
        (["1 2 3", "2 1 2"], "real", "general"),
        (["1 2 3", "2 2 3"], "real", "general"),
        (["1 2 3 1", "2 1 3 -1"], "complex", "hermitian"),
        (["1 2 3 1", "2 1 3 1"], "complex", "symmetric"),
        (["1 2 3 1", "2 1 -3 1"], "complex", "skew-hermitian"),
    ] {
        desk.matrix("a.mtx", 2, &entries);
        let info = desk.json("info a.mtx");
        assert_eq!(
            (&info["field"], &info["symmetry"]),
            (&json!(field), &json!(symmetry)),
            "{entries:?}"
        );
    }
}

#[test]
fn components_follow_entries_in_either_direction() {
    let desk = Desk::new();
    desk.matrix("a.mtx", 8, &["1 7 1", "3 5 1", "5 7 1", "6 2 1", "4 4 1"]);
    let info = desk.json("info a.mtx");
    assert_eq!((&info["components"], &info["largest_component"]), (&json!(4), &json!(4)));
    assert_eq!(info["bandwidth"], json!([4, 6]));
    desk.run("info a.mtx").exits(0).prints("4; the largest has order 4");
}

#[test]
fn the_norm_neither_overflows_nor_underflows() {
    let desk = Desk::new();
    for exponent in [-200, 200] {
        desk.matrix("a.mtx", 2, &[&format!("1 1 3e{exponent}"), &format!("2 2 4e{exponent}")]);
        assert_close(&desk.json("info a.mtx")["frobenius"], &[5.0 * 10f64.powi(exponent)]);
    }
}

#[test]
fn the_method_and_memory_follow_the_options() {
    let desk = Desk::new();
    let plan = |options: &str| desk.json(&format!("info model:laplace2d:nx=100 {options}"));
    let memory = |options| plan(options)["memory"].as_u64().unwrap();
    assert_eq!(plan("--method relax")["method"], "relax");
    assert!(memory("-k 1 --method relax") < memory("-k 1 --method sweep"));
    assert!(memory("-k 20") >= 20 * 10_000 * 8);
}

#[test]
fn the_pattern_draws_each_entry_of_a_small_matrix() {
    let desk = Desk::new();
    let rectangles = |entries: &[&str]| {
        desk.matrix("a.mtx", 5, entries);
        desk.run("info a.mtx --plot p.svg").exits(0);
        desk.read("p.svg").matches("<rect").count()
    };
    assert_eq!(rectangles(&["1 1 1", "1 3 1", "5 2 1"]), rectangles(&["1 1 0"]) + 3);
}
