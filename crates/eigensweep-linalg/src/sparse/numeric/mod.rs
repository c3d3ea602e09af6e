//! The numerical factorization: walks up the assembly tree, on all threads.

mod arena;
mod assembly;
mod diagonal;
mod front;
mod ldl;
mod lu;
mod matrix;
mod scaling;
mod schedule;
mod update;
mod walk;

use std::time::{Duration, Instant};

use eigensweep_kernels::Element;

use super::allocate::reserve;
use super::{Fault, Limits, Workers};
pub(super) use matrix::Matrix;
pub(super) use scaling::Scales;
pub(super) use schedule::Schedule;
pub(super) use walk::Piece;
use walk::{Plan, Walk};

/// The walks pause this often, so that the calling thread can report progress. Where they pause
/// does not affect the result.
const REPORT_INTERVAL: Duration = Duration::from_millis(250);

/// The pieces of the factors, by ascending level.
pub(super) fn factorize<T: Element>(
    matrix: &Matrix<T>,
    limits: Limits,
    workers: &Workers,
    proceed: &mut dyn FnMut(f64) -> bool,
) -> Result<Vec<Piece<T>>, Fault> {
    let nodes = &matrix.analysis.nodes;
    let spare = limits.spare_bytes / (matrix.kind.sides() * size_of::<T>()) as f64;
    // Half is kept for delayed pivots.
    let (schedule, extra) = Schedule::new(nodes, workers.threads, spare / 2.0)?;
    let mut spare = (spare - extra) as usize;
    let plan = Plan { matrix, schedule: &schedule, least_pivot: limits.least_pivot };
    let total = nodes.iter().map(|&node| schedule::cost(node)).sum();
    let mut progress = Progress { proceed, total, finished: 0.0, due: Instant::now() };

    let mut mailboxes: Vec<Vec<_>> = schedule.tasks.iter().map(|_| Vec::new()).collect();
    let mut pieces = Vec::new();
    for batch in schedule.batches() {
        let start =
            |(task, mailbox)| Walk::new(&plan, task, std::mem::take(mailbox), spare / batch.len());
        let tasks = batch.iter().zip(&mut mailboxes[pieces.len()..]);
        let mut walks: Vec<_> = tasks.map(start).collect::<Result<_, _>>()?;
        run(&mut walks, workers, &mut progress)?;
        for walk in walks {
            spare -= walk.growth();
            progress.finished += walk.progress;
            let (piece, exported) = walk.finish();
            pieces.push(piece);
            for contribution in exported {
                let task = schedule.task_of[contribution.parent as usize] as usize;
                reserve(&mut mailboxes[task], 1)?;
                mailboxes[task].push(contribution);
            }
        }
    }
    Ok(pieces)
}

/// Runs walks to their ends, each on a thread. The last one left has all threads for its fronts.
fn run<T: Element>(
    walks: &mut [Walk<T>],
    workers: &Workers,
    progress: &mut Progress,
) -> Result<(), Fault> {
    loop {
        let due = progress.report(walks.iter().map(|walk| walk.progress).sum())?;
        let advance = |walk: &mut Walk<T>, workers: &Workers| loop {
            walk.step(workers)?;
            if walk.is_finished() || Instant::now() >= due {
                return Ok(());
            }
        };
        let unfinished = walks.iter_mut().filter(|walk| !walk.is_finished());
        let mut jobs: Vec<_> = unfinished.map(|walk| (walk, Ok(()))).collect();
        match &mut jobs[..] {
            [] => return Ok(()),
            [(walk, outcome)] => *outcome = advance(walk, workers),
            jobs => workers.for_each(jobs.iter_mut(), |(walk, outcome)| {
                *outcome = advance(walk, &Workers::SERIAL);
            }),
        }
        jobs.into_iter().try_for_each(|(_, outcome)| outcome)?;
    }
}

struct Progress<'a> {
    proceed: &'a mut dyn FnMut(f64) -> bool,
    /// The predicted cost of all fronts.
    total: f64,
    /// The predicted cost of the finished walks.
    finished: f64,
    due: Instant,
}

impl Progress<'_> {
    /// Reports to the caller if that is due, and says when it is due next.
    fn report(&mut self, running: f64) -> Result<Instant, Fault> {
        if Instant::now() >= self.due {
            if !(self.proceed)(((self.finished + running) / self.total.max(1.0)).min(1.0)) {
                return Err(Fault::Interrupted);
            }
            self.due = Instant::now() + REPORT_INTERVAL;
        }
        Ok(self.due)
    }
}
