//! The subcommands. Each has its `Args` and a `run`.

pub(crate) mod completions;
pub(crate) mod convert;
pub(crate) mod generate;
pub(crate) mod info;
pub(crate) mod manual;
pub(crate) mod models;
pub(crate) mod paper;
pub(crate) mod solve;
pub(crate) mod svd;
