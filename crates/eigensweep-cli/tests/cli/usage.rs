use clap::ValueEnum;

use crate::{Desk, Outcome};

#[test]
fn bad_input_exits_2_with_its_cause_and_no_output() {
    let desk = Desk::new();
    desk.matrix("a.mtx", 2, &["1 1 1", "2 2 2"]);
    desk.matrix("b.mtx", 2, &["1 1 1", "2 2 -2"]);
    desk.matrix("word.mtx", 2, &["1 1 1", "2 2 two"]);
    for (arguments, cause) in [
        ("solve absent.mtx", "absent.mtx"),
        ("solve word.mtx", "line 4"),
        ("solve a.mtx -k 0", "at least 1"),
        ("solve a.mtx -k -1", "whole number"),
        ("solve a.mtx -k 3", "at most 2"),
        ("solve a.mtx --tol -1e-3", "tol"),
        ("solve a.mtx --threads 0", "threads"),
        ("solve a.mtx --near x", "1+2i"),
        ("solve a.mtx --interval 2,1", "lower bound first"),
        ("solve a.mtx --interval 1", "comma"),
        ("solve a.mtx --interval 1,2 -k 2", "cannot be used with"),
        ("solve a.mtx --which overlap", "start"),
        ("solve a.mtx --mass b.mtx", "b.mtx: the mass matrix is not positive"),
        ("solve - --mass -", "only one"),
        ("generate model:biharmonic -o a.xyz", ".mtx"),
    ] {
        assert_eq!(desk.run(arguments).exits(2).says(cause).output, "", "{arguments}");
    }
}

#[test]
fn a_mistyped_name_gets_a_suggestion() {
    let desk = Desk::new();
    desk.write("stiffness.mtx.gz", "");
    for (arguments, suggestion) in [
        ("solve Stiffness.mtx", "did you mean stiffness.mtx.gz?"),
        ("solve ./stifness.mxt.gz", "did you mean ./stiffness.mtx.gz?"),
        ("solve mass.mtx.gz", "mass.mtx.gz: cannot open it"),
        ("solv a.mtx", "similar subcommand exists: 'solve'"),
        ("solve a.mtx --vectrs x.npy", "similar argument exists: '--vectors'"),
        ("solve a.mtx --method swep", "similar value exists: 'sweep'"),
        ("solve model:heisenburg", "did you mean heisenberg?"),
        ("solve hubbard:sites=4", "model:hubbard:sites=4"),
        ("solve model:biharmonic --start firstloop", "first-loop"),
    ] {
        desk.run(arguments).exits(2).says(suggestion);
    }
}

#[test]
fn help_has_examples() {
    for command in ["--help", "solve --help", "info -h", "generate -h", "completions -h"] {
        Desk::new().run(command).exits(0).prints("Examples:");
    }
}

#[test]
fn the_listing_has_every_model() {
    let listing = Desk::new().run("models").exits(0).prints("sites=20").output;
    assert!(eigensweep_models::KINDS.iter().all(|kind| listing.contains(kind.name)));
}

#[test]
fn every_shell_completes_the_options() {
    for shell in clap_complete::Shell::value_variants() {
        Desk::new().run(&format!("completions {shell}")).exits(0).prints("max-sweeps");
    }
}

#[test]
fn the_manual_page_has_every_command_with_its_options() {
    let page = Desk::new().run("manual").exits(0).prints(".TH eigensweep 1").output;
    let help = Desk::new().run("--help").exits(0).output;
    let commands = help.lines().skip_while(|&line| line != "Commands:").skip(1);
    let commands = commands.map_while(|line| line.split_whitespace().next());
    for command in commands.filter(|&command| command != "help") {
        assert!(page.contains(&format!("EIGENSWEEP {}", command.to_uppercase())), "{command}");
    }
    assert!(page.contains(r"\-\-max\-sweeps") && page.contains("EXIT STATUS"));
}

#[test]
fn quiet_drops_notes_and_verbose_logs_iterations() {
    let desk = Desk::new();
    desk.matrix("a.mtx", 2, &["1 2 0.3", "2 1 0.30000000000000004"]);
    desk.run("solve a.mtx").exits(0).says("rounding");
    assert_eq!(desk.run("--quiet solve a.mtx").exits(0).messages, "");
    assert_eq!(desk.run("solve model:laplace2d --method sweep").exits(0).messages, "");
    desk.run("solve model:laplace2d --method sweep -v").exits(0).says("residual");
}

#[test]
fn colour_is_for_terminals_and_yields_to_no_color() {
    let coloured = |variables: &[&str]| {
        let desk = Desk::new();
        let output = desk.command("models").envs(variables.iter().map(|name| (name, "1"))).output();
        output.unwrap().stdout.contains(&0x1b)
    };
    assert!(!coloured(&[]));
    assert!(coloured(&["CLICOLOR_FORCE"]));
    assert!(!coloured(&["CLICOLOR_FORCE", "NO_COLOR"]));
}

#[test]
fn a_closed_pipe_is_no_error_and_the_vectors_are_still_written() {
    let desk = Desk::new();
    for arguments in
        ["solve model:biharmonic --vectors x.mtx", "info model:biharmonic", "models", "-h"]
    {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output = desk.command(arguments).stdout(writer).output().unwrap();
        assert_eq!(Outcome::from(output).exits(0).messages, "");
    }
    assert!(desk.read("x.mtx").contains("20 1"));
}
