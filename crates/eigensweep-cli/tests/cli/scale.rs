//! Memory budgets and checkpoints.

use crate::{Desk, assert_close, laplace};

const GRID: &str = "solve model:laplace2d:nx=70,ny=61 -k 3 --method sweep --threads 1";

fn lowest() -> Vec<f64> {
    laplace(70, 61)[..3].to_vec()
}

fn files(desk: &Desk) -> usize {
    std::fs::read_dir(&desk.0).unwrap().count()
}

#[test]
fn vectors_beyond_the_budget_go_to_files_that_vanish() {
    let desk = Desk::new();
    let outcome = desk.run(&format!("{GRID} --memory 300K --scratch . --json")).exits(0);
    assert_close(&outcome.says("kept in files in .").json()["eigenvalues"], &lowest());
    assert_eq!(files(&desk), 0);
}

#[test]
fn a_budget_that_nothing_fits_is_refused_with_the_need() {
    let desk = Desk::new();
    desk.run(&format!("{GRID} --memory 1K")).exits(1).says("KiB are needed");
    desk.run(&format!("{GRID} --memory lots")).exits(2).says("--memory");
    desk.run(&format!("{GRID} --scratch nowhere")).exits(2).says("nowhere");
}

#[test]
fn the_same_command_resumes() {
    let desk = Desk::new();
    let command = format!("{GRID} --checkpoint state --max-sweeps 20 --json");
    let first = desk.run(&command).exits(3).json();
    assert_eq!((&first["resumed_at"], &first["sweeps"]), (&0.into(), &20.into()));
    let second = desk.run(&command).exits(3).says("resumed").json();
    assert_eq!((&second["resumed_at"], &second["sweeps"]), (&20.into(), &40.into()));
    assert_close(&desk.json(&format!("{GRID} --checkpoint state"))["eigenvalues"], &lowest());
}

#[test]
fn a_checkpoint_is_kept_apart_from_other_files() {
    let desk = Desk::new();
    desk.write("thesis.tex", "\\documentclass{book}");
    desk.run(&format!("{GRID} --checkpoint thesis.tex")).exits(2).says("thesis.tex: this is not");
    assert_eq!(desk.read("thesis.tex"), "\\documentclass{book}");
    desk.run(&format!("{GRID} --checkpoint x.npy --vectors x.npy")).exits(2).says("x.npy");
    desk.run(&format!("{GRID} --checkpoint nowhere/state")).exits(2).says("nowhere/state");
    desk.run(&format!("{GRID} --checkpoint-every 5")).exits(2).says("--checkpoint");
}

#[cfg(target_os = "linux")]
mod processes {
    use std::io::{BufRead, BufReader};
    use std::process::{Command, Stdio};
    use std::time::Duration;

    use super::*;
    use crate::Outcome;
    use crate::signals::interrupted;

    /// Runs under the options of a shell's `ulimit`.
    fn limited(desk: &Desk, limit: &str, arguments: &str) -> Outcome {
        let script = format!("ulimit {limit} && exec \"$0\" {arguments}");
        let mut shell = Command::new("sh");
        shell.args(["-c", &script]).arg(desk.command("").get_program()).current_dir(&desk.0);
        shell.output().unwrap().into()
    }

    #[test]
    fn the_default_budget_heeds_the_limit_on_data() {
        // The four blocks of the tuned loop take 31 MiB.
        let solve = "solve model:pairing:n=1e6,l=400,a=0.1 --method sweep --threads 1 --json";
        let desk = Desk::new();
        let outcome = limited(&desk, "-d 24000", &format!("{solve} --scratch .")).exits(0);
        let small = desk.json("solve model:pairing:n=2e4,l=400,a=0.1 --method davidson");
        let expected = crate::numbers(&small["eigenvalues"]);
        assert_close(&outcome.says("kept in files").json()["eigenvalues"], &expected);
    }

    #[test]
    fn no_room_on_the_disk_is_an_error_and_not_a_signal() {
        let desk = Desk::new();
        limited(&desk, "-f 64", &format!("{GRID} --memory 300K --scratch .")).exits(1).says("need");
        let save = format!("{GRID} --checkpoint state --checkpoint-every 0");
        desk.run(&format!("{save} --max-sweeps 5")).exits(3);
        limited(&desk, "-f 64", &save).exits(1).says("state: cannot write");
        assert_eq!(files(&desk), 1);
        assert_eq!(desk.json(&save)["resumed_at"], 5);
    }

    #[test]
    fn a_signal_saves_the_state() {
        let solve = "solve model:biharmonic:n=5000 --method davidson -v --json --checkpoint state";
        for signal in ["INT", "TERM"] {
            let desk = Desk::new();
            let stopped = interrupted(&desk, solve, "residual", signal).exits(130).json();
            let resumed = desk.run(&format!("{solve} --max-sweeps 1")).exits(3).json();
            assert_eq!(resumed["resumed_at"], stopped["sweeps"]);
            assert!(resumed["eigenvalues"][0].as_f64() < stopped["eigenvalues"][0].as_f64());
        }
    }

    #[test]
    fn a_kill_at_any_moment_loses_only_the_work_since_the_last_save() {
        let desk = Desk::new();
        let solve = "solve model:laplace2d:nx=70,ny=61 -k 3 --method davidson --threads 1 \
                     --memory 500K --scratch . --checkpoint state --checkpoint-every 0";
        let mut saved = 0;
        for moment in 0..40 {
            let mut command = desk.command(&format!("{solve} -v"));
            let mut child = command.stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
            let log = BufReader::new(child.stderr.take().unwrap()).lines();
            let mut reports = log.map(Result::unwrap).filter(|line| line.contains("residual"));
            reports.next();
            // Most of an iteration this small is spent saving.
            std::thread::sleep(Duration::from_micros(170 * moment));
            child.kill().unwrap();
            child.wait().unwrap();
            assert!(files(&desk) <= 2);
            let probe = desk.run(&format!("{solve} --max-sweeps 1 --json"));
            assert!(matches!(probe.status, Some(0 | 3)), "{}", probe.messages);
            assert!(probe.json()["resumed_at"].as_u64().unwrap() >= saved);
            saved = probe.json()["sweeps"].as_u64().unwrap();
        }
        assert!(saved >= 40);
        assert_close(&desk.json(&format!("{GRID} --checkpoint state"))["eigenvalues"], &lowest());
    }
}

#[cfg(not(feature = "mpi"))]
#[test]
fn a_build_without_mpi_says_how_to_get_it() {
    Desk::new().run(&format!("{GRID} --mpi")).exits(2).says("--features mpi");
}
