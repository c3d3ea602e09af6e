use eigensweep::Csr;

use crate::{assert_spectrum, model, spectrum};

/// A product of operators applied to a basis state: the new state and its sign, or nothing.
type Image = Option<(u32, f64)>;

/// Creates or destroys a fermion, with the sign of the occupied orbitals below it.
fn ladder(image: Image, orbital: u32, create: bool) -> Image {
    let (state, sign) = image.filter(|(state, _)| (state >> orbital & 1 == 0) == create)?;
    let passed = (state & ((1 << orbital) - 1)).count_ones();
    Some((state ^ 1 << orbital, if passed.is_multiple_of(2) { sign } else { -sign }))
}

/// The matrix of an operator that maps each of `states` to a sum of them.
fn matrix(states: Vec<u32>, terms: impl Fn(u32) -> Vec<(u32, f64)>) -> Csr<'static, f64> {
    let mut entries = Vec::new();
    for (j, &state) in states.iter().enumerate() {
        let entry = |(image, value)| (states.binary_search(&image).unwrap(), j, value);
        entries.extend(terms(state).into_iter().map(entry));
    }
    Csr::from_triplets(states.len(), entries).unwrap()
}

/// Orbital `2 i + s` is site `i` with spin `s`. In this order, unlike the model's, signs occur.
#[test]
fn hubbard_has_the_spectrum_of_anticommuting_operators() {
    for (sites, u) in [(2, 4.0), (4, -1.5), (6, 4.0)] {
        let filled = |state: u32| (state & 0x5555).count_ones() == sites / 2;
        let states = (0..1 << (2 * sites)).filter(|&state| filled(state) && filled(state >> 1));
        let hamiltonian = matrix(states.collect(), |state| {
            let move_one = |from, to| ladder(ladder(Some((state, 1.0)), from, false), to, true);
            let hops = (2..2 * sites).flat_map(|to| [move_one(to - 2, to), move_one(to, to - 2)]);
            let doubles = (0..sites).filter(|site| state >> (2 * site) & 3 == 3).count();
            let kinetic = hops.flatten().map(|(image, sign)| (image, -sign));
            kinetic.chain([(state, u * doubles as f64)]).collect()
        });
        assert_spectrum(&*model(&format!("hubbard:sites={sites},u={u}")), spectrum(&hamiltonian));
    }
}

#[test]
fn two_hubbard_sites_have_their_closed_form() {
    let root = 8f64.sqrt();
    assert_spectrum(&*model("hubbard:sites=2,u=4"), vec![2.0 - root, 0.0, 4.0, 2.0 + root]);
}

/// By Dirac's identity, `S_i . S_j` is half the exchange of the two spins, less a quarter.
#[test]
fn heisenberg_is_a_sum_of_exchanges() {
    for sites in [2, 6, 10] {
        let states = (0u32..1 << sites).filter(|state| state.count_ones() == sites / 2);
        let hamiltonian = matrix(states.collect(), |state| {
            let bond = |i: u32| {
                let j = (i + 1) % sites;
                let others = state & !(1 << i | 1 << j);
                [(others | (state >> i & 1) << j | (state >> j & 1) << i, 0.5), (state, -0.25)]
            };
            (0..sites).flat_map(bond).collect()
        });
        assert_eq!(model(&format!("heisenberg:sites={sites}")).as_csr(), Some(&hamiltonian));
    }
}

#[test]
fn six_spins_have_their_known_ground_state() {
    let lowest = spectrum(&*model("heisenberg:sites=6"))[0];
    assert!((lowest + 1.0 + 13f64.sqrt() / 2.0).abs() < 64.0 * f64::EPSILON);
}
