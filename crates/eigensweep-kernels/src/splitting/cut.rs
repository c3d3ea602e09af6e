//! Cutting the rows into pieces, and colouring those so that no entry couples two of one colour.

use std::ops::Range;

use super::strips::strips;
use super::{Job, Runner, Sharing};
use crate::entry::CODED_INDICES;
use crate::{Element, Sparse};

/// The entries of a piece are indexed like columns.
pub(super) const PIECE_ENTRIES: usize = CODED_INDICES - 1;
/// The pieces per thread that are tried, and what each choice costs in sweeps: more pieces balance
/// the colours better, but keep less of the natural order.
const CHOICES: [(usize, f64); 4] = [(2, 1.0), (4, 1.1), (8, 1.15), (16, 1.2)];
/// Over-relaxed in the natural order, a grid takes about this share of the sweeps of those choices.
const NATURAL_SWEEPS: f64 = 0.4;
/// Pieces are made of blocks of rows, and this many for each thread let them be nearly equal.
const BLOCKS_PER_THREAD: usize = 64;
/// Finding the blocks that touch takes time in the square of their number.
const MOST_BLOCKS: usize = 4096;

/// For each piece, those in which it has an entry.
type Links = Vec<Vec<usize>>;

pub(super) struct Cut {
    /// The first row of each piece, and then the order.
    bounds: Vec<usize>,
    /// A grain has `1 << shift` rows, fewer than most pieces.
    shift: u32,
    /// The piece of the first row of each grain.
    grains: Vec<usize>,
    /// The colour of each piece.
    pub colours: Vec<usize>,
    /// For each piece, the earlier ones that an entry couples it to. Pieces that each have a colour of
    /// their own may leave it empty.
    pub neighbours: Vec<Vec<usize>>,
}

impl Cut {
    pub fn new<S: Element>(matrix: &Sparse<S>, sharing: Sharing, run: Runner) -> Self {
        let (order, offsets, threads) = (matrix.height(), matrix.parts().0, sharing.threads);
        let fits = |rows: Range<usize>| offsets[rows.end] - offsets[rows.start] <= PIECE_ENTRIES;
        let wanted = if threads > 1 { MOST_BLOCKS.min(BLOCKS_PER_THREAD * threads) } else { 1 };
        let blocks = Self::in_turn(block_bounds(order, order.div_ceil(wanted), fits));
        if threads == 1 || order <= 1 {
            return blocks;
        }
        let (links, most) = (blocks.links(matrix, run), blocks.colours.len());
        let tried = CHOICES.into_iter().map(|(each, sweeps)| (most.min(each * threads), sweeps));
        let joined = tried.map(|(count, sweeps)| (blocks.joined(count, &links), sweeps));
        let grid = sharing.over_relaxes.then(|| strips(matrix, threads)).flatten();
        let natural = grid.map(|bounds| (Self::wavefront(bounds, matrix, run), NATURAL_SWEEPS));
        let timed = joined
            .chain(natural)
            .filter(|(cut, _)| (0..cut.colours.len()).all(|piece| fits(cut.rows(piece))))
            .map(|(cut, sweeps)| (cut.time(threads) * sweeps, cut));
        let best = timed.min_by(|a, b| a.0.total_cmp(&b.0));
        best.map_or_else(|| blocks.joined(most, &links), |best| best.1)
    }

    /// Pieces that each have a colour of their own: the natural order, on one thread.
    fn in_turn(bounds: Vec<usize>) -> Self {
        let (count, order) = (bounds.len() - 1, bounds[bounds.len() - 1]);
        let shift = (order / (2 * count).max(1)).max(1).ilog2();
        let firsts = (0..order).step_by(1 << shift);
        let grains = firsts.map(|row| bounds.partition_point(|&bound| bound <= row) - 1).collect();
        let (colours, neighbours) = ((0..count).collect(), vec![Vec::new(); count]);
        Self { bounds, shift, grains, colours, neighbours }
    }

    /// Pieces whose colours each follow those of their earlier neighbours: the natural order, on as
    /// many threads as that leaves work for.
    fn wavefront<S: Element>(bounds: Vec<usize>, matrix: &Sparse<S>, run: Runner) -> Self {
        let cut = Self::in_turn(bounds);
        let links = cut.links(matrix, run);
        cut.coloured(links.iter().enumerate(), |taken| {
            taken.iter().max().map_or(0, |last| last + 1)
        })
    }

    /// The blocks joined into `count` pieces, each with the first colour that its neighbours leave.
    fn joined(&self, count: usize, links: &Links) -> Self {
        let piece = |block: usize| block * count / links.len();
        let bounds = (0..=count).map(|at| self.bounds[(at * links.len()).div_ceil(count)]);
        let links: Links =
            links.iter().map(|own| own.iter().map(|&j| piece(j)).collect()).collect();
        let links = links.iter().enumerate().map(|(block, others)| (piece(block), others));
        let first_free = |taken: &[usize]| (0..).take_while(|own| taken.contains(own)).count();
        Self::in_turn(bounds.collect()).coloured(links, first_free)
    }

    /// Gives each piece in turn the colour that `choose` finds from those of its earlier neighbours.
    fn coloured<'a>(
        mut self,
        links: impl Iterator<Item = (usize, &'a Vec<usize>)>,
        choose: fn(&[usize]) -> usize,
    ) -> Self {
        for (piece, others) in links {
            for &other in others.iter().filter(|&&other| other != piece) {
                self.neighbours[piece.max(other)].push(piece.min(other));
            }
        }
        for (piece, earlier) in self.neighbours.iter_mut().enumerate() {
            earlier.sort_unstable();
            earlier.dedup();
            let taken: Vec<usize> = earlier.iter().map(|&other| self.colours[other]).collect();
            self.colours[piece] = choose(&taken);
        }
        self
    }

    fn links<S: Element>(&self, matrix: &Sparse<S>, run: Runner) -> Links {
        let (offsets, columns, _) = matrix.parts();
        let mut links = vec![Vec::new(); self.colours.len()];
        let job = |(piece, links): (usize, _)| -> Job {
            let (rows, links): (_, &mut Vec<usize>) = (self.rows(piece), links);
            Box::new(move || {
                let mut is_linked = vec![false; self.colours.len()];
                for &j in &columns[offsets[rows.start]..offsets[rows.end]] {
                    let other = self.piece_of(j as usize);
                    if !is_linked[other] {
                        is_linked[other] = true;
                        links.push(other);
                    }
                }
            })
        };
        run(links.iter_mut().enumerate().map(job).collect());
        links
    }

    /// The number of pieces of each colour.
    pub fn sizes(&self) -> Vec<usize> {
        let mut sizes = vec![0; self.colours.len()];
        self.colours.iter().for_each(|&colour| sizes[colour] += 1);
        sizes
    }

    /// What a pass takes on `threads`, as a share of what it takes on one.
    fn time(&self, threads: usize) -> f64 {
        let turns: usize = self.sizes().iter().map(|size| size.div_ceil(threads)).sum();
        turns as f64 / self.colours.len() as f64
    }

    pub fn rows(&self, piece: usize) -> Range<usize> {
        self.bounds[piece]..self.bounds[piece + 1]
    }

    #[inline]
    fn piece_of(&self, row: usize) -> usize {
        let mut piece = self.grains[row >> self.shift];
        while self.bounds[piece + 1] <= row {
            piece += 1;
        }
        piece
    }

    #[inline]
    pub fn colour_of_row(&self, row: usize) -> usize {
        self.colours[self.piece_of(row)]
    }
}

/// The bounds of blocks of `height` rows, rounded up to a power of two. Only a block that does not fit is
/// halved, so a few dense rows add few blocks.
fn block_bounds(order: usize, height: usize, fits: impl Fn(Range<usize>) -> bool) -> Vec<usize> {
    let (mut bounds, mut start) = (vec![0], 0usize);
    while start < order {
        let mut height = height.next_power_of_two();
        while height > 1
            && !(start.is_multiple_of(height) && fits(start..order.min(start + height)))
        {
            height /= 2;
        }
        start = order.min(start + height);
        bounds.push(start);
    }
    bounds
}
