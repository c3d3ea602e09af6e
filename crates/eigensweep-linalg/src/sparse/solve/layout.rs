//! The slots that the rows of the matrix have in a solve.

use eigensweep_kernels::Element;

use crate::sparse::allocate::{collect, filled, reserve};
use crate::sparse::numeric::Piece;
use crate::sparse::{Fault, Kind, NONE};

/// Where the rows of one side are among the slots.
pub(super) struct Layout {
    /// The slot of each row of the matrix.
    pub slot_of: Vec<u32>,
    /// The row of the matrix in each slot, and `NONE` in a ghost.
    pub row_in: Vec<u32>,
    /// For each piece, the rows of the matrix that its ghosts stand for.
    pub ghosts: Vec<Vec<u32>>,
}

/// Renumbers the rows of each piece from the start of its slots. Returns those starts, followed by
/// the number of slots, and the layout of each side.
pub(super) fn arrange<T: Element>(
    kind: Kind,
    sequence: &[u32],
    pieces: &mut [Piece<T>],
) -> Result<(Vec<usize>, Vec<Layout>), Fault> {
    let mut layouts = Vec::new();
    for _ in 0..kind.sides() {
        let slot_of = filled(NONE, sequence.len())?;
        layouts.push(Layout { slot_of, row_in: Vec::new(), ghosts: Vec::new() });
    }
    let (mut starts, mut numbers) = (vec![0], filled(NONE, sequence.len())?);
    for piece in pieces {
        let (start, pivots) = (starts[starts.len() - 1], piece.diagonal.order());
        let mut slots = 0;
        for (layout, rows) in layouts.iter_mut().zip(&mut piece.rows) {
            let places = renumber(&piece.shapes, rows, &mut numbers)?;
            let rows = places.iter().map(|&place| sequence[place as usize]);
            for (row, slot) in rows.clone().take(pivots).zip(start..) {
                layout.slot_of[row as usize] = u32::try_from(slot).map_err(|_| Fault::Memory)?;
            }
            layout.ghosts.push(collect(rows.skip(pivots))?);
            slots = slots.max(places.len());
        }
        starts.push(start + slots);
    }
    for Layout { slot_of, row_in, .. } in &mut layouts {
        *row_in = filled(NONE, starts[starts.len() - 1])?;
        slot_of.iter().zip(0..).for_each(|(&slot, row)| row_in[slot as usize] = row);
    }
    Ok((starts, layouts))
}

/// Numbers the rows of a piece's fronts from 0, the pivots first, and returns their old numbers.
/// `numbers` is all `NONE` before and after.
fn renumber(
    shapes: &[(u32, u32)],
    rows: &mut [u32],
    numbers: &mut [u32],
) -> Result<Vec<u32>, Fault> {
    let (mut old, mut start) = (Vec::new(), 0);
    reserve(&mut old, shapes.iter().map(|&(pivots, _)| pivots as usize).sum())?;
    for &(pivots, order) in shapes {
        old.extend(&rows[start..][..pivots as usize]);
        start += order as usize;
    }
    old.iter().zip(0..).for_each(|(&row, number): (&u32, _)| numbers[row as usize] = number);
    for row in rows {
        let number = &mut numbers[*row as usize];
        if *number == NONE {
            *number = old.len() as u32;
            reserve(&mut old, 1)?;
            old.push(*row);
        }
        *row = *number;
    }
    old.iter().for_each(|&row| numbers[row as usize] = NONE);
    Ok(old)
}
