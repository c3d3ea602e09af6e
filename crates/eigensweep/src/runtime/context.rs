//! Where a solve runs: its threads, where its blocks are stored, and how its sums are completed.
//!
//! Methods allocate through [`Context::block`] and add up through [`Context::pass`], so they run
//! unchanged on vectors in files, or spread over processes.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use bytemuck::Pod;
use eigensweep_kernels::Element;

use super::budget::Budget;
use super::{Block, Partition, Threads};
use crate::types::{Counts, Error};

/// Elements in a panel of one block. Half a dozen panels fit in the first two cache levels.
const PANEL_ELEMENTS: usize = 1024;

pub(crate) struct Context<'a> {
    pub threads: Threads,
    /// The rows that this process holds.
    pub rows: usize,
    pub partition: Option<Partition<'a>>,
    pub budget: Budget,
    counts: Mutex<Counts>,
}

/// One thread's share of a pass over the rows.
pub(crate) struct Share<'a, T, const N: usize> {
    pub rows: Range<usize>,
    /// These rows of each output block.
    pub outputs: [&'a mut [T]; N],
    /// Zeros, to add to.
    pub sums: &'a mut [f64],
}

type Body<'a, T> = dyn for<'s> Fn(Range<usize>, Vec<&'s mut [T]>, &'s mut [f64]) + Sync + 'a;

impl<'a> Context<'a> {
    /// For `rows` rows in this process. No `threads` and no `memory` mean what the machine has.
    pub fn new(
        rows: usize,
        partition: Option<Partition<'a>>,
        threads: Option<usize>,
        memory: Option<u64>,
    ) -> Result<Self, Error> {
        let processes = partition.map_or(1, |partition| partition.communicator.on_this_machine());
        let threads = Threads::new(threads.or((processes > 1).then_some(1)))?;
        let budget = Budget::new(memory, processes);
        Ok(Self { threads, rows, partition, budget, counts: Mutex::default() })
    }

    /// A context for a share of the threads, within the same budget. It counts its own work.
    pub fn for_threads(&self, count: usize) -> Result<Self, Error> {
        let (threads, budget) = (Threads::new(Some(count))?, self.budget.clone());
        Ok(Self { threads, budget, counts: Mutex::default(), ..*self })
    }

    /// Adds to the counts of the solve's work, and returns them.
    pub fn count(&self, add: impl FnOnce(&mut Counts)) -> Counts {
        let mut counts = self.counts.lock().unwrap_or_else(PoisonError::into_inner);
        add(&mut counts);
        *counts
    }

    /// The order of the whole matrix.
    pub fn order(&self) -> usize {
        self.partition.map_or(self.rows, |partition| partition.order)
    }

    /// The index of this process's first row in the whole matrix.
    pub fn first_row(&self) -> usize {
        self.partition.map_or(0, |partition| partition.first_row)
    }

    /// Whether this is the first process, which does what is done only once.
    pub fn leads(&self) -> bool {
        self.partition.is_none_or(|partition| partition.communicator.rank() == 0)
    }

    /// A block of zeros. All processes make it together.
    pub fn block<T: Element>(&self, columns: usize) -> Result<Block<T>, Error> {
        self.agree(Block::within(&self.budget, self.rows, columns))
    }

    /// A copy of a block, in the scalar type `U`.
    pub fn copy<T: Element, U: Element>(&self, block: &Block<T>) -> Result<Block<U>, Error> {
        let mut copy = self.block::<U>(block.columns())?;
        copy.as_mut_slice().iter_mut().zip(block.as_slice()).for_each(|(to, x)| *to = x.cast());
        Ok(copy)
    }

    /// A block in the scalar type `U`, without a copy if it has that type already.
    pub fn convert<T: Element, U: Element>(&self, block: Block<T>) -> Result<Block<U>, Error> {
        block.retyped().or_else(|block| self.copy(&block))
    }

    /// Whether `bytes` more fit in the memory of every process.
    pub fn has_room(&self, bytes: f64) -> bool {
        !self.any(!self.budget.has_room(bytes as u64))
    }

    /// Has all processes fail if one does.
    pub fn agree<R>(&self, outcome: Result<R, Error>) -> Result<R, Error> {
        match self.partition {
            Some(partition) => partition.communicator.agree(outcome),
            None => outcome,
        }
    }

    /// Whether something holds in any process.
    pub fn any(&self, holds: bool) -> bool {
        let mut holds = [f64::from(holds)];
        self.max(&mut holds);
        holds[0] > 0.0
    }

    /// The numbers of each process.
    pub fn gather<N: Pod>(&self, own: &[N]) -> Vec<Vec<N>> {
        self.partition.map_or_else(|| vec![own.into()], |part| part.communicator.gather_all(own))
    }

    /// Completes sums over this process's rows to sums over all rows.
    pub fn sum(&self, values: &mut [f64]) {
        if let Some(partition) = self.partition {
            partition.communicator.sum(values);
        }
    }

    /// Completes maxima in the same way.
    pub fn max(&self, values: &mut [f64]) {
        if let Some(partition) = self.partition {
            partition.communicator.max(values);
        }
    }

    /// One pass over the rows, at `work` operations each, shared among the threads. It returns the
    /// `sums` numbers that `body` adds to, totalled in a fixed order over threads and processes.
    pub fn pass<T: Element, const N: usize>(
        &self,
        outputs: [&mut Block<T>; N],
        work: usize,
        sums: usize,
        body: &(dyn Fn(Share<T, N>) + Sync),
    ) -> Vec<f64> {
        self.pass_over(&mut { outputs }, work, sums, &|rows, outputs, sums| {
            let outputs = outputs.try_into().expect("there is a share of each output");
            body(Share { rows, outputs, sums });
        })
    }

    /// [`Context::pass`] for any number of outputs. `body` gets the fields of a [`Share`].
    pub fn pass_over<T: Element>(
        &self,
        outputs: &mut [&mut Block<T>],
        work: usize,
        sums: usize,
        body: &Body<T>,
    ) -> Vec<f64> {
        let mut rest: Vec<_> =
            outputs.iter_mut().map(|block| (block.columns(), block.as_mut_slice())).collect();
        let share = |rows: Range<usize>| {
            let outputs = rest.iter_mut().map(|(width, data)| take(data, rows.len() * *width));
            (outputs.collect(), rows)
        };
        let shares = self.threads.split(0..self.rows, work).into_iter().map(share).collect();
        let partial = self.threads.map(shares, |(outputs, rows)| {
            let mut sums = vec![0.0; sums];
            body(rows, outputs, &mut sums);
            sums
        });
        let mut partial = partial.into_iter();
        let mut total = partial.next().expect("a pass has a share");
        for sums in partial {
            total.iter_mut().zip(sums).for_each(|(total, sum)| *total += sum);
        }
        if !total.is_empty() {
            self.sum(&mut total);
        }
        total
    }
}

/// The rows of a panel of `width` columns.
pub(crate) fn panel_rows(width: usize) -> usize {
    (PANEL_ELEMENTS / width.max(1)).max(32).next_multiple_of(4)
}

/// Cuts `rows` into panels for blocks of `width` columns.
pub(crate) fn panels(rows: Range<usize>, width: usize) -> impl Iterator<Item = Range<usize>> {
    runs(rows, panel_rows(width))
}

/// Cuts `rows` at the multiples of `step`.
pub(crate) fn runs(rows: Range<usize>, step: usize) -> impl Iterator<Item = Range<usize>> {
    let first = if rows.is_empty() { rows.end } else { rows.start - rows.start % step };
    (first..rows.end).step_by(step).map(move |at| at.max(rows.start)..rows.end.min(at + step))
}

/// Takes the next `length` elements off the front of an output.
pub(crate) fn take<'a, T>(output: &mut &'a mut [T], length: usize) -> &'a mut [T] {
    output.split_off_mut(..length).expect("an output has all the rows of its share")
}
