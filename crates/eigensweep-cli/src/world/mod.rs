//! The ranks of `--mpi`. Only joining them needs MPI, so the rest is compiled in every build.

#[cfg(feature = "mpi")]
mod join;
#[cfg(feature = "mpi")]
mod launcher;
mod vectors;

use eigensweep::Error;
use eigensweep::operator::Communicator;
use serde_json::{Value, json};

use crate::failure::Failure;
#[cfg(feature = "mpi")]
pub(crate) use join::among_ranks;

#[cfg(not(feature = "mpi"))]
pub(crate) fn among_ranks(_: &dyn Fn(World) -> u8) -> Result<u8, Failure> {
    Err(Failure::usage(
        "--mpi: this eigensweep was built without MPI; build it with --features mpi",
    ))
}

#[derive(Clone, Copy)]
pub(crate) struct World<'a> {
    pub ranks: &'a dyn Communicator,
    /// The bytes and the messages that this rank has sent, and its collective operations.
    traffic: &'a dyn Fn() -> [u64; 3],
}

impl World<'_> {
    /// Whether this is the rank that prints, and writes the outputs.
    pub fn leads(self) -> bool {
        self.ranks.rank() == 0
    }

    /// Has all ranks fail if one does.
    pub fn agree<R>(self, outcome: Result<R, Failure>) -> Result<R, Failure> {
        let told = |failure: &Failure| match failure.is_bad_input() {
            true => Error::Invalid(failure.to_string()),
            false => Error::Callback(failure.to_string().into()),
        };
        let agreed = self.ranks.agree(outcome.as_ref().map(drop).map_err(told));
        let own = outcome?;
        Ok(agreed.map(|()| own)?)
    }

    /// The exit status of the leading rank, which alone knows whether the outputs were written.
    #[cfg(feature = "mpi")]
    pub fn status(self, own: u8) -> u8 {
        let mut status = [if self.leads() { own.into() } else { 0.0 }];
        self.ranks.max(&mut status);
        status[0] as u8
    }

    /// What all ranks together have sent so far.
    pub fn traffic(self) -> Value {
        let [bytes, messages, collectives] = (self.traffic)();
        let mut sums = [bytes as f64, messages as f64];
        self.ranks.sum(&mut sums);
        let [bytes, messages] = sums.map(|sum| sum as u64);
        let ranks = self.ranks.size();
        json!({"ranks": ranks, "bytes": bytes, "messages": messages, "collectives": collectives})
    }
}
