//! Counting determinants without listing them.
//!
//! The modes are cut into two halves, and a determinant is a string of bits in each. With two species
//! the halves are the species. If one species is empty or full, the modes of the other are cut in the
//! middle, and the particles are shared between the halves in every way.
//!
//! The strings of a half are counted by class, adding one mode after the other.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use eigensweep::Error;

use crate::refuse;
use crate::space::{Charge, MOST_LIMITS, Space, binomial};

/// The most classes of a half. Only many limits together, or a vast dot, come near it.
const MOST_CLASSES: usize = 60_000;

/// What the strings of a class share: their charge, and their part in each limited sum.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Class {
    pub charge: Charge,
    weights: [i32; MOST_LIMITS],
}

impl Class {
    fn of_mode(space: &Space, mode: usize) -> Self {
        let (mode, mut weights) = (&space.modes[mode], [0; MOST_LIMITS]);
        for (weight, limit) in weights.iter_mut().zip(&space.limits) {
            *weight = limit.weights[mode.orbit];
        }
        Self { charge: mode.charge(), weights }
    }

    fn with(self, other: Self) -> Self {
        let weights = std::array::from_fn(|k| self.weights[k] + other.weights[k]);
        Self { charge: self.charge + other.charge, weights }
    }

    fn without(self, other: Self) -> Self {
        let weights = std::array::from_fn(|k| self.weights[k] - other.weights[k]);
        Self { charge: self.charge - other.charge, weights }
    }
}

/// The strings of one half.
pub(crate) struct HalfCensus {
    /// The mode of each bit.
    pub modes: Vec<usize>,
    steps: Vec<Class>,
    /// For each number of low bits, how many strings of those bits each class has.
    counts: Vec<BTreeMap<Class, f64>>,
}

impl HalfCensus {
    fn new(space: &Space, modes: &[usize], particles: RangeInclusive<i32>) -> Result<Self, Error> {
        let steps: Vec<Class> = modes.iter().map(|&mode| Class::of_mode(space, mode)).collect();
        let mut counts = vec![BTreeMap::from([(Class::default(), 1.0)])];
        for (bit, &step) in steps.iter().enumerate() {
            let reachable = particles.start() - (steps.len() - 1 - bit) as i32..=*particles.end();
            let may_fit = |class: &Class| {
                let mut sums = space.limits.iter().zip(class.weights);
                reachable.contains(&class.charge.particles)
                    && sums.all(|(limit, sum)| sum <= *limit.allowed.end())
            };
            let mut next = BTreeMap::new();
            for (&class, &count) in &counts[bit] {
                for class in [class, class.with(step)].into_iter().filter(may_fit) {
                    *next.entry(class).or_insert(0.0) += count;
                }
            }
            if next.len() > MOST_CLASSES {
                refuse!("the basis is too large to count; take fewer particles or fewer limits");
            }
            counts.push(next);
        }
        Ok(Self { modes: modes.to_vec(), steps, counts })
    }

    /// The number of strings in each class.
    pub fn classes(&self) -> &BTreeMap<Class, f64> {
        &self.counts[self.steps.len()]
    }

    /// Appends the strings of a class, ascending.
    pub fn list(&self, class: Class, strings: &mut Vec<u128>) {
        self.complete(class, self.steps.len(), 0, strings);
    }

    /// Appends `high` with each string of `length` low bits that is in `class`.
    fn complete(&self, class: Class, length: usize, high: u128, strings: &mut Vec<u128>) {
        if !self.counts[length].contains_key(&class) {
            return;
        } else if class.charge.particles == 0 {
            return strings.push(high);
        }
        let bit = length - 1;
        self.complete(class, bit, high, strings);
        self.complete(class.without(self.steps[bit]), bit, high | 1 << bit, strings);
    }
}

pub(crate) struct Census {
    /// The outer half, whose string numbers a block of rows, and the inner one.
    pub halves: [HalfCensus; 2],
    /// The modes of a full species, which are in neither half.
    pub frozen: Vec<usize>,
    /// Whether the halves are of one species, and so exchange particles.
    pub is_split: bool,
    frozen_class: Class,
}

impl Census {
    pub fn new(space: &Space) -> Result<Self, Error> {
        let modes = [0, 1].map(|species| {
            (0..space.modes.len()).filter(|&at| space.modes[at].species == species).collect()
        });
        let modes: [Vec<usize>; 2] = modes;
        let strings = [0, 1].map(|at| binomial(modes[at].len(), space.particles[at]));
        // Blocks are longer if the species with more strings is the inner one.
        let [outer, inner] = if strings[1] < strings[0] { [1, 0] } else { [0, 1] };
        let [in_outer, in_inner] = [outer, inner].map(|at| space.particles[at] as i32);
        let is_split = strings[outer] == 1.0;
        let (low, high) = modes[inner].split_at(modes[inner].len() / 2);
        let halves = match is_split {
            true => [(low, 0..=in_inner), (high, 0..=in_inner)],
            false => [(&*modes[outer], in_outer..=in_outer), (&modes[inner], in_inner..=in_inner)],
        };
        let [first, second] = halves.map(|(modes, range)| HalfCensus::new(space, modes, range));
        let frozen = if is_split && in_outer > 0 { modes[outer].clone() } else { Vec::new() };
        let classes = frozen.iter().map(|&mode| Class::of_mode(space, mode));
        let frozen_class = classes.fold(Class::default(), Class::with);
        Ok(Self { halves: [first?, second?], frozen, is_split, frozen_class })
    }

    /// The inner classes that complete an outer one to determinants of this irrep, with their sizes.
    pub fn partners<'a>(
        &'a self,
        space: &'a Space,
        irrep: u8,
        outer: Class,
    ) -> impl Iterator<Item = (Class, f64)> + 'a {
        let (taken, particles) = (outer.with(self.frozen_class), space.particles.iter());
        let whole = Charge { particles: particles.sum::<usize>() as i32, m: space.m, irrep };
        let bound = |weight| Class { charge: whole - taken.charge, weights: [weight; MOST_LIMITS] };
        let is_allowed = move |&(inner, _): &(Class, f64)| {
            let mut sums = space.limits.iter().zip(taken.with(inner).weights);
            sums.all(|(limit, sum)| limit.allowed.contains(&sum))
        };
        let candidates = self.halves[1].classes().range(bound(i32::MIN)..=bound(i32::MAX));
        candidates.map(|(&class, &count)| (class, count)).filter(is_allowed)
    }

    /// The number of determinants of this irrep.
    pub fn count(&self, space: &Space, irrep: u8) -> f64 {
        let with = |outer| self.partners(space, irrep, outer).map(|inner| inner.1).sum::<f64>();
        self.halves[0].classes().iter().map(|(&outer, count)| count * with(outer)).sum()
    }

    /// For each half, the classes that occur in some determinant, with their sizes.
    pub fn used_classes(&self, space: &Space) -> [BTreeMap<Class, f64>; 2] {
        let mut used = [BTreeMap::new(), BTreeMap::new()];
        for &irrep in &space.irreps {
            for (&outer, &count) in self.halves[0].classes() {
                for (inner, size) in self.partners(space, irrep, outer) {
                    used[0].insert(outer, count);
                    used[1].insert(inner, size);
                }
            }
        }
        used
    }
}
