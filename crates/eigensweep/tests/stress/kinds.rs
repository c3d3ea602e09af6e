//! The kinds of problem, each drawn from a seed.

use std::f64::consts::{PI, TAU};

use eigensweep::{Complex64, Method, Select};

use crate::pencil::{Pencil, diagonal};
use crate::random::Random;

pub struct Case {
    pub kind: &'static str,
    pub pencil: Pencil,
    pub hermitian: bool,
    pub complex: bool,
    pub single: bool,
    /// What the matrix is multiplied by. The pencil and the selection are without it.
    pub scale: f64,
    pub wanted: Wanted,
    pub count: usize,
    pub method: Method,
    pub certify: bool,
    pub left: bool,
    /// Whether the solver sees only products.
    pub hidden: bool,
    /// Whether the tolerance is 0, as in SciPy's calls, and not the default.
    pub all_digits: bool,
}

#[derive(Clone, Copy, Debug)]
pub enum Wanted {
    Smallest,
    Largest,
    LargestMagnitude,
    SmallestMagnitude,
    Near(Complex64),
    Interval(f64, f64),
    /// By a rule of the caller's: the largest imaginary part.
    Highest,
}

impl Wanted {
    pub fn score(self, z: Complex64) -> f64 {
        match self {
            Self::Smallest | Self::Interval(..) => z.re,
            Self::Largest => -z.re,
            Self::LargestMagnitude => -z.norm(),
            Self::SmallestMagnitude => z.norm(),
            Self::Near(target) => (z - target).norm(),
            Self::Highest => -z.im,
        }
    }

    pub fn select(self, count: usize, scale: f64) -> Select {
        match self {
            Self::Smallest => Select::Smallest(count),
            Self::Largest => Select::Largest(count),
            Self::LargestMagnitude => Select::LargestMagnitude(count),
            Self::SmallestMagnitude => Select::SmallestMagnitude(count),
            Self::Near(target) if target.im == 0.0 => Select::Nearest(count, target.re * scale),
            Self::Near(target) => Select::NearestComplex(count, target * scale),
            Self::Interval(low, high) => Select::Interval(low * scale, high * scale),
            Self::Highest => Select::by_rule(count, move |z| self.score(z)),
        }
    }
}

pub type Builder = fn(&mut Case, usize, &mut Random);

/// The name, whether it is Hermitian, and what draws it.
pub const KINDS: [(&str, bool, Builder); 22] = [
    ("Hermitian, random", true, random_entries),
    ("Hermitian, clusters", true, clusters),
    ("Hermitian, low rank", true, low_rank),
    ("Hermitian, tiny order", true, tiny),
    ("Hermitian, stiff", true, stiff_beam),
    ("Hermitian, definite mass", true, definite_mass),
    ("Hermitian, mixed units", true, mixed_units),
    ("Hermitian, singular mass", true, singular_mass),
    ("Hermitian, interior", true, interior),
    ("Hermitian, interval", true, interval),
    ("Hermitian, certificate", true, certificate),
    ("general, random", false, random_entries),
    ("general, clusters", false, clusters),
    ("general, low rank", false, low_rank),
    ("general, tiny order", false, tiny),
    ("general, stiff", false, stiff_flow),
    ("general, regular mass", false, definite_mass),
    ("general, mixed units", false, mixed_units),
    ("general, singular mass", false, singular_mass),
    ("general, interior", false, interior),
    ("general, cycles", false, cycles),
    ("general, left vectors", false, left_vectors),
];

/// Problem number `seed`. Small orders keep the run short, so most cases name an iterative method;
/// some are just large enough for the default to choose one, and some are left to `dense`.
pub fn draw(seed: u64) -> Case {
    let (kind, hermitian, build) = KINDS[seed as usize % KINDS.len()];
    let random = &mut Random(seed.wrapping_mul(0x2545_f491_4f6c_dd1d));
    let iterative: &[Method] = match hermitian {
        true => &[Method::Sweep, Method::Sweep, Method::Davidson, Method::Factor],
        false => &[Method::Krylov, Method::Krylov, Method::Krylov, Method::Factor],
    };
    let (order, method) = match random.unit() {
        ..0.08 => (260 + random.below(60), Method::Auto),
        ..0.14 => (20 + random.below(30), Method::Dense),
        _ => (50 + random.below(70), random.pick(iterative)),
    };
    let single = random.chance(0.15);
    let scales = if single { [1e-20, 1e20] } else { [1e-168, 1e160] };
    let mut case = Case {
        kind,
        pencil: Pencil::diagonal(Vec::new()),
        hermitian,
        complex: random.chance(0.3),
        single,
        scale: if random.chance(0.2) { random.pick(&scales) } else { 1.0 },
        wanted: random.pick(&[
            Wanted::Smallest,
            Wanted::Largest,
            Wanted::Smallest,
            Wanted::Largest,
            Wanted::LargestMagnitude,
        ]),
        count: 1 + random.below(8),
        method,
        certify: false,
        left: false,
        hidden: false,
        all_digits: false,
    };
    build(&mut case, order, random);
    if hermitian {
        case.pencil.symmetrize();
    }
    case.count = case.count.min(case.pencil.exact.len());
    case
}

/// Values in a square about 0, or on a line if the problem is Hermitian.
fn scattered(case: &Case, count: usize, random: &mut Random) -> Vec<Complex64> {
    let flatness = if case.hermitian { 0.0 } else { random.pick(&[0.1, 1.0]) };
    let value = |_| {
        let is_real = !case.complex && random.chance(0.4);
        let z = random.number(!is_real);
        Complex64::new(z.re, z.im * flatness)
    };
    (0..count).map(value).collect()
}

/// A diagonal or block diagonal matrix of about this order, with the first of these values.
fn plain(case: &Case, values: &[Complex64], order: usize) -> Pencil {
    if case.complex {
        return Pencil::diagonal(values[..order].to_vec());
    }
    let mut rows = 0;
    let fits = |z: &&Complex64| {
        rows += 1 + usize::from(z.im != 0.0);
        rows <= order + 1
    };
    Pencil::real_blocks(&values[..values.iter().take(order).take_while(fits).count()])
}

/// Hides the spectrum, in a way that leaves the coordinates from `massive` on without mass.
fn disguise(case: &mut Case, mut pencil: Pencil, massive: usize, random: &mut Random) {
    pencil.rotate((massive, 1 + random.below(2)), case.complex, random);
    if pencil.b.is_some() || !case.hermitian {
        pencil.shear(case.hermitian, case.complex, random);
    } else {
        pencil.rotate((massive, 1), case.complex, random);
    }
    case.pencil = pencil;
}

fn with_values(case: &mut Case, values: &[Complex64], has_mass: bool, random: &mut Random) {
    let mut pencil = plain(case, values, values.len());
    if has_mass {
        pencil.weigh(random);
    }
    let order = pencil.order();
    disguise(case, pencil, order, random);
}

/// Has some cases that need no rows do without them.
fn maybe_hide(case: &mut Case, random: &mut Random) {
    case.hidden = matches!(case.method, Method::Davidson | Method::Krylov) && random.chance(0.3);
}

fn random_entries(case: &mut Case, order: usize, random: &mut Random) {
    let order = if case.method == Method::Auto { order } else { order * 2 / 3 + 15 };
    let mut a = diagonal(&(0..order).map(|_| random.number(case.complex)).collect::<Vec<_>>());
    for (i, row) in a.iter_mut().enumerate() {
        for j in [(i + 1) % order, random.below(order), random.below(order), random.below(order)] {
            *row.entry(j).or_default() += random.number(case.complex);
        }
    }
    let mut pencil = Pencil { a, b: None, exact: Vec::new() };
    if case.hermitian {
        pencil.symmetrize();
    } else if random.chance(0.2) {
        case.wanted = Wanted::Highest;
    }
    case.pencil = Pencil::solved(pencil.a);
    maybe_hide(case, random);
}

/// Values of which many are repeated up to six times, exactly or nearly.
fn clustered(case: &Case, order: usize, random: &mut Random) -> Vec<Complex64> {
    let (width, mut values) = (random.pick(&[0.0, 0.0, 1e-11, 1e-5, 1e-3]), Vec::new());
    for centre in scattered(case, order, random) {
        let copies = random.pick(&[1, 1, 2, 2, 3, 6]);
        values.extend((0..copies).map(|_| centre + width * random.unit()));
    }
    values.truncate(order);
    values
}

fn clusters(case: &mut Case, order: usize, random: &mut Random) {
    with_values(case, &clustered(case, order, random), false, random);
    maybe_hide(case, random);
}

/// The zero matrix or the identity, plus a matrix of rank 0 to 5. Many rows are empty.
fn low_rank(case: &mut Case, order: usize, random: &mut Random) {
    let mut values = scattered(case, random.below(6), random);
    values.resize(order, random.pick(&[Complex64::ZERO, Complex64::ONE]));
    with_values(case, &values, false, random);
    maybe_hide(case, random);
}

fn tiny(case: &mut Case, _: usize, random: &mut Random) {
    let values = scattered(case, 1 + random.below(8), random);
    with_values(case, &values, random.chance(0.3), random);
}

/// The square of the second difference, whose condition grows as the fourth power of the order.
fn stiff_beam(case: &mut Case, order: usize, random: &mut Random) {
    let value = |j| (2.0 * (PI * j as f64 / (2 * order + 2) as f64).sin()).powi(4).into();
    let mut a = diagonal(&vec![Complex64::ZERO; order]);
    for (i, row) in a.iter_mut().enumerate() {
        for j in i.saturating_sub(2)..order.min(i + 3) {
            let is_corner = i == j && (i == 0 || i == order - 1);
            row.insert(j, ([6.0, -4.0, 1.0][i.abs_diff(j)] - f64::from(is_corner)).into());
        }
    }
    case.pencil = Pencil { a, b: None, exact: (1..=order).map(value).collect() };
    (case.wanted, case.single) = (Wanted::Smallest, false);
    case.method = if case.method == Method::Davidson { Method::Factor } else { case.method };
    case.pencil.rotate((order, usize::from(case.complex)), true, random);
}

/// Decay rates over up to eight decades, and a few fast oscillations that hardly decay.
fn stiff_flow(case: &mut Case, order: usize, random: &mut Random) {
    let decades = random.between(2.0, if case.single { 3.0 } else { 8.0 });
    let value = |i| {
        let size = 10f64.powf(decades * random.unit());
        if i < 3 { Complex64::new(-random.between(-0.5, 3.0), size) } else { (-size).into() }
    };
    let values: Vec<Complex64> = (0..order).map(value).collect();
    with_values(case, &values, random.chance(0.3), random);
    case.wanted = Wanted::Largest;
}

/// With rigid-body modes in some.
fn definite_mass(case: &mut Case, order: usize, random: &mut Random) {
    let mut values = clustered(case, order, random);
    if random.chance(0.4) {
        values.iter_mut().for_each(|value| *value += 1.01);
        values[..1 + random.below(6)].fill(Complex64::ZERO);
    }
    with_values(case, &values, true, random);
    maybe_hide(case, random);
}

fn mixed_units(case: &mut Case, order: usize, random: &mut Random) {
    let values: Vec<_> = scattered(case, order, random).iter().map(|z| z + 1.01).collect();
    with_values(case, &values, true, random);
    if !case.hermitian && random.chance(0.4) {
        with_values(case, &values, false, random);
    }
    case.pencil.change_units(if case.single { -4 } else { random.pick(&[-7, -13]) }, random);
}

fn singular_mass(case: &mut Case, order: usize, random: &mut Random) {
    let massive = order - 1 - random.below(order / 2);
    let values: Vec<_> = scattered(case, massive, random).iter().map(|z| z + 1.01).collect();
    let mut pencil = plain(case, &values, massive);
    let massive = pencil.order();
    pencil.weigh(random);
    pencil.add_massless(order.saturating_sub(massive).max(1), random);
    disguise(case, pencil, massive, random);
    if random.chance(0.3) {
        aim_inside(case, random);
    }
    // With infinite values above it, only the low end can be had without factors.
    if matches!(case.method, Method::Sweep | Method::Davidson)
        && !matches!(case.wanted, Wanted::Smallest)
    {
        case.method = Method::Factor;
    }
}

/// At 0, at any point, at an eigenvalue, or just beside one.
fn aim_inside(case: &mut Case, random: &mut Random) {
    let value = random.pick(&case.pencil.exact);
    let any = random.number(!case.hermitian && case.count.is_multiple_of(2));
    let near = [any, any, value, value + 1e-7].map(Wanted::Near);
    case.wanted = if random.chance(0.2) { Wanted::SmallestMagnitude } else { random.pick(&near) };
    // The sweep reaches only the ends of a spectrum.
    case.method = if case.method == Method::Sweep { Method::Factor } else { case.method };
}

fn interior(case: &mut Case, order: usize, random: &mut Random) {
    with_values(case, &clustered(case, order, random), random.chance(0.3), random);
    aim_inside(case, random);
}

fn interval(case: &mut Case, order: usize, random: &mut Random) {
    with_values(case, &clustered(case, order, random), random.chance(0.3), random);
    let low = random.between(-1.1, 0.9);
    case.wanted = Wanted::Interval(low, low + random.unit() * 30.0 / order as f64);
    case.method = if case.method == Method::Sweep { Method::Factor } else { case.method };
}

fn certificate(case: &mut Case, order: usize, random: &mut Random) {
    with_values(case, &clustered(case, order, random), random.chance(0.3), random);
    case.certify = true;
    if random.chance(0.3) {
        aim_inside(case, random);
    }
}

/// A lazy walk on up to three directed cycles: repeated values, all on one circle.
fn cycles(case: &mut Case, order: usize, random: &mut Random) {
    let (count, laziness) = (1 + random.below(3), random.pick(&[0.0, 0.25]));
    let length = order / count;
    let mut a = diagonal(&vec![laziness.into(); count * length]);
    for (i, row) in a.iter_mut().enumerate() {
        row.insert(i - i % length + (i + 1) % length, (1.0 - laziness).into());
    }
    let value =
        |j| laziness + Complex64::from_polar(1.0 - laziness, TAU * j as f64 / length as f64);
    case.pencil = Pencil { a, b: None, exact: (0..count * length).map(value).collect() };
    if random.chance(0.2) {
        case.wanted = Wanted::Near(Complex64::ONE);
    }
}

fn left_vectors(case: &mut Case, order: usize, random: &mut Random) {
    with_values(case, &clustered(case, order, random), random.chance(0.3), random);
    case.left = true;
    if random.chance(0.3) {
        aim_inside(case, random);
    }
}
