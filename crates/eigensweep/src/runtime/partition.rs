//! Rows that are shared among processes, and what those must be able to tell each other.

use std::io;

use bytemuck::Pod;

use crate::types::Error;

/// The processes of one solve. The crate `eigensweep-mpi` implements it for MPI.
///
/// Every process makes the same calls in the same order, on the thread that called the solver.
pub trait Communicator: Sync {
    /// The number of this process, from 0.
    fn rank(&self) -> usize;
    /// The number of processes.
    fn size(&self) -> usize;
    /// How many of them share this one's memory, itself included.
    fn on_this_machine(&self) -> usize;
    /// Replaces each value by its sum over the processes, with the same bits in each.
    fn sum(&self, values: &mut [f64]);
    /// Replaces each value by its maximum over the processes.
    fn max(&self, values: &mut [f64]);
    /// The bytes of every process, by rank. Their lengths may differ.
    fn gather(&self, own: &[u8]) -> Vec<Vec<u8>>;
    /// Sends each of `sends` to its rank, and fills each of `receives` from its rank. A rank occurs
    /// at most once in each, is not this one, and has the matching entry in its own call.
    fn exchange(&self, sends: &[(usize, &[u8])], receives: &mut [(usize, &mut [u8])]);
}

impl dyn Communicator + '_ {
    /// Turns a failure in any process into one in all, so that none waits for another for ever.
    ///
    /// # Errors
    /// This process's own error, or else one with the message of the first process that failed.
    pub fn agree<R>(&self, outcome: Result<R, Error>) -> Result<R, Error> {
        let mut failed = [f64::from(outcome.is_err())];
        self.max(&mut failed);
        if failed[0] == 0.0 {
            return outcome;
        }
        let told =
            |error: &Error| [&[error.is_bad_input().into()], error.to_string().as_bytes()].concat();
        let messages = self.gather(&outcome.as_ref().err().map(told).unwrap_or_default());
        outcome?;
        let failures = messages.iter().enumerate();
        let mut failures = failures.filter_map(|(rank, told)| Some((rank, told.split_first()?)));
        let (rank, (&bad_input, message)) = failures.next().expect("one process has failed");
        let message = String::from_utf8_lossy(message).into_owned();
        Err(match bad_input {
            0 => {
                Error::System { action: format!("rank {rank}"), source: io::Error::other(message) }
            }
            _ => Error::Invalid(message),
        })
    }

    /// [`Communicator::gather`] for numbers.
    pub(crate) fn gather_all<N: Pod>(&self, own: &[N]) -> Vec<Vec<N>> {
        let gathered = self.gather(bytemuck::cast_slice(own));
        gathered.iter().map(|bytes| bytemuck::pod_collect_to_vec(bytes)).collect()
    }
}

/// The place of this process's rows in the whole matrix. Each rank's rows follow those of the rank
/// before it.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct Partition<'a> {
    /// The processes.
    pub communicator: &'a dyn Communicator,
    /// The order of the whole matrix.
    pub order: usize,
    /// The index of this process's first row.
    pub first_row: usize,
}

impl<'a> Partition<'a> {
    /// The partition in which this process holds this many rows. Every process must call it.
    pub fn new(communicator: &'a dyn Communicator, rows: usize) -> Self {
        let counts = communicator.gather_all(&[rows]).concat();
        let first_row = counts[..communicator.rank()].iter().sum();
        Self { communicator, order: counts.iter().sum(), first_row }
    }
}
