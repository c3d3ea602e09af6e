//! Products of creation and annihilation operators in one half, and where they take a string.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use crate::basis::Half;
use crate::space::{Charge, Mode, bits};

/// `a+ b+ d c` with `a < b` and `c < d`, or the like with fewer operators. Each field has their bits.
#[derive(Clone, Copy)]
pub(super) struct Excitation {
    pub created: u128,
    pub annihilated: u128,
}

/// A half, with what it takes to apply excitations to its strings.
pub(super) struct Strings<'a> {
    pub half: &'a Half,
    modes: &'a [Mode],
    numbers: FxHashMap<u128, u32>,
}

impl<'a> Strings<'a> {
    pub fn new(half: &'a Half, modes: &'a [Mode]) -> Self {
        Self { half, modes, numbers: half.strings.iter().copied().zip(0..).collect() }
    }

    /// The modes of some bits, ascending.
    pub fn modes(&self, set: u128) -> impl Iterator<Item = usize> {
        bits(set).map(|bit| self.half.modes[bit])
    }

    /// Every set of `size` bits, by its charge. There is none if no string has so many particles.
    pub fn sets(&self, size: u32) -> BTreeMap<Charge, Vec<u128>> {
        let mut sets = BTreeMap::<_, Vec<_>>::new();
        let most = self.half.strings.iter().map(|string| string.count_ones()).max();
        let all = (0..self.half.modes.len()).fold(0, |all, bit| all | 1 << bit);
        for set in subsets(all).filter(|set| set.count_ones() == size && Some(size) <= most) {
            let charges = self.modes(set).map(|mode| self.modes[mode].charge());
            sets.entry(charges.fold(Charge::default(), |sum, one| sum + one))
                .or_default()
                .push(set);
        }
        sets
    }
}

/// The subsets of at most two bits.
fn subsets(string: u128) -> impl Iterator<Item = u128> {
    let pairs = bits(string).flat_map(move |low| {
        bits(string >> low & !1).map(move |above| 1 << low | 1 << (low + above))
    });
    [0].into_iter().chain(bits(string).map(|bit| 1 << bit)).chain(pairs)
}

/// Excitations, each with a `T`, by what they create.
pub(super) struct Excitations<T>(FxHashMap<u128, Vec<(u128, T)>>);

impl<T> Excitations<T> {
    pub fn new() -> Self {
        Self(FxHashMap::default())
    }

    pub fn insert(&mut self, excitation: Excitation, value: T) {
        self.0.entry(excitation.created).or_default().push((excitation.annihilated, value));
    }

    /// Calls `visit(source, is_negative, value)` for each excitation `E` and each string `source`
    /// for which `<target|E|source>` is 1 or -1.
    pub fn reaching(&self, strings: &Strings, target: usize, mut visit: impl FnMut(u32, bool, &T)) {
        let target = strings.half.strings[target];
        for created in subsets(target) {
            let Some(candidates) = self.0.get(&created) else { continue };
            let spectators = target ^ created;
            // A bit is set where an operator would pass an odd number of spectators.
            let odd = (0..7).fold(spectators << 1, |odd, step| odd ^ odd << (1 << step));
            for (annihilated, value) in candidates {
                if annihilated & spectators == 0
                    && let Some(&source) = strings.numbers.get(&(spectators | annihilated))
                {
                    visit(source, ((created ^ annihilated) & odd).count_ones() % 2 == 1, value);
                }
            }
        }
    }
}
