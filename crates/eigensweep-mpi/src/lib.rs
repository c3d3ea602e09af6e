//! Runs eigensweep across the ranks of an MPI communicator.
//!
//! [`Ranks`] carries the messages, and [`Distributed`](eigensweep::operator::Distributed) holds each
//! rank's rows. The solver is the same as in one process.
//!
//! ```no_run
#![doc = include_str!("../examples/chain.rs")]
//! ```

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread::{self, ThreadId};

use eigensweep::operator::Communicator;
pub use mpi;
use mpi::collective::SystemOperation;
use mpi::datatype::PartitionMut;
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator as _, CommunicatorCollectives, Destination, Root, Source};
use mpi::{Count, Rank};

/// MPI counts in 32 bits, so longer messages go in parts. Those arrive in the order of sending.
const LONGEST_MESSAGE: usize = 1 << 30;

/// The ranks of an MPI communicator, as the solver talks to them.
///
/// It must be used on the thread that made it, and be dropped before MPI is finalized. The solver's
/// other threads never call MPI, so [`mpi::Threading::Funneled`] is enough.
pub struct Ranks {
    communicator: SimpleCommunicator,
    thread: ThreadId,
    rank: usize,
    size: usize,
    on_this_machine: usize,
    traffic: Mutex<Traffic>,
}

// SAFETY: only the communicator is not `Sync`, and `own` lends it to no thread but its maker.
#[allow(unsafe_code)]
unsafe impl Sync for Ranks {}

/// What one rank has sent.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Traffic {
    /// The bytes sent to single ranks: almost all are rows of vectors.
    pub bytes: u64,
    /// The messages that they took.
    pub messages: u64,
    /// The short operations in which all ranks take part, such as sums.
    pub collectives: u64,
}

impl Ranks {
    /// Duplicates the communicator, so that the solver's messages cannot meet the caller's. All of
    /// its ranks must call this.
    pub fn new(communicator: &impl mpi::traits::Communicator) -> Self {
        let communicator = communicator.duplicate();
        Self {
            thread: thread::current().id(),
            rank: communicator.rank() as usize,
            size: communicator.size() as usize,
            on_this_machine: communicator.split_shared(0).size() as usize,
            traffic: Mutex::default(),
            communicator,
        }
    }

    /// What this rank has sent so far.
    pub fn traffic(&self) -> Traffic {
        *self.counts()
    }

    fn counts(&self) -> MutexGuard<'_, Traffic> {
        self.traffic.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn own(&self) -> &SimpleCommunicator {
        assert_eq!(thread::current().id(), self.thread, "`Ranks` was made on another thread");
        &self.communicator
    }

    fn collective(&self) -> &SimpleCommunicator {
        self.counts().collectives += 1;
        self.own()
    }
}

impl Communicator for Ranks {
    fn rank(&self) -> usize {
        self.rank
    }

    fn size(&self) -> usize {
        self.size
    }

    fn on_this_machine(&self) -> usize {
        self.on_this_machine
    }

    /// MPI does not promise that an all-reduce rounds alike everywhere, so one rank adds.
    fn sum(&self, values: &mut [f64]) {
        let (root, own) = (self.collective().process_at_rank(0), values.to_vec());
        if self.rank == 0 {
            root.reduce_into_root(&own[..], values, SystemOperation::sum());
        } else {
            root.reduce_into(&own[..], SystemOperation::sum());
        }
        root.broadcast_into(values);
    }

    fn max(&self, values: &mut [f64]) {
        let own = values.to_vec();
        self.collective().all_reduce_into(&own[..], values, SystemOperation::max());
    }

    fn gather(&self, own: &[u8]) -> Vec<Vec<u8>> {
        // Open MPI takes the address of an empty slice of bytes for `MPI_IN_PLACE`.
        let own = &[&[0], own].concat()[..];
        let count = |bytes: usize| Count::try_from(bytes).expect("what is gathered is short");
        let mut counts = vec![0; self.size];
        self.collective().all_gather_into(&count(own.len()), &mut counts[..]);
        let mut total = 0;
        let mut start = |&length: &Count| {
            total += length as usize;
            count(total) - length
        };
        let starts: Vec<Count> = counts.iter().map(&mut start).collect();
        let mut all = vec![0u8; total];
        let mut parts = PartitionMut::new(&mut all[..], &counts[..], &starts[..]);
        self.own().all_gather_varcount_into(own, &mut parts);
        let part =
            |(&start, &length): (&Count, &Count)| all[start as usize..][1..length as usize].into();
        starts.iter().zip(&counts).map(part).collect()
    }

    fn exchange(&self, sends: &[(usize, &[u8])], receives: &mut [(usize, &mut [u8])]) {
        let peer = |rank: usize| self.own().process_at_rank(rank as Rank);
        mpi::request::scope(|scope| {
            let mut requests = Vec::new();
            for (rank, bytes) in receives {
                let parts = bytes.chunks_mut(LONGEST_MESSAGE);
                requests.extend(parts.map(|part| peer(*rank).immediate_receive_into(scope, part)));
            }
            for &(rank, bytes) in sends {
                let parts = bytes.chunks(LONGEST_MESSAGE);
                requests.extend(parts.map(|part| peer(rank).immediate_send(scope, part)));
            }
            requests.into_iter().for_each(|request| request.wait_without_status());
        });
        let mut traffic = self.counts();
        traffic.messages += sends.len() as u64;
        traffic.bytes += sends.iter().map(|send| send.1.len() as u64).sum::<u64>();
    }
}
