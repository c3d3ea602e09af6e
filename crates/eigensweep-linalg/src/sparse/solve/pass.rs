//! One pass forward and back through the factors, with a few of the vectors.

use std::ops::Range;

use bytemuck::cast_slice;
use eigensweep_kernels::{Element, Isa, Supernodes, substitute};

use super::Solver;
use crate::sparse::numeric::Piece;
use crate::sparse::{NONE, Workers};

pub(super) struct Pass<'a, T> {
    pub solver: &'a Solver<T>,
    pub adjoint: bool,
    /// The real numbers in a row of the vectors.
    pub width: usize,
    /// Those of them that this pass takes.
    pub columns: Range<usize>,
}

impl<T: Element> Pass<'_, T> {
    /// Solves in `work`, which has a row for each slot and is at least as wide as the columns.
    pub fn run<const W: usize>(&self, x: &mut [f64], work: &mut [f64], workers: &Workers) {
        let Solver { kind, pieces, starts, .. } = self.solver;
        let work = &mut work.as_chunks_mut::<W>().0[..starts[pieces.len()]];
        let forward = if self.adjoint { kind.opposite(0) } else { 0 };
        let backward = kind.opposite(forward);
        let mut levels = Vec::<Range<usize>>::new();
        for level in pieces.chunk_by(|a, b| a.level == b.level) {
            let first = levels.last().map_or(0, |level| level.end);
            levels.push(first..first + level.len());
        }

        self.load(forward, x, work, workers);
        for level in &levels {
            self.for_pieces(level.clone(), work.as_flattened_mut(), W, workers, &|piece, work| {
                substitute(Isa::best(), lower(piece, forward), false, work, W);
                piece.diagonal.apply::<W>(self.adjoint, work.as_chunks_mut().0);
            });
            for (ghost, slot) in self.ghosts(forward, level.clone()) {
                work[slot] = std::array::from_fn(|lane| work[slot][lane] + work[ghost][lane]);
            }
        }
        for level in levels.iter().rev() {
            self.ghosts(backward, level.clone()).for_each(|(ghost, slot)| work[ghost] = work[slot]);
            self.for_pieces(level.clone(), work.as_flattened_mut(), W, workers, &|piece, work| {
                substitute(Isa::best(), lower(piece, backward), true, work, W);
            });
        }
        self.store(backward, work, x, workers);
    }

    /// Copies the vectors into their slots, scaled, and clears the ghosts.
    fn load<const W: usize>(
        &self,
        side: usize,
        x: &[f64],
        work: &mut [[f64; W]],
        workers: &Workers,
    ) {
        let (rows, scales) = (&self.solver.layouts[side].row_in, &self.solver.scales[side]);
        let share = rows.len().div_ceil(workers.threads.max(1));
        workers.for_each(work.chunks_mut(share).zip(rows.chunks(share)), |(work, rows)| {
            for (slot, &row) in work.iter_mut().zip(rows) {
                *slot = [0.0; W];
                if row != NONE {
                    let given = &x[row as usize * self.width..][self.columns.clone()];
                    copy_scaled::<W>(given, scales[row as usize], slot);
                }
            }
        });
    }

    /// Copies the solutions out of their slots, scaled.
    fn store<const W: usize>(
        &self,
        side: usize,
        work: &[[f64; W]],
        x: &mut [f64],
        workers: &Workers,
    ) {
        let (slots, scales) = (&self.solver.layouts[side].slot_of, &self.solver.scales[side]);
        let share = slots.len().div_ceil(workers.threads.max(1));
        let shares = x.chunks_mut(share * self.width).zip(slots.chunks(share));
        workers.for_each(shares.zip(scales.chunks(share)), |((x, slots), scales)| {
            for ((row, &slot), &scale) in x.chunks_exact_mut(self.width).zip(slots).zip(scales) {
                copy_scaled::<W>(&work[slot as usize], scale, &mut row[self.columns.clone()]);
            }
        });
    }

    /// Calls `job` on each of some pieces and its slots, at the same time.
    fn for_pieces(
        &self,
        pieces: Range<usize>,
        work: &mut [f64],
        width: usize,
        workers: &Workers,
        job: &(dyn Fn(&Piece<T>, &mut [f64]) + Sync),
    ) {
        let starts = &self.solver.starts;
        let mut rest = &mut work[starts[pieces.start] * width..];
        let with_slots = pieces.filter_map(|k| {
            Some((
                &self.solver.pieces[k],
                rest.split_off_mut(..(starts[k + 1] - starts[k]) * width)?,
            ))
        });
        workers.for_each(with_slots, |(piece, work)| job(piece, work));
    }

    /// The slot of each ghost of some pieces, and the slot that it stands for.
    fn ghosts(&self, side: usize, pieces: Range<usize>) -> impl Iterator<Item = (usize, usize)> {
        let layout = &self.solver.layouts[side];
        pieces.flat_map(move |k| {
            let first = self.solver.starts[k] + self.solver.pieces[k].diagonal.order();
            (first..).zip(layout.ghosts[k].iter().map(|&row| layout.slot_of[row as usize] as usize))
        })
    }
}

fn lower<T: Element>(piece: &Piece<T>, side: usize) -> Supernodes<'_> {
    let (rows, entries) = (&piece.rows[side], cast_slice(&piece.entries[side]));
    Supernodes { parts: T::PARTS, shapes: &piece.shapes, rows, entries }
}

/// `to = scale from`, as far as both reach, which is usually `W`.
#[inline]
fn copy_scaled<const W: usize>(from: &[f64], scale: f64, to: &mut [f64]) {
    match (from.first_chunk::<W>(), to.first_chunk_mut::<W>()) {
        (Some(from), Some(to)) => *to = std::array::from_fn(|lane| scale * from[lane]),
        _ => to.iter_mut().zip(from).for_each(|(to, from)| *to = scale * from),
    }
}
