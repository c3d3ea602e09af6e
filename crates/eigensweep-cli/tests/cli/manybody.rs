//! Nuclei, molecules and dots.

use serde_json::json;

use crate::{Desk, assert_close, numbers};

/// Pairing of strength 1 among the neutrons of `0h11/2`, outside a core of 100Sn.
const PAIRING: &str = "0 1 50 50\n1 0 5 11 1\n1 0\n1 1 0.5\n1 0\n1 1 1 1 0 -6.0\n";
const DOT: &str = "model:dot:electrons=4,shells=5,lambda=2";

/// An open Hubbard chain at half filling, with a repulsion of 4.
fn chain(sites: usize) -> String {
    let on_site = (1..=sites).map(|i| format!("4.0 {i} {i} {i} {i}\n"));
    let hops = (1..sites).map(|i| format!("-1.0 {i} {} 0 0\n", i + 1));
    let body: String = on_site.chain(hops).collect();
    format!("&FCI NORB={sites},NELEC={sites},MS2=0 /\n{body}0.0 0 0 0 0\n")
}

#[test]
fn a_nucleus_has_its_levels_in_a_table_in_json_and_in_a_figure() {
    let desk = Desk::new();
    desk.write("pairing.snt", PAIRING);
    let result = desk.json("solve pairing.snt --nucleus 104Sn -k 6");
    assert_close(&result["eigenvalues"], &[-8.0, -2.0, -2.0, -2.0, -2.0, -2.0]);
    assert_close(&result["excitations"], &[0.0, 6.0, 6.0, 6.0, 6.0, 6.0]);
    assert_close(&result["occupations"], &[4.0; 6]);
    let mut spins = numbers(&result["j"]);
    spins.sort_by(f64::total_cmp);
    assert_close(&json!(spins), &[0.0, 2.0, 4.0, 6.0, 8.0, 10.0]);
    assert_eq!((&result["parity"][0], &result["orbits"]), (&json!(1), &json!(["n0h11/2"])));

    let table = desk.run("solve pairing.snt --neutrons 3 --levels levels.svg").exits(0);
    table.prints("103Sn, M = 1/2").prints("excitation (MeV)").prints("11/2-");
    assert!(desk.read("levels.svg").contains("11/2-"));
}

#[test]
fn a_cut_level_gets_sharp_spins_within_the_tolerance_from_every_start() {
    let desk = Desk::new();
    desk.write("pairing.snt", PAIRING);
    // From some of these starts, the sharp states need a second solve.
    for seed in 0..8 {
        let arguments = format!("solve pairing.snt --neutrons 6 -k 4 --method sweep --seed {seed}");
        let result = desk.json(&arguments);
        assert_close(&result["eigenvalues"], &[-9.0, -3.0, -3.0, -3.0]);
        assert!(numbers(&result["j"]).iter().all(|j| (j / 2.0 - (j / 2.0).round()).abs() < 1e-6));
        assert!(numbers(&result["residuals"])[1..].iter().all(|&residual| residual <= 3e-8));
    }
}

#[test]
fn the_basis_file_names_the_rows_of_the_vectors_with_their_signs() {
    let desk = Desk::new();
    desk.write("dimer", &chain(2));
    desk.run("solve dimer -k 2 --basis basis.txt --vectors vectors.mtx").exits(0).prints("hartree");
    let expected = ["1(+1/2) 1(-1/2)", "1(+1/2) 2(-1/2)", "2(+1/2) 1(-1/2)", "2(+1/2) 2(-1/2)"];
    assert!(desk.read("basis.txt").lines().eq(expected));
    let vectors = desk.read("vectors.mtx");
    let entries: Vec<f64> = vectors.lines().filter_map(|line| line.parse().ok()).collect();
    // In this order of the operators, the triplet is the difference of the two open shells.
    assert!((entries[5] * entries[6] + 0.5).abs() < 1e-14, "{entries:?}");
}

#[test]
fn an_fcidump_of_a_chain_and_its_converted_matrix_have_the_energies_of_the_model() {
    let desk = Desk::new();
    desk.write("FCIDUMP", &chain(6));
    let expected = numbers(&desk.json("solve model:hubbard:sites=6,u=4 -k 2")["eigenvalues"]);
    let result = desk.json("solve FCIDUMP -k 2");
    assert_close(&result["eigenvalues"], &expected);
    assert_close(&result["spin"], &[0.0, 1.0]);
    assert_close(&desk.json("solve FCIDUMP --sz 1")["eigenvalues"], &expected[1..]);
    desk.run("convert FCIDUMP -o chain.npz").exits(0);
    assert_close(&desk.json("solve chain.npz -k 2")["eigenvalues"], &expected);
    assert_eq!(desk.json("info FCIDUMP")["nnz"], desk.json("info chain.npz")["nnz"]);
}

#[test]
fn a_dot_is_solved_by_relax_in_files_and_across_a_checkpoint() {
    let desk = Desk::new();
    let expected = numbers(&desk.json(&format!("solve {DOT} --method krylov"))["eigenvalues"]);
    desk.run(&format!("solve {DOT} --max-sweeps 4 --checkpoint saved")).exits(3);
    let resumed = desk.json(&format!("solve {DOT} --method relax --checkpoint saved"));
    assert_close(&resumed["eigenvalues"], &expected);
    assert_eq!(resumed["resumed_at"], 4);
    let lean = desk.json(&format!("solve {DOT} -k 4 --method sweep --memory 400K --scratch ."));
    assert_close(&lean["eigenvalues"][0], &expected);
    assert!(lean["notes"].to_string().contains("kept in files"), "{}", lean["notes"]);
}

#[test]
fn a_basis_beyond_every_machine_is_counted_and_refused() {
    let desk = Desk::new();
    desk.write("FCIDUMP", &chain(24));
    let facts = desk.json("info FCIDUMP");
    assert_eq!(facts["n"], 2_704_156u64.pow(2));
    assert!(facts["refusal"].as_str().unwrap().contains("too large"));
    desk.run("solve FCIDUMP").exits(2).says("7.31e12 states");
}

#[test]
fn an_option_for_another_kind_of_input_is_refused() {
    let desk = Desk::new();
    desk.write("pairing.snt", PAIRING);
    for (arguments, cause) in [
        ("pairing.snt", "--nucleus"),
        ("pairing.snt --nucleus 104Te", "52 protons"),
        ("pairing.snt --neutrons 2 --irrep 1", "--irrep needs an FCIDUMP"),
        ("pairing.snt --neutrons 2 --occupy 0h11/2", "ORBITS=MIN..MAX"),
        ("pairing.snt --neutrons 2 --mass pairing.snt", "no --mass"),
        ("pairing.snt --neutrons 2 --frequencies", "needs a structure"),
        ("model:dot --sz 1", "in its name"),
        ("model:dot:electrons=3,sz=1", "half-integer"),
        ("model:biharmonic --nucleus 24Mg", "needs a shell-model interaction"),
        ("model:biharmonic --levels levels.svg", "--levels"),
    ] {
        desk.run(&format!("solve {arguments}")).exits(2).says(cause);
    }
}
