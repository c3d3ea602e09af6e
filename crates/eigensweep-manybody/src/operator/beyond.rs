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

use super::lanes::{LANES, Lanes, Vectors, add_multiple, for_each_tile, mul_add};
use super::matrix::Matrix;
use crate::basis::Block;
use crate::tables::{Jump, JumpList};

/// The most cache lines in one inner product. More blocks are gathered in turns.
const MOST_LINES: usize = 4;
/// A term that is added on its own costs about as much as gathering this many entries.
const SINGLE_TERM_COST: usize = 3;

/// A block that an outer jump reaches.
#[derive(Clone, Copy)]
struct Reached<'a> {
    block: Block<'a>,
    sign: f64,
    /// The jump's value with each inner excitation.
    values: &'a [f64],
}

/// Room for the products of one block after the other.
#[derive(Default)]
pub(super) struct Beyond<'a> {
    /// The product, row by row.
    pub product: Vec<f64>,
    /// The first row and the value of each block that differs in the outer string alone.
    parallel: Vec<(usize, f64)>,
    reached: Vec<Reached<'a>>,
    lists: Vec<&'a JumpList>,
    gathered: Vec<Lanes>,
    /// For each inner excitation, its values in the lanes of the gathered blocks; then the negatives.
    weights: Vec<Lanes>,
    /// For each string in the span of the block, its sums in each lane.
    sums: Vec<Lanes>,
}

impl<'a> Beyond<'a> {
    /// Multiplies the rows of `block` with `x` in the other blocks among `columns`.
    pub fn multiply(
        &mut self,
        matrix: Matrix<'a>,
        block: Block<'a>,
        columns: Range<usize>,
        x: Vectors,
    ) {
        Arch::new().dispatch(Job { room: self, matrix, block, columns, x });
    }
}

struct Job<'a, 'j> {
    room: &'j mut Beyond<'a>,
    matrix: Matrix<'a>,
    block: Block<'a>,
    columns: Range<usize>,
    x: Vectors<'j>,
}

impl WithSimd for Job<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, _: S) {
        self.room.product.clear();
        self.room.product.resize(self.block.frame.len * self.x.width, 0.0);
        self.add_outer_terms::<S>();
        if !self.matrix.outer_lists(self.block).is_empty() {
            for_each_tile!(self.x.width, |column, W| self
                .add_channels::<S, W, { LANES / W }>(column));
        }
    }
}

impl<'a> Job<'a, '_> {
    #[inline(always)]
    fn block_of(&self, source: u32) -> Option<Block<'a>> {
        let block = self.matrix.basis.block(self.block.sector, source as usize)?;
        self.columns.contains(&block.start).then_some(block)
    }

    /// The terms that leave the inner string as it is.
    #[inline(always)]
    fn add_outer_terms<S: Simd>(&mut self) {
        let Self { matrix, block: Block { frame, string, .. }, x, .. } = *self;
        self.room.parallel.clear();
        for entry in matrix.tables.outer.row(string) {
            let Some(other) = self.block_of(entry.source) else { continue };
            if std::ptr::eq(other.frame, frame) {
                self.room.parallel.push((other.start, entry.value));
                continue;
            }
            for &class in &frame.classes {
                let strings = &matrix.basis.inner.classes[class];
                let places = (frame.place(strings.start), other.frame.place(strings.start));
                if let (Some(own), Some(place)) = places {
                    let source = x.rows(other.start + place, strings.len());
                    add_multiple::<S>(&mut self.room.product[own * x.width..], entry.value, source);
                }
            }
        }
        let (product, (fours, rest)) = (&mut self.room.product, self.room.parallel.as_chunks());
        for &[a, b, c, d] in fours {
            let rows = |start| x.rows(start, frame.len);
            let sources = rows(a.0).iter().zip(rows(b.0)).zip(rows(c.0).iter().zip(rows(d.0)));
            for (sum, ((&xa, &xb), (&xc, &xd))) in product.iter_mut().zip(sources) {
                let first = mul_add::<S>(a.1, xa, mul_add::<S>(b.1, xb, *sum));
                *sum = mul_add::<S>(c.1, xc, mul_add::<S>(d.1, xd, first));
            }
        }
        for &(start, value) in rest {
            add_multiple::<S>(product, value, x.rows(start, frame.len));
        }
    }

    /// The terms that change both strings, for `W` vectors. A cache line holds `P` blocks.
    #[inline(always)]
    fn add_channels<S: Simd, const W: usize, const P: usize>(&mut self, column: usize) {
        let Self { matrix, block: Block { frame, string, .. }, x, .. } = *self;
        self.room.sums.clear();
        self.room.sums.resize(frame.span.len(), Lanes::default());
        let mut reached = std::mem::take(&mut self.room.reached);
        for list in matrix.outer_lists(self.block) {
            for channel in &matrix.tables.channels[list.family] {
                reached.clear();
                for jump in list.of(string) {
                    if let Some(block) = self.block_of(jump.source) {
                        let values = channel.values(jump.excitation());
                        reached.push(Reached { block, sign: jump.sign(), values });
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
        self.room.reached = reached;
        for (place, row) in self.room.product.chunks_exact_mut(x.width).enumerate() {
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
        let (room, x, first) = (&mut *self.room, self.x, self.block.frame.span.start);
        let spans = || turn.iter().map(|reached| &reached.block.frame.span);
        let span = spans().fold(usize::MAX, |start, span| start.min(span.start))
            ..spans().fold(0, |end, span| end.max(span.end));
        let jumps: usize = room.lists.iter().map(|list| list.jumps.len()).sum();
        if SINGLE_TERM_COST * jumps <= span.len() + turn[0].values.len() {
            return room.add_single_terms::<S, W>(turn, first, x, column);
        }
        let lines = turn.len().div_ceil(P);
        room.gather::<W, P>(turn, &span, x, column);
        room.weigh::<W, P>(turn);
        match lines {
            1 => room.add_inner_products::<S, 1>(&span, first),
            2 => room.add_inner_products::<S, 2>(&span, first),
            3 => room.add_inner_products::<S, 3>(&span, first),
            _ => room.add_inner_products::<S, MOST_LINES>(&span, first),
        }
    }
}

/// In these functions, `first` is the string that the sums start with.
impl Beyond<'_> {
    /// Adds the terms one by one, where they are too few to pay for gathering.
    #[inline(always)]
    fn add_single_terms<S: Simd, const W: usize>(
        &mut self,
        turn: &[Reached],
        first: usize,
        x: Vectors,
        column: usize,
    ) {
        for list in &self.lists {
            for (string, jumps) in list.iter() {
                let mut sum = [0.0; W];
                for jump in jumps {
                    for &Reached { block, sign, values } in turn {
                        if let Some(place) = block.frame.place(jump.source as usize) {
                            let value = sign * jump.sign() * values[jump.excitation()];
                            add_multiple::<S>(
                                &mut sum,
                                value,
                                x.tile::<W>(block.start + place, column),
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
        x: Vectors,
        column: usize,
    ) {
        let (lines, count) = (turn.len().div_ceil(P), span.len());
        if self.gathered.len() < lines * count {
            self.gathered.resize(lines * count, Lanes::default());
        }
        for (blocks, gathered) in turn.chunks(P).zip(self.gathered.chunks_exact_mut(count)) {
            if x.width == W && blocks.iter().all(|reached| reached.block.frame.is(span)) {
                // Lanes beyond the last block repeat it, and get no weight.
                let mut sources: [&[[f64; W]]; P] = [&[]; P];
                for (p, source) in sources.iter_mut().enumerate() {
                    let start = blocks[p.min(blocks.len() - 1)].block.start;
                    *source = &x.rows(start, count).as_chunks().0[..count];
                }
                for (j, line) in gathered[..count].iter_mut().enumerate() {
                    line.0 = std::array::from_fn(|lane| sources[lane / W][j][lane % W]);
                }
                continue;
            }
            if P > 1 || !blocks[0].block.frame.is(span) {
                gathered.fill(Lanes::default());
            }
            for (p, &Reached { block, .. }) in blocks.iter().enumerate() {
                for place in 0..block.frame.len {
                    let line = &mut gathered[block.frame.string(place) - span.start];
                    line.0.as_chunks_mut().0[p] = *x.tile::<W>(block.start + place, column);
                }
            }
        }
    }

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
                let own: [f64; LANES] = std::array::from_fn(|k| signs[k] * values[k / W][f]);
                weights[line] = Lanes(own);
                weights[lines + line] = Lanes(std::array::from_fn(|k| -own[k]));
            }
        }
    }

    /// Adds the inner products, of `R` cache lines each.
    #[inline(always)]
    fn add_inner_products<S: Simd, const R: usize>(&mut self, span: &Range<usize>, first: usize) {
        let (weights, count) = (self.weights.as_chunks::<R>().0, span.len());
        let mut gathered: [&[Lanes]; R] = [&[]; R];
        for (line, gathered) in gathered.iter_mut().enumerate() {
            *gathered = &self.gathered[line * count..][..count];
        }
        for list in &self.lists {
            for (string, jumps) in list.iter() {
                let mut sums = [[0.0; LANES]; R];
                for &Jump { source, signed } in jumps {
                    let j = (source as usize).wrapping_sub(span.start);
                    if j < count {
                        let weights = &weights[signed as usize];
                        for line in 0..R {
                            let (w, x, sum) = (weights[line].0, gathered[line][j].0, sums[line]);
                            sums[line] = std::array::from_fn(|k| mul_add::<S>(w[k], x[k], sum[k]));
                        }
                    }
                }
                let total = &mut self.sums[string - first].0;
                for sum in sums {
                    *total = std::array::from_fn(|k| total[k] + sum[k]);
                }
            }
        }
    }
}
