//! The layers, the plan and its stages, and the selections that take several searches.

mod constraints;
mod factors;
mod guards;
mod layers;
mod polynomial;
mod slices;
mod stages;
mod transforms;

use std::f64::consts::PI;

use eigensweep::{Block, Csr, Operator, Scalar};

/// The Laplacian of a grid with fixed edges, less `shift`, and its eigenvalues in ascending order.
fn grid<T: Scalar>(nx: usize, ny: usize, shift: f64) -> (Csr<'static, T>, Vec<f64>) {
    let edges = (0..nx * ny).flat_map(|i| {
        let (right, up) =
            ((i % nx + 1 < nx).then_some(i + 1), (i + nx < nx * ny).then_some(i + nx));
        right.into_iter().chain(up).flat_map(move |j| [(i, j, -T::ONE), (j, i, -T::ONE)])
    });
    let diagonal = (0..nx * ny).map(|i| (i, i, T::from_f64(4.0 - shift)));
    let level = |i: usize, n: usize| 2.0 - 2.0 * ((i + 1) as f64 * PI / (n + 1) as f64).cos();
    let mut values: Vec<f64> =
        (0..nx * ny).map(|i| level(i % nx, nx) + level(i / nx, ny) - shift).collect();
    values.sort_by(f64::total_cmp);
    (Csr::from_triplets(nx * ny, diagonal.chain(edges)).unwrap(), values)
}

fn diagonal(entries: impl Iterator<Item = f64>) -> Csr<'static, f64> {
    let entries: Vec<_> = entries.enumerate().map(|(i, entry)| (i, i, entry)).collect();
    Csr::from_triplets(entries.len(), entries).unwrap()
}

#[track_caller]
fn assert_values(found: &[f64], exact: &[f64], within: f64) {
    let is_close =
        |(found, exact): (&f64, &f64)| (found - exact).abs() <= within * exact.abs().max(1.0);
    assert!(
        found.len() == exact.len() && found.iter().zip(exact).all(is_close),
        "{found:?} for {exact:?}"
    );
}

/// The largest entry of `x^T matrix y - identity I`.
fn deviation(x: &Block<f64>, matrix: &dyn Operator<f64>, y: &Block<f64>, identity: f64) -> f64 {
    let mut image = vec![0.0; y.as_slice().len()];
    matrix.apply(y.as_slice(), &mut image, y.columns()).unwrap();
    let entry = |i: usize, j: usize| {
        let sum: f64 =
            x.column(i).zip(image.iter().skip(j).step_by(y.columns())).map(|(x, y)| x * y).sum();
        (sum - if i == j { identity } else { 0.0 }).abs()
    };
    (0..x.columns() * y.columns())
        .map(|at| entry(at / y.columns(), at % y.columns()))
        .fold(0.0, f64::max)
}
