//! Every eigenpair of a small problem, by the QR or QZ iteration.

use eigensweep_linalg::Mat;
use eigensweep_linalg::general::eigen;

use super::Found;
use super::basis::from_entries;
use super::goal::Goal;
use super::pencil::{Pencil, Term};
use super::ritz::Pair;
use super::transform::{Transform, singular_pencil};
use crate::{Complex64, Error};

/// The wanted pairs and, on request, the pairs of the adjoint problem that belong to them.
pub(super) fn solve(
    pencil: &dyn Pencil,
    goal: &Goal,
    left: bool,
) -> Result<(Found, Vec<Pair>), Error> {
    let a = pencil.in_full(Term::Matrix)?;
    let b = goal.facts.has_mass.then(|| pencil.in_full(Term::Mass)).transpose()?;
    let eigen = match goal.facts.parts {
        1 => eigen(&a.cast::<f64>(), b.map(|b| b.cast()).as_ref(), left),
        _ => eigen(&a, b.as_ref(), left),
    };
    let eigen = eigen.ok_or_else(Error::overflow)?;
    if eigen.values.iter().any(|value| value.re.is_nan()) {
        return Err(singular_pencil());
    }
    let is_regular = eigen.values.iter().all(|value| value.is_finite());
    let order =
        if is_regular { goal.order(&eigen.values) } else { goal.finite().order(&eigen.values) };
    let pair = |vectors: &Mat<Complex64>, j: usize, value: Complex64| {
        let column = (0..vectors.rows()).map(|i| vectors[(i, j)]);
        Ok(Pair { value, vector: from_entries(pencil.context(), 2, column)? })
    };
    let (wanted, rest) = order.split_at(goal.count.min(order.len()));
    let right = wanted.iter().map(|&j| pair(&eigen.right, j, eigen.values[j]));
    let left = eigen
        .left
        .iter()
        .flat_map(|left| wanted.iter().map(|&j| pair(left, j, eigen.values[j].conj())));
    let found = Found {
        pairs: right.collect::<Result<_, Error>>()?,
        others: rest.iter().map(|&j| eigen.values[j]).collect(),
        transform: Transform::Plain(None),
        stop: None,
    };
    Ok((found, left.collect::<Result<_, Error>>()?))
}
