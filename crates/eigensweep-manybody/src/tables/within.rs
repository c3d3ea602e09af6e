//! The part of an operator that moves particles within one half only, as a sparse matrix on its
//! strings.

use super::BUNDLE;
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

impl Entry {
    fn is_zero(self) -> bool {
        self.value == 0.0 && self.field == NO_FIELD
    }
}

/// The place in a mean field that always holds 0.
const NO_FIELD: u32 = 0;

/// Entries of one row that are multiplied at once. Zeros fill up the first bundle on each side of
/// the diagonal.
#[derive(Clone, Copy)]
pub(crate) struct Bundle {
    /// They count from the [`Within::origin`] of the row.
    pub sources: [u32; BUNDLE],
    pub values: [f64; BUNDLE],
}

/// A bundle, and the [`Entry::field`] of each of its entries.
pub(crate) type FieldBundle = (Bundle, [u32; BUNDLE]);

/// For each string, a list left of the diagonal and a list right of it.
struct Sides<T> {
    /// Where each list starts; then the end.
    bounds: Vec<usize>,
    items: Vec<T>,
}

impl<T> Sides<T> {
    fn new() -> Self {
        Self { bounds: vec![0], items: Vec::new() }
    }

    fn push(&mut self, list: impl Iterator<Item = T>) {
        self.items.extend(list);
        self.bounds.push(self.items.len());
    }

    #[inline(always)]
    fn part(&self, string: usize, [left, right]: [bool; 2]) -> &[T] {
        let bounds = &self.bounds[2 * string..][..3];
        &self.items[bounds[1 - usize::from(left)]..bounds[1 + usize::from(right)]]
    }

    fn bytes(&self) -> usize {
        size_of_val(&*self.bounds) + size_of_val(&*self.items)
    }
}

pub(crate) struct Within {
    pub diagonal: Vec<f64>,
    /// Most entries move two particles, and so feel no mean field.
    fixed: Sides<Bundle>,
    in_field: Sides<FieldBundle>,
    origins: Vec<u32>,
    /// The number of entries before the row of each string; then of all.
    counts: Vec<usize>,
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

        let (fixed, in_field) = (Sides::new(), Sides::new());
        let origin = |string| strings.half.like_charged(string).start as u32;
        let origins = (0..strings.half.strings.len()).map(origin).collect();
        let mut within = Self { diagonal: Vec::new(), fixed, in_field, origins, counts: vec![0] };
        let mut row = Vec::new();
        for target in 0..strings.half.strings.len() {
            excitations.reaching(strings, target, |source, is_negative, &(value, place)| {
                let field = place + u32::from(is_negative && place != NO_FIELD);
                row.push(Entry { source, field, value: if is_negative { -value } else { value } });
            });
            row.sort_by_key(|entry| entry.source);
            row.dedup_by(|entry, kept| {
                let is_like = entry.source == kept.source;
                if is_like {
                    (kept.value, kept.field) =
                        (kept.value + entry.value, kept.field.max(entry.field));
                }
                is_like
            });
            within.push(&mut row);
        }
        within.fixed.items.shrink_to_fit();
        within.in_field.items.shrink_to_fit();
        within
    }

    /// Takes the next string's entries out of `row`, where they ascend.
    fn push(&mut self, row: &mut Vec<Entry>) {
        let target = self.diagonal.len();
        let own = row.iter().find(|entry| entry.source as usize == target);
        self.diagonal.push(own.map_or(0.0, |entry| entry.value));
        row.retain(|entry| entry.source as usize != target && !entry.is_zero());
        self.counts.push(self.counts[target] + row.len());
        let middle = row.partition_point(|entry| (entry.source as usize) < target);
        row.iter_mut().for_each(|entry| entry.source -= self.origins[target]);
        let (left, right) = row.split_at_mut(middle);
        // The nearest rows come last: a sweep has only just written them.
        right.reverse();
        for side in [left, right] {
            side.sort_by_key(|entry| entry.field != NO_FIELD);
            let in_field = side.iter().filter(|entry| entry.field != NO_FIELD).count();
            let fixed = side.len().saturating_sub(in_field.next_multiple_of(BUNDLE));
            let (fixed, in_field) = side.split_at(fixed);
            self.fixed.push(fixed.rchunks(BUNDLE).rev().map(|entries| bundle(entries).0));
            self.in_field.push(in_field.rchunks(BUNDLE).rev().map(bundle));
        }
        row.clear();
    }

    /// The first string with the charge of this one. No entry of its row lies further left.
    #[inline(always)]
    pub fn origin(&self, string: usize) -> u32 {
        self.origins[string]
    }

    /// The entries of a string that feel no mean field, and the others: those left of the diagonal
    /// if `sides[0]`, and those right of it if `sides[1]`.
    #[inline(always)]
    pub fn part(&self, string: usize, sides: [bool; 2]) -> (&[Bundle], &[FieldBundle]) {
        (self.fixed.part(string, sides), self.in_field.part(string, sides))
    }

    /// The entries of a string beside the diagonal, in no particular order.
    pub fn row(&self, string: usize) -> impl Iterator<Item = Entry> {
        let (fixed, in_field) = self.part(string, [true; 2]);
        let fixed = fixed.iter().map(|&bundle| (bundle, [NO_FIELD; BUNDLE]));
        let origin = self.origin(string);
        let entries = move |(Bundle { sources, values }, fields): FieldBundle| {
            (0..BUNDLE).map(move |k| Entry {
                source: origin + sources[k],
                field: fields[k],
                value: values[k],
            })
        };
        fixed.chain(in_field.iter().copied()).flat_map(entries).filter(|entry| !entry.is_zero())
    }

    /// The entries in the rows of some consecutive strings.
    pub(super) fn count(&self, strings: &std::ops::Range<usize>) -> usize {
        self.counts[strings.end] - self.counts[strings.start]
    }

    /// The infinity norm, where no mean field exceeds `field`.
    pub(super) fn norm(&self, field: f64) -> f64 {
        let size = |entry: Entry| entry.value.abs() + field * f64::from(entry.field != NO_FIELD);
        let row =
            |(string, own): (usize, &f64)| own.abs() + self.row(string).map(size).sum::<f64>();
        super::largest(self.diagonal.iter().enumerate().map(row))
    }

    pub(super) fn bytes(&self) -> usize {
        let per_string =
            size_of_val(&*self.diagonal) + size_of_val(&*self.origins) + size_of_val(&*self.counts);
        per_string + self.fixed.bytes() + self.in_field.bytes()
    }
}

/// A bundle of one entry or more, filled up with zeros in the first one's column.
fn bundle(entries: &[Entry]) -> FieldBundle {
    let mut full = [Entry { field: NO_FIELD, value: 0.0, ..entries[0] }; BUNDLE];
    full[..entries.len()].copy_from_slice(entries);
    let (sources, values) = (full.map(|entry| entry.source), full.map(|entry| entry.value));
    (Bundle { sources, values }, full.map(|entry| entry.field))
}
