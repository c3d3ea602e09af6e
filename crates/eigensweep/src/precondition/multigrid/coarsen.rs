//! From one level to the next, by smoothed aggregation.
//!
//! `T` cuts a smooth vector into one column for each group of rows. A Jacobi step rounds off the
//! cuts, `P = (I - weight D^-1 S) T`, and the next level's matrix is `P^H S P`.

use eigensweep_kernels::{Element, Sparse};

use super::aggregate::{ALONE, Aggregates, Shifted};
use crate::problem::build::{Sum, adjoint, build};
use crate::runtime::Threads;

/// The weight of the Jacobi step: between the best for a five-point grid, 2/3, and that for the
/// wider rows of coarse levels.
const JACOBI_WEIGHT: f64 = 0.8;
/// A level must have at most this share of the rows above it.
const LEAST_COARSENING: f64 = 0.6;
/// On a graph without geometry, a row's neighbours all lie in different groups, and the next level
/// would fill up. `P` is left unsmoothed if it has more than this share of the entries of `S`.
const DENSEST_PROLONGATION: f64 = 0.55;
/// `P` is smoothed, however sparse `S` is, if it has at most this many entries per row.
const HARMLESS_ROW: usize = 4;

pub(super) struct Coarsening<S: Element, W: Element> {
    /// `P`.
    pub prolongation: Sparse<'static, S>,
    /// `P^H`.
    pub restriction: Sparse<'static, S>,
    pub matrix: Sparse<'static, W>,
    /// The coarse vector that `T` maps to the smooth vector.
    pub smooth: Vec<W>,
}

/// The next level, unless the matrix has none that is much smaller.
pub(super) fn coarsen<T: Element, S: Element>(
    threads: &Threads,
    matrix: &Shifted<T>,
    smooth: &[T::Wide],
) -> Option<Coarsening<S, T::Wide>> {
    let aggregates = Aggregates::new(matrix);
    if aggregates.count == 0 || aggregates.count as f64 > LEAST_COARSENING * smooth.len() as f64 {
        return None;
    }
    let mut lengths = vec![0.0; aggregates.count];
    for (&group, entry) in aggregates.groups.iter().zip(smooth).filter(|row| *row.0 != ALONE) {
        lengths[group as usize] += entry.abs2();
    }
    lengths.iter_mut().for_each(|length| *length = length.sqrt().max(f64::MIN_POSITIVE));
    [JACOBI_WEIGHT, 0.0].into_iter().find_map(|weight| {
        let prolongation = prolongation(threads, matrix, &aggregates, (smooth, &lengths), weight)?;
        let restriction = adjoint(&prolongation);
        let matrix = project(threads, matrix, &prolongation, &restriction)?;
        let smooth = lengths.iter().map(|&length| Element::from_f64(length)).collect();
        Some(Coarsening { prolongation, restriction, matrix, smooth })
    })
}

/// `P`. A weak neighbour counts towards the row's own group, which keeps `P` sparse and leaves its
/// image of the smooth vector as it is.
fn prolongation<T: Element, S: Element>(
    threads: &Threads,
    matrix: &Shifted<T>,
    aggregates: &Aggregates,
    (smooth, lengths): (&[T::Wide], &[f64]),
    weight: f64,
) -> Option<Sparse<'static, S>> {
    let (order, entries) = (smooth.len(), matrix.entries.parts().1.len());
    let most = ((DENSEST_PROLONGATION * entries as f64) as usize).max(HARMLESS_ROW * order);
    let row = |i: usize, sum: &mut Sum<S::Wide>| {
        let own = aggregates.groups[i];
        if own == ALONE {
            return;
        }
        // Where the diagonal does not dominate, the step is shortened to stay stable.
        let radius: f64 = matrix.beside(i).map(|(j, value)| aggregates.coupling(j, value)).sum();
        let radius = radius * matrix.factor.abs() / matrix.pivots[i].sqrt();
        let weight = weight * f64::min(1.0, 2.0 / (1.0 + radius));
        let step = -weight * matrix.factor / matrix.pivots[i];
        let beside = matrix.beside(i).map(|(j, value)| {
            let group = aggregates.groups[j];
            let apart = weight > 0.0 && group != ALONE && aggregates.is_strong(i, j, value);
            (if apart { group } else { own }, (value.cast::<T::Wide>() * smooth[j]).scale(step))
        });
        let terms = beside.chain([(own, smooth[i].scale(1.0 - weight))]);
        let normalized = |group: u32, term: T::Wide| term.scale(lengths[group as usize].recip());
        sum.add(terms.map(|(group, term)| (group, normalized(group, term).cast())));
    };
    build(threads, (order, aggregates.count), (8 * entries / order, most), &|| Box::new(row))
}

/// `P^H S P`, unless it has more entries than `S`. It is formed in double precision, since the
/// smooth vectors' energy is what is left after cancellation.
fn project<T: Element, S: Element>(
    threads: &Threads,
    matrix: &Shifted<T>,
    prolongation: &Sparse<S>,
    restriction: &Sparse<S>,
) -> Option<Sparse<'static, T::Wide>> {
    let (order, entries) = (restriction.height(), matrix.entries.parts().1.len());
    build(threads, (order, order), (16 * entries / order, 3 * entries / 2), &|| {
        let mut left = Sum::<T::Wide>::new(restriction.width());
        Box::new(move |row, sum| {
            let (rows, weights) = restriction.row(row);
            for (&i, weight) in rows.iter().zip(weights) {
                let weight = weight.cast::<T::Wide>();
                let scaled = weight.scale(matrix.factor);
                let beside = matrix.beside(i as usize);
                left.add(beside.map(|(j, value)| (j as u32, scaled * value.cast())));
                left.add([(i, weight.scale(matrix.pivots[i as usize]))].into_iter());
            }
            left.drain(|j, weight| {
                let (columns, values) = prolongation.row(j as usize);
                sum.add(columns.iter().zip(values).map(|(&k, value)| (k, weight * value.cast())));
            });
        })
    })
}
