//! The supernodal kernels against plain loops, for every instruction set at hand.

use bytemuck::{cast_slice, cast_slice_mut};
use eigensweep_kernels::{
    BLOCK_ROWS, Element, Isa, LINE, Product, STRIP, Supernodes, TILE_COLUMNS, substitute,
    subtract_multiple, subtract_product,
};
use eigensweep_linalg::Mat;
use num_complex::Complex64;

use crate::Random;

fn random<T: Element>(rows: usize, columns: usize) -> Mat<T> {
    let mut random = Random((rows + 1000 * columns) as u64);
    Mat::from_fn(rows, columns, |_, _| random.element())
}

fn check_product<T: Element>(isa: Isa, height: usize, columns: usize, depth: usize) {
    let tiles = columns.div_ceil(TILE_COLUMNS);
    let (left, right) = (random::<T>(depth, height), random::<T>(depth, tiles * TILE_COLUMNS));
    let tile_row = |at: usize| &right.row(at % depth)[at / depth * TILE_COLUMNS..][..TILE_COLUMNS];
    let tiled: Vec<T> = (0..tiles * depth).flat_map(tile_row).copied().collect();
    let places: Vec<_> = (0..columns).flat_map(|j| (j..height).map(move |i| (i, j))).collect();
    let mut target = vec![T::ONE; places.len()];
    let product = Product {
        parts: T::PARTS,
        left: &(0..depth).map(|k| cast_slice(left.row(k))).collect::<Vec<_>>(),
        right: cast_slice(&tiled),
        target: cast_slice_mut(&mut target),
        columns,
        scratch: &mut vec![f64::NAN; BLOCK_ROWS * T::PARTS * depth + LINE],
    };
    subtract_product(isa, product);
    for (&(i, j), &found) in places.iter().zip(&target) {
        let expected = T::ONE - (0..depth).map(|k| left[(k, i)] * right[(k, j)]).sum();
        assert!((found - expected).abs() < 1e-14, "{isa:?}: {i}, {j} of {height}, {columns}");
    }
}

#[test]
fn a_product_is_subtracted_from_a_packed_trapezoid() {
    for isa in Isa::all() {
        for height in (1..30).chain([119, 120, 121, 263]) {
            for (columns, depth) in [(1, 3), (height / 2, 1), (height, 9)] {
                check_product::<f64>(isa, height, columns, depth);
                check_product::<Complex64>(isa, height, columns, depth);
            }
        }
    }
}

/// A dense triangle as two supernodes, of which the first has `split` columns.
fn check_substitution<T: Element>(isa: Isa, split: usize, width: usize) {
    const ORDER: usize = 13;
    let noise = random::<T>(ORDER, ORDER);
    let below = |i: usize, j: usize| if i > j { noise[(i, j)].scale(0.3) } else { T::ZERO };
    let lower = Mat::from_fn(ORDER, ORDER, |i, j| if i == j { T::ONE } else { below(i, j) });
    let (mut shapes, mut rows, mut entries) = (Vec::new(), Vec::new(), Vec::new());
    for columns in [0..split, split..ORDER] {
        shapes.push((columns.len() as u32, (ORDER - columns.start) as u32));
        rows.extend(columns.start as u32..ORDER as u32);
        for first in columns.clone().step_by(STRIP / T::PARTS) {
            let end = columns.end.min(first + STRIP / T::PARTS);
            (first..ORDER).for_each(|i| entries.extend(&noise.row(i)[first..end.min(i + 1)]));
        }
    }
    let entries: Vec<T> = entries.into_iter().map(|entry: T| entry.scale(0.3)).collect();
    let supernodes =
        Supernodes { parts: T::PARTS, shapes: &shapes, rows: &rows, entries: cast_slice(&entries) };
    let expected = random::<T>(ORDER, width / T::PARTS);
    for (matrix, adjoint) in [(lower.adjoint(), true), (lower, false)] {
        let mut x = &matrix * &expected;
        substitute(isa, supernodes, adjoint, cast_slice_mut(x.as_mut_slice()), width);
        assert!((&x - &expected).max_abs() < 1e-14, "{isa:?}: {split}, {width}, {adjoint}");
    }
}

#[test]
fn substitution_undoes_a_product_with_the_triangle() {
    for isa in Isa::all() {
        for split in 1..9 {
            [1, 2, 4, 8].into_iter().for_each(|width| check_substitution::<f64>(isa, split, width));
            for width in [2, 4, 8] {
                check_substitution::<Complex64>(isa, split, width);
            }
        }
    }
}

#[test]
fn a_multiple_of_a_column_is_subtracted() {
    fn check<T: Element>(isa: Isa, length: usize) {
        let mut random = Random(length as u64);
        let (factor, source) = (random.element::<T>(), random.elements::<T>(length));
        let before = random.elements::<T>(length + 3);
        let mut target = before.clone();
        subtract_multiple(
            isa,
            cast_slice(&[factor]),
            cast_slice(&source),
            cast_slice_mut(&mut target),
        );
        assert!((0..length).all(|i| (target[i] - before[i] + factor * source[i]).abs() < 1e-15));
        assert!(target[length..] == before[length..]);
    }
    for isa in Isa::all() {
        (0..70).for_each(|length| check::<f64>(isa, length));
        (0..70).for_each(|length| check::<Complex64>(isa, length));
    }
}
