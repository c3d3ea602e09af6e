//! Nuclei in the shell model, in the M scheme.

mod choices;
mod clebsch_gordan;
mod interaction;

pub use choices::{Nucleons, Nucleus, Occupation, Parity};
use eigensweep::Error;
use interaction::MScheme;
pub use interaction::{Interaction, Nucleon, Orbit};

use crate::space::{MOST_LIMITS, Space};
use crate::system::Names;
use crate::{HalfInteger, Kind, System, refuse};

impl System {
    /// A nucleus, with energies in MeV from that of the core.
    ///
    /// # Errors
    /// If the nucleus does not fit the space, the core is needed and not known, or no determinant
    /// has the conserved numbers.
    pub fn nucleus(interaction: &Interaction, nucleus: &Nucleus) -> Result<Self, Error> {
        let (particles, name) = valence(interaction, nucleus.nucleons)?;
        let (count, modes) = (particles[0] + particles[1], interaction.modes());
        let m = nucleus.m.unwrap_or(HalfInteger { twice: count as i32 % 2 });
        let highest = |species: usize| {
            let own = modes.iter().filter(|mode| mode.species == species);
            let mut projections: Vec<i32> = own.map(|mode| mode.m).collect();
            projections.sort_unstable();
            projections.iter().rev().take(particles[species]).sum::<i32>()
        };
        let most = HalfInteger { twice: highest(0) + highest(1) };
        if m.twice.rem_euclid(2) != count as i32 % 2 {
            let needed = if count % 2 == 1 { "a half-integer" } else { "an integer" };
            refuse!("{name} has {count} valence nucleons, so M must be {needed}, not {m}");
        } else if m.twice.unsigned_abs() > most.twice.unsigned_abs() {
            refuse!("in this space {name} reaches only M = {most}, not {m}");
        } else if nucleus.occupations.len() > MOST_LIMITS {
            refuse!("at most {MOST_LIMITS} limits on occupations can be given");
        }

        let limits = nucleus.occupations.iter().map(|limit| limit.limit(interaction.orbits()));
        let limits = limits.collect::<Result<_, _>>()?;
        let irreps = nucleus.parity.map_or(vec![0, 1], |parity| vec![parity as u8]);
        let parity = nucleus.parity.map_or(String::new(), |parity| format!(", parity {parity}"));
        let within = if nucleus.occupations.is_empty() { "" } else { ", with limited occupations" };
        let names = Names {
            kind: Kind::Nucleus,
            description: format!("{name}, M = {m}{parity}{within}"),
            orbits: interaction.orbits().iter().map(Orbit::to_string).collect(),
            irreps: vec![1, -1],
        };
        let terms = Box::new(MScheme::new(interaction, scale(interaction, count)?));
        let system =
            Self::new(Space { modes, particles, m: m.twice, irreps, limits }, terms, names)?;
        if system.states() == 0.0 {
            refuse!("this space has no state of {system}");
        }
        Ok(system)
    }
}

/// The protons and the neutrons outside the core, and the best name of the nucleus.
fn valence(interaction: &Interaction, nucleons: Nucleons) -> Result<([usize; 2], Nucleons), Error> {
    let (given, inside) = match (nucleons, interaction.core) {
        (Nucleons::Whole(whole), Some(core)) => (whole, core),
        (Nucleons::Valence(valence), _) => (valence, [0; 2]),
        (Nucleons::Whole(_), None) => refuse!(
            "the files do not state the core; give it with --core Z,N, or the valence nucleons with \
             --protons and --neutrons"
        ),
    };
    for (at, species) in ["protons", "neutrons"].into_iter().enumerate() {
        let (given, least) = (given[at], u64::from(inside[at]));
        let most = least + interaction.capacities()[at] as u64;
        if !(least..=most).contains(&given.into()) {
            refuse!("{nucleons} has {given} {species}, and this space allows {least} to {most}");
        }
    }
    let valence = [0, 1].map(|at| given[at] - inside[at]);
    let whole =
        |core: [u32; 2]| Nucleons::Whole([0, 1].map(|at| core[at].saturating_add(valence[at])));
    Ok((valence.map(|count| count as usize), interaction.core.map_or(nucleons, whole)))
}

/// The factor of the two-body elements, with so many nucleons outside the core.
fn scale(interaction: &Interaction, valence: usize) -> Result<f64, Error> {
    let Some((reference, power)) = interaction.mass_scaling else { return Ok(1.0) };
    let stated = interaction.core.map(|[z, n]| f64::from(z) + f64::from(n));
    let Some(core) = stated.or(interaction.core_mass.map(f64::from)) else {
        refuse!("the mass scaling needs the mass of the core; give it with --core Z,N");
    };
    let scale = (reference / (core + valence as f64).max(1.0)).powf(power);
    if !(reference > 0.0 && scale.is_normal()) {
        refuse!("the mass scaling ({reference}/A)^{power} is not a positive, finite number");
    }
    Ok(scale)
}
