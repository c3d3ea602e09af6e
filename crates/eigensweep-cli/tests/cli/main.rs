//! The command, run as a user runs it.

mod files;
mod info;
mod manybody;
mod paper;
mod programs;
mod scale;
#[cfg(unix)]
mod signals;
mod solve;
mod svd;
mod usage;

use std::f64::consts::PI;
use std::process::Command;

use assert_cmd::cargo::cargo_bin;
use serde_json::Value;
use tempfile::TempDir;

/// An empty folder to run in.
struct Desk(TempDir);

struct Outcome {
    status: Option<i32>,
    output: String,
    messages: String,
}

impl Desk {
    fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    /// The command with these arguments, which are parted by spaces.
    fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(cargo_bin!("eigensweep"));
        command.args(arguments.split(' ')).current_dir(&self.0);
        command.env_remove("CLICOLOR_FORCE").env_remove("NO_COLOR");
        command
    }

    fn run(&self, arguments: &str) -> Outcome {
        self.command(arguments).output().unwrap().into()
    }

    /// The JSON of a run that must succeed.
    #[track_caller]
    fn json(&self, arguments: &str) -> Value {
        self.run(&format!("{arguments} --json")).exits(0).json()
    }

    fn write(&self, name: &str, text: &str) {
        std::fs::write(self.0.path().join(name), text).unwrap();
    }

    fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.0.path().join(name)).unwrap()
    }

    /// Writes a Matrix Market file from entries such as `1 2 0.5`, or `1 2 0.5 -1` if complex.
    fn matrix(&self, name: &str, order: usize, entries: &[&str]) {
        let field = if entries[0].split(' ').count() == 4 { "complex" } else { "real" };
        let header = format!("%%MatrixMarket matrix coordinate {field} general");
        self.write(
            name,
            &format!("{header}\n{order} {order} {}\n{}\n", entries.len(), entries.join("\n")),
        );
    }
}

impl From<std::process::Output> for Outcome {
    fn from(output: std::process::Output) -> Self {
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self {
            status: output.status.code(),
            output: text(output.stdout),
            messages: text(output.stderr),
        }
    }
}

impl Outcome {
    #[track_caller]
    fn exits(self, status: i32) -> Self {
        assert_eq!(self.status, Some(status), "{}", self.messages);
        self
    }

    #[track_caller]
    fn says(self, words: &str) -> Self {
        assert!(self.messages.contains(words), "`{words}` is not in: {}", self.messages);
        self
    }

    #[track_caller]
    fn prints(self, words: &str) -> Self {
        assert!(self.output.contains(words), "`{words}` is not in: {}", self.output);
        self
    }

    fn json(&self) -> Value {
        serde_json::from_str(&self.output).unwrap()
    }
}

/// All the numbers in a value, in order.
fn numbers(value: &Value) -> Vec<f64> {
    match value {
        Value::Array(values) => values.iter().flat_map(numbers).collect(),
        value => vec![value.as_f64().unwrap()],
    }
}

#[track_caller]
fn assert_close(found: &Value, expected: &[f64]) {
    let found = numbers(found);
    let within = 1e-11 * expected.iter().fold(0.0, |size, value| value.abs().max(size));
    let close =
        found.iter().zip(expected).all(|(found, expected)| (found - expected).abs() <= within);
    assert!(close && found.len() == expected.len(), "{found:?} is not {expected:?}");
}

/// The eigenvalues of `model:laplace2d`, ascending.
fn laplace(nx: usize, ny: usize) -> Vec<f64> {
    let chain = |n: usize| (1..=n).map(move |k| 2.0 - 2.0 * (PI * k as f64 / (n + 1) as f64).cos());
    let mut values: Vec<f64> = chain(nx).flat_map(|x| chain(ny).map(move |y| x + y)).collect();
    values.sort_by(f64::total_cmp);
    values
}
