//! Writing vectors whose rows are spread over the ranks. They pass through the leading one a run at
//! a time, so the others need not see its disk.

use std::io;
use std::path::Path;

use bytemuck::{cast_slice, cast_slice_mut};
use eigensweep::{Block, Scalar};
use eigensweep_io::{Legend, Share};

use super::World;
use crate::failure::Failure;

/// The entries in a run, at most, unless one row has more.
const RUN: usize = 1 << 17;

impl World<'_> {
    /// This rank's share of any matrix.
    pub fn share(self) -> Share {
        self.share_of(self.ranks.rank())
    }

    fn share_of(self, rank: usize) -> Share {
        Share::new(rank, self.ranks.size()).expect("a rank is below the size")
    }

    /// Every rank must call it, with its rows of vectors that have `order` in all.
    pub fn write_vectors<T: Scalar>(
        self,
        path: &Path,
        order: usize,
        own: &Block<T>,
        legend: Legend,
    ) -> Result<(), Failure> {
        let width = own.columns();
        let run = width.max(1) * (RUN / width.max(1)).max(1);
        // The leading rank says whether it wants all the rows once more.
        let again = |wanted: bool| {
            let mut wanted = [f64::from(wanted)];
            self.ranks.max(&mut wanted);
            wanted[0] > 0.0
        };
        if !self.leads() {
            while again(false) {
                for rows in own.as_slice().chunks(run) {
                    self.ranks.exchange(&[(0, cast_slice(rows))], &mut []);
                }
            }
            return Ok(());
        }
        let runs = |take: &mut dyn FnMut(&[T]) -> io::Result<()>| {
            again(true);
            let (mut outcome, mut buffer) = (take(own.as_slice()), vec![T::ZERO; run]);
            for rank in 1..self.ranks.size() {
                let entries = self.share_of(rank).rows(order).len() * width;
                for first in (0..entries).step_by(run) {
                    let rows = &mut buffer[..run.min(entries - first)];
                    // Even after a failure: the sender is waiting.
                    self.ranks.exchange(&[], &mut [(rank, cast_slice_mut(rows))]);
                    outcome = outcome.and_then(|()| take(rows));
                }
            }
            outcome
        };
        let written = legend.write_vectors_in_runs(path, (order, width), &runs);
        again(false);
        Ok(written?)
    }
}
