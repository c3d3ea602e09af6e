//! The options for problems that outgrow the memory, or the time that a job is given.

use std::path::PathBuf;
use std::time::Duration;

use clap::ValueHint;
use eigensweep::{Scalar, Solver};

#[derive(clap::Args)]
#[command(next_help_heading = "Large problems")]
pub(crate) struct Memory {
    /// A budget such as 512M or 1.5G, beyond a matrix read from a file [default: what is free]
    #[arg(long = "memory", value_name = "SIZE", value_parser = parse_size)]
    #[arg(allow_hyphen_values = true)]
    pub budget: Option<u64>,
    /// The folder for vectors beyond the budget [default: $TMPDIR, or /var/tmp]
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    scratch: Option<PathBuf>,
}

impl Memory {
    /// `held` bytes of the budget are taken already.
    pub fn configure<'a, T: Scalar>(&self, solver: Solver<'a, T>, held: u64) -> Solver<'a, T> {
        let left = self.budget.map(|budget| budget.saturating_sub(held));
        self.scratch.iter().fold(left.into_iter().fold(solver, Solver::memory), Solver::scratch)
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Large problems")]
pub(crate) struct Saving {
    /// Save the state of the solve there, and resume from it if it exists
    #[arg(long, value_name = "FILE")]
    pub checkpoint: Option<PathBuf>,
    /// The time between two saves; 0 saves after every iteration [default: 600]
    #[arg(long, value_name = "SECONDS", value_parser = parse_period, requires = "checkpoint")]
    #[arg(allow_negative_numbers = true)]
    checkpoint_every: Option<Duration>,
}

impl Saving {
    pub fn configure<'a, T: Scalar>(&self, solver: Solver<'a, T>) -> Solver<'a, T> {
        let solver = self.checkpoint.iter().fold(solver, Solver::checkpoint);
        self.checkpoint_every.into_iter().fold(solver, Solver::checkpoint_every)
    }
}

/// Bytes, or a number with `K`, `M`, `G` or `T`. The units are binary however they are spelt.
fn parse_size(text: &str) -> Result<u64, &'static str> {
    let text = text.trim().to_ascii_uppercase();
    let text = text.strip_suffix("IB").or(text.strip_suffix('B')).unwrap_or(&text);
    let unit = ['K', 'M', 'G', 'T'].into_iter().zip(1..);
    let mut scaled = unit.filter_map(|(unit, power)| Some((text.strip_suffix(unit)?, power)));
    let (number, power) = scaled.next().unwrap_or((text, 0));
    let bytes = number.trim().parse().map_or(0.0, |number: f64| number * 1024f64.powi(power));
    let valid = (1.0..u64::MAX as f64).contains(&bytes);
    valid.then_some(bytes as u64).ok_or("expected a size above 0, such as 512M or 1.5G")
}

fn parse_period(text: &str) -> Result<Duration, &'static str> {
    let period = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    period.ok_or("expected a number of seconds, 0 or more")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_are_binary_in_every_spelling() {
        for text in ["1572864", "1536k", "1.5M", "1.5 MB", "1.5MiB", "1.572864e6B"] {
            assert_eq!(parse_size(text), Ok(3 << 19), "{text}");
        }
        let bad = ["", "M", "0", "-1G", "1X", "nan", "inf", "1e30T", "1MM"];
        assert!(bad.iter().all(|text| parse_size(text).is_err()));
    }
}
