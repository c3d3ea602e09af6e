use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use crate::{Desk, Outcome};

fn send(child: &Child, signal: &str) {
    let kill = format!("kill -s {signal} {}", child.id());
    assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
}

/// Signals a run once it has logged `cue`. Its standard input stays open and empty.
pub(crate) fn interrupted(desk: &Desk, arguments: &str, cue: &str, signal: &str) -> Outcome {
    let mut command = desk.command(arguments);
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    let _input = child.stdin.take();
    let mut log = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
    assert!(log.any(|line| line.contains(cue)));
    send(&child, signal);
    let messages = log.collect();
    Outcome { messages, ..child.wait_with_output().unwrap().into() }
}

#[test]
fn an_interrupted_solve_exits_130_with_its_best_pairs() {
    // Its log fills the pipe long before it converges, so it cannot finish ahead of the signal.
    let solve =
        "solve model:biharmonic:n=5000 --method davidson --threads 1 -v --json --vectors x.mtx";
    for signal in ["INT", "TERM"] {
        let desk = Desk::new();
        let result =
            interrupted(&desk, solve, "residual", signal).exits(130).says("interrupted").json();
        assert_eq!(result["converged"], false);
        assert_eq!(result["stopped"], "interrupted");
        assert!(result["eigenvalues"][0].as_f64() > Some(0.0));
        assert!(desk.read("x.mtx").contains("5000 1"));
    }
}

#[test]
fn an_interrupt_while_reading_exits_130_at_once() {
    let outcome = interrupted(&Desk::new(), "solve model:biharmonic --mass - -v", "ready", "INT");
    assert_eq!(outcome.exits(130).output, "");
}

#[test]
fn an_interrupted_write_leaves_no_file_behind() {
    let desk = Desk::new();
    let files = || std::fs::read_dir(&desk.0).unwrap().count();
    let mut child =
        desk.command("generate model:laplace2d:nx=4000 -o grid.mtx.gz").spawn().unwrap();
    while files() == 0 && child.try_wait().unwrap().is_none() {
        std::thread::sleep(Duration::from_millis(5));
    }
    send(&child, "INT");
    assert_eq!((child.wait().unwrap().code(), files()), (Some(130), 0));
}
