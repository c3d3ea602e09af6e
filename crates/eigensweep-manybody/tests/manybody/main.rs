//! Hamiltonians of this project's own, against closed forms and a brute-force construction.

mod brute;
mod dots;
mod molecules;
mod nuclei;
mod walks;

use eigensweep::{Method, Select, Solution, Solver};
use eigensweep_manybody::{Electrons, HalfInteger, Spin, State, System};
use eigensweep_manybody::{Hamiltonian, Integrals, Interaction, Nucleon, Nucleons, Nucleus, Orbit};

/// A number between -1 and 1 that depends on every key.
fn random(keys: &[usize]) -> f64 {
    let mix = |state: u64, &key: &usize| {
        let state = (state ^ key as u64).wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        (state ^ state >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9)
    };
    (keys.iter().fold(1, mix) >> 11) as f64 / (1u64 << 52) as f64 - 1.0
}

/// Every `N` numbers below `count`.
fn tuples<const N: usize>(count: usize) -> impl Iterator<Item = [usize; N]> {
    let digits = move |at: usize| std::array::from_fn(|k| at / count.pow(k as u32) % count);
    (0..count.pow(N as u32)).map(digits)
}

/// The same orbits, each as `(n, l, 2j)`, for protons and then for neutrons.
fn shell(orbits: &[(u32, u32, u32)]) -> Interaction {
    let of = |nucleon| orbits.iter().map(move |&(n, l, j)| Orbit::new(nucleon, n, l, j).unwrap());
    Interaction::new(of(Nucleon::Proton).chain(of(Nucleon::Neutron)).collect()).unwrap()
}

/// A shell with every element that its symmetries allow.
fn random_shell(orbits: &[(u32, u32, u32)]) -> Interaction {
    let mut interaction = shell(orbits);
    let allowed = |outcome: &Result<(), _>| outcome.is_ok();
    let one_body =
        tuples(2 * orbits.len()).map(|at| interaction.set_one_body(at, 3.0 * random(&at)));
    assert!(one_body.filter(allowed).count() > 0);
    for (at, j) in tuples(2 * orbits.len()).flat_map(|at| (0..8).map(move |j| (at, j))) {
        // The others break a symmetry.
        let _ = interaction.set_two_body(at, j, random(&[&at[..], &[j as usize]].concat()));
    }
    interaction
}

fn nucleus(interaction: &Interaction, valence: [u32; 2], limits: &[&str]) -> Hamiltonian {
    let mut nucleus = Nucleus::new(Nucleons::Valence(valence));
    nucleus.occupations = limits.iter().map(|limit| limit.parse().unwrap()).collect();
    System::nucleus(interaction, &nucleus).unwrap().build().unwrap()
}

fn molecule(integrals: &Integrals, [up, down]: [usize; 2]) -> Hamiltonian {
    let mut electrons = Electrons::default();
    electrons.count = Some(up + down);
    electrons.sz = Some(HalfInteger { twice: up as i32 - down as i32 });
    System::molecule(integrals, &electrons).unwrap().build().unwrap()
}

/// An open chain with the hopping -1.
fn hubbard(sites: usize, repulsion: f64) -> Integrals {
    let mut integrals = Integrals::new(&vec![1; sites], 1, true).unwrap();
    (1..sites).for_each(|i| integrals.set_one_body(Spin::Alpha, [i - 1, i], -1.0).unwrap());
    (0..sites).for_each(|i| integrals.set_two_body([Spin::Alpha; 2], [i; 4], repulsion).unwrap());
    integrals
}

fn lowest(hamiltonian: &Hamiltonian, count: usize, method: Method) -> (Solution<f64>, Vec<State>) {
    let solver = Solver::new(hamiltonian, Select::Smallest(count)).method(method);
    let mut solution = solver.tol(1e-10).threads(1).solve().unwrap();
    let levels = hamiltonian.levels((&mut solution).into(), Some((1e-8, 0.0))).unwrap();
    assert!(!levels.is_mixed);
    (solution, levels.states)
}

fn spins(states: &[State]) -> Vec<f64> {
    states.iter().map(|state| state.spin.unwrap()).collect()
}

#[track_caller]
fn assert_close(found: &[f64], expected: &[f64], within: f64) {
    let is_close = found.iter().zip(expected).all(|(one, other)| (one - other).abs() <= within);
    assert!(is_close && found.len() == expected.len(), "{found:?} is not {expected:?}");
}

#[track_caller]
fn assert_refused<T: std::fmt::Debug>(outcome: Result<T, eigensweep::Error>, cause: &str) {
    let message = outcome.unwrap_err().to_string();
    assert!(message.contains(cause), "`{cause}` is not in: {message}");
}
