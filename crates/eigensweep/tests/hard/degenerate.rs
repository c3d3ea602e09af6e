//! Extreme scales, and matrices with hardly any spectrum.

use eigensweep::{Block, Method, Note, Select, Start};

use crate::pencil::{Basis, Pencil, Random, chain, chain_values, hermitian, tridiagonal};

fn selections(point: f64) -> [Select; 5] {
    [
        Select::Smallest(5),
        Select::Largest(5),
        Select::LargestMagnitude(5),
        Select::SmallestMagnitude(5),
        Select::Nearest(5, point),
    ]
}

#[test]
fn any_scale_gives_the_same_spectrum() {
    for (scale, mass) in [(1e-168, 1.0), (1e160, 1.0), (1e-140, 1e140), (1e150, 1e-150)] {
        let a = tridiagonal(300, |_| 2.0 * scale, -scale);
        let b = (mass != 1.0).then(|| tridiagonal(300, |_| mass, 0.0));
        let pencil = Pencil::new(a, b, chain_values(300).map(|x| x * scale / mass));
        for select in selections(1.1 * scale / mass) {
            pencil.confirm(&select, pencil.solver(&select).certify(true));
        }
    }
}

#[test]
fn the_zero_matrix_the_identity_and_low_rank_are_solved() {
    let spectra: [fn(usize) -> f64; 4] =
        [|_| 0.0, |_| 1.0, |i| f64::from(i == 0) * 3.0, |i| [2.0, -2.0, 0.0][i.min(2)]];
    for spectrum in spectra {
        let pencil = Pencil::<f64>::planted(&(0..300).map(spectrum).collect::<Vec<_>>(), 1);
        for method in [Method::Auto, Method::Factor, Method::Davidson] {
            for select in selections(1.0) {
                pencil.confirm(&select, pencil.solver(&select).method(method).certify(true));
            }
        }
    }
}

#[test]
fn the_sweeps_keep_the_vectors_of_a_huge_cluster_orthonormal() {
    for seed in 0..40 {
        let values: Vec<f64> = (0..60).map(|i| [0.3, -1.1, 0.9, 0.0][i.min(3)]).collect();
        let basis = Basis::<f64>::unitary(60, 60, 4, &mut Random(seed));
        Pencil::new(basis.matrix(&values), None, values).solved(Select::Smallest(4), Method::Sweep);
    }
}

#[test]
fn empty_rows_are_zero_eigenvalues() {
    let entries = (0..300).map(|i| (i, i, 2.0)).chain((1..300).map(|i| (i - 1, i, -1.0)));
    let pencil = Pencil::new(hermitian(303, entries), None, chain_values(300).chain([0.0; 3]));
    for method in [Method::Auto, Method::Factor] {
        selections(0.0).into_iter().for_each(|select| drop(pencil.solved(select, method)));
    }
}

#[test]
fn every_method_solves_order_one_and_the_whole_spectrum() {
    for method in [Method::Dense, Method::Sweep, Method::Factor, Method::Davidson] {
        for order in [1, 2, 9] {
            chain(order).solved(Select::Smallest(order), method);
            chain(order).solved(Select::LargestMagnitude(order), method);
        }
    }
}

#[test]
fn symmetry_up_to_rounding_gets_a_note() {
    let upper = (1..400).map(|i| (i - 1, i, -1.0 - f64::EPSILON * (i % 3) as f64));
    let entries =
        (0..400).map(|i| (i, i, 2.0)).chain(upper).chain((1..400).map(|i| (i, i - 1, -1.0)));
    let a = eigensweep::Csr::from_triplets(400, entries).unwrap();
    let solution =
        Pencil::new(a, None, chain_values(400)).solved(Select::Nearest(3, 1.0), Method::Auto);
    assert_eq!(solution.notes, [Note::NearlyHermitian]);
}

#[test]
fn a_rule_and_an_overlap_choose_among_all_pairs() {
    let chain = chain(40);
    let by_rule =
        chain.solver(&Select::by_rule(1, |value| (value.re - 1.0).abs())).solve().unwrap();
    assert_eq!(chain.fault(&Select::Nearest(1, 1.0), &by_rule), None);
    let blurred = Block::from_fn(40, 1, |i, _| by_rule.vectors[(i, 0)] + 0.05).unwrap();
    let followed =
        chain.solver(&Select::Overlap(1)).start(Start::Vectors(&blurred)).solve().unwrap();
    assert_eq!(followed.values, by_rule.values);
}
