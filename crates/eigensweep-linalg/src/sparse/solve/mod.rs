//! Substitution with the factors, on all threads.
//!
//! A solve works on a copy of the vectors in which each piece of the factors has a run of slots:
//! one for each of its pivots, in their order, and then a ghost of each later row that it touches.
//! So the pieces of one level run at once. Going forward, the ghosts are then added to their rows,
//! in a fixed order; going back, they are first copied from them.

mod layout;
mod pass;

use std::sync::{Mutex, PoisonError};

use eigensweep_kernels::{Element, LINE};

use super::allocate::{on_huge_pages, reserve};
use super::numeric::{Matrix, Piece, Scales};
use super::{Fault, Kind, Workers};
use layout::Layout;
use pass::Pass;

/// The most real vectors that one pass over the factors takes. More would not fit in registers.
const WIDEST: usize = 8;

pub(super) struct Solver<T> {
    kind: Kind,
    /// By ascending level. Their rows are numbered from the start of their own slots.
    pieces: Vec<Piece<T>>,
    /// Where the slots of each piece start, and where the last ones end.
    starts: Vec<usize>,
    /// One for each side.
    layouts: Vec<Layout>,
    scales: Scales,
    /// The copy of the vectors, with room for the widest pass. It is kept so that a solve need
    /// neither allocate it nor fault its pages in.
    workspace: Mutex<Vec<f64>>,
}

impl<T: Element> Solver<T> {
    pub fn new(matrix: Matrix<T>, mut pieces: Vec<Piece<T>>) -> Result<Self, Fault> {
        let kind = matrix.kind;
        let (starts, layouts) =
            layout::arrange(kind, &matrix.analysis.sequence.items, &mut pieces)?;
        let workspace = Mutex::new(on_huge_pages(starts[pieces.len()] * WIDEST + LINE)?);
        Ok(Self { kind, pieces, starts, layouts, scales: matrix.scales, workspace })
    }

    pub fn negatives(&self) -> usize {
        self.pieces.iter().map(|piece| piece.diagonal.negatives).sum()
    }

    pub fn smallest_pivot(&self) -> f64 {
        self.pieces.iter().map(|piece| piece.diagonal.smallest).fold(f64::INFINITY, f64::min)
    }

    /// The scales of the rows, and those of the columns.
    pub fn scales(&self) -> &Scales {
        &self.scales
    }

    /// `x = A^-1 x`, or `x = A^-H x` if `adjoint`, where a row of `x` is `width` real numbers.
    pub fn solve(&self, adjoint: bool, x: &mut [f64], width: usize, workers: &Workers) {
        assert_eq!(x.len(), self.scales[0].len() * width);
        if x.is_empty() {
            return;
        }
        let workers = if self.pieces.len() > 1 { workers } else { &Workers::SERIAL };
        let slots = self.starts[self.pieces.len()];
        let length = slots * width.min(WIDEST).next_power_of_two() + LINE;
        // A solve beside another one allocates its own workspace, and waits only if it cannot.
        let (mut kept, mut own) = (self.workspace.try_lock().ok(), Vec::new());
        if kept.is_none() && reserve(&mut own, length).is_err() {
            kept = Some(self.workspace.lock().unwrap_or_else(PoisonError::into_inner));
        }
        let workspace = kept.as_deref_mut().unwrap_or(&mut own);
        workspace.resize(length.max(workspace.len()), 0.0);
        let aligned = workspace.as_ptr().align_offset(LINE * size_of::<f64>()).min(LINE);
        let work = &mut workspace[aligned..];
        for first in (0..width).step_by(WIDEST) {
            let columns = first..width.min(first + WIDEST);
            let pass = Pass { solver: self, adjoint, width, columns };
            match pass.columns.len() {
                1 => pass.run::<1>(x, work, workers),
                2 => pass.run::<2>(x, work, workers),
                3 | 4 => pass.run::<4>(x, work, workers),
                _ => pass.run::<WIDEST>(x, work, workers),
            }
        }
    }
}
