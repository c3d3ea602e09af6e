//! A model that has been built or a file that has been read, before the rows of a pencil are matched.

use std::ffi::OsStr;
use std::time::Instant;

use eigensweep::Operator;
use eigensweep::operator::Rows;
use eigensweep_io::{Dof, Format, Input, Loaded, Options};
use eigensweep_manybody::{Hamiltonian, System};
use eigensweep_models::Model;

use super::matrix::{AnyMatrix, Matrix};
use super::{
    MODEL_PREFIX, Origin, Particles, STANDARD_INPUT, absent, file_name, named_model, named_system,
    read, tell,
};
use crate::failure::Failure;
use crate::terminal::Terminal;
use crate::units::{bytes, grouped, seconds};

pub(crate) struct Opened {
    pub name: String,
    contents: Contents,
}

enum Contents {
    Built(Box<dyn Rows<f64>>),
    Read(Loaded<eigensweep_io::Matrix>),
    /// Particles whose Hamiltonian is yet to be built, and the format of their file.
    Counted(Box<System>, Option<Format>),
}

impl Opened {
    /// A model is stored if that takes at most `room` bytes, and never if there is none.
    pub fn new(
        argument: &OsStr,
        (options, particles): (&Options, &Particles),
        room: Option<u64>,
        terminal: &Terminal,
    ) -> Result<Self, Failure> {
        let started = Instant::now();
        let opened = if let Some((name, system)) = named_system(argument, options)? {
            Self { name, contents: Contents::Counted(Box::new(system), None) }
        } else if let Some(model) = named_model(argument, options)? {
            Self::build(model, room, terminal)?
        } else {
            Self::read(argument, (options, particles), terminal)?
        };
        particles
            .check_used(opened.system().map(System::kind))
            .map_err(|it| it.about(&opened.name))?;
        let order = match &opened.contents {
            Contents::Built(rows) => rows.dim(),
            Contents::Read(loaded) => loaded.contents.order(),
            Contents::Counted(..) => return Ok(opened),
        };
        let (order, time) = (grouped(order as u64), seconds(started.elapsed().as_secs_f64()));
        terminal.detail(format!("{}: order {order}, ready in {time}", opened.name));
        Ok(opened)
    }

    fn build(model: Model, room: Option<u64>, terminal: &Terminal) -> Result<Self, Failure> {
        let name = format!("{MODEL_PREFIX}{model}");
        let _activity = terminal.activity(&format!("building {name}"));
        let rows = match model.stored_bytes() {
            _ if room.is_none() => model.into_generator(),
            Some(size) if Some(size) > room => {
                let size = bytes(size);
                terminal
                    .note(format!("{name}: it would take {size}, so each sweep generates it anew"));
                model.into_generator()
            }
            _ => model.into_matrix()?,
        };
        Ok(Self { name, contents: Contents::Built(rows) })
    }

    fn read(
        path: &OsStr,
        (options, particles): (&Options, &Particles),
        terminal: &Terminal,
    ) -> Result<Self, Failure> {
        absent::check(path)?;
        let (name, options) = (file_name(path), &particles.with_space(options));
        let loaded = read(path, terminal, |input| match input {
            Some(input) => eigensweep_io::read_input_from(input, STANDARD_INPUT, options),
            None => eigensweep_io::read_input(path, options),
        })?;
        let format = loaded.format;
        let loaded = loaded.try_map(|input| match input {
            Input::Matrix(matrix) => Ok(matrix),
            Input::Interaction(interaction) => {
                Err(particles.nucleus(interaction, format, terminal).map(Box::new))
            }
            Input::Integrals(integrals) => Err(particles.molecule(&integrals).map(Box::new)),
        });
        let contents = match loaded {
            Ok(loaded) => Contents::Read(loaded),
            Err(system) => Contents::Counted(system.map_err(|it| it.about(&name))?, Some(format)),
        };
        Ok(Self { name, contents })
    }

    /// The particles, if the input defines their Hamiltonian.
    pub fn system(&self) -> Option<&System> {
        if let Contents::Counted(system, _) = &self.contents { Some(system) } else { None }
    }

    /// `None` for a model.
    pub fn format(&self) -> Option<Format> {
        match &self.contents {
            Contents::Built(_) => None,
            Contents::Read(loaded) => Some(loaded.format),
            Contents::Counted(_, format) => *format,
        }
    }

    /// Gives this matrix and its mass the same rows, if their files label them.
    pub fn match_rows(&mut self, mass: &mut Self, terminal: &Terminal) -> Result<(), Failure> {
        if let (Contents::Read(one), Contents::Read(other)) =
            (&mut self.contents, &mut mass.contents)
        {
            eigensweep_io::match_dofs(one, other)?;
            tell(&self.name, &mut one.notes, terminal);
            tell(&mass.name, &mut other.notes, terminal);
        }
        Ok(())
    }

    /// What was read, unless this is a model.
    pub fn loaded(&self) -> Option<&Loaded<eigensweep_io::Matrix>> {
        match &self.contents {
            Contents::Built(_) | Contents::Counted(..) => None,
            Contents::Read(loaded) => Some(loaded),
        }
    }

    /// The labels of the rows, or none.
    pub fn dofs(&self) -> Vec<Dof> {
        self.loaded().and_then(|loaded| loaded.dofs.clone()).unwrap_or_default()
    }

    pub fn into_parts(self, terminal: &Terminal) -> Result<(AnyMatrix, Origin), Failure> {
        let (format, name, mut hamiltonian) = (self.format(), self.name, None);
        let matrix = match self.contents {
            Contents::Built(rows) => AnyMatrix::Real(Matrix::Built(rows)),
            Contents::Read(loaded) => match loaded.contents {
                eigensweep_io::Matrix::Real(stored) => AnyMatrix::Real(Matrix::Read(stored)),
                eigensweep_io::Matrix::Complex(stored) => AnyMatrix::Complex(Matrix::Read(stored)),
            },
            Contents::Counted(system, _) => {
                let built = hamiltonian.insert(tabulate(*system, &name, terminal)?);
                AnyMatrix::Real(Matrix::Tabulated(Box::new(built.clone()), built.bytes()))
            }
        };
        let complex = matches!(matrix, AnyMatrix::Complex(_));
        Ok((matrix, Origin { name, format, complex, hamiltonian }))
    }
}

fn tabulate(system: System, name: &str, terminal: &Terminal) -> Result<Hamiltonian, Failure> {
    let (_activity, started) = (terminal.activity(&format!("building {system}")), Instant::now());
    let hamiltonian = system.build().map_err(|error| Failure::from(error).about(name))?;
    let (order, size) = (grouped(hamiltonian.dim() as u64), bytes(hamiltonian.bytes()));
    let time = seconds(started.elapsed().as_secs_f64());
    terminal.detail(format!("{name}: order {order}, with tables of {size}, ready in {time}"));
    Ok(hamiltonian)
}
