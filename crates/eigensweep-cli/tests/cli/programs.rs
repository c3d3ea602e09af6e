//! The files of other programs, and what their users ask for: frequencies and Laplacians.

use std::f64::consts::{PI, TAU};

use crate::{Desk, assert_close, laplace, numbers};

/// Three masses of 2 on a line, joined by springs of 8 and held by nothing.
const PUNCH: &str = "\
DMIG,KAAX,0,6,2
DMIG,KAAX,10,1,,10,1,8.
,20,1,-8.
DMIG,KAAX,20,1,,20,1,16.
,30,1,-8.
DMIG,KAAX,30,1,,30,1,8.
DMIG,MAAX,0,6,2
DMIG,MAAX,30,1,,30,1,2.
DMIG,MAAX,20,1,,20,1,2.
DMIG,MAAX,10,1,,10,1,2.
";
const MODES: &str = "solve a.pch:KAAX --mass a.pch:MAAX -k 3";

#[test]
fn a_free_structure_has_a_rigid_mode_and_then_frequencies() {
    let desk = Desk::new();
    desk.write("a.pch", PUNCH);
    let result = desk.json(&format!("{MODES} --frequencies"));
    assert_close(&result["eigenvalues"], &[0.0, 4.0, 12.0]);
    assert_close(&numbers(&result["frequencies"])[1..].into(), &[2.0 / TAU, 12f64.sqrt() / TAU]);
    assert_eq!(result["rigid_body"], serde_json::json!([true, false, false]));
    let table = desk.run(&format!("{MODES} --frequencies")).exits(0);
    table.prints("frequency (Hz)").prints("0.318309").prints("rigid body");
    assert!(desk.json(MODES)["frequencies"].is_null());
}

#[test]
fn modes_are_written_with_their_labels_or_values_and_start_another_solve() {
    let desk = Desk::new();
    desk.write("a.pch", PUNCH);
    for file in ["x.csv", "x.mat"] {
        desk.run(&format!("{MODES} --vectors {file}")).exits(0);
        let again = desk.json(&format!("{MODES} --start {file}"));
        assert_close(&again["eigenvalues"], &[0.0, 4.0, 12.0]);
    }
    let text = desk.read("x.csv");
    let starts = ["node,dof,mode1,mode2,mode3", "10,1,", "20,1,", "30,1,"];
    assert!(starts.iter().zip(text.lines()).all(|(start, line)| line.starts_with(start)), "{text}");
    desk.run(&format!("{MODES} --vectors a.pch")).exits(2);
    desk.run("solve a.pch").exits(2).says("`KAAX` (3 x 3), `MAAX` (3 x 3)");
}

#[test]
fn the_laplacians_of_a_ring_have_their_spectra() {
    let desk = Desk::new();
    desk.write("ring.graph", "5 5\n2 5\n1 3\n2 4\n3 5\n4 1\n");
    let plain = [0.0, 1.0, 1.0, 2.0, 2.0].map(|k| 2.0 - 2.0 * (2.0 * PI * k / 5.0).cos());
    for command in ["solve ring.graph -k 5 --laplacian", "solve --laplacian ring.graph -k 5"] {
        assert_close(&desk.json(command)["eigenvalues"], &plain);
    }
    let normalized = desk.json("solve ring.graph -k 5 --laplacian normalized");
    assert_close(&normalized["eigenvalues"], &plain.map(|value| value / 2.0));
    desk.run("solve model:laplace2d --laplacian").exits(2).says("needs a file");
}

#[test]
fn a_matrix_goes_through_the_files_of_matlab_and_petsc() {
    let desk = Desk::new();
    desk.run("generate model:laplace2d:nx=5,ny=3 -o a.mat").exits(0);
    desk.run("convert a.mat:A -o a.petsc").exits(0);
    assert_close(&desk.json("solve a.petsc:1 -k 15")["eigenvalues"], &laplace(5, 3));
    desk.run("convert a.mat:A -o a.mat").exits(2).says("also an input");
}
