//! One rank's rows of the matrices, under `--mpi`.

use std::ffi::OsStr;
use std::time::Instant;

use eigensweep::operator::{Distributed, RowBuffer, Rows};
use eigensweep::{Complex64, Scalar};
use eigensweep_io::{Dof, Format, Options, Strip};

use super::{
    Inputs, MODEL_PREFIX, Opened, Origin, Origins, Particles, Pencil, Reading, named_model,
    named_system, read, reading,
};
use crate::failure::Failure;
use crate::problem::Settings;
use crate::terminal::Terminal;
use crate::units::bytes;
use crate::world::World;

/// What an entry takes, in the matrix and in the copy that is swept.
const ENTRY_BYTES: u64 = 20;

pub(crate) struct Shares<'a, T: Scalar> {
    pub matrix: Distributed<'a, T>,
    pub mass: Option<Distributed<'a, T>>,
}

/// Complex as soon as one matrix is.
pub(crate) enum AnyShares<'a> {
    Real(Shares<'a, f64>),
    Complex(Shares<'a, Complex64>),
}

enum Source {
    Generated(Box<dyn Rows<f64>>),
    /// With the labels of all rows, if the file has any.
    Read(Strip, Option<Vec<Dof>>),
}

impl Inputs {
    /// Every rank must call it, and all fail if one does.
    pub fn load_shares<'a>(
        &self,
        world: World<'a>,
        (reading, particles, settings): (&Reading, &Particles, &Settings),
        terminal: &Terminal,
    ) -> Result<(AnyShares<'a>, Origins), Failure> {
        let mut options = reading.options();
        options.threads = settings.threads.or((world.ranks.on_this_machine() > 1).then_some(1));
        let started = Instant::now();
        let open = || {
            if settings.start_file()?.is_some() {
                let fault = "--start FILE cannot run across ranks; go on from a --checkpoint";
                return Err(Failure::usage(fault));
            }
            let is_many_body = named_system(&self.input, &options)?.is_some()
                || eigensweep_io::defines_hamiltonian(&self.input, &particles.with_space(&options));
            if is_many_body {
                let opened = self.open_with((&options, particles), None, terminal)?.matrix;
                return Ok((Source::of_particles(opened, world, terminal)?, None));
            }
            particles.check_used(None)?;
            let open =
                |argument, options: &Options| Source::open(argument, world, options, terminal);
            let mut matrix = open(&self.input, &options)?;
            let mass = self.mass.as_deref().map(|mass| open(mass, &reading::for_mass(&options)));
            let mut mass = mass.transpose()?;
            if let Some(mass) = &mut mass {
                self.match_shares([&mut matrix.0, &mut mass.0], world, &options)?;
            }
            Ok((matrix, mass))
        };
        let ((matrix, origin), mass) = world.agree(open())?;
        let dofs = matrix.dofs().unwrap_or_default().to_vec();
        let (mass, mass_origin) = mass.unzip();
        if let Some(other) = mass.as_ref().map(Source::order).filter(|&n| n != matrix.order()) {
            let order = matrix.order();
            return Err(Failure::usage(format!(
                "the mass matrix has size {other} x {other}, but the matrix {order} x {order}"
            )));
        }
        let shares = match origin.complex || mass_origin.as_ref().is_some_and(|mass| mass.complex) {
            false => AnyShares::Real(Shares::new(world, matrix, mass)?),
            true => AnyShares::Complex(Shares::new(world, matrix, mass)?),
        };
        let seconds = started.elapsed().as_secs_f64();
        Ok((shares, Origins { matrix: origin, mass: mass_origin, dofs, seconds }))
    }

    /// Where two files label different rows, the shares are cut anew from the matched matrices.
    fn match_shares(
        &self,
        sources: [&mut Source; 2],
        world: World,
        options: &Options,
    ) -> Result<(), Failure> {
        if sources[0].dofs() == sources[1].dofs() {
            return Ok(());
        }
        let Pencil { matrix, mass, .. } =
            self.open_with((options, &Particles::default()), None, &Terminal::muted())?;
        for (source, opened) in sources.into_iter().zip([Some(matrix), mass].iter().flatten()) {
            if let Some(loaded) = opened.loaded() {
                *source = Source::Read(
                    Strip::of_matrix(&loaded.contents, world.share()),
                    loaded.dofs.clone(),
                );
            }
        }
        Ok(())
    }
}

impl<'a, T: Scalar> Shares<'a, T> {
    fn new(world: World<'a>, matrix: Source, mass: Option<Source>) -> Result<Self, Failure> {
        let store = |source: Source| {
            let (rows, mut buffer) = (world.share().rows(source.order()).len(), RowBuffer::new());
            Distributed::new(world.ranks, rows, |i, row| match &source {
                Source::Generated(rows) => {
                    let entries = rows.row(i, &mut buffer).entries();
                    row.extend(entries.map(|(j, value)| (j, T::from_f64(value))));
                }
                Source::Read(strip, _) => {
                    row.extend(strip.row(i).map(|(j, z)| (j, T::from_parts(z.re, z.im))));
                }
            })
        };
        Ok(Self { matrix: store(matrix)?, mass: mass.map(store).transpose()? })
    }
}

impl Source {
    fn open(
        argument: &OsStr,
        world: World,
        options: &Options,
        terminal: &Terminal,
    ) -> Result<(Self, Origin), Failure> {
        let text = argument.to_string_lossy();
        if let Some(model) = named_model(argument, options)? {
            let name = format!("{MODEL_PREFIX}{model}");
            check_room(model.generator(), model.stored_bytes(), world)
                .map_err(|failure| failure.about(&name))?;
            let origin = Origin { name, format: None, complex: false, hamiltonian: None };
            return Ok((Self::Generated(model.into_generator()), origin));
        }
        if argument == "-" {
            return Err(Failure::usage("standard input cannot be read across ranks; name a file"));
        }
        let share = world.share();
        let loaded =
            read(argument, terminal, |_| eigensweep_io::read_share(argument, options, share))?;
        if !matches!(loaded.format, Format::Csr | Format::MatrixMarket) {
            let advice = "each rank read all of it; `eigensweep convert` to .csr spares that";
            terminal.note(format!("{text}: {advice}"));
        }
        let (format, complex) = (Some(loaded.format), loaded.contents.is_complex());
        Ok((
            Self::Read(loaded.contents, loaded.dofs),
            Origin { name: text.into(), format, complex, hamiltonian: None },
        ))
    }

    fn of_particles(
        opened: Opened,
        world: World,
        terminal: &Terminal,
    ) -> Result<(Self, Origin), Failure> {
        let (_, origin) = opened.into_parts(terminal)?;
        let changed = || Failure::system("it changed while it was read").about(&origin.name);
        let hamiltonian = origin.hamiltonian.clone().ok_or_else(changed)?;
        check_room(&hamiltonian, None, world).map_err(|failure| failure.about(&origin.name))?;
        Ok((Self::Generated(Box::new(hamiltonian)), origin))
    }

    fn dofs(&self) -> Option<&[Dof]> {
        match self {
            Self::Generated(_) => None,
            Self::Read(_, dofs) => dofs.as_deref(),
        }
    }

    fn order(&self) -> usize {
        match self {
            Self::Generated(rows) => rows.dim(),
            Self::Read(strip, _) => strip.order(),
        }
    }
}

/// Ranks store their rows even of a model that one process only generates.
fn check_room(rows: &dyn Rows<f64>, stored: Option<u64>, world: World) -> Result<(), Failure> {
    let of_summary = || Some(rows.summary()?.entries.saturating_mul(ENTRY_BYTES));
    let whole = stored.or_else(of_summary).unwrap_or(0);
    let here = whole / world.ranks.size() as u64 * world.ranks.on_this_machine() as u64;
    match eigensweep_io::machine_memory() {
        Some(memory) if here > memory => Err(Failure::system(format!(
            "the rows of the ranks on this machine need {}, and it has {}; use more machines",
            bytes(here),
            bytes(memory)
        ))),
        _ => Ok(()),
    }
}
