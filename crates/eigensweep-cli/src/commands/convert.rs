//! `eigensweep convert`: a matrix file in another format.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::ValueHint;

use super::generate::warn_if_huge;
use crate::failure::{Failure, Status};
use crate::input::{AnyMatrix, Particles, Reading, load_matrix};
use crate::output::check_distinct;
use crate::terminal::Terminal;
use crate::units::grouped;

const EXAMPLES: &str = "\
Examples:
  eigensweep convert hamiltonian.mtx.gz -o hamiltonian.csr
  eigensweep convert stiffness.rsa -o stiffness.npz
  eigensweep convert model.mat:K -o stiffness.petsc
  eigensweep convert usdb.snt --nucleus 20Ne -o neon.mtx

A .csr file is mapped and not read: it opens at once, may exceed the memory, and lets each rank of
--mpi read only its own rows.";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// A matrix file, FILE:NAME for one of several, an interaction, an FCIDUMP, or `-` for standard input
    #[arg(value_hint = ValueHint::FilePath)]
    input: OsString,
    /// The file to write: .csr, .mtx, .npz, .mat or .petsc; all but the first take .gz to compress
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    #[command(flatten)]
    particles: Particles,
    #[command(flatten)]
    reading: Reading,
}

pub(crate) fn run(args: &Args, terminal: &Terminal) -> Result<Status, Failure> {
    eigensweep_io::check_matrix_output(&args.output)?;
    check_distinct(&[&args.input], &[&args.output])?;
    let options = (&args.reading.options(), &args.particles);
    let (matrix, origin) = load_matrix(&args.input, options, None, terminal)?;
    origin.hamiltonian.iter().for_each(|it| warn_if_huge(it, &origin.name, terminal));
    let (order, file) = (grouped(matrix.order() as u64), args.output.display());
    let activity = terminal.activity(&format!("writing {file}"));
    match matrix {
        AnyMatrix::Real(matrix) => eigensweep_io::write_matrix(&args.output, matrix.rows())?,
        AnyMatrix::Complex(matrix) => eigensweep_io::write_matrix(&args.output, matrix.rows())?,
    }
    drop(activity);
    terminal.note(format!("wrote {}, of order {order}, to {file}", origin.name));
    Ok(Status::Done)
}
