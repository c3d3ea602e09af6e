//! LOBPCG at the ends of a Hermitian spectrum, against closed forms and Jacobi's method.

#[cfg(all(feature = "faer", feature = "nalgebra-sparse", feature = "serde", feature = "sprs"))]
mod adapters;
mod grids;
mod input;
mod manners;
mod multilevel;
mod operators;
mod random;
mod solids;
mod traps;
mod views;

use eigensweep::{Complex64, Csr, Operator, Scalar, Select, Solution, Solver};

/// A grid with fixed edges and a stiffness for each direction, and its eigenvalues, ascending.
fn grid(sides: &[(usize, f64)]) -> (Csr<'static, f64>, Vec<f64>) {
    let order = sides.iter().map(|side| side.0).product();
    let (mut entries, mut values, mut stride) = (Vec::new(), vec![0.0; order], 1);
    for &(side, stiffness) in sides {
        for (i, value) in values.iter_mut().enumerate() {
            let place = i / stride % side;
            let angle = std::f64::consts::FRAC_PI_2 * (place + 1) as f64 / (side + 1) as f64;
            *value += 4.0 * stiffness * angle.sin().powi(2);
            entries.push((i, i, 2.0 * stiffness));
            if place > 0 {
                entries.extend([(i, i - stride, -stiffness), (i - stride, i, -stiffness)]);
            }
        }
        stride *= side;
    }
    values.sort_by(f64::total_cmp);
    (Csr::from_triplets(order, entries).unwrap(), values)
}

/// The entries of a matrix, each changed by a function.
fn mapped<T: Scalar>(
    matrix: &Csr<f64>,
    change: impl Fn(usize, usize, f64) -> (usize, usize, T),
) -> Csr<'static, T> {
    let row = |i: usize| (matrix.offsets()[i]..matrix.offsets()[i + 1]).map(move |at| (i, at));
    let entries = (0..matrix.dim()).flat_map(row);
    let entry =
        |(i, at): (usize, usize)| change(i, matrix.columns()[at] as usize, matrix.values()[at]);
    Csr::from_triplets(matrix.dim(), entries.map(entry)).unwrap()
}

fn lowest<T: Scalar>(
    matrix: &dyn Operator<T>,
    k: usize,
    method: eigensweep::Method,
) -> Solution<T> {
    Solver::new(matrix, Select::Smallest(k)).method(method).threads(1).solve().unwrap()
}

/// The values are the first of `exact`, and the vectors are orthonormal eigenvectors for them.
#[track_caller]
fn assert_pairs<T: Scalar>(
    matrix: &dyn Operator<T>,
    found: &Solution<T>,
    exact: &[f64],
    norm: f64,
) {
    let (k, x) = (found.values.len(), found.vectors.as_slice());
    let tolerance = if T::EPSILON > f64::EPSILON { 1e-4 } else { 1e-8 };
    let mut image = vec![T::ZERO; x.len()];
    matrix.apply(x, &mut image, k).unwrap();
    let wide = |entry: T| Complex64::new(entry.re(), entry.im());
    for (j, (&value, &exact)) in found.values.iter().zip(exact).enumerate() {
        let rounding = 64.0 * T::EPSILON * norm;
        assert!((value - exact).abs() <= rounding, "value {j} is {value}, not {exact}");
        let part = |at: usize| (wide(image[at]) - wide(x[at]) * value).norm_sqr();
        let residual = (j..x.len()).step_by(k).map(part).sum::<f64>().sqrt();
        assert!(residual <= tolerance * value.abs() + rounding, "residual {j} is {residual}");
        for other in 0..=j {
            let overlap: Complex64 =
                x.chunks(k).map(|row| wide(row[other]).conj() * wide(row[j])).sum();
            let error = (overlap - f64::from(other == j)).norm();
            assert!(error <= 4096.0 * T::EPSILON, "vectors {other} and {j} are off by {error}");
        }
    }
}
