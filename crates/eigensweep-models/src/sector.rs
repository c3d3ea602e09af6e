//! The bit patterns with half of their bits set, numbered in ascending order.
//!
//! A pattern's number is the sum of two table entries, one for each half of its bits, so the tables
//! are only about as long as the square root of the number of patterns.

pub(crate) struct Sector {
    half: usize,
    /// For each upper half, the number of the first pattern that has it; then the count of all.
    first: Vec<usize>,
    /// For each lower half, its place among those with as many bits set.
    place: Vec<u32>,
    /// The lower halves, ascending, by how many bits are set.
    lower: Vec<Vec<u32>>,
}

impl Sector {
    pub fn half_filled(sites: usize) -> Result<Self, String> {
        if !sites.is_multiple_of(2) {
            return Err(format!("sites must be even for a total Sz of 0, not {sites}"));
        }
        let half = sites / 2;
        let (mut place, mut lower) = (Vec::new(), vec![Vec::new(); half + 1]);
        for bits in 0..1u32 << half {
            let alike = &mut lower[bits.count_ones() as usize];
            place.push(alike.len() as u32);
            alike.push(bits);
        }
        let mut first = vec![0];
        for upper in 0..1usize << half {
            first.push(first[upper] + lower[half - upper.count_ones() as usize].len());
        }
        Ok(Self { half, first, place, lower })
    }

    pub fn len(&self) -> usize {
        self.first[1 << self.half]
    }

    #[inline]
    pub fn number(&self, pattern: u64) -> usize {
        let lower = pattern & ((1 << self.half) - 1);
        self.first[(pattern >> self.half) as usize] + self.place[lower as usize] as usize
    }

    pub fn pattern(&self, number: usize) -> u64 {
        let upper = self.first.partition_point(|&first| first <= number) - 1;
        let lower = self.lower[self.half - upper.count_ones() as usize][number - self.first[upper]];
        (upper as u64) << self.half | u64::from(lower)
    }

    /// The number of `pattern` with the bits of two sites exchanged, if they differ.
    #[inline]
    pub fn exchanged(&self, pattern: u64, one: usize, other: usize) -> Option<usize> {
        let differ = (pattern >> one ^ pattern >> other) & 1 == 1;
        differ.then(|| self.number(pattern ^ (1 << one | 1 << other)))
    }
}
