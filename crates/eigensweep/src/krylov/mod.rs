//! Problems that are not Hermitian: `krylov`, and `dense` for the small ones.
//!
//! [`strategy`] picks a [`transform`] of the [`pencil`]. A [`search`] runs rounds of Krylov-Schur
//! on it until a [`witness`] shows that no wanted value is missing; the end of a stiff spectrum
//! takes a [`ladder`] of shifts. [`ritz`] turns the subspace into pairs, and [`polish`] takes those
//! that fail the check the rest of the way.

mod arnoldi;
mod balance;
mod basis;
mod dense;
mod gmres;
mod goal;
mod ladder;
mod left;
mod pencil;
mod polish;
mod ritz;
mod search;
mod standing;
mod strategy;
mod transform;
mod witness;

use basis::{Vector, add, from_entries};
use eigensweep_kernels::Element;
use goal::{Goal, Window};
use left::Adjoint;
use pencil::{Pencil, Typed, gather};
use polish::Polish;
use ritz::Pair;
use transform::Transform;

use crate::check::{Check, Pairs};
use crate::monitor::Monitor;
use crate::problem::Problem;
use crate::settings::Settings;
use crate::{Complex64, Error, Method, Note, Scalar, Select, Start, Stop};

/// Left and right vectors share a value, whose error is its condition times their residuals. So
/// they converge this much further.
const TWO_SIDED: f64 = 1e-5;
/// How often the adjoint problem is solved again for more values, if a tie went the other way.
const WIDENINGS: usize = 3;

/// What a method found, before the check.
struct Found {
    /// Best first.
    pairs: Vec<Pair>,
    /// Values that follow those, or estimates of them.
    others: Vec<Complex64>,
    /// The last one used.
    transform: Transform,
    stop: Option<Stop>,
}

struct Answer {
    right: Vec<Pair>,
    left: Option<Vec<Pair>>,
    check: Check,
    stop: Option<Stop>,
}

/// Solves by `method`, which is `Krylov`, `Factor` or `Dense`, for a selection by value.
pub(crate) fn solve<T: Scalar>(
    problem: &Problem<T>,
    (select, count): (&Select, usize),
    (method, settings): (Method, &Settings<T>),
    monitor: &mut Monitor,
) -> Result<Pairs<T::Complex, Complex64>, Error> {
    let (context, pencil) = (problem.context, Typed::new(*problem, settings.inverse));
    let operators = [Some(problem.a.operator), problem.b.map(|b| b.operator), settings.inverse];
    let [a, b, inverse] = operators
        .map(|operator| operator.filter(|_| settings.left_vectors).map(Adjoint::new).transpose());
    let (a, b, inverse) = (a?, b?, inverse?);
    let adjoint = a.as_ref().map(|a| {
        let b = b.as_ref().zip(problem.b).map(|(adjoint, b)| adjoint.like(b));
        let problem = Problem { a: a.like(problem.a), b, ..*problem };
        Typed::new(problem, inverse.as_ref().map(Adjoint::operator))
    });
    let start = match settings.start {
        Start::Vectors(vectors) => {
            let sum = |i| vectors.panel(i..i + 1).iter().map(|x| x.cast::<Complex64>()).sum();
            let mut start = from_entries(context, T::PARTS, (0..context.rows).map(sum))?;
            basis::normalize(context, &mut start);
            Some(start)
        }
        _ => None,
    };
    let goal = Goal {
        select: select.clone(),
        count,
        facts: pencil.facts(),
        tolerance: monitor.tolerance,
        conjugate: false,
        window: Window::ALL,
    };
    let adjoint = adjoint.as_ref().map(|adjoint| adjoint as &dyn Pencil);
    let how = (method, settings.seed);
    let answer = answer((&pencil, adjoint), goal, how, start.as_ref(), monitor)?;

    let values = answer.right.iter().map(|pair| pair.value * problem.unit()).collect();
    let mut pairs = Pairs::new(method, values, gather(context, &answer.right)?, answer.check);
    pairs.stop = answer.stop;
    if let Some(left) = &answer.left {
        let factor = problem.b.map_or(1.0, |b| b.factor);
        let conditions = left::conditions(&pencil, &answer.right, left)?;
        pairs.conditions = Some(conditions.iter().map(|condition| condition * factor).collect());
        pairs.left_vectors = Some(gather(context, left)?);
    }
    Ok(pairs)
}

fn answer(
    (pencil, adjoint): (&dyn Pencil, Option<&dyn Pencil>),
    mut goal: Goal,
    how: (Method, u64),
    start: Option<&Vector>,
    monitor: &mut Monitor,
) -> Result<Answer, Error> {
    let (tolerance, asked) = (goal.tolerance, goal.clone());
    if how.0 == Method::Factor && pencil.analysis().is_none() {
        let reason = "it needs the rows of the matrix, and memory for its factors; use `krylov`";
        return Err(Error::unsuitable(how.0, reason));
    }
    if adjoint.is_some() {
        goal = goal.stricter(TWO_SIDED);
    }
    let (found, lefts) = match how.0 {
        Method::Dense => dense::solve(pencil, &goal, adjoint.is_some())?,
        _ => (strategy::find(pencil, &goal, how, start, monitor)?, Vec::new()),
    };
    let Found { pairs: mut right, mut others, transform, mut stop } = found;
    others.extend(right.drain(goal.count.min(right.len())..).map(|pair| pair.value));
    let mut check = match stop {
        None => Polish { pencil, tolerance, keep_values: false }.run(&mut right, transform)?,
        Some(_) => pencil.check(tolerance, &right)?,
    };
    if stop.is_none() {
        remark(&asked, &right, &others).into_iter().for_each(|note| monitor.note(note));
    }
    let Some(adjoint) = adjoint.filter(|_| stop.is_none() && !right.is_empty()) else {
        return Ok(Answer { right, left: None, check, stop });
    };

    let (mut candidates, mut transform) = (lefts, Transform::Plain(None));
    let mut start = pencil.context().block(2)?;
    right.iter().for_each(|pair| add(&mut start, Complex64::new(1.0, 0.5), &pair.vector));
    let (mut left, mut verdict) = (None, None);
    goal.conjugate = true;
    for _ in 0..if how.0 == Method::Dense { 1 } else { WIDENINGS } {
        if how.0 != Method::Dense {
            let found = strategy::find(adjoint, &goal, how, Some(&start), monitor)?;
            (candidates, transform, stop) = (found.pairs, found.transform, found.stop);
        }
        if candidates.is_empty() {
            break;
        }
        let left = left.insert(left::partners(pencil, &asked, &right, &candidates)?);
        let polish = Polish { pencil: adjoint, tolerance, keep_values: true };
        let used = std::mem::replace(&mut transform, Transform::Plain(None));
        let has_converged = verdict.insert(polish.run(left, used)?).all_converged();
        if has_converged && left::has_every_copy(&asked, &right, &candidates) || stop.is_some() {
            break;
        }
        goal.count = (2 * goal.count + 2).min(pencil.context().order());
    }
    for (j, converged) in check.converged.iter_mut().enumerate() {
        *converged &= verdict.as_ref().is_some_and(|verdict| verdict.converged[j]);
    }
    // The left vectors are checked one by one, so it does not matter if others were skipped.
    let stop = stop.filter(|_| !check.all_converged());
    Ok(Answer { right, left, check, stop })
}

/// What the caller should know about where the list ends.
fn remark(goal: &Goal, pairs: &[Pair], others: &[Complex64]) -> Vec<Note> {
    if pairs.len() < goal.count {
        let count = pairs.len();
        return vec![Note::Other(format!(
            "the mass matrix is singular: only {count} eigenvalues are finite"
        ))];
    }
    let last = pairs[pairs.len() - 1].value;
    let copies = |of: Complex64| {
        pairs.iter().filter(|pair| (pair.value - of).norm() <= goal.tie(last)).count()
    };
    let is_paired = goal.facts.parts == 1 && last.im.abs() > goal.tie(last);
    let is_split = is_paired
        && goal.bar(last.conj(), goal.tie(last)) <= goal.rank(last)
        && copies(last) > copies(last.conj());
    let is_cut = others.iter().any(|other| (other - last).norm() <= goal.tie(last));
    let notes = [(is_split, Note::SplitConjugatePair), (is_cut, Note::SplitCluster)];
    notes.into_iter().filter(|note| note.0).map(|note| note.1).collect()
}
