//! From the eigenvectors of a block triangular pencil's diagonal blocks to its own, by back
//! substitution.

use eigensweep_linalg::Mat;
use eigensweep_linalg::general::solve;

use crate::basis::columns::normalize;
use crate::convergence::{Pairs, RitzValue};
use crate::operator::{Csr, RowBuffer};
use crate::problem::{Components, Precision, Problem};
use crate::runtime::{Block, Context};
use crate::transform::{Factorizer, SpectralTransform, gmres};
use crate::types::{Complex64, Error, Scalar, Tolerance};

/// A component that holds less than this share of a vector's largest entry holds only its error.
const NOISE: f64 = 1e-6;
/// The blocks are solved one residual away from the value, but at most this share of the tolerance.
const OFFSET: f64 = 0.1;
/// A vector that grows by more than this is completed from the other side of its value too.
const SUSPECT_GROWTH: f64 = 1e3;
/// A vector is scaled down once an entry exceeds this.
const LARGEST_ENTRY: f64 = 1e100;
/// Blocks up to this order are solved in full.
const DENSE_ORDER: usize = 48;
/// The products of a solve with a block whose factors do not fit.
const ITERATIONS: usize = 300;

/// The checked pairs of `problem` with the values of `pairs`, which are those of its diagonal blocks.
pub(crate) fn back_substitute<T: Precision>(
    problem: &Problem<T>,
    components: &Components<T>,
    Pairs { values, mut vectors, .. }: Pairs<Complex64>,
    tolerance: Tolerance,
) -> Result<Pairs<Complex64>, Error> {
    problem.converted(|problem| {
        complete_all(problem, components, (&values, &mut vectors), tolerance)
    })?;
    normalize(problem.context, &mut vectors);
    let values = values.iter().map(|ritz| ritz.value);
    T::in_double(problem, |problem| Pairs::checked(problem, tolerance, values, vectors))
}

/// Completes each of the `vectors`, and scales its largest entry to about 1.
fn complete_all<T: Scalar>(
    problem: &Problem<Complex64>,
    components: &Components<T>,
    (values, vectors): (&[RitzValue], &mut Block<Complex64>),
    tolerance: Tolerance,
) -> Result<(), Error> {
    let (rows, mut places) = (components.iter().collect::<Vec<_>>(), vec![0; vectors.rows()]);
    for (place, &i) in rows.iter().flat_map(|rows| rows.iter().enumerate()) {
        places[i as usize] = place;
    }
    for (j, ritz) in values.iter().enumerate() {
        // At the value itself, a block with a copy of it would blow up the errors in its forces, and two
        // copies would end with one vector.
        let least = 0.25 * problem.epsilon * problem.a.survey.least_norm;
        let offset = least.max(ritz.residual.min(OFFSET * tolerance.bound(ritz.value.norm())));
        let completed = |side: f64| {
            let mut x: Vec<Complex64> = vectors.column(j).collect();
            let shift = ritz.value + side * offset;
            complete(problem, (&rows, &places), components, (shift, side), &mut x)?;
            Ok::<_, Error>((x.iter().fold(0.0, |most, entry| entry.l1_norm().max(most)), x))
        };
        // Rounding can put a copy exactly on one shift. A defective value grows on both sides.
        let mut best = completed(1.0)?;
        if best.0 > SUSPECT_GROWTH {
            best = std::cmp::min_by(best, completed(-1.0)?, |one, other| one.0.total_cmp(&other.0));
        }
        let (size, x) = best;

        vectors
            .as_mut_slice()
            .chunks_exact_mut(values.len())
            .zip(x)
            .for_each(|(row, x)| row[j] = x / size);
    }
    Ok(())
}

/// Adds to each component of `x` what balances the entries that it has in earlier ones. `places` are
/// those of the rows within their components. `side` is 1 if `value` lies above the eigenvalue, and -1
/// if below.
fn complete<T: Scalar>(
    problem: &Problem<Complex64>,
    (components, places): (&[&[u32]], &[usize]),
    Components { labels, is_coupled, .. }: &Components<T>,
    (value, side): (Complex64, f64),
    x: &mut [Complex64],
) -> Result<(), Error> {
    let size = |x: &[Complex64], rows: &[u32]| {
        rows.iter().fold(0.0, |most, &i| x[i as usize].l1_norm().max(most))
    };
    let sizes: Vec<f64> = components.iter().map(|rows| size(x, rows)).collect();
    let noise = NOISE * sizes.iter().copied().fold(0.0, f64::max);
    for (rows, &size) in components.iter().zip(&sizes) {
        if size < noise {
            rows.iter().for_each(|&i| x[i as usize] = Complex64::ZERO);
        }
    }
    let (mut buffer, rounding) = (RowBuffer::new(), 2.0 * problem.epsilon);
    let mut shifted_row =
        |i, each: &mut dyn FnMut(_, _)| problem.shifted_row(value, i, &mut buffer, each);
    for rows in components {
        // The block of `A - value B`, and minus the product of the other entries in its rows.
        let (mut block, mut forces) = (Vec::new(), Mat::zeros(rows.len(), 1));
        for i in rows.iter().map(|&i| i as usize).filter(|&i| is_coupled[i]) {
            let (mut force, mut terms) = (Complex64::ZERO, 0.0);
            shifted_row(i, &mut |j, entry| {
                if labels[j] != labels[i] {
                    (force, terms) = (force - entry * x[j], terms + (entry * x[j]).l1_norm())
                }
            });
            forces[(places[i], 0)] =
                if force.l1_norm() > rounding * terms { force } else { Complex64::ZERO };
        }
        if forces.max_abs() > 0.0 {
            for i in rows.iter().map(|&i| i as usize) {
                let first = block.len();
                shifted_row(i, &mut |j, entry| {
                    block.extend((labels[j] == labels[i]).then_some((places[i], places[j], entry)))
                });
                // An offset below the rounding error of the row would be lost.
                let largest =
                    block[first..].iter().fold(0.0, |most, entry| entry.2.l1_norm().max(most));
                block.push((places[i], places[i], (-side * rounding * largest).into()));
            }
            let step = solve_block(problem, block, forces)?;
            rows.iter().zip(step).for_each(|(&i, step)| x[i as usize] += step);
            if size(x, rows) > LARGEST_ENTRY {
                x.iter_mut().for_each(|entry| *entry /= LARGEST_ENTRY);
            }
        }
    }
    Ok(())
}

/// A singular block gives a large multiple of its null vector, which is then the eigenvector.
fn solve_block(
    whole: &Problem<Complex64>,
    entries: Vec<(usize, usize, Complex64)>,
    forces: Mat<Complex64>,
) -> Result<Vec<Complex64>, Error> {
    let order = forces.rows();
    if order <= DENSE_ORDER {
        let mut full = Mat::zeros(order, order);
        entries.into_iter().for_each(|(i, j, entry)| full[(i, j)] += entry);
        if full.max_abs() == 0.0 {
            full = Mat::diagonal(&vec![f64::EPSILON.powi(2); order]);
        }
        return Ok(solve(&full, &forces).as_slice().to_vec());
    }
    let (budget, stored) = (&whole.context.budget, Csr::from_triplets(order, entries)?);
    let context = Context::new(order, None, Some(1), budget.is_given().then(|| budget.total()))?;
    let (block, factorizer) = (Problem::new(&context, &stored, None, None)?, Factorizer::general());
    let scale = forces.max_abs();
    let mut x = Block::from_fn(order, 1, |i, _| forces[(i, 0)] / scale)?;
    match factorizer.analysis(&block) {
        Some(_) => {
            SpectralTransform::near(&block, &factorizer, Complex64::ZERO)?.solve(&block, &mut x)?
        }
        None => {
            x = gmres(
                &context,
                &|x, y| block.a.apply(&context, x, y),
                x,
                (f64::EPSILON, ITERATIONS),
            )?
        }
    }
    let own = context.count(|_| ());
    whole.context.count(|counts| {
        (counts.solves, counts.factorizations) =
            (counts.solves + own.solves, counts.factorizations + own.factorizations);
    });
    Ok(x.column(0).map(|entry| entry * scale * block.a.factor).collect())
}
