//! General systems from products alone, by GMRES (Saad and Schultz, 1986).

use eigensweep_linalg::Mat;
use eigensweep_linalg::general::solve;

use crate::basis::columns::{add_multiple, inverse_or_zero, lengths};
use crate::basis::{Krylov, Product, Space};
use crate::problem::Problem;
use crate::runtime::{Block, Context};
use crate::types::{Double, Error, Method};

/// The steps between restarts of a solve with a mass matrix that has no factors.
const CYCLE: usize = 60;
/// The most cycles of such a solve.
const MAX_CYCLES: usize = 200;

/// The `x` with the least `||right_side - M x||` after at most `steps` products, or as soon as that
/// is down to `goal`.
pub(crate) fn gmres<W: Double>(
    context: &Context,
    product: &Product<W>,
    right_side: Block<W>,
    (goal, steps): (f64, usize),
) -> Result<Block<W>, Error> {
    let (space, length) = (Space::new(context, None, &[], 0), lengths(context, &right_side)[0]);
    let mut krylov = Krylov::new(&space, Vec::new(), right_side)?;
    krylov.longest_batch = 1;
    // Rotations keep the Hessenberg matrix triangular, and turn the right side along.
    let (mut turned, mut rotations) = (vec![W::from_f64(length)], Vec::<(W, W)>::new());
    let mut triangle = Mat::zeros(steps, steps);
    let rotate = |(c, s): (W, W), pair: &mut [W]| {
        (pair[0], pair[1]) = (c.conj() * pair[0] + s.conj() * pair[1], c * pair[1] - s * pair[0]);
    };
    for j in 0..steps {
        if turned[j].abs() <= goal || krylov.expand(product, 1)? == 0 {
            break;
        }
        let hessenberg = krylov.projection();
        let mut column: Vec<W> = (0..hessenberg.rows()).map(|i| hessenberg[(i, j)]).collect();
        column.resize(j + 2, W::ZERO);
        rotations.iter().enumerate().for_each(|(i, &turn)| rotate(turn, &mut column[i..]));
        let inverse = inverse_or_zero(column[j].abs().hypot(column[j + 1].abs()));
        if inverse == 0.0 {
            break;
        }
        rotations.push((column[j].scale(inverse), column[j + 1].scale(inverse)));
        turned.push(W::ZERO);
        rotate(rotations[j], &mut column[j..]);
        rotate(rotations[j], &mut turned[j..]);
        (0..=j).for_each(|i| triangle[(i, j)] = column[i]);
    }
    let size = rotations.len();
    krylov.combination(&solve(
        &triangle.part(0..size, 0..size),
        &Mat::from_fn(size, 1, |i, _| turned[i]),
    ))
}

/// `x = B^-1 x` to working precision, for a single vector.
pub(super) fn divide_by_mass<W: Double>(
    problem: &Problem<W>,
    x: &mut Block<W>,
) -> Result<(), Error> {
    let (context, Some(b)) = (problem.context, &problem.b) else { return Ok(()) };
    let right_side = std::mem::replace(x, context.block(1)?);
    let length = |x: &Block<W>| lengths(context, x)[0];
    let (rounding, mut last) = (problem.epsilon * length(&right_side), f64::INFINITY);
    for _ in 0..MAX_CYCLES {
        let mut excess = b.times(context, x)?;
        add_multiple(context, &mut excess, -W::ONE, &right_side);
        let size = length(&excess);
        // The working norm of `B` is about 1.
        if size <= 4.0 * (rounding + problem.epsilon * length(x)) {
            return Ok(());
        }
        if size >= std::mem::replace(&mut last, size) {
            break;
        }
        let step = gmres(context, &|x, y| b.apply(context, x, y), excess, (rounding, CYCLE))?;
        add_multiple(context, x, -W::ONE, &step);
    }
    let reason = "the mass matrix cannot be factorized, and is too close to singular to solve with \
                  by iteration; give its rows, or a shifted inverse";
    Err(Error::unsuitable(Method::Krylov, reason))
}
