//! Where one half's factors of the terms between the halves take its strings.

use std::ops::Range;

use super::excitation::{Excitation, Excitations, Strings};

/// An element 1 or -1 of an excitation, between the string that lists it and `source`.
#[derive(Clone, Copy)]
pub(crate) struct Jump {
    pub source: u32,
    /// Twice the number of the excitation in its family, plus 1 if the element is -1.
    pub signed: u32,
}

impl Jump {
    #[inline(always)]
    pub fn excitation(self) -> usize {
        self.signed as usize / 2
    }

    #[inline(always)]
    pub fn sign(self) -> f64 {
        1.0 - 2.0 * f64::from(self.signed % 2)
    }
}

/// The jumps of one class of strings by one family of excitations.
pub(crate) struct JumpList {
    pub family: usize,
    /// Each string that has jumps, and where those end. Strings with equally many are together, so
    /// that the processor predicts the length of a loop over them.
    pub rows: Vec<(u32, u32)>,
    pub jumps: Vec<Jump>,
    first_string: usize,
    /// The place in `rows` of each string of the class.
    places: Vec<u32>,
}

impl JumpList {
    /// `found` has the family, the string and the jump, and ascends by string.
    fn new(class: &Range<usize>, found: &[(usize, u32, Jump)]) -> Self {
        let mut by_string: Vec<_> = found.chunk_by(|one, other| one.1 == other.1).collect();
        by_string.sort_by_key(|jumps| jumps.len());
        let (mut rows, mut jumps) =
            (Vec::with_capacity(by_string.len()), Vec::with_capacity(found.len()));
        let mut places = vec![u32::MAX; class.len()];
        for own in by_string {
            places[own[0].1 as usize - class.start] = rows.len() as u32;
            jumps.extend(own.iter().map(|found| found.2));
            rows.push((own[0].1, jumps.len() as u32));
        }
        Self { family: found[0].0, rows, jumps, first_string: class.start, places }
    }

    /// The jumps of a string of the class.
    #[inline(always)]
    pub fn of(&self, string: usize) -> &[Jump] {
        let place = self.places[string - self.first_string] as usize;
        let Some(&(_, end)) = self.rows.get(place) else { return &[] };
        let start = place.checked_sub(1).map_or(0, |before| self.rows[before].1);
        &self.jumps[start as usize..end as usize]
    }

    /// Each string with its jumps.
    #[inline(always)]
    pub fn iter(&self) -> impl Iterator<Item = (usize, &[Jump])> {
        self.rows.iter().scan(0, |start, &(string, end)| {
            let start = std::mem::replace(start, end as usize);
            Some((string as usize, &self.jumps[start..end as usize]))
        })
    }
}

/// For each class, its lists by ascending family.
pub(crate) struct Jumps(Vec<Vec<JumpList>>);

impl Jumps {
    /// The signs of the outer half include that of moving the inner half's operators past its
    /// particles.
    pub(super) fn new(strings: &Strings, families: &[Vec<Excitation>], is_outer: bool) -> Self {
        let mut excitations = Excitations::new();
        for (family, members) in families.iter().enumerate() {
            for (&excitation, number) in members.iter().zip(0u32..) {
                let is_odd = (excitation.created ^ excitation.annihilated).count_ones() % 2 == 1;
                excitations.insert(excitation, (family, number, is_outer && is_odd));
            }
        }
        let lists = |class: &Range<usize>| {
            let mut found = Vec::new();
            for target in class.clone() {
                excitations.reaching(strings, target, |source, is_negative, &known| {
                    let (family, number, passes) = known;
                    let flips =
                        passes && strings.half.strings[source as usize].count_ones() % 2 == 1;
                    let signed = 2 * number + u32::from(is_negative != flips);
                    found.push((family, target as u32, Jump { source, signed }));
                });
            }
            found.sort_by_key(|found| found.0);
            let by_family = found.chunk_by(|one, other| one.0 == other.0);
            by_family.map(|found| JumpList::new(class, found)).collect()
        };
        Self(strings.half.classes.iter().map(lists).collect())
    }

    #[inline(always)]
    pub fn lists(&self, class: usize) -> &[JumpList] {
        &self.0[class]
    }

    #[inline(always)]
    pub fn list(&self, class: usize, family: usize) -> Option<&JumpList> {
        let lists = &self.0[class];
        Some(&lists[lists.binary_search_by_key(&family, |list| list.family).ok()?])
    }

    /// For each of so many families, the most jumps that one string has.
    pub(super) fn longest(&self, families: usize) -> Vec<usize> {
        let mut longest = vec![0; families];
        for list in self.0.iter().flatten() {
            let last = list.rows.last().map_or(0, |row| list.of(row.0 as usize).len());
            longest[list.family] = longest[list.family].max(last);
        }
        longest
    }

    pub(super) fn bytes(&self) -> usize {
        let bytes = |list: &JumpList| {
            let parts = size_of_val(&*list.rows) + size_of_val(&*list.jumps);
            size_of_val(list) + size_of_val(&*list.places) + parts
        };
        self.0.iter().flatten().map(bytes).sum()
    }
}
