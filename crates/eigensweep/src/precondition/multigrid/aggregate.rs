//! Which rows merge into one row of the next level: each root with its strong neighbours
//! (Vaněk, Mandel and Brezina's aggregation).

use eigensweep_kernels::{Element, Sparse};

/// The group of a row that has no neighbours. Sweeps alone solve for it.
pub(super) const ALONE: u32 = u32::MAX;
/// A coupling is strong from this share of the largest in its row on. Groups then follow the stiff
/// direction of an anisotropic grid.
const STRONG_SHARE: f64 = 0.08;

/// A shifted matrix: `factor` times `entries` beside the diagonal, and `pivots` on it.
pub(super) struct Shifted<'a, T: Element> {
    pub entries: &'a Sparse<'a, T>,
    pub factor: f64,
    /// Positive.
    pub pivots: &'a [f64],
}

impl<T: Element> Shifted<'_, T> {
    /// The entries of a row, without the factor and the diagonal.
    #[inline(always)]
    pub fn beside(&self, i: usize) -> impl Iterator<Item = (usize, T)> + Clone {
        let (columns, values) = self.entries.row(i);
        let all = columns.iter().zip(values).map(|(&j, &value)| (j as usize, value));
        all.filter(move |&(j, _)| j != i)
    }
}

pub(super) struct Aggregates {
    /// The group of each row, or [`ALONE`].
    pub groups: Vec<u32>,
    pub count: usize,
    /// `1 / sqrt(pivot)`, which makes couplings independent of the rows' units.
    scales: Vec<f64>,
    /// The least coupling that is strong, for each row.
    thresholds: Vec<f64>,
}

impl Aggregates {
    pub fn new<T: Element>(matrix: &Shifted<T>) -> Self {
        let order = matrix.pivots.len();
        let scales = matrix.pivots.iter().map(|pivot| pivot.sqrt().recip()).collect();
        let mut this = Self { groups: Vec::new(), count: 0, scales, thresholds: Vec::new() };
        let threshold = |i: usize| {
            let couplings = matrix.beside(i).map(|(j, value)| this.coupling(j, value));
            STRONG_SHARE
                * couplings.fold(0.0, |largest, next| if next > largest { next } else { largest })
        };
        this.thresholds = (0..order).map(threshold).collect();

        let mut rooted = vec![ALONE; order];
        for i in 0..order {
            let strong = matrix.beside(i).filter(|&(j, value)| this.is_strong(i, j, value));
            let free = rooted[i] == ALONE && strong.clone().all(|(j, _)| rooted[j] == ALONE);
            if free && this.thresholds[i] > 0.0 {
                rooted[i] = this.count as u32;
                strong.for_each(|(j, _)| rooted[j] = rooted[i]);
                this.count += 1;
            }
        }
        let join = |i: usize| {
            let grouped = matrix.beside(i).filter(|&(j, _)| rooted[j] != ALONE);
            let couplings = grouped.map(|(j, value)| (this.coupling(j, value), rooted[j]));
            couplings.fold((0.0, ALONE), |best, next| if next.0 > best.0 { next } else { best }).1
        };
        this.groups =
            (0..order).map(|i| if rooted[i] == ALONE { join(i) } else { rooted[i] }).collect();
        this
    }

    /// The size of an entry in column `j`, on a scale that is common to its row.
    #[inline]
    pub fn coupling<T: Element>(&self, j: usize, value: T) -> f64 {
        value.abs() * self.scales[j]
    }

    #[inline]
    pub fn is_strong<T: Element>(&self, i: usize, j: usize, value: T) -> bool {
        self.coupling(j, value) > self.thresholds[i]
    }
}
