//! Where one half's factors of the terms between the halves take its strings.

use std::ops::Range;

use super::BUNDLE;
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

/// The jumps of one class of strings by one family of excitations, in the sliced ELLPACK format:
/// strings with about equally many jumps make a group, and take their jumps in step.
pub(crate) struct JumpList {
    pub family: usize,
    /// The number of jumps, without the padding.
    pub len: usize,
    /// From the first source to the last.
    pub sources: Range<usize>,
    /// By ascending length, so that the processor predicts the loop over a group's steps.
    groups: Vec<Group>,
    steps: Vec<[Jump; BUNDLE]>,
    /// The [`Jump::signed`] of the padding: that of the first excitation beyond the family.
    padding: u32,
    first_string: usize,
    /// For each string of the class, `BUNDLE` times its group plus its place there.
    places: Vec<u32>,
}

struct Group {
    /// An incomplete group repeats a string, with nothing but padding.
    strings: [u32; BUNDLE],
    /// Where its steps end.
    end: u32,
}

impl JumpList {
    /// `found` has the family, the string and the jump, and ascends by string. The family has so many
    /// `members`.
    fn new(class: &Range<usize>, found: &[(usize, u32, Jump)], members: usize) -> Self {
        let mut by_string: Vec<_> = found.chunk_by(|one, other| one.1 == other.1).collect();
        by_string.sort_by_key(|jumps| jumps.len());
        let by_group = by_string.rchunks(BUNDLE).rev();
        let length = by_group.clone().map(|group| group[group.len() - 1].len()).sum();
        let (mut groups, mut steps) =
            (Vec::with_capacity(by_group.len()), Vec::with_capacity(length));
        let (mut places, padding) = (vec![u32::MAX; class.len()], 2 * members as u32);
        for group in by_group {
            let longest = group[group.len() - 1];
            let mut strings = [longest[0].1; BUNDLE];
            let start = steps.len();
            steps.extend(longest.iter().map(|found| [Jump { signed: padding, ..found.2 }; BUNDLE]));
            for (k, own) in group.iter().enumerate() {
                strings[k] = own[0].1;
                places[strings[k] as usize - class.start] = (BUNDLE * groups.len() + k) as u32;
                steps[start..].iter_mut().zip(*own).for_each(|(step, found)| step[k] = found.2);
            }
            groups.push(Group { strings, end: steps.len() as u32 });
        }
        let (family, len, first_string) = (found[0].0, found.len(), class.start);
        let all = found.iter().map(|found| found.2.source as usize);
        let sources = all.clone().fold(usize::MAX, usize::min)..all.fold(0, usize::max) + 1;
        Self { family, len, sources, groups, steps, padding, first_string, places }
    }

    #[inline(always)]
    fn steps_of(&self, group: usize) -> &[[Jump; BUNDLE]] {
        let Some(&Group { end, .. }) = self.groups.get(group) else { return &[] };
        let start = group.checked_sub(1).map_or(0, |before| self.groups[before].end);
        &self.steps[start as usize..end as usize]
    }

    /// The jumps in one place of some steps, without the padding.
    #[inline(always)]
    pub fn in_place(&self, steps: &[[Jump; BUNDLE]], place: usize) -> impl Iterator<Item = Jump> {
        steps.iter().map(move |step| step[place]).take_while(|jump| jump.signed != self.padding)
    }

    /// The jumps of a string of the class.
    #[inline(always)]
    pub fn of(&self, string: usize) -> impl Iterator<Item = Jump> {
        let place = self.places[string - self.first_string] as usize;
        self.in_place(self.steps_of(place / BUNDLE), place % BUNDLE)
    }

    /// The strings and the steps of each group.
    #[inline(always)]
    pub fn groups(&self) -> impl Iterator<Item = (&[u32; BUNDLE], &[[Jump; BUNDLE]])> {
        self.groups.iter().scan(0, |start, Group { strings, end }| {
            let start = std::mem::replace(start, *end as usize);
            Some((strings, &self.steps[start..*end as usize]))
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
            by_family.map(|found| JumpList::new(class, found, families[found[0].0].len())).collect()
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
            let last = list.steps_of(list.groups.len() - 1).len();
            longest[list.family] = longest[list.family].max(last);
        }
        longest
    }

    pub(super) fn bytes(&self) -> usize {
        let bytes = |list: &JumpList| {
            let parts = size_of_val(&*list.groups) + size_of_val(&*list.steps);
            size_of_val(list) + size_of_val(&*list.places) + parts
        };
        self.0.iter().flatten().map(bytes).sum()
    }
}
