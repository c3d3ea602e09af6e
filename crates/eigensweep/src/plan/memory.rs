//! What each method needs beyond the matrix, in bytes.

use super::step::{Algorithm, Operand};
use super::{Plan, Planner};
use crate::method::{krylov_schur, lobpcg, relax};
use crate::problem::{ALL, Precision, Problem, Reordered};
use crate::runtime::Context;
use crate::types::{Method, Scalar};

/// The panels that a pass works on, and the like.
const PANELS: f64 = (64 << 10) as f64;
/// The blocks that the Chebyshev filter holds at once.
pub(super) const FILTER_BLOCKS: usize = 8;

/// This many long vectors of `U`.
pub(super) fn vectors<U>(context: &Context, count: usize) -> f64 {
    context.rows as f64 * count as f64 * size_of::<U>() as f64
}

/// The matrices in full, their eigenvectors, and the copies that reducing them takes.
pub(super) fn dense<T: Scalar>(problem: &Problem<T>) -> f64 {
    let copies = if problem.b.is_some() { 10.0 } else { 7.0 };
    copies * (problem.context.order() as f64).powi(2) * size_of::<T::Wide>() as f64
}

/// The projected matrices for this many states, and the panels: no method does with less.
pub(super) fn small_matrices<T: Scalar>(states: usize) -> f64 {
    PANELS + 10.0 * (3.0 * states as f64).powi(2) * size_of::<T::Wide>() as f64
}

/// The diagonals that LOBPCG keeps of a mass, and for Jacobi's preconditioner.
pub(super) fn diagonals<T: Scalar>(problem: &Problem<T>, method: Method) -> f64 {
    let jacobi = method == Method::Davidson
        || problem.a.operator.diagonal().is_some() && !problem.is_distributed();
    vectors::<f64>(problem.context, 2 * usize::from(problem.b.is_some()) + 4 * usize::from(jacobi))
}

/// LOBPCG's blocks at this width, and those in single precision if it sweeps a copy.
pub(super) fn blocks<T: Scalar>(problem: &Problem<T>, width: usize, copies: bool) -> f64 {
    let lanes = if width == 1 { 1 } else { width.next_multiple_of(4).min(8) };
    lobpcg::bytes(problem, width)
        + vectors::<T::Single>(problem.context, 4 * lanes * usize::from(copies))
}

/// The compact copy that is swept, and the stored matrix that it may have to be made from.
pub(super) fn copy<T: Scalar>(problem: &Problem<T>) -> f64 {
    let stored = problem.a.rows.is_some_and(|rows| rows.as_csr().is_some());
    let direct = stored && problem.b.is_none_or(|b| b.survey.is_diagonal);
    let source = if direct { 0 } else { size_of::<u32>() + size_of::<T>() };
    let per_entry = size_of::<u32>() + size_of::<T::Single>() + source;
    problem.entries() * per_entry as f64 + vectors::<f64>(problem.context, 2)
}

/// The levels of the multigrid. With the transfers between them, and while they are built, they
/// take up to four copies.
pub(super) fn levels<T: Scalar>(problem: &Problem<T>) -> f64 {
    4.0 * copy(problem)
}

/// A Krylov basis in blocks of `width`, and the pairs that come from it.
pub(super) fn krylov<T: Scalar>(
    problem: &Problem<T>,
    wanted: usize,
    width: usize,
    is_inverted: bool,
) -> f64 {
    let size =
        krylov_schur::basis_size(wanted, width, problem.require_hermitian().is_ok(), is_inverted);
    vectors::<T::Wide>(problem.context, size + 3 * width + wanted)
}

pub(super) fn of_first_step<T: Precision>(planner: &Planner<T>, plan: &Plan) -> f64 {
    let (problem, Plan { target, fit, .. }) = (planner.problem, plan);
    let wanted = if target.count == ALL { 1 } else { target.count };
    match plan.steps[0].algorithm {
        Algorithm::Dense => dense(problem),
        Algorithm::Relax => {
            vectors::<T>(problem.context, relax::carried_states(target, fit.relax_guard))
        }
        Algorithm::Lobpcg(..) => {
            let order = planner.local_order(fit, wanted);
            fit.lobpcg_bytes(problem, wanted) + order.map_or(0.0, |_| Reordered::bytes(problem))
        }
        Algorithm::Chebyshev => {
            vectors::<T::Wide>(problem.context, FILTER_BLOCKS * (2 * wanted + 4))
        }
        Algorithm::KrylovSchur(
            Operand::Matrix | Operand::Polynomial(_) | Operand::GivenInverse,
        ) => krylov(problem, wanted, 1, false),
        _ => krylov(problem, wanted, 4, true) + planner.factorizer.bytes(problem),
    }
}
