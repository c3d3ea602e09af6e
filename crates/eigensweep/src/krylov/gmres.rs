//! One cycle of GMRES (Saad and Schultz, 1986).

use super::basis::{Basis, Vector};
use crate::context::Context;
use crate::{Complex64, Error};

/// `y = M x`.
pub(super) type Product<'a> = dyn FnMut(&Vector, &mut Vector) -> Result<(), Error> + 'a;

/// The `x` with the least `||right_side - M x||` after at most `steps` products, or as soon as that
/// is down to `goal`.
pub(super) fn gmres<'a>(
    context: &'a Context<'a>,
    product: &mut Product,
    right_side: Vector,
    goal: f64,
    steps: usize,
) -> Result<Vector, Error> {
    let mut basis = Basis::new(context, right_side.columns());
    // Rotations keep the Hessenberg matrix triangular, and turn the right side along.
    let mut turned = basis.push(right_side)?;
    let mut rotations: Vec<(Complex64, Complex64)> = Vec::new();
    let mut triangle: Vec<Vec<Complex64>> = Vec::new();
    let rotate = |(c, s): (Complex64, Complex64), pair: &mut [Complex64]| {
        (pair[0], pair[1]) = (c.conj() * pair[0] + s.conj() * pair[1], c * pair[1] - s * pair[0]);
    };
    for j in 0..steps.min(context.order()) {
        if turned[j].norm() <= goal {
            break;
        }
        let mut image = basis.blank()?;
        product(&basis.vectors[j], &mut image)?;
        let mut column = basis.push(image)?;
        rotations.iter().enumerate().for_each(|(i, &turn)| rotate(turn, &mut column[i..]));
        let pivot = column[j].norm().hypot(column[j + 1].norm());
        if !pivot.is_normal() {
            break;
        }
        rotations.push((column[j] / pivot, column[j + 1] / pivot));
        turned.push(Complex64::ZERO);
        rotate(rotations[j], &mut column[j..]);
        rotate(rotations[j], &mut turned[j..]);
        triangle.push(column);
    }
    turned.truncate(triangle.len());
    for (j, column) in triangle.iter().enumerate().rev() {
        let x = turned[j] / column[j].re;
        turned[j] = x;
        turned[..j].iter_mut().zip(column).for_each(|(rest, entry)| *rest -= entry * x);
    }
    basis.combine(&turned, basis.parts)
}
