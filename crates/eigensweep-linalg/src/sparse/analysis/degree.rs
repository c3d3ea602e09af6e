//! Approximate minimum degree (Amestoy, Davis and Duff), with a bound on its time.
//!
//! On a mesh, vertices soon become indistinguishable and merge, so the time is linear. On an
//! expander, such as a power-law graph or a spin chain, they do not: the time grows faster, and
//! most of the vertices that are left end up in one front.

use feral_ordering_core::CscPattern;
use feral_ordering_core::quotient_graph::{
    Workspace, WorkspaceOptions, create_element, finalize_permutation, finalize_step, select_pivot,
};

use crate::sparse::Fault;

/// A graph counts as an expander once the elimination has read this many times its size. Meshes of
/// two to four dimensions, regular or not, were measured to take 2 to 12.
const MOST_READS: usize = 24;

/// The order of elimination, or `None` for an expander whose last front would take more than
/// `most_operations` multiply-adds.
pub(super) fn minimum_degree(
    pattern: &CscPattern,
    most_operations: f64,
) -> Result<Option<Vec<i32>>, Fault> {
    // On a valid pattern, the elimination fails only if its indices overflow.
    let mut state =
        Workspace::new(pattern, &WorkspaceOptions::default()).map_err(|_| Fault::Memory)?;
    let (mut reads, most_reads) = (0, MOST_READS * (pattern.n + pattern.row_idx.len()));
    while state.nel < state.n {
        if reads > most_reads && ((state.n - state.nel) as f64).powi(3) / 6.0 > most_operations {
            return Ok(None);
        }
        let Some(pivot) = select_pivot(&mut state) else { break };
        let elements = state.elen[pivot];
        let (first, end, weight, degree) =
            create_element(&mut state, pivot).map_err(|_| Fault::Memory)?;
        reads +=
            state.iw[first..end].iter().map(|&i| state.len[i as usize] as usize).sum::<usize>();
        finalize_step(&mut state, pivot, first, end, weight, degree, elements, true);
    }
    Ok(Some(finalize_permutation(&mut state)))
}
