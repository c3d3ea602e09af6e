//! The product of a block's rows with all the columns beyond the block.
//!
//! For each channel, the blocks that the outer string's jumps reach are gathered side by side, so that
//! each jump of an inner string is one short, contiguous inner product:
//!
//! ```text
//! gathered[j, e] = x[block of jump e, j],    y[i] += sum over e of V[e, f] gathered[j, e]
//! ```
//!
//! for each inner excitation `f` that takes string `j` to `i`. With several vectors, each `e` takes
//! several lanes.

use std::ops::Range;

use pulp::{Arch, Simd, WithSimd};

use super::lanes::{
    LANES, Lanes, Vectors, add_multiple, add_products, for_each_tile, mul_add, tile,
};
use super::matrix::Matrix;
use crate::basis::{Block, Frame};
use crate::tables::{Jump, JumpList};

/// The most cache lines in one inner product. More blocks are gathered in turns.
const MOST_LINES: usize = 4;
/// A term that is added on its own costs about as much as gathering this many entries.
const SINGLE_TERM_COST: usize = 3;

/// Another block, and its rows of the vectors.
#[derive(Clone, Copy)]
struct Source<'j> {
    frame: &'j Frame,
    x: &'j [f64],
}

/// A block that an outer jump reaches.
#[derive(Clone, Copy)]
struct Reached<'j> {
    source: Source<'j>,
    sign: f64,
    /// The jump's value with each inner excitation.
    values: &'j [f64],
}

/// Room for the products of one block after the other.
#[derive(Default)]
pub(super) struct Beyond<'a> {
    /// The product, row by row.
    pub product: Vec<f64>,
    lists: Vec<&'a JumpList>,
    gathered: Vec<Lanes>,
    /// For each inner excitation, its values in the lanes of the gathered blocks; then the negatives.
    weights: Vec<Lanes>,
    /// For each string in the span of the block, its sums in each lane.
    sums: Vec<Lanes>,
}

impl<'a> Beyond<'a> {
    /// Multiplies the rows of `block` with the other blocks that either part of `x` holds.
    pub fn multiply(&mut self, matrix: Matrix<'a>, block: Block<'a>, x: [Vectors; 2]) {
        Arch::new().dispatch(Job { room: self, matrix, block, x, width: x[0].width });
    }
}

struct Job<'a, 'j> {
    room: &'j mut Beyond<'a>,
    matrix: Matrix<'a>,
    block: Block<'a>,
    x: [Vectors<'j>; 2],
    width: usize,
}

impl WithSimd for Job<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, _: S) {
        self.room.product.clear();
        self.room.product.resize(self.block.frame.len * self.width, 0.0);
        self.add_outer_terms::<S>();
        if !self.matrix.outer_lists(self.block).is_empty() {
            for_each_tile!(self.width, |column, W| self
                .add_channels::<S, W, { LANES / W }>(column));
        }
    }
}

impl<'j> Job<'_, 'j> {
    /// The block of an outer string, if the vectors hold it.
    #[inline(always)]
    fn source(&self, string: u32) -> Option<Source<'j>> {
        let Block { start, frame, .. } =
            self.matrix.basis.block(self.block.sector, string as usize)?;
        let x = self.x[0].get(start, frame.len).or_else(|| self.x[1].get(start, frame.len))?;
        Some(Source { frame, x })
    }

    /// The terms that leave the inner string as it is.
    #[inline(always)]
    fn add_outer_terms<S: Simd>(&mut self) {
        let Self { matrix, block: Block { frame, string, .. }, width, .. } = *self;
        // Blocks with the same rows are added four at a time.
        let (mut waiting, mut count) = ([(0.0, &[][..]); 4], 0);
        for entry in matrix.tables.outer.row(string) {
            let Some(other) = self.source(entry.source) else { continue };
            let product = &mut self.room.product;
            if !std::ptr::eq(other.frame, frame) {
                for &class in &frame.classes {
                    let strings = &matrix.basis.inner.classes[class];
                    let places = (frame.place(strings.start), other.frame.place(strings.start));
                    if let (Some(own), Some(place)) = places {
                        let x = &other.x[place * width..][..strings.len() * width];
                        add_multiple::<S>(&mut product[own * width..], entry.value, x);
                    }
                }
                continue;
            }
            (waiting[count], count) = ((entry.value, other.x), (count + 1) % waiting.len());
            if let (0, [a, b, c, d]) = (count, waiting) {
                let sources = a.1.iter().zip(b.1).zip(c.1.iter().zip(d.1));
                for (sum, ((&xa, &xb), (&xc, &xd))) in product.iter_mut().zip(sources) {
                    let first = mul_add::<S>(a.0, xa, mul_add::<S>(b.0, xb, *sum));
                    *sum = mul_add::<S>(c.0, xc, mul_add::<S>(d.0, xd, first));
                }
            }
        }
        for &(value, x) in &waiting[..count] {
            add_multiple::<S>(&mut self.room.product, value, x);
        }
    }

    /// The terms that change both strings, for `W` vectors. A cache line holds `P` blocks.
    #[inline(always)]
    fn add_channels<S: Simd, const W: usize, const P: usize>(&mut self, column: usize) {
        let Self { matrix, block: Block { frame, string, .. }, width, .. } = *self;
        self.room.sums.clear();
        self.room.sums.resize(frame.span.len(), Lanes::default());
        let mut reached = Vec::with_capacity(MOST_LINES * LANES);
        for list in matrix.outer_lists(self.block) {
            for channel in &matrix.tables.channels[list.family] {
                reached.clear();
                for jump in list.of(string) {
                    if let Some(source) = self.source(jump.source) {
                        let values = channel.values(jump.excitation());
                        reached.push(Reached { source, sign: jump.sign(), values });
                    }
                }
                self.room.lists.clear();
                for &class in frame.classes.iter().filter(|_| !reached.is_empty()) {
                    self.room
                        .lists
                        .extend(matrix.tables.inner_jumps.list(class, channel.inner_family));
                }
                for turn in reached.chunks(MOST_LINES * P) {
                    self.add_turn::<S, W, P>(turn, column);
                }
            }
        }
        for (place, row) in self.room.product.chunks_exact_mut(width).enumerate() {
            let Lanes(lanes) = &self.room.sums[frame.string(place) - frame.span.start];
            let mut total = [0.0; W];
            for part in lanes.as_chunks::<W>().0 {
                (0..W).for_each(|k| total[k] += part[k]);
            }
            row[column..][..W].iter_mut().zip(total).for_each(|(sum, total)| *sum += total);
        }
    }

    /// Adds the terms with some blocks of one channel to the sums.
    #[inline(always)]
    fn add_turn<S: Simd, const W: usize, const P: usize>(
        &mut self,
        turn: &[Reached],
        column: usize,
    ) {
        let (room, width, first) = (&mut *self.room, self.width, self.block.frame.span.start);
        let spans = || turn.iter().map(|reached| &reached.source.frame.span);
        let span = spans().fold(usize::MAX, |start, span| start.min(span.start))
            ..spans().fold(0, |end, span| end.max(span.end));
        let jumps: usize = room.lists.iter().map(|list| list.jumps.len()).sum();
        if SINGLE_TERM_COST * jumps <= span.len() + turn[0].values.len() {
            return room.add_single_terms::<S, W>(turn, first, width, column);
        }
        let lines = turn.len().div_ceil(P);
        room.gather::<W, P>(turn, &span, width, column);
        room.weigh::<W, P>(turn);
        match lines {
            1 => room.add_inner_products::<1>(span, first),
            2 => room.add_inner_products::<2>(span, first),
            3 => room.add_inner_products::<3>(span, first),
            _ => room.add_inner_products::<MOST_LINES>(span, first),
        }
    }
}

/// In these functions, `first` is the string that the sums start with.
impl Beyond<'_> {
    /// The innermost loop is compiled on its own, where it keeps its variables in registers.
    #[inline(never)]
    fn add_inner_products<const R: usize>(&mut self, span: Range<usize>, first: usize) {
        let Self { lists, weights, gathered, sums, .. } = self;
        Arch::new().dispatch(InnerProducts::<R> { lists, weights, gathered, span, sums, first });
    }

    /// Adds the terms one by one, where they are too few to pay for gathering.
    #[inline(always)]
    fn add_single_terms<S: Simd, const W: usize>(
        &mut self,
        turn: &[Reached],
        first: usize,
        width: usize,
        column: usize,
    ) {
        for list in &self.lists {
            for (string, jumps) in list.iter() {
                let mut sum = [0.0; W];
                for jump in jumps {
                    for &Reached { source, sign, values } in turn {
                        if let Some(place) = source.frame.place(jump.source as usize) {
                            let value = sign * jump.sign() * values[jump.excitation()];
                            add_multiple::<S>(
                                &mut sum,
                                value,
                                tile::<W>(source.x, width, place, column),
                            );
                        }
                    }
                }
                add_multiple::<S>(&mut self.sums[string - first].0, 1.0, &sum);
            }
        }
    }

    /// Puts the blocks side by side, for each string in `span`.
    #[inline(always)]
    fn gather<const W: usize, const P: usize>(
        &mut self,
        turn: &[Reached],
        span: &Range<usize>,
        width: usize,
        column: usize,
    ) {
        let (lines, count) = (turn.len().div_ceil(P), span.len());
        if self.gathered.len() < lines * count {
            self.gathered.resize(lines * count, Lanes::default());
        }
        for (blocks, gathered) in turn.chunks(P).zip(self.gathered.chunks_exact_mut(count)) {
            if width == W && blocks.iter().all(|reached| reached.source.frame.is(span)) {
                // Lanes beyond the last block repeat it, and get no weight.
                let mut sources: [&[[f64; W]]; P] = [&[]; P];
                for (p, source) in sources.iter_mut().enumerate() {
                    *source = &blocks[p.min(blocks.len() - 1)].source.x.as_chunks().0[..count];
                }
                for (j, line) in (0..count).zip(gathered) {
                    let mut lanes = [0.0; LANES];
                    for (part, source) in lanes.as_chunks_mut().0.iter_mut().zip(sources) {
                        *part = source[j];
                    }
                    line.0 = lanes;
                    // It keeps the compiler from vectorising over strings, with slow scatters.
                    std::hint::black_box(());
                }
                continue;
            }
            if P > 1 || !blocks[0].source.frame.is(span) {
                gathered.fill(Lanes::default());
            }
            for (p, &Reached { source, .. }) in blocks.iter().enumerate() {
                for place in 0..source.frame.len {
                    let line = &mut gathered[source.frame.string(place) - span.start];
                    line.0.as_chunks_mut().0[p] = *tile::<W>(source.x, width, place, column);
                }
            }
        }
    }

    /// Lays out the values of each inner excitation as the blocks were gathered.
    #[inline(always)]
    fn weigh<const W: usize, const P: usize>(&mut self, turn: &[Reached]) {
        let (lines, count) = (turn.len().div_ceil(P), turn[0].values.len());
        if self.weights.len() < 2 * lines * count {
            self.weights.resize(2 * lines * count, Lanes::default());
        }
        for (line, blocks) in turn.chunks(P).enumerate() {
            let (mut values, mut signs) = ([&turn[0].values[..count]; P], [0.0; LANES]);
            for (p, reached) in blocks.iter().enumerate() {
                values[p] = &reached.values[..count];
                signs[p * W..][..W].fill(reached.sign);
            }
            for (f, weights) in (0..count).zip(self.weights.chunks_exact_mut(2 * lines)) {
                let (mut own, mut negated) = ([0.0; LANES], [0.0; LANES]);
                for k in 0..LANES {
                    own[k] = signs[k] * values[k / W][f];
                    negated[k] = -own[k];
                }
                (weights[line], weights[lines + line]) = (Lanes(own), Lanes(negated));
            }
        }
    }
}

/// Adds the inner products, of `R` cache lines each, to the sums.
struct InnerProducts<'j, const R: usize> {
    lists: &'j [&'j JumpList],
    weights: &'j [Lanes],
    /// For each of the `R` lines, the strings of `span`.
    gathered: &'j [Lanes],
    span: Range<usize>,
    sums: &'j mut [Lanes],
    /// The string that the sums start with.
    first: usize,
}

impl<const R: usize> WithSimd for InnerProducts<'_, R> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) {
        let Self { lists, span, sums, first, .. } = self;
        let (weights, count) = (self.weights.as_chunks::<R>().0, span.len());
        let mut gathered: [&[Lanes]; R] = [&[]; R];
        for (line, gathered) in gathered.iter_mut().enumerate() {
            *gathered = &self.gathered[line * count..][..count];
        }
        for list in lists {
            for (string, jumps) in list.iter() {
                let mut parts = [[0.0; LANES]; R];
                for &Jump { source, signed } in jumps {
                    let j = (source as usize).wrapping_sub(span.start);
                    if j < count {
                        let weights = &weights[signed as usize];
                        for line in 0..R {
                            add_products::<S>(&mut parts[line], weights[line], gathered[line][j]);
                        }
                    }
                }
                let mut sum = sums[string - first].0;
                for part in parts {
                    sum.iter_mut().zip(part).for_each(|(sum, part)| *sum += part);
                }
                sums[string - first].0 = sum;
            }
        }
    }
}
