//! Gaussian elimination with partial pivoting.

use eigensweep_kernels::Element;

use super::divide;
use crate::Mat;

pub(super) fn solve<T: Element>(mut a: Mat<T>, mut x: Mat<T>) -> Mat<T> {
    let order = a.rows();
    // Far below the rounding of any entry that matters, yet its inverse can be squared.
    let tiny = (f64::EPSILON * f64::EPSILON * a.max_abs()).max(f64::MIN_POSITIVE.cbrt());
    for j in 0..order {
        let by_size = |&i: &usize, &k: &usize| a[(i, j)].abs().total_cmp(&a[(k, j)].abs());
        let pivot = (j..order).max_by(by_size).unwrap_or(j);
        if pivot != j {
            for matrix in [&mut a, &mut x] {
                let (one, other) = two_rows(matrix, j, pivot);
                one.swap_with_slice(other);
            }
        }
        if a[(j, j)].abs() < tiny {
            a[(j, j)] = T::from_f64(tiny);
        }
        for i in j + 1..order {
            let factor = divide(a[(i, j)], a[(j, j)]);
            subtract_row(&mut a, i, j, factor, j + 1);
            subtract_row(&mut x, i, j, factor, 0);
        }
    }
    for i in (0..order).rev() {
        (i + 1..order).for_each(|j| subtract_row(&mut x, i, j, a[(i, j)], 0));
        (0..x.columns()).for_each(|j| x[(i, j)] = divide(x[(i, j)], a[(i, i)]));
    }
    x
}

/// Subtracts a multiple of row `j` from row `i`, from column `start` on.
fn subtract_row<T: Element>(matrix: &mut Mat<T>, i: usize, j: usize, factor: T, start: usize) {
    if factor != T::ZERO {
        let (target, source) = two_rows(matrix, i, j);
        target[start..].iter_mut().zip(&source[start..]).for_each(|(x, &y)| *x -= factor * y);
    }
}

fn two_rows<T: Element>(matrix: &mut Mat<T>, i: usize, j: usize) -> (&mut [T], &mut [T]) {
    let width = matrix.columns();
    let rows = [i, j].map(|row| row * width..(row + 1) * width);
    matrix.as_mut_slice().get_disjoint_mut(rows).expect("the rows differ").into()
}
