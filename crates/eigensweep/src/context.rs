//! Where a solve runs: its threads, where its blocks are stored, and how its sums are completed.
//!
//! Methods allocate through [`Context::block`] and add up through [`Context::pass`], so they run
//! unchanged on vectors in files, or spread over processes.

use std::ops::Range;

use bytemuck::Pod;
use eigensweep_kernels::Element;

use crate::block::budget::Budget;
use crate::operator::Partition;
use crate::settings::Settings;
use crate::threads::Threads;
use crate::{Block, Error, Operator, Scalar};

/// Elements in a panel of one block. Half a dozen panels fit in the first two cache levels.
const PANEL_ELEMENTS: usize = 1024;

pub(crate) struct Context<'a> {
    pub threads: Threads,
    /// The rows that this process holds.
    pub rows: usize,
    pub partition: Option<Partition<'a>>,
    pub budget: Budget,
}

/// One thread's share of a pass over the rows.
pub(crate) struct Share<'a, T, const N: usize> {
    pub rows: Range<usize>,
    /// These rows of each output block.
    pub outputs: [&'a mut [T]; N],
    /// Zeros, to add to.
    pub sums: &'a mut [f64],
}

impl<'a> Context<'a> {
    pub fn new<T: Scalar>(
        matrix: &'a dyn Operator<T>,
        settings: &Settings<T>,
    ) -> Result<Self, Error> {
        let partition = matrix.partition();
        let processes = partition.map_or(1, |partition| partition.communicator.on_this_machine());
        let threads = Threads::new(settings.threads.or((processes > 1).then_some(1)))?;
        let budget = Budget::new(settings.memory, processes);
        Ok(Self { threads, rows: matrix.dim(), partition, budget })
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
        let mut rest = outputs.map(|block| (block.columns(), block.as_mut_slice()));
        let share = |rows: Range<usize>| {
            let outputs = rest.each_mut().map(|(width, data)| {
                data.split_off_mut(..rows.len() * *width).expect("a block has all the rows")
            });
            (rows, outputs)
        };
        let shares = self.threads.split(0..self.rows, work).into_iter().map(share).collect();
        let partial = self.threads.map(shares, |(rows, outputs)| {
            let mut sums = vec![0.0; sums];
            body(Share { rows, outputs, sums: &mut sums });
            sums
        });
        let mut total = vec![0.0; sums];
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
    let step = panel_rows(width);
    rows.clone().step_by(step).map(move |first| first..rows.end.min(first + step))
}

/// Takes the next `length` elements off the front of an output.
pub(crate) fn take<'a, T>(output: &mut &'a mut [T], length: usize) -> &'a mut [T] {
    output.split_off_mut(..length).expect("an output has all the rows of its share")
}
