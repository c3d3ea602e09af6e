//! Entries whose columns are held elsewhere, and the exchange that fetches just those rows of a block.

use std::ops::Range;

use bytemuck::{cast_slice, cast_slice_mut};
use eigensweep_kernels::{Element, Isa, Sparse};

use crate::runtime::{Communicator, Threads, panel_rows, panels, take};
use crate::types::Error;

/// The entries of a [`Coupling`], while they are gathered.
#[derive(Default)]
pub(crate) struct Entries<T> {
    rows: Vec<u32>,
    offsets: Vec<usize>,
    columns: Vec<usize>,
    values: Vec<T>,
}

/// Entries in columns that are held elsewhere. Rows count within this process, and columns
/// within the whole matrix.
pub(crate) struct Coupling<T: Element> {
    /// The rows that have entries, ascending.
    rows: Vec<u32>,
    /// The entries of those rows, with one column for each of `ghosts`.
    matrix: Sparse<'static, T>,
    /// The columns that occur, ascending.
    ghosts: Vec<usize>,
    /// Each rank that holds some of the `ghosts`, which may be this one.
    owners: Vec<usize>,
    /// Each rank that needs rows of this one, and those rows.
    readers: Vec<(usize, Vec<u32>)>,
}

/// The part of an ascending list that lies in `range`.
fn within<N: Ord>(list: &[N], range: Range<N>) -> Range<usize> {
    list.partition_point(|n| *n < range.start)..list.partition_point(|n| *n < range.end)
}

impl<T: Element> Entries<T> {
    /// Rows must come in ascending order, and so must the columns of each.
    pub fn push(&mut self, row: usize, column: usize, value: T) {
        if self.rows.last() != Some(&(row as u32)) {
            self.rows.push(row as u32);
            self.offsets.push(self.columns.len());
        }
        self.columns.push(column);
        self.values.push(value);
    }

    /// Tells each rank which of its rows are needed here. Rank `r` holds `starts[r]..starts[r + 1]`.
    pub fn connect(
        self,
        communicator: &dyn Communicator,
        starts: &[usize],
    ) -> Result<Coupling<T>, Error> {
        let Self { rows, mut offsets, columns, values } = self;
        let mut ghosts = columns.clone();
        ghosts.sort_unstable();
        ghosts.dedup();
        ghosts.shrink_to_fit();
        offsets.push(columns.len());
        let index = |column: &usize| ghosts.partition_point(|ghost| ghost < column) as u32;
        let columns: Vec<u32> = columns.iter().map(index).collect();
        let matrix = Sparse::new(ghosts.len(), offsets.into(), columns.into(), values.into());
        let too_many = |_| Error::Invalid("a rank needs over 2^32 rows; use more ranks".into());
        let matrix = communicator.agree(matrix.map_err(too_many))?;

        let wanted_of = |owner: usize| -> (usize, Vec<u32>) {
            let held = &ghosts[within(&ghosts, starts[owner]..starts[owner + 1])];
            (owner, held.iter().map(|column| (column - starts[owner]) as u32).collect())
        };
        let mut wanted: Vec<_> = (0..communicator.size()).map(wanted_of).collect();
        wanted.retain(|(_, rows)| !rows.is_empty());
        let counts: Vec<_> = wanted.iter().map(|(owner, rows)| [*owner, rows.len()]).collect();
        let asked = |(reader, counts): (usize, Vec<[usize; 2]>)| {
            let [_, count] = counts.into_iter().find(|count| count[0] == communicator.rank())?;
            Some((reader, vec![0; count]))
        };
        let mut readers: Vec<(usize, Vec<u32>)> =
            communicator.gather_all(&counts).into_iter().enumerate().filter_map(asked).collect();
        let receives = readers.iter_mut().map(|(reader, rows)| (*reader, cast_slice_mut(rows)));
        let sends = wanted.iter().map(|(owner, rows)| (*owner, cast_slice(rows)));
        exchange(communicator, sends.collect(), receives.collect());
        let owners = wanted.iter().map(|(owner, _)| *owner).collect();
        Ok(Coupling { rows, matrix, ghosts, owners, readers })
    }
}

/// [`Communicator::exchange`], where a message may be empty or to oneself.
fn exchange(
    communicator: &dyn Communicator,
    mut sends: Vec<(usize, &[u8])>,
    mut receives: Vec<(usize, &mut [u8])>,
) {
    let rank = communicator.rank();
    let own = sends.iter().find(|send| send.0 == rank);
    if let Some((send, receive)) = own.zip(receives.iter_mut().find(|receive| receive.0 == rank)) {
        receive.1.copy_from_slice(send.1);
    }
    sends.retain(|(peer, bytes)| *peer != rank && !bytes.is_empty());
    receives.retain(|(peer, bytes)| *peer != rank && !bytes.is_empty());
    communicator.exchange(&sends, &mut receives);
}

impl<T: Element> Coupling<T> {
    /// The columns and values of a row.
    pub fn row(&self, row: usize) -> impl Iterator<Item = (usize, T)> + Clone + '_ {
        let listed = self.rows.binary_search(&(row as u32));
        let (columns, values) = listed.map_or((&[][..], &[][..]), |at| self.matrix.row(at));
        columns.iter().zip(values).map(|(&ghost, &value)| (self.ghosts[ghost as usize], value))
    }

    /// Brings `fetched` up to date in the rows of `x` that each rank has `ready`. This process's
    /// part of `x` starts at `first_row`.
    pub fn fetch(
        &self,
        (communicator, first_row): (&dyn Communicator, usize),
        ready: &dyn Fn(usize) -> Range<usize>,
        (x, width): (&[T], usize),
        fetched: &mut Vec<T>,
    ) {
        let own = ready(communicator.rank());
        let [from, to] = [own.start, own.end].map(|row| row.saturating_sub(first_row) as u32);
        let pack = |(reader, rows): &(usize, Vec<u32>)| {
            let rows = &rows[within(rows, from..to)];
            let mut packed = Vec::with_capacity(rows.len() * width);
            // One copy for each run of rows: on a grid they are whole planes.
            for run in rows.chunk_by(|row, next| row + 1 == *next) {
                packed.extend_from_slice(&x[run[0] as usize * width..][..run.len() * width]);
            }
            (*reader, packed)
        };
        let packed: Vec<(usize, Vec<T>)> = self.readers.iter().map(pack).collect();

        fetched.resize(self.ghosts.len() * width, T::ZERO);
        let (mut rest, mut passed, mut receives) = (&mut fetched[..], 0, Vec::new());
        for &owner in &self.owners {
            let part = within(&self.ghosts, ready(owner));
            if !part.is_empty() {
                take(&mut rest, (part.start - passed) * width);
                receives.push((owner, cast_slice_mut(take(&mut rest, part.len() * width))));
                passed = part.end;
            }
        }
        let sends = packed.iter().map(|(reader, rows)| (*reader, cast_slice(rows)));
        exchange(communicator, sends.collect(), receives);
    }

    /// Adds these rows of the product with what was fetched to `out`, which holds just them.
    pub fn add_product(
        &self,
        threads: &Threads,
        rows: Range<usize>,
        (fetched, width): (&[T], usize),
        out: &mut [T],
    ) {
        let work = width * self.matrix.parts().1.len().div_ceil(self.rows.len().max(1));
        threads.fill(rows, work, out, &|rows, out| {
            let mut panel = vec![T::ZERO; panel_rows(width) * width];
            for listed in panels(within(&self.rows, rows.start as u32..rows.end as u32), width) {
                let mut panel = &mut panel[..listed.len() * width];
                let product = T::kernels().sparse_product;
                product(Isa::best(), &self.matrix, listed.clone(), 1.0, (fetched, width), panel);
                for run in self.rows[listed].chunk_by(|row, next| row + 1 == *next) {
                    let terms = take(&mut panel, run.len() * width);
                    let out = &mut out[(run[0] as usize - rows.start) * width..];
                    out.iter_mut().zip(terms).for_each(|(sum, term)| *sum += *term);
                }
            }
        });
    }
}
