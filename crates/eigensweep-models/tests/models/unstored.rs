use eigensweep::operator::{Part, RowBuffer};

use crate::{dense, model};

const ORDER: usize = 37;

type Formula = fn(f64, f64) -> f64;

fn root(i: f64, j: f64) -> f64 {
    if i == j { 2.0 * i.sqrt() } else { 0.0 }
}

const FORMULAS: [(&str, Formula); 4] = [
    ("pairing:n=37,l=5,a=0.3", |i, j| root(i, j) - if (i - j).abs() <= 5.0 { 0.3 } else { 0.0 }),
    ("pairing:n=37,l=400,a=-1", |i, j| root(i, j) + 1.0),
    ("pairing:n=37,l=0,a=1", |i, j| root(i, j) - f64::from(i == j)),
    ("alternating:n=37,a=0.3", |i, j| {
        root(i, j) + (-1f64).powf(i + j) * 0.3 * (i + j) / i.hypot(j)
    }),
];

#[test]
fn rows_follow_the_formulas_and_are_exactly_symmetric() {
    for (text, formula) in FORMULAS {
        let rows = dense(&*model(text));
        for (i, j) in (0..ORDER).flat_map(|i| (0..ORDER).map(move |j| (i, j))) {
            let expected = formula((i + 1) as f64, (j + 1) as f64);
            assert!((rows[i][j] - expected).abs() <= 4.0 * f64::EPSILON * expected.abs(), "{text}");
            assert_eq!(rows[i][j], rows[j][i]);
        }
    }
}

#[test]
fn a_segment_is_that_part_of_its_row() {
    for (text, _) in FORMULAS {
        let (matrix, mut buffer) = (model(text), RowBuffer::new());
        for i in [0, 17, ORDER - 1] {
            let row: Vec<_> = matrix.row(i, &mut buffer).entries().collect();
            for columns in [0..0, 0..1, 3..20, 16..19, 30..ORDER, 1..ORDER + 9] {
                let part: Vec<_> =
                    matrix.segment(i, columns.clone(), &mut buffer).entries().collect();
                let expected: Vec<_> =
                    row.iter().copied().filter(|e| columns.contains(&e.0)).collect();
                assert_eq!(part, expected, "{text}");
            }
        }
    }
}

#[test]
fn the_summary_counts_the_entries_and_holds_every_disc() {
    for (text, _) in FORMULAS {
        let matrix = model(text);
        let (summary, rows) = (matrix.summary().unwrap(), dense(&*matrix));
        assert_eq!(
            summary.entries,
            rows.iter().flatten().filter(|&&value| value != 0.0).count() as u64
        );
        for (i, row) in rows.iter().enumerate() {
            let radius = row.iter().map(|value| value.abs()).sum::<f64>() - row[i].abs();
            assert!(summary.bounds.0 <= row[i] - radius + 1e-12, "{text}");
            assert!(summary.bounds.1 >= row[i] + radius - 1e-12, "{text}");
        }
    }
}

#[test]
fn the_running_sum_is_the_row_product_while_the_vectors_change() {
    const WIDTH: usize = 3;
    let walks = [(Part::Lower, 1), (Part::Upper, 1), (Part::Both, 1), (Part::Both, 4)];
    for (text, _) in &FORMULAS[..3] {
        let matrix = model(text);
        let rows = dense(&*matrix);
        for ((part, block), skipped) in walks.into_iter().flat_map(|walk| [(walk, 0), (walk, 11)]) {
            let mut x: Vec<f64> = (0..ORDER * WIDTH).map(|k| (k as f64).sin()).collect();
            let mut cursor = matrix.cursor(part, WIDTH).unwrap();
            let place = |step| if part == Part::Upper { ORDER - 1 - step } else { step };
            for steps in (skipped..ORDER).map(place).collect::<Vec<_>>().chunks(block) {
                for &i in steps {
                    let mut product = [f64::NAN; WIDTH];
                    assert_eq!(cursor.product(i, &x, &mut product), rows[i][i]);
                    let used = |&j: &usize| {
                        (j < i && part != Part::Upper) || (j > i && part != Part::Lower)
                    };
                    for (k, product) in product.into_iter().enumerate() {
                        let sum: f64 =
                            (0..ORDER).filter(used).map(|j| rows[i][j] * x[j * WIDTH + k]).sum();
                        assert!((product - sum).abs() < 1e-13, "{text}, {part:?}, row {i}");
                    }
                }
                for &i in steps {
                    let step = [0.5, -0.25, (i as f64).cos()];
                    x[i * WIDTH..].iter_mut().zip(step).for_each(|(x, step)| *x += step);
                    if part == Part::Both {
                        cursor.changed(i, &step);
                    }
                }
            }
        }
    }
}

#[test]
fn the_running_sum_keeps_its_relative_accuracy_down_to_a_tail_of_zeros() {
    let matrix = model("pairing:n=1200,l=7,a=1");
    let x: Vec<f64> = (0..1200).map(|i| if i < 1000 { 0.6f64.powi(i) } else { 0.0 }).collect();
    let mut cursor = matrix.cursor(Part::Both, 1).unwrap();
    for i in 0..1200usize {
        let mut product = [f64::NAN];
        cursor.product(i, &x, &mut product);
        let sum: f64 =
            (i.saturating_sub(7)..1200.min(i + 8)).filter(|&j| j != i).map(|j| x[j]).sum();
        assert!((product[0] + sum).abs() <= 16.0 * f64::EPSILON * sum, "row {i}");
    }
}
