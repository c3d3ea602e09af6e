//! The entries on one side of the diagonal, for the rows of one piece.

use crate::Element;
use crate::entry::{CODES, Entry};
use crate::isa::{add_multiple, keep_rolled};

/// From this many entries on, one sum would wait for each multiply-add in turn, so a row takes several.
const LONG_ROW: usize = 16;
/// The independent sums of a long row.
const CHAINS: usize = 4;

/// A sweep would wait for the row that it has just written to come back from memory. So the entry
/// right beside the diagonal stands apart, and meets that row while it is still in a register.
pub(super) struct Triangle<E> {
    /// After a first one with index 0, one for each row: where its `entries` end, and its value
    /// beside the diagonal. That is zero where the neighbouring row is in another piece.
    pub heads: Vec<E>,
    /// The other entries. Each row has the column nearest the diagonal last, as the newest.
    pub entries: Vec<E>,
}

impl<E> Triangle<E> {
    /// The entry beside the diagonal in the `row`-th row of the piece, and `start` less the
    /// product of the others with the rows that `y` gives.
    ///
    /// # Safety
    /// The piece has this row.
    #[inline(always)]
    pub unsafe fn subtract<T: Element, const W: usize, const FUSED: bool>(
        &self,
        (row, table): (usize, &[T; CODES]),
        mut start: [T; W],
        y: impl Fn(usize) -> [T; W],
    ) -> (T, [T; W])
    where
        E: Entry<T>,
    {
        // SAFETY: a triangle has one head more than rows, and the heads index its entries.
        unsafe {
            let [before, head] = [row, row + 1].map(|row| *self.heads.get_unchecked(row));
            let mut entries = self.entries.get_unchecked(before.index()..head.index());
            // For one vector, the compiler would gather the terms of a run, which is slower still.
            if W > 1 && entries.len() >= LONG_ROW {
                let (runs, mut sums) = (entries.as_chunks::<CHAINS>(), [[T::ZERO; W]; CHAINS]);
                for run in runs.0 {
                    for (sum, entry) in sums.iter_mut().zip(run) {
                        add_multiple::<T, W, FUSED>(sum, entry.value(table), &y(entry.index()));
                    }
                    keep_rolled();
                }
                for lane in 0..W {
                    start[lane] -=
                        (sums[0][lane] + sums[1][lane]) + (sums[2][lane] + sums[3][lane]);
                }
                entries = runs.1;
            }
            for entry in entries {
                add_multiple::<T, W, FUSED>(&mut start, -entry.value(table), &y(entry.index()));
                keep_rolled();
            }
            (head.value(table), start)
        }
    }
}
