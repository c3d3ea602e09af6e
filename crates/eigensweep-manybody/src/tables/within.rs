//! The part of an operator that moves particles within one half only, as a sparse matrix on its
//! strings.

use super::excitation::{Excitation, Excitations, Strings};
use crate::space::Terms;

/// An entry beside the diagonal.
#[derive(Clone, Copy)]
pub(crate) struct Entry {
    pub source: u32,
    /// The place in the mean field of what the other half's particles add to the value.
    pub field: u32,
    pub value: f64,
}

/// The place in a mean field that always holds 0.
const NO_FIELD: u32 = 0;

pub(crate) struct Within {
    pub diagonal: Vec<f64>,
    /// For each string, where its entries start and where those right of the diagonal do; then the end.
    bounds: Vec<usize>,
    entries: Vec<Entry>,
}

impl Within {
    /// `fields` has the one-body excitations that feel a mean field, each with its place there. The
    /// negated value is at the next place.
    pub(super) fn new(strings: &Strings, terms: &dyn Terms, fields: &[(Excitation, u32)]) -> Self {
        let mut excitations = Excitations::new();
        for sets in [1, 2].into_iter().flat_map(|size| strings.sets(size).into_values()) {
            for (&created, &annihilated) in
                sets.iter().flat_map(|a| sets.iter().map(move |c| (a, c)))
            {
                let value =
                    super::element(terms, strings.modes(created), strings.modes(annihilated));
                if value != 0.0 {
                    excitations.insert(Excitation { created, annihilated }, (value, NO_FIELD));
                }
            }
        }
        fields.iter().for_each(|&(excitation, place)| excitations.insert(excitation, (0.0, place)));

        let (mut diagonal, mut bounds, mut entries) = (Vec::new(), vec![0], Vec::<Entry>::new());
        let mut row = Vec::new();
        for target in 0..strings.half.strings.len() {
            excitations.reaching(strings, target, |source, is_negative, &(value, place)| {
                let field = place + u32::from(is_negative && place != NO_FIELD);
                row.push(Entry { source, field, value: if is_negative { -value } else { value } });
            });
            row.sort_by_key(|entry| entry.source);
            let (start, mut own) = (entries.len(), 0.0);
            for like in row.chunk_by(|one, other| one.source == other.source) {
                let value = like.iter().map(|entry| entry.value).sum();
                let field = like.iter().map(|entry| entry.field).fold(NO_FIELD, u32::max);
                match like[0].source {
                    source if source as usize == target => own = value,
                    source => entries.push(Entry { source, field, value }),
                }
            }
            let left = entries[start..].partition_point(|entry| (entry.source as usize) < target);
            bounds.extend([start + left, entries.len()]);
            diagonal.push(own);
            row.clear();
        }
        entries.shrink_to_fit();
        Self { diagonal, bounds, entries }
    }

    /// The entries of a string: those left of the diagonal if `left`, and those right of it if `right`.
    #[inline(always)]
    pub fn part(&self, string: usize, [left, right]: [bool; 2]) -> &[Entry] {
        let middle = 2 * string + 1;
        let bounds = [middle - usize::from(left), middle + usize::from(right)];
        &self.entries[self.bounds[bounds[0]]..self.bounds[bounds[1]]]
    }

    #[inline(always)]
    pub fn row(&self, string: usize) -> &[Entry] {
        self.part(string, [true; 2])
    }

    /// The entries in the rows of some consecutive strings.
    pub(super) fn count(&self, strings: &std::ops::Range<usize>) -> usize {
        self.bounds[2 * strings.end] - self.bounds[2 * strings.start]
    }

    /// The infinity norm, where no mean field exceeds `field`.
    pub(super) fn norm(&self, field: f64) -> f64 {
        let size = |entry: &Entry| entry.value.abs() + field * f64::from(entry.field != NO_FIELD);
        let row = |(string, own): (usize, &f64)| {
            own.abs() + self.row(string).iter().map(size).sum::<f64>()
        };
        super::largest(self.diagonal.iter().enumerate().map(row))
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&*self.diagonal) + size_of_val(&*self.bounds) + size_of_val(&*self.entries)
    }
}
