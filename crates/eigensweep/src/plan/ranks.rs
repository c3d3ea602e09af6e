//! What can be solved when the rows are shared among processes.

use crate::problem::Problem;
use crate::settings::Settings;
use crate::{Error, Method, Scalar, Select};

/// Refuses the rest by name.
pub(crate) fn admit<T: Scalar>(
    problem: &Problem<T>,
    (select, hermitian): (&Select, bool),
    settings: &Settings<T>,
) -> Result<(), Error> {
    let Some(partition) = problem.context.partition else { return Ok(()) };
    let selection = match select {
        Select::Smallest(_) | Select::Largest(_) => None,
        Select::SmallestMagnitude(_) | Select::LargestMagnitude(_) => Some("by magnitude"),
        Select::Interval(..) => Some("by an interval"),
        Select::Overlap(_) | Select::Rule(..) => Some("by overlap or by a rule"),
        _ => Some("near a point"),
    };
    let is_like_a = |b: &crate::problem::Matrix<T>| {
        b.operator.partition().is_some_and(|own| own.first_row == partition.first_row)
    };
    let refused = if !hermitian {
        "a problem that is not symmetric (Hermitian)".into()
    } else if let Some(selection) = selection {
        format!("a selection {selection}, and not of the smallest or the largest values,")
    } else if !matches!(settings.method, Method::Auto | Method::Sweep | Method::Davidson) {
        format!("the method `{}`", settings.method)
    } else if settings.certify {
        "the count that would certify the result".into()
    } else if settings.inverse.is_some() {
        "a shifted inverse".into()
    } else if problem.a.rows.is_some() || !problem.b.iter().all(is_like_a) {
        "an operator with `rows`, or a mass matrix with another partition,".into()
    } else {
        return Ok(());
    };
    Err(Error::Invalid(format!("{refused} cannot run across ranks")))
}
