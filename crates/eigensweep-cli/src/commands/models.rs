//! `eigensweep models`: the built-in matrices and their parameters.

use eigensweep_models::{KINDS, Kind};

use crate::failure::{Failure, Status};
use crate::terminal::{BOLD, Terminal};

const HINT: &str = "\
Name one as model:NAME:key=value,... where a file could stand. The values above are the defaults,
and indices count from 1. For example: eigensweep solve model:hubbard:sites=8,u=2 -k 3
";

pub(crate) fn run(terminal: &Terminal) -> Result<Status, Failure> {
    terminal.print(&(KINDS.iter().map(describe).collect::<String>() + HINT))?;
    Ok(Status::Done)
}

fn describe(kind: &Kind) -> String {
    let mut text = format!("{BOLD}{:<13}{BOLD:#}{}\n", kind.name, kind.about);
    for parameter in kind.parameters {
        let setting = format!("{}={}", parameter.key, parameter.default);
        text += &format!("  {setting:<13}{}\n", parameter.about);
    }
    text + "\n"
}
