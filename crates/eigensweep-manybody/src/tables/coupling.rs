//! The terms between the halves, as sums of `value * outer excitation * inner excitation`.
//!
//! Excitations with equally many operators of each kind, which transfer the same charge, are a
//! family. Only families with opposite charges couple.

use std::collections::BTreeMap;

use super::excitation::{Excitation, Strings};
use crate::space::{Charge, Terms};

/// The numbers of creation and of annihilation operators in an excitation.
type Shape = (u32, u32);

/// The outer and the inner shape of each kind of term. Two species have only the first.
const SHAPES: [[Shape; 2]; 9] = [
    [(1, 1), (1, 1)],
    [(1, 0), (0, 1)],
    [(0, 1), (1, 0)],
    [(2, 0), (0, 2)],
    [(0, 2), (2, 0)],
    [(1, 0), (1, 2)],
    [(0, 1), (2, 1)],
    [(2, 1), (0, 1)],
    [(1, 2), (1, 0)],
];

/// The values that couple an outer family to an inner one.
pub(crate) struct Channel {
    pub inner_family: usize,
    inner_count: usize,
    values: Vec<f64>,
}

impl Channel {
    /// The value of an outer excitation with each inner one.
    #[inline(always)]
    pub fn values(&self, outer: usize) -> &[f64] {
        &self.values[outer * self.inner_count..][..self.inner_count]
    }

    pub(super) fn all_values(&self) -> &[f64] {
        &self.values
    }
}

pub(super) struct Couplings {
    /// For each half, the members of each family.
    pub families: [Vec<Vec<Excitation>>; 2],
    /// For each outer family, its channels.
    pub channels: Vec<Vec<Channel>>,
}

impl Couplings {
    /// It leaves out the excitations that couple to nothing, and the outer number operators, whose
    /// terms are the mean field.
    pub fn new(halves: [&Strings; 2], terms: &dyn Terms, is_split: bool) -> Self {
        let value = |outer: &Excitation, inner: &Excitation| value(halves, terms, *outer, *inner);
        let shapes = &SHAPES[..if is_split { SHAPES.len() } else { 1 }];
        let mut found = [0, 1].map(|half| families(halves[half], shapes.iter().map(|it| it[half])));
        for members in found[0].values_mut() {
            members.retain(|excitation| excitation.created != excitation.annihilated);
        }
        // The keys of the families in the other half that a family couples to.
        let partners = |half: usize, (shape, charge): (Shape, Charge)| {
            let pairs = shapes.iter().filter(move |pair| pair[half] == shape);
            pairs.map(move |pair| (pair[1 - half], Charge::default() - charge))
        };
        for half in [0, 1] {
            let mut own = std::mem::take(&mut found[half]);
            own.retain(|&key, members| {
                let others: Vec<_> =
                    partners(half, key).filter_map(|key| found[1 - half].get(&key)).collect();
                members.retain(|one| {
                    let with =
                        |other| if half == 0 { value(one, other) } else { value(other, one) };
                    others.iter().copied().flatten().any(|other| with(other) != 0.0)
                });
                !members.is_empty()
            });
            found[half] = own;
        }

        let inner_keys: Vec<_> = found[1].keys().copied().collect();
        let channels = found[0].iter().map(|(&key, outer)| {
            let channel = |key| {
                let (inner_family, inner) = (inner_keys.binary_search(&key).ok()?, &found[1][&key]);
                let row = |one| inner.iter().map(move |other| value(one, other));
                let values: Vec<f64> = outer.iter().flat_map(row).collect();
                let couples = values.iter().any(|&value| value != 0.0);
                couples.then_some(Channel { inner_family, inner_count: inner.len(), values })
            };
            partners(0, key).filter_map(channel).collect()
        });
        let channels = channels.collect();
        Self { families: found.map(|families| families.into_values().collect()), channels }
    }
}

/// The excitations of these shapes, by shape and by the charge that they add.
fn families(
    strings: &Strings,
    shapes: impl Iterator<Item = Shape>,
) -> BTreeMap<(Shape, Charge), Vec<Excitation>> {
    let (sets, mut families) = ([0, 1, 2].map(|size| strings.sets(size)), BTreeMap::new());
    for shape in shapes.collect::<std::collections::BTreeSet<_>>() {
        for (&gained, created) in &sets[shape.0 as usize] {
            for (&lost, annihilated) in &sets[shape.1 as usize] {
                let members: &mut Vec<_> = families.entry((shape, gained - lost)).or_default();
                for &created in created {
                    let excitation = |&annihilated| Excitation { created, annihilated };
                    members.extend(annihilated.iter().map(excitation));
                }
            }
        }
    }
    families
}

/// The factor of `outer * inner` in the operator.
fn value(halves: [&Strings; 2], terms: &dyn Terms, outer: Excitation, inner: Excitation) -> f64 {
    let modes = |first, second| halves[0].modes(first).chain(halves[1].modes(second));
    let element = super::element(
        terms,
        modes(outer.created, inner.created),
        modes(outer.annihilated, inner.annihilated),
    );
    // In normal order the outer annihilation operators come last, after all the inner operators.
    let passed = inner.created.count_ones() + inner.annihilated.count_ones();
    if outer.annihilated.count_ones() * passed % 2 == 1 { -element } else { element }
}

/// What the particles of the outer half add to the one-body terms of the inner half.
///
/// A field holds 0, then the energy of each inner bit, then the value of each one-body excitation
/// followed by its negative.
pub(crate) struct MeanField {
    /// The field of each outer bit.
    values: Vec<f64>,
    pub len: usize,
}

impl MeanField {
    /// The field, and the excitations that feel it with their places.
    pub(super) fn new(halves: [&Strings; 2], terms: &dyn Terms) -> (Self, Vec<(Excitation, u32)>) {
        let number = |bit: usize| Excitation { created: 1 << bit, annihilated: 1 << bit };
        let [outer, inner] = halves.map(|strings| strings.half.modes.len());
        let mut neutral = families(halves[1], [(1, 1)].into_iter())
            .remove(&((1, 1), Charge::default()))
            .unwrap_or_default();
        neutral.retain(|&excitation| {
            excitation.created != excitation.annihilated
                && (0..outer).any(|bit| value(halves, terms, number(bit), excitation) != 0.0)
        });
        let mut values = Vec::new();
        for bit in 0..outer {
            let of = |excitation| value(halves, terms, number(bit), excitation);
            values.push(0.0);
            values.extend((0..inner).map(number).map(of));
            values.extend(neutral.iter().copied().map(of).flat_map(|value| [value, -value]));
        }
        let len = 1 + inner + 2 * neutral.len();
        (Self { values, len }, neutral.into_iter().zip((1 + inner as u32..).step_by(2)).collect())
    }

    /// The place of the energy of an inner bit.
    #[inline(always)]
    pub fn energy_place(bit: usize) -> usize {
        1 + bit
    }

    /// One place in the field of the outer string with these bits.
    #[inline(always)]
    pub fn at(&self, bits: &[u8], place: usize) -> f64 {
        bits.iter().map(|&bit| self.values[usize::from(bit) * self.len + place]).sum()
    }

    /// Sets `field` to the whole field of the outer string with these bits.
    pub fn fill(&self, bits: &[u8], field: &mut Vec<f64>) {
        field.clear();
        field.resize(self.len, 0.0);
        for bit in bits.iter().copied().map(usize::from) {
            field.iter_mut().zip(&self.values[bit * self.len..]).for_each(|(sum, own)| *sum += own);
        }
    }

    pub(super) fn all_values(&self) -> &[f64] {
        &self.values
    }
}
