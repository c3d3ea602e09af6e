//! The matrix of a molecule, by applying each product of operators to each determinant.

use std::collections::HashMap;

use eigensweep::Operator;
use eigensweep::operator::{RowBuffer, Rows};
use eigensweep_manybody::{Hamiltonian, Integrals, Spin};

use crate::{assert_close, molecule, random, tuples};

const IRREPS: [u32; 6] = [0, 1, 0, 2, 1, 3];
const ORBITALS: usize = IRREPS.len();
const CONSTANT: f64 = 0.75;

/// A random integral between spin orbitals, with the symmetries of real ones.
fn integral(modes: &[usize]) -> f64 {
    let mut pairs: Vec<_> =
        modes.chunks(2).map(|it| [it[0].min(it[1]), it[0].max(it[1])]).collect();
    pairs.sort_unstable();
    let keeps_spin = pairs.iter().all(|[i, j]| i / ORBITALS == j / ORBITALS);
    let irrep = modes.iter().fold(0, |irrep, mode| irrep ^ IRREPS[mode % ORBITALS]);
    if keeps_spin && irrep == 0 { random(&pairs.concat()) } else { 0.0 }
}

fn integrals() -> Integrals {
    let mut integrals = Integrals::new(&IRREPS, 0, false).unwrap();
    let spin = |mode: usize| [Spin::Alpha, Spin::Beta][mode / ORBITALS];
    for at in tuples(2 * ORBITALS).filter(|at| integral(at) != 0.0) {
        integrals.set_one_body(spin(at[0]), at.map(|i| i % ORBITALS), integral(&at)).unwrap();
    }
    for at in tuples(2 * ORBITALS).filter(|at: &[_; 4]| integral(at) != 0.0) {
        let spins = [spin(at[0]), spin(at[2])];
        integrals.set_two_body(spins, at.map(|i| i % ORBITALS), integral(&at)).unwrap();
    }
    integrals.constant = CONSTANT;
    integrals
}

/// Applies operators, the first of them first. Each is its mode, and whether it creates.
fn act(determinant: u32, operators: &[(usize, bool)]) -> Option<(u32, f64)> {
    operators.iter().try_fold((determinant, 1.0), |(bits, sign), &(mode, creates)| {
        let passed = (bits & ((1 << mode) - 1)).count_ones() as i32;
        ((bits >> mode & 1 == 0) == creates)
            .then(|| (bits ^ 1 << mode, sign * (-1f64).powi(passed)))
    })
}

/// A row in full.
pub fn row(hamiltonian: &Hamiltonian, i: usize) -> Vec<f64> {
    let mut full = vec![0.0; hamiltonian.dim()];
    hamiltonian.row(i, &mut RowBuffer::new()).entries().for_each(|(j, value)| full[j] = value);
    full
}

#[test]
fn the_entries_are_those_of_second_quantisation_with_two_species_one_or_a_full_one() {
    let one_body =
        tuples(2 * ORBITALS).map(|[i, j]| (vec![(j, false), (i, true)], integral(&[i, j])));
    let two_body = tuples(2 * ORBITALS).map(|[i, j, k, l]| {
        (vec![(j, false), (l, false), (k, true), (i, true)], integral(&[i, j, k, l]) / 2.0)
    });
    let terms: Vec<_> = one_body.chain(two_body).filter(|term| term.1 != 0.0).collect();
    let cases =
        [([3, 2], 300), ([1, 3], 120), ([3, 0], 20), ([0, 4], 15), ([6, 3], 20), ([2, 6], 15)];
    for (electrons, order) in cases.into_iter().chain([([6, 0], 1), ([0, 0], 1), ([1, 0], 6)]) {
        let hamiltonian = molecule(&integrals(), electrons);
        let bits = |i| hamiltonian.determinant(i).iter().map(|mode| 1 << mode).sum::<u32>();
        let numbers: HashMap<u32, usize> = (0..hamiltonian.dim()).map(|i| (bits(i), i)).collect();
        assert_eq!((numbers.len(), hamiltonian.system().states()), (order, order as f64));
        for (&determinant, &i) in &numbers {
            let mut expected = vec![0.0; order];
            expected[i] = CONSTANT;
            for (operators, value) in &terms {
                if let Some((reached, sign)) = act(determinant, operators) {
                    expected[numbers[&reached]] += sign * value;
                }
            }
            assert_close(&row(&hamiltonian, i), &expected, 1e-13);
        }
    }
}
