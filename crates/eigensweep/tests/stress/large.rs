//! Problems of order 2,000 to 20,000 with known spectra, under the default plan.
//!
//! Each is a Kronecker sum of small matrices with closed forms, on which a kind then works.

use std::f64::consts::{PI, TAU};

use eigensweep::{Complex64, Method};

use crate::kinds::{Builder, Case, Wanted};
use crate::pencil::{Pencil, assembled, diagonal, entries};
use crate::random::Random;

/// The least penalty that holds a degree of freedom in place. It moves no value by more than rounding.
pub const PENALTY: f64 = 1e16;

/// The name, whether it is Hermitian, and what draws it.
pub const KINDS: [(&str, bool, Builder); 16] = [
    ("Hermitian, grid", true, grid),
    ("Hermitian, spins", true, spins),
    ("Hermitian, products only", true, products_only),
    ("Hermitian, mass", true, mass),
    ("Hermitian, units", true, units),
    ("Hermitian, penalties", true, penalties),
    ("Hermitian, massless rows", true, massless),
    ("Hermitian, near pairs", true, near_pairs),
    ("general, grid", false, grid),
    ("general, mass", false, mass),
    ("general, units", false, units),
    ("general, penalties", false, penalties),
    ("general, massless rows", false, massless),
    ("general, near pairs", false, near_pairs),
    ("general, block triangular", false, block_triangular),
    ("general, boundary rows", false, boundary_rows),
];

/// Problem number `seed`. Most orders are near the lower end, to keep a run short.
pub fn draw(seed: u64) -> Case {
    let (kind, hermitian, build) = KINDS[seed as usize % KINDS.len()];
    let random = &mut Random(!seed.wrapping_mul(0x2545_f491_4f6c_dd1d));
    let mut case = Case {
        kind,
        pencil: Pencil::diagonal(Vec::new()),
        hermitian,
        complex: random.chance(0.2),
        single: false,
        scale: if random.chance(0.2) { random.pick(&[1e-100, 1e100]) } else { 1.0 },
        wanted: random.pick(&[
            Wanted::Smallest,
            Wanted::Smallest,
            Wanted::Largest,
            Wanted::LargestMagnitude,
        ]),
        count: random.pick(&[1, 1, 2, 3, 4, 6, 6, 10, 16]),
        method: Method::Auto,
        certify: hermitian && random.chance(0.1),
        left: false,
        hidden: false,
        all_digits: random.chance(0.3),
    };
    build(&mut case, (2100.0 * 9f64.powf(random.unit().powi(3))) as usize, random);
    if hermitian {
        case.pencil.symmetrize();
    }
    case
}

/// Second differences with fixed, free or periodic ends. A general problem gets a drift, so weak that
/// the conditions of the values stay below 2.
fn chain(case: &Case, order: usize, ends: usize, random: &mut Random) -> Pencil {
    let drift = if case.hermitian { 0.0 } else { random.between(0.2, 1.0) / order as f64 };
    let flux = if case.complex { random.pick(&[0.5, 0.3]) } else { 0.0 };
    let phase = Complex64::cis(flux * TAU / order as f64);
    let (up, down, n) = ((1.0 - drift) * phase, (1.0 + drift) * phase.conj(), order as f64);
    let links = (0..order - usize::from(ends < 2)).map(|i| (i, (i + 1) % order));
    let centre = |i: usize| match (ends, i) {
        (1, 0) => 1.0 - drift,
        (1, _) if i == order - 1 => 1.0 + drift,
        _ => 2.0,
    };
    let beside = links.flat_map(|(i, j)| [(i, j, -up), (j, i, -down)]);
    let level =
        |angle: f64| Complex64::from(2.0 - 2.0 * (1.0 - drift * drift).sqrt() * angle.cos());
    let value = |j: usize| match (ends, j as f64) {
        (0, j) => level(PI * (j + 1.0) / (n + 1.0)),
        (1, 0.0) => Complex64::ZERO,
        (1, j) => level(PI * j / n),
        (_, j) => 2.0 - up * Complex64::cis(TAU * j / n) - down * Complex64::cis(-TAU * j / n),
    };
    let a = assembled(order, beside.chain((0..order).map(|i| (i, i, centre(i).into()))));
    Pencil { a, b: None, exact: (0..order).map(value).collect() }
}

/// `one (x) I + weight I (x) other`.
fn kronecker_sum(one: &Pencil, other: &Pencil, weight: f64) -> Pencil {
    let (m, n) = (one.order(), other.order());
    let outer =
        entries(&one.a).flat_map(|(i, j, z)| (0..n).map(move |k| (i * n + k, j * n + k, z)));
    let inner = entries(&other.a)
        .flat_map(|(i, j, z)| (0..m).map(move |k| (k * n + i, k * n + j, z * weight)));
    let exact = one.exact.iter().flat_map(|x| other.exact.iter().map(move |y| x + y * weight));
    Pencil { a: assembled(m * n, outer.chain(inner)), b: None, exact: exact.collect() }
}

/// A plane or a solid, with equal, nearly equal or different directions. Free ends make it singular.
fn lattice(case: &Case, order: usize, random: &mut Random) -> Pencil {
    let (dimensions, ends) = (random.pick(&[2, 2, 3]), random.below(3));
    let side = (order as f64).powf(1.0 / f64::from(dimensions)).ceil() as usize;
    let (first, likeness) = (chain(case, side, ends, random), random.below(3));
    (1..dimensions).fold(first.clone(), |sum, _| match likeness {
        0 => kronecker_sum(&sum, &first, 1.0),
        1 => kronecker_sum(&sum, &first, 1.0 + 10f64.powf(random.between(-7.0, -2.0))),
        _ => {
            let other = chain(case, side + random.below(3), random.below(3), random);
            kronecker_sum(&sum, &other, random.between(0.3, 3.0))
        }
    })
}

/// Has some cases look inside the spectrum: at 0, at a value, or anywhere.
fn maybe_inside(case: &mut Case, random: &mut Random) {
    let (value, point) = (random.pick(&case.pencil.exact), random.between(0.0, 4.0));
    let interval = Wanted::Interval(point, point + 60.0 / case.pencil.order() as f64);
    match random.below(10) {
        0 | 1 => case.wanted = Wanted::SmallestMagnitude,
        2 => case.wanted = Wanted::Near(value),
        3 => case.wanted = Wanted::Near(point.into()),
        4 if case.hermitian => case.wanted = interval,
        _ => {}
    }
}

fn shift(pencil: &mut Pencil, by: f64) {
    pencil.exact.iter_mut().for_each(|value| *value += by);
    pencil.a.iter_mut().enumerate().for_each(|(i, row)| *row.entry(i).or_default() += by);
}

fn grid(case: &mut Case, order: usize, random: &mut Random) {
    case.pencil = lattice(case, order, random);
    shift(&mut case.pencil, random.pick(&[0.0, 0.0, -3.9]));
    maybe_inside(case, random);
}

/// Spins in fields, of which many are equal: a hypercube, with values that are repeated many times.
fn spins(case: &mut Case, order: usize, random: &mut Random) {
    let spin = |random: &mut Random| {
        let size = if random.chance(0.6) { 1.0 } else { random.between(0.5, 1.5) };
        let angle = random.between(0.0, PI);
        let (along, across) =
            (size * angle.cos(), size * angle.sin() * Complex64::cis(f64::from(case.complex)));
        let own =
            [(0, 0, along.into()), (0, 1, across), (1, 0, across.conj()), (1, 1, (-along).into())];
        Pencil {
            a: assembled(2, own.into_iter()),
            b: None,
            exact: vec![size.into(), (-size).into()],
        }
    };
    let all =
        (0..order.ilog2()).map(|_| spin(random)).reduce(|sum, own| kronecker_sum(&sum, &own, 1.0));
    (case.pencil, case.certify) = (all.expect("there are spins"), false);
}

fn products_only(case: &mut Case, order: usize, random: &mut Random) {
    if random.chance(0.5) {
        spins(case, order, random)
    } else {
        case.pencil = lattice(case, order, random)
    }
    (case.hidden, case.certify) = (true, false);
}

/// A mass that couples neighbours.
fn mass(case: &mut Case, order: usize, random: &mut Random) {
    grid(case, order, random);
    let order = case.pencil.order();
    if case.hermitian {
        case.pencil.b = Some(diagonal(&vec![Complex64::ONE; order]));
    } else {
        case.pencil.weigh(random);
    }
    let neighbours = (1..order).step_by(2).map(|i| (i - 1, i)).collect();
    case.pencil.shear_pairs(neighbours, (case.hermitian, case.complex), random);
}

fn units(case: &mut Case, order: usize, random: &mut Random) {
    if case.hermitian || random.chance(0.5) {
        mass(case, order, random)
    } else {
        grid(case, order, random)
    }
    case.pencil.change_units(random.pick(&[-7, -13]), random);
}

/// Adds rows with this diagonal, on each of which a random row leans. They have a mass if any does.
fn attach(case: &mut Case, centre: f64, random: &mut Random) -> Vec<(usize, usize)> {
    let (Pencil { a, b, .. }, count) = (&mut case.pencil, 1 + random.below(200));
    let links: Vec<_> = (0..count).map(|at| (random.below(a.len()), a.len() + at)).collect();
    for &(i, j) in &links {
        a[i].insert(j, -Complex64::ONE);
        a.push([(j, centre.into())].into());
        b.iter_mut().for_each(|b| b.push([(j, Complex64::ONE)].into()));
    }
    links
}

fn penalties(case: &mut Case, order: usize, random: &mut Random) {
    case.wanted = Wanted::Smallest;
    if random.chance(0.5) {
        mass(case, order, random)
    } else {
        grid(case, order, random)
    }
    for (i, j) in attach(case, PENALTY * random.pick(&[1.0, 1e4, 1e14]), random) {
        case.pencil.a[j].insert(i, -Complex64::ONE);
    }
}

/// Rows that were replaced by multiples of the identity's, while their columns were kept.
fn boundary_rows(case: &mut Case, order: usize, random: &mut Random) {
    case.hermitian = random.chance(0.5);
    grid(case, order, random);
    if let Wanted::Interval(..) = case.wanted {
        case.wanted = Wanted::Smallest;
    }
    let centre = random.pick(&[1.0123, 20.0]);
    let count = attach(case, centre, random).len();
    case.pencil.exact.extend(vec![Complex64::from(centre); count]);
    case.hermitian = false;
}

fn massless(case: &mut Case, order: usize, random: &mut Random) {
    mass(case, order * 3 / 4 + 500, random);
    let (massive, count) = (case.pencil.order(), 1 + random.below(order / 4));
    case.pencil.add_massless(count, random);
    let pairs = (0..count).map(|at| (at, massive + at)).collect();
    case.pencil.shear_pairs(pairs, (case.hermitian, case.complex), random);
}

/// Two blocks on the diagonal.
fn side_by_side(mut one: Pencil, other: Pencil) -> Pencil {
    let first = one.order();
    one.a.extend(other.a.iter().map(|row| row.iter().map(|(j, &z)| (first + j, z)).collect()));
    one.exact.extend(other.exact);
    one
}

/// Two copies of a lattice, coupled so weakly that each value splits into a close pair.
fn near_pairs(case: &mut Case, order: usize, random: &mut Random) {
    let coupling = Complex64::from(10f64.powf(random.between(-12.0, -4.0)));
    let a = assembled(2, [(0, 1, coupling), (1, 0, coupling)].into_iter());
    let pair = Pencil { a, b: None, exact: vec![coupling, -coupling] };
    case.pencil = kronecker_sum(&lattice(case, order / 2, random), &pair, 1.0);
    maybe_inside(case, random);
}

fn block_triangular(case: &mut Case, order: usize, random: &mut Random) {
    let [one, mut other] = [(); 2].map(|()| lattice(case, order / 2, random));
    shift(&mut other, random.between(1e-3, 0.1));
    let (first, rest) = (one.order(), other.order());
    case.pencil = side_by_side(one, other);
    for _ in 0..1 + random.below(300) {
        case.pencil.a[random.below(first)]
            .insert(first + random.below(rest), random.number(case.complex));
    }
    maybe_inside(case, random);
}
