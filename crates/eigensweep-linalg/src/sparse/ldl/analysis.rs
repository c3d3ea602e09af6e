//! What the pattern alone decides: the order of elimination, the fill and the assembly tree.

use std::sync::OnceLock;

use faer::Side;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::perm::PermRef;
use faer::sparse::SymbolicSparseColMatRef;
use faer::sparse::linalg::cholesky::supernodal::SymbolicSupernodalCholesky;
use faer::sparse::linalg::cholesky::{
    CholeskySymbolicParams, SymbolicCholesky, SymbolicCholeskyRaw, SymmetricOrdering,
    factorize_symbolic_cholesky,
};
use faer::sparse::linalg::{SupernodalThreshold, amd};

use super::{Fault, Pattern};

/// An approximate minimum degree order, and what a factorization in that order will cost.
pub struct Analysis {
    /// The rows in the order of their elimination.
    pub(super) sequence: Vec<usize>,
    /// Each row's place in `sequence`.
    pub(super) place: Vec<usize>,
    cost: amd::FlopCount,
    /// It takes as long as the factor is large, so it waits until the fill has been accepted.
    tree: OnceLock<Option<SymbolicCholesky<usize>>>,
}

impl Analysis {
    /// Orders a pattern that includes the whole diagonal.
    pub fn new(pattern: Pattern) -> Result<Self, Fault> {
        let order = pattern.order();
        let (mut sequence, mut place) = (vec![0; order], vec![0; order]);
        let scratch = amd::order_scratch::<usize>(order, pattern.columns.len());
        let mut scratch = MemBuffer::try_new(scratch).map_err(|_| Fault::Memory)?;
        let stack = MemStack::new(&mut scratch);
        let cost = with_view(pattern, |view| {
            amd::order(&mut sequence, &mut place, view, amd::Control::default(), stack)
        });
        Ok(Self { sequence, place, cost: cost.map_err(|_| Fault::Memory)?, tree: OnceLock::new() })
    }

    /// The number of rows.
    pub fn order(&self) -> usize {
        self.sequence.len()
    }

    /// The predicted number of entries in the factor.
    pub fn entries(&self) -> f64 {
        self.cost.n_div + self.sequence.len() as f64
    }

    /// The predicted multiply-adds of a factorization.
    pub fn operations(&self) -> f64 {
        self.cost.n_mult_subs_ldl + self.entries()
    }

    pub(super) fn tree(
        &self,
        pattern: Pattern,
    ) -> Result<&SymbolicSupernodalCholesky<usize>, Fault> {
        let build = |view: SymbolicSparseColMatRef<usize>| {
            let order = PermRef::new_checked(&self.sequence, &self.place, pattern.order());
            let settings = CholeskySymbolicParams {
                // Below zero, so that a matrix with nothing to eliminate gets supernodes too.
                supernodal_flop_ratio_threshold: SupernodalThreshold(-1.0),
                ..Default::default()
            };
            factorize_symbolic_cholesky(
                view,
                Side::Upper,
                SymmetricOrdering::Custom(order),
                settings,
            )
            .ok()
        };
        let tree = self.tree.get_or_init(|| with_view(pattern, build));
        match tree.as_ref().map(SymbolicCholesky::raw) {
            Some(SymbolicCholeskyRaw::Supernodal(tree)) => Ok(tree),
            _ => Err(Fault::Memory),
        }
    }
}

fn with_view<R>(pattern: Pattern, work: impl FnOnce(SymbolicSparseColMatRef<usize>) -> R) -> R {
    let order = pattern.order();
    let columns: Vec<usize> = pattern.columns.iter().map(|&j| j as usize).collect();
    work(SymbolicSparseColMatRef::new_checked(order, order, pattern.offsets, None, &columns))
}
