//! `eigensweep svd`: singular triplets.

use std::ffi::OsString;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::time::Instant;

use clap::{ValueEnum, ValueHint};
use eigensweep::{Rectangular, Scalar, Select, Stop, Svd, SvdError, SvdSolver};
use serde_json::{Value, json};

use super::solve::digits::{Estimate, aligned, error_bound};
use super::solve::progress::Watcher;
use super::solve::report::stop_name;
use crate::failure::{Failure, Status};
use crate::input::{AnyRectangular, Reading, with_any_shape};
use crate::interrupt::Interrupt;
use crate::output::check_distinct;
use crate::stages;
use crate::table::{Align, columns};
use crate::terminal::{Terminal, WARNING, escape};
use crate::units::{counted, grouped, parse_count, seconds};

const EXAMPLES: &str = "\
Examples:
  eigensweep svd terms.mtx -k 50 --left-vectors u.npy --right-vectors v.npy
  eigensweep svd design.npy -k 3 --which smallest --json";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// A matrix file of any shape, FILE:NAME for one of several, `-` for standard input, or model:NAME:key=value,...
    #[arg(value_hint = ValueHint::FilePath)]
    input: OsString,
    /// How many triplets, repeated values counted
    #[arg(short = 'k', long, value_name = "K", value_parser = parse_count, allow_negative_numbers = true, default_value = "1")]
    count: usize,
    /// Which singular values
    #[arg(long, value_name = "W", ignore_case = true, default_value = "largest")]
    which: Which,
    /// Print JSON, with all digits, in place of the table
    #[arg(long)]
    json: bool,
    /// Write the left singular vectors as columns: .npy, .mtx, .csv or .mat
    #[arg(long, value_name = "FILE")]
    left_vectors: Option<PathBuf>,
    /// Write the right singular vectors as columns
    #[arg(long, value_name = "FILE", alias = "vectors")]
    right_vectors: Option<PathBuf>,
    /// The largest residual, relative to the singular value; 0 asks for all digits [default: 1e-8]
    #[arg(long, value_name = "T", allow_hyphen_values = true)]
    tol: Option<f64>,
    /// The seed of the random start [default: 0]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// Stop after S sweeps [default: go on while the residuals fall]
    #[arg(long, value_name = "S", value_parser = parse_count)]
    max_sweeps: Option<usize>,
    /// The number of threads [default: one per core]
    #[arg(long, value_name = "N", value_parser = parse_count)]
    threads: Option<usize>,
    #[command(flatten)]
    reading: Reading,
}

#[derive(Clone, Copy, ValueEnum)]
enum Which {
    /// In descending order
    #[value(alias = "LM")]
    Largest,
    /// In ascending order
    #[value(alias = "SM")]
    Smallest,
}

pub(crate) fn run(args: &Args, terminal: &Terminal) -> Result<Status, Failure> {
    let files: Vec<&Path> =
        args.left_vectors.iter().chain(&args.right_vectors).map(PathBuf::as_path).collect();
    files.iter().try_for_each(eigensweep_io::check_vectors_output)?;
    check_distinct(&[&args.input], &files)?;
    let (mut options, started) = (args.reading.options(), Instant::now());
    options.threads = args.threads;
    with_any_shape(&args.input, &options, terminal, |matrix, name| {
        let job = Job { args, terminal, name, read: started.elapsed().as_secs_f64() };
        match matrix {
            AnyRectangular::Real(matrix) => job.solve(&matrix),
            AnyRectangular::Complex(matrix) => job.solve(&matrix),
        }
    })
}

struct Job<'a> {
    args: &'a Args,
    terminal: &'a Terminal,
    name: String,
    /// The seconds that reading took.
    read: f64,
}

impl Job<'_> {
    fn solve<T: Scalar>(&self, matrix: &Rectangular<T>) -> Result<Status, Failure> {
        let Self { args, terminal, .. } = *self;
        let select = match args.which {
            Which::Largest => Select::Largest(args.count),
            Which::Smallest => Select::Smallest(args.count),
        };
        let (started, interrupt) = (Instant::now(), Interrupt::watch());
        let mut watcher = Watcher::new(terminal, false);
        let mut solver = SvdSolver::new(matrix, select).observer(|progress| {
            watcher.observe(progress);
            if interrupt.requested() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        solver = args.tol.into_iter().fold(solver, SvdSolver::tol);
        solver = args.seed.into_iter().fold(solver, SvdSolver::seed);
        solver = args.max_sweeps.into_iter().fold(solver, SvdSolver::max_sweeps);
        let outcome = args.threads.into_iter().fold(solver, SvdSolver::threads).solve();
        watcher.finish();
        let (svd, stop) = match outcome {
            Ok(svd) => (svd, None),
            Err(SvdError::Unfinished { reason, best }) => (*best, Some(reason)),
            Err(SvdError::Failed(error)) => return Err(error.into()),
            Err(other) => return Err(Failure::system(other.to_string())),
        };

        // One output that fails does not cost the others.
        let mut written = vec![self.print(&svd, stop, started.elapsed().as_secs_f64())];
        for (path, vectors) in
            [(&args.left_vectors, &svd.left_vectors), (&args.right_vectors, &svd.right_vectors)]
        {
            written
                .extend(path.iter().map(|path| Ok(eigensweep_io::write_vectors(path, vectors)?)));
        }
        svd.stages.iter().for_each(|stage| terminal.detail(stages::line(stage)));
        svd.notes.iter().for_each(|note| terminal.note(note));
        stop.iter().for_each(|stop| terminal.warn(stop));
        written.into_iter().collect::<Result<(), _>>().map(|()| match stop {
            None => Status::Done,
            Some(Stop::Cancelled) => Status::Interrupted,
            Some(_) => Status::Unfinished,
        })
    }

    fn print<T>(&self, svd: &Svd<T>, stop: Option<Stop>, solve: f64) -> Result<(), Failure> {
        let shape = [svd.left_vectors.rows(), svd.right_vectors.rows()];
        if self.args.json {
            return self.terminal.print_json(&json!({
                "shape": shape,
                "singular_values": svd.values,
                "residuals": svd.residuals,
                "converged": stop.is_none(),
                "triplets_converged": svd.converged,
                "stopped": stop.map(stop_name),
                "stages": svd.stages.iter().map(stages::finished).collect::<Value>(),
                "counts": stages::counts(svd.counts),
                "notes": svd.notes.iter().map(ToString::to_string).collect::<Value>(),
                "seconds": {"read": self.read, "solve": solve},
            }));
        }
        let table = table(&svd.values, &svd.residuals, &svd.converged);
        if self.terminal.is_quiet() {
            return self.terminal.print(&table);
        }
        let (name, [rows, columns]) = (escape(&self.name), shape.map(|own| grouped(own as u64)));
        let end = if matches!(self.args.which, Which::Largest) { "largest" } else { "smallest" };
        let wanted = counted(svd.values.len(), &format!("{end} singular value"));
        let done = svd.converged.iter().filter(|&&converged| converged).count();
        let verdict = stop
            .map_or("converged".into(), |_| format!("{done} of {} converged", svd.values.len()));
        let (work, solve, read) =
            (counted(svd.counts.products, "product"), seconds(solve), seconds(self.read));
        self.terminal.print(&format!(
            "{name}, {rows} x {columns}: {wanted}\n\n{table}\n{verdict}: {work}, {solve} (and {read} to read)\n"
        ))
    }
}

fn table(values: &[f64], residuals: &[f64], converged: &[bool]) -> String {
    let estimate = |j: usize| Estimate {
        value: values[j],
        error: error_bound(values[j], residuals[j], 1.0),
        converged: converged[j],
    };
    let row = |(j, value): (usize, String)| {
        let remark =
            if converged[j] { String::new() } else { format!("{WARNING}not converged{WARNING:#}") };
        vec![(j + 1).to_string(), value, format!("{:.1e}", residuals[j]), remark]
    };
    let texts = aligned(&(0..values.len()).map(estimate).collect::<Vec<_>>());
    let header = [
        ("#", Align::Right),
        ("singular value", Align::Left),
        ("residual", Align::Left),
        ("", Align::Left),
    ];
    columns(&header, &texts.into_iter().enumerate().map(row).collect::<Vec<_>>())
}
