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

use super::inner_products::InnerProducts;
use super::lanes::{
    LANES, Lanes, QUAD, Vectors, add_multiple, for_each_tile, gather_lanes, mul_add, sum_of_tiles,
    tile, transpose,
};
use super::links::{Link, Links};
use super::matrix::Matrix;
use crate::basis::{Block, Frame};
use crate::tables::JumpList;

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
    links: Links<'a>,
    gathered: Vec<Lanes>,
    /// For each line and inner excitation, its values in the lanes of the gathered blocks, and their
    /// negatives. Zeros for the padding of the jumps end each line.
    weights: Vec<[Lanes; 2]>,
    /// For each string in the span of the block, its sums in each lane.
    sums: Vec<Lanes>,
}

impl<'a> Beyond<'a> {
    /// Multiplies the rows of `block` with the other blocks that either part of `x` holds. Those lie
    /// left of the diagonal only if `sides[0]`, and right of it only if `sides[1]`.
    pub fn multiply(
        &mut self,
        matrix: Matrix<'a>,
        block: Block<'a>,
        x: [Vectors; 2],
        sides: [bool; 2],
    ) {
        let mut links = std::mem::take(&mut self.links);
        links.follow(matrix, block, sides);
        let width = x[0].width;
        Arch::new().dispatch(Job { room: self, links: &links, matrix, block, x, sides, width });
        self.links = links;
    }
}

struct Job<'a, 'j> {
    room: &'j mut Beyond<'a>,
    links: &'j Links<'a>,
    matrix: Matrix<'a>,
    block: Block<'a>,
    x: [Vectors<'j>; 2],
    sides: [bool; 2],
    width: usize,
}

impl WithSimd for Job<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        self.room.product.clear();
        self.room.product.resize(self.block.frame.len * self.width, 0.0);
        self.add_outer_terms::<S>();
        if self.links.iter().next().is_some() {
            for_each_tile!(self.width, |column, W| self
                .add_channels::<S, W, { LANES / W }>(simd, column));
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
        let outer = &matrix.tables.outer;
        let (origin, (bundles, _)) = (outer.origin(string), outer.part(string, self.sides));
        for (&source, &value) in bundles.iter().flat_map(|it| it.sources.iter().zip(&it.values)) {
            let Some(other) = self.source(origin + source).filter(|_| value != 0.0) else {
                continue;
            };
            let product = &mut self.room.product;
            if !std::ptr::eq(other.frame, frame) {
                for &class in &frame.classes {
                    let strings = &matrix.basis.inner.classes[class];
                    let places = (frame.place(strings.start), other.frame.place(strings.start));
                    if let (Some(own), Some(place)) = places {
                        let x = &other.x[place * width..][..strings.len() * width];
                        add_multiple::<S>(&mut product[own * width..], value, x);
                    }
                }
                continue;
            }
            (waiting[count], count) = ((value, other.x), (count + 1) % waiting.len());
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
    fn add_channels<S: Simd, const W: usize, const P: usize>(&mut self, simd: S, column: usize) {
        let Self { links, block: Block { frame, string, .. }, width, .. } = *self;
        self.room.sums.clear();
        self.room.sums.resize(frame.span.len(), Lanes::default());
        let mut reached = Vec::with_capacity(MOST_LINES * LANES);
        for link in links.iter() {
            reached.clear();
            for jump in link.outer.of(string) {
                if let Some(source) = self.source(jump.source) {
                    let values = link.channel.values(jump.excitation());
                    reached.push(Reached { source, sign: jump.sign(), values });
                }
            }
            for turn in reached.chunks(MOST_LINES * P) {
                self.add_turn::<S, W, P>(simd, link, turn, column);
            }
        }
        for (place, row) in self.room.product.chunks_exact_mut(width).enumerate() {
            let total = sum_of_tiles::<W>(self.room.sums[frame.string(place) - frame.span.start].0);
            row[column..][..W].iter_mut().zip(total).for_each(|(sum, total)| *sum += total);
        }
    }

    /// Adds the terms with some blocks of one channel to the sums.
    #[inline(always)]
    fn add_turn<S: Simd, const W: usize, const P: usize>(
        &mut self,
        simd: S,
        Link { inner: lists, jumps, .. }: Link,
        turn: &[Reached],
        column: usize,
    ) {
        let (room, width, first) = (&mut *self.room, self.width, self.block.frame.span.start);
        let spans = || turn.iter().map(|reached| &reached.source.frame.span);
        let span = spans().fold(usize::MAX, |start, span| start.min(span.start))
            ..spans().fold(0, |end, span| end.max(span.end));
        if SINGLE_TERM_COST * jumps <= span.len() + turn[0].values.len() {
            return room.add_single_terms::<S, W>(lists, turn, first, width, column);
        }
        let lines = turn.len().div_ceil(P);
        room.gather::<S, W, P>(simd, turn, &span, width, column);
        room.weigh::<S, W, P>(simd, turn);
        let members = turn[0].values.len();
        match lines {
            1 => room.add_inner_products::<1>(lists, span, members, first),
            2 => room.add_inner_products::<2>(lists, span, members, first),
            3 => room.add_inner_products::<3>(lists, span, members, first),
            _ => room.add_inner_products::<MOST_LINES>(lists, span, members, first),
        }
    }
}

/// In these functions, `first` is the string that the sums start with.
impl Beyond<'_> {
    /// The innermost loop is compiled on its own, where it keeps its variables in registers.
    #[inline(never)]
    fn add_inner_products<const R: usize>(
        &mut self,
        lists: &[&JumpList],
        span: Range<usize>,
        members: usize,
        first: usize,
    ) {
        let Self { weights, gathered, sums, .. } = self;
        let weights = weights[..R * (members + 1)].as_flattened();
        Arch::new().dispatch(InnerProducts::<R> { lists, weights, gathered, span, sums, first });
    }

    /// Adds the terms one by one, where they are too few to pay for gathering.
    #[inline(always)]
    fn add_single_terms<S: Simd, const W: usize>(
        &mut self,
        lists: &[&JumpList],
        turn: &[Reached],
        first: usize,
        width: usize,
        column: usize,
    ) {
        for list in lists {
            for (strings, steps) in list.groups() {
                for (k, &string) in strings.iter().enumerate() {
                    let mut sum = [0.0; W];
                    for jump in list.in_place(steps, k) {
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
                    add_multiple::<S>(&mut self.sums[string as usize - first].0, 1.0, &sum);
                }
            }
        }
    }

    /// Puts the blocks side by side, for each string in `span`.
    #[inline(always)]
    fn gather<S: Simd, const W: usize, const P: usize>(
        &mut self,
        simd: S,
        turn: &[Reached],
        span: &Range<usize>,
        width: usize,
        column: usize,
    ) {
        let (lines, count) = (turn.len().div_ceil(P), span.len());
        if self.gathered.len() < lines * count {
            self.gathered.resize(lines * count, Lanes::default());
        }
        for (line, blocks) in turn.chunks(P).enumerate() {
            let gathered = &mut self.gathered[line * count..][..count];
            if width == W && blocks.iter().all(|reached| reached.source.frame.is(span)) {
                // Lanes beyond the last block keep entries of earlier blocks, and get no weight.
                if W == 1 {
                    gather_lanes(simd, blocks, |reached| reached.source.x, gathered);
                    continue;
                }
                for (p, reached) in (0..P).zip(blocks) {
                    for (line, row) in gathered.iter_mut().zip(reached.source.x.as_chunks::<W>().0)
                    {
                        line.0.as_chunks_mut().0[p] = *row;
                        keep_from_scattering();
                    }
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
    fn weigh<S: Simd, const W: usize, const P: usize>(&mut self, simd: S, turn: &[Reached]) {
        let (lines, count) = (turn.len().div_ceil(P), turn[0].values.len());
        if self.weights.len() < lines * (count + 1) {
            self.weights.resize(lines * (count + 1), Default::default());
        }
        for (line, blocks) in turn.chunks(P).enumerate() {
            let (weights, padding) = self.weights[line * (count + 1)..].split_at_mut(count);
            padding[0] = Default::default();
            let (mut values, mut signs) = ([&turn[0].values[..count]; P], [0.0; LANES]);
            for (p, reached) in blocks.iter().enumerate() {
                values[p] = &reached.values[..count];
                signs[p * W..][..W].fill(reached.sign);
            }
            if W == 1 {
                for (half, signs) in signs.as_chunks::<QUAD>().0.iter().enumerate() {
                    let rows = *values[half * QUAD..].first_chunk().expect("each lane has a block");
                    transpose(
                        simd,
                        rows,
                        weights,
                        #[inline(always)]
                        |[own, negated], column| {
                            for k in 0..QUAD {
                                own.0[half * QUAD + k] = signs[k] * column[k];
                                negated.0[half * QUAD + k] = -signs[k] * column[k];
                            }
                        },
                    );
                }
                continue;
            }
            for (f, weights) in (0..count).zip(weights) {
                let (mut own, mut negated) = ([0.0; LANES], [0.0; LANES]);
                for k in 0..LANES {
                    own[k] = signs[k] * values[k / W][f];
                    negated[k] = -own[k];
                }
                *weights = [Lanes(own), Lanes(negated)];
                keep_from_scattering();
            }
        }
    }
}

/// Keeps the compiler from vectorising the loop around it, which would take slow scatters.
#[inline(always)]
fn keep_from_scattering() {
    std::hint::black_box(());
}
