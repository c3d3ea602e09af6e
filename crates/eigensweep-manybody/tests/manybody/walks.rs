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

#[test]
fn a_product_in_panels_may_start_and_end_inside_any_block() {
    for hamiltonian in hamiltonians() {
        let (stored, order) = (Csr::from_rows(&hamiltonian).unwrap(), hamiltonian.dim());
        let x: Vec<f64> = (0..order).map(|at| random(&[at])).collect();
        let mut expected = x.clone();
        stored.apply(&x, &mut expected, 1).unwrap();
        for first in [order / 7, order / 2] {
            let (mut cursor, mut found) = (hamiltonian.cursor(Part::Both, 1).unwrap(), x.clone());
            for (start, panel) in (first..).step_by(37).zip(found[first..].chunks_mut(37)) {
                cursor.products(start..start + panel.len(), &x, panel);
            }
            assert_close(&found[first..], &expected[first..], 1e-12);
        }
    }
}

/// Walks through the `rows` of `x`, and changes each as a sweep does. The products include the
/// columns that are `done`.
fn check_sweep(
    stored: &Csr<f64>,
    cursor: &mut dyn Cursor<f64>,
    (rows, done): (Range<usize>, Range<usize>),
    (part, width): (Part, usize),
    mut x: Vec<f64>,
) {
    for count in 0..rows.len() {
        let place = if part == Part::Upper { rows.len() - 1 - count } else { count };
        let (i, mut found) = (rows.start + place, vec![f64::NAN; width]);
        let is_beside = |j| j < i && part != Part::Upper || j > i && part != Part::Lower;
        let kept = |j| done.contains(&j) || rows.contains(&j) && is_beside(j);
        let diagonal = cursor.product(place, &x[rows.start * width..rows.end * width], &mut found);
        assert_close(&found, &product(stored, i, &kept, (&x, 0), width), 1e-12);
        assert_close(&[diagonal], &product(stored, i, &|j| j == i, (&[1.0], i), 1), 1e-12);
        // Steps of several coordinates change a row only after later ones were read.
        let changed = if part == Part::Both { i.saturating_sub(2) } else { i };
        x[changed * width..][..width].iter_mut().for_each(|entry| *entry -= 0.25);
        if part == Part::Both {
            cursor.changed(changed, &vec![-0.25; width]);
        }
    }
}

#[test]
fn a_sweep_sees_the_newest_values_in_the_whole_matrix_and_in_each_run() {
    for hamiltonian in hamiltonians() {
        let (stored, order) = (Csr::from_rows(&hamiltonian).unwrap(), hamiltonian.dim());
        let runs = hamiltonian.runs(5);
        assert!(runs.iter().cloned().flatten().eq(0..order));
        for (part, width) in [(Part::Lower, 1), (Part::Upper, 4), (Part::Both, 3)] {
            let x: Vec<f64> = (0..order * width).map(|at| random(&[at])).collect();
            let mut whole = hamiltonian.cursor(part, width).unwrap();
            check_sweep(&stored, &mut *whole, (0..order, 0..0), (part, width), x.clone());
            for round in runs.chunks(2).filter(|_| part != Part::Both) {
                let (before, after) = (0..round[0].start, round[round.len() - 1].end..order);
                let done = if part == Part::Lower { before } else { after };
                for run in round {
                    let entries = &x[done.start * width..done.end * width];
                    let mut own =
                        hamiltonian.run_cursor(part, width, run.clone(), entries).unwrap();
                    let rows = (run.clone(), done.clone());
                    check_sweep(&stored, &mut *own, rows, (part, width), x.clone());
                }
            }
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
