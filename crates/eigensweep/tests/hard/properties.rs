//! Seeded random problems of every kind. `EIGENSWEEP_SEEDS=FIRST..END` runs others.

use eigensweep::{Complex32, Complex64, Method, Scalar, Select, SolveError, Solver};

use crate::pencil::{Basis, Pencil, Random, products};

const SEEDS: std::ops::Range<u64> = 0..160;

fn spectrum(kind: usize, order: usize, random: &mut Random) -> Vec<f64> {
    let (levels, rank) = (2 + random.below(order / 3 + 1), random.below(12));
    let mut value = |i: usize| match kind {
        0 => 2.0 * random.unit() - 1.0,
        1 => random.below(levels) as f64 - (levels / 3) as f64,
        2 => 10f64.powf(6.0 * random.unit()),
        3 => f64::from(i < rank) * (3.0 * random.unit() - 1.0),
        4 => f64::from(i >= rank) * (0.01 + random.unit()),
        5 => (1 + i / 2) as f64 * if i.is_multiple_of(2) { 1.0 } else { -1.0 },
        6 => 100.0 + random.unit(),
        7 => random.below(levels) as f64 + 10f64.powf(-14.0 * random.unit()),
        _ => -(random.unit() + 2.0 * (i % 2) as f64).powi(3),
    };
    (0..order).map(&mut value).collect()
}

/// Standard, with a definite mass, in mixed units, with rows without mass, or with a singular mass
/// whose null space is not among the coordinates.
fn pencil<T: Scalar>(kind: usize, values: &[f64], random: &mut Random) -> Pencil<T> {
    let heavy = values.len();
    let order = heavy + if kind >= 3 { 1 + random.below(heavy / 2 + 1) } else { 0 };
    let mut basis = Basis::unitary(order, if kind == 3 { heavy } else { order }, 2, random);
    if kind == 0 {
        return Pencil::new(basis.matrix(values), None, values.iter().copied());
    } else if kind == 2 {
        basis = basis.with_units(if T::EPSILON > f64::EPSILON { 1.0 } else { 4.0 }, random);
    }
    let size = values
        .iter()
        .fold(f64::from(values.iter().all(|&v| v == 0.0)), |most, v| v.abs().max(most));
    let mass: Vec<f64> = (0..order).map(|i| f64::from(i < heavy) * (0.3 + random.unit())).collect();
    let mut massless = || size * if random.below(4) == 0 { -1.0 } else { 1.0 };
    let stiffness = |i: usize| values.get(i).map_or_else(&mut massless, |value| value * mass[i]);
    let stiffness: Vec<f64> = (0..order).map(stiffness).collect();
    Pencil::in_basis(&basis, &stiffness, &mass)
}

fn selection<T: Scalar>(pencil: &Pencil<T>, random: &mut Random) -> Select {
    let values = &pencil.values;
    let count = (1 + random.below(5) * random.below(5)).min(values.len());
    let at = random.below(values.len());
    // A bound is in a gap, where rounding cannot put a value on its other side.
    let bound = |from: usize| {
        let is_wide = |pair: &&[f64]| pair[1] - pair[0] > 1e3 * pencil.noise + 1e-3 * pair[0].abs();
        let gap = values[from.min(values.len())..].windows(2).find(is_wide);
        gap.map_or(2.0 * values[values.len() - 1].abs() + 1.0, |pair| 0.7 * pair[0] + 0.3 * pair[1])
    };
    match random.below(9) {
        0 => Select::Smallest(count),
        1 => Select::Largest(count),
        2 => Select::SmallestMagnitude(count),
        3 => Select::LargestMagnitude(count),
        4 => Select::Nearest(count, values[at]),
        5 => Select::Nearest(count, bound(at)),
        6 => Select::Above(count, bound(at)),
        7 => Select::Below(count, bound(at)),
        _ => Select::Interval(bound(at), bound(at + 4 * count)),
    }
}

/// What went wrong in a case, if anything did.
fn run<T: Scalar>(random: &mut Random) -> Option<String> {
    let (route, shape, kind) =
        (random.below(6), random.below(9), random.below(8).saturating_sub(3));
    // Products alone cannot resolve a stiff spectrum, nor invert a singular mass.
    let (shape, kind) =
        if route == 0 { (if shape == 2 { 0 } else { shape }, kind.min(1)) } else { (shape, kind) };
    let order =
        if route == 1 || route == 2 { 1 + random.below(60) } else { 260 + random.below(140) };
    let pencil = pencil::<T>(kind, &spectrum(shape, order, random), random);
    let select = selection(&pencil, random);
    let (certify, without_rows) = (route > 0 && random.below(3) == 0, products(&pencil.a));
    let solver = match route {
        0 => pencil.b.iter().fold(Solver::new(&without_rows, select.clone()), |s, b| s.mass(b)),
        1 => pencil.solver(&select).method(Method::Dense),
        2 | 3 => pencil.solver(&select).method(Method::Factor),
        _ => pencil.solver(&select),
    };
    let fault = match solver.certify(certify).seed(random.below(100) as u64).threads(1).solve() {
        Ok(solution) if solution.certified != certify.then_some(true) => "no certificate".into(),
        Ok(solution) => {
            format!("{} is wrong: {}", solution.method, pencil.fault(&select, &solution)?)
        }
        Err(SolveError::Unfinished { reason, best }) => format!("{}: {reason}", best.method),
        Err(error) => format!("{error}"),
    };
    let scalar = std::any::type_name::<T>();
    Some(format!(
        "{scalar}, route {route}, shape {shape}, kind {kind}, N = {order}, {select:?}: {fault}"
    ))
}

#[test]
fn random_pencils_and_shifts_give_their_planted_values() {
    let seeds = std::env::var("EIGENSWEEP_SEEDS").map_or(SEEDS, |range| {
        let (first, end) = range.split_once("..").expect("FIRST..END");
        first.parse().unwrap()..end.parse().unwrap()
    });
    let faults = seeds.filter_map(|seed| {
        let run = [run::<f64>, run::<Complex64>, run::<f64>, run::<f32>, run::<Complex32>];
        let fault = run[(seed % 7 % 5) as usize](&mut Random(seed << 20))?;
        Some(format!("seed {seed}: {fault}"))
    });
    assert_eq!(faults.inspect(|fault| eprintln!("{fault}")).count(), 0);
}
