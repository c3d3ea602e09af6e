//! Which transforms a search runs on, and in what order.

use super::Found;
use super::basis::{Basis, Vector, entries, from_entries, normalize};
use super::goal::Goal;
use super::pencil::Pencil;
use super::ritz::extract;
use super::search::{Hurry, Outcome, Search, Sighting};
use super::transform::Transform;
use crate::monitor::Monitor;
use crate::{Complex64, Error, Method, Select};

/// The steps that a round always gets before a factorization is considered, beyond 10 for each
/// wanted value.
const LEAST_STEPS: usize = 300;
/// The lengths of the turns that the first transform and a ladder get. Then the first goes on alone.
const EFFORTS: [f64; 2] = [1.0, 12.0];
/// A balanced problem converges this much further, as the check is of the original one.
const BALANCED: f64 = 1e-3;
/// About how many factorizations a ladder takes, and how many solves with each.
const LADDER: (f64, f64) = (4.0, 80.0);
/// The bounds of the analysis are about this many times too high, and the factorization runs this
/// many times faster than a product, operation for operation.
const DISCOUNT: (f64, f64) = (2.0, 30.0);
/// In place of a singular `B^-1 A`, an inverse at this many times the scale of the spectrum is
/// nearly linear on it. A target beyond the same distance is no use as a shift.
const FAR: f64 = 11.3;

/// The pairs that `goal` asks for, and any others that turned up. Not checked.
pub(super) fn find(
    pencil: &dyn Pencil,
    goal: &Goal,
    how: (Method, u64),
    start: Option<&Vector>,
    monitor: &mut Monitor,
) -> Result<Found, Error> {
    let context = pencil.context();
    let balanced = pencil.balanced(&mut |balanced, scales| {
        let scaled = |x: &Vector, power: i32| {
            let entries = entries(x).zip(scales).map(|(x, scale)| x * scale.powi(power));
            let mut x = from_entries(context, x.columns(), entries)?;
            normalize(context, &mut x);
            Ok::<_, Error>(x)
        };
        let goal = Goal { facts: balanced.facts(), ..goal.stricter(BALANCED) };
        let start = start.map(|start| scaled(start, -1)).transpose()?;
        let mut found = search(balanced, &goal, how, start.as_ref(), monitor)?;
        for pair in &mut found.pairs {
            pair.vector = scaled(&pair.vector, 1)?;
        }
        Ok(Found { transform: Transform::Plain(None), ..found })
    })?;
    balanced.map_or_else(|| search(pencil, goal, how, start, monitor), Ok)
}

fn search(
    pencil: &dyn Pencil,
    goal: &Goal,
    (method, seed): (Method, u64),
    start: Option<&Vector>,
    monitor: &mut Monitor,
) -> Result<Found, Error> {
    let (context, facts) = (pencil.context(), goal.facts);
    let is_shifted = goal.target().is_some() || matches!(goal.select, Select::Rule(..));
    let is_given = facts.has_inverse && is_shifted;
    let target = goal.target().filter(|target| {
        let is_useful = facts.has_mass || target.norm() < FAR * facts.reach;
        !is_given && target.is_finite() && is_useful && pencil.analysis().is_some()
    });
    let parts = if target.is_some_and(|target| target.im != 0.0) { 2 } else { facts.parts };
    let mut search = Search {
        pencil,
        method,
        basis: Basis::new(context, parts),
        locked: Vec::new(),
        sighting: Sighting::default(),
        start: start.map(|start| from_entries(context, parts, entries(start))).transpose()?,
        seed,
        moves_left: 0,
    };
    let mut plain = (!is_given && target.is_none()).then(|| Transform::plain(pencil)).flatten();
    let goal = &if plain.is_some() { goal.clone() } else { goal.finite() };

    let mut first = |search: &mut Search, hurry: Hurry, monitor: &mut Monitor| {
        let transform = match (target, plain.take()) {
            (Some(target), _) => {
                return search.run_near(target, (goal, usize::MAX), hurry, monitor);
            }
            _ if is_given => Transform::given(pencil)?,
            (_, Some(plain)) => plain,
            _ => match Transform::plain(pencil) {
                Some(plain) => plain,
                None => far(pencil)?,
            },
        };
        Ok::<_, Error>((search.run(&transform, (goal, usize::MAX), hurry, monitor)?, transform))
    };
    // Neither way is known to be the faster, so each gets a turn, and then a longer one.
    let is_forced = method == Method::Factor && target.is_none();
    let least = LEAST_STEPS + 10 * goal.count;
    let mut efforts = EFFORTS.into_iter();
    let (outcome, transform) = loop {
        let effort = efforts.next();
        let is_over =
            |steps: usize, allowed: f64| effort.is_some_and(|e| steps as f64 > e * allowed);
        let hurry = |steps: usize| {
            let is_due = |cost| is_forced || is_over(steps, cost);
            let is_spent = is_over(steps, if is_forced { 0.0 } else { least as f64 });
            !is_given && is_spent && ladder_steps(pencil, goal).is_some_and(is_due)
        };
        let mut result = first(&mut search, &hurry, monitor)?;
        if let (Outcome::Slow, Some(outward)) = (result.0, search.outward(goal)) {
            drop(result);
            search.unlock();
            let hurry = |steps| !is_forced && is_over(steps, least as f64);
            result = search.climb(goal, outward, &hurry, monitor)?;
        }
        if result.0 != Outcome::Slow {
            break result;
        }
        search.unlock();
    };

    let stop = if let Outcome::Stopped(stop) = outcome { Some(stop) } else { None };
    // An unfinished search still returns as many pairs as were asked for.
    while stop.is_some() && search.basis.len() < goal.count {
        let filler = search.random()?;
        search.basis.push(filler)?;
    }
    search.basis.shrink();
    let pairs = extract(pencil, &search.basis, goal)?;
    Ok(Found { pairs, others: search.sighting.next.into_iter().collect(), transform, stop })
}

fn far(pencil: &dyn Pencil) -> Result<Transform, Error> {
    if pencil.analysis().is_none() {
        let reason = "the mass matrix is singular, and the shifted matrix cannot be factorized; \
                      give a target and a shifted inverse";
        return Err(Error::unsuitable(Method::Krylov, reason));
    }
    Transform::inverted(pencil, Complex64::from(FAR * pencil.facts().reach))
}

/// The cost of a ladder, in steps without an inverse, if its factors fit.
fn ladder_steps(pencil: &dyn Pencil, goal: &Goal) -> Option<f64> {
    let (analysis, (rungs, solves), (excess, speed)) = (pencil.analysis()?, LADDER, DISCOUNT);
    // Orthogonalisation reads a basis of this size, at a few times the speed of a product.
    let step = goal.facts.work + (pencil.context().rows * (2 * goal.count + 28)) as f64;
    let rung = analysis.operations() / speed + solves * (analysis.entries() / excess + step);
    Some(rungs * rung / step)
}
