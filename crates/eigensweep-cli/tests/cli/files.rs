#[cfg(unix)]
use std::process::Command;

#[cfg(unix)]
use assert_cmd::cargo::cargo_bin;

use crate::{Desk, Outcome, assert_close, laplace};

#[test]
fn a_generated_file_has_the_models_spectrum() {
    let desk = Desk::new();
    for file in ["grid.mtx", "grid.mtx.gz", "grid.npz"] {
        desk.run(&format!("generate model:laplace2d:nx=5,ny=3 -o {file}")).exits(0);
        assert_close(&desk.json(&format!("solve {file} -k 15"))["eigenvalues"], &laplace(5, 3));
    }
}

#[test]
fn a_dash_reads_standard_input() {
    let mut command = assert_cmd::Command::from_std(Desk::new().command("solve - --json"));
    command.current_dir(std::env::temp_dir());
    command.write_stdin("%%MatrixMarket matrix array real symmetric\n2 2\n2\n1\n2\n");
    let result = Outcome::from(command.output().unwrap()).exits(0).json();
    assert_close(&result["eigenvalues"], &[1.0]);
}

#[test]
fn reading_options_reach_the_reader() {
    let desk = Desk::new();
    desk.matrix("lower.mtx", 2, &["1 1 2", "2 1 1", "2 2 2"]);
    assert_close(&desk.json("solve lower.mtx -k 2 --triangles lower")["eigenvalues"], &[1.0, 3.0]);
    desk.write("three.txt", "1 1 4\n2 2 5\n3 3 6\n");
    assert_close(&desk.json("info three.txt --format triplets")["trace"], &[15.0, 0.0]);
    assert_close(&desk.json("info three.txt --format table")["trace"], &[9.0, 0.0]);
}

#[test]
fn vectors_are_written_as_columns() {
    let desk = Desk::new();
    desk.matrix("d.mtx", 3, &["1 1 3", "2 2 1", "3 3 2"]);
    desk.run("solve d.mtx -k 2 --vectors x.mtx --left-vectors y.mtx").exits(0);
    let text = desk.read("x.mtx");
    let body = text.lines().filter(|line| !line.starts_with('%')).flat_map(str::split_whitespace);
    let sizes: Vec<f64> = body.map(|number| number.parse::<f64>().unwrap().abs()).collect();
    assert_close(&sizes.into(), &[3.0, 2.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0]);
    assert_eq!(desk.read("y.mtx"), text);
}

#[test]
fn saved_vectors_shorten_the_next_solve() {
    let desk = Desk::new();
    let command = "solve model:laplace2d:nx=30 --method sweep --tol 1e-12 --vectors x.npy";
    let sweeps = |command: &str| desk.json(command)["sweeps"].as_u64().unwrap();
    let (cold, warm) = (sweeps(command), sweeps(&format!("{command} --start x.npy")));
    assert!(4 * warm < cold, "{warm} sweeps after {cold}");
}

#[test]
fn outputs_are_checked_before_the_input_is_read() {
    let desk = Desk::new();
    for (options, cause) in [
        ("--vectors x.txt", ".npy"),
        ("--plot p.png", ".svg"),
        ("--vectors nowhere/x.npy", "nowhere/x.npy"),
        ("--plot nowhere/p.svg", "nowhere/p.svg"),
        ("--vectors x.npy --left-vectors ./x.npy", "another output"),
    ] {
        desk.run(&format!("solve absent.mtx {options}")).exits(2).says(cause);
    }
}

#[test]
fn the_input_is_never_overwritten() {
    let desk = Desk::new();
    desk.matrix("a.mtx", 1, &["1 1 2"]);
    let before = desk.read("a.mtx");
    desk.run("solve a.mtx --vectors ./a.mtx").exits(2).says("also an input");
    assert_eq!(desk.read("a.mtx"), before);
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_exits_1_and_costs_no_other_output() {
    let desk = Desk::new();
    let mut command = desk.command("solve model:biharmonic --vectors x.mtx");
    command.stdout(std::fs::File::options().write(true).open("/dev/full").unwrap());
    Outcome::from(command.output().unwrap()).exits(1).says("standard output");
    assert!(desk.read("x.mtx").contains("20 1"));
}

#[test]
fn the_convergence_plot_has_a_curve_for_each_of_a_few_pairs() {
    let desk = Desk::new();
    desk.run("solve model:laplace2d -k 3 --method sweep --plot few.svg").exits(0);
    desk.run("solve model:laplace2d -k 10 --method sweep --plot many.svg").exits(0);
    let (few, many) = (desk.read("few.svg"), desk.read("many.svg"));
    assert!(few.contains("pair 3") && !few.contains("pair 4") && few.contains("1e-8"));
    assert!(many.contains("median") && !many.contains("pair 1"));
}

#[test]
fn a_plot_with_nothing_to_show_is_still_drawn() {
    let desk = Desk::new();
    desk.matrix("zero.mtx", 1, &["1 1 0"]);
    for command in ["solve zero.mtx", "solve zero.mtx --interval 1,2", "info zero.mtx"] {
        desk.run(&format!("{command} --plot p.svg")).exits(0);
        assert!(desk.read("p.svg").ends_with("</svg>\n"));
    }
}

#[cfg(unix)]
#[test]
fn a_files_name_is_escaped_in_plots_and_on_the_terminal() {
    let (desk, name) = (Desk::new(), "<b>&\u{1b}[2J\u{202e}.mtx");
    desk.run(&format!("solve {name}")).exits(2).says(r"\u{1b}[2J\u{202e}");
    desk.matrix(name, 1, &["1 1 2"]);
    for command in ["solve", "info"] {
        desk.run(&format!("{command} {name} --plot p.svg")).exits(0).prints(r"\u{1b}[2J\u{202e}");
        assert!(desk.read("p.svg").contains(r"&lt;b&gt;&amp;\u{1b}[2J"));
    }
}

#[test]
fn a_converted_file_is_mapped_and_solved() {
    let desk = Desk::new();
    desk.run("generate model:laplace2d:nx=30,ny=21 -o grid.mtx").exits(0);
    desk.run("convert grid.mtx -o grid.csr").exits(0);
    assert_close(&desk.json("solve grid.csr -k 2")["eigenvalues"], &laplace(30, 21)[..2]);
    assert_eq!(desk.json("info grid.csr")["format"], "csr");
    desk.run("convert grid.csr -o back.mtx").exits(0);
    assert_eq!(desk.read("back.mtx"), desk.read("grid.mtx"));
    desk.run("convert grid.csr -o grid.csr").exits(2).says("also an input");
    desk.run("convert grid.csr -o grid.csr.gz").exits(2).says("cannot be packed");
}

#[cfg(unix)]
#[test]
fn a_file_beyond_the_size_limit_leaves_the_old_one_and_no_other() {
    let desk = Desk::new();
    desk.write("a.mtx", "old");
    let mut shell = Command::new("sh");
    shell.args(["-c", "ulimit -f 8; exec \"$0\" generate model:laplace2d:nx=50 -o a.mtx"]);
    shell.arg(cargo_bin!("eigensweep")).current_dir(&desk.0);
    Outcome::from(shell.output().unwrap()).exits(1).says("ulimit -f");
    assert_eq!(desk.read("a.mtx"), "old");
    assert_eq!(std::fs::read_dir(&desk.0).unwrap().count(), 1);
}

#[cfg(target_os = "linux")]
#[test]
fn a_files_claim_is_held_against_the_limit_on_the_address_space() {
    let file = "%%MatrixMarket matrix array real general\n20000 20000\n";
    let mut shell = assert_cmd::Command::new("sh");
    shell.args(["-c", "ulimit -v 2000000; exec \"$0\" info -"]).arg(cargo_bin!("eigensweep"));
    Outcome::from(shell.write_stdin(file).output().unwrap()).exits(2).says("MiB of memory");
}

#[test]
fn near_null_vectors_are_read_and_must_fit_the_matrix() {
    let desk = Desk::new();
    let command = "solve model:laplace2d:nx=30 --method multilevel";
    desk.run(&format!("{command} --vectors x.npy")).exits(0);
    let value =
        desk.json(&format!("{command} --near-null x.npy"))["eigenvalues"][0].as_f64().unwrap();
    assert!((value - 4.0 + 4.0 * (std::f64::consts::PI / 31.0).cos()).abs() < 1e-13);
    desk.run("solve model:laplace2d:nx=31 --near-null x.npy").exits(2).says("near-null");
}
