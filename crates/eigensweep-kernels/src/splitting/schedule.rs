//! The order in which threads take the pieces of a pass, and what each piece waits for.
//!
//! A thread takes the next piece, colour by colour, and waits only until the coupled pieces before it
//! are done. Those were taken by threads that are running, so any number of threads completes a pass.

use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicUsize};

use super::cut::Cut;
use super::{Job, Runner};

/// A thread that has looked at a piece this often gives way to others, which may need its core.
const SPINS: usize = 200;

pub(super) struct Schedule {
    /// The pieces by ascending colour.
    sequence: Vec<usize>,
    /// For each piece, the coupled ones of a lower colour, and those of a higher one.
    waits: [Vec<Vec<usize>>; 2],
    threads: usize,
}

impl Schedule {
    pub fn new(cut: &Cut, threads: usize) -> Self {
        let (count, colour) = (cut.colours.len(), |piece: &usize| cut.colours[*piece]);
        let mut sequence: Vec<usize> = (0..count).collect();
        sequence.sort_by_key(colour);
        let mut waits = [(); 2].map(|()| vec![Vec::new(); count]);
        for (piece, others) in cut.neighbours.iter().enumerate() {
            for &other in others {
                let (first, last) =
                    if colour(&other) < colour(&piece) { (other, piece) } else { (piece, other) };
                waits[0][last].push(first);
                waits[1][first].push(last);
            }
        }
        Self { sequence, waits, threads: threads.min(cut.sizes().into_iter().max().unwrap_or(1)) }
    }

    /// Calls `work` with each piece, and never with two at once that an entry couples.
    pub fn run(&self, backward: bool, run: Runner, work: &(dyn Fn(usize) + Sync)) {
        let count = self.sequence.len();
        let piece = |turn: usize| self.sequence[if backward { count - 1 - turn } else { turn }];
        if self.threads == 1 {
            return (0..count).map(piece).for_each(work);
        }
        let next = AtomicUsize::new(0);
        let is_done: Vec<AtomicBool> = (0..count).map(|_| false.into()).collect();
        let worker = || {
            let turns = std::iter::repeat_with(|| next.fetch_add(1, Relaxed));
            for piece in turns.take_while(|&turn| turn < count).map(piece) {
                let before = &self.waits[usize::from(backward)][piece];
                before.iter().for_each(|&other| wait_for(&is_done[other]));
                work(piece);
                is_done[piece].store(true, Release);
            }
        };
        run((0..self.threads).map(|_| Box::new(worker) as Job).collect());
    }
}

fn wait_for(flag: &AtomicBool) {
    for spins in (0..).take_while(|_| !flag.load(Acquire)) {
        if spins < SPINS { std::hint::spin_loop() } else { std::thread::yield_now() }
    }
}
