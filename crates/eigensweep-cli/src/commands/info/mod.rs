//! `eigensweep info`: what a matrix is, and what solving it would take.

mod basis;
mod census;

use std::path::PathBuf;
use std::time::Instant;

use eigensweep::operator::Rows;
use eigensweep::{Preview, Scalar, Select, Solver};
use eigensweep_io::Format;
use eigensweep_manybody::{Hamiltonian, System};
use serde_json::{Value, json};

use crate::failure::{Failure, Status};
use crate::input::{AnyOperands, Inputs, Operands, Origins, Particles, Reading};
use crate::output::{check_distinct, check_plot, write_text};
use crate::plot::Pattern;
use crate::problem::{Selection, Settings};
use crate::stages;
use crate::terminal::{BOLD, Terminal, escape, show_fraction};
use crate::units::{bytes, grouped, seconds, significant};
use census::{Census, other_symmetry};

/// The significant digits of a number in the text.
const DIGITS: usize = 10;

const EXAMPLES: &str = "\
With the options of a solve, it tells the plan and the memory of that solve.

Examples:
  eigensweep info matrix.mtx --plot pattern.svg
  eigensweep info stiffness.mtx --mass mass.mtx -k 50 --near 1e4 --json
  eigensweep info gxpf1a.snt --nucleus 56Ni";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    #[command(flatten)]
    inputs: Inputs,
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// Draw the sparsity pattern
    #[arg(long, value_name = "FILE.svg")]
    plot: Option<PathBuf>,
    #[command(flatten)]
    selection: Selection,
    #[command(flatten)]
    settings: Settings,
    #[command(flatten)]
    particles: Particles,
    #[command(flatten)]
    reading: Reading,
}

pub(crate) fn run(args: &Args, terminal: &Terminal) -> Result<Status, Failure> {
    if let Some(plot) = &args.plot {
        check_plot(plot)?;
        check_distinct(&args.inputs.paths(), &[plot])?;
    }
    let pencil = args.inputs.open((&args.reading, &args.particles), &args.settings, terminal)?;
    let is_slow = |system: &&System| args.plot.is_none() && !basis::is_quick_to_build(system);
    if let Some(system) = pencil.matrix.system().filter(is_slow) {
        let (name, format) = (&pencil.matrix.name, format_name(pencil.matrix.format()));
        return basis::describe(system, (name, &format), args.json, terminal)
            .map(|()| Status::Done);
    }
    let (operands, origins) = pencil.load(&args.settings, terminal)?;
    match operands {
        AnyOperands::Real(operands) => describe(&operands, &origins, args, terminal),
        AnyOperands::Complex(operands) => describe(&operands, &origins, args, terminal),
    }
}

fn describe<T: Scalar>(
    operands: &Operands<T>,
    origins: &Origins,
    args: &Args,
    terminal: &Terminal,
) -> Result<Status, Failure> {
    let (matrix, origin) = (operands.matrix.rows(), &origins.matrix);
    let outline = Outline::new(operands, origins, args, terminal)?;
    let system = origin.hamiltonian.as_ref().map(Hamiltonian::system);
    // What is known at once comes first: a pass over a large model takes minutes.
    if !args.json {
        terminal.print(&outline.lines(origins, &args.selection))?;
        terminal.print(&system.map(basis::text).unwrap_or_default())?;
    }
    let mut pattern = args.plot.is_some().then(|| Pattern::new(matrix.dim()));
    let is_due =
        pattern.is_some() || origin.hamiltonian.as_ref().is_none_or(basis::is_quick_to_read);
    let census = is_due.then(|| take_census(matrix, pattern.as_mut(), terminal)).transpose()?;
    let census = census.as_ref();
    if args.json {
        let mut json = json!({
            "n": matrix.dim(),
            "nnz": census.map(|census| census.nonzeros),
            "format": format_name(origin.format),
            "field": outline.field,
            "symmetry": outline.symmetry,
            "trace": census.map(|census| [census.trace.re, census.trace.im]),
            "frobenius": census.map(|census| census.frobenius),
            "bounds": outline.matrix.bounds,
            "bandwidth": census.map(|census| census.bandwidth),
            "longest_row": census.map(|census| census.longest_row),
            "components": census.map(|census| census.components),
            "largest_component": census.map(|census| census.largest_component),
            "method": outline.solve.method.name(),
            "stages": outline.solve.stages.iter().map(stages::planned).collect::<Value>(),
            "refusal": outline.solve.refusal,
            "memory": outline.solve.memory,
            "seconds": {"read": origins.seconds},
        });
        system.iter().for_each(|system| basis::add_fields(system, &mut json));
        terminal.print_json(&json)?;
    } else if let Some(census) = census {
        terminal.print(&census_lines(census, matrix.dim()))?;
    }
    if let Some((path, pattern)) = args.plot.as_ref().zip(pattern) {
        write_text(path, &pattern.svg(&origin.name)?)?;
    }
    Ok(Status::Done)
}

/// The solver's own view of the matrix, and of the solve that the options ask for.
struct Outline {
    matrix: Preview,
    solve: Preview,
    field: &'static str,
    symmetry: &'static str,
}

impl Outline {
    fn new<T: Scalar>(
        operands: &Operands<T>,
        origins: &Origins,
        args: &Args,
        terminal: &Terminal,
    ) -> Result<Self, Failure> {
        let _activity = terminal.activity("examining the matrix");
        let rows = operands.matrix.rows();
        let preview = |solver: Solver<T>| solver.preview().map_err(|error| origins.blame(error));
        let solve = preview(args.settings.solver(operands, &args.selection))?;
        let matrix = match operands.mass {
            Some(_) => preview(Solver::new(rows, Select::Smallest(1)))?,
            None => solve.clone(),
        };
        let (field, hermitian) =
            if origins.matrix.complex { ("complex", "hermitian") } else { ("real", "symmetric") };
        let symmetry = if matrix.hermitian { hermitian } else { other_symmetry(rows) };
        Ok(Self { matrix, solve, field, symmetry })
    }

    fn lines(&self, origins: &Origins, selection: &Selection) -> String {
        let Preview { order, hermitian, rounded, bounds: (low, high), .. } = self.matrix;
        let (origin, time) = (&origins.matrix, seconds(origins.seconds));
        let (low, high) = (significant(low, DIGITS), significant(high, DIGITS));
        let parts = if hermitian { "" } else { "real parts " };
        let without = if origins.mass.is_some() { ", without the mass" } else { "" };
        let stages = self.solve.stages.iter().enumerate();
        let plan = stages.map(|(at, stage)| (if at == 0 { "plan" } else { "" }, stage.to_string()));
        let plan: Vec<_> =
            plan.chain(self.solve.refusal.clone().map(|why| ("refused", escape(&why)))).collect();
        let mut facts = vec![
            ("matrix", escape(&origin.name)),
            ("format", format!("{}, read in {time}", format_name(origin.format))),
            ("order", grouped(order as u64)),
            ("field", self.field.into()),
            (
                "symmetry",
                format!("{}{}", self.symmetry, if rounded { ", up to rounding" } else { "" }),
            ),
            ("eigenvalues", format!("{parts}within [{low}, {high}] (Gershgorin{without})")),
            ("method", format!("{}, for {}", self.solve.method, selection.describe())),
            ("memory", format!("about {} beyond the matrix", bytes(self.solve.memory))),
        ];
        facts.retain(|fact| fact.0 != "eigenvalues" || origin.hamiltonian.is_none());
        lines(&facts) + &lines(&plan)
    }
}

fn format_name(format: Option<Format>) -> String {
    format.map_or("model".into(), |format| format.to_string())
}

fn take_census<T: Scalar>(
    matrix: &dyn Rows<T>,
    pattern: Option<&mut Pattern>,
    terminal: &Terminal,
) -> Result<Census, Failure> {
    let (activity, started) = (terminal.activity("counting the entries"), Instant::now());
    let report = |done: f64| {
        let left = started.elapsed().as_secs_f64() * (1.0 - done) / done;
        show_fraction(
            &activity,
            done,
            format!("counting the entries, {} left", seconds(left.max(1.0))),
        );
    };
    Ok(Census::take(matrix, pattern, &report)?)
}

fn census_lines(census: &Census, order: usize) -> String {
    let Census { nonzeros, longest_row, trace, bandwidth: (below, above), .. } = *census;
    let mean = significant(nonzeros as f64 / order as f64, 3);
    let imaginary = match trace.im {
        0.0 => String::new(),
        ..0.0 => format!(" - {}i", significant(-trace.im, DIGITS)),
        _ => format!(" + {}i", significant(trace.im, DIGITS)),
    };
    let components = match census.components as u64 {
        1 => "1".into(),
        count => {
            let largest = grouped(census.largest_component as u64);
            format!("{}; the largest has order {largest}", grouped(count))
        }
    };
    lines(&[
        (
            "nonzeros",
            format!("{}: {mean} per row, at most {}", grouped(nonzeros), grouped(longest_row)),
        ),
        ("bandwidth", format!("{} below, {} above", grouped(below as u64), grouped(above as u64))),
        ("components", components),
        ("trace", significant(trace.re, DIGITS) + &imaginary),
        ("Frobenius norm", significant(census.frobenius, DIGITS)),
    ])
}

fn lines(facts: &[(&str, String)]) -> String {
    facts.iter().map(|(name, fact)| format!("{BOLD}{name:<16}{BOLD:#}{fact}\n")).collect()
}
