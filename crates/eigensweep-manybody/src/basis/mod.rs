//! The determinants, in order: by sector, then by the outer string, then by the inner string.
//!
//! The rows that share their sector and their outer string are a [`Block`]. Within a half, strings
//! are numbered by class, and then by their value as binary numbers.

mod census;

use std::ops::Range;

pub(crate) use census::Census;
use census::{Class, HalfCensus};

use crate::space::{Space, bits};

/// Stands for no index. It is beyond the end of every list.
const ABSENT: u32 = u32::MAX;

/// The strings of one half of the modes.
pub(crate) struct Half {
    /// The mode of each bit.
    pub modes: Vec<usize>,
    pub strings: Vec<u128>,
    /// The numbers of each class's strings.
    pub classes: Vec<Range<usize>>,
    pub class_of: Vec<u32>,
    /// For each class, the strings of all the classes with its charge.
    like_charged: Vec<Range<usize>>,
    /// The set bits of one string after the other, and where those of each string start.
    bits: Vec<u8>,
    starts: Vec<usize>,
}

impl Half {
    fn new(census: &HalfCensus, used: &[Class]) -> Self {
        let (mut strings, mut classes, mut class_of) = (Vec::new(), Vec::new(), Vec::new());
        for &class in used {
            census.list(class, &mut strings);
            classes.push(class_of.len()..strings.len());
            class_of.resize(strings.len(), classes.len() as u32 - 1);
        }
        let mut like_charged = Vec::new();
        for like in used.chunk_by(|one, other| one.charge == other.charge) {
            let (first, end) = (like_charged.len(), like_charged.len() + like.len());
            like_charged.resize(end, classes[first].start..classes[end - 1].end);
        }
        let (mut listed, mut starts) = (Vec::new(), vec![0]);
        for &string in &strings {
            listed.extend(bits(string).map(|bit| bit as u8));
            starts.push(listed.len());
        }
        let modes = census.modes.clone();
        Self { modes, strings, classes, class_of, like_charged, bits: listed, starts }
    }

    /// The strings in the class of this one.
    pub fn class(&self, string: usize) -> Range<usize> {
        self.classes[self.class_of[string] as usize].clone()
    }

    /// The strings with the charge of this one.
    pub fn like_charged(&self, string: usize) -> Range<usize> {
        self.like_charged[self.class_of[string] as usize].clone()
    }

    /// The set bits of a string, ascending.
    #[inline(always)]
    pub fn bits(&self, string: usize) -> &[u8] {
        &self.bits[self.starts[string]..self.starts[string + 1]]
    }

    /// The set bits of one string after the other from this one on, and how many this one has.
    #[inline(always)]
    pub fn bits_from(&self, string: usize) -> (&[u8], usize) {
        (&self.bits[self.starts[string]..], self.bits(string).len())
    }

    pub fn occupied(&self, string: usize) -> impl Iterator<Item = usize> {
        self.bits(string).iter().map(|&bit| self.modes[usize::from(bit)])
    }
}

/// The inner strings of a block.
#[derive(Debug)]
pub(crate) struct Frame {
    pub classes: Vec<usize>,
    /// From the first string to the last. Only several limits together leave gaps in it.
    pub span: Range<usize>,
    /// With gaps: the string in each row, and the row of each string in the span.
    strings: Vec<u32>,
    places: Vec<u32>,
    pub len: usize,
    /// Whether it holds all the strings of its charge, as it does without limits on occupations.
    pub is_whole: bool,
}

impl Frame {
    /// `classes` must ascend, and not be empty.
    fn new(inner: &Half, classes: Vec<usize>) -> Self {
        let span = inner.classes[classes[0]].start..inner.classes[classes[classes.len() - 1]].end;
        let len = classes.iter().map(|&class| inner.classes[class].len()).sum();
        let (mut strings, mut places) = (Vec::new(), Vec::new());
        if len < span.len() {
            places.resize(span.len(), ABSENT);
            for string in classes.iter().flat_map(|&class| inner.classes[class].clone()) {
                places[string - span.start] = strings.len() as u32;
                strings.push(string as u32);
            }
        }
        let is_whole = len == inner.like_charged(span.start).len();
        Self { classes, span, strings, places, len, is_whole }
    }

    #[inline(always)]
    fn has_gaps(&self) -> bool {
        !self.places.is_empty()
    }

    /// Whether it holds exactly these strings.
    #[inline(always)]
    pub fn is(&self, strings: &Range<usize>) -> bool {
        self.span == *strings && !self.has_gaps()
    }

    /// The string in a row of the block.
    #[inline(always)]
    pub fn string(&self, place: usize) -> usize {
        self.strings.get(place).map_or(self.span.start + place, |&string| string as usize)
    }

    /// The row of the block that a string is in.
    #[inline(always)]
    pub fn place(&self, string: usize) -> Option<usize> {
        let offset = string.wrapping_sub(self.span.start);
        let place = if self.has_gaps() { *self.places.get(offset)? as usize } else { offset };
        (place < self.len).then_some(place)
    }
}

/// The blocks of one class of outer strings in one sector. They share their frame.
struct Strip {
    first_row: usize,
    sector: usize,
    strings: Range<usize>,
    frame: Frame,
}

impl Strip {
    #[inline(always)]
    fn block(&self, string: usize) -> Block<'_> {
        let start = self.first_row + (string - self.strings.start) * self.frame.len;
        Block { start, sector: self.sector, string, frame: &self.frame }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Block<'a> {
    /// Its first row.
    pub start: usize,
    pub sector: usize,
    /// The outer string.
    pub string: usize,
    pub frame: &'a Frame,
}

impl Block<'_> {
    #[inline(always)]
    pub fn rows(&self) -> Range<usize> {
        self.start..self.start + self.frame.len
    }

    /// Whether any of its rows is among these.
    #[inline(always)]
    pub fn meets(&self, rows: &Range<usize>) -> bool {
        self.start < rows.end && rows.start < self.rows().end
    }
}

pub(crate) struct Basis {
    pub outer: Half,
    pub inner: Half,
    /// The modes that every determinant holds.
    pub frozen: Vec<usize>,
    /// Whether the halves are of one species.
    pub is_split: bool,
    /// The rows of each sector.
    pub sectors: Vec<Range<usize>>,
    pub dim: usize,
    strips: Vec<Strip>,
    /// The strip of each sector and outer class.
    strip_of: Vec<u32>,
}

impl Basis {
    pub fn new(space: &Space, census: &Census) -> Self {
        let used = census.used_classes(space).map(|used| used.into_keys().collect::<Vec<_>>());
        let [outer, inner] = [0, 1].map(|half| Half::new(&census.halves[half], &used[half]));
        let (mut strips, mut strip_of, mut sectors) = (Vec::new(), Vec::new(), Vec::new());
        let mut dim = 0;
        for (sector, &irrep) in space.irreps.iter().enumerate() {
            let first = dim;
            for (&class, strings) in used[0].iter().zip(&outer.classes) {
                let number = |(partner, _)| used[1].partition_point(|&class| class < partner);
                let partners: Vec<_> = census.partners(space, irrep, class).map(number).collect();
                strip_of.push(if partners.is_empty() { ABSENT } else { strips.len() as u32 });
                if !partners.is_empty() {
                    let (first_row, frame) = (dim, Frame::new(&inner, partners));
                    dim += strings.len() * frame.len;
                    strips.push(Strip { first_row, sector, strings: strings.clone(), frame });
                }
            }
            sectors.push(first..dim);
        }
        let (frozen, is_split) = (census.frozen.clone(), census.is_split);
        Self { outer, inner, frozen, is_split, sectors, dim, strips, strip_of }
    }

    /// The block that holds a row.
    pub fn block_at(&self, row: usize) -> Block<'_> {
        let strip = &self.strips[self.strips.partition_point(|strip| strip.first_row <= row) - 1];
        strip.block(strip.strings.start + (row - strip.first_row) / strip.frame.len)
    }

    /// The block of an outer string in a sector, if it has any rows.
    #[inline(always)]
    pub fn block(&self, sector: usize, string: usize) -> Option<Block<'_>> {
        let at = sector * self.outer.classes.len() + self.outer.class_of[string] as usize;
        Some(self.strips.get(self.strip_of[at] as usize)?.block(string))
    }

    pub fn blocks(&self) -> impl Iterator<Item = Block<'_>> {
        self.strips.iter().flat_map(|strip| strip.strings.clone().map(|string| strip.block(string)))
    }

    /// The outer strings and the frame of each run of like blocks.
    pub fn strips(&self) -> impl Iterator<Item = (Range<usize>, &Frame)> {
        self.strips.iter().map(|strip| (strip.strings.clone(), &strip.frame))
    }

    /// The occupied modes of a row, ascending.
    pub fn determinant(&self, row: usize) -> Vec<usize> {
        let block = self.block_at(row);
        let mut modes = self.frozen.clone();
        modes.extend(self.outer.occupied(block.string));
        modes.extend(self.inner.occupied(block.frame.string(row - block.start)));
        modes.sort_unstable();
        modes
    }
}
