//! The choice of a nucleus and of its basis, as a physicist writes it.

use std::fmt;
use std::ops::RangeInclusive;
use std::str::FromStr;

use eigensweep::Error;

use super::Orbit;
use crate::space::Limit;
use crate::{HalfInteger, refuse};

/// The chemical symbols, from hydrogen on.
const ELEMENTS: &str = "H He Li Be B C N O F Ne Na Mg Al Si P S Cl Ar K Ca Sc Ti V Cr Mn Fe Co Ni \
    Cu Zn Ga Ge As Se Br Kr Rb Sr Y Zr Nb Mo Tc Ru Rh Pd Ag Cd In Sn Sb Te I Xe Cs Ba La Ce Pr Nd \
    Pm Sm Eu Gd Tb Dy Ho Er Tm Yb Lu Hf Ta W Re Os Ir Pt Au Hg Tl Pb Bi Po At Rn Fr Ra Ac Th Pa U \
    Np Pu Am Cm Bk Cf Es Fm Md No Lr Rf Db Sg Bh Hs Mt Ds Rg Cn Nh Fl Mc Lv Ts Og";

/// A nucleus, and the part of its states that makes the basis.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Nucleus {
    /// Its protons and neutrons.
    pub nucleons: Nucleons,
    /// The projection of `J`: by default 0 or 1/2, which holds every `J`.
    pub m: Option<HalfInteger>,
    /// By default the basis holds both parities.
    pub parity: Option<Parity>,
    /// Limits, which all hold together.
    pub occupations: Vec<Occupation>,
}

impl Nucleus {
    /// The nucleus with the whole basis.
    pub fn new(nucleons: Nucleons) -> Self {
        Self { nucleons, m: None, parity: None, occupations: Vec::new() }
    }
}

/// Numbers of protons and of neutrons. Those of a whole nucleus are parsed from `24Mg`, `Mg24` or
/// `mg-24`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Nucleons {
    /// With those of the core.
    Whole([u32; 2]),
    /// Outside the core.
    Valence([u32; 2]),
}

impl FromStr for Nucleons {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let is_symbol = |c: char| c.is_ascii_alphabetic();
        let is_around = |c: char| c.is_ascii_digit() || "-_ ".contains(c);
        let (symbol, mass) = (name.trim_matches(is_around), name.trim().trim_matches(is_symbol));
        let Ok(mass) = mass.trim_matches(['-', '_', ' ']).parse::<u32>() else {
            return Err(format!("`{name}` is not a nucleus, such as 24Mg or Mg24"));
        };
        let mut elements = ELEMENTS.split(' ').zip(1..);
        match elements.find(|element| element.0.eq_ignore_ascii_case(symbol)) {
            None => Err(format!("`{symbol}` is not the symbol of an element")),
            Some((symbol, protons)) if mass < protons => {
                Err(format!("{symbol} has {protons} protons, so its mass cannot be {mass}"))
            }
            Some((_, protons)) => Ok(Self::Whole([protons, mass - protons])),
        }
    }
}

impl fmt::Display for Nucleons {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (Self::Whole([z, n]) | Self::Valence([z, n])) = *self;
        let symbol = z.checked_sub(1).and_then(|at| ELEMENTS.split(' ').nth(at as usize));
        match (self, symbol) {
            (Self::Whole(_), Some(symbol)) => {
                write!(formatter, "{}{symbol}", u64::from(z) + u64::from(n))
            }
            (Self::Whole(_), None) => write!(formatter, "Z = {z}, N = {n}"),
            (Self::Valence(_), _) => write!(formatter, "Z = {z}, N = {n} outside the core"),
        }
    }
}

/// A parity. It is parsed from `+` or `-`, with or without a 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Parity {
    /// +1.
    Positive,
    /// -1.
    Negative,
}

impl FromStr for Parity {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text.trim().replace('−', "-").to_lowercase().as_str() {
            "+" | "+1" | "1" | "positive" | "even" => Ok(Self::Positive),
            "-" | "-1" | "negative" | "odd" => Ok(Self::Negative),
            _ => Err(format!("`{text}` is not a parity: + or -")),
        }
    }
}

impl fmt::Display for Parity {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(if *self == Self::Positive { "+" } else { "-" })
    }
}

/// Bounds on the nucleons in some orbits together.
///
/// It is parsed from `ORBITS=MIN..MAX`, where either bound may be left out and one number is both.
/// Orbits are joined by `,` or `+`: `0f7/2` is of both species, and `p0f7/2` or `n0f7/2` of one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Occupation {
    orbits: Vec<String>,
    allowed: RangeInclusive<u16>,
}

impl FromStr for Occupation {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let parse = || {
            let (orbits, bounds) = text.split_once('=')?;
            let (least, most) = bounds.split_once("..").unwrap_or((bounds, bounds));
            let bound = |text: &str, open| match text.trim() {
                "" if bounds.contains("..") => Some(open),
                text => text.parse().ok(),
            };
            let name = |name: &str| name.trim().to_lowercase().replace('_', "");
            let orbits = orbits.split([',', '+']).map(name).collect();
            Some(Self { orbits, allowed: bound(least, 0)?..=bound(most, u16::MAX)? })
        };
        let parsed = parse().filter(|limit| !limit.allowed.is_empty());
        parsed.ok_or_else(|| format!("`{text}` is not ORBITS=MIN..MAX, such as 0f7/2=14..16"))
    }
}

impl Occupation {
    pub(super) fn limit(&self, orbits: &[Orbit]) -> Result<Limit, Error> {
        let names: Vec<String> = orbits.iter().map(Orbit::to_string).collect();
        let means = |given: &String, name: &String| given == name || *given == name[1..];
        if let Some(unknown) =
            self.orbits.iter().find(|it| !names.iter().any(|name| means(it, name)))
        {
            refuse!("the space has no orbit `{unknown}`; its orbits are {}", names.join(", "));
        }
        let weight = |name| self.orbits.iter().any(|given| means(given, name)).into();
        let allowed = (*self.allowed.start()).into()..=(*self.allowed.end()).into();
        Ok(Limit { weights: names.iter().map(weight).collect(), allowed })
    }
}
