use std::f64::consts::FRAC_PI_2;

use eigensweep::Method;
use eigensweep_manybody::{Dot, System};

use crate::{assert_close, assert_refused, lowest, spins};

fn energies(dot: &Dot, count: usize) -> (Vec<f64>, Vec<f64>) {
    let (solution, states) =
        lowest(&System::dot(dot).unwrap().build().unwrap(), count, Method::Auto);
    (solution.values, spins(&states))
}

#[test]
fn two_electrons_in_the_lowest_shells_have_the_direct_and_the_exchange_integrals() {
    let unit = 2.0 * FRAC_PI_2.sqrt();
    assert_close(&energies(&Dot::new(2, 1, 2.0), 1).0, &[2.0 + unit], 1e-14);
    let mut dot = Dot::new(2, 2, 2.0);
    dot.m = -1;
    let (values, spins) = energies(&dot, 2);
    assert_close(&values, &[3.0 + unit / 2.0, 3.0 + unit], 1e-14);
    assert_close(&spins, &[1.0, 0.0], 1e-12);
}

#[test]
fn a_triplet_tends_from_above_to_the_exact_energy_of_taut() {
    // At this strength the relative motion with m = 1 is a polynomial times a Gaussian.
    let mut dot = Dot::new(2, 6, 3f64.sqrt());
    (dot.m, dot.sz) = (1, "1".parse().ok());
    let coarse = energies(&dot, 1).0[0] - 4.0;
    dot.shells = 12;
    let fine = energies(&dot, 1).0[0] - 4.0;
    assert!(0.0 < fine && fine < coarse / 4.0 && fine < 1e-3, "{coarse}, {fine}");
}

#[test]
fn with_a_cut_the_centre_of_mass_separates_as_kohn_showed() {
    let mut dot = Dot::new(3, 7, 2.5);
    (dot.m, dot.cut) = (1, Some(5));
    let ground = energies(&dot, 1).0[0];
    (dot.m, dot.cut) = (2, Some(6));
    let moving = energies(&dot, 4).0;
    assert!(moving.iter().any(|value| (value - ground - 1.0).abs() < 1e-11), "{moving:?}");
}

#[test]
fn a_refusal_names_its_cause() {
    let system = |change: fn(&mut Dot)| {
        let mut dot = Dot::new(4, 3, 1.0);
        change(&mut dot);
        System::dot(&dot)
    };
    assert_refused(system(|dot| dot.shells = 1), "do not fit");
    assert_refused(system(|dot| dot.shells = 16), "from 1 to 15");
    assert_refused(system(|dot| dot.m = i32::MIN), "no state");
    assert_refused(system(|dot| dot.cut = Some(1)), "within the cut");
}
