//! Sparse matrices that the solver makes for itself, and the graphs behind them.

pub(crate) mod build;
pub(crate) mod graph;
