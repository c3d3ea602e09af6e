//! A model that has been built or a file that has been read, before the rows of a pencil are matched.

use std::ffi::OsStr;
use std::time::Instant;

use eigensweep::operator::Rows;
use eigensweep_io::{Dof, Loaded, Options};
use eigensweep_models::Model;

use super::matrix::{AnyMatrix, Matrix};
use super::{MODEL_PREFIX, Origin, STANDARD_INPUT, absent, file_name, named_model, read, tell};
use crate::failure::Failure;
use crate::terminal::Terminal;
use crate::units::{bytes, grouped, seconds};

pub(super) struct Opened {
    name: String,
    contents: Contents,
}

enum Contents {
    Built(Box<dyn Rows<f64>>),
    Read(Loaded<eigensweep_io::Matrix>),
}

impl Opened {
    /// A model is stored if that takes at most `room` bytes, and never if there is none.
    pub fn new(
        argument: &OsStr,
        options: &Options,
        room: Option<u64>,
        terminal: &Terminal,
    ) -> Result<Self, Failure> {
        let started = Instant::now();
        let opened = match named_model(argument, options)? {
            Some(model) => Self::build(model, room, terminal)?,
            None => Self::read(argument, options, terminal)?,
        };
        let order = match &opened.contents {
            Contents::Built(rows) => rows.dim(),
            Contents::Read(loaded) => loaded.contents.order(),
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

    fn read(path: &OsStr, options: &Options, terminal: &Terminal) -> Result<Self, Failure> {
        absent::check(path)?;
        let loaded = read(path, terminal, |input| match input {
            Some(input) => eigensweep_io::read_matrix_from(input, STANDARD_INPUT, options),
            None => eigensweep_io::read_matrix(path, options),
        })?;
        Ok(Self { name: file_name(path), contents: Contents::Read(loaded) })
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
            Contents::Built(_) => None,
            Contents::Read(loaded) => Some(loaded),
        }
    }

    /// The labels of the rows, or none.
    pub fn dofs(&self) -> Vec<Dof> {
        self.loaded().and_then(|loaded| loaded.dofs.clone()).unwrap_or_default()
    }

    pub fn into_parts(self) -> (AnyMatrix, Origin) {
        let format = self.loaded().map(|loaded| loaded.format);
        let matrix = match self.contents {
            Contents::Built(rows) => AnyMatrix::Real(Matrix::Built(rows)),
            Contents::Read(loaded) => match loaded.contents {
                eigensweep_io::Matrix::Real(stored) => AnyMatrix::Real(Matrix::Read(stored)),
                eigensweep_io::Matrix::Complex(stored) => AnyMatrix::Complex(Matrix::Read(stored)),
            },
        };
        let complex = matches!(matrix, AnyMatrix::Complex(_));
        (matrix, Origin { name: self.name, format, complex })
    }
}
