//! From one level to the next, by smoothed aggregation.
//!
//! `T` cuts the near-null vectors into columns for each group of rows. A Jacobi step rounds off the
//! cuts, `P = (I - weight D^-1 S) T`, and the next level's matrix is `P^H S P`.

use eigensweep_kernels::{Element, Sparse};
use eigensweep_linalg::Mat;

use super::aggregate::{ALONE, Aggregates, Shifted, Strength};
use super::near_null::NearNull;
use super::tentative::Tentative;
use crate::problem::build::{Sum, adjoint, build};
use crate::runtime::Threads;

/// The weight of the Jacobi step: between the best for a five-point grid, 2/3, and that for the
/// wider rows of coarse levels.
const JACOBI_WEIGHT: f64 = 0.8;
/// The step is shortened where Gershgorin's disc reaches beyond 2, or for a system beyond this. Its entries
/// have both signs, and its eigenvalues stay well inside the discs.
const SYSTEM_REACH: f64 = 2.75;
/// A level must have at most this share of the rows above it.
const LEAST_COARSENING: f64 = 0.6;
/// On a graph without geometry, a row's neighbours all lie in different groups, and the next level
/// would fill up. `P` is left unsmoothed if it has more than this share of the entries of `S`.
const DENSEST_PROLONGATION: f64 = 0.55;
/// `P` is smoothed, however sparse `S` is, if a row reaches at most this many groups.
const HARMLESS_ROW: usize = 4;

/// The most groups of a row of `P` among which that of a neighbour is looked for.
const SEARCHED_GROUPS: usize = 16;

pub(super) struct Coarsening<S: Element, W: Element> {
    /// `P`.
    pub prolongation: Sparse<'static, S>,
    /// `P^H`.
    pub restriction: Sparse<'static, S>,
    pub matrix: Sparse<'static, W>,
    pub near_null: NearNull<W>,
}

/// The next level, unless the matrix has none that is much smaller.
pub(super) fn coarsen<T: Element, S: Element>(
    threads: &Threads,
    matrix: &Shifted<T>,
    NearNull { vectors, nodes }: &NearNull<T::Wide>,
) -> Option<Coarsening<S, T::Wide>> {
    let strength = Strength::new(matrix);
    let aggregates = match nodes.is_empty() {
        true => Aggregates::of_rows(matrix, &strength),
        false => Aggregates::of_nodes(threads, (matrix, &strength), nodes)?,
    };
    let tentative = Tentative::new(&aggregates, vectors, matrix.pivots)?;
    if tentative.columns() == 0
        || tentative.columns() as f64 > LEAST_COARSENING * vectors.rows() as f64
    {
        return None;
    }
    let (prolongation, restriction, matrix) =
        [JACOBI_WEIGHT, 0.0].into_iter().find_map(|weight| {
            let prolongation = prolongation(
                threads,
                (matrix, &strength),
                &aggregates.groups,
                (vectors, &tentative),
                weight,
            )?;
            let restriction = adjoint(&prolongation);
            let matrix = project(threads, matrix, &prolongation, &restriction)?;
            Some((prolongation, restriction, matrix))
        })?;

    Some(Coarsening { prolongation, restriction, matrix, near_null: tentative.coarse })
}

/// `P`. A weak neighbour counts towards the row's own group, which keeps `P` sparse and leaves its
/// image of the near-null vectors as it is.
fn prolongation<T: Element, S: Element>(
    threads: &Threads,
    (matrix, strength): (&Shifted<T>, &Strength),
    groups: &[u32],
    (vectors, tentative): (&Mat<T::Wide>, &Tentative<T::Wide>),
    weight: f64,
) -> Option<Sparse<'static, S>> {
    let (order, entries, width) = (groups.len(), matrix.entries.parts().1.len(), tentative.width);
    let most = ((DENSEST_PROLONGATION * entries as f64) as usize).max(HARMLESS_ROW * width * order);
    let reach = if width > 1 { SYSTEM_REACH } else { 2.0 };
    let row = |i: usize, (touched, sums): &mut (Vec<u32>, Vec<T::Wide>)| {
        let own = groups[i];
        // Where the diagonal does not dominate, the step is shortened to stay stable.
        let radius: f64 = matrix.beside(i).map(|(j, value)| strength.coupling(j, value)).sum();
        let radius = radius * matrix.factor.abs() / matrix.pivots[i].sqrt();
        let weight = weight * f64::min(1.0, reach / (1.0 + radius));
        let step = -weight * matrix.factor / matrix.pivots[i];
        touched.push(own);
        sums.extend(vectors.row(i).iter().map(|entry| entry.scale(1.0 - weight)));
        for (j, value) in matrix.beside(i).filter(|_| weight > 0.0) {
            let group =
                if groups[j] != ALONE && strength.is_strong(i, j, value) { groups[j] } else { own };
            // A hub's row would search for long. A group may come twice, since its parts are added up.
            let recent = touched.len().saturating_sub(SEARCHED_GROUPS);
            let at =
                (recent..touched.len()).find(|&at| touched[at] == group).unwrap_or_else(|| {
                    touched.push(group);
                    sums.resize(sums.len() + width, T::Wide::ZERO);
                    touched.len() - 1
                });
            let factor = value.cast::<T::Wide>().scale(step);
            sums[at * width..]
                .iter_mut()
                .zip(vectors.row(j))
                .for_each(|(sum, &entry)| *sum += factor * entry);
        }
    };
    build(threads, (order, tentative.columns()), (8 * width * entries / order, most), &|| {
        // The groups that a row reaches, and its sums of the near-null vectors in each.
        let mut parts = (Vec::new(), Vec::new());
        Box::new(move |i, sum: &mut Sum<S::Wide>| {
            if groups[i] != ALONE {
                row(i, &mut parts);
            }
            for (group, values) in parts.0.drain(..).zip(parts.1.chunks_exact(width)) {
                sum.add(tentative.row(group, values).map(|(column, value)| (column, value.cast())));
            }
            parts.1.clear();
        })
    })
}

/// `P^H S P`, unless it has far more entries than `S`. It is formed in double precision, since the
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
