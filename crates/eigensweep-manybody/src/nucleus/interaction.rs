//! A shell-model interaction in proton-neutron form, and its elements between single-particle states:
//!
//! ```text
//! v = sqrt((1 + [a = b]) (1 + [c = d])) sum_J <ja ma jb mb|J M> <jc mc jd md|J M> V_J(ab, cd)
//! ```

use std::fmt;

use eigensweep::Error;
use rustc_hash::FxHashMap;

use super::clebsch_gordan::clebsch_gordan;
use crate::refuse;
use crate::space::{MOST_ORBITALS, Mode, Terms};

/// The letter of each `l`. Up to the last, Racah's sum keeps 12 digits.
const LETTERS: &[u8] = b"spdfghijklmno";

/// The two species of a nucleus.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Nucleon {
    /// A proton.
    Proton,
    /// A neutron.
    Neutron,
}

/// An orbit of one species. It displays as `p0f7/2`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Orbit {
    pub(super) nucleon: Nucleon,
    n: u32,
    l: u32,
    twice_j: i32,
}

impl Orbit {
    /// The orbit with `n` radial nodes.
    ///
    /// # Errors
    /// If `j` is not `l + 1/2` or `l - 1/2`, or `l` is beyond 12.
    pub fn new(nucleon: Nucleon, n: u32, l: u32, twice_j: u32) -> Result<Self, Error> {
        if l as usize >= LETTERS.len() {
            refuse!("l = {l} is beyond the limit of {}", LETTERS.len() - 1);
        } else if twice_j.abs_diff(2 * l) != 1 {
            refuse!("an orbit with l = {l} cannot have 2j = {twice_j}");
        }
        Ok(Self { nucleon, n, l, twice_j: twice_j as i32 })
    }

    /// Its species.
    pub fn nucleon(self) -> Nucleon {
        self.nucleon
    }

    /// Twice its angular momentum.
    pub fn twice_j(self) -> u32 {
        self.twice_j as u32
    }

    /// The same orbit of a given species.
    pub fn of(self, nucleon: Nucleon) -> Self {
        Self { nucleon, ..self }
    }
}

impl fmt::Display for Orbit {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (species, letter) = (["p", "n"][self.nucleon as usize], LETTERS[self.l as usize]);
        write!(formatter, "{species}{}{}{}/2", self.n, char::from(letter), self.twice_j)
    }
}

/// Orbits, which count from 0, and the elements between them in MeV. Those that are not set are 0.
#[derive(Clone, Debug)]
pub struct Interaction {
    /// The protons and the neutrons of the core, if they are known.
    pub core: Option<[u32; 2]>,
    /// The nucleons of the core, where only their sum is known.
    pub core_mass: Option<u32>,
    /// `A0` and `p`, if the two-body elements are to be multiplied by `(A0 / A)^p`.
    pub mass_scaling: Option<(f64, f64)>,
    orbits: Vec<Orbit>,
    one_body: Vec<f64>,
    /// For orbits `a <= b` and `c <= d` with `(a, b) <= (c, d)`, the element at each `J`.
    two_body: FxHashMap<[u8; 4], Vec<f64>>,
}

impl Interaction {
    /// What to tell the user of an `.int` file without a [scaling](Interaction::mass_scaling).
    /// BIGSTICK's copies of the usual interactions need one, and do not ask for it.
    pub const UNSCALED: &str = "no mass scaling was applied, as the file asks for none; if the \
                                interaction needs it, give --mass-scaling A0,P";

    /// No elements yet, between these orbits.
    ///
    /// # Errors
    /// If there is no orbit, one is repeated, or a species has over [`MOST_ORBITALS`] states.
    pub fn new(orbits: Vec<Orbit>) -> Result<Self, Error> {
        let (core, core_mass, mass_scaling, one_body, two_body) = Default::default();
        let mut new = Self { core, core_mass, mass_scaling, orbits, one_body, two_body };
        let (most, orbits) = (new.capacities().into_iter().max().unwrap_or(0), &new.orbits);
        if !(1..=MOST_ORBITALS).contains(&most) {
            refuse!("a species must have 1 to {MOST_ORBITALS} single-particle states, not {most}");
        } else if let Some(at) = (0..orbits.len()).find(|&at| orbits[..at].contains(&orbits[at])) {
            refuse!("the orbit {} is listed twice", orbits[at]);
        }
        new.one_body = vec![0.0; orbits.len().pow(2)];
        Ok(new)
    }

    /// The orbits.
    pub fn orbits(&self) -> &[Orbit] {
        &self.orbits
    }

    /// How many protons and how many neutrons the orbits hold.
    pub(super) fn capacities(&self) -> [usize; 2] {
        let mut capacities = [0; 2];
        self.orbits
            .iter()
            .for_each(|it| capacities[it.nucleon as usize] += it.twice_j as usize + 1);
        capacities
    }

    fn named<const N: usize>(&self, numbers: [usize; N], value: f64) -> Result<[Orbit; N], Error> {
        if numbers.iter().any(|&number| number >= self.orbits.len()) {
            refuse!("an index is beyond the {} orbits", self.orbits.len());
        } else if !value.is_finite() {
            refuse!("the element {value} is not a finite number");
        }
        Ok(numbers.map(|number| self.orbits[number]))
    }

    /// Sets `<a m|H|b m>` and its mirror image.
    ///
    /// # Errors
    /// If an orbit does not exist, or the value is not finite or breaks a symmetry.
    pub fn set_one_body(&mut self, [a, b]: [usize; 2], value: f64) -> Result<(), Error> {
        let [one, other] = self.named([a, b], value)?;
        if value != 0.0 && (Orbit { n: other.n, ..one }) != other {
            refuse!("a one-body element between {one} and {other} breaks charge, parity or J");
        }
        let count = self.orbits.len();
        (self.one_body[a * count + b], self.one_body[b * count + a]) = (value, value);
        Ok(())
    }

    /// Sets `V_J(ab, cd)` between normalised, antisymmetrised pairs, and with it the elements that
    /// follow by exchanging the orbits of a pair or the pairs.
    ///
    /// # Errors
    /// As [`Interaction::set_one_body`].
    pub fn set_two_body(&mut self, orbits: [usize; 4], j: u32, value: f64) -> Result<(), Error> {
        let [a, b, c, d] = self.named(orbits, value)?;
        let couples = |a: Orbit, b: Orbit| {
            let allowed = a.twice_j.abs_diff(b.twice_j) / 2..=(a.twice_j() + b.twice_j()) / 2;
            allowed.contains(&j)
        };
        let charge = |a: Orbit, b: Orbit| a.nucleon as u32 + b.nucleon as u32;
        let broken = [
            (charge(a, b) != charge(c, d), "the conservation of charge"),
            ((a.l + b.l + c.l + d.l) % 2 == 1, "parity"),
            (!(couples(a, b) && couples(c, d)), "the triangle rule"),
            (j % 2 == 1 && (a == b || c == d), "the Pauli principle"),
        ];
        match broken.iter().find(|rule| rule.0) {
            Some(_) if value == 0.0 => {}
            Some((_, rule)) => refuse!("the element <{a} {b}|V|{c} {d}> at J = {j} breaks {rule}"),
            None => {
                let (key, sign) = self.key(orbits);
                let values = self.two_body.entry(key).or_default();
                values.resize(values.len().max(j as usize + 1), 0.0);
                values[j as usize] = sign(j as usize) * value;
            }
        }
        Ok(())
    }

    /// The key of an element, and at each `J` its sign against the one that is stored.
    fn key(&self, [a, b, c, d]: [usize; 4]) -> ([u8; 4], impl Fn(usize) -> f64 + use<>) {
        let ordered = |a: usize, b: usize| {
            let sum = (self.orbits[a].twice_j + self.orbits[b].twice_j) as usize / 2;
            ([a.min(b) as u8, a.max(b) as u8], (a > b).then_some(sum))
        };
        let ((one, first), (other, second)) = (ordered(a, b), ordered(c, d));
        let ([a, b], [c, d]) = (one.min(other), one.max(other));
        // Exchanging the orbits of a pair gives -(-1)^(ja + jb - J).
        let phase = |swapped: Option<usize>, j: usize| swapped.map_or(0, |sum| 1 + sum + j);
        (
            [a, b, c, d],
            move |j| if (phase(first, j) + phase(second, j)) % 2 == 0 { 1.0 } else { -1.0 },
        )
    }

    /// The modes: protons first, then by orbit, then by ascending projection.
    pub(super) fn modes(&self) -> Vec<Mode> {
        let mut modes = Vec::new();
        for (orbit, &Orbit { nucleon, l, twice_j, .. }) in self.orbits.iter().enumerate() {
            let (species, irrep) = (nucleon as usize, l as u8 % 2);
            let mode = |m| Mode { species, m, irrep, orbit, spin: (twice_j, m) };
            modes.extend((-twice_j..=twice_j).step_by(2).map(mode));
        }
        modes.sort_by_key(|mode| mode.species);
        modes
    }
}

/// An interaction between modes.
pub(super) struct MScheme {
    interaction: Interaction,
    modes: Vec<Mode>,
    /// The factor of the two-body elements.
    scale: f64,
    /// For each two modes, their amplitude in the normalised pair state at each `J`.
    amplitudes: Vec<Vec<f64>>,
}

impl MScheme {
    pub fn new(interaction: &Interaction, scale: f64) -> Self {
        let modes = interaction.modes();
        let pair = |a: &Mode, b: &Mode| {
            let norm = if a.orbit == b.orbit { std::f64::consts::SQRT_2 } else { 1.0 };
            let momenta = (0..=a.spin.0 + b.spin.0).step_by(2);
            momenta.map(|j| norm * clebsch_gordan(a.spin, b.spin, j)).collect()
        };
        let amplitudes = modes.iter().flat_map(|a| modes.iter().map(|b| pair(a, b))).collect();
        Self { interaction: interaction.clone(), modes, scale, amplitudes }
    }
}

impl Terms for MScheme {
    fn one(&self, a: usize, c: usize) -> f64 {
        let Interaction { orbits, one_body, .. } = &self.interaction;
        one_body[self.modes[a].orbit * orbits.len() + self.modes[c].orbit]
    }

    fn two(&self, a: usize, b: usize, c: usize, d: usize) -> f64 {
        let (key, sign) = self.interaction.key([a, b, c, d].map(|mode| self.modes[mode].orbit));
        let Some(values) = self.interaction.two_body.get(&key) else { return 0.0 };
        let [one, other] =
            [(a, b), (c, d)].map(|(a, b)| &self.amplitudes[a * self.modes.len() + b]);
        let terms = one.iter().zip(other).zip(values).enumerate();
        self.scale * terms.map(|(j, ((one, other), v))| one * other * v * sign(j)).sum::<f64>()
    }
}
