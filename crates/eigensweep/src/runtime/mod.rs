//! Where a solve runs: threads, processes, the memory budget, and blocks in memory or in files.

mod block;
mod budget;
mod context;
mod pages;
mod partition;
#[cfg(feature = "serde")]
mod serial;
mod storage;
pub(crate) mod system;
mod threads;

pub use block::Block;
pub(crate) use budget::Lease;
pub(crate) use context::{Context, panel_rows, panels, runs, take};
pub use partition::{Communicator, Partition};
pub(crate) use threads::Threads;
