//! Cutting the rows into coloured pieces, and a piece into its triangles.

use std::ops::Range;

use super::entry::{CODED_INDICES, CODES, Dictionary, Plain};
use super::triangle::Triangle;
use super::{Form, Job, Piece, Runner};
use crate::{Element, Sparse};

/// Pieces per thread. More balance the colours better; fewer keep more of the natural order.
const PIECES_PER_THREAD: usize = 8;
/// The entries of a piece are indexed like columns.
const PIECE_ENTRIES: usize = CODED_INDICES - 1;

/// Pieces of `1 << shift` rows, and the colour of each.
pub(super) struct Cut {
    pub shift: u32,
    pub colours: Vec<usize>,
}

impl Cut {
    pub fn new<S: Element>(matrix: &Sparse<S>, threads: usize, run: Runner) -> Self {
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
        for (piece, own) in touched.iter().enumerate() {
            let mut taken = vec![false; piece + 1];
            for other in (0..piece).filter(|&other| own[other] || touched[other][piece]) {
                taken[colours[other]] = true;
            }
            colours.push(taken.iter().take_while(|&&taken| taken).count());
        }
        Self { shift, colours }
    }

    /// Splits `factor` times the rows of a piece, and sets their `diagonal`.
    pub fn piece<S: Element, T: Element>(
        &self,
        (matrix, factor): (&Sparse<S>, f64),
        index: usize,
        diagonal: &mut [f64],
    ) -> Piece<T> {
        let rows = index << self.shift..(index << self.shift) + diagonal.len();
        let scaled = |value: S| value.cast::<T::Wide>().scale(factor);
        let mut dictionary = Dictionary::new();
        let coded = (matrix.height() <= PIECE_ENTRIES)
            .then(|| self.split(matrix, index, diagonal, |j, value| dictionary.encode(j, value)));
        let form = match coded.flatten() {
            Some(triangles) => {
                let value = |code| dictionary.values.get(code).copied().unwrap_or(S::ZERO);
                Form::Coded(
                    triangles,
                    Box::new(std::array::from_fn::<_, CODES, _>(|code| scaled(value(code)))),
                )
            }
            None => {
                let plain = |j, value| Some(Plain::new(j, scaled(value).cast()));
                Form::Plain(self.split(matrix, index, diagonal, plain).expect("every value fits"))
            }
        };
        diagonal.iter_mut().for_each(|entry| *entry *= factor);
        Piece { rows, form }
    }

    /// The lower and the upper triangle, unless `encode` fails.
    fn split<S: Element, E>(
        &self,
        matrix: &Sparse<S>,
        index: usize,
        diagonal: &mut [f64],
        mut encode: impl FnMut(usize, S) -> Option<E>,
    ) -> Option<[Triangle<E>; 2]> {
        let rows = index << self.shift..(index << self.shift) + diagonal.len();
        let count = matrix.parts().0[rows.end] - matrix.parts().0[rows.start];
        let [mut lower, mut upper] = [(); 2].map(|()| Triangle {
            heads: crate::with_capacity(rows.len() + 1),
            entries: crate::with_capacity(count),
        });
        lower.heads.push(encode(0, S::ZERO)?);
        upper.heads.push(encode(0, S::ZERO)?);
        for (i, diagonal) in rows.clone().zip(diagonal) {
            let (columns, values) = matrix.row(i);
            let before = |bound: usize| columns.iter().filter(|&&j| (j as usize) < bound).count();
            let mut inside = 0..columns.len();
            if self.colours.len() > 1 {
                inside = before(rows.start)..before(rows.end);
                for at in (0..inside.start).chain(inside.end..columns.len()) {
                    let j = columns[at] as usize;
                    let earlier = self.colours[j >> self.shift] < self.colours[index];
                    if earlier { &mut lower } else { &mut upper }
                        .entries
                        .push(encode(j, values[at])?);
                }
            }
            let holds = |at: usize, j: usize| inside.contains(&at) && columns[at] as usize == j;
            let value = |held: bool, at: usize| if held { values[at] } else { S::ZERO };
            let left = before(i);
            let right = left + usize::from(holds(left, i));
            *diagonal = value(right > left, left).re();

            let beside = holds(left.wrapping_sub(1), i.wrapping_sub(1));
            for at in inside.start..left - usize::from(beside) {
                lower.entries.push(encode(columns[at] as usize, values[at])?);
            }
            lower.heads.push(encode(lower.entries.len(), value(beside, left.wrapping_sub(1)))?);
            let beside = holds(right, i + 1);
            for at in (right + usize::from(beside)..inside.end).rev() {
                upper.entries.push(encode(columns[at] as usize, values[at])?);
            }
            upper.heads.push(encode(upper.entries.len(), value(beside, right))?);
        }
        Some([lower, upper])
    }
}
