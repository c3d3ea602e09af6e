//! Each kernel against a plain loop, for every scalar type and every instruction set at hand.

mod panels;
mod sparse;
mod sweeps;

use eigensweep_kernels::{Element, Isa, Sharing, Sparse};
use num_complex::Complex64;

/// Widths that end in every size of tile.
const WIDTHS: [usize; 9] = [1, 2, 3, 4, 7, 8, 12, 21, 40];

/// Runs a generic check for these types, at each instruction set.
macro_rules! for_types {
    ($check:ident: $($scalar:ty),*) => {
        for isa in eigensweep_kernels::Isa::all() {
            $($check::<$scalar>(isa);)*
        }
    };
    ($check:ident) => {
        crate::for_types!($check: f64, f32, num_complex::Complex64, num_complex::Complex32)
    };
}
use for_types;

/// Numbers below 1 in size, without a pattern.
fn noise<T: Element>(seed: usize, length: usize) -> Vec<T> {
    let part = |at: usize| (((at + 1) * (at + 17 * seed)) as f64).sin() * 0.7;
    (0..length).map(|at| T::from_parts(part(2 * at), part(2 * at + 1))).collect()
}

fn sharing(threads: usize) -> Sharing {
    Sharing { threads, over_relaxes: true }
}

fn wide<T: Element>(entries: &[T]) -> Vec<Complex64> {
    entries.iter().map(|entry| entry.cast()).collect()
}

/// A matrix with entries at a few distances from the diagonal, some of them missing, and some rows
/// empty. It has `kinds` different values.
fn matrix<T: Element>(order: usize, kinds: usize) -> Sparse<'static, T> {
    let choice = noise::<T>(9, kinds);
    let (mut offsets, mut columns, mut values) = (vec![0], Vec::new(), Vec::new());
    for i in 0..order {
        for j in (0..order).filter(|&j| [0, 1, 2, 19].contains(&i.abs_diff(j)) || i == 70) {
            if (3 * i + 5 * j) % 7 > 0 && i % 50 != 13 {
                columns.push(j as u32);
                values.push(choice[columns.len() % kinds]);
            }
        }
        offsets.push(columns.len());
    }
    Sparse::new(order, offsets.into(), columns.into(), values.into()).unwrap()
}

/// `found` is `expected`, up to the rounding error of sums whose terms add up to `size`.
#[track_caller]
fn assert_close<T: Element, U: Element>(
    isa: Isa,
    found: &[U],
    expected: &[Complex64],
    size: usize,
) {
    assert_eq!(found.len(), expected.len());
    for (at, (found, expected)) in wide(found).iter().zip(expected).enumerate() {
        let bound = 4.0 * T::EPSILON * size as f64;
        assert!((found - expected).norm() <= bound, "{isa:?}, entry {at}: {found} for {expected}");
    }
}
