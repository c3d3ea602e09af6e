//! From the arguments that name them to the matrices and start vectors, all in one field.

mod absent;
mod any_shape;
mod matrix;
mod opened;
mod particles;
mod reading;
mod shares;

use std::ffi::{OsStr, OsString};
use std::io::{IsTerminal, Stdin};
use std::time::Instant;

use clap::ValueHint;
use eigensweep::{Block, Complex64, Error, Scalar};
use eigensweep_io::{Dof, Format, Loaded, Options, Vectors};
use eigensweep_manybody::{Hamiltonian, System};
use eigensweep_models::Model;

use crate::failure::Failure;
use crate::problem::Settings;
use crate::terminal::Terminal;
pub(crate) use any_shape::{AnyRectangular, with_any_shape};
pub(crate) use matrix::AnyMatrix;
use matrix::Matrix;
use opened::Opened;
pub(crate) use particles::Particles;
pub(crate) use reading::{Reading, complete_laplacian};
pub(crate) use shares::{AnyShares, Shares};

const MODEL_PREFIX: &str = "model:";
const STANDARD_INPUT: &str = "standard input";

/// The matrices of a problem.
#[derive(clap::Args)]
pub(crate) struct Inputs {
    /// A matrix file, FILE:NAME for one of several, an interaction, an FCIDUMP, `-` for standard
    /// input, or model:NAME:key=value,...
    #[arg(value_hint = ValueHint::FilePath)]
    input: OsString,
    /// B in A x = lambda B x, named as INPUT is
    #[arg(long, value_name = "INPUT", value_hint = ValueHint::FilePath)]
    mass: Option<OsString>,
}

pub(crate) struct Operands<T: Scalar> {
    pub matrix: Matrix<T>,
    pub mass: Option<Matrix<T>>,
    pub start: Option<Block<T>>,
    pub constraints: Option<Block<T>>,
    pub near_null: Option<Block<T>>,
}

/// Complex as soon as one operand is.
pub(crate) enum AnyOperands {
    Real(Operands<f64>),
    Complex(Operands<Complex64>),
}

/// Where a matrix came from.
pub(crate) struct Origin {
    /// The path, or the model with all its parameters.
    pub name: String,
    /// `None` for a model.
    pub format: Option<Format>,
    pub complex: bool,
    /// The matrix, if it is that of some particles.
    pub hamiltonian: Option<Hamiltonian>,
}

/// Where the operands came from, and how long they took to read.
pub(crate) struct Origins {
    pub matrix: Origin,
    pub mass: Option<Origin>,
    /// The labels of the rows, or none.
    pub dofs: Vec<Dof>,
    pub seconds: f64,
}

impl Origins {
    /// Names the input that an error of the solver is about.
    pub fn blame(&self, error: Error) -> Failure {
        let culprit = match &error {
            Error::IndefiniteMass(_) | Error::NotFinite { matrix: "mass matrix", .. } => {
                self.mass.as_ref()
            }
            Error::NotFinite { .. } => Some(&self.matrix),
            _ => None,
        };
        culprit
            .into_iter()
            .fold(error.into(), |failure: Failure, origin| failure.about(&origin.name))
    }

    /// The problem's name, for a heading.
    pub fn name(&self) -> String {
        let name = &self.matrix.name;
        match (&self.mass, self.matrix.format.and(self.matrix.hamiltonian.as_ref())) {
            (Some(mass), _) => format!("{name} with mass {}", mass.name),
            (None, Some(hamiltonian)) => format!("{name}, {}", hamiltonian.system()),
            (None, None) => name.clone(),
        }
    }
}

impl Inputs {
    /// The arguments that name the matrices.
    pub fn paths(&self) -> Vec<&OsString> {
        [&self.input].into_iter().chain(&self.mass).collect()
    }

    /// Reads the matrices. A Hamiltonian is only counted.
    pub fn open(
        &self,
        (reading, particles): (&Reading, &Particles),
        settings: &Settings,
        terminal: &Terminal,
    ) -> Result<Pencil, Failure> {
        let vectors = settings.vector_files()?;
        if self
            .paths()
            .into_iter()
            .chain(vectors.into_iter().flatten())
            .filter(|&path| path == "-")
            .count()
            > 1
        {
            return Err(Failure::usage("only one input can come from standard input (`-`)"));
        }
        let mut options = reading.options();
        options.threads = settings.threads;

        // The rest is for the vectors, and the other matrix.
        let of_machine = || eigensweep_io::machine_memory().map_or(u64::MAX, |memory| memory / 2);
        let room = Some(settings.memory.budget.map_or_else(of_machine, |budget| budget / 3));
        self.open_with((&options, particles), room, terminal)
    }

    fn open_with(
        &self,
        (options, particles): (&Options, &Particles),
        room: Option<u64>,
        terminal: &Terminal,
    ) -> Result<Pencil, Failure> {
        let started = Instant::now();
        let mut matrix = Opened::new(&self.input, (options, particles), room, terminal)?;
        let Some(mass) = &self.mass else { return Ok(Pencil { matrix, mass: None, started }) };
        if matrix.system().is_some() {
            return Err(Failure::usage("the determinants are orthonormal, and take no --mass"));
        }
        let of_mass = (&reading::for_mass(options), &Particles::default());
        let mut mass = Opened::new(mass, of_mass, room, terminal)?;
        matrix.match_rows(&mut mass, terminal)?;
        Ok(Pencil { matrix, mass: Some(mass), started })
    }
}

/// A matrix and its mass, with their rows matched.
pub(crate) struct Pencil {
    pub matrix: Opened,
    mass: Option<Opened>,
    started: Instant,
}

impl Pencil {
    /// Builds a Hamiltonian, and reads the vectors.
    pub fn load(
        self,
        settings: &Settings,
        terminal: &Terminal,
    ) -> Result<(AnyOperands, Origins), Failure> {
        let (dofs, mut options) = (self.matrix.dofs(), Options::default());
        options.threads = settings.threads;
        let (matrix, origin) = self.matrix.into_parts(terminal)?;
        if let Some((hamiltonian, budget)) = origin.hamiltonian.as_ref().zip(settings.memory.budget)
            && hamiltonian.bytes() >= budget
        {
            let fault = Error::Budget { needed: hamiltonian.bytes(), allowed: budget };
            return Err(Failure::system(format!("for its tables alone there is {fault}"))
                .about(&origin.name));
        }
        let (mass, mass_origin) =
            self.mass.map(|mass| mass.into_parts(terminal)).transpose()?.unzip();
        let [start, constraints, near_null] = settings
            .vector_files()?
            .map(|path| path.map(|path| read_vectors(path, &options, terminal)).transpose());
        let operands = in_one_field(matrix, mass, [start?, constraints?, near_null?])?;
        let seconds = self.started.elapsed().as_secs_f64();
        Ok((operands, Origins { matrix: origin, mass: mass_origin, dofs, seconds }))
    }
}

fn in_one_field(
    matrix: AnyMatrix,
    mass: Option<AnyMatrix>,
    vectors: [Option<Vectors>; 3],
) -> Result<AnyOperands, Error> {
    let real_mass = |mass| match mass {
        AnyMatrix::Real(mass) => Some(mass),
        AnyMatrix::Complex(_) => None,
    };
    let real_vectors = |vectors| match vectors {
        Vectors::Real(block) => Some(block),
        Vectors::Complex(_) => None,
    };
    let complex_vectors = |vectors| match vectors {
        Vectors::Real(real) => {
            Block::from_fn(real.rows(), real.columns(), |i, j| real[(i, j)].into())
        }
        Vectors::Complex(block) => Ok(block),
    };
    let is_real = |vectors: &Option<Vectors>| matches!(vectors, None | Some(Vectors::Real(_)));
    Ok(match (matrix, &mass) {
        (AnyMatrix::Real(matrix), None | Some(AnyMatrix::Real(_)))
            if vectors.iter().all(is_real) =>
        {
            let [start, constraints, near_null] =
                vectors.map(|vectors| vectors.and_then(real_vectors));
            AnyOperands::Real(Operands {
                matrix,
                mass: mass.and_then(real_mass),
                start,
                constraints,
                near_null,
            })
        }
        (matrix, ..) => {
            let [start, constraints, near_null] =
                vectors.map(|own| own.map(complex_vectors).transpose());
            AnyOperands::Complex(Operands {
                matrix: matrix.into_complex()?,
                mass: mass.map(AnyMatrix::into_complex).transpose()?,
                start: start?,
                constraints: constraints?,
                near_null: near_null?,
            })
        }
    })
}

/// The model that an argument names, with or without its prefix.
pub(crate) fn parse_model(argument: &str) -> Result<Model, Failure> {
    Ok(argument.strip_prefix(MODEL_PREFIX).unwrap_or(argument).parse()?)
}

/// A model is stored if that takes at most `room` bytes, and never if there is none.
pub(crate) fn load_matrix(
    argument: &OsStr,
    options: (&Options, &Particles),
    room: Option<u64>,
    terminal: &Terminal,
) -> Result<(AnyMatrix, Origin), Failure> {
    Opened::new(argument, options, room, terminal)?.into_parts(terminal)
}

/// The particles that an argument names, if it is such a model, and its whole name.
fn named_system(argument: &OsStr, options: &Options) -> Result<Option<(String, System)>, Failure> {
    let text = argument.to_string_lossy();
    let model = text.strip_prefix(MODEL_PREFIX).filter(|_| options.laplacian.is_none());
    let found = model.map(eigensweep_models::many_body).transpose()?.flatten();
    Ok(found.map(|(name, system)| (format!("{MODEL_PREFIX}{name}"), system)))
}

/// The model that an argument names, if it has the prefix.
fn named_model(argument: &OsStr, options: &Options) -> Result<Option<Model>, Failure> {
    match argument.to_string_lossy() {
        text if !text.starts_with(MODEL_PREFIX) => Ok(None),
        _ if options.laplacian.is_some() => {
            Err(Failure::usage("--laplacian needs a file with a graph, and not a model"))
        }
        text => parse_model(&text).map(Some),
    }
}

fn read_vectors(path: &OsStr, options: &Options, terminal: &Terminal) -> Result<Vectors, Failure> {
    let loaded = read(path, terminal, |input| match input {
        Some(input) => eigensweep_io::read_vectors_from(input, STANDARD_INPUT, options),
        None => eigensweep_io::read_vectors(path, options),
    })?;
    Ok(loaded.contents)
}

/// Runs `reader`, with standard input if the path is `-`, and tells what it inferred.
fn read<C>(
    path: &OsStr,
    terminal: &Terminal,
    reader: impl FnOnce(Option<Stdin>) -> Result<Loaded<C>, eigensweep_io::Error>,
) -> Result<Loaded<C>, Failure> {
    let (name, input) = (file_name(path), (path == "-").then(std::io::stdin));
    // An activity would overwrite what is being typed.
    let typed = input.as_ref().is_some_and(IsTerminal::is_terminal);
    let _activity = (!typed).then(|| terminal.activity(&format!("reading {name}")));
    if typed {
        terminal.note("type or paste the matrix, then press Ctrl-D");
    }
    let mut loaded = reader(input)?;
    tell(&name, &mut loaded.notes, terminal);
    Ok(loaded)
}

/// Shows the notes on a file, and forgets them.
fn tell(name: &str, notes: &mut Vec<String>, terminal: &Terminal) {
    notes.drain(..).for_each(|note| terminal.note(format!("{name}: {note}")));
}

fn file_name(path: &OsStr) -> String {
    if path == "-" { STANDARD_INPUT.into() } else { path.to_string_lossy().into() }
}
