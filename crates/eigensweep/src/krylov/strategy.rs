//! Which transforms a search runs on, and in what order.

use super::Found;
use super::basis::{Basis, Vector, entries, from_entries};
use super::goal::Goal;
use super::pencil::Pencil;
use super::ritz::extract;
use super::search::{Hurry, Outcome, Search, Sighting};
use super::transform::Transform;
use crate::monitor::Monitor;
use crate::{Complex64, Error, Method, Select, Stop};

/// The steps that a round always gets before a factorization is considered, beyond 10 for each
/// wanted value.
const LEAST_STEPS: usize = 300;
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
    let plain = (!is_given && target.is_none()).then(|| Transform::plain(pencil)).flatten();
    let goal = &if plain.is_some() { goal.clone() } else { goal.finite() };

    let mut plain = plain;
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
    let hurry = |steps: usize| {
        let least = if method == Method::Factor && target.is_none() {
            0
        } else {
            LEAST_STEPS + 10 * goal.count
        };
        let cost = || ladder_steps(pencil, goal).map(|cost| if least == 0 { 0.0 } else { cost });
        !is_given && steps > least && cost().is_some_and(|cost| steps as f64 > cost)
    };
    let (mut outcome, mut transform) = first(&mut search, &hurry, monitor)?;
    if let (Outcome::Slow, Some(outward)) = (outcome, search.outward(goal)) {
        drop(transform);
        search.unlock();
        (outcome, transform) = search.climb(goal, outward, monitor)?;
    }
    let is_lost = matches!(outcome, Outcome::Stopped(Stop::Stalled | Stop::NotCertified));
    if outcome == Outcome::Slow || (is_lost && hurry(usize::MAX) && method != Method::Factor) {
        drop(transform);
        search.unlock();
        (outcome, transform) = first(&mut search, &|_| false, monitor)?;
    }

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

impl Search<'_> {
    fn unlock(&mut self) {
        self.basis.remove(0..self.basis.len());
        self.locked.clear();
    }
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
