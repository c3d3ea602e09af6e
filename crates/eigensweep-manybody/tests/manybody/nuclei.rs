use eigensweep::{Csr, Method, Operator, Select, Solver, Start};
use eigensweep_manybody::{Interaction, Nucleons, Nucleus, Parity, System};

use crate::brute::row;
use crate::{assert_close, assert_refused, lowest, nucleus, random_shell, shell, spins, tuples};

const SD: [(u32, u32, u32); 3] = [(0, 2, 5), (1, 0, 1), (0, 2, 3)];
const TWO_PARITIES: [(u32, u32, u32); 3] = [(0, 1, 1), (0, 2, 5), (1, 1, 1)];

/// `1 + J^2` as an interaction, for so many nucleons.
fn spin_squared(orbits: &[(u32, u32, u32)], nucleons: u32) -> Interaction {
    let mut interaction = shell(orbits);
    let twice: Vec<u32> = interaction.orbits().iter().map(|orbit| orbit.twice_j()).collect();
    let square = |twice: u32| f64::from(twice * (twice + 2)) / 4.0;
    for [a, b] in tuples(twice.len()) {
        interaction.set_one_body([a, a], square(twice[a]) + 1.0 / f64::from(nucleons)).unwrap();
        let momenta = twice[a].abs_diff(twice[b]) / 2..=(twice[a] + twice[b]) / 2;
        for j in momenta.filter(|j| a != b || j % 2 == 0) {
            let value = square(2 * j) - square(twice[a]) - square(twice[b]);
            interaction.set_two_body([a, b, a, b], j, value).unwrap();
        }
    }
    interaction
}

/// `-sum P+ P` among the neutrons of the shell with `j = 11/2`, which holds 6 pairs.
fn pairing() -> Interaction {
    let mut interaction = shell(&[(0, 5, 11)]);
    interaction.set_two_body([1; 4], 0, -6.0).unwrap();
    interaction
}

#[test]
fn pairing_in_one_shell_has_the_energies_and_the_spins_of_the_seniority_scheme() {
    for neutrons in [2, 4, 6] {
        let energy =
            |seniority: u32| -f64::from((neutrons - seniority) * (14 - neutrons - seniority)) / 4.0;
        let (solution, states) = lowest(&nucleus(&pairing(), [0, neutrons], &[]), 6, Method::Auto);
        assert_close(&solution.values, &[0, 2, 2, 2, 2, 2].map(energy), 1e-12);
        let mut found = spins(&states);
        found.sort_by(f64::total_cmp);
        assert_close(&found, &[0.0, 2.0, 4.0, 6.0, 8.0, 10.0], 1e-9);
    }
}

#[test]
fn a_part_of_a_degenerate_level_still_gets_sharp_orthonormal_eigenvectors() {
    let hamiltonian = nucleus(&pairing(), [0, 6], &[]);
    for (count, method) in [(2, Method::Dense), (4, Method::Dense), (3, Method::Sweep)] {
        let (solution, states) = lowest(&hamiltonian, count, method);
        let mut found = spins(&states[1..]);
        assert!(found.iter().all(|j| (j / 2.0 - (j / 2.0).round()).abs() < 1e-6), "{found:?}");
        found.sort_by(f64::total_cmp);
        assert!(found.windows(2).all(|pair| pair[1] - pair[0] > 1.0), "{found:?}");
        let x = |k| solution.vectors.column(k);
        for (k, l) in (1..count).flat_map(|k| (0..count).map(move |l| (k, l))) {
            assert_close(&[x(k).zip(x(l)).map(|(a, b)| a * b).sum()], &[f64::from(k == l)], 1e-8);
            let image = |i| row(&hamiltonian, i).iter().zip(x(k)).map(|(a, x)| a * x).sum();
            let image: Vec<f64> = (0..hamiltonian.dim()).map(image).collect();
            assert_close(&image, &x(k).map(|x| -6.0 * x).collect::<Vec<_>>(), 1e-8);
        }
    }
}

#[test]
fn a_level_whose_sharp_states_would_miss_the_tolerance_is_left_as_it_is() {
    let hamiltonian = nucleus(&pairing(), [0, 6], &[]);
    let mut solution =
        Solver::new(&hamiltonian, Select::Smallest(3)).method(Method::Dense).solve().unwrap();
    // The last two are mixed with each other, and spoilt by a little of a determinant.
    for row in solution.vectors.as_mut_slice().chunks_mut(3) {
        (row[1], row[2]) = (0.6 * row[1] + 0.8 * row[2], 0.8 * row[1] - 0.6 * row[2]);
    }
    solution.vectors.as_mut_slice()[1] += 1e-9;
    let before = solution.vectors.as_slice().to_vec();
    assert!(hamiltonian.levels((&mut solution).into(), Some((1e-14, 0.0))).unwrap().is_mixed);
    assert_eq!(solution.vectors.as_slice(), before);
}

#[test]
fn a_pure_spin_squared_has_as_many_states_of_each_j_as_the_counts_in_m_differ() {
    for valence in [[1, 2], [2, 2], [0, 5], [10, 3]] {
        let interaction = spin_squared(&TWO_PARITIES, valence[0] + valence[1]);
        let count = |twice: i32| {
            let mut nucleus = Nucleus::new(Nucleons::Valence(valence));
            nucleus.m = Some(format!("{twice}/2").parse().unwrap());
            System::nucleus(&interaction, &nucleus).map_or(0, |system| system.states() as usize)
        };
        let momenta = ((valence[0] + valence[1]) as i32 % 2..40).step_by(2);
        let copies = |twice| vec![f64::from(twice) / 2.0; count(twice) - count(twice + 2)];
        let expected: Vec<f64> = momenta.flat_map(copies).collect();
        let (solution, states) =
            lowest(&nucleus(&interaction, valence, &[]), expected.len(), Method::Dense);
        let energies: Vec<f64> = expected.iter().map(|j| 1.0 + j * (j + 1.0)).collect();
        assert_close(&solution.values, &energies, 1e-10);
        assert_close(&spins(&states), &expected, 1e-9);
    }
}

#[test]
fn two_nucleons_have_the_elements_as_their_levels_and_the_mass_scales_those() {
    let mut interaction = shell(&[(0, 2, 5), (0, 1, 1)]);
    (interaction.core, interaction.mass_scaling) = (Some([3, 3]), Some((2.0, 0.5)));
    interaction.set_one_body([0, 0], -1.0).unwrap();
    // The orbits of one pair are exchanged, which gives -(-1)^(5/2 + 1/2 - J).
    interaction.set_two_body([0, 3, 3, 0], 2, -8.0).unwrap();
    interaction.set_two_body([0, 3, 3, 0], 3, 6.0).unwrap();
    let hamiltonian = System::nucleus(&interaction, &Nucleus::new("8Be".parse().unwrap())).unwrap();
    let (solution, states) = lowest(&hamiltonian.build().unwrap(), 2, Method::Auto);
    assert_close(&solution.values, &[-5.0, -4.0], 1e-13);
    assert_close(&spins(&states), &[2.0, 3.0], 1e-12);
    assert_eq!(states[0].symmetry, Some(-1));
    assert_close(&states[0].occupations, &[1.0, 0.0, 0.0, 1.0], 1e-13);
}

#[test]
fn every_method_finds_the_levels_of_the_dense_matrix_whose_spins_are_sharp() {
    let hamiltonian = nucleus(&random_shell(&SD), [2, 2], &[]);
    let (dense, states) = lowest(&hamiltonian, 3, Method::Dense);
    assert!(spins(&states).iter().all(|j| (j - j.round()).abs() < 1e-9));
    for (count, method) in [
        (3, Method::Sweep),
        (3, Method::Krylov),
        (3, Method::Davidson),
        (1, Method::Relax),
        (3, Method::Relax),
    ] {
        let (solution, found) = lowest(&hamiltonian, count, method);
        assert_close(&solution.values, &dense.values[..count], 1e-10);
        assert_close(&spins(&found), &spins(&states[..count]), 1e-7);
        assert_close(&found[0].occupations, &states[0].occupations, 1e-7);
    }
}

#[test]
fn threads_that_share_a_sweep_find_the_same_levels_in_about_as_many_sweeps() {
    let hamiltonian = nucleus(&random_shell(&SD), [2, 4], &[]);
    let solver = |threads| Solver::new(&hamiltonian, Select::Smallest(2)).threads(threads);
    let (alone, shared) = (solver(1).solve().unwrap(), solver(3).solve().unwrap());
    assert_close(&shared.values, &solver(1).method(Method::Krylov).solve().unwrap().values, 1e-10);
    assert!(4 * shared.sweeps <= 5 * alone.sweeps, "{} for {}", shared.sweeps, alone.sweeps);
}

#[test]
fn relax_gains_from_longer_steps_but_keeps_those_of_the_paper_after_its_first_loop() {
    let hamiltonian = nucleus(&random_shell(&SD), [2, 3], &[]);
    let stored = Csr::from_rows(&hamiltonian).unwrap();
    let loops = |matrix: &dyn Operator<f64>, start| {
        let solver = Solver::new(matrix, Select::Smallest(1)).method(Method::Relax);
        solver.start(start).threads(1).solve().unwrap().sweeps
    };
    let (longer, plain) = (loops(&hamiltonian, Start::Random), loops(&stored, Start::Random));
    assert!(3 * longer <= 2 * plain, "{longer} for {plain}");
    assert_eq!(loops(&hamiltonian, Start::FirstLoop), loops(&stored, Start::FirstLoop));
}

#[test]
fn limits_keep_exactly_the_determinants_that_meet_them_and_their_entries() {
    let interaction = random_shell(&TWO_PARITIES);
    let whole = nucleus(&interaction, [2, 3], &[]);
    let limited = nucleus(&interaction, [2, 3], &["0d5/2=2..3", "n0p1/2+p1p1/2=..1"]);
    let names = whole.system().mode_names();
    let meets = |&i: &usize| {
        let modes = whole.determinant(i);
        let held = |orbit| modes.iter().filter(|&&mode| names[mode].contains(orbit)).count();
        (2..=3).contains(&held("0d5/2")) && held("n0p1/2") + held("p1p1/2") <= 1
    };
    let place = |i| (0..whole.dim()).find(|&j| whole.determinant(j) == limited.determinant(i));
    let places: Vec<usize> = (0..limited.dim()).map(|i| place(i).unwrap()).collect();
    assert!(places.iter().all(meets) && places.len() == (0..whole.dim()).filter(meets).count());
    for (i, &place) in places.iter().enumerate() {
        let full = row(&whole, place);
        assert_close(
            &row(&limited, i),
            &places.iter().map(|&j| full[j]).collect::<Vec<_>>(),
            1e-13,
        );
    }
}

#[test]
fn a_vast_basis_is_counted_and_refused_unbuilt() {
    // Over all M, the counts add up to the ways to place the nucleons.
    let interaction = shell(&[(0, 3, 7), (1, 1, 3), (0, 3, 5), (1, 1, 1), (0, 4, 9)]);
    let mut nucleus = Nucleus::new(Nucleons::Valence([10, 2]));
    let count = |m: i32| {
        nucleus.m = Some(m.to_string().parse().unwrap());
        System::nucleus(&interaction, &nucleus).map_or(0.0, |system| system.states())
    };
    assert_eq!((-40..=40).map(count).sum::<f64>(), 30_045_015.0 * 435.0);
    let system = System::nucleus(&interaction, &Nucleus::new(Nucleons::Valence([15, 15])));
    assert_refused(system.unwrap().build(), "too large");
}

#[test]
fn names_of_nuclei_come_in_three_spellings() {
    for name in ["24Mg", "Mg24", "mg-24", "24-MG"] {
        assert_eq!(name.parse(), Ok(Nucleons::Whole([12, 12])), "{name}");
    }
    assert_eq!("294Og".parse(), Ok(Nucleons::Whole([118, 176])));
    assert!(
        ["Mg", "24", "24Xx", "4Mg", "2Mg4", ""].iter().all(|it| it.parse::<Nucleons>().is_err())
    );
}

#[test]
fn a_refusal_names_its_cause() {
    let mut interaction = shell(&SD);
    let system = |interaction: &Interaction, name: &str, change: fn(&mut Nucleus)| {
        let mut nucleus = Nucleus::new(name.parse().unwrap());
        change(&mut nucleus);
        System::nucleus(interaction, &nucleus)
    };
    assert_refused(system(&interaction, "20Ne", |_| ()), "--core");
    interaction.core = Some([8, 8]);
    assert_refused(
        system(&interaction, "48Ca", |_| ()),
        "28 neutrons, and this space allows 8 to 20",
    );
    assert_refused(system(&interaction, "12C", |_| ()), "6 protons");
    assert_refused(system(&interaction, "20Ne", |it| it.m = "1/2".parse().ok()), "an integer");
    assert_refused(system(&interaction, "20Ne", |it| it.m = "9".parse().ok()), "only M = 8");
    assert_refused(
        system(&interaction, "20Ne", |it| it.parity = Some(Parity::Negative)),
        "parity -",
    );
    let unknown = |it: &mut Nucleus| it.occupations.push("0f7/2=1".parse().unwrap());
    assert_refused(system(&interaction, "20Ne", unknown), "its orbits are p0d5/2");
    assert_refused(interaction.set_one_body([0, 2], 1.0), "breaks");
    assert_refused(interaction.set_two_body([0, 0, 0, 3], 2, 1.0), "charge");
    assert_refused(interaction.set_two_body([0, 0, 1, 1], 2, 1.0), "triangle");
    assert_refused(interaction.set_two_body([0; 4], 1, 1.0), "Pauli");
    assert_refused(shell(&TWO_PARITIES).set_two_body([0, 1, 1, 1], 2, 1.0), "parity");
    interaction.set_one_body([0, 0], f64::MAX).unwrap();
    assert_refused(system(&interaction, "20Ne", |_| ()).unwrap().build(), "not finite");
}
