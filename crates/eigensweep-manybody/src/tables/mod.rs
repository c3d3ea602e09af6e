//! A two-body operator on a basis, factorised over the halves:
//!
//! ```text
//! H = constant + H_outer x 1 + 1 x H_inner + sum V[e, f] E_e x F_f
//! ```
//!
//! The tables grow with the strings of a half, and so about as the square root of the order.

mod coupling;
mod excitation;
mod jumps;
mod within;

use std::collections::BTreeMap;

use coupling::Couplings;
pub(crate) use coupling::{Channel, MeanField};
use excitation::Strings;
use jumps::Jumps;
pub(crate) use jumps::{Jump, JumpList};
pub(crate) use within::Bundle;
use within::Within;

use crate::basis::{Basis, Census, Half};
use crate::space::{Charge, Mode, Space, Terms, binomial};

/// The terms that a kernel takes at once, so that their additions do not wait for each other.
pub(crate) const BUNDLE: usize = 4;

pub(crate) struct Tables {
    pub constant: f64,
    pub outer: Within,
    pub inner: Within,
    pub mean_field: MeanField,
    pub outer_jumps: Jumps,
    pub inner_jumps: Jumps,
    /// For each outer family, its channels.
    pub channels: Vec<Vec<Channel>>,
    inner_families: usize,
}

impl Tables {
    pub fn new(basis: &Basis, modes: &[Mode], terms: &dyn Terms) -> Self {
        let terms = &WithFrozen { terms, frozen: &basis.frozen };
        let halves = [&Strings::new(&basis.outer, modes), &Strings::new(&basis.inner, modes)];
        let Couplings { families, channels } = Couplings::new(halves, terms, basis.is_split);
        let (mean_field, fields) = MeanField::new(halves, terms);
        Self {
            constant: terms.constant(),
            outer: Within::new(halves[0], terms, &[]),
            inner: Within::new(halves[1], terms, &fields),
            mean_field,
            outer_jumps: Jumps::new(halves[0], &families[0], true),
            inner_jumps: Jumps::new(halves[1], &families[1], false),
            channels,
            inner_families: families[1].len(),
        }
    }

    /// A bound on the infinity norm of the operator without its constant. It is not finite if a term
    /// is not.
    pub fn norm(&self, basis: &Basis) -> f64 {
        let size = |values: &[f64]| largest(values.iter().map(|value| value.abs()));
        let most = |half: &Half| largest(half.strings.iter().map(|it| it.count_ones().into()));
        let field = most(&basis.outer) * size(self.mean_field.all_values());
        let inner = self.inner_jumps.longest(self.inner_families);
        let mut norm = self.outer.norm(0.0) + self.inner.norm(field) + field * most(&basis.inner);
        for (channels, outer) in
            self.channels.iter().zip(self.outer_jumps.longest(self.channels.len()))
        {
            for channel in channels {
                norm += (outer * inner[channel.inner_family]) as f64 * size(channel.all_values());
            }
        }
        norm
    }

    /// The terms in all the rows. Some of them fall on one entry, or outside the limits.
    pub fn entries(&self, basis: &Basis) -> u64 {
        let mut entries = 0;
        for (strings, frame) in basis.strips() {
            entries += (strings.len() + self.outer.count(&strings)) as u64 * frame.len as u64;
            let lists = self.outer_jumps.lists(basis.outer.class_of[strings.start] as usize);
            for &class in &frame.classes {
                let within = self.inner.count(&basis.inner.classes[class]);
                entries += strings.len() as u64 * within as u64;
                for outer in lists {
                    let inner = |it: &Channel| self.inner_jumps.list(class, it.inner_family);
                    let inner = self.channels[outer.family].iter().filter_map(inner);
                    entries += inner.map(|it| it.len as u64).sum::<u64>() * outer.len as u64;
                }
            }
        }
        entries
    }

    pub fn bytes(&self) -> usize {
        let channels = self.channels.iter().flatten().map(|it| size_of_val(it.all_values()));
        let jumps = self.outer_jumps.bytes() + self.inner_jumps.bytes();
        self.outer.bytes() + self.inner.bytes() + jumps + channels.sum::<usize>()
    }

    /// About how many bytes the tables of a dense interaction take, from the counts alone.
    pub fn forecast_bytes(space: &Space, census: &Census) -> f64 {
        /// A string, its number in a hash table, and the bounds of its lists.
        const STRING_BYTES: f64 = 200.0;
        /// A jump, and its share of the padding and of the groups.
        const JUMP_BYTES: f64 = 12.0;
        let (mut bytes, mut excitations, mut chance) = (0.0, 1.0, 1.0);
        for (half, used) in census.halves.iter().zip(census.used_classes(space)) {
            let modes = half.modes.len();
            chance = chance_of_equal_charges(half.modes.iter().map(|&mode| &space.modes[mode]));
            excitations *= (modes * modes) as f64 * if census.is_split { 2.0 } else { 1.0 };
            for (class, count) in used {
                let particles = class.charge.particles as usize;
                let ways = |(created, annihilated): (usize, usize)| {
                    binomial(particles, created)
                        * binomial(modes - particles + created, annihilated)
                };
                let others = [(1, 0), (0, 1), (2, 0), (0, 2), (2, 1), (1, 2)].map(ways);
                let jumps = ways((1, 1)) + f64::from(census.is_split) * others.iter().sum::<f64>();
                let moved = |k| binomial(particles, k) * binomial(modes - particles, k) * chance;
                let entries = (moved(1) + moved(2)) * (size_of::<Bundle>() / BUNDLE) as f64;
                bytes += count * (STRING_BYTES + jumps * JUMP_BYTES + entries);
            }
        }
        bytes + excitations * chance * size_of::<f64>() as f64
    }
}

/// The chance that two pairs of these modes have the same charge.
fn chance_of_equal_charges<'a>(modes: impl Iterator<Item = &'a Mode> + Clone) -> f64 {
    let mut pairs = BTreeMap::<Charge, f64>::new();
    for one in modes.clone() {
        modes
            .clone()
            .for_each(|other| *pairs.entry(one.charge() + other.charge()).or_default() += 1.0);
    }
    let all = pairs.values().sum::<f64>();
    pairs.values().map(|count| (count / all).powi(2)).sum()
}

/// The largest of some sizes, where NaN counts as infinite.
fn largest(sizes: impl Iterator<Item = f64>) -> f64 {
    sizes.map(|size| if size.is_nan() { f64::INFINITY } else { size }).fold(0.0, f64::max)
}

/// The factor of the term that creates and annihilates these modes, one or two of each.
fn element(
    terms: &dyn Terms,
    mut created: impl Iterator<Item = usize>,
    mut annihilated: impl Iterator<Item = usize>,
) -> f64 {
    match [created.next(), created.next(), annihilated.next(), annihilated.next()] {
        [Some(a), Some(b), Some(c), Some(d)] => terms.two(a, b, c, d),
        [Some(a), None, Some(c), None] => terms.one(a, c),
        _ => unreachable!("a term conserves the number of particles"),
    }
}

/// An operator on the modes beside a full species, whose effect is in the lower terms.
struct WithFrozen<'a> {
    terms: &'a dyn Terms,
    frozen: &'a [usize],
}

impl Terms for WithFrozen<'_> {
    fn constant(&self) -> f64 {
        let Self { terms, frozen } = *self;
        let with_earlier = |(at, &b): (usize, &usize)| {
            terms.one(b, b) + frozen[..at].iter().map(|&a| terms.two(a, b, a, b)).sum::<f64>()
        };
        terms.constant() + frozen.iter().enumerate().map(with_earlier).sum::<f64>()
    }

    fn one(&self, a: usize, c: usize) -> f64 {
        self.terms.one(a, c) + self.frozen.iter().map(|&b| self.two(a, b, c, b)).sum::<f64>()
    }

    fn two(&self, a: usize, b: usize, c: usize, d: usize) -> f64 {
        self.terms.two(a, b, c, d)
    }
}
