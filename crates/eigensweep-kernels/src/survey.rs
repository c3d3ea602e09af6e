//! One pass over rows of a matrix in full storage, for their norms and for its symmetry.

use crate::Element;
use crate::isa::{Isa, Kernel, prefetch};

/// The rows that are read side by side.
const HEIGHT: usize = 4;
/// Independent sums along a row.
const LANES: usize = 8;

/// What the rows that were read add to, with an entry for each row of the matrix.
pub struct Tally<W> {
    /// The sum of the moduli in the row.
    pub norms: Vec<f64>,
    /// `A z - A^H z`.
    pub differences: Vec<W>,
    /// The bits of the row's entries less those of the column's. It is 0 in a Hermitian matrix.
    pub marks: Vec<u64>,
}

impl<W: Element> Tally<W> {
    /// Zeros.
    pub fn new(order: usize) -> Self {
        Self { norms: vec![0.0; order], differences: vec![W::ZERO; order], marks: vec![0; order] }
    }
}

pub(crate) fn tally<T: Element>(
    isa: Isa,
    (rows, first): (&[&[T]], usize),
    z: &[f64],
    tally: &mut Tally<T::Wide>,
) {
    isa.run(Survey { rows, first, z, tally });
}

struct Survey<'a, T: Element> {
    rows: &'a [&'a [T]],
    first: usize,
    z: &'a [f64],
    tally: &'a mut Tally<T::Wide>,
}

impl<T: Element> Kernel for Survey<'_, T> {
    type Output = ();

    #[inline(always)]
    fn run<const FUSED: bool>(mut self, _: usize) {
        let (tiled, split) = (self.rows.len() / HEIGHT * HEIGHT, self.z.len() / LANES * LANES);
        for top in (0..tiled).step_by(HEIGHT) {
            self.tile::<HEIGHT, LANES>(top, 0);
            self.tile::<HEIGHT, 1>(top, split);
        }
        for top in tiled..self.rows.len() {
            self.tile::<1, 1>(top, 0);
        }
    }
}

impl<T: Element> Survey<'_, T> {
    /// Reads `H` rows from column `start` on, for as many whole runs of `L` entries as there are.
    #[inline(always)]
    fn tile<const H: usize, const L: usize>(&mut self, top: usize, start: usize) {
        let (z, Tally { norms, differences, marks }) =
            (self.z[start..].as_chunks::<L>().0, &mut *self.tally);
        let row = |h: usize| &self.rows[(top + h).min(self.rows.len() - 1)][start..];
        let rows: [_; H] = std::array::from_fn(|h| &row(h).as_chunks::<L>().0[..z.len()]);
        let next: [_; H] = std::array::from_fn(|h| row(H + h).as_ptr());
        let own: [f64; H] = std::array::from_fn(|h| self.z[self.first + top + h]);
        let (mut sizes, mut images, mut sums) =
            ([[0.0; L]; H], [[T::Wide::ZERO; L]; H], [[0u64; L]; H]);
        let of_columns = &mut differences[start..].as_chunks_mut::<L>().0[..z.len()];
        let of_bits = &mut marks[start..].as_chunks_mut::<L>().0[..z.len()];
        for (run, z) in z.iter().enumerate() {
            let (z, mut column, mut mark) = (*z, of_columns[run], of_bits[run]);
            for h in 0..H {
                prefetch(next[h].wrapping_add(run * L));
                for lane in 0..L {
                    let entry: T::Wide = rows[h][run][lane].cast();
                    let bits =
                        (entry.re() + 0.0).to_bits().wrapping_add(entry.im().abs().to_bits());
                    sizes[h][lane] += entry.abs();
                    images[h][lane] += entry.scale(z[lane]);
                    column[lane] -= entry.conj().scale(own[h]);
                    sums[h][lane] = sums[h][lane].wrapping_add(bits);
                    mark[lane] = mark[lane].wrapping_sub(bits);
                }
            }
            (of_columns[run], of_bits[run]) = (column, mark);
        }
        // Passing through memory keeps the final sums from dictating how the loop is vectorised.
        let (sizes, images, sums) = std::hint::black_box((sizes, images, sums));
        for (h, i) in (self.first + top..).take(H).enumerate() {
            norms[i] += sizes[h].iter().sum::<f64>();
            differences[i] += images[h].iter().copied().sum();
            marks[i] = sums[h].iter().fold(marks[i], |all, &own| all.wrapping_add(own));
        }
    }
}
