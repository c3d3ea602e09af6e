//! `eigensweep solve`: eigenpairs.

pub(super) mod digits;
mod frequencies;
mod levels;
pub(super) mod progress;
pub(super) mod report;

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::time::Instant;

use eigensweep::operator::Rows;
use eigensweep::{
    Block, Complex64, Error, Operator, Progress, Scalar, Solution, SolveError, Solver, Stop,
};
use eigensweep_io::Legend;

use crate::failure::{Failure, Status};
use crate::input::{AnyOperands, AnyShares, Inputs, Operands, Origins, Particles, Reading, Shares};
use crate::interrupt::Interrupt;
use crate::output::{check_distinct, check_plot, write_text};
use crate::problem::{Selection, Settings};
use crate::resources::Saving;
use crate::stages;
use crate::terminal::{Terminal, escape};
use crate::units::{counted, grouped};
use crate::world::World;
use frequencies::Frequencies;
use levels::LevelScheme;
use progress::Watcher;
use report::{Report, Seconds};

const EXAMPLES: &str = "\
Examples:
  eigensweep solve model:laplace2d:nx=80,ny=80 -k 7
  eigensweep solve graph.npz -k 5 --which largest --json
  eigensweep solve stiffness.mtx --mass mass.mtx -k 10 --certify --vectors modes.npy
  eigensweep solve model.mat:K --mass model.mat:M -k 10 --frequencies
  eigensweep solve hamiltonian.mtx.gz -k 4 --near -0.5 --plot convergence.svg
  eigensweep solve hamiltonian.mtx.gz --interval -0.1,0.1
  eigensweep solve usdb.snt --nucleus 24Mg -k 5 --levels levels.svg
  eigensweep solve FCIDUMP -k 3 --irrep 1";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    #[command(flatten)]
    inputs: Inputs,
    #[command(flatten)]
    selection: Selection,
    #[command(flatten)]
    outputs: Outputs,
    #[command(flatten)]
    settings: Settings,
    #[command(flatten)]
    saving: Saving,
    /// Share the rows among the ranks of `mpirun`
    #[arg(long, conflicts_with = "constraints", help_heading = "Large problems")]
    pub mpi: bool,
    #[command(flatten)]
    particles: Particles,
    #[command(flatten)]
    reading: Reading,
}

impl Args {
    fn shared_solver<'a, T: Scalar>(&self, shares: &'a Shares<T>) -> Solver<'a, T> {
        let solver = self.selection.solver(&shares.matrix);
        self.settings
            .configure(shares.mass.iter().fold(solver, |solver, mass| solver.mass(mass)), 0)
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Output")]
struct Outputs {
    /// Print JSON, with all digits, in place of the table
    #[arg(long)]
    json: bool,
    /// Show the eigenvalues of a structure as frequencies in Hz too, and mark rigid-body modes
    #[arg(long, conflicts_with = "mpi")]
    frequencies: bool,
    /// Write the eigenvectors as columns: .npy, .mtx, .csv or .mat
    #[arg(long, value_name = "FILE")]
    vectors: Option<PathBuf>,
    /// Write the left eigenvectors too, and report condition numbers
    #[arg(long, value_name = "FILE")]
    left_vectors: Option<PathBuf>,
    /// Draw the residuals against the sweeps
    #[arg(long, value_name = "FILE.svg")]
    plot: Option<PathBuf>,
    /// Draw the level scheme of a nucleus, a molecule or a dot
    #[arg(long, value_name = "FILE.svg")]
    levels: Option<PathBuf>,
    /// Write the determinant of each row of --vectors, one a line
    #[arg(long, value_name = "FILE")]
    basis: Option<PathBuf>,
}

impl Outputs {
    /// Finds what would go wrong with the files before any time is spent. The start vectors may be
    /// replaced: that is how a solve is refined.
    fn check(
        &self,
        Args { inputs, settings, saving, particles, .. }: &Args,
    ) -> Result<(), Failure> {
        self.vectors
            .iter()
            .chain(&self.left_vectors)
            .try_for_each(eigensweep_io::check_vectors_output)?;
        self.plot.iter().chain(&self.levels).try_for_each(|path| check_plot(path))?;
        self.basis.iter().try_for_each(eigensweep_io::check_output)?;
        let files = [
            &saving.checkpoint,
            &self.vectors,
            &self.left_vectors,
            &self.plot,
            &self.levels,
            &self.basis,
        ];
        let files: Vec<&Path> = files.into_iter().filter_map(Option::as_deref).collect();
        let others = settings
            .constraints
            .iter()
            .chain(&settings.near_null)
            .chain(&particles.space)
            .collect();
        check_distinct(&[inputs.paths(), others].concat(), &files)
    }

    /// Refuses the outputs that only a Hamiltonian has, or only another matrix.
    fn check_kind(&self, is_hamiltonian: bool) -> Result<(), Failure> {
        let fault = match is_hamiltonian {
            true if self.frequencies => "--frequencies needs a structure, and not a Hamiltonian",
            false if self.levels.is_some() || self.basis.is_some() => {
                "--levels and --basis need an interaction, an FCIDUMP or model:dot, and real vectors"
            }
            _ => return Ok(()),
        };
        Err(Failure::usage(fault))
    }
}

pub(crate) fn run(
    args: &Args,
    world: Option<World>,
    terminal: &Terminal,
) -> Result<Status, Failure> {
    let check = || args.outputs.check(args);
    let job = |origins| Job {
        args,
        terminal,
        world,
        origins,
        started: Instant::now(),
        interrupt: Interrupt::watch(),
    };
    let Some(world) = world else {
        check()?;
        let pencil =
            args.inputs.open((&args.reading, &args.particles), &args.settings, terminal)?;
        return match pencil.load(&args.settings, terminal)? {
            (AnyOperands::Real(operands), origins) => match origins.matrix.hamiltonian.clone() {
                Some(hamiltonian) => {
                    let solver = || args.settings.solver(&operands, &args.selection);
                    job(origins).find_levels(&hamiltonian, &solver)
                }
                None => job(origins).alone(&operands),
            },
            (AnyOperands::Complex(operands), origins) => job(origins).alone(&operands),
        };
    };
    world.agree(world.leads().then(check).transpose())?;
    match args.inputs.load_shares(
        world,
        (&args.reading, &args.particles, &args.settings),
        terminal,
    )? {
        (AnyShares::Real(shares), origins) => match origins.matrix.hamiltonian.clone() {
            Some(hamiltonian) => {
                job(origins).find_levels(&hamiltonian, &|| args.shared_solver(&shares))
            }
            None => job(origins).across_ranks(&shares),
        },
        (AnyShares::Complex(shares), origins) => job(origins).across_ranks(&shares),
    }
}

struct Job<'a> {
    args: &'a Args,
    terminal: &'a Terminal,
    world: Option<World<'a>>,
    origins: Origins,
    started: Instant,
    interrupt: Interrupt,
}

impl Job<'_> {
    fn alone<T: Scalar>(&self, operands: &Operands<T>) -> Result<Status, Failure> {
        let Args { selection, settings, .. } = self.args;
        let rows = operands.matrix.rows();
        self.solve(rows.dim(), Some(rows), &|| settings.solver(operands, selection))
    }

    fn across_ranks<T: Scalar>(&self, shares: &Shares<T>) -> Result<Status, Failure> {
        let order = shares.matrix.partition().map_or(0, |partition| partition.order);
        self.solve(order, None, &|| self.args.shared_solver(shares))
    }

    fn watcher(&self) -> Watcher<'_> {
        let plots = self.args.outputs.plot.is_some() && self.world.is_none_or(World::leads);
        Watcher::new(self.terminal, plots)
    }

    fn observe(&self, watcher: &mut Watcher, progress: &Progress) -> ControlFlow<()> {
        watcher.observe(progress);
        if self.interrupt.requested() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    fn solve<'s, T: Scalar>(
        &self,
        order: usize,
        rows: Option<&dyn Rows<T>>,
        solver: &dyn Fn() -> Solver<'s, T>,
    ) -> Result<Status, Failure> {
        let Args { saving, outputs, .. } = self.args;
        outputs.check_kind(false)?;
        let mut watcher = self.watcher();
        let mut observer = |progress: &Progress| self.observe(&mut watcher, progress);
        let solver = || saving.configure(solver());
        let outcome = solver().observer(&mut observer).solve();
        let Err(SolveError::Failed(Error::NotHermitian { matrix })) = outcome else {
            let frequencies = Frequencies::new(rows.filter(|_| outputs.frequencies), &outcome);
            return self.deliver(outcome, (order, true), (frequencies, None), watcher);
        };
        self.terminal.detail(format!("the {matrix} is not Hermitian"));
        if outputs.frequencies {
            self.terminal
                .warn(format!("the {matrix} is not Hermitian, so no frequencies are shown"));
        }
        let general = solver().left_vectors(outputs.left_vectors.is_some());
        let outcome = general.observer(&mut observer).solve_general();
        self.deliver(outcome, (order, false), (None, None), watcher)
    }

    /// Writes all that was asked for. One output that fails does not cost the others.
    fn deliver<T: Scalar, V: Copy + Into<Complex64>>(
        &self,
        outcome: Result<Solution<T, V>, SolveError<T, V>>,
        (order, hermitian): (usize, bool),
        (frequencies, levels): (Option<Frequencies>, Option<&LevelScheme>),
        watcher: Watcher,
    ) -> Result<Status, Failure> {
        let seconds =
            Seconds { read: self.origins.seconds, solve: self.started.elapsed().as_secs_f64() };
        let history = watcher.finish();
        let (solution, stop) = match outcome {
            Ok(solution) => (solution, None),
            Err(SolveError::Unfinished { reason, best }) => (*best, Some(reason)),
            Err(SolveError::Failed(error)) => return Err(self.origins.blame(error)),
            Err(other) => return Err(Failure::system(other.to_string())),
        };

        let outputs = &self.args.outputs;
        let report =
            Report::new(&solution, (order, hermitian), stop, (frequencies, levels), seconds);
        let mut written = vec![self.print(&report, order)];
        let values: Vec<Complex64> = solution.values.iter().map(|&value| value.into()).collect();
        let left = if hermitian { Some(&solution.vectors) } else { solution.left_vectors.as_ref() };
        for (path, vectors) in
            [(&outputs.vectors, Some(&solution.vectors)), (&outputs.left_vectors, left)]
        {
            let Some(path) = path else { continue };
            let _activity = self.terminal.activity(&format!("writing {}", path.display()));
            match vectors {
                Some(vectors) => written.push(self.write_vectors(path, order, vectors, &values)),
                None => {
                    self.terminal.warn(format!("{}: no left vectors were found", path.display()))
                }
            }
        }
        if let Some((path, mut history)) = outputs.plot.as_ref().zip(history) {
            history.record(solution.sweeps, &solution.residuals, &[]);
            let title = format!("{}, by {}", self.origins.name(), solution.method);
            written.push(history.svg(&title).and_then(|svg| write_text(path, &svg)));
        }
        if let Some(levels) = levels.filter(|_| self.world.is_none_or(World::leads)) {
            let drawn = |path| write_text(path, &levels.svg(&self.origins.name())?);
            written.extend(outputs.levels.as_deref().map(drawn));
            written.extend(outputs.basis.as_deref().map(|path| levels.write_basis(path)));
        }

        if let (Some(file), sweeps @ 1..) = (&self.args.saving.checkpoint, solution.resumed_at) {
            let sweeps = counted(sweeps, "sweep");
            self.terminal.note(format!("{}: resumed after {sweeps}", file.display()));
        }
        solution.stages.iter().for_each(|stage| self.terminal.detail(stages::line(stage)));
        solution.notes.iter().for_each(|note| self.terminal.note(note));
        stop.into_iter().for_each(|stop| self.terminal.warn(format!("{stop}{}", advice(stop))));
        let mut failures: Vec<Failure> = written.into_iter().filter_map(Result::err).collect();
        let last = failures.pop();
        failures.iter().for_each(|failure| self.terminal.error(failure));
        match (last, stop) {
            (Some(failure), _) => Err(failure),
            (None, None) => Ok(Status::Done),
            (None, Some(Stop::Cancelled)) => Ok(Status::Interrupted),
            (None, Some(_)) => Ok(Status::Unfinished),
        }
    }

    fn write_vectors<T: Scalar>(
        &self,
        path: &Path,
        order: usize,
        own: &Block<T>,
        values: &[Complex64],
    ) -> Result<(), Failure> {
        let mut legend = Legend::default();
        (legend.values, legend.dofs) = (values, &self.origins.dofs);
        match self.world {
            Some(world) => world.write_vectors(path, order, own, legend),
            None => Ok(legend.write_vectors(path, own)?),
        }
    }

    fn print(&self, report: &Report, order: usize) -> Result<(), Failure> {
        if self.args.outputs.json {
            let mut json = report.json();
            self.world.iter().for_each(|world| json["mpi"] = world.traffic());
            return self.terminal.print_json(&json);
        }
        if self.terminal.is_quiet() {
            return self.terminal.print(&report.table());
        }
        let (name, order) = (escape(&self.origins.name()), grouped(order as u64));
        let heading = format!("{name}, order {order}: {}", self.args.selection.describe());
        self.terminal.print(&format!("{heading}\n\n{}\n{}\n", report.table(), report.summary()))
    }
}

/// What to try next.
fn advice(stop: Stop) -> &'static str {
    match stop {
        Stop::MaxSweeps => {
            "; raise --max-sweeps, or go on from a --checkpoint or from saved --vectors"
        }
        Stop::Stalled => "; try a larger --guard or --tol, or another --method",
        Stop::Breakdown => "; try another --seed or --method",
        _ => "",
    }
}
