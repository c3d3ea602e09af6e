use std::f64::consts::PI;

use eigensweep::Method;
use eigensweep_manybody::{Electrons, Integrals, Spin, System};

use crate::{assert_close, assert_refused, hubbard, lowest, molecule, spins};

#[test]
fn the_hubbard_dimer_has_its_closed_form() {
    let (solution, states) = lowest(&molecule(&hubbard(2, 3.0), [1, 1]), 4, Method::Auto);
    assert_close(&solution.values, &[-1.0, 0.0, 3.0, 4.0], 1e-14);
    assert_close(&spins(&states), &[0.0, 1.0, 0.0, 0.0], 1e-12);
    assert_close(&states[0].occupations, &[1.0, 1.0], 1e-14);
}

#[test]
fn a_free_chain_fills_its_orbitals_and_its_first_excitation_is_a_singlet_and_a_triplet() {
    let orbital = |k: i32| -2.0 * (PI * f64::from(k) / 9.0).cos();
    let ground = 2.0 * (1..=4).map(orbital).sum::<f64>();
    let excited = ground + orbital(5) - orbital(4);
    let (solution, states) = lowest(&molecule(&hubbard(8, 0.0), [4, 4]), 3, Method::Auto);
    assert_close(&solution.values, &[ground, excited, excited], 1e-11);
    let found = spins(&states);
    assert_close(
        &[found[0], found[1].min(found[2]), found[1].max(found[2])],
        &[0.0, 0.0, 1.0],
        1e-7,
    );
}

#[test]
fn degenerate_states_of_two_irreps_are_kept_apart() {
    let mut integrals = Integrals::new(&[1, 2, 3], 1, true).unwrap();
    for (orbital, energy) in [-2.0, -1.0, -1.0].into_iter().enumerate() {
        integrals.set_one_body(Spin::Alpha, [orbital; 2], energy).unwrap();
    }
    let hamiltonian = molecule(&integrals, [2, 1]);
    let (solution, states) = lowest(&hamiltonian, 2, Method::Davidson);
    assert_close(&solution.values, &[-5.0, -5.0], 1e-12);
    assert_ne!(states[0].symmetry, states[1].symmetry);
    for state in states {
        let in_second = f64::from(state.symmetry == Some(2));
        assert_close(&state.occupations, &[2.0, in_second, 1.0 - in_second], 1e-9);
    }
}

#[test]
fn a_refusal_names_its_cause() {
    let mut integrals = Integrals::new(&[1, 2], 1, true).unwrap();
    let system = |integrals: &Integrals, count, sz: &str, irrep| {
        let mut electrons = Electrons::default();
        (electrons.count, electrons.sz, electrons.irrep) = (count, sz.parse().ok(), irrep);
        System::molecule(integrals, &electrons)
    };
    assert_refused(system(&integrals, None, "", None), "--electrons");
    assert_refused(system(&integrals, Some(5), "", None), "do not fit");
    assert_refused(system(&integrals, Some(2), "1/2", None), "an integer Sz");
    assert_refused(system(&integrals, Some(3), "-3/2", None), "only Sz = 1/2");
    assert_refused(system(&integrals, Some(2), "", Some(3)), "the states have 1, 2");
    (integrals.electrons, integrals.sz) = (Some(3), "0".parse().ok());
    assert_refused(system(&integrals, None, "", None), "MS2=0");
    assert_refused(integrals.set_one_body(Spin::Alpha, [0, 1], 0.1), "breaks the symmetry");
    integrals.set_two_body([Spin::Alpha; 2], [0, 0, 1, 1], 0.5).unwrap();
    assert_refused(integrals.set_two_body([Spin::Beta; 2], [1, 1, 0, 0], 0.6), "contradicts");
    assert_refused(Integrals::new(&[9], 1, true), "1 to 8");
}
