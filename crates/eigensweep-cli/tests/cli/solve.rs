use serde_json::json;

use crate::{Desk, assert_close, laplace, numbers};

fn with_diagonal() -> Desk {
    let desk = Desk::new();
    desk.matrix("d.mtx", 5, &["1 1 -7", "2 2 -2", "3 3 0.5", "4 4 3", "5 5 5"]);
    desk
}

#[test]
fn json_holds_the_values_and_the_verdict() {
    let result = Desk::new().json("solve model:laplace2d:nx=20,ny=20 -k 4 --method sweep");
    assert_close(&result["eigenvalues"], &laplace(20, 20)[..4]);
    let pairs = numbers(&result["residuals"]).into_iter().zip(laplace(20, 20));
    assert!(pairs.into_iter().all(|(residual, value)| residual <= 1e-8 * value));
    for (field, expected) in [
        ("n", json!(400)),
        ("method", json!("sweep")),
        ("converged", json!(true)),
        ("certified", json!(null)),
        ("stopped", json!(null)),
    ] {
        assert_eq!(result.get(field), Some(&expected));
    }
    assert!(result["sweeps"].as_u64() > Some(0) && result["seconds"]["solve"].as_f64() > Some(0.0));
}

#[test]
fn each_selection_gives_its_values_best_first() {
    let desk = with_diagonal();
    desk.write("start.mtx", "%%MatrixMarket matrix array real general\n5 1\n0.1\n0\n0\n1\n0.2\n");
    for (options, expected) in [
        ("-k 2", &[-7.0, -2.0][..]),
        ("-k 2 --which largest", &[5.0, 3.0]),
        ("-k 2 --which largest-magnitude", &[-7.0, 5.0]),
        ("-k 2 --which SM", &[0.5, -2.0]),
        ("-k 2 --near -1.5e0", &[-2.0, 0.5]),
        ("--interval -2.5,4", &[-2.0, 0.5, 3.0]),
        ("--interval=10,11", &[]),
        ("--which overlap --start start.mtx", &[3.0]),
    ] {
        assert_close(&desk.json(&format!("solve d.mtx {options}"))["eigenvalues"], expected);
    }
}

#[test]
fn a_matrix_that_is_not_hermitian_has_complex_values() {
    let desk = Desk::new();
    desk.matrix("a.mtx", 3, &["1 1 1", "1 2 -2", "2 1 2", "2 2 1", "3 3 4"]);
    let result = desk.json("solve a.mtx --near -1-3i");
    assert_close(&result["eigenvalues"][0], &[1.0, -2.0]);
    desk.run("solve a.mtx -k 3").exits(0).prints("imaginary part");
}

#[test]
fn left_vectors_come_with_condition_numbers() {
    let desk = Desk::new();
    desk.matrix("a.mtx", 2, &["1 1 1", "1 2 3", "2 2 5"]);
    // The vectors of the value 1 are (1, 0) and (4, -3) / 5.
    assert_close(&desk.json("solve a.mtx --left-vectors y.mtx")["conditions"], &[1.25]);
    assert!(desk.read("y.mtx").contains("complex"));
}

#[test]
fn one_complex_operand_makes_the_problem_complex() {
    let desk = Desk::new();
    desk.matrix("real.mtx", 2, &["1 1 6", "2 2 6"]);
    desk.matrix("complex.mtx", 2, &["1 1 2 0", "1 2 0 1", "2 1 0 -1", "2 2 2 0"]);
    for (operands, expected) in [
        ("real.mtx --mass complex.mtx", [2.0, 6.0]),
        ("complex.mtx --mass real.mtx", [1.0 / 6.0, 0.5]),
        ("model:biharmonic:n=2 --start complex.mtx", [1.0, 9.0]),
        ("model:pairing:n=2,a=0 --start complex.mtx", [2.0, 8f64.sqrt()]),
    ] {
        assert_close(&desk.json(&format!("solve {operands} -k 2"))["eigenvalues"], &expected);
    }
}

#[test]
fn an_unfinished_solve_exits_3_and_marks_its_pairs() {
    let desk = Desk::new();
    let command = "solve model:laplace2d:nx=30 -k 2 --method sweep --max-sweeps 2";
    desk.run(command)
        .exits(3)
        .prints("not converged")
        .prints("0 of 2 converged")
        .says("--max-sweeps");
    let result = desk.run(&format!("{command} --json --vectors x.mtx")).exits(3).json();
    assert_eq!(result["converged"], false);
    assert_eq!(result["pairs_converged"], json!([false, false]));
    assert_eq!(result["stopped"], "max-sweeps");
    assert!(desk.read("x.mtx").contains("900 2"));
}

#[test]
fn a_certificate_is_reported() {
    let desk = with_diagonal();
    assert_eq!(desk.json("solve d.mtx -k 2 --certify")["certified"], true);
    desk.run("solve d.mtx -k 2 --certify").exits(0).prints("converged and certified");
}

#[test]
fn the_table_marks_equal_values() {
    let table = Desk::new().run("solve model:laplace2d:nx=6 -k 4 --quiet").exits(0).output;
    let remarks: Vec<String> =
        table.lines().skip(1).map(|line| line.split_whitespace().skip(3).collect()).collect();
    assert_eq!(remarks, ["", "2copies", "=#2", ""]);
}

#[test]
fn the_table_shows_fewer_digits_at_a_looser_tolerance_and_all_are_right() {
    let decimals = |tol| {
        let command = format!("solve model:laplace2d:nx=30 --method sweep --tol {tol} -q");
        let table = Desk::new().run(&command).exits(0).output;
        let value = table.lines().nth(1).unwrap().split_whitespace().nth(1).unwrap();
        let decimals = value.len() as i32 - 2;
        assert!(
            (value.parse::<f64>().unwrap() - laplace(30, 30)[0]).abs() <= 10f64.powi(-decimals)
        );
        decimals
    };
    assert!(decimals("1e-3") + 4 <= decimals("1e-10"));
}

#[test]
fn the_seed_decides_the_bits() {
    let residuals = |seed| {
        let command = format!("solve model:laplace2d --method sweep --seed {seed}");
        Desk::new().json(&command)["residuals"].clone()
    };
    assert_eq!(residuals(1), residuals(1));
    assert_ne!(residuals(1), residuals(2));
}
