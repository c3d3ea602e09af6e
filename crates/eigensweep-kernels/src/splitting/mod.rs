//! A Hermitian matrix as its two triangles, laid out for relaxation sweeps on several threads.
//!
//! Sweeping independent parts of a matrix side by side, and ignoring what couples them, costs many
//! more sweeps. So the rows are cut into pieces, and the pieces are coloured such that no entry
//! couples two of one colour. A sweep takes the colours in turn and the pieces of each in parallel,
//! which is an exact sweep in that order. "Lower" means earlier in that order.

#![allow(unsafe_code)]

pub(crate) mod passes;

use std::ops::Range;
use std::sync::Mutex;

use crate::{Element, Sparse};

/// A share of a pass, for any thread to run.
pub type Job<'a> = Box<dyn FnOnce() + Send + 'a>;
/// Runs all of these jobs, in any order or at once.
pub type Runner<'a> = &'a dyn for<'j> Fn(Vec<Job<'j>>);

/// Pieces per thread. More balance the colours better; fewer keep more of the natural order.
const PIECES_PER_THREAD: usize = 8;
/// The entries of a piece are indexed by 32 bits.
const PIECE_ENTRIES: usize = 1 << 31;

#[derive(Clone, Copy)]
#[repr(C)]
struct Entry<T> {
    column: u32,
    value: T,
}

/// The entries on one side of the diagonal, for the rows of one piece. Each row has the column
/// nearest the diagonal last, since the sweep has only just produced that value.
struct Triangle<T> {
    offsets: Vec<u32>,
    entries: Vec<Entry<T>>,
}

struct Piece<T> {
    rows: Range<usize>,
    lower: Triangle<T>,
    upper: Triangle<T>,
}

/// The off-diagonal entries of a square matrix, split for sweeps.
///
/// Every column is below `order`, and no entry couples two pieces of one stage. The passes rely on
/// both.
pub struct Splitting<T> {
    order: usize,
    stages: Vec<Vec<Piece<T>>>,
}

impl<T: Element> Splitting<T> {
    /// Splits `factor` times a square `matrix` for `threads` threads, and returns its diagonal too.
    pub fn new<S: Element>(
        matrix: &Sparse<S>,
        factor: f64,
        threads: usize,
        run: Runner,
    ) -> (Self, Vec<f64>) {
        let order = matrix.height();
        assert_eq!(order, matrix.width());
        let cut = Cut::new(matrix, threads, run);
        let mut diagonal = vec![0.0; order];
        let pieces = Mutex::new(Vec::new());
        let job = |(index, diagonal)| -> Job {
            let (cut, pieces) = (&cut, &pieces);
            Box::new(move || {
                let piece = cut.split(matrix, factor, index, diagonal);
                pieces.lock().expect("no job panics").push((cut.colours[index], piece));
            })
        };
        run(diagonal.chunks_mut(1 << cut.shift).enumerate().map(job).collect());

        let mut pieces: Vec<(usize, Piece<T>)> = pieces.into_inner().expect("no job panics");
        pieces.sort_by_key(|(colour, piece)| (*colour, piece.rows.start));
        let mut stages: Vec<Vec<Piece<T>>> = Vec::new();
        for (colour, piece) in pieces {
            stages.resize_with(colour + 1, Vec::new);
            stages[colour].push(piece);
        }
        (Self { order, stages }, diagonal)
    }

    /// The number of rows.
    pub fn order(&self) -> usize {
        self.order
    }

    /// The number of entries off the diagonal.
    pub fn entries(&self) -> usize {
        let count = |piece: &Piece<T>| piece.lower.entries.len() + piece.upper.entries.len();
        self.stages.iter().flatten().map(count).sum()
    }
}

/// Pieces of `1 << shift` rows, and the colour of each.
struct Cut {
    shift: u32,
    colours: Vec<usize>,
}

impl Cut {
    fn new<S: Element>(matrix: &Sparse<S>, threads: usize, run: Runner) -> Self {
        let (order, (offsets, columns, _)) = (matrix.height(), matrix.parts());
        let rows_of = |shift: u32, piece: usize| piece << shift..order.min((piece + 1) << shift);
        let entries_of = |rows: Range<usize>| offsets[rows.start]..offsets[rows.end];
        let wanted = if threads > 1 { PIECES_PER_THREAD * threads } else { 1 };
        let mut shift = order.div_ceil(wanted).next_power_of_two().trailing_zeros();
        let count = |shift: u32| order.div_ceil(1 << shift);
        let too_full = |shift: u32| {
            (0..count(shift)).any(|piece| entries_of(rows_of(shift, piece)).len() > PIECE_ENTRIES)
        };
        while shift > 0 && too_full(shift) {
            shift -= 1;
        }
        let count = count(shift);
        if threads == 1 || count <= 1 {
            return Self { shift, colours: (0..count).collect() };
        }

        let mut touched = vec![None; count];
        let job = |(piece, slot): (usize, _)| -> Job {
            let slot: &mut Option<Vec<bool>> = slot;
            Box::new(move || {
                let mut touched = vec![false; count];
                for &column in &columns[entries_of(rows_of(shift, piece))] {
                    touched[column as usize >> shift] = true;
                }
                *slot = Some(touched);
            })
        };
        run(touched.iter_mut().enumerate().map(job).collect());
        let touched: Vec<_> = touched.into_iter().map(|row| row.expect("every job ran")).collect();
        let mut colours: Vec<usize> = Vec::new();
        for piece in 0..count {
            let mut taken = vec![false; piece + 1];
            for other in (0..piece).filter(|&other| touched[piece][other] || touched[other][piece])
            {
                taken[colours[other]] = true;
            }
            colours.push(taken.iter().take_while(|&&taken| taken).count());
        }
        Self { shift, colours }
    }

    fn split<S: Element, T: Element>(
        &self,
        matrix: &Sparse<S>,
        factor: f64,
        index: usize,
        diagonal: &mut [f64],
    ) -> Piece<T> {
        let first = index << self.shift;
        let rows = first..first + diagonal.len();
        let offsets = matrix.parts().0;
        let count = offsets[rows.end] - offsets[rows.start];
        let [mut lower, mut upper] = [(); 2].map(|()| Triangle {
            offsets: crate::with_capacity(rows.len() + 1),
            entries: crate::with_capacity(count),
        });
        lower.offsets.push(0);
        upper.offsets.push(0);
        for (i, diagonal) in rows.clone().zip(diagonal) {
            let (columns, values) = matrix.row(i);
            let entry = |(&column, value): (&u32, &S)| Entry {
                column,
                value: value.cast::<S::Wide>().scale(factor).cast::<T>(),
            };
            let part =
                |range: Range<usize>| columns[range.clone()].iter().zip(&values[range]).map(entry);
            let before = |bound: usize| columns.iter().filter(|&&j| (j as usize) < bound).count();
            let left = before(i);
            let stored = columns.get(left).is_some_and(|&j| j as usize == i);
            *diagonal = if stored { values[left].re() * factor } else { 0.0 };
            let mut inside = 0..columns.len();
            if self.colours.len() > 1 {
                inside = before(rows.start)..before(rows.end);
                for entry in part(0..inside.start).chain(part(inside.end..columns.len())) {
                    let earlier =
                        self.colours[entry.column as usize >> self.shift] < self.colours[index];
                    if earlier { &mut lower } else { &mut upper }.entries.push(entry);
                }
            }
            lower.entries.extend(part(inside.start..left));
            upper.entries.extend(part(left + usize::from(stored)..inside.end).rev());
            lower.offsets.push(lower.entries.len() as u32);
            upper.offsets.push(upper.entries.len() as u32);
        }
        Piece { rows, lower, upper }
    }
}
