//! A Hermitian matrix as its two triangles, laid out for relaxation sweeps on several threads.
//!
//! Sweeping independent parts of a matrix side by side, and ignoring what couples them, costs many
//! more sweeps. So the rows are cut into pieces, and the pieces are coloured such that no entry
//! couples two of one colour. A sweep takes the colours in turn and the pieces of each in parallel,
//! which is an exact sweep in that order. "Lower" means earlier in that order. On a grid the colours
//! can form a wavefront, which keeps the natural order.

#![allow(unsafe_code)]

mod cut;
pub(crate) mod passes;
mod piece;
pub(crate) mod product;
mod schedule;
mod strips;
mod triangle;

use std::ops::Range;

use crate::entry::{CODES, Coded, Plain};
use crate::{Element, Sparse};
use cut::Cut;
use schedule::Schedule;
use triangle::Triangle;

/// A share of a pass, for any thread to run.
pub type Job<'a> = Box<dyn FnOnce() + Send + 'a>;
/// Runs all of these jobs, in any order or at once.
pub type Runner<'a> = &'a dyn for<'j> Fn(Vec<Job<'j>>);

/// How the passes are to be shared.
#[derive(Clone, Copy, Debug)]
pub struct Sharing {
    /// The most threads that work on a pass.
    pub threads: usize,
    /// Whether the passes will over-relax, which on a grid gains most in the natural order.
    pub over_relaxes: bool,
}

/// The lower and the upper triangle of a piece.
enum Form<T: Element> {
    Plain([Triangle<Plain<T>>; 2]),
    /// With the values behind the codes, unrounded.
    Coded([Triangle<Coded>; 2], Box<[T::Wide; CODES]>),
}

struct Piece<T: Element> {
    rows: Range<usize>,
    form: Form<T>,
}

/// The off-diagonal entries of a square matrix, split for sweeps.
///
/// Every column is below `order`, and no entry couples two pieces that run at once. The passes rely
/// on both.
pub struct Splitting<T: Element> {
    order: usize,
    entries: usize,
    /// In the order of their rows.
    pieces: Vec<Piece<T>>,
    schedule: Schedule,
}

impl<T: Element> Splitting<T> {
    /// Splits `factor` times a square `matrix`, and returns its diagonal too.
    pub fn new<S: Element>(
        matrix: &Sparse<S>,
        factor: f64,
        sharing: Sharing,
        run: Runner,
    ) -> (Self, Vec<f64>) {
        let order = matrix.height();
        assert_eq!(order, matrix.width());
        let cut = &Cut::new(matrix, sharing, run);
        let mut diagonal = crate::with_capacity(order);
        diagonal.resize(order, 0.0);
        let mut pieces: Vec<Option<Piece<T>>> = cut.colours.iter().map(|_| None).collect();
        let mut rest = &mut diagonal[..];
        let job = |(index, slot)| -> Job {
            let slot: &mut Option<_> = slot;
            let diagonal =
                rest.split_off_mut(..cut.rows(index).len()).expect("pieces share the rows");
            Box::new(move || *slot = Some(cut.piece((matrix, factor), index, diagonal)))
        };
        run(pieces.iter_mut().enumerate().map(job).collect());

        let pieces = pieces.into_iter().map(|piece| piece.expect("every job ran")).collect();
        let schedule = Schedule::new(cut, sharing.threads);
        (Self { order, entries: matrix.parts().1.len(), pieces, schedule }, diagonal)
    }

    /// The number of rows.
    pub fn order(&self) -> usize {
        self.order
    }

    /// The number of entries that the matrix had.
    pub fn entries(&self) -> usize {
        self.entries
    }

    /// The bytes that a forward and a backward pass read of it.
    pub fn bytes(&self) -> usize {
        fn bytes<E>(triangles: &[Triangle<E>; 2]) -> usize {
            triangles.iter().map(|t| (t.heads.len() + t.entries.len()) * size_of::<E>()).sum()
        }
        let of_piece = |piece: &Piece<T>| match &piece.form {
            Form::Plain(triangles) => bytes(triangles),
            Form::Coded(triangles, _) => bytes(triangles),
        };
        self.pieces.iter().map(of_piece).sum()
    }

    /// Whether it holds the values unrounded, and so can stand in for the matrix in products.
    pub fn is_exact(&self) -> bool {
        self.pieces.iter().all(|piece| matches!(piece.form, Form::Coded(..)))
    }
}
