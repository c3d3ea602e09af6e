//! The tentative prolongation `T`: in each group of rows, a basis of the near-null vectors.

use eigensweep_kernels::Element;
use eigensweep_linalg::Mat;
use eigensweep_linalg::hermitian::orthonormalize;

use super::aggregate::{ALONE, Aggregates};
use super::near_null::NearNull;

/// A combination of the vectors that keeps less of its squared length in a group is left out there. The
/// vectors have been through single precision.
const DEPENDENT: f64 = 1e-10;

pub(super) struct Tentative<W> {
    /// The number of near-null vectors.
    pub width: usize,
    /// The first column of each group, and then the number of all.
    starts: Vec<u32>,
    /// A row for each column: the combination of the vectors that it is, within its group.
    combinations: Vec<W>,
    /// The vectors that `T` maps to the near-null vectors, with each group as a node.
    pub coarse: NearNull<W>,
}

impl<W: Element> Tentative<W> {
    /// Each basis is orthonormal in the inner product of the `pivots`, whatever the units of the rows.
    pub fn new(
        Aggregates { groups, count }: &Aggregates,
        vectors: &Mat<W>,
        pivots: &[f64],
    ) -> Option<Self> {
        let width = vectors.columns();
        let mut grams = Mat::<W>::zeros(*count, width * width);
        for (i, &group) in groups.iter().enumerate().filter(|row| *row.1 != ALONE) {
            let (row, gram) = (vectors.row(i), grams.row_mut(group as usize));
            for (sums, left) in gram.chunks_exact_mut(width).zip(row) {
                sums.iter_mut()
                    .zip(row)
                    .for_each(|(sum, &right)| *sum += left.conj().scale(pivots[i]) * right);
            }
        }
        let (mut starts, mut combinations, mut coarse, mut nodes) =
            (vec![0], Vec::new(), Vec::new(), Vec::new());
        for group in 0..*count {
            if let [square] = grams.row(group) {
                let length = Some(square.re()).filter(|own| own.is_normal()).map(f64::sqrt);
                combinations.extend(length.map(|own| W::from_f64(own.recip())));
                coarse.extend(length.map(W::from_f64));
            } else {
                let gram = Mat::from_fn(width, width, |i, j| grams[(group, i * width + j)]);
                let squares: Vec<f64> = (0..width).map(|j| gram[(j, j)].re()).collect();
                let basis = orthonormalize(&gram, &squares, DEPENDENT)?.coefficients.adjoint();
                combinations.extend(basis.as_slice().iter().map(|entry| entry.conj()));
                coarse.extend_from_slice((&basis * &gram).as_slice());
                nodes.resize(coarse.len() / width, group as u32);
            }
            starts.push((coarse.len() / width) as u32);
        }
        let vectors = Mat::from_fn(coarse.len() / width, width, |i, j| coarse[i * width + j]);
        Some(Self { width, starts, combinations, coarse: NearNull { vectors, nodes } })
    }

    pub fn columns(&self) -> usize {
        self.coarse.vectors.rows()
    }

    /// The entries in the columns of `group` for a row whose near-null vectors have these `values`.
    #[inline]
    pub fn row(&self, group: u32, values: &[W]) -> impl Iterator<Item = (u32, W)> {
        (self.starts[group as usize]..self.starts[group as usize + 1]).map(move |column| {
            let weights = &self.combinations[column as usize * self.width..][..self.width];
            (column, weights.iter().zip(values).map(|(&weight, &value)| weight * value).sum())
        })
    }
}
