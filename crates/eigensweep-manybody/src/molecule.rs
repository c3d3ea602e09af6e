//! Electrons in real orbitals, from their integrals:
//!
//! ```text
//! H = constant + sum h_ij i+ j + 1/2 sum (ij|kl) i+ k+ l j.
//! ```

use std::sync::Arc;

use eigensweep::Error;

use crate::space::{MOST_ORBITALS, Mode, Space, Terms};
use crate::system::{Names, share_electrons};
use crate::{HalfInteger, Kind, System, refuse};

/// The irreps of D2h, of which every other abelian point group's are some.
const IRREPS: u32 = 8;
/// Integrals that differ by no more than this, in hartree, differ by the noise of the program that
/// made them. One that should vanish moves an energy only by about the square.
const NOISE: f64 = 1e-6;

/// The spin of an electron.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Spin {
    /// Up.
    Alpha,
    /// Down.
    Beta,
}

/// The integrals over some orbitals, which count from 0. Those that are not set are 0.
#[derive(Clone, Debug)]
pub struct Integrals {
    /// The energy of the nuclei and of a frozen core.
    pub constant: f64,
    /// The number of electrons that a file states.
    pub electrons: Option<usize>,
    /// The projection of the spin that a file states.
    pub sz: Option<HalfInteger>,
    irreps: Vec<u8>,
    first_label: u32,
    /// By [`pair`]: one list, or those of alpha and beta.
    one_body: Vec<Vec<f64>>,
    /// By the places of [`Integrals::place`]: one list, or those of alpha, beta, and alpha with beta.
    two_body: Arc<Vec<Vec<f64>>>,
}

/// The place of two indices in a packed triangle.
fn pair(i: usize, j: usize) -> usize {
    i.max(j) * (i.max(j) + 1) / 2 + i.min(j)
}

impl Integrals {
    /// Integrals over orbitals with these labels of irreps. The totally symmetric irrep has
    /// `first_label`, 0 or 1, and the labels less that multiply by XOR. Unless they are `restricted`,
    /// each spin has its own orbitals.
    ///
    /// # Errors
    /// If there are no orbitals or more than [`MOST_ORBITALS`], or a label is out of range.
    pub fn new(labels: &[u32], first_label: u32, restricted: bool) -> Result<Self, Error> {
        if !(1..=MOST_ORBITALS).contains(&labels.len()) {
            refuse!("there must be 1 to {MOST_ORBITALS} orbitals, not {}", labels.len());
        }
        let known = first_label.min(1)..first_label.min(1) + IRREPS;
        if let Some(label) = labels.iter().chain([&first_label]).find(|it| !known.contains(it)) {
            refuse!("the irreps are {} to {}, and {label} is none", known.start, known.end - 1);
        }
        let pairs = pair(labels.len(), 0);
        let lengths = [pair(pairs, 0), pair(pairs, 0), pairs * pairs];
        let kinds = if restricted { 1 } else { lengths.len() };
        Ok(Self {
            constant: 0.0,
            electrons: None,
            sz: None,
            irreps: labels.iter().map(|label| (label - known.start) as u8).collect(),
            first_label: known.start,
            one_body: vec![vec![0.0; pairs]; kinds.min(2)],
            two_body: Arc::new(lengths[..kinds].iter().map(|&length| vec![0.0; length]).collect()),
        })
    }

    /// The number of spatial orbitals.
    pub fn orbitals(&self) -> usize {
        self.irreps.len()
    }

    /// Whether both spins have the same orbitals.
    pub fn is_restricted(&self) -> bool {
        self.one_body.len() == 1
    }

    /// Sets `h_ij` and `h_ji`. The spin of restricted integrals does not matter.
    ///
    /// # Errors
    /// If an orbital does not exist, or the value is not finite, breaks the symmetry, or contradicts
    /// one that was set before.
    pub fn set_one_body(
        &mut self,
        spin: Spin,
        [i, j]: [usize; 2],
        value: f64,
    ) -> Result<(), Error> {
        self.check(&[i, j], value)?;
        let kind = if self.is_restricted() { 0 } else { spin as usize };
        assign(&mut self.one_body[kind][pair(i, j)], value)
    }

    /// Sets `(ij|kl)` and its copies, where `i` and `j` have the first spin.
    ///
    /// # Errors
    /// As [`Integrals::set_one_body`].
    pub fn set_two_body(
        &mut self,
        spins: [Spin; 2],
        orbitals: [usize; 4],
        value: f64,
    ) -> Result<(), Error> {
        self.check(&orbitals, value)?;
        let (kind, place) = self.place(spins.map(|spin| spin as usize), orbitals);
        assign(&mut Arc::make_mut(&mut self.two_body)[kind][place], value)
    }

    fn check(&self, orbitals: &[usize], value: f64) -> Result<(), Error> {
        if orbitals.iter().any(|&orbital| orbital >= self.orbitals()) {
            refuse!("an index is beyond the {} orbitals", self.orbitals());
        } else if !value.is_finite() {
            refuse!("the integral {value} is not a finite number");
        } else if value.abs() > NOISE && orbitals.iter().fold(0, |it, &i| it ^ self.irreps[i]) != 0
        {
            let label = |&i: &usize| (u32::from(self.irreps[i]) + self.first_label).to_string();
            let labels = orbitals.iter().map(label).collect::<Vec<_>>().join(", ");
            refuse!(
                "the integral {value} breaks the symmetry: its orbitals have the irreps {labels}"
            );
        }
        Ok(())
    }

    /// The list and the place of `(ij|kl)`.
    fn place(&self, spins: [usize; 2], [i, j, k, l]: [usize; 4]) -> (usize, usize) {
        let (left, right, pairs) = (pair(i, j), pair(k, l), self.one_body[0].len());
        match spins {
            _ if self.is_restricted() => (0, pair(left, right)),
            [0, 1] => (2, left * pairs + right),
            [1, 0] => (2, right * pairs + left),
            [spin, _] => (spin, pair(left, right)),
        }
    }

    /// The spin and the orbital of a mode.
    fn split(&self, mode: usize) -> (usize, usize) {
        mode.checked_sub(self.orbitals()).map_or((0, mode), |orbital| (1, orbital))
    }

    /// `<ab|cd>` between modes.
    fn direct(&self, modes: [usize; 4]) -> f64 {
        let [a, b, c, d] = modes.map(|mode| self.split(mode));
        if (a.0, b.0) != (c.0, d.0) {
            return 0.0;
        }
        let (kind, place) = self.place([a.0, b.0], [a.1, c.1, b.1, d.1]);
        self.two_body[kind][place]
    }
}

fn assign(place: &mut f64, value: f64) -> Result<(), Error> {
    if *place != 0.0 && (*place - value).abs() > NOISE * value.abs().max(1.0) {
        refuse!(
            "the integral {value} contradicts {place}, which it equals by the eightfold symmetry of \
             real orbitals"
        );
    }
    *place = value;
    Ok(())
}

impl Terms for Integrals {
    fn constant(&self) -> f64 {
        self.constant
    }

    fn one(&self, a: usize, c: usize) -> f64 {
        let ((spin, i), (_, j)) = (self.split(a), self.split(c));
        self.one_body[spin % self.one_body.len()][pair(i, j)]
    }

    fn two(&self, a: usize, b: usize, c: usize, d: usize) -> f64 {
        self.direct([a, b, c, d]) - self.direct([a, b, d, c])
    }
}

/// The electrons of a molecule. What is left out comes from the [`Integrals`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Electrons {
    /// How many there are.
    pub count: Option<usize>,
    /// The projection of their spin. If the integrals state none that suits `count`, it is 0 or 1/2.
    pub sz: Option<HalfInteger>,
    /// The label of the irrep: by default the basis holds all.
    pub irrep: Option<u32>,
}

impl System {
    /// A molecule, with energies in the unit of its integrals.
    ///
    /// # Errors
    /// If the electrons do not fit, or no determinant has the conserved numbers.
    pub fn molecule(integrals: &Integrals, electrons: &Electrons) -> Result<Self, Error> {
        let Some(count) = electrons.count.or(integrals.electrons) else {
            refuse!("the number of electrons is not stated; give it with --electrons");
        };
        let suits = |sz: &HalfInteger| sz.twice.rem_euclid(2) as usize == count % 2;
        if let (None, None, Some(sz)) = (electrons.count, electrons.sz, integrals.sz)
            && !suits(&sz)
        {
            let ms2 = sz.twice;
            refuse!(
                "NELEC={count} contradicts MS2={ms2}; give the projection of the spin with --sz"
            );
        }
        let (sz, orbitals) = (electrons.sz.or(integrals.sz.filter(suits)), integrals.orbitals());
        let (particles, sz) = share_electrons(count, sz, orbitals)?;
        let label = |irrep: u8| u32::from(irrep) + integrals.first_label;
        let count_states = |wanted: Option<u32>| {
            let of_orbitals: Vec<_> = integrals.irreps.iter().map(|&irrep| (0, irrep)).collect();
            let irreps = (0..IRREPS as u8).filter(|&it| wanted.is_none_or(|own| own == label(it)));
            let (modes, irreps) = (Mode::of_electrons(&of_orbitals), irreps.collect());
            let irrep = wanted.map_or(String::new(), |label| format!(", irrep {label}"));
            let names = Names {
                kind: Kind::Molecule,
                description: format!("{count} electrons in {orbitals} orbitals, Sz = {sz}{irrep}"),
                orbits: (1..=orbitals).map(|number| number.to_string()).collect(),
                irreps: (0..IRREPS as u8).map(|irrep| label(irrep) as i32).collect(),
            };
            let space = Space { modes, particles, m: 0, irreps, limits: Vec::new() };
            Self::new(space, Box::new(integrals.clone()), names)
        };
        let mut system = count_states(electrons.irrep)?;
        if let Some(irrep) = electrons.irrep.filter(|_| system.states() == 0.0) {
            let sectors = count_states(None)?.sectors();
            let labels: Vec<_> = sectors.iter().map(|sector| sector.0.to_string()).collect();
            refuse!("no state has the irrep {irrep}; the states have {}", labels.join(", "));
        }
        // The overlaps of the two spins' orbitals, which S^2 would need, are not among the integrals.
        system.has_spin = integrals.is_restricted();
        Ok(system)
    }
}
