//! The vectorised cursor against the rows that are generated one by one.

use std::ops::Range;

use eigensweep::operator::{Cursor, Part, RowBuffer, Rows};
use eigensweep::{Csr, Operator};
use eigensweep_manybody::{Dot, Hamiltonian, System};

use crate::{assert_close, hubbard, molecule, nucleus, random, random_shell};

/// Both parities, one species, a full species, limits that leave gaps, a cut, and sparse integrals.
fn hamiltonians() -> Vec<Hamiltonian> {
    let interaction = random_shell(&[(0, 1, 1), (0, 2, 5), (1, 0, 1), (0, 2, 3)]);
    let dot = |electrons, shells, sz: &str, cut| {
        let mut dot = Dot::new(electrons, shells, 1.5);
        (dot.sz, dot.cut) = (Some(sz.parse().unwrap()), cut);
        System::dot(&dot).unwrap().build().unwrap()
    };
    vec![
        nucleus(&interaction, [2, 2], &[]),
        nucleus(&interaction, [0, 6], &[]),
        nucleus(&interaction, [14, 5], &["n0d5/2=2.."]),
        nucleus(&interaction, [2, 3], &["0d5/2=2..4", "0d3/2=..1", "n1s1/2=1"]),
        dot(4, 5, "0", None),
        dot(4, 6, "2", None),
        dot(5, 6, "1/2", Some(8)),
        molecule(&hubbard(6, 2.0), [3, 2]),
    ]
}

/// Row `i` in some columns, times `x`, which starts at row `first`.
fn product(
    matrix: &Csr<f64>,
    i: usize,
    kept: &dyn Fn(usize) -> bool,
    x: (&[f64], usize),
    width: usize,
) -> Vec<f64> {
    let mut sums = vec![0.0; width];
    for (j, value) in matrix.row(i, &mut RowBuffer::new()).entries().filter(|entry| kept(entry.0)) {
        sums.iter_mut().zip(&x.0[(j - x.1) * width..]).for_each(|(sum, x)| *sum += value * x);
    }
    sums
}

#[test]
fn a_product_of_any_width_equals_that_of_the_rows() {
    for hamiltonian in hamiltonians() {
        let stored = Csr::from_rows(&hamiltonian).unwrap();
        for width in [1, 2, 4, 8, 15] {
            let x: Vec<f64> = (0..hamiltonian.dim() * width).map(|at| random(&[at])).collect();
            let (mut found, mut expected) = (x.clone(), x.clone());
            hamiltonian.apply(&x, &mut found, width).unwrap();
            stored.apply(&x, &mut expected, width).unwrap();
            assert_close(&found, &expected, 1e-12);
        }
    }
}

/// Walks through `rows`, and changes each row of the vectors as a sweep does.
fn check_sweep(
    stored: &Csr<f64>,
    cursor: &mut dyn Cursor<f64>,
    rows: Range<usize>,
    part: Part,
    width: usize,
) {
    let mut x: Vec<f64> = (0..rows.len() * width).map(|at| random(&[at])).collect();
    for count in 0..rows.len() {
        let place = if part == Part::Upper { rows.len() - 1 - count } else { count };
        let (i, mut found) = (rows.start + place, vec![f64::NAN; width]);
        let kept =
            |j| rows.contains(&j) && (j < i && part != Part::Upper || j > i && part != Part::Lower);
        let diagonal = cursor.product(place, &x, &mut found);
        assert_close(&found, &product(stored, i, &kept, (&x, rows.start), width), 1e-12);
        assert_close(&[diagonal], &product(stored, i, &|j| j == i, (&[1.0], i), 1), 1e-12);
        // Steps of several coordinates change a row only after later ones were read.
        let changed = if part == Part::Both { place.saturating_sub(2) } else { place };
        x[changed * width..][..width].iter_mut().for_each(|entry| *entry -= 0.25);
        if part == Part::Both {
            cursor.changed(changed, &vec![-0.25; width]);
        }
    }
}

#[test]
fn a_sweep_sees_the_newest_values_in_the_whole_matrix_and_in_each_diagonal_block() {
    for hamiltonian in hamiltonians() {
        let (stored, order) = (Csr::from_rows(&hamiltonian).unwrap(), hamiltonian.dim());
        for (part, width) in [(Part::Lower, 1), (Part::Upper, 4), (Part::Both, 3)] {
            let mut whole = hamiltonian.cursor(part, width).unwrap();
            check_sweep(&stored, &mut *whole, 0..order, part, width);
            let mut end = 0;
            for (rows, mut cursor) in hamiltonian.block_cursors(part, width, 3) {
                assert_eq!(std::mem::replace(&mut end, rows.end), rows.start);
                check_sweep(&stored, &mut *cursor, rows, part, width);
            }
            assert_eq!(end, order);
        }
    }
}

#[test]
fn segments_and_the_summary_agree_with_the_rows() {
    for hamiltonian in hamiltonians() {
        let (order, summary) = (hamiltonian.dim(), hamiltonian.summary().unwrap());
        let (mut buffer, mut entries) = (RowBuffer::new(), 0);
        for i in 0..order {
            let row: Vec<_> = hamiltonian.row(i, &mut buffer).entries().collect();
            for columns in [i..i + 1, i.saturating_sub(3)..order.min(i + 4)] {
                let expected = row.iter().copied().filter(|entry| columns.contains(&entry.0));
                assert!(
                    hamiltonian.segment(i, columns.clone(), &mut buffer).entries().eq(expected)
                );
            }
            assert!(row.iter().map(|entry| entry.1.abs()).sum::<f64>() <= summary.bounds.1);
            entries += row.len() as u64;
        }
        assert!(entries <= summary.entries);
    }
}
