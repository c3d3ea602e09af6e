//! The `eigensweep` command as a function, so that other packages can ship it.
//!
//! ```
//! assert_eq!(eigensweep_cli::run(["eigensweep", "solve", "model:biharmonic:n=20"]), 0);
//! ```

mod commands;
mod failure;
mod input;
mod interrupt;
mod output;
mod plot;
mod problem;
mod resources;
mod stages;
mod table;
mod terminal;
mod units;
mod world;

use std::ffi::OsString;

use clap::{Parser, Subcommand};

use commands::{completions, convert, generate, info, manual, models, paper, solve, svd};
use failure::{Failure, Status};
use terminal::Terminal;
use world::World;

const EXAMPLES: &str = "\
Examples:
  eigensweep solve model:laplace2d:nx=80,ny=80 -k 7
  eigensweep solve stiffness.mtx --mass mass.mtx -k 10 --vectors modes.npy
  eigensweep solve usdb.snt --nucleus 24Mg -k 5
  eigensweep info matrix.npz --plot pattern.svg

Exit status:
  0 done, 2 bad input, 3 not converged or not certified, 130 interrupted, 1 anything else";

/// Selected eigenvalues and eigenvectors of very large matrices
#[derive(Parser)]
#[command(name = "eigensweep", bin_name = "eigensweep", version, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    verbosity: terminal::Verbosity,
}

#[derive(Subcommand)]
enum Command {
    /// Find eigenvalues and eigenvectors
    Solve(solve::Args),
    /// Find singular values and vectors of a matrix of any shape
    Svd(svd::Args),
    /// Describe a matrix, and what solving it would take
    Info(info::Args),
    /// Write a model as a matrix file
    Generate(generate::Args),
    /// Write a matrix file in another format
    Convert(convert::Args),
    /// List the built-in model matrices
    Models,
    /// Repeat the experiments of the paper that `relax` comes from
    Paper(paper::Args),
    /// Print a completion script for a shell
    Completions(completions::Args),
    /// Print the manual page, for `man`
    #[command(after_help = manual::EXAMPLES)]
    Manual,
}

/// Runs the command and returns its exit status. The first argument is the program's name.
///
/// It is meant to be all that a process does: it takes over SIGINT and SIGTERM, which may then end
/// the process.
pub fn run(arguments: impl IntoIterator<Item = impl Into<OsString> + Clone>) -> u8 {
    let mut arguments: Vec<OsString> = arguments.into_iter().map(Into::into).collect();
    input::complete_laplacian(&mut arguments);
    let parsed = Cli::try_parse_from(&arguments);
    let across_ranks = match &parsed {
        Ok(cli) => matches!(&cli.command, Command::Solve(args) if args.mpi),
        // Even a usage error is told once, and not by every rank.
        Err(_) => cfg!(feature = "mpi") && arguments.iter().any(|argument| argument == "--mpi"),
    };
    if !across_ranks {
        return execute(&parsed, None);
    }
    world::among_ranks(&|world| execute(&parsed, Some(world))).unwrap_or_else(|failure| {
        parsed.iter().for_each(|cli| Terminal::new(cli.verbosity).error(&failure));
        failure.code()
    })
}

fn execute(parsed: &Result<Cli, clap::Error>, world: Option<World>) -> u8 {
    let speaks = world.is_none_or(World::leads);
    let cli = match parsed {
        Ok(cli) => cli,
        Err(error) => {
            // Help and usage errors have nowhere else to go if their stream is closed.
            let _ = speaks.then(|| error.print());
            return if error.use_stderr() { failure::BAD_INPUT } else { Status::Done.code() };
        }
    };
    let terminal = if speaks { Terminal::new(cli.verbosity) } else { Terminal::muted() };
    interrupt::install(&terminal);
    match dispatch(&cli.command, world, &terminal) {
        Ok(status) => status.code(),
        Err(failure) => {
            terminal.error(&failure);
            failure.code()
        }
    }
}

fn dispatch(
    command: &Command,
    world: Option<World>,
    terminal: &Terminal,
) -> Result<Status, Failure> {
    match command {
        Command::Solve(args) => solve::run(args, world, terminal),
        Command::Svd(args) => svd::run(args, terminal),
        Command::Info(args) => info::run(args, terminal),
        Command::Generate(args) => generate::run(args, terminal),
        Command::Convert(args) => convert::run(args, terminal),
        Command::Models => models::run(terminal),
        Command::Paper(args) => paper::run(args, terminal),
        Command::Completions(args) => completions::run(args, terminal),
        Command::Manual => manual::run(terminal),
    }
}
