//! The memory that a plan may use, and what each method needs beyond the matrix, in bytes.

use crate::correction::ranks::is_distributed;
use crate::correction::sweep::worth_copying;
use crate::problem::Problem;
use crate::subspace::{carries_products, default_width};
use crate::{Method, Scalar};

/// The share of the default budget that a method may be planned to fill: estimates can be low.
const SHARE: f64 = 2.0 / 3.0;
/// The panels that a pass works on, and the like.
const PANELS: f64 = (64 << 10) as f64;

/// What a method that the plan chooses may need at most.
pub(crate) fn allowed<T: Scalar>(problem: &Problem<T>) -> f64 {
    let budget = &problem.context.budget;
    budget.total() as f64 * if budget.is_given() { 1.0 } else { SHARE }
}

fn vectors<T: Scalar>(problem: &Problem<T>, count: usize) -> f64 {
    problem.context.rows as f64 * count as f64 * size_of::<T>() as f64
}

/// The stored entries of both matrices.
pub(crate) fn entries<T: Scalar>(problem: &Problem<T>) -> f64 {
    let row_length = problem.a.survey.row_length + problem.b.map_or(1.0, |b| b.survey.row_length);
    problem.context.rows as f64 * row_length
}

/// The matrices in full, their eigenvectors, and the copies that reducing them takes.
pub(crate) fn dense<T: Scalar>(problem: &Problem<T>) -> f64 {
    let copies = if problem.b.is_some() { 10.0 } else { 7.0 };
    copies * (problem.context.order() as f64).powi(2) * size_of::<T::Wide>() as f64
}

/// One vector for each state.
pub(crate) fn relax<T: Scalar>(problem: &Problem<T>, states: usize) -> f64 {
    vectors(problem, states)
}

/// The projected matrices for this many states, and the panels: no method does with less.
pub(super) fn small_matrices<T: Scalar>(states: usize) -> f64 {
    PANELS + 10.0 * (3.0 * states as f64).powi(2) * size_of::<T::Wide>() as f64
}

/// The diagonals that the tuned loop keeps of a mass, and for `davidson`.
pub(super) fn diagonals<T: Scalar>(problem: &Problem<T>, method: Method) -> f64 {
    let davidson = method == Method::Davidson
        || problem.a.operator.diagonal().is_some() && !is_distributed(problem);
    let count = 2 * usize::from(problem.b.is_some()) + 4 * usize::from(davidson);
    (count * size_of::<f64>()) as f64 * problem.context.rows as f64
}

/// The blocks of the tuned loop at this width, and those in single precision if it sweeps a copy.
pub(super) fn blocks<T: Scalar>(problem: &Problem<T>, width: usize, copies: bool) -> f64 {
    let count =
        4 + usize::from(problem.b.is_some()) + 2 * usize::from(carries_products(problem, width));
    let lanes = if width == 1 { 1 } else { width.next_multiple_of(4).min(8) };
    let singles = (4 * lanes * size_of::<T::Single>()) as f64 * problem.context.rows as f64;
    vectors(problem, count.saturating_mul(width)) + if copies { singles } else { 0.0 }
}

/// Whether a second set of blocks, of this width, fits in the memory of every process.
pub(crate) fn has_room_for_blocks<T: Scalar>(problem: &Problem<T>, width: usize) -> bool {
    let context = problem.context;
    !context.any(!context.budget.has_room(blocks(problem, width, false) as u64))
}

/// Whether the levels of `multilevel` fit beside the blocks. With the transfers between them, and
/// while they are built, they take up to four copies.
pub(super) fn has_room_for_levels<T: Scalar>(problem: &Problem<T>) -> bool {
    problem.context.budget.has_room((4.0 * copy(problem)) as u64)
}

/// How many of `bytes` go to files, if there is `room` in memory and blocks of `width` go whole.
pub(super) fn beyond<T: Scalar>(problem: &Problem<T>, bytes: f64, width: usize, room: f64) -> f64 {
    let block = vectors(problem, width).max(1.0);
    (bytes - (room / block).floor() * block).max(0.0)
}

/// The compact copy that is swept, and the stored matrix that it may have to be made from.
pub(super) fn copy<T: Scalar>(problem: &Problem<T>) -> f64 {
    let stored = problem.a.rows.is_some_and(|rows| rows.as_csr().is_some());
    let direct = stored && problem.b.is_none_or(|b| b.survey.is_diagonal);
    let source = if direct { 0 } else { size_of::<u32>() + size_of::<T>() };
    let per_entry = size_of::<u32>() + size_of::<T::Single>() + source;
    entries(problem) * per_entry as f64 + (2 * size_of::<f64>() * problem.context.rows) as f64
}

/// The matrices in another order, and that order.
pub(super) fn reordered<T: Scalar>(problem: &Problem<T>) -> f64 {
    let per_row = 2 * (size_of::<usize>() + size_of::<u32>());
    entries(problem) * (size_of::<u32>() + size_of::<T>()) as f64
        + (per_row * problem.context.rows) as f64
}

/// The blocks of the tuned loop.
pub(crate) fn subspace<T: Scalar>(problem: &Problem<T>, wanted: usize) -> f64 {
    blocks(problem, default_width(wanted), false)
}

/// The tuned loop, and the copy of the matrix that is relaxed in single precision.
pub(crate) fn sweep<T: Scalar>(problem: &Problem<T>, wanted: usize) -> f64 {
    let copies = worth_copying(problem);
    blocks(problem, default_width(wanted), copies) + if copies { copy(problem) } else { 0.0 }
}

/// A Krylov basis and its image, which `krylov` and the search inside a spectrum build.
pub(crate) fn krylov<T: Scalar>(problem: &Problem<T>, wanted: usize) -> f64 {
    vectors(problem, 12 * (wanted.min(32) + 2) + 2 * wanted)
}

/// Storing `A - shift B` and ordering it.
pub(crate) fn ordering<T: Scalar>(problem: &Problem<T>) -> f64 {
    entries(problem) * (size_of::<T::Wide>() + 5 * size_of::<usize>()) as f64
}

/// A factorization with this many entries. The fronts at the top of the tree take as much again.
pub(crate) fn factor<T: Scalar>(problem: &Problem<T>, factor_entries: f64) -> f64 {
    ordering(problem) + 2.0 * factor_entries * size_of::<T::Wide>() as f64
}
