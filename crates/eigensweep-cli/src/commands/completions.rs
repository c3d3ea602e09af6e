//! `eigensweep completions`: a completion script for a shell.

use clap::CommandFactory;
use clap_complete::Shell;

use crate::failure::{Failure, Status};
use crate::terminal::Terminal;

const EXAMPLES: &str = "\
Examples:
  eigensweep completions bash > ~/.local/share/bash-completion/completions/eigensweep
  eigensweep completions fish > ~/.config/fish/completions/eigensweep.fish
  source <(eigensweep completions zsh)";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// The shell
    shell: Shell,
}

pub(crate) fn run(args: &Args, terminal: &Terminal) -> Result<Status, Failure> {
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut crate::Cli::command(), "eigensweep", &mut script);
    terminal.print(&String::from_utf8_lossy(&script))?;
    Ok(Status::Done)
}
