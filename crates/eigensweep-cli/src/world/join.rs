//! Starting and ending MPI.

use std::panic::{AssertUnwindSafe, catch_unwind};

use eigensweep_mpi::mpi::traits::Communicator;
use eigensweep_mpi::{Ranks, Traffic, mpi};

use super::World;
use super::launcher::Launch;
use crate::failure::Failure;

/// The exit status of a Rust program that panics.
const PANICKED: i32 = 101;

/// Runs `work` as one of the ranks, and returns the exit status of all.
pub(crate) fn among_ranks(work: &dyn Fn(World) -> u8) -> Result<u8, Failure> {
    let launch = Launch::from_environment();
    let (universe, _) = mpi::initialize_with_threading(mpi::Threading::Funneled)
        .ok_or_else(|| Failure::system("--mpi: MPI was started before in this process"))?;
    launch.map_or(Ok(()), |launch| launch.check(universe.world().size() as usize))?;
    let ranks = Ranks::new(&universe.world());
    let traffic = || {
        let Traffic { bytes, messages, collectives, .. } = ranks.traffic();
        [bytes, messages, collectives]
    };
    let world = World { ranks: &ranks, traffic: &traffic };
    // A rank that unwound into finalizing MPI would wait for ranks that are waiting for it.
    let status = catch_unwind(AssertUnwindSafe(|| world.status(work(world))));
    Ok(status.unwrap_or_else(|_| universe.world().abort(PANICKED)))
}
