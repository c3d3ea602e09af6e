//! `eigensweep generate`: a model as a matrix file.

use std::path::PathBuf;

use crate::failure::{Failure, Status};
use crate::input::parse_model;
use crate::terminal::Terminal;
use crate::units::grouped;

const EXAMPLES: &str = "\
Examples:
  eigensweep generate model:heisenberg:sites=20 -o ring.npz
  eigensweep generate model:laplace3d:nx=50,ny=52,nz=54 -o grid.mtx.gz";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// model:NAME:key=value,...; `eigensweep models` lists them
    model: String,
    /// The file to write: .mtx or .npz, and .gz after it to compress
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
}

pub(crate) fn run(args: &Args, terminal: &Terminal) -> Result<Status, Failure> {
    let (model, file) = (parse_model(&args.model)?, args.output.display());
    let activity = terminal.activity(&format!("writing {file}"));
    eigensweep_io::write_matrix(&args.output, model.generator())?;
    drop(activity);
    let order = grouped(model.generator().dim() as u64);
    terminal.note(format!("wrote model:{model}, of order {order}, to {file}"));
    Ok(Status::Done)
}
