//! Cutting the rows into pieces, and colouring those so that no entry couples two of one colour.

use std::iter::repeat_n;
use std::ops::Range;

use super::entry::CODED_INDICES;
use super::{Job, Runner};
use crate::{Element, Sparse};

/// The entries of a piece are indexed like columns.
pub(super) const PIECE_ENTRIES: usize = CODED_INDICES - 1;
/// The pieces per thread that are tried, and what each choice costs in sweeps: more pieces balance
/// the colours better, but keep less of the natural order.
const CHOICES: [(usize, f64); 4] = [(2, 1.0), (4, 1.1), (8, 1.15), (16, 1.2)];
/// Pieces are made of blocks of rows, and this many for each thread let them be nearly equal.
const BLOCKS_PER_THREAD: usize = 64;
/// The table of which blocks touch has the square of their number.
const MOST_BLOCKS: usize = 4096;

pub(super) struct Cut {
    order: usize,
    /// A grain has `1 << shift` rows, as the smallest block has.
    shift: u32,
    /// The piece of each grain, ascending.
    pieces: Vec<usize>,
    /// The colour of each piece.
    pub colours: Vec<usize>,
}

impl Cut {
    pub fn new<S: Element>(matrix: &Sparse<S>, threads: usize, run: Runner) -> Self {
        let (order, offsets) = (matrix.height(), matrix.parts().0);
        let fits = |rows: Range<usize>| offsets[rows.end] - offsets[rows.start] <= PIECE_ENTRIES;
        let wanted = if threads > 1 { MOST_BLOCKS.min(BLOCKS_PER_THREAD * threads) } else { 1 };
        let blocks = Self::in_turn(order, order.div_ceil(wanted).next_power_of_two(), fits);
        if threads == 1 || order <= 1 {
            return blocks;
        }
        let (links, most) = (blocks.links(matrix, run), blocks.colours.len());
        let tried = CHOICES.into_iter().map(|(each, sweeps)| (most.min(each * threads), sweeps));
        let cuts = tried.map(|(count, sweeps)| (blocks.joined(count, &links), sweeps));
        let timed = cuts
            .filter(|(cut, _)| (0..cut.colours.len()).all(|piece| fits(cut.rows(piece))))
            .map(|(cut, sweeps)| (cut.time(threads) * sweeps, cut));
        let best = timed.min_by(|a, b| a.0.total_cmp(&b.0));
        best.map_or_else(|| blocks.joined(most, &links), |best| best.1)
    }

    /// Blocks of `height` rows, a power of two, each with a colour of its own: the natural order.
    /// Only a block that does not fit is halved, so a few dense rows add few blocks.
    fn in_turn(order: usize, height: usize, fits: impl Fn(Range<usize>) -> bool) -> Self {
        let (mut heights, mut start) = (Vec::new(), 0usize);
        while start < order {
            let mut height = height;
            while height > 1
                && !(start.is_multiple_of(height) && fits(start..order.min(start + height)))
            {
                height /= 2;
            }
            heights.push(height);
            start += height;
        }
        let shift = heights.iter().min().unwrap_or(&height).ilog2();
        let grains = |(block, height): (usize, &usize)| repeat_n(block, height >> shift);
        let pieces = heights.iter().enumerate().flat_map(grains).take(order.div_ceil(1 << shift));
        Self { order, shift, pieces: pieces.collect(), colours: (0..heights.len()).collect() }
    }

    /// For each piece, whether it has an entry in each other one.
    fn links<S: Element>(&self, matrix: &Sparse<S>, run: Runner) -> Vec<Vec<bool>> {
        let (offsets, columns, _) = matrix.parts();
        let mut links = vec![vec![false; self.colours.len()]; self.colours.len()];
        let job = |(piece, links): (usize, _)| -> Job {
            let (rows, links): (_, &mut Vec<bool>) = (self.rows(piece), links);
            let columns = &columns[offsets[rows.start]..offsets[rows.end]];
            Box::new(move || columns.iter().for_each(|&j| links[self.piece_of(j as usize)] = true))
        };
        run(links.iter_mut().enumerate().map(job).collect());
        links
    }

    /// The blocks joined into `count` pieces, each with the first colour that its neighbours leave.
    fn joined(&self, count: usize, links: &[Vec<bool>]) -> Self {
        let pieces: Vec<usize> =
            (0..links.len()).map(|block| block * count / links.len()).collect();
        let mut coupled = vec![vec![false; count]; count];
        for (&piece, links) in pieces.iter().zip(links) {
            for (&other, _) in pieces.iter().zip(links).filter(|(_, linked)| **linked) {
                coupled[piece.max(other)][piece.min(other)] = true;
            }
        }
        let mut colours: Vec<usize> = Vec::new();
        for coupled in coupled {
            let mut taken = vec![false; count];
            colours.iter().zip(coupled).for_each(|(&colour, coupled)| taken[colour] |= coupled);
            colours.push(taken.iter().take_while(|&&taken| taken).count());
        }
        Self { pieces: self.pieces.iter().map(|&block| pieces[block]).collect(), colours, ..*self }
    }

    /// What a pass takes on `threads`, as a share of what it takes on one.
    fn time(&self, threads: usize) -> f64 {
        let mut sizes = vec![0usize; self.colours.len()];
        self.colours.iter().for_each(|&colour| sizes[colour] += 1);
        sizes.iter().map(|size| size.div_ceil(threads)).sum::<usize>() as f64 / sizes.len() as f64
    }

    pub fn rows(&self, piece: usize) -> Range<usize> {
        let first = |piece| self.pieces.partition_point(|&other| other < piece) << self.shift;
        first(piece)..first(piece + 1).min(self.order)
    }

    #[inline]
    fn piece_of(&self, row: usize) -> usize {
        self.pieces[row >> self.shift]
    }

    #[inline]
    pub fn colour_of_row(&self, row: usize) -> usize {
        self.colours[self.piece_of(row)]
    }
}
