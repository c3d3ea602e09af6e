//! Which rows merge into the rows of one node of the next level: each root with its strong neighbours
//! (Vaněk, Mandel and Brezina's aggregation). The unknowns of a node stay together.

use eigensweep_kernels::{Element, Sparse};

use crate::problem::build::{adjoint, build};
use crate::runtime::Threads;

/// The group of a row that has no neighbours. Sweeps alone solve for it.
pub(super) const ALONE: u32 = u32::MAX;
/// A coupling is strong from this share of the largest in its row on. Groups then follow the stiff
/// direction of an anisotropic grid.
const STRONG_SHARE: f64 = 0.08;
/// The same between nodes. Those of quadratic elements have so many neighbours that a lesser share
/// would make the groups too large.
const STRONG_NODE_SHARE: f64 = 0.2;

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

/// Which couplings of a matrix are strong.
pub(super) struct Strength {
    /// `1 / sqrt(pivot)`, which makes couplings independent of the rows' units.
    scales: Vec<f64>,
    /// The least coupling that is strong, for each row.
    thresholds: Vec<f64>,
}

impl Strength {
    pub fn new<T: Element>(matrix: &Shifted<T>) -> Self {
        Self::from_share(matrix, STRONG_SHARE)
    }

    fn from_share<T: Element>(matrix: &Shifted<T>, share: f64) -> Self {
        let scales = matrix.pivots.iter().map(|pivot| pivot.sqrt().recip()).collect();
        let this = Self { scales, thresholds: Vec::new() };
        let threshold = |i: usize| {
            let couplings = matrix.beside(i).map(|(j, value)| this.coupling(j, value));
            share * couplings.fold(0.0, |largest, next| if next > largest { next } else { largest })
        };
        Self { thresholds: (0..matrix.pivots.len()).map(threshold).collect(), ..this }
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

pub(super) struct Aggregates {
    /// The group of each row, or [`ALONE`].
    pub groups: Vec<u32>,
    pub count: usize,
}

impl Aggregates {
    /// Groups the rows, each on its own.
    pub fn of_rows<T: Element>(matrix: &Shifted<T>, strength: &Strength) -> Self {
        let (order, mut count) = (matrix.pivots.len(), 0);
        let mut rooted = vec![ALONE; order];
        for i in 0..order {
            let strong = matrix.beside(i).filter(|&(j, value)| strength.is_strong(i, j, value));
            let free = rooted[i] == ALONE && strong.clone().all(|(j, _)| rooted[j] == ALONE);
            if free && strength.thresholds[i] > 0.0 {
                rooted[i] = count as u32;
                strong.for_each(|(j, _)| rooted[j] = rooted[i]);
                count += 1;
            }
        }
        let join = |i: usize| {
            let grouped = matrix.beside(i).filter(|&(j, _)| rooted[j] != ALONE);
            let couplings = grouped.map(|(j, value)| (strength.coupling(j, value), rooted[j]));
            couplings.fold((0.0, ALONE), |best, next| if next.0 > best.0 { next } else { best }).1
        };
        let groups = (0..order).map(|i| if rooted[i] == ALONE { join(i) } else { rooted[i] });
        Self { groups: groups.collect(), count }
    }

    /// Groups the rows by their `nodes`, which are coupled by the sum of the couplings of their rows.
    pub fn of_nodes<T: Element>(
        threads: &Threads,
        (matrix, strength): (&Shifted<T>, &Strength),
        nodes: &[u32],
    ) -> Option<Self> {
        let (order, entries) = (nodes.len(), matrix.entries.parts().1.len());
        let count = *nodes.iter().max()? as usize + 1;
        let offsets = (0..=order).collect::<Vec<_>>().into();
        let members =
            adjoint(&Sparse::new(count, offsets, nodes.into(), vec![1f32; order].into()).ok()?);
        let graph: Sparse<f32> =
            build(threads, (count, count), (4 * entries / count, 2 * entries), &|| {
                Box::new(|node, sum| {
                    for i in members.row(node).0.iter().map(|&i| i as usize) {
                        let scale = strength.scales[i] * matrix.factor.abs();
                        sum.add(
                            matrix
                                .beside(i)
                                .map(|(j, value)| (nodes[j], scale * strength.coupling(j, value))),
                        );
                    }
                })
            })?;
        let graph = Shifted { entries: &graph, factor: 1.0, pivots: &vec![1.0; count] };
        let Self { groups, count } =
            Self::of_rows(&graph, &Strength::from_share(&graph, STRONG_NODE_SHARE));
        Some(Self { groups: nodes.iter().map(|&node| groups[node as usize]).collect(), count })
    }
}
