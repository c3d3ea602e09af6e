//! `eigensweep paper`: the four experiments of the paper that `relax` comes from, and its figure.

mod alternating;
mod biharmonic;
mod interpolated;
mod lanczos;
mod laplace;
mod pairing;
mod run;

use std::path::PathBuf;

use crate::failure::{Failure, Status};
use crate::table::{Align, columns};
use crate::terminal::{BOLD, Terminal};
use crate::units::parse_count;

const EXAMPLES: &str = "\
Examples:
  eigensweep paper
  eigensweep paper --full --only pairing
  eigensweep paper --only laplace --out figures";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// Use the paper's sizes, which takes some minutes
    #[arg(long)]
    full: bool,
    /// The folder to write the figure to, as paper-laplace.svg
    #[arg(long, value_name = "DIR", default_value = ".")]
    out: PathBuf,
    /// Run only these experiments
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    only: Vec<Experiment>,
    /// The number of threads [default: all cores]
    #[arg(long, value_name = "N", value_parser = parse_count)]
    threads: Option<usize>,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Experiment {
    Laplace,
    Biharmonic,
    Pairing,
    Alternating,
}

pub(crate) fn run(args: &Args, terminal: &Terminal) -> Result<Status, Failure> {
    type Body = fn(&mut Lab) -> Result<(), Failure>;
    let experiments: [(_, _, Body); 4] = [
        (Experiment::Laplace, "1. Laplace", laplace::run),
        (Experiment::Biharmonic, "2. Biharmonic", biharmonic::run),
        (Experiment::Pairing, "3. Pairing", pairing::run),
        (Experiment::Alternating, "4. Alternating", alternating::run),
    ];
    let mut lab = Lab { args, terminal, status: Status::Done };
    for (experiment, title, body) in experiments {
        if args.only.is_empty() || args.only.contains(&experiment) {
            terminal.print(&format!("{BOLD}{title}{BOLD:#}\n\n"))?;
            body(&mut lab)?;
        }
    }
    Ok(lab.status)
}

/// What the experiments share.
struct Lab<'a> {
    args: &'a Args,
    terminal: &'a Terminal,
    status: Status,
}

impl Lab<'_> {
    fn size<T>(&self, reduced: T, full: T) -> T {
        if self.args.full { full } else { reduced }
    }

    /// A table whose first column holds words, and the others numbers.
    fn table(&self, caption: &str, header: &[&str], rows: &[Vec<String>]) -> Result<(), Failure> {
        let align = |at| if at == 0 { Align::Left } else { Align::Right };
        let header: Vec<_> =
            header.iter().enumerate().map(|(at, &title)| (title, align(at))).collect();
        self.terminal.print(&format!("{caption}\n{}\n", columns(&header, rows)))
    }

    /// An error that must be within `bound` for the command to succeed.
    fn require(&mut self, what: &str, error: f64, bound: f64) {
        if error.is_nan() || error > bound {
            self.terminal
                .warn(format!("{what}: the error is {error:.1e}, and not within {bound:e}"));
            self.status = Status::Unfinished;
        }
    }
}
