//! Splitting the rows of a piece into its two triangles.

use super::cut::{Cut, PIECE_ENTRIES};
use super::triangle::Triangle;
use super::{Form, Piece};
use crate::entry::{CODES, Dictionary, Plain};
use crate::{Element, Sparse};

/// A piece with fewer entries shares its pages with others.
const SMALL_PIECE: usize = 1 << 15;

impl Cut {
    /// Splits `factor` times the rows of a piece, and sets their `diagonal`.
    pub fn piece<S: Element, T: Element>(
        &self,
        (matrix, factor): (&Sparse<S>, f64),
        index: usize,
        diagonal: &mut [f64],
    ) -> Piece<T> {
        let rows = self.rows(index);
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
        let rows = self.rows(index);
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
                    let earlier = self.colour_of_row(j) < self.colours[index];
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
        // Room that is not written takes no memory only in an allocation with pages of its own.
        for triangle in [&mut lower, &mut upper].into_iter().filter(|_| count < SMALL_PIECE) {
            triangle.entries.shrink_to_fit();
        }
        Some([lower, upper])
    }
}
