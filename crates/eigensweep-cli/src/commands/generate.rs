//! `eigensweep generate`: a model as a matrix file.

use std::path::PathBuf;

use eigensweep::operator::Rows;

use crate::failure::{Failure, Status};
use crate::input::parse_model;
use crate::terminal::Terminal;
use crate::units::grouped;

/// From this many entries a file takes tens of gigabytes, which may be a slip of the keyboard.
const HUGE_ENTRIES: u64 = 2_000_000_000;

const EXAMPLES: &str = "\
Examples:
  eigensweep generate model:heisenberg:sites=20 -o ring.npz
  eigensweep generate model:laplace3d:nx=50,ny=52,nz=54 -o grid.mtx.gz";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// model:NAME:key=value,...; `eigensweep models` lists them
    model: String,
    /// The file to write: .csr, .mtx, .npz, .mat or .petsc; all but the first take .gz to compress
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
}

pub(crate) fn run(args: &Args, terminal: &Terminal) -> Result<Status, Failure> {
    let (model, file) = (parse_model(&args.model)?, args.output.display());
    eigensweep_io::check_matrix_output(&args.output)?;
    warn_if_huge(model.generator(), &format!("model:{model}"), terminal);
    let activity = terminal.activity(&format!("writing {file}"));
    eigensweep_io::write_matrix(&args.output, model.generator())?;
    drop(activity);
    let order = grouped(model.generator().dim() as u64);
    terminal.note(format!("wrote model:{model}, of order {order}, to {file}"));
    Ok(Status::Done)
}

/// Warns before a very large matrix is written that need not be stored.
pub(super) fn warn_if_huge(matrix: &dyn Rows<f64>, name: &str, terminal: &Terminal) {
    let entries = matrix.summary().map_or(0, |summary| summary.entries);
    if entries >= HUGE_ENTRIES {
        let entries = grouped(entries);
        terminal.warn(format!("{name} has {entries} entries; `solve` needs no file of it"));
    }
}
