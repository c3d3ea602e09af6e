//! A many-body problem that has been counted, and not yet built.

use std::fmt;

use eigensweep::Error;

use crate::basis::Census;
use crate::space::{Space, Terms};
use crate::tables::Tables;
use crate::{HalfInteger, Hamiltonian, refuse};

/// Columns have 32-bit indices.
const MOST_STATES: f64 = u32::MAX as f64;

/// The three kinds of [`System`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// Protons and neutrons in the shell model.
    Nucleus,
    /// Electrons in molecular orbitals, or on the sites of a lattice.
    Molecule,
    /// Electrons in a parabolic well in two dimensions.
    Dot,
}

impl Kind {
    /// The unit of its energies.
    pub fn unit(self) -> &'static str {
        match self {
            Self::Nucleus => "MeV",
            Self::Molecule => "hartree",
            Self::Dot => "hbar omega",
        }
    }
}

/// How a system and its parts are called.
pub(crate) struct Names {
    pub kind: Kind,
    /// The particles and the conserved numbers, in words.
    pub description: String,
    pub orbits: Vec<String>,
    /// The label of each irrep, or none if the system has no such symmetry.
    pub irreps: Vec<i32>,
}

/// Particles, their interaction and their conserved numbers; see [`System::nucleus`],
/// [`System::molecule`] and [`System::dot`]. It displays as those numbers.
pub struct System {
    pub(crate) space: Space,
    pub(crate) census: Census,
    pub(crate) terms: Box<dyn Terms>,
    pub(crate) names: Names,
    /// Whether the modes of an orbit are a multiplet, so that `J` or `S` can be measured.
    pub(crate) has_spin: bool,
    /// The determinants in each sector.
    counts: Vec<f64>,
}

impl System {
    /// Counts the determinants, and drops the sectors that have none. All may be dropped.
    pub(crate) fn new(
        mut space: Space,
        terms: Box<dyn Terms>,
        names: Names,
    ) -> Result<Self, Error> {
        let census = Census::new(&space)?;
        let counted = space.irreps.iter().map(|&irrep| (irrep, census.count(&space, irrep)));
        let counts;
        (space.irreps, counts) = counted.filter(|sector| sector.1 > 0.0).unzip();
        Ok(Self { space, census, terms, names, has_spin: true, counts })
    }

    /// Which kind it is.
    pub fn kind(&self) -> Kind {
        self.names.kind
    }

    /// The number of determinants. It is exact up to `2^53`.
    pub fn states(&self) -> f64 {
        self.counts.iter().sum()
    }

    /// The parity or the irrep of each sector with its number of determinants, in the order of the
    /// rows. A dot has none.
    pub fn sectors(&self) -> Vec<(i32, f64)> {
        let sector = |(at, &count)| Some((self.label(at)?, count));
        self.counts.iter().enumerate().filter_map(sector).collect()
    }

    pub(crate) fn label(&self, sector: usize) -> Option<i32> {
        self.names.irreps.get(usize::from(self.space.irreps[sector])).copied()
    }

    /// The orbits or the spatial orbitals, in the order of the occupations.
    pub fn orbit_names(&self) -> &[String] {
        &self.names.orbits
    }

    /// The single-particle states: each is its orbit, with its projection of `j` or of the spin.
    pub fn mode_names(&self) -> Vec<String> {
        let names = self.space.modes.iter().map(|mode| {
            format!("{}({:+})", self.names.orbits[mode.orbit], HalfInteger { twice: mode.spin.1 })
        });
        names.collect()
    }

    /// About how many bytes [`System::build`] takes, if no matrix element happens to vanish.
    pub fn table_bytes(&self) -> f64 {
        Tables::forecast_bytes(&self.space, &self.census)
    }

    /// Tells from the counts whether [`System::build`] would refuse.
    ///
    /// # Errors
    /// If there are more than `2^32 - 1` determinants, or the tables exceed the free memory.
    pub fn check_size(&self) -> Result<(), Error> {
        let states = self.states();
        if states > MOST_STATES {
            let advice = match self.kind() {
                Kind::Nucleus => "limit the occupations with --occupy, or take a larger --m",
                Kind::Molecule => "take one --irrep, or a smaller active space",
                Kind::Dot => "take fewer shells, or a cut",
            };
            refuse!(
                "the basis is too large: it has {states:.2e} states, and the limit is \
                 {MOST_STATES:.2e}; {advice}"
            );
        }
        let bytes = self.table_bytes() as u64;
        match eigensweep::available_memory() {
            Some(allowed) if bytes > allowed => Err(Error::Budget { needed: bytes, allowed }),
            _ => Ok(()),
        }
    }

    /// Lists the strings of each species, and tabulates the interaction on them.
    ///
    /// # Errors
    /// As [`System::check_size`], and if sums of the matrix elements overflow.
    pub fn build(self) -> Result<Hamiltonian, Error> {
        self.check_size().and_then(|()| Hamiltonian::new(self))
    }
}

impl fmt::Display for System {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.names.description)
    }
}

impl fmt::Debug for System {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "System({self})")
    }
}

/// The electrons of each spin in so many spatial orbitals, and their `Sz`, which by default is least.
pub(crate) fn share_electrons(
    electrons: usize,
    sz: Option<HalfInteger>,
    orbitals: usize,
) -> Result<([usize; 2], HalfInteger), Error> {
    if electrons > 2 * orbitals {
        refuse!("{electrons} electrons do not fit: the space holds {}", 2 * orbitals);
    }
    let sz = sz.unwrap_or(HalfInteger { twice: electrons as i32 % 2 });
    let most = HalfInteger { twice: electrons.min(2 * orbitals - electrons) as i32 };
    if sz.twice.rem_euclid(2) != most.twice % 2 {
        let needed = if electrons % 2 == 1 { "a half-integer" } else { "an integer" };
        refuse!("{electrons} electrons need {needed} Sz, not {sz}");
    } else if sz.twice.unsigned_abs() > most.twice.unsigned_abs() {
        refuse!("{electrons} electrons in this space reach only Sz = {most}, not {sz}");
    }
    let up = (electrons as i32 + sz.twice) as usize / 2;
    Ok(([up, electrons - up], sz))
}
