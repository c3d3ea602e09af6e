//! The `eigensweep` command.

use std::process::ExitCode;

fn main() -> ExitCode {
    eigensweep_cli::run(std::env::args_os()).into()
}
